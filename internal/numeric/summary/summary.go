// Package summary describes draws: moments, quantiles, convergence diagnostics and
// information criteria. The diagnostics are those of Vehtari, Gelman, Simpson, Carpenter
// and Bürkner (2021), and agree with the R package posterior.
//
// The draws of one quantity are one slice: chains of equal length, end to end.
// What is undefined is NaN.
package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Stats describes the draws of one quantity.
type Stats struct {
	Mean, SD float64
	// MCSE is the Monte Carlo standard error of the mean.
	MCSE      float64
	Quantiles []float64
	Diagnostics
}

// A Workspace holds the buffers that summaries reuse. The zero value is ready;
// it is not safe for concurrent use.
type Workspace struct {
	order  ordering
	scores normalScores
	series autocovariance
	halves []float64
	folded []entry
}

// Summarise describes x, with a quantile for each of probs.
func (w *Workspace) Summarise(x []float64, chains int, probs []float64) Stats {
	nan := math.NaN()
	s := Stats{Mean: nan, SD: nan, MCSE: nan, Quantiles: slices.Repeat([]float64{nan}, len(probs))}
	s.Diagnostics = w.Diagnose(x, chains)
	if s.Undefined || len(x) == 0 {
		return s
	}
	if s.Constant {
		s.Mean, s.Quantiles = x[0], slices.Repeat(x[:1], len(probs))
		if len(x) > 1 && !math.IsInf(x[0], 0) {
			s.SD = 0
		}
		return s
	}
	for i, p := range probs {
		s.Quantiles[i] = w.order.quantile(p)
	}
	s.Mean, s.SD = stat.MeanStdDev(x, nil)
	if !math.IsNaN(s.SD) {
		s.MCSE = s.SD / math.Sqrt(w.series.ess(w.split(x, chains), 2*chains))
	}
	return s
}

// split returns each chain as two, without the middle draw of an odd length.
func (w *Workspace) split(x []float64, chains int) []float64 {
	n := len(x) / chains
	w.halves = w.halves[:0]
	for chain := range slices.Chunk(x, n) {
		w.halves = append(append(w.halves, chain[:n/2]...), chain[n-n/2:]...)
	}
	return w.halves
}

// Quantile interpolates between sorted values, as R does by default.
func Quantile(sorted []float64, p float64) float64 {
	return interpolate(len(sorted), p, func(i int) float64 { return sorted[i] })
}

func interpolate(n int, p float64, at func(int) float64) float64 {
	if n == 0 || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	position := 1 + float64(float64(n-1)*p)
	below := math.Floor(position)
	low, high := at(int(below)-1), at(int(math.Ceil(position))-1)
	if low == high {
		return low
	}
	share := position - below
	return float64((1-share)*low) + float64(share*high)
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
