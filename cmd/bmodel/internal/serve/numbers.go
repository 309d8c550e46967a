package serve

import (
	"encoding/binary"
	"io"
	"math"
	"os"
	"slices"
)

// missingBits is the NaN that R reads as NA.
const missingBits = 0x7FF80000000007A2

const numberSize = 8

// A numberFile holds the numbers of a reply. Places are reserved in the order in which the client will read them,
// and may be filled in any order. So chains write their draws as they go, and the engine never holds them all.
type numberFile struct {
	path     string
	file     *os.File
	reserved int64
	// blocks are written when the reply is complete.
	blocks []block
}

type block struct {
	at     int64
	values []float64
}

// reserve returns the place of the next so many numbers.
func (f *numberFile) reserve(count int) (at int64) {
	at = f.reserved
	f.reserved += int64(count)
	return at
}

// fill sets the numbers from a reserved place on.
func (f *numberFile) fill(at int64, values []float64) { f.blocks = append(f.blocks, block{at, values}) }

// create makes the file, unless it is there.
func (f *numberFile) create() (err error) {
	if f.file == nil {
		f.file, err = os.Create(f.path)
	}
	return err
}

// finish writes the blocks. A reply without numbers has no file.
func (f *numberFile) finish() error {
	if len(f.blocks) == 0 {
		return nil
	}
	if err := f.create(); err != nil {
		return err
	}
	w := numberWriter{file: f.file}
	for _, b := range f.blocks {
		at := b.at
		for part := range slices.Chunk(b.values, writeSize/numberSize) {
			bytes := w.room(at, len(part))
			for k, x := range part {
				putNumber(bytes[k*numberSize:], x)
			}
			at += int64(len(part))
		}
	}
	if err := w.flush(); err != nil {
		return err
	}
	return f.file.Close()
}

// discard removes what a failed request has written.
func (f *numberFile) discard() {
	if f.file != nil {
		f.file.Close()
		os.Remove(f.path)
	}
}

// writeSize is how many bytes are worth a call of the system, and still stay in the processor's cache.
const writeSize = 128 << 10

// A numberWriter serves one goroutine, and joins neighbouring places into one write.
type numberWriter struct {
	file    *os.File
	offset  int64
	pending []byte
	err     error
}

// room returns the bytes of count numbers from a place on, to be set before the next call.
func (w *numberWriter) room(at int64, count int) []byte {
	if at*numberSize != w.offset+int64(len(w.pending)) || len(w.pending) >= writeSize {
		_ = w.flush() // the last flush returns the error
		w.offset = at * numberSize
	}
	before := len(w.pending)
	w.pending = slices.Grow(w.pending, count*numberSize)[:before+count*numberSize]
	return w.pending[before:]
}

// flush returns the first error of any write.
func (w *numberWriter) flush() error {
	if w.err == nil && len(w.pending) > 0 {
		_, w.err = w.file.WriteAt(w.pending, w.offset)
	}
	w.offset += int64(len(w.pending))
	w.pending = w.pending[:0]
	return w.err
}

func putNumber(bytes []byte, x float64) {
	bits := math.Float64bits(x)
	if math.IsNaN(x) {
		bits = missingBits
	}
	binary.LittleEndian.PutUint64(bytes, bits)
}

// takeNumbers removes count numbers from the front of bytes.
func takeNumbers(bytes *[]byte, count int) ([]float64, error) {
	if count > len(*bytes)/numberSize {
		return nil, io.ErrUnexpectedEOF
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64((*bytes)[numberSize*i:]))
		if math.IsNaN(values[i]) {
			values[i] = math.NaN() // the graph gives meanings to other NaNs
		}
	}
	*bytes = (*bytes)[numberSize*count:]
	return values, nil
}
