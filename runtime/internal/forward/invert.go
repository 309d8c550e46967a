package forward

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// invert returns the u quantile of d within inclusive limits, or NaN if they hold no mass.
func invert(d *graph.Distribution, params []float64, lower, upper, u float64) float64 {
	if lower > upper {
		return math.NaN()
	}
	before := lower
	if d.Discrete {
		before--
	}
	// The smaller of the two tails keeps its precision however far out the limits are.
	upperTail := logTail(d, before, params, false) > -math.Ln2
	from, to := logTail(d, before, params, upperTail), logTail(d, upper, params, upperTail)
	larger, smaller := max(from, to), min(from, to)
	switch {
	case math.IsNaN(larger) || math.IsInf(larger, -1):
		return math.NaN()
	case larger == smaller && d.Discrete:
		return math.NaN()
	case larger-smaller < 1e-8 && !d.Discrete && !math.IsInf(upper-lower, 0):
		// Limits too close for the distribution function to resolve: the density is flat between them.
		return lower + u*(upper-lower)
	case !upperTail:
		u = 1 - u
	}
	target := larger + math.Log1p(u*math.Expm1(smaller-larger))
	if d.Quantile != nil {
		if x := d.Quantile(target, params, upperTail); lower <= x && x <= upper && !math.IsInf(x, 0) {
			return x
		}
	}
	reached := func(x float64) bool {
		if upperTail {
			return logTail(d, x, params, true) <= target
		}
		return logTail(d, x, params, false) >= target
	}
	return bisect(reached, before, upper, d.Discrete)
}

func logTail(d *graph.Distribution, x float64, params []float64, upperTail bool) float64 {
	switch {
	case !math.IsInf(x, 0):
		return d.LogTail(x, params, upperTail)
	case x < 0 == upperTail:
		return 0
	}
	return math.Inf(-1)
}

// bisect returns the least x in (lo, hi] at which reached is true, as it must stay from there on.
func bisect(reached func(x float64) bool, lo, hi float64, discrete bool) float64 {
	lo, hi = bracket(reached, lo, hi)
	for {
		mid := vec.FromOrdinal(vec.Ordinal(lo)>>1 + vec.Ordinal(hi)>>1)
		if discrete {
			mid = math.Floor(lo/2 + hi/2)
		}
		switch {
		case !(lo < mid && mid < hi):
			return hi
		case reached(mid):
			hi = mid
		default:
			lo = mid
		}
	}
}

// bracket replaces infinite limits by stepping out, which spares the distribution function huge arguments.
func bracket(reached func(x float64) bool, lo, hi float64) (float64, float64) {
	for step := 1.0; (math.IsInf(lo, 0) || math.IsInf(hi, 0)) && !math.IsInf(step, 0); step *= 4 {
		x := 0.0
		if !math.IsInf(lo, 0) {
			x = lo + step
		} else if !math.IsInf(hi, 0) {
			x = hi - step
		}
		if reached(x) {
			hi = x
		} else {
			lo = x
		}
	}
	return lo, hi
}
