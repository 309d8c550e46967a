package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Check holds an observed variable, and data sets simulated from the fitted model to compare it with.
type Check struct {
	Name     string
	Observed []float64
	// Censored marks the values known only to lie above Observed, and is nil if there are none.
	// Their replicates ignore that limit.
	Censored []bool
	// Replicates has a data set, as long as Observed, for each of some posterior draws. 200 are plenty.
	Replicates [][]float64
}

const (
	minReplicates   = 20
	drawnReplicates = 30
	drawnIntervals  = 120
	curveSteps      = 150
	surprising      = 0.025 // a tail probability
)

type checkView struct {
	Name     string
	Findings []string
	Picture  *picture
	Table    *tableView
}

// viewCheck gives nil if there is too little to compare.
func viewCheck(c Check, pictures *gallery) *checkView {
	c = c.finite()
	if len(c.Observed) == 0 || len(c.Replicates) < minReplicates {
		return nil
	}
	if c.Censored != nil {
		return viewCensoredCheck(c, pictures)
	}
	predictions := c.predictions()
	outside := lists.Count(predictions, func(p prediction) bool { return p.observed < p.lower || p.observed > p.upper })
	table, misfits := c.features(predictions)
	view := &checkView{Name: c.Name, Table: viewTable(table), Findings: []string{
		fmt.Sprintf("Of %s of %s, %s (%s) fell outside the 95%% predictive interval; up to about 5%% is usual.",
			diag.Count(len(c.Observed), "observation"), c.Name, diag.Grouped(outside),
			report.Format{Percent: true}.Number(float64(outside)/float64(len(c.Observed)))),
		"The simulated data match the real data in every feature in the table.",
	}}
	if misfits != nil {
		view.Findings[1] = "The model rarely reproduces these features of the real data: " + strings.Join(misfits, ", ") + "."
	}
	caption := fmt.Sprintf("Left: the real data among %d of %s simulated from the fitted model. Right: observations against their own predictions.",
		min(drawnReplicates, len(c.Replicates)), diag.Count(len(c.Replicates), "data set"))
	if len(predictions) > drawnIntervals {
		caption += fmt.Sprintf(" An evenly spaced %d are shown.", drawnIntervals)
	}
	view.Picture = pictures.add("Predictive check of "+c.Name, caption,
		figure.Grid([]*report.Figure{c.distributions(), c.intervals(predictions)}, 2, 2.5))
	return view
}

// finite leaves out the observations that are missing or were never simulated, and then the data
// sets that lack any of the rest.
func (c Check) finite() Check {
	replicates := slices.DeleteFunc(slices.Clone(c.Replicates), func(r []float64) bool { return len(r) != len(c.Observed) })
	var cells []int
	for i, v := range c.Observed {
		if !math.IsNaN(v) && !math.IsInf(v, 0) && slices.ContainsFunc(replicates, func(r []float64) bool { return c.usable(r[i]) }) {
			cells = append(cells, i)
		}
	}
	kept := Check{Name: c.Name, Observed: picked(c.Observed, cells)}
	if c.Censored != nil {
		kept.Censored = picked(c.Censored, cells)
	}
	for _, r := range replicates {
		r = picked(r, cells)
		if !slices.ContainsFunc(r, func(v float64) bool { return !c.usable(v) }) {
			kept.Replicates = append(kept.Replicates, r)
		}
	}
	return kept
}

func picked[T any](values []T, indices []int) []T {
	return lists.Map(indices, func(i int) T { return values[i] })
}

type prediction struct{ observed, mean, sd, lower, median, upper float64 }

func predict(observed float64, simulated []float64) prediction {
	slices.Sort(simulated)
	mean, sd := stat.MeanStdDev(simulated, nil)
	return prediction{observed, mean, sd, summary.Quantile(simulated, 0.025), summary.Quantile(simulated, 0.5), summary.Quantile(simulated, 0.975)}
}

func (c Check) predictions() []prediction {
	predictions := make([]prediction, len(c.Observed))
	for i, observed := range c.Observed {
		predictions[i] = predict(observed, lists.Map(c.Replicates, func(replicate []float64) float64 { return replicate[i] }))
	}
	return predictions
}

type feature struct {
	name string
	of   func([]float64) float64
}

func (c Check) featureList(predictions []prediction) []feature {
	list := []feature{{"Mean", func(y []float64) float64 { return stat.Mean(y, nil) }}}
	if len(c.Observed) == 1 {
		return list
	}
	// The root mean square of the Pearson residuals shows overdispersion, which the standard deviation
	// hides when the means differ much.
	scatter := func(y []float64) float64 {
		sum := 0.0
		for i, p := range predictions {
			if p.sd > 0 {
				sum += (y[i] - p.mean) * (y[i] - p.mean) / (p.sd * p.sd)
			}
		}
		return math.Sqrt(sum / float64(len(y)))
	}
	list = append(list,
		feature{"Standard deviation", func(y []float64) float64 { return stat.StdDev(y, nil) }},
		feature{"Minimum", slices.Min[[]float64]}, feature{"Maximum", slices.Max[[]float64]},
		feature{"Scatter about the predictions", scatter})
	if allWhole(c.Observed) && allWhole(c.Replicates[0]) && slices.Contains(c.Observed, 0) {
		list = append(list, feature{"Share of zeros", func(y []float64) float64 {
			return float64(floats.Count(func(v float64) bool { return v == 0 }, y)) / float64(len(y))
		}})
	}
	return list
}

// features compares statistics of the real and simulated data, and names those that differ.
func (c Check) features(predictions []prediction) (table *report.Table, misfits []string) {
	table = &report.Table{Title: "Features of " + c.Name, Columns: []report.Column{
		{Heading: "Feature"}, {Heading: "Real data"}, {Heading: "Simulated"},
		{Heading: "Simulations as extreme", Format: report.Format{Percent: true, Fixed: true}},
	}}
	for _, f := range c.featureList(predictions) {
		observed, simulated := f.of(c.Observed), lists.Map(c.Replicates, f.of)
		atLeast := floats.Count(func(v float64) bool { return v >= observed }, simulated)
		atMost := floats.Count(func(v float64) bool { return v <= observed }, simulated)
		p, tail := predict(observed, simulated), float64(min(atLeast, atMost))/float64(len(simulated))
		table.Rows = append(table.Rows, []report.Cell{
			report.TextCell(f.name), report.NumberCell(observed), report.EstimateCell(p.mean, p.lower, p.upper), report.NumberCell(tail),
		})
		if tail < surprising {
			misfits = append(misfits, strings.ToLower(f.name))
		}
	}
	return table, misfits
}

// distributions draws cumulative distributions, which suit counts and measurements alike.
func (c Check) distributions() *report.Figure {
	f := &report.Figure{X: report.Axis{Label: c.Name}, Y: report.Axis{Label: "Share at or below", Format: report.Format{Percent: true}}}
	add := func(values []float64, label string, look report.Look) {
		sorted := slices.Sorted(slices.Values(values))
		m := report.Mark{Kind: report.Steps, Label: label, Look: look, X: sorted[:1:1], Y: []float64{0}}
		for _, v := range slices.Compact(picked(sorted, evenlySpaced(len(sorted), curveSteps))) {
			m.X, m.Y = append(m.X, v), append(m.Y, float64(countUpTo(sorted, v))/float64(len(sorted)))
		}
		f.Marks = append(f.Marks, m)
	}
	for _, r := range evenlySpaced(len(c.Replicates), drawnReplicates) {
		add(c.Replicates[r], "Simulated", report.Faint)
	}
	add(c.Observed, "Real data", "")
	return f
}

func (c Check) intervals(predictions []prediction) *report.Figure {
	ordered := slices.SortedStableFunc(slices.Values(predictions), func(a, b prediction) int { return cmp.Compare(a.mean, b.mean) })
	simulated := report.Mark{Kind: report.Points, Label: "95% predictive interval", Look: report.Faint}
	observed := report.Mark{Kind: report.Points, Label: "Real data"}
	for _, i := range evenlySpaced(len(ordered), drawnIntervals) {
		p := ordered[i]
		simulated.X, simulated.Y = append(simulated.X, float64(i+1)), append(simulated.Y, p.median)
		simulated.Lower, simulated.Upper = append(simulated.Lower, p.lower), append(simulated.Upper, p.upper)
		observed.Y = append(observed.Y, p.observed)
	}
	observed.X = simulated.X
	return &report.Figure{
		X: report.Axis{Label: "Observations, in order of prediction"}, Y: report.Axis{Label: c.Name},
		Marks: []report.Mark{simulated, observed},
	}
}

// evenlySpaced picks at most count of the indices below n, the first and last among them.
func evenlySpaced(n, count int) []int {
	indices := make([]int, min(n, count))
	for k := 1; k < len(indices); k++ {
		indices[k] = k * (n - 1) / (len(indices) - 1)
	}
	return indices
}
