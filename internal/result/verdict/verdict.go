// Package verdict judges whether a run has converged, and if not says why. The terminal, the page,
// JSON, runs by groups, the Go API and the run that lengthens itself all go by it.
package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Verdict says whether a run has converged.
type Verdict struct {
	chains, length int
	distrusted     bool
	// unsettled has the worst first.
	unsettled []draws.Row
	undefined []string
	// heavyTailed names the columns that are judged on their quantiles alone.
	heavyTailed []string
	// rare counts the columns that pass only because they are nearly constant. worstRhat and leastESS leave them out.
	rare                int
	worstRhat, leastESS float64
	outlook             Advice
	cause               cause
	notes               []string
}

func leastESS(r draws.Row) float64 {
	if r.ESSTail < r.ESSBulk {
		return r.ESSTail
	}
	return r.ESSBulk
}

// ESSText writes an effective sample size, never rounded up to its target.
func ESSText(ess float64) string { return table.Fixed(math.Floor(ess), 0) }

// RhatText writes an R-hat, never rounded up to its limit.
func RhatText(rhat float64) string {
	if rhat < summary.RhatLimit {
		rhat = min(rhat, summary.RhatLimit-0.001)
	}
	return table.Fixed(rhat, 3)
}

// Of judges a run: all that it recorded, and how sampling went. rows are summaries that
// the caller has made already, of any of the columns.
func Of(set *draws.Set, rows []draws.Row) (Verdict, error) {
	v := Verdict{
		chains: set.Chains(), length: set.Len(), distrusted: set.Distrusted, notes: slices.Clone(set.Notes),
		worstRhat: math.NaN(), leastESS: math.NaN(),
	}
	if set.SetAside > 0 {
		v.notes = append(v.notes, fmt.Sprintf("the chains had not settled when warm-up ended, so the first %s of each counted as warm-up too", diag.Count(set.SetAside, "draw")))
	}
	summarised := make(map[string]draws.Row, len(rows))
	for _, row := range rows {
		summarised[row.Name] = row
	}
	var rest []int
	for i, column := range set.Columns {
		row, known := summarised[column.Name]
		if known && i < set.Monitored {
			v.add(row)
		} else {
			rest = append(rest, i)
		}
	}
	j := &judge{set: set}
	err := set.Each(rest, func(k int, x []float64) error {
		switch row, settled := j.examine(rest[k], x); {
		case rest[k] < set.Monitored:
			v.add(row)
		case !settled:
			v.unsettled = append(v.unsettled, row)
		}
		return nil
	})
	if err != nil || len(v.unsettled) == 0 {
		return v, err
	}
	slices.SortStableFunc(v.unsettled, func(a, b draws.Row) int { return cmp.Compare(leastESS(a), leastESS(b)) })
	v.outlook, err = j.outlook()
	if err == nil && v.outlook != SetAsideHalf {
		v.cause, err = findCause(set, v.unsettled)
	}
	return v, err
}

// add takes in a monitored column.
func (v *Verdict) add(r draws.Row) {
	ess := leastESS(r)
	switch {
	case r.Undefined:
		v.undefined = append(v.undefined, r.Title())
	case !r.Settled():
		v.unsettled = append(v.unsettled, r)
	case r.Rhat >= summary.RhatLimit || ess < summary.ESSTarget:
		v.rare++
		return
	case r.HeavyTailed:
		v.heavyTailed = append(v.heavyTailed, r.Title())
	}
	if r.Rhat > v.worstRhat || math.IsNaN(v.worstRhat) {
		v.worstRhat = r.Rhat
	}
	if ess < v.leastESS || math.IsNaN(v.leastESS) {
		v.leastESS = ess
	}
}

// Converged reports whether every column has settled, and no sampler has warned against the run.
func (v Verdict) Converged() bool { return len(v.unsettled) == 0 && !v.distrusted }

// Line is the one line on convergence.
func (v Verdict) Line() string {
	line := "Converged: "
	if !v.Converged() {
		line = "NOT CONVERGED: "
	}
	line += diag.Count(v.chains, "chain") + " of " + diag.Count(v.length, "draw")
	if !math.IsNaN(v.worstRhat) && !math.IsNaN(v.leastESS) {
		line += fmt.Sprintf(", largest R-hat %s, smallest ESS %s", RhatText(v.worstRhat), diag.Grouped(int(v.leastESS)))
	}
	if v.rare > 0 {
		line += fmt.Sprintf(" (apart from %s that hardly ever changed)", diag.Count(v.rare, "value"))
	}
	return line + "."
}

// Caveat says which means cannot be relied on though the quantiles can, or is empty.
func (v Verdict) Caveat() string {
	if len(v.heavyTailed) == 0 || !v.Converged() {
		return ""
	}
	return fmt.Sprintf("Heavy tails make the mean and sd unreliable for %s: use the median and quantiles.", draws.Abridge(v.heavyTailed, 5))
}

// Notes tell what was done to bring the run to convergence.
func (v Verdict) Notes() (list diag.List) {
	for _, note := range v.notes {
		list.Add(diag.Notef(diag.Pos{}, "%s", note))
	}
	return list
}

// Remarks gathers the notes, the caveat and why the run has not converged, for a reader that is a program. It is never nil.
func (v Verdict) Remarks() []string {
	remarks := append([]string{}, v.notes...)
	if v.Caveat() != "" {
		remarks = append(remarks, v.Caveat())
	}
	for _, warning := range v.Warning("", "Ask for more draws.") {
		remarks = append(remarks, warning.Message+"\n"+warning.Cure)
	}
	return remarks
}

// Unsettled returns the columns that have not converged, the worst first.
func (v Verdict) Unsettled() []draws.Row { return v.unsettled }

// UndefinedWarning names the columns that have no summary.
func (v Verdict) UndefinedWarning() (list diag.List) {
	if len(v.undefined) > 0 {
		list.Warningf(diag.Pos{}, "some draws of %s are not numbers, so there is no summary of them", draws.Abridge(v.undefined, 5)).
			WithCure("Look for 0/0, or the log or square root of a negative number, in the definition.")
	}
	return list
}

// Reason says in a line what has not converged, the worst first, and the kind of cause if one was found.
func (v Verdict) Reason() string {
	if v.distrusted {
		return "a sampler warned that it cannot be trusted"
	}
	var worst []string
	// The model's continuous unknowns say more than the latent classes that follow them.
	rows := lists.Filter(v.unsettled, func(r draws.Row) bool { return r.Continuous })
	if v.cause.kind == "" || len(rows) == 0 {
		rows = v.unsettled
	}
	for _, row := range rows {
		state := fmt.Sprintf("R-hat %s, ESS %s", RhatText(row.Rhat), ESSText(leastESS(row)))
		switch {
		case row.Constant && v.length > 1:
			state = "never moved"
		case math.IsNaN(row.ESSBulk):
			state = "too few draws"
		case row.Uneven && row.Rhat < summary.RhatLimit:
			state = "the chains' means or sds differ"
		}
		worst = append(worst, fmt.Sprintf("%s (%s)", row.Title(), state))
	}
	if v.cause.kind != "" {
		return draws.Abridge(worst, 3) + "; " + v.cause.kind
	}
	return draws.Abridge(worst, 3)
}

// Explanation says why the run has not converged and what to do, a few sentences to a line.
// lengthen is the caller's way to get more draws, which is offered only if they may help.
func (v Verdict) Explanation(lengthen string) []string {
	const unreliable = "Do not rely on it. "
	switch {
	case v.Converged():
		return nil
	case v.distrusted:
		return []string{unreliable + "More draws would not help: see the sampler's own warning."}
	case v.outlook == SetAsideHalf:
		return []string{unreliable + "The beginning of the run is bad: a chain had not settled when warm-up ended, and its first draws are far from the rest.",
			"Use a longer --warmup, or leave out --draws, so that such a beginning counts as warm-up."}
	case v.cause.kind != "" && v.outlook == GiveUp, v.cause.isBarrier() && v.worstRhat > 1.3:
		return []string{unreliable + "More draws would not help.", v.cause.finding, v.cause.cure}
	case v.outlook == GiveUp:
		return []string{unreliable + "The chains move so slowly that more draws would hardly help.",
			"Check that the data can tell these parameters apart. Centre covariates, and give priors that rule out absurd values."}
	}
	lines := []string{fmt.Sprintf("Do not rely on it until R-hat is below %g and ESS reaches %d. %s", summary.RhatLimit, summary.ESSTarget, lengthen)}
	if v.cause.kind != "" {
		return append(lines, v.cause.finding, v.cause.cure)
	}
	if v.length >= engine.FirstCheck && slices.ContainsFunc(v.unsettled, func(row draws.Row) bool { return row.Rhat > 1.1 }) {
		return append(lines, "The chains disagree: try a longer --warmup, and check that the data can tell these parameters apart.")
	}
	return lines
}

// Warning is the whole message on a run that has not converged, and nil for one that has.
func (v Verdict) Warning(within, lengthen string) diag.List {
	if v.Converged() {
		return nil
	}
	warning := diag.Warningf(diag.Pos{}, "the run has not converged%s: %s", within, v.Reason())
	return diag.List{warning.WithCure("%s", strings.Join(v.Explanation(lengthen), "\n"))}
}
