package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A verdict says whether the summarised columns have converged.
type verdict struct {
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

// Neither diagnostic is rounded across its target.
func essText(ess float64) string { return fixed(math.Floor(ess), 0) }

func rhatText(rhat float64) string {
	if rhat < summary.RhatLimit {
		rhat = min(rhat, summary.RhatLimit-0.001)
	}
	return fixed(rhat, 3)
}

func judge(rows []draws.Row) verdict {
	v := verdict{worstRhat: math.NaN(), leastESS: math.NaN()}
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

func (v verdict) converged() bool { return len(v.unsettled) == 0 }

// line is the one line on convergence.
func (v verdict) line(set *draws.Set) string {
	line := "Converged: "
	if !v.converged() {
		line = "NOT CONVERGED: "
	}
	line += counted(set.Chains(), "chain") + " of " + counted(set.Len(), "draw")
	if !math.IsNaN(v.worstRhat) && !math.IsNaN(v.leastESS) {
		line += fmt.Sprintf(", largest R-hat %s, smallest ESS %s", rhatText(v.worstRhat), grouped(int(v.leastESS)))
	}
	if v.rare > 0 {
		line += fmt.Sprintf(" (apart from %s that hardly ever changed)", counted(v.rare, "value"))
	}
	return line + "."
}

func (v verdict) undefinedWarning() (list diag.List) {
	if len(v.undefined) > 0 {
		list.Warningf(diag.Pos{}, "some draws of %s are not numbers, so there is no summary of them", draws.Abridge(v.undefined, 5)).
			WithCure("Look for 0/0, or the log or square root of a negative number, in the definition.")
	}
	return list
}

// worst names the columns that are furthest from converging, in chains of a length.
func (v verdict) worst(length int) string {
	var worst []string
	for _, row := range v.unsettled {
		state := fmt.Sprintf("R-hat %s, ESS %s", rhatText(row.Rhat), essText(leastESS(row)))
		if math.IsNaN(row.ESSBulk) {
			if state = "too few draws"; row.Constant && length > 1 {
				state = "never moved"
			}
		}
		worst = append(worst, fmt.Sprintf("%s (%s)", row.Title(), state))
	}
	return draws.Abridge(worst, 3)
}

func (v verdict) warnings(r *results, reachedCap bool) diag.List {
	list := v.undefinedWarning()
	if v.converged() {
		return list
	}
	apart := slices.ContainsFunc(v.unsettled, func(row draws.Row) bool { return row.Rhat > 1.1 })
	within := ""
	if reachedCap {
		within = " within the cap of " + counted(r.draws.Len(), "draw") + " a chain"
	}
	cure := "Ask for more --draws."
	switch {
	case r.dir != "":
		cure = fmt.Sprintf("Lengthen the run with `bmodel resume %s --draws %d`.", shellWord(r.dir), max(4*r.draws.Len(), 1000))
	case !reachedCap:
		cure = "Ask for more --draws, or leave that flag out to sample until convergence."
	}
	if apart && r.draws.Len() >= 1000 {
		cure += "\nThe chains disagree: try a longer --warmup, and check that the data can tell these parameters apart."
	}
	list.Warningf(diag.Pos{}, "the run has not converged%s: %s", within, v.worst(r.draws.Len())).
		WithCure("Do not rely on it until R-hat is below %g and ESS reaches %d. %s", summary.RhatLimit, summary.ESSTarget, cure)
	return list
}
