// Package verdict judges whether a run has converged.
package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Verdict says whether the summarised columns have converged.
type Verdict struct {
	// unsettled has the worst first.
	unsettled []draws.Row
	undefined []string
	// rare counts the columns that pass only for being all but constant. The extremes leave them out.
	rare                int
	worstRhat, leastESS float64
}

func leastESS(r draws.Row) float64 {
	if r.ESSTail < r.ESSBulk {
		return r.ESSTail
	}
	return r.ESSBulk
}

// ESSText writes an effective sample size, never rounded up to its target.
func ESSText(ess float64) string { return decimals(math.Floor(ess), 0) }

func decimals(v float64, places int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'f', places, 64), "+")
}

// RhatText writes an R-hat, never rounded up to its limit.
func RhatText(rhat float64) string {
	if rhat < summary.RhatLimit {
		rhat = min(rhat, summary.RhatLimit-0.001)
	}
	return decimals(rhat, 3)
}

// Of judges the summarised columns.
func Of(rows []draws.Row) Verdict {
	v := Verdict{worstRhat: math.NaN(), leastESS: math.NaN()}
	for _, r := range rows {
		ess := leastESS(r)
		switch {
		case r.Undefined:
			v.undefined = append(v.undefined, r.Title())
		case !r.Settled():
			v.unsettled = append(v.unsettled, r)
		case r.Rhat >= summary.RhatLimit || ess < summary.ESSTarget:
			v.rare++
			continue
		}
		if r.Rhat > v.worstRhat || math.IsNaN(v.worstRhat) {
			v.worstRhat = r.Rhat
		}
		if ess < v.leastESS || math.IsNaN(v.leastESS) {
			v.leastESS = ess
		}
	}
	slices.SortStableFunc(v.unsettled, func(a, b draws.Row) int { return cmp.Compare(leastESS(a), leastESS(b)) })
	return v
}

// Converged reports whether every column has settled.
func (v Verdict) Converged() bool { return len(v.unsettled) == 0 }

// Line is the one line on convergence.
func (v Verdict) Line(set *draws.Set) string {
	line := "Converged: "
	if !v.Converged() {
		line = "NOT CONVERGED: "
	}
	line += diag.Count(set.Chains(), "chain") + " of " + diag.Count(set.Len(), "draw")
	if !math.IsNaN(v.worstRhat) && !math.IsNaN(v.leastESS) {
		line += fmt.Sprintf(", largest R-hat %s, smallest ESS %s", RhatText(v.worstRhat), diag.Grouped(int(v.leastESS)))
	}
	if v.rare > 0 {
		line += fmt.Sprintf(" (apart from %s that hardly ever changed)", diag.Count(v.rare, "value"))
	}
	return line + "."
}

// Apart reports whether the chains plainly disagree.
func (v Verdict) Apart() bool {
	return slices.ContainsFunc(v.unsettled, func(row draws.Row) bool { return row.Rhat > 1.1 })
}

// UndefinedWarning names the columns that have no summary.
func (v Verdict) UndefinedWarning() (list diag.List) {
	if len(v.undefined) > 0 {
		list.Warningf(diag.Pos{}, "some draws of %s are not numbers, so there is no summary of them", draws.Abridge(v.undefined, 5)).
			WithCure("Look for 0/0, or the log or square root of a negative number, in the definition.")
	}
	return list
}

// Worst names the columns that are furthest from converging, in chains of a length.
func (v Verdict) Worst(length int) string {
	var worst []string
	for _, row := range v.unsettled {
		state := fmt.Sprintf("R-hat %s, ESS %s", RhatText(row.Rhat), ESSText(leastESS(row)))
		if math.IsNaN(row.ESSBulk) {
			state = "too few draws"
			if row.Constant && length > 1 {
				state = "never moved"
			}
		}
		worst = append(worst, fmt.Sprintf("%s (%s)", row.Title(), state))
	}
	return draws.Abridge(worst, 3)
}
