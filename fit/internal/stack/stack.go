// Package stack lays each table of a report over the same table of the other groups, and saves the
// result as CSV files or a workbook. A single fit is a stack of one.
package stack

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
)

// A Fit is the tables of one group.
type Fit struct {
	// Group numbers it, and Key holds its value in each column that the rows were split by.
	Group  int
	Key    []string
	Tables []*report.Table
	// Doubt is whatever its reader must know before relying on it.
	Doubt string
}

// Fits visits the fits in order. It is called once for each table, so that they need not all be in memory.
type Fits func(visit func(Fit) error) error

// A Stack is the layout of one table over all the fits. The grouping columns come first, and then every column
// that any fit's table has. The title follows if it has values in it, and the doubt if the table is a summary.
type Stack struct {
	// Name is the title as the model writes it.
	Name    string
	Summary bool

	fits       Fits
	by         []string
	columns    []column
	showsTitle bool
}

type column struct {
	report.Column
	// repeat tells apart the columns of one table that share a heading.
	repeat      int
	hasInterval bool
}

func nameOf(t *report.Table) string { return cmp.Or(t.Pattern, t.Title) }

// Of returns a stack for each table that some fit has.
func Of(by []string, fits Fits) (stacks []*Stack, err error) {
	err = fits(func(fit Fit) error {
		for _, t := range fit.Tables {
			at := slices.IndexFunc(stacks, func(s *Stack) bool { return s.Name == nameOf(t) })
			if at < 0 {
				at = len(stacks)
				stacks = append(stacks, &Stack{Name: nameOf(t), Summary: t.Summary, fits: fits, by: by, showsTitle: t.Pattern != ""})
			}
			stacks[at].include(t)
		}
		return nil
	})
	return stacks, err
}

func (s *Stack) include(t *report.Table) {
	for j, place := range s.places(t) {
		c := &s.columns[place]
		c.hasInterval = c.hasInterval || slices.ContainsFunc(t.Rows, func(row []report.Cell) bool { return row[j].Interval != nil })
	}
}

// places returns where each of a table's columns is in the stack, which gains any that it lacks.
func (s *Stack) places(t *report.Table) (places []int) {
	seen := map[string]int{}
	for _, c := range t.Columns {
		repeat := seen[c.Heading]
		seen[c.Heading]++
		at := slices.IndexFunc(s.columns, func(known column) bool { return known.Heading == c.Heading && known.repeat == repeat })
		if at < 0 {
			at = len(s.columns)
			s.columns = append(s.columns, column{Column: c, repeat: repeat})
		}
		places = append(places, at)
	}
	return places
}

// layout lists all the columns. A group's column gets "group." before a name that the table has too.
func (s *Stack) layout() []column {
	own := slices.Clone(s.columns)
	if s.showsTitle {
		own = append(own, column{Column: report.Column{Heading: "Table"}})
	}
	if s.Summary {
		own = append(own, column{Column: report.Column{Heading: "Doubt"}})
	}
	var keys []column
	for _, heading := range s.by {
		if slices.ContainsFunc(own, func(c column) bool { return c.Heading == heading }) {
			heading = "group." + heading
		}
		keys = append(keys, column{Column: report.Column{Heading: heading}})
	}
	return append(keys, own...)
}

// each visits the rows. In a summary, a fit without rows gets a blank one for its doubt, so that none goes missing unnoticed.
func (s *Stack) each(visit func(fit Fit, row []report.Cell) error) error {
	return s.fits(func(fit Fit) error {
		var rows [][]report.Cell
		for _, t := range fit.Tables {
			if nameOf(t) != s.Name {
				continue
			}
			places := s.places(t)
			for _, cells := range t.Rows {
				row := s.blankRow(fit, t.Title)
				for j, cell := range cells {
					row[len(s.by)+places[j]] = cell
				}
				rows = append(rows, row)
			}
		}
		if rows == nil && s.Summary && (fit.Doubt != "" || !slices.ContainsFunc(fit.Tables, func(t *report.Table) bool { return t.Summary })) {
			rows = append(rows, s.blankRow(fit, ""))
		}
		for _, row := range rows {
			if err := visit(fit, row); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Stack) blankRow(fit Fit, title string) []report.Cell {
	row := make([]report.Cell, len(s.by)+len(s.columns))
	copy(row, lists.Map(fit.Key, report.TextCell))
	if s.showsTitle {
		row = append(row, report.TextCell(title))
	}
	if s.Summary {
		row = append(row, report.TextCell(fit.Doubt))
	}
	return row
}

// Table returns the whole stack, and the group of each row.
func (s *Stack) Table() (t *report.Table, groups []int, err error) {
	t = &report.Table{Title: plainTitle(s.Name), Summary: s.Summary}
	t.Columns = lists.Map(s.layout(), func(c column) report.Column { return c.Column })
	err = s.each(func(fit Fit, row []report.Cell) error {
		t.Rows = append(t.Rows, row)
		groups = append(groups, fit.Group)
		return nil
	})
	return t, groups, err
}
