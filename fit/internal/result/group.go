// Package result holds what a fit found, as values. Package render only shows them.
package result

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Group is the result of one fit: of the rows that share a key, or of all the data.
type Group struct {
	// Key holds its value in each column that the rows were split by, and Seed reproduces it alone.
	Key     []string `json:"key"`
	Seed    uint64   `json:"seed"`
	Verdict Verdict  `json:"verdict"`
	// Draws is the number in each chain.
	Draws     int        `json:"draws"`
	Variables []Variable `json:"variables"`
	// Report holds the model's own sentences, tables and figures, or is nil.
	Report *report.Answer `json:"report,omitempty"`
	// Doubts say where the data contradict the model. MayDoubt says that the model has any to raise.
	Doubts   []report.Doubt `json:"doubts,omitempty"`
	MayDoubt bool           `json:"may_doubt,omitempty"`
	// Diagnostics are the messages of compiling, sampling and reporting, or the errors of a group that failed.
	Diagnostics []Diagnostic `json:"diagnostics,omitempty"`
	// Warnings are the messages that a page or a JSON document repeats beside the numbers.
	Warnings     []Diagnostic `json:"warnings,omitempty"`
	BrooksGelman *Joint       `json:"brooks_gelman,omitempty"`
}

// A Status is how a fit ended. It is empty if the fit has not been judged.
type Status string

// The statuses.
const (
	Converged    Status = "converged"
	NotConverged Status = "not converged"
	Failed       Status = "failed"
)

// A Verdict says whether a fit can be relied on.
type Verdict struct {
	Status Status `json:"status"`
	// Reason says in a line why it failed or has not converged.
	Reason string `json:"reason,omitempty"`
	// Line gives the length of the run with its worst R-hat and ESS. Caveat names the means that heavy tails spoil.
	Line   string `json:"line,omitempty"`
	Caveat string `json:"caveat,omitempty"`
	// Remarks tell what warm-up had to do, the caveat, and why the fit has not converged.
	Remarks []string `json:"remarks,omitempty"`
	// Diagnostics say the same as messages, with the cure.
	Diagnostics []Diagnostic `json:"diagnostics,omitempty"`
}

// Judged converts a verdict. within and lengthen are those of its Warning.
func Judged(v verdict.Verdict, within, lengthen string) Verdict {
	judged := Verdict{
		Status: Converged, Line: v.Line(), Caveat: v.Caveat(), Remarks: v.Remarks(),
		Diagnostics: Diagnostics(slices.Concat(v.Notes(), v.UndefinedWarning(), v.Warning(within, lengthen))...),
	}
	if !v.Converged() {
		judged.Status, judged.Reason = NotConverged, v.Reason()
	}
	return judged
}

// Brief returns a group's report as a run folder keeps it: with its doubts, and without its title and figures.
func Brief(g *Group) *report.Answer {
	if g.Report == nil && !g.MayDoubt {
		return nil
	}
	brief := &report.Answer{Items: []report.Item{}, Doubts: g.Doubts}
	for _, item := range cmp.Or(g.Report, brief).Items {
		if item.Figure == nil {
			brief.Items = append(brief.Items, item)
		}
	}
	return brief
}

// Name gives "State = Ohio, Sex = F".
func Name(columns, key []string) string {
	parts := make([]string, len(key))
	for i, value := range key {
		parts[i] = columns[i] + " = " + value
	}
	return diag.Harmless(strings.Join(parts, ", "))
}

// A Run is the result of a request. A single fit is a run of one group, with no By.
type Run struct {
	Recipe         runfolder.Recipe
	Title, Version string
	By             []string
	// Draws is the number asked for in each chain, or 0. Probs are those of each variable's quantiles.
	Draws int
	Probs []float64
	// Absent counts the groups that are not fitted yet, or are another shard's.
	Absent int
	// Listed asks for the table of variables even after a model's report.
	Listed bool
	// Each visits the groups in the order of their keys, with their numbers from 0. They may be too many for memory.
	Each func(visit func(number int, g *Group) error) error
	Tally
}

// A Tally sums up the groups.
type Tally struct {
	Total    int
	Statuses map[Status]int
	// Labelled says that some variable has a label, and MayDoubt that some group could raise a doubt.
	Labelled, MayDoubt bool
	// Advised and Doubted count the groups with advice and with doubts. Commands are those that the doubts recommend.
	Advised, Doubted int
	Commands         []string
}

// Count makes the tally.
func (r *Run) Count() error {
	t := &r.Tally
	*t = Tally{Statuses: map[Status]int{}}
	return r.Each(func(_ int, g *Group) error {
		t.Total++
		t.Statuses[g.Verdict.Status]++
		t.Labelled = t.Labelled || slices.ContainsFunc(g.Variables, func(v Variable) bool { return v.Label != "" })
		t.MayDoubt = t.MayDoubt || g.MayDoubt
		t.Doubted += min(len(g.Doubts), 1)
		if g.Report != nil && slices.ContainsFunc(g.Report.Items, func(item report.Item) bool { return item.Advice != "" }) {
			t.Advised++
		}
		for _, doubt := range g.Doubts {
			if doubt.Command != "" {
				t.Commands = lists.Include(t.Commands, doubt.Command)
			}
		}
		return nil
	})
}

// Outcomes gives "3 converged" and its like, for each status that some group has.
func (t Tally) Outcomes() (parts []string) {
	for _, status := range []Status{Converged, NotConverged, Failed} {
		if n := t.Statuses[status]; n > 0 {
			parts = append(parts, diag.Grouped(n)+" "+string(status))
		}
	}
	return parts
}
