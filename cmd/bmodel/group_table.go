package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/groups"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

func (r *groupResults) write(to io.Writer, t *tally, o outputFlags) error {
	return outfile.Buffered(func(w *bufio.Writer) error {
		switch o.Format {
		case "table":
			return r.writeText(w, t, o.Detail, screenWidth(to))
		case "csv":
			return r.writeCSV(w, t)
		case "json":
			return r.writeJSON(w, t)
		}
		return nil
	})(to)
}

func (r *groupResults) header() []string {
	return slices.Concat(r.columns(), variables{probs: job.UsualQuantiles()}.header())
}

// tableRows are the group's lines of the terminal's table.
func tableRows(f *groups.Fit) (rows [][]string) {
	for _, v := range f.Rows {
		rows = append(rows, slices.Concat(f.Key, tableCells(v.Row())))
	}
	if f.Status == page.Failed {
		rows = append(rows, slices.Concat(f.Key, []string{"FAILED"}))
	}
	return rows
}

func (r *groupResults) writeText(w *bufio.Writer, t *tally, detail bool, width int) error {
	if r.journal.Folder.Recipe.PriorOnly {
		fmt.Fprint(w, job.PriorOnlyNotice+"\n\n")
	}
	if detail {
		err := r.each(func(_ int, fit *groups.Fit) error {
			if fit.Answer == nil {
				return nil
			}
			fit.Answer.Title = groups.Name(r.columns(), fit.Key)
			defer fmt.Fprintln(w)
			return fit.Answer.WriteText(w, report.TextOptions{Width: width, Detail: true})
		})
		if err != nil {
			return err
		}
	}
	summaries, err := r.summaries()
	if err != nil {
		return err
	}
	for _, summary := range summaries {
		writeSummary(w, summary)
	}
	if t.outcomes[page.Failed] < t.total && (detail || summaries == nil) {
		left := len(r.columns()) + 1
		fmt.Fprintln(w, withLast(table.Line(r.header(), t.widths, left), t.doubtHeading()))
		err := r.each(func(_ int, fit *groups.Fit) error {
			doubt := fit.DoubtText()
			for _, cells := range tableRows(fit) {
				fmt.Fprintln(w, withLast(table.Line(cells, t.widths, left), doubt))
				doubt = ""
			}
			return nil
		})
		fmt.Fprintln(w)
		if err != nil {
			return err
		}
	}
	_, err = fmt.Fprintln(w, t.line())
	return err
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

// headings puts "group." before a grouping column that has the name of one of the table's own.
func (r *groupResults) headings(own []string) []string {
	headings := slices.Clone(r.columns())
	for i := range headings {
		for slices.Contains(own, headings[i]) || slices.Contains(headings[:i], headings[i]) {
			headings[i] = "group." + headings[i]
		}
	}
	return headings
}

// writeCSV gives a group that failed one row, with no variable, so that no group goes missing unnoticed.
func (r *groupResults) writeCSV(w *bufio.Writer, t *tally) error {
	line := func(cells []string) {
		fmt.Fprintln(w, strings.Join(cells, ","))
	}
	texts := func(texts []string) (cells []string) {
		for _, text := range texts {
			cells = append(cells, table.CSVText(text))
		}
		return cells
	}
	summary := variables{probs: job.UsualQuantiles()}.csvHeader(t.labelled)
	own := slices.Concat(summary, []string{"status", "reason", "seed"})
	if t.mayDoubt {
		own = append(own, "doubt")
	}
	line(slices.Concat(texts(r.headings(own)), own))
	return r.each(func(_ int, fit *groups.Fit) error {
		key, end := texts(fit.Key), texts([]string{string(fit.Status), fit.Reason, strconv.FormatUint(fit.Seed, 10)})
		if t.mayDoubt {
			end = append(end, table.CSVText(strings.Join(report.DoubtTexts(fit.Doubts()), " ")))
		}
		for _, v := range fit.Rows {
			line(slices.Concat(key, csvCells(v.Row(), t.labelled), end))
		}
		if len(fit.Rows) == 0 {
			line(slices.Concat(key, slices.Repeat([]string{"NA"}, len(summary)), end))
		}
		return nil
	})
}

// A groupsDocument is what --format json prints before its two long lists.
type groupsDocument struct {
	Model     string   `json:"model"`
	By        []string `json:"by"`
	Converged bool     `json:"converged"`
	Failed    int      `json:"failed"`
	PriorOnly bool     `json:"prior_only,omitempty"`
	Chains    int      `json:"chains"`
	Warmup    int      `json:"warmup"`
	Thin      int      `json:"thin"`
	Seed      uint64   `json:"seed"`
	Version   string   `json:"version"`
}

type keyedVariable struct {
	Group map[string]string `json:"group"`
	groups.Variable
}

type keyedGroup struct {
	Group    map[string]string `json:"group"`
	Status   page.Outcome      `json:"status"`
	Reason   string            `json:"reason,omitempty"`
	Seed     uint64            `json:"seed"`
	Draws    int               `json:"draws"`
	Warnings []string          `json:"warnings"`
	Doubts   []string          `json:"doubts"`
	Report   *report.Answer    `json:"report,omitempty"`
}

func (r *groupResults) writeJSON(w *bufio.Writer, t *tally) error {
	run := r.journal.Folder
	var head bytes.Buffer
	err := writeJSON(&head, groupsDocument{
		Model: run.Recipe.Model, By: run.By, Converged: t.outcomes[page.Converged] == t.total, Failed: t.outcomes[page.Failed],
		PriorOnly: run.Recipe.PriorOnly, Chains: run.Recipe.Chains, Warmup: run.Recipe.Warmup, Thin: run.Recipe.Thin, Seed: run.Recipe.Seed, Version: run.Version,
	})
	if err != nil {
		return err
	}
	fmt.Fprint(w, strings.TrimSuffix(head.String(), "\n}\n"))
	err = writeJSONList(w, r, "variables", func(key map[string]string, fit *groups.Fit) (list []keyedVariable) {
		for _, v := range fit.Rows {
			list = append(list, keyedVariable{key, v})
		}
		return list
	})
	if err != nil {
		return err
	}
	defer fmt.Fprint(w, "\n}\n")
	return writeJSONList(w, r, "groups", func(key map[string]string, fit *groups.Fit) []keyedGroup {
		warnings := []string{}
		for _, warning := range fit.Warnings {
			warnings = append(warnings, warning.Text)
		}
		return []keyedGroup{{key, fit.Status, fit.Reason, fit.Seed, fit.Draws, warnings, report.DoubtTexts(fit.Doubts()), fit.Answer}}
	})
}

// writeJSONList adds a list to an open object, with an element on each line.
func writeJSONList[T any](w *bufio.Writer, r *groupResults, name string, elements func(key map[string]string, fit *groups.Fit) []T) error {
	fmt.Fprintf(w, ",\n  %q: [", name)
	defer fmt.Fprint(w, "\n  ]")
	comma := ""
	return r.each(func(_ int, fit *groups.Fit) error {
		key := map[string]string{}
		for i, column := range r.columns() {
			key[column] = fit.Key[i]
		}
		for _, element := range elements(key, fit) {
			text, err := json.Marshal(element)
			if err != nil {
				return err
			}
			fmt.Fprint(w, comma, "\n    ", escapeControls(text))
			comma = ","
		}
		return nil
	})
}
