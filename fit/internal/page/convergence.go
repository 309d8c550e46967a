package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// However many quantities are monitored, this many get plots, and this many of those start unfolded.
const (
	maxPlotted = 20
	maxOpen    = 3
)

type convergenceView struct {
	Converged bool
	Verdict   string
	Findings  []string
	Selection string // which quantities have plots, if not all
	Plots     []chainPlots
}

type chainPlots struct {
	Name, Figures   string
	Unsettled, Open bool
	Picture         *picture
}

func viewConvergence(set *draws.Set, rows []draws.Row, v verdict.Verdict, pictures *gallery) (convergenceView, error) {
	view := describe(set.Chains(), rows, v)
	columnOf := map[string]int{}
	for i, column := range set.Columns {
		columnOf[column.Name] = i
	}
	varying := slices.DeleteFunc(slices.Clone(rows), func(r draws.Row) bool {
		_, recorded := columnOf[r.Name]
		return !recorded || r.Undefined || r.Constant && r.Settled()
	})
	chosen := worthPlotting(varying)
	if len(chosen) < len(varying) {
		view.Selection = fmt.Sprintf("These are %d of the %s: those that mixed worst, and then the worst of each variable.", len(chosen), diag.Count(len(varying), "quantity"))
	}
	indices := lists.Map(chosen, func(row draws.Row) int { return columnOf[row.Name] })
	err := set.Each(indices, func(k int, x []float64) error {
		row := chosen[k]
		view.Plots = append(view.Plots, chainPlots{
			Name: row.Title(), Unsettled: !row.Settled(), Open: k < maxOpen,
			Figures: fmt.Sprintf("R-hat %s, %s effective draws", rhatText(row.Rhat), essText(row)),
			Picture: pictures.add("Chains of "+row.Title(), "", figure.Grid(chainFigures(row.Title(), x, set.Chains()), 2, 1.6)),
		})
		return nil
	})
	return view, err
}

// leastESS is the smaller of the bulk and tail sizes. It is infinite if neither is defined.
func leastESS(r draws.Row) float64 {
	least := math.Inf(1)
	for _, ess := range []float64{r.ESSBulk, r.ESSTail} {
		if ess < least {
			least = ess
		}
	}
	return least
}

func essText(r draws.Row) string {
	if math.IsInf(leastESS(r), 1) {
		return "no estimate of"
	}
	return diag.Grouped(int(leastESS(r)))
}

func worstFirst(a, b draws.Row) int {
	switch {
	case a.Settled() == b.Settled():
		return cmp.Compare(leastESS(a), leastESS(b))
	case b.Settled():
		return -1
	}
	return 1
}

// worthPlotting takes the few that mixed worst, then one element of every variable, then a second.
func worthPlotting(rows []draws.Row) []draws.Row {
	const worst = 5
	slices.SortStableFunc(rows, worstFirst)
	taken, turn := map[string]int{}, map[string]int{}
	for i, row := range rows {
		taken[row.Variable()]++
		if i >= worst {
			turn[row.Name] = taken[row.Variable()]
		}
	}
	slices.SortStableFunc(rows, func(a, b draws.Row) int { return turn[a.Name] - turn[b.Name] })
	chosen := rows[:min(len(rows), maxPlotted)]
	slices.SortStableFunc(chosen, worstFirst)
	return chosen
}

// describe puts the run's verdict in plain words.
func describe(chains int, rows []draws.Row, v verdict.Verdict) convergenceView {
	if len(rows) == 0 {
		return convergenceView{Verdict: "There are no draws to judge."}
	}
	view := convergenceView{Converged: v.Converged(), Verdict: "The chains have converged."}
	if view.Converged {
		view.Findings = []string{"The chains agree, and there are enough effective draws to trust the means and 95% intervals."}
		if v.Caveat() != "" {
			view.Findings = []string{"The chains agree, and there are enough effective draws to trust the medians and 95% intervals.", v.Caveat()}
		}
	} else {
		view.Verdict = "The chains have not converged. Do not rely on these results yet."
		if count := len(v.Unsettled()); count > 0 && count <= len(rows) {
			view.Verdict = fmt.Sprintf("The chains have not converged for %s of %s. Do not rely on these results yet.", diag.Grouped(count), diag.Count(len(rows), "quantity"))
		}
		view.Findings = append(symptoms(v.Unsettled()), v.Explanation("Run longer.")...)
	}
	for _, d := range slices.Concat(v.UndefinedWarning(), v.Notes()) {
		view.Findings = append(view.Findings, strings.ToUpper(d.Message[:1])+d.Message[1:]+".")
	}
	view.Findings = append(view.Findings, extremes(rows)...)
	if chains == 1 {
		view.Findings = append(view.Findings, "With one chain, R-hat only compares its two halves. Several chains from different starts are a much stronger test.")
	}
	return view
}

// symptoms names the quantities that have not converged, by what is wrong with them.
func symptoms(unsettled []draws.Row) (findings []string) {
	var disagree, scarce, stuck []string
	for _, row := range unsettled {
		switch {
		case row.Constant:
			stuck = append(stuck, row.Title())
		case row.Rhat >= summary.RhatLimit || row.Uneven:
			disagree = append(disagree, row.Title())
		default:
			scarce = append(scarce, row.Title())
		}
	}
	finding := func(names []string, format string) {
		if names != nil {
			findings = append(findings, fmt.Sprintf(format, draws.Abridge(names, 6)))
		}
	}
	finding(disagree, "The chains disagree about %s.")
	finding(scarce, "There are too few effective draws of %s, so means and intervals would change from run to run.")
	finding(stuck, "The sampler never moved %s from the starting value. Check the prior and the starting values.")
	return findings
}

func extremes(rows []draws.Row) []string {
	highest := slices.MaxFunc(rows, func(a, b draws.Row) int { return cmp.Compare(a.Rhat, b.Rhat) }) // NaN is least
	scarcest := slices.MinFunc(rows, func(a, b draws.Row) int { return cmp.Compare(leastESS(a), leastESS(b)) })
	if math.IsNaN(highest.Rhat) || math.IsInf(leastESS(scarcest), 1) {
		return nil
	}
	return []string{fmt.Sprintf("The largest R-hat is %s, for %s. The fewest effective draws are %s, for %s.",
		rhatText(highest.Rhat), highest.Title(), essText(scarcest), scarcest.Title())}
}
