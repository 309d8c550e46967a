package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// What a converged quantity reaches.
const (
	RhatLimit = 1.01
	ESSTarget = 400
)

// A quantity is all but constant if each chain, of at least rareLength draws, spends
// less than rareShare of them away from one common value. The diagnostics then rest on
// a few visits, and the share is known to within a point whatever they say.
const (
	rareLength = 5000
	rareShare  = 0.01
)

// Diagnostics say how well the chains of one quantity have mixed.
type Diagnostics struct {
	Rhat, ESSBulk, ESSTail float64
	// Constant says that all draws are equal, and Undefined that some are NaN.
	Constant, Undefined bool
	// Uneven says that some stretch of the draws is far more spread than the rest, and sways the mean or sd.
	// HeavyTailed says that the tails are too heavy for these to be relied on, however long the run.
	Uneven, HeavyTailed bool
	// Converged says that every diagnostic that the quantity can have meets its target.
	// A constant has none, and a discrete quantity may lack those of a tail.
	Converged bool
}

// Diagnose computes rank-normalised split R-hat, and bulk and tail effective sample sizes.
func (w *Workspace) Diagnose(x []float64, chains int) Diagnostics {
	nan := math.NaN()
	d := Diagnostics{Rhat: nan, ESSBulk: nan, ESSTail: nan}
	if len(x) == 0 {
		return d
	}
	d.Undefined = slices.ContainsFunc(x, math.IsNaN)
	if d.Undefined {
		return d
	}
	d.Constant = isConstant(x)
	if d.Constant {
		d.Converged = len(x) > chains
		return d
	}
	sorted, n := w.order.sort(x), len(x)/chains
	if n < 4 {
		return d
	}
	w.halves = resize(w.halves, 2*chains*(n/2))
	w.scores.assign(w.halves, sorted, n)
	bulk := splitRhat(w.halves, 2*chains)
	d.ESSBulk = w.series.ess(w.halves, 2*chains)

	median, spread := w.order.median(), nan
	if !math.IsInf(median, 0) && !math.IsNaN(median) {
		w.folded = fold(w.folded, sorted, median)
		w.scores.assign(w.halves, w.folded, n)
		spread = splitRhat(w.halves, 2*chains)
		d.Uneven, d.HeavyTailed = w.compareMoments(x, chains, median)
	}
	lower, upper := nan, nan
	if !math.IsInf(sorted[0].value, 0) && !math.IsInf(sorted[len(x)-1].value, 0) {
		lower, upper = w.quantileESS(x, chains, 0.05), w.quantileESS(x, chains, 0.95)
	}
	d.Rhat, d.ESSTail = math.Max(bulk, spread), math.Min(lower, upper)
	// A comparison with NaN is false, which lets the undefined diagnostics pass.
	fails := d.Uneven || spread >= RhatLimit || lower < ESSTarget || upper < ESSTarget
	d.Converged = bulk < RhatLimit && d.ESSBulk >= ESSTarget && !fails || allButConstant(x, n, median)
	return d
}

func isConstant(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != x[0] })
}

func allButConstant(x []float64, n int, usual float64) bool {
	if n < rareLength {
		return false
	}
	for chain := range slices.Chunk(x, n) {
		away := floats.Count(func(v float64) bool { return v != usual }, chain)
		if float64(away) >= rareShare*float64(n) {
			return false
		}
	}
	return true
}

// quantileESS is the effective sample size of the indicator of lying at or below a quantile.
func (w *Workspace) quantileESS(x []float64, chains int, p float64) float64 {
	limit, halves := w.order.quantile(p), w.split(x, chains)
	for i, v := range halves {
		halves[i] = 0
		if v <= limit {
			halves[i] = 1
		}
	}
	return w.series.ess(halves, 2*chains)
}

// splitRhat is the potential scale reduction of chains that are already split.
func splitRhat(x []float64, chains int) float64 {
	if isConstant(x) {
		return math.NaN()
	}
	n := len(x) / chains
	means, within := make([]float64, 0, 16), 0.0
	for chain := range slices.Chunk(x, n) {
		mean, variance := stat.MeanVariance(chain, nil)
		means, within = append(means, mean), within+max(variance, 0)/float64(chains)
	}
	return math.Sqrt(stat.Variance(means, nil)/within + float64(n-1)/float64(n))
}
