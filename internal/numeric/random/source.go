// Package random generates the variates that samplers need, from a small state
// that can be saved. Invalid parameters give NaN.
package random

import (
	"math/bits"

	"github.com/bmodel/bmodel/internal/persist"
)

// A Source is a xoshiro256++ generator (Blackman and Vigna, 2021). A copy
// continues the same sequence. The zero value is not usable.
type Source struct{ a, b, c, d uint64 }

// New returns the generator for one stream, such as a chain, of a seed.
func New(seed, stream uint64) *Source {
	// Each word is a bijection of the one before, given the inputs, so distinct
	// pairs give distinct states and the state is never all zero.
	key := splitMix(seed)
	a := splitMix(key ^ splitMix(^stream))
	b := splitMix(a + key)
	c := splitMix(b)
	return &Source{a, b, c, splitMix(c)}
}

func splitMix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Persist saves or restores the state.
func (s *Source) Persist(c *persist.Codec) {
	state := *s
	for _, word := range []*uint64{&state.a, &state.b, &state.c, &state.d} {
		c.Uint64(word)
	}
	c.Require(state != Source{})
	if c.Err() == nil {
		*s = state
	}
}

// Uint64 returns 64 random bits.
func (s *Source) Uint64() uint64 {
	a, b := s.a, s.b
	c, d := s.c^a, s.d^b
	result := bits.RotateLeft64(a+s.d, 23) + a
	*s = Source{a ^ d, b ^ c, c ^ b<<17, bits.RotateLeft64(d, 45)}
	return result
}

// Uniform returns a draw from the open interval (0, 1).
func (s *Source) Uniform() float64 {
	return float64(int64(s.Uint64()>>11|1)) * 0x1p-53
}

// IntN returns one of 0, ..., n-1 with equal probability (Lemire, 2019). n must be positive.
func (s *Source) IntN(n int) int {
	size := uint64(n)
	for {
		high, low := bits.Mul64(s.Uint64(), size)
		if low >= size || low >= -size%size {
			return int(high)
		}
	}
}

// Shuffle puts items in a uniformly random order.
func Shuffle[T any](s *Source, items []T) {
	for i := range items {
		j := s.IntN(i + 1)
		items[i], items[j] = items[j], items[i]
	}
}
