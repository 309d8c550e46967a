package forward

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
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
	search := quantileSearch{d, params, target, upperTail}
	return search.between(before, upper)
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

// A quantileSearch looks for the least x at which a tail has reached its target.
type quantileSearch struct {
	dist      *graph.Distribution
	params    []float64
	target    float64
	upperTail bool
}

func (q quantileSearch) reached(x float64) bool {
	tail := logTail(q.dist, x, q.params, q.upperTail)
	if q.upperTail {
		return tail <= q.target
	}
	return tail >= q.target
}

// between searches (lo, hi]. Bisecting the numbers' ranks takes at most 64 steps at any scale.
func (q quantileSearch) between(lo, hi float64) float64 {
	lo, hi = q.bracket(lo, hi)
	for {
		mid := fromRank(rank(lo)>>1 + rank(hi)>>1)
		if q.dist.Discrete {
			mid = math.Floor(lo/2 + hi/2)
		}
		switch {
		case !(lo < mid && mid < hi):
			return hi
		case q.reached(mid):
			hi = mid
		default:
			lo = mid
		}
	}
}

// bracket replaces infinite limits by stepping out, which spares the distribution function huge arguments.
func (q quantileSearch) bracket(lo, hi float64) (float64, float64) {
	for step := 1.0; (math.IsInf(lo, 0) || math.IsInf(hi, 0)) && !math.IsInf(step, 0); step *= 4 {
		x := 0.0
		if !math.IsInf(lo, 0) {
			x = lo + step
		} else if !math.IsInf(hi, 0) {
			x = hi - step
		}
		if q.reached(x) {
			hi = x
		} else {
			lo = x
		}
	}
	return lo, hi
}

// rank numbers the floating-point values in order.
func rank(x float64) int64 {
	if x < 0 {
		return -int64(math.Float64bits(-x))
	}
	return int64(math.Float64bits(math.Abs(x)))
}

func fromRank(r int64) float64 {
	if r < 0 {
		return -math.Float64frombits(uint64(-r))
	}
	return math.Float64frombits(uint64(r))
}
