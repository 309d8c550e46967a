// Package data reads data files into named arrays, and selects, renames, sorts and groups their rows.
//
// The format of a file is told from its content. A file that could be read in two ways
// is refused with an error that names the [Options] field that settles it.
package data

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// Set is a collection of named arrays. It never changes, so goroutines may share it.
// A nil *Set is empty.
type Set struct {
	arrays []*Array
	index  map[string]int
	files  []File
}

// File describes how a file was read.
type File struct {
	Name     string
	Format   string   // such as "R dump" or "table separated by semicolons"
	Encoding string   // such as "UTF-16LE" or "UTF-8, gzip"
	Rows     int      // of a table; else 0
	Names    []string // its columns or arrays
	Notes    []string // what was left out or interpreted; show these on every run
	Warnings []string // what may have been misread; never hide these
}

// Error is a fault in a data file.
type Error struct {
	Position
	Message string
}

func (e *Error) Error() string {
	if e.File == "" {
		return e.Message
	}
	return e.String() + ": " + e.Message
}

func errorAt(p Position, format string, args ...any) error {
	return &Error{p, fmt.Sprintf(format, args...)}
}

// NewSet gathers arrays made in Go, and checks that their names differ and their shapes are sound.
func NewSet(arrays ...*Array) (*Set, error) {
	s := &Set{}
	for _, a := range arrays {
		if err := a.validate(); err != nil {
			return nil, err
		}
		if s.Has(a.Name) {
			return nil, fmt.Errorf("%s is given twice", a.Name)
		}
		s.put(a)
	}
	return s, nil
}

// With returns the set with the arrays added, replacing any of the same names.
func (s *Set) With(arrays ...*Array) (*Set, error) {
	out := s.derive(s.all())
	for _, a := range arrays {
		if err := a.validate(); err != nil {
			return nil, err
		}
		out.put(a)
	}
	return out, nil
}

// Names lists the arrays in the order of their files.
func (s *Set) Names() []string {
	return lists.Map(s.all(), func(a *Array) string { return a.Name })
}

// Files describes the files that the set was read from.
func (s *Set) Files() []File {
	files := slices.Clone(s.described())
	for i, file := range files {
		for _, name := range file.Names {
			if a := s.exact(name); a != nil && (a.Position().File == file.Name || len(files) == 1) && a.totalRows() > 0 {
				files[i].Warnings = append(slices.Clip(files[i].Warnings), fmt.Sprintf(
					"the column %s marks %s as totals, and they are kept; choose the rows you want with --where", parsed.Quote(name), diag.Count(a.totalRows(), "row")))
			}
		}
	}
	return files
}

// totalRows counts the rows that a column marks as totals, if it has others too.
func (a *Array) totalRows() (n int) {
	if !a.IsColumn || !slices.ContainsFunc(a.Levels, grid.IsTotal) {
		return 0
	}
	for i := range a.Values {
		if grid.IsTotal(a.text(i)) {
			n++
		}
	}
	return n % len(a.Values)
}

func (s *Set) described() []File {
	if s == nil {
		return nil
	}
	return s.files
}

// IsWide reports whether a table has a column for each year or month, which [Options.Wide] would turn into rows.
func (s *Set) IsWide() bool { return grid.IsWide(s.Names()) }

var counterHeading = parsed.Pattern(`(?i)^(?:.*id|x|v1|row|index|obs|no|nr|subject|patient|unnamed: 0)$`)

// HoldsMeasurements reports whether a column holds numbers, with or without a faulty cell, that could matter to a model.
// Dates, row numbers and a column that rows were chosen or grouped by do not.
func (s *Set) HoldsMeasurements(name string) bool {
	a := s.exact(name)
	if a == nil || a.Levels != nil || a.IsDate || a.isKey || a.digits > 0 || !a.IsColumn && len(a.Values) == 1 {
		return false
	}
	isEmpty, isCounter := len(a.Censored) == 0, counterHeading().MatchString(name)
	for i, x := range a.Values {
		isEmpty = isEmpty && math.IsNaN(x)
		isCounter = isCounter && x == float64(i+1)
	}
	return !isEmpty && !isCounter
}

// Has reports whether an array has exactly this name.
func (s *Set) Has(name string) bool { return s.exact(name) != nil }

// Get returns the array with exactly this name, or nil if there is none.
// The error says that it is there but unusable, like a column of numbers with a mistyped cell.
// Such a fault does not stop Read, because the column may not be needed.
func (s *Set) Get(name string) (*Array, error) { return usable(s.exact(name)) }

// Match is like Get, but also finds a table's column whose heading differs only in case,
// spacing or punctuation. It is for names known to be data: in a model, n and N are different.
func (s *Set) Match(name string) (*Array, error) {
	a, err := s.loose(name)
	if err != nil {
		return nil, err
	}
	return usable(a)
}

func (s *Set) exact(name string) *Array {
	if s == nil {
		return nil
	}
	if i, ok := s.index[name]; ok {
		return s.arrays[i]
	}
	return nil
}

func (s *Set) loose(name string) (*Array, error) {
	if a := s.exact(name); a != nil {
		return a, nil
	}
	var found *Array
	key := fold(name)
	for _, a := range s.all() {
		if !a.IsColumn || fold(a.Name) != key {
			continue
		}
		if found != nil {
			return nil, errorAt(a.Position(), "%q could mean the column %q or %q; spell it exactly as the one you want", name, found.Name, a.Name)
		}
		found = a
	}
	return found, nil
}

// fold reduces a heading to what people regard as its name.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("._-", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func (s *Set) all() []*Array {
	if s == nil {
		return nil
	}
	return s.arrays
}

// put adds or replaces an array, while the set is being built.
func (s *Set) put(a *Array) {
	if i, ok := s.index[a.Name]; ok {
		s.arrays[i] = a
		return
	}
	if s.index == nil {
		s.index = map[string]int{}
	}
	s.index[a.Name] = len(s.arrays)
	s.arrays = append(s.arrays, a)
}

// derive makes a set of other arrays from the same files.
func (s *Set) derive(arrays []*Array) *Set {
	out := &Set{files: s.described()}
	for _, a := range arrays {
		out.put(a)
	}
	return out
}

// Merge joins the sets read from several files. A name may recur only with the same values.
func Merge(sets ...*Set) (*Set, error) {
	out := &Set{}
	var conflicts []error
	for _, s := range sets {
		out.files = append(out.files, s.described()...)
		for _, a := range s.all() {
			switch first := out.exact(a.Name); {
			case first == nil:
				out.put(a)
			case !same(first, a):
				// Two tables may well share a heading such as "id" that no model uses.
				conflict := errorAt(a.Position(), "%s is also given, with other values, in %s; remove or rename one of them", a.Name, first.Position())
				if !first.IsColumn || !a.IsColumn {
					conflicts = append(conflicts, conflict)
				}
				spoiled := *first
				spoiled.fault = conflict
				out.put(&spoiled)
			}
		}
	}
	if len(conflicts) > 0 {
		return nil, errors.Join(conflicts...)
	}
	return out, nil
}

func same(a, b *Array) bool {
	return a.fault == nil && b.fault == nil && slices.Equal(a.flaws, b.flaws) &&
		slices.Equal(a.Dims, b.Dims) && slices.Equal(a.Levels, b.Levels) && slices.Equal(a.Censored, b.Censored) &&
		slices.Compare(a.Values, b.Values) == 0 // unlike Equal, it takes NaN to equal NaN
}
