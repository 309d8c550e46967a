package page

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/report"
)

const (
	rankBins    = 20
	maxLag      = 40
	maxDiscrete = 40 // values that are shown as bars
)

// chainFigures gives the trace, density, rank and autocorrelation plots of chains laid end to end.
func chainFigures(name string, x []float64, chains int) []*report.Figure {
	trace := &report.Figure{Title: "Trace", X: report.Axis{Label: "Draw"}, Y: report.Axis{Label: name}}
	density := &report.Figure{Title: "Density", X: report.Axis{Label: name}, Y: report.Axis{Label: "Density"}}
	ranks := &report.Figure{Title: "Ranks", X: report.Axis{Label: "Rank among all chains", Format: report.Format{Percent: true}}, Y: report.Axis{Label: "Draws"}}
	lags := &report.Figure{Title: "Autocorrelation", X: report.Axis{Label: "Lag"}, Y: report.Axis{Label: "Correlation"}}

	n, sorted := len(x)/chains, slices.Sorted(slices.Values(x))
	levels := discreteLevels(sorted)
	if levels != nil {
		density.Title, density.Y.Label = "Distribution", "Probability"
	}
	even := float64(n) / rankBins
	ranks.Marks = []report.Mark{level(1, 0), level(1, even)}
	lags.Marks = []report.Mark{level(float64(min(maxLag, n-1)), 0)}
	var workspace summary.Workspace
	for c := range chains {
		chain := x[c*n : (c+1)*n]
		mark := func(f *report.Figure, kind report.MarkKind, x, y []float64) {
			f.Marks = append(f.Marks, report.Mark{Kind: kind, Label: fmt.Sprint("Chain ", c+1), Look: report.Thin, X: x, Y: y})
		}
		mark(trace, report.Line, sequence(1, 1, n), chain)
		if levels != nil {
			mark(density, report.Bars, levels, shares(chain, levels))
		} else {
			at, height := kernelDensity(chain, sorted)
			mark(density, report.Line, at, height)
		}
		counts := rankCounts(chain, sorted)
		mark(ranks, report.Steps, sequence(0, 1.0/rankBins, rankBins+1), append(counts, counts[rankBins-1]))
		correlations := workspace.Autocorrelation(chain, 1, maxLag)
		mark(lags, report.Line, sequence(0, 1, len(correlations)), correlations)
	}
	return []*report.Figure{trace, density, ranks, lags}
}

// level is a horizontal line of reference that starts at zero.
func level(to, height float64) report.Mark {
	return report.Mark{Kind: report.Line, Look: report.Faint, X: []float64{0, to}, Y: []float64{height, height}}
}

func sequence(first, step float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + step*float64(i)
	}
	return values
}

// discreteLevels returns the values taken, if they are a few whole numbers.
func discreteLevels(sorted []float64) []float64 {
	if sorted[len(sorted)-1]-sorted[0] < maxDiscrete && allWhole(sorted) {
		return slices.Compact(slices.Clone(sorted))
	}
	return nil
}

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) })
}

func shares(values, levels []float64) []float64 {
	shares := make([]float64, len(levels))
	for _, v := range values {
		shares[sort.SearchFloat64s(levels, v)] += 1 / float64(len(values))
	}
	return shares
}

// countUpTo is the number of sorted values that are at most v.
func countUpTo(sorted []float64, v float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > v })
}

// rankCounts bins a chain's ranks among all draws. A tied draw is spread over the ranks that it
// shares, so that a discrete quantity that has mixed also looks flat.
func rankCounts(chain, sorted []float64) []float64 {
	counts := make([]float64, rankBins)
	perRank := rankBins / float64(len(sorted))
	for _, v := range chain {
		from, to := float64(sort.SearchFloat64s(sorted, v))*perRank, float64(countUpTo(sorted, v))*perRank
		for bin := int(from); float64(bin) < to && bin < rankBins; bin++ {
			counts[bin] += (min(to, float64(bin+1)) - max(from, float64(bin))) / (to - from)
		}
	}
	return counts
}

// kernelDensity smooths one chain, with Silverman's bandwidth, over the central 99.8% of all draws.
// It reflects at the least and greatest draws, so that a density does not sag at a bound.
func kernelDensity(chain, sorted []float64) (at, height []float64) {
	const points = 160
	low, high := summary.Quantile(sorted, 0.001), summary.Quantile(sorted, 0.999)
	step := (high - low) / (points - 1)
	if !(step > 0) || math.IsInf(step, 0) {
		return nil, nil
	}
	own := slices.Sorted(slices.Values(chain))
	spread := (summary.Quantile(own, 0.75) - summary.Quantile(own, 0.25)) / 1.34
	if sd := stat.StdDev(own, nil); sd < spread {
		spread = sd
	}
	bandwidth := max(0.9*spread*math.Pow(float64(len(own)), -0.2), step)
	least, greatest := sorted[0], sorted[len(sorted)-1]
	at, height = sequence(low, step, points), make([]float64, points)
	for _, v := range own {
		for _, centre := range []float64{v, 2*least - v, 2*greatest - v} {
			first, last := max((centre-4*bandwidth-low)/step, 0), min((centre+4*bandwidth-low)/step, points-1)
			for i := math.Ceil(first); i <= last; i++ {
				z := (at[int(i)] - centre) / bandwidth
				height[int(i)] += math.Exp(-z * z / 2)
			}
		}
	}
	floats.Scale(1/(float64(len(own))*bandwidth*math.Sqrt(2*math.Pi)), height)
	return at, height
}
