package data

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// fromValues finishes the arrays of an R, BUGS or JSON file.
func (r *reading) fromValues(values []parsed.Value) []*Array {
	arrays := make([]*Array, len(values))
	for k, v := range values {
		whole, lines, dims := Position{File: r.file.Name, Line: v.Line}, v.Lines, v.Dims
		a := &Array{Name: v.Name, Values: v.Numbers, Levels: v.Levels, IsDate: v.IsDate}
		if v.Texts != nil {
			a = r.interpret(newColumn(v.Name, cell.TextsOf(v.Texts)))
		} else if v.Levels == nil && !v.IsDate && (slices.Contains(r.Factors, v.Name) || v.IsColumn && r.wantsFactor(v.Name)) {
			a = r.interpret(newColumn(v.Name, cell.TextsOf(a.texts())))
		} else if v.IsColumn && len(r.Missing) > 0 {
			r.blankDeclaredMissing(a)
		}
		a.Dims, a.ColumnLabels, a.IsColumn = v.Dims, v.ColumnLabels, v.IsColumn
		a.origin = origin{whole, func(i int) Position {
			return Position{File: whole.File, Line: cmp.Or(lines.Of(i, dims), whole.Line)}
		}}
		if place := v.Place; place != "" {
			a.origin = origin{Position{File: place}, func(i int) Position { return Position{File: fmt.Sprintf("%s[%d]", place, i+1)} }}
		}
		arrays[k] = a
	}
	return arrays
}

// blankDeclaredMissing applies --missing to a column that its file gives as numbers, dates or a factor.
func (r *reading) blankDeclaredMissing(a *Array) {
	a.Values = slices.Clone(a.Values)
	for i := range a.Values {
		if r.isDeclaredMissing(a.text(i)) {
			a.Values[i] = math.NaN()
		}
	}
	if slices.ContainsFunc(a.Levels, r.isDeclaredMissing) {
		a.dropUnusedLevels()
	}
}

func (r *reading) table(rows grid.Rows) ([]*Array, error) {
	if at := wonderHeader(rows); at >= 0 {
		if at > 0 {
			r.Note("left out %s", diag.Count(at, "title line"))
		}
		return r.wonder(rows.From(at))
	}
	table, err := r.find(rows)
	if err != nil {
		return nil, err
	}
	r.dropPartialPeriods(table)
	return r.fromTable(table, func(*column) {}), nil
}

func (r *reading) find(rows grid.Rows) (*grid.Table, error) {
	if len(r.Wide) > 0 {
		if at := grid.WideHeader(rows); at >= 0 {
			name := r.Wide[0]
			r.Wide = r.Wide[1:]
			return r.lengthen(rows, at, name)
		}
	}
	table, err := grid.Find(rows, r.separator, &r.Remarks)
	if err == nil && grid.IsWide(table.Header.Cells) {
		r.Note(grid.WideAdvice)
	}
	return table, err
}

// lengthen reads a wide table, and makes factors of the columns beside its values that hold no numbers. Otherwise
// Eurostat's T would be read as TRUE, and TabNet's "1 Norte" as a number with a unit.
func (r *reading) lengthen(rows grid.Rows, at int, name string) (*grid.Table, error) {
	table, err := grid.Lengthen(rows, at, r.separator, name, &r.Remarks)
	if err != nil {
		return nil, err
	}
	for j, heading := range table.Header.Cells[:len(table.Header.Cells)-len([]string{"year", name})] {
		if heading != "" && !table.Rows.Column(j).Any(cell.IsNumber) {
			r.Factors = append(slices.Clip(r.Factors), heading)
		}
	}
	return table, nil
}

// fromTable interprets each named column, after prepare has added what the format knows of it.
func (r *reading) fromTable(table *grid.Table, prepare func(*column)) []*Array {
	r.isTable = true
	lines := make([]int32, table.Rows.Len())
	for i := range lines {
		lines[i] = int32(table.Rows.Line(i))
	}
	var columns []*column
	for j, heading := range table.Header.Cells {
		c := newColumn(strings.Clone(strings.Join(strings.Fields(r.shown(heading)), " ")), table.Rows.Column(j))
		switch {
		case c.name == "" && j == 0 && c.numbers == 0 && c.words > 0:
			c.name = "row.names"
		case c.name == "" && c.numbers+c.words > 0:
			r.Note("left out column %d, which has no heading", j+1)
		}
		if c.name != "" {
			r.dropQualifiers(c)
			prepare(c)
			columns = append(columns, c)
		}
	}
	r.mark = cmp.Or(r.mark, agreedMark(columns))
	arrays := make([]*Array, len(columns))
	for j, c := range columns {
		a := r.interpret(c)
		whole := Position{r.file.Name, table.Header.Line, a.Name}
		a.IsColumn = true
		a.origin = origin{whole, func(i int) Position { return Position{whole.File, int(lines[i]), whole.Column} }}
		arrays[j] = a
	}
	return arrays
}
