package data

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// Mapping gives a name to a column, or to a matrix of several.
type Mapping struct {
	Name    string
	Columns []string
}

// Map adds the column under the name, or the columns as a matrix made as by [Array.AsMatrix].
// Headings match as in [Set.Match], and the columns stay under their own names too.
func (s *Set) Map(name string, columns ...string) (*Set, error) {
	return s.MapAll([]Mapping{{name, columns}})
}

// MapAll applies the mappings at once, so that two columns can swap names. It reports all their faults.
func (s *Set) MapAll(mappings []Mapping) (*Set, error) {
	out := s.derive(s.all())
	var faults []error
	for k, m := range mappings {
		a, err := s.mapped(m)
		if slices.ContainsFunc(mappings[:k], func(earlier Mapping) bool { return earlier.Name == m.Name }) {
			err = errorAt(Position{}, "%s is mapped twice; to make a matrix, list its columns once, as in X=a,b", m.Name)
		}
		if err != nil {
			faults = append(faults, err)
			continue
		}
		out.put(a)
	}
	if len(faults) > 0 {
		return nil, errors.Join(faults...)
	}
	return out, nil
}

func (s *Set) mapped(m Mapping) (*Array, error) {
	if len(m.Columns) == 0 {
		return nil, errorAt(Position{}, "%s is mapped to no column; write %s=COLUMN", m.Name, m.Name)
	}
	// A heading may hold the commas at which a command line splits the list.
	if whole, _ := s.loose(strings.Join(m.Columns, ",")); whole != nil {
		m.Columns = []string{whole.Name}
	}
	parts := make([]*Array, len(m.Columns))
	for j, name := range m.Columns {
		a, err := s.need(name)
		if err != nil {
			return nil, err
		}
		if len(parts) == 1 {
			renamed := *a
			renamed.Name, renamed.heading = m.Name, a.label()
			return &renamed, nil
		}
		parts[j] = a
		if a.Dims[0] != parts[0].Dims[0] {
			return nil, unequalRows(a, parts[0])
		}
	}
	return bind(m.Name, parts), nil
}

// AsMatrix returns the array with two dimensions. A vector becomes one column, labelled with its heading.
// A factor becomes a column of 0 and 1 for each level but the first, labelled with the level.
func (a *Array) AsMatrix() (*Array, error) {
	if len(a.Dims) == 2 && a.Levels == nil {
		return usable(a)
	}
	return usable(bind(a.Name, []*Array{a}))
}

// label is the array's name in its file.
func (a *Array) label() string { return cmp.Or(a.heading, a.Name) }

// matrixColumn is a column of a bound matrix, and where in which array it comes from.
type matrixColumn struct {
	part   *Array
	offset int
	level  int // of a factor, from 1; else 0
	label  string
}

// bind sets arrays with equal numbers of rows side by side.
func bind(name string, parts []*Array) *Array {
	n := parts[0].Dims[0]
	out := &Array{Name: name, Dims: []int{n, 0}, IsColumn: parts[0].IsColumn, parts: parts}
	out.origin.whole = Position{File: parts[0].Position().File, Line: parts[0].Position().Line}
	var columns []matrixColumn
	for _, part := range parts {
		more, err := part.matrixColumns()
		if err != nil {
			out.fault = err
			return out
		}
		columns = append(columns, more...)
	}
	out.Dims[1], out.ColumnLabels = len(columns), columnLabels(columns)
	out.Values = make([]float64, 0, n*len(columns))
	out.origin.cell = func(i int) Position { return columns[i/n].part.Origin(columns[i/n].offset + i%n) }
	for _, c := range columns {
		for i, x := range c.part.Values[c.offset : c.offset+n] {
			switch {
			case math.IsNaN(x):
				if lower, upper, ok := c.part.Bounds(c.offset + i); ok {
					out.Censored = append(out.Censored, Censored{len(out.Values), lower, upper})
				}
			case c.level > 0 && x == float64(c.level):
				x = 1
			case c.level > 0:
				x = 0
			}
			out.Values = append(out.Values, x)
		}
	}
	return out
}

func (a *Array) matrixColumns() ([]matrixColumn, error) {
	if _, err := usable(a); err != nil {
		return nil, err
	}
	var columns []matrixColumn
	switch n := a.Dims[0]; {
	case len(a.Dims) > 2 || len(a.Dims) == 2 && a.Levels != nil:
		return nil, errorAt(a.Position(), "%s cannot be columns of a matrix; give vectors, factors or matrices of numbers", a.label())
	case n*len(a.Levels) > parsed.MaxGenerated:
		return nil, errorAt(a.Position(), "%s has %d different labels, too many for a column each; use it as an index, as in effect[group[i]]", a.label(), len(a.Levels))
	case a.Levels != nil:
		for k := 1; k < len(a.Levels); k++ {
			columns = append(columns, matrixColumn{part: a, level: k + 1, label: a.Levels[k]})
		}
	case len(a.Dims) == 1:
		columns = append(columns, matrixColumn{part: a, label: a.label()})
	default:
		for j := range a.Dims[1] {
			c := matrixColumn{part: a, offset: j * n, label: a.label() + ":" + formatNumber(float64(j+1))}
			if a.ColumnLabels != nil {
				c.label = a.ColumnLabels[j]
			}
			columns = append(columns, c)
		}
	}
	return columns, nil
}

// columnLabels puts the heading before the levels that would not explain themselves, as in smoker:yes.
func columnLabels(columns []matrixColumn) []string {
	uses := map[string]int{}
	for _, c := range columns {
		uses[c.label]++
	}
	labels := make([]string, len(columns))
	for j, c := range columns {
		isVague := cell.IsNumber(c.label) || slices.Contains([]string{"yes", "no", "y", "n"}, strings.ToLower(c.label))
		labels[j] = c.label
		if c.level > 0 && (uses[c.label] > 1 || isVague) {
			labels[j] = c.part.label() + ":" + c.label
		}
	}
	return labels
}
