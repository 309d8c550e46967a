package runtime

import (
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
)

// A Report is what a model's report block gives, apart from its figures.
type Report struct {
	// Text is its sentences, tables and advice, as the command prints them with --detail.
	Text   string
	Tables []Table
	// Doubts say where the data contradict the model.
	Doubts []string
}

// A Table has one cell in each row for each heading.
type Table struct {
	Title    string
	Headings []string
	Rows     [][]Cell
}

// A Cell is text, a number, or an estimate with its 95% interval. A number that it lacks is NaN.
type Cell struct {
	Text                string
	Value, Lower, Upper float64
}

// Report returns the model's report, or nil if it has none.
// With Options.Monitor it holds only the doubts, and is nil if none was raised.
func (d *Draws) Report() *Report {
	if d.answer == nil {
		return nil
	}
	var text strings.Builder
	_ = d.answer.WriteText(&text, report.TextOptions{Detail: true}) // a Builder cannot fail
	r := &Report{Text: text.String(), Doubts: report.DoubtTexts(d.answer.Doubts)}
	for _, table := range d.answer.Tables() {
		r.Tables = append(r.Tables, exportTable(table))
	}
	return r
}

func exportTable(from *report.Table) Table {
	t := Table{Title: from.Title, Headings: lists.Map(from.Columns, func(c report.Column) string { return c.Heading })}
	for _, cells := range from.Rows {
		row := slices.Repeat([]Cell{{Value: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}}, len(cells))
		for k, cell := range cells {
			row[k].Text = cell.Text
			if cell.Value != nil {
				row[k].Value = float64(*cell.Value)
			}
			if cell.Interval != nil {
				row[k].Lower, row[k].Upper = float64(cell.Interval.Lower), float64(cell.Interval.Upper)
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
