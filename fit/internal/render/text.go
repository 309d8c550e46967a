// Package render shows a result as text, CSV, JSON, tables and an index of pages. It works nothing out from draws.
package render

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// PriorOnlyNotice heads the results of a run without its observations.
const PriorOnlyNotice = "Prior only: the observations were not used."

// Text writes a run for a terminal: the model's answer, the table of variables, the verdict and the doubts.
func Text(w *bufio.Writer, r *result.Run, options report.TextOptions) error {
	if r.Recipe.PriorOnly {
		fmt.Fprint(w, PriorOnlyNotice+"\n\n")
	}
	listed, summarised, err := writeAnswers(w, r, options)
	if err != nil {
		return err
	}
	listed = options.Detail || listed && !summarised
	if listed && r.Statuses[result.Failed] < r.Total {
		if err := writeVariables(w, r); err != nil {
			return err
		}
	}
	if err := writeVerdict(w, r, listed); err != nil {
		return err
	}
	doubts, err := Doubts(r, options.Width)
	for _, doubt := range doubts {
		fmt.Fprintln(w, doubt.Text)
	}
	return err
}

// writeAnswers writes the report of a single fit. Of many, it writes the stacked summary tables, and with Detail each report.
func writeAnswers(w *bufio.Writer, r *result.Run, options report.TextOptions) (wantsList, summarised bool, err error) {
	wantsList = true
	if r.By == nil || options.Detail {
		err = r.Each(func(_ int, g *result.Group) error {
			answer := g.Report
			if r.By != nil {
				answer = result.Brief(g)
			}
			if answer == nil {
				return nil
			}
			titled := *answer
			titled.Title = cmp.Or(result.Name(r.By, g.Key), answer.Title)
			wantsList = r.Listed
			defer fmt.Fprintln(w)
			return titled.WriteText(w, options)
		})
	}
	if r.By == nil || err != nil {
		return wantsList, false, err
	}
	summaries, err := summariesOf(r)
	for _, summary := range summaries {
		writeSummary(w, summary)
	}
	return wantsList, summaries != nil, err
}

// writeSummary never folds the table, and gives each group's doubt once, after its first row.
func writeSummary(w *bufio.Writer, summary page.Summary) {
	body, doubts := summary.Split()
	lines := body.Lines(math.MaxInt32)
	rows := lines[len(lines)-len(doubts):]
	width := 0
	for _, line := range lines[1:] {
		width = max(width, diag.DisplayWidth(line))
	}
	for i, doubt := range doubts {
		rows[i] = withLast(table.Pad(rows[i], width, true), doubt)
	}
	if slices.ContainsFunc(doubts, func(doubt string) bool { return doubt != "" }) {
		lines[1] = withLast(table.Pad(lines[1], width, true), "Doubt")
	}
	fmt.Fprint(w, strings.Join(lines, "\n")+"\n\n")
}

// withLast adds a last column, which needs no padding, to a line of a table.
func withLast(line, text string) string {
	return strings.TrimRight(line+table.Gutter+diag.Harmless(text), " ")
}

// writeVariables gives a line to each variable of each group. Among many groups, a doubt follows its group's first line.
func writeVariables(w *bufio.Writer, r *result.Run) error {
	header := slices.Concat(r.By, []string{"", "mean", "sd", "mcse"})
	for _, p := range r.Probs {
		header = append(header, result.Percent(p)+"%")
	}
	header = append(header, "ess_bulk", "ess_tail", "rhat")
	widths := table.Widen(nil, header)
	err := r.Each(func(_ int, g *result.Group) error {
		for _, cells := range variableRows(g) {
			widths = table.Widen(widths, cells)
		}
		return nil
	})
	if err != nil {
		return err
	}
	line := func(cells []string, doubt string) {
		if r.By == nil || r.Doubted == 0 {
			doubt = ""
		}
		fmt.Fprintln(w, withLast(table.Line(cells, widths, len(r.By)+1), doubt))
	}
	line(header, "doubt")
	defer fmt.Fprintln(w)
	return r.Each(func(_ int, g *result.Group) error {
		doubt := doubtText(g)
		for _, cells := range variableRows(g) {
			line(cells, doubt)
			doubt = ""
		}
		return nil
	})
}

func variableRows(g *result.Group) (rows [][]string) {
	for _, v := range g.Variables {
		scale := Scale(v)
		cells := []string{v.Title(), ToScale(v.Mean, scale), ToScale(v.SD, scale), ToScale(v.MCSE, 10*v.MCSE)}
		for _, q := range v.Quantiles {
			cells = append(cells, ToScale(q, scale))
		}
		cells = append(cells, verdict.ESSText(v.ESSBulk), verdict.ESSText(v.ESSTail), verdict.RhatText(v.Rhat))
		if !v.Converged {
			cells = append(cells, "!")
		}
		rows = append(rows, slices.Concat(g.Key, cells))
	}
	if g.Verdict.Status == result.Failed {
		rows = append(rows, slices.Concat(g.Key, []string{"FAILED"}))
	}
	return rows
}

// doubtText joins a group's doubts, without their commands.
func doubtText(g *result.Group) string {
	return strings.Join(lists.Map(g.Doubts, func(doubt report.Doubt) string { return doubt.Text }), " ")
}

func writeVerdict(w *bufio.Writer, r *result.Run, listed bool) error {
	switch {
	case r.Total == 0:
		fmt.Fprintln(w, "No groups.")
		return nil
	case r.By != nil:
		fmt.Fprintf(w, "%s: %s.\n", diag.Count(r.Total, "group"), strings.Join(r.Outcomes(), ", "))
		return nil
	}
	return r.Each(func(_ int, g *result.Group) error {
		fmt.Fprintln(w, g.Verdict.Line)
		if g.Verdict.Caveat != "" && listed {
			fmt.Fprintln(w, g.Verdict.Caveat)
		}
		if joint := g.BrooksGelman; joint != nil {
			which := diag.Count(joint.Columns, "value")
			if joint.Partial {
				which = "the " + which + " that mix worst"
			}
			fmt.Fprintf(w, "Multivariate Brooks-Gelman statistic, over %s: %s.\n", which, table.Fixed(float64(joint.Value), 3))
		}
		return nil
	})
}
