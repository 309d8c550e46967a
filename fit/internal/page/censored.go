package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// viewCensoredCheck compares survival curves, since the values that were seen are no fair sample.
func viewCensoredCheck(c Check, pictures *gallery) *checkView {
	data := kaplanMeier(c.Observed, c.Censored)
	data.Label = "Real data (Kaplan-Meier)"
	first, last := data.X[0], data.X[len(data.X)-1]
	f := &report.Figure{X: report.Axis{Label: c.Name}, Y: report.Axis{Label: "Share above", Format: report.Format{Percent: true}}}
	at := sequence(first, (last-first)/(curveSteps-1), curveSteps)
	for _, r := range evenlySpaced(len(c.Replicates), drawnReplicates) {
		sorted := slices.Sorted(slices.Values(c.Replicates[r]))
		above := lists.Map(at, func(x float64) float64 { return 1 - float64(countUpTo(sorted, x))/float64(len(sorted)) })
		f.Marks = append(f.Marks, report.Mark{Kind: report.Steps, Label: "Simulated", Look: report.Faint, X: at, Y: above})
	}
	caption := fmt.Sprintf("The real data among %s simulated from the fitted model.", diag.Count(len(f.Marks), "data set"))
	f.Marks = append(f.Marks, data)
	return &checkView{
		Name: c.Name,
		Findings: []string{
			"Some values of " + c.Name + " are censored, so survival curves are compared. The real one should lie among the others.",
			"The simulated data are not censored, so the real curve may stray further at the right, where few remain.",
		},
		Picture: pictures.add("Predictive check of "+c.Name, caption, figure.Of(f)),
	}
}

// kaplanMeier estimates the share above each value. At a tie, events come before censoring.
func kaplanMeier(values []float64, censored []bool) report.Mark {
	order := draws.Span(0, len(values))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	curve := report.Mark{Kind: report.Steps, X: []float64{values[order[0]]}, Y: []float64{1}}
	share := 1.0
	for start, end := 0, 0; start < len(order); start = end {
		events := 0
		for ; end < len(order) && values[order[end]] == values[order[start]]; end++ {
			if !censored[order[end]] {
				events++
			}
		}
		share *= 1 - float64(events)/float64(len(order)-start)
		curve.X, curve.Y = append(curve.X, values[order[start]]), append(curve.Y, share)
	}
	return curve
}

// usable reports whether a simulated value can be compared. With censored data an infinite one can,
// since it lies above every limit.
func (c Check) usable(v float64) bool {
	return !math.IsNaN(v) && (!math.IsInf(v, 0) || c.Censored != nil)
}
