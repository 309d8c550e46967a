package data

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Array is a named array of numbers. Arrays in a Set are shared: do not change them.
type Array struct {
	Name   string
	Dims   []int     // never empty: as in R, a scalar is a vector of length 1
	Values []float64 // column-major; NaN is missing

	Levels       []string   // for a factor: the value k stands for Levels[k-1]
	ColumnLabels []string   // for a matrix, if its columns have names
	Censored     []Censored // the missing cells known to lie in a range, by ascending Index
	IsColumn     bool       // it has one element, or matrix row, for each row of a table
	IsDate       bool       // the values are dates, as decimal years
	Unit         string     // of a time between two dates, such as "days"

	origin  origin
	heading string   // its name in the file, if it was renamed
	digits  int      // the width of codes written with leading zeros
	isKey   bool     // rows were chosen or grouped by its values
	parts   []*Array // what a matrix was made of, so that it can be made again from fewer rows
	flaws   []flaw   // by ascending index
	fault   error    // why it cannot be used; reported only to one who asks for it
}

// Censored says that a missing cell, such as a suppressed count, lies in [Lower, Upper].
type Censored struct {
	Index        int // into Values
	Lower, Upper float64
}

// Scalar returns an array of one value.
func Scalar(name string, value float64) *Array { return Vector(name, []float64{value}) }

// Vector returns a one-dimensional array that shares values.
func Vector(name string, values []float64) *Array {
	return &Array{Name: name, Dims: []int{len(values)}, Values: values}
}

// Bounds returns the range of the i-th value, counted from 0, if it is censored.
func (a *Array) Bounds(i int) (lower, upper float64, ok bool) {
	at, ok := slices.BinarySearchFunc(a.Censored, i, func(c Censored, i int) int { return cmp.Compare(c.Index, i) })
	if !ok {
		return math.Inf(-1), math.Inf(1), false
	}
	return a.Censored[at].Lower, a.Censored[at].Upper, true
}

// Position is a place in a data file. Parts that are not known are zero.
type Position struct {
	File   string
	Line   int    // from 1; in a workbook, the row of the sheet
	Column string // in a table, the column's heading
}

// String gives, for example, `deaths.csv:12, column "Deaths"`; it is empty for values made in Go.
func (p Position) String() string {
	var s strings.Builder
	s.WriteString(p.File)
	if p.Line > 0 {
		fmt.Fprintf(&s, ":%d", p.Line)
	}
	if p.Column != "" {
		fmt.Fprintf(&s, ", column %q", p.Column)
	}
	return s.String()
}

// Position tells where the array as a whole is defined.
func (a *Array) Position() Position { return a.origin.whole }

// Origin tells where the i-th value, counted from 0, was read. It survives sorting, filtering and mapping.
func (a *Array) Origin(i int) Position {
	if a.origin.cell == nil || i < 0 || i >= len(a.Values) {
		return a.origin.whole
	}
	return a.origin.cell(i)
}

// origin computes positions on demand, so that they cost next to no memory.
type origin struct {
	whole Position
	cell  func(i int) Position
}

// validate checks an array made by a caller.
func (a *Array) validate() error {
	size := 1.0
	for _, d := range a.Dims {
		if d < 0 {
			return fmt.Errorf("%s has the negative dimension %d", a.Name, d)
		}
		size *= float64(d)
	}
	if len(a.Dims) == 0 || size != float64(len(a.Values)) {
		return fmt.Errorf("%s has %d values, which do not fill the dimensions %v", a.Name, len(a.Values), a.Dims)
	}
	if a.ColumnLabels != nil && (len(a.Dims) != 2 || a.Dims[1] != len(a.ColumnLabels)) {
		return fmt.Errorf("%s has %d column labels, but the dimensions %v", a.Name, len(a.ColumnLabels), a.Dims)
	}
	previous := -1
	for _, c := range a.Censored {
		if c.Index <= previous || c.Index >= len(a.Values) || !math.IsNaN(a.Values[c.Index]) || !(c.Lower <= c.Upper) {
			return fmt.Errorf("%s: censored cells must be missing values, in ascending order, with Lower <= Upper", a.Name)
		}
		previous = c.Index
	}
	if a.Levels == nil {
		return nil
	}
	for _, v := range a.Values {
		if !math.IsNaN(v) && (v < 1 || v > float64(len(a.Levels)) || v != math.Trunc(v)) {
			return fmt.Errorf("%s has %d levels, but holds the code %v", a.Name, len(a.Levels), v)
		}
	}
	return nil
}
