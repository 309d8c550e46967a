package vec

import "math"

// Ordinal numbers the floating-point values in order, so that a bisection takes at most 64 steps at any scale.
func Ordinal(x float64) int64 {
	n := int64(math.Float64bits(math.Abs(x)))
	if x < 0 {
		return -n
	}
	return n
}

// FromOrdinal is the inverse of Ordinal.
func FromOrdinal(n int64) float64 {
	if n < 0 {
		return -math.Float64frombits(uint64(-n))
	}
	return math.Float64frombits(uint64(n))
}
