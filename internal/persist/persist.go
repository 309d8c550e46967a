// Package persist saves and restores sampler state exactly. One method, written
// against a Codec, does both: each call writes the value its argument points to,
// or reads into it.
package persist

import (
	"encoding/binary"
	"errors"
	"math"
)

// ErrDamaged reports bytes that no matching sequence of writes produced.
var ErrDamaged = errors.New("the saved sampler state is damaged or belongs to another model")

// A Codec either writes or reads. After the first fault it changes nothing more,
// so callers check Err once, at the end.
type Codec struct {
	bytes   []byte
	reading bool
	err     error
}

// NewWriter returns a Codec that collects values; Bytes returns them.
func NewWriter() *Codec { return &Codec{} }

// NewReader returns a Codec that restores values from a writer's Bytes.
func NewReader(bytes []byte) *Codec { return &Codec{bytes: bytes, reading: true} }

// Reading reports whether calls overwrite their arguments.
func (c *Codec) Reading() bool { return c.reading }

// Bytes returns what has been written, or what is left to read.
func (c *Codec) Bytes() []byte { return c.bytes }

// Err returns ErrDamaged if any call has failed.
func (c *Codec) Err() error { return c.err }

// Finish is Err for the end of the state, where unread bytes are a fault too.
func (c *Codec) Finish() error {
	c.Require(!c.reading || len(c.bytes) == 0)
	return c.err
}

// Require marks the state as damaged unless ok.
func (c *Codec) Require(ok bool) {
	if !ok {
		c.err = ErrDamaged
	}
}

// Uint64 writes or reads *p.
func (c *Codec) Uint64(p *uint64) {
	if !c.reading {
		c.bytes = binary.LittleEndian.AppendUint64(c.bytes, *p)
		return
	}
	c.Require(len(c.bytes) >= 8)
	if c.err == nil {
		*p = binary.LittleEndian.Uint64(c.bytes)
		c.bytes = c.bytes[8:]
	}
}

// Float writes or reads what each pointer points to, bit for bit.
func (c *Codec) Float(pointers ...*float64) {
	for _, p := range pointers {
		bits := math.Float64bits(*p)
		c.Uint64(&bits)
		*p = math.Float64frombits(bits)
	}
}

// Int writes or reads *p.
func (c *Codec) Int(p *int) { c.IntIn(p, math.MinInt, math.MaxInt) }

// IntIn is Int for an index or a count: a value read must lie in [low, high].
func (c *Codec) IntIn(p *int, low, high int) {
	bits := uint64(*p)
	c.Uint64(&bits)
	if !c.reading {
		return
	}
	c.Require(int64(bits) >= int64(low) && int64(bits) <= int64(high))
	if c.err == nil {
		*p = int(bits)
	}
}

// Bool writes or reads *p.
func (c *Codec) Bool(p *bool) {
	n := 0
	if *p {
		n = 1
	}
	c.IntIn(&n, 0, 1)
	*p = n == 1
}

// Same writes n, or requires that n was written.
func (c *Codec) Same(n int) { c.IntIn(&n, n, n) }

// Floats writes or reads the elements of x, whose length must be as written.
func (c *Codec) Floats(x []float64) {
	c.Same(len(x))
	for i := range x {
		c.Float(&x[i])
	}
}
