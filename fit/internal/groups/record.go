package groups

import (
	"strings"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A record is a group's result as a run folder keeps it. Of a message it has only the cause and the text.
type record struct {
	Key    []string      `json:"key"`
	Seed   uint64        `json:"seed"`
	Status result.Status `json:"status"`
	Reason string        `json:"reason,omitempty"`
	// Fault is the whole text of a failure's errors.
	Fault     string            `json:"fault,omitempty"`
	Draws     int               `json:"draws"`
	Variables []result.Variable `json:"variables"`
	Warnings  []keptWarning     `json:"warnings,omitempty"`
	MayDoubt  bool              `json:"may_doubt,omitempty"`
	Report    *report.Answer    `json:"report,omitempty"`
}

type keptWarning struct {
	// Check is absent from the journals of format 1.
	Check string `json:"kind,omitempty"`
	Cause string `json:"message"`
	Text  string `json:"text"`
}

func recordOf(g *result.Group) record {
	fault := strings.Join(result.Texts(result.Only(result.Error, g.Diagnostics)), "\n")
	warnings := lists.Map(g.Warnings, func(w result.Diagnostic) keptWarning { return keptWarning{w.Check, w.Cause, w.Text} })
	return record{g.Key, g.Seed, g.Verdict.Status, g.Verdict.Reason, fault, g.Draws, g.Variables, warnings, g.MayDoubt, result.Brief(g)}
}

func (r record) group() *result.Group {
	g := &result.Group{
		Key: r.Key, Seed: r.Seed, Verdict: result.Verdict{Status: r.Status, Reason: r.Reason},
		Draws: r.Draws, Variables: r.Variables, Report: r.Report, MayDoubt: r.MayDoubt,
	}
	if r.Report != nil {
		g.Doubts = r.Report.Doubts
	}
	add := func(kind result.Kind, w keptWarning) {
		text := diag.Saved(w.Text).Error()
		g.Diagnostics = append(g.Diagnostics, result.Diagnostic{Kind: kind, Cause: w.Cause, Check: w.Check, Text: text, Body: text})
	}
	for _, w := range r.Warnings {
		add(result.Warning, w)
	}
	g.Warnings = g.Diagnostics
	if r.Status == result.Failed {
		add(result.Error, keptWarning{Cause: r.Reason, Text: r.Fault})
	}
	return g
}
