// Package special holds special functions and the tails of distributions, on
// the log scale so that far tails keep their precision. Arguments outside a
// function's domain give NaN, and nothing allocates.
package special

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// LogSqrt2Pi is the log of the normal density's normalising constant.
const LogSqrt2Pi = 0.91893853320467274178032973640562

// Lgamma returns log |Gamma(x)|.
func Lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// Log1mExp returns log(1 - exp(x)), for x <= 0.
func Log1mExp(x float64) float64 {
	if x > -math.Ln2 {
		return math.Log(-math.Expm1(x))
	}
	return math.Log1p(-math.Exp(x))
}

// LogAddExp returns log(exp(a) + exp(b)).
func LogAddExp(a, b float64) float64 {
	high, low := max(a, b), min(a, b)
	if math.IsInf(low, -1) || math.IsInf(high, 1) {
		return high
	}
	return high + math.Log1p(math.Exp(low-high))
}

// Tail returns logP if wanted, and otherwise the log of 1 - exp(logP).
func Tail(logP float64, wanted bool) float64 {
	logP = min(logP, 0)
	if wanted {
		return logP
	}
	return Log1mExp(logP)
}

// LogChoose returns the log of the binomial coefficient, for 0 <= k <= n.
func LogChoose(n, k float64) float64 {
	k = min(k, n-k)
	return LogRising(n-k+1, k) - Lgamma(k+1)
}

// LogRising returns log(Gamma(a + n) / Gamma(a)), without cancellation when a is huge.
func LogRising(a, n float64) float64 {
	switch {
	case !(a >= 0 && n >= 0):
		return math.NaN()
	case n == 0:
		return 0
	case a < stirlingFrom:
		return Lgamma(a+n) - Lgamma(a)
	}
	return (a-0.5)*math.Log1p(n/a) + n*(math.Log(a+n)-1) + StirlingError(a+n) - StirlingError(a)
}

const stirlingFrom = 15

// StirlingError returns what Stirling's formula leaves out of Lgamma(x).
func StirlingError(x float64) float64 {
	if x < stirlingFrom {
		return vec.Lgamma1(x) - ((x-0.5)*vec.Log1(x) - x + LogSqrt2Pi)
	}
	r := 1 / (x * x)
	return (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r/1188)))) / x
}

// deviance returns a log(a / x) + x - a, which is small when x is near a.
func deviance(a, x float64) float64 {
	if d := (x - a) / a; math.Abs(d) < 0.5 {
		return a * (d - math.Log1p(d))
	}
	return a*(math.Log(a)-math.Log(x)) + x - a
}

// LogSum returns the log of the sum of exp(term(j)) over the whole numbers from
// first to last, which may be infinite. The terms must rise to one peak and
// then fall. It works outwards from start, which is best near the peak.
func LogSum(term func(j float64) float64, first, last, start float64) float64 {
	const negligible, mostTerms = 42, 1 << 18
	if first > last {
		return math.Inf(-1)
	}
	start = min(max(math.Round(start), first), last)
	if !(start+1 > start) {
		return math.NaN()
	}
	peak, sum := term(start), 1.0
	if math.IsNaN(peak) || math.IsInf(peak, 0) {
		return peak
	}
	for _, step := range [2]float64{1, -1} {
		for j, count := start+step, 0; j >= first && j <= last; j, count = j+step, count+1 {
			t := term(j)
			if count == mostTerms || math.IsNaN(t) {
				return math.NaN()
			}
			if t > peak {
				peak, sum = t, sum*math.Exp(peak-t)+1
				continue
			}
			sum += math.Exp(t - peak)
			if peak-t > negligible {
				break
			}
		}
	}
	return peak + math.Log(sum)
}
