package special

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// NormalQuantile returns the z at which the log of the standard normal CDF is logP.
func NormalQuantile(logP float64) float64 {
	switch {
	case !(logP <= 0):
		return math.NaN()
	case logP > -math.Ln2:
		return -mathext.NormalQuantile(-math.Expm1(logP))
	case logP > -700:
		return mathext.NormalQuantile(math.Exp(logP))
	}
	z := -math.Sqrt2 * math.Sqrt(-logP)
	for step := 0; step < 5 && z > -1e100; step++ {
		z -= (vec.LogPhi1(z) - logP) / vec.InvMills1(z)
	}
	return z
}

// Solve returns where the increasing function f crosses 0 between lo and hi, which may be infinite.
func Solve(f func(x float64) float64, lo, hi float64) float64 {
	fLo, fHi := math.Inf(-1), math.Inf(1)
	side := 0
	for step := 0; ; step++ {
		// Halving the count of numbers between the ends finds the magnitude in a dozen steps.
		a, b := vec.Ordinal(lo), vec.Ordinal(hi)
		gap := uint64(b - a)
		if gap <= 1 || b < a {
			if -fLo < fHi {
				return lo
			}
			return hi
		}
		x := vec.FromOrdinal(a + int64(gap/2))
		if secant := lo + (hi-lo)*(fLo/(fLo-fHi)); gap < 1<<53 && step%6 != 0 && secant > lo && secant < hi {
			x = secant
		}
		// Halving the value at an end that stays put is the Illinois rule.
		switch value := f(x); {
		case math.IsNaN(value):
			return value
		case math.Abs(value) < 1e-14:
			return x
		case value < 0:
			if side < 0 {
				fHi /= 2
			}
			lo, fLo, side = x, value, -1
		default:
			if side > 0 {
				fLo /= 2
			}
			hi, fHi, side = x, value, 1
		}
	}
}

// FirstWhole returns the least whole number from lo to hi at which reached is
// true, as it must stay from there on. lo is finite.
func FirstWhole(reached func(x float64) bool, lo, hi float64) float64 {
	top := lo
	for stride := 1.0; top < hi && !reached(top); stride *= 2 {
		lo, top = top+1, min(top+stride, hi)
	}
	for lo < top {
		middle := math.Floor(lo + (top-lo)/2)
		if middle == top || middle+1 == middle {
			break
		}
		if reached(middle) {
			top = middle
		} else {
			lo = middle + 1
		}
	}
	return top
}
