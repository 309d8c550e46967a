package data

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// need finds an array that the user named, flawed or not.
func (s *Set) need(name string) (*Array, error) {
	a, err := s.loose(name)
	if a != nil || err != nil {
		return a, err
	}
	files := lists.Map(s.described(), func(f File) string { return f.Name })
	return nil, errorAt(Position{File: strings.Join(files, ", ")}, "there is no column %s; %s", parsed.Quote(name), offer(name, s.Names()))
}

// offer suggests the nearest choice to a name that is not among them, or else lists them.
func offer(name string, choices []string) string {
	if len(choices) == 0 {
		return "there are none to choose from"
	}
	if near := diag.Suggest(name, choices); near != "" {
		return fmt.Sprintf("did you mean %s?", parsed.Quote(near))
	}
	return "choose from " + parsed.QuoteAll(choices)
}

// keys finds vectors of one length to choose or order rows by.
func (s *Set) keys(names []string) ([]*Array, error) {
	if len(names) == 0 {
		return nil, errors.New("no column is named")
	}
	keys := make([]*Array, len(names))
	for i, name := range names {
		a, err := s.need(name)
		if err != nil {
			return nil, err
		}
		keys[i] = a
		switch {
		case a.fault != nil:
			return nil, a.fault
		case len(a.Values) != a.Dims[0]:
			return nil, errorAt(a.Position(), "%s has several columns; rows can be chosen and sorted only by single ones", a.Name)
		case a.Dims[0] != keys[0].Dims[0]:
			return nil, unequalRows(a, keys[0])
		}
	}
	return keys, nil
}

func unequalRows(a, first *Array) error {
	return errorAt(a.Position(), "%s has %s, but %s has %d; they must belong to one table", a.Name, diag.Count(a.Dims[0], "row"), first.Name, first.Dims[0])
}

// Where keeps the rows in which the column has any of the values. A value that no row has is an error.
//
// Like SortBy and GroupBy, it applies to every array with as many rows as the column.
// Factors lose the levels that no longer occur, as if the file had held only these rows.
func (s *Set) Where(column string, values ...string) (*Set, error) {
	keys, err := s.keys([]string{column})
	if err != nil {
		return nil, err
	}
	key := keys[0]
	texts := key.texts()
	present := cell.Levels(cell.TextsOf(texts))
	wanted := map[string]bool{}
	for _, value := range values {
		matches := key.matches(cell.Clean(value), present)
		if len(matches) == 0 {
			return nil, errorAt(key.Position(), "no row has the value %s; %s", parsed.Quote(value), offer(value, present))
		}
		for _, text := range matches {
			wanted[text] = true
		}
	}
	unwanted := lists.Map(texts, func(text string) bool { return !wanted[text] })
	return s.withKeys(keys).Without(unwanted), nil
}

func (s *Set) withKeys(keys []*Array) *Set {
	out := s.derive(s.all())
	for _, key := range keys {
		marked := *key
		marked.isKey = true
		out.put(&marked)
	}
	return out
}

// matches returns the cells' texts that a typed value means: itself, else the same number, date or letters.
func (a *Array) matches(value string, present []string) []string {
	if slices.Contains(present, value) {
		return []string{value}
	}
	if x, ok := cell.Plain(value); ok && a.Levels == nil && !a.IsDate {
		value = a.format(x)
	} else if x, ok := cell.Logical(value); ok && a.Levels == nil {
		value = a.format(x)
	} else if d, ok := cell.ParseDate(value); ok && a.IsDate && d.DayFirst == d.MonthFirst {
		value = a.format(d.DayFirst)
	}
	return lists.Filter(present, func(text string) bool { return strings.EqualFold(text, value) })
}

// SortBy puts the rows in ascending order of the columns. Ties keep their order, and missing values go last.
func (s *Set) SortBy(columns ...string) (*Set, error) {
	keys, err := s.keys(columns)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if _, err := usable(key); err != nil {
			return nil, err
		}
	}
	rows := sortedRows(keys)
	if slices.IsSorted(rows) {
		return s, nil
	}
	return s.pick(len(rows), rows, false), nil
}

func sortedRows(keys []*Array) []int32 {
	rows := make([]int32, keys[0].Dims[0])
	for i := range rows {
		rows[i] = int32(i)
	}
	slices.SortFunc(rows, func(i, j int32) int { return cmp.Or(compareRows(keys, i, j), cmp.Compare(i, j)) })
	return rows
}

func compareRows(keys []*Array, i, j int32) int {
	for _, key := range keys {
		x, y := key.Values[i], key.Values[j]
		order := cmp.Compare(-y, -x) // negated twice over, so that NaN comes last
		if math.IsNaN(x) && math.IsNaN(y) {
			order = cell.Compare(key.text(int(i)), key.text(int(j)))
		}
		if order != 0 {
			return order
		}
	}
	return 0
}

// Groups is a set split by the values of some columns. It holds only row numbers;
// a group's arrays are made when asked for. Goroutines may share it.
type Groups struct {
	set    *Set
	keys   []*Array
	rows   []int32 // group after group
	starts []int32 // into rows, with the end last
}

// GroupBy splits the rows into a group for each combination of the columns' values, in ascending order.
func (s *Set) GroupBy(columns ...string) (*Groups, error) {
	keys, err := s.keys(columns)
	if err != nil {
		return nil, err
	}
	g := &Groups{set: s.withKeys(keys), keys: keys, rows: sortedRows(keys)}
	for i, row := range g.rows {
		if i == 0 || compareRows(keys, g.rows[i-1], row) != 0 {
			g.starts = append(g.starts, int32(i))
		}
	}
	g.starts = append(g.starts, int32(len(g.rows)))
	return g, nil
}

// Len is the number of groups.
func (g *Groups) Len() int { return len(g.starts) - 1 }

// Columns gives the grouping columns as the file spells them.
func (g *Groups) Columns() []string {
	return lists.Map(g.keys, func(key *Array) string { return key.Name })
}

// Key gives the values of the grouping columns in the i-th group, counted from 0. A missing one is "NA".
func (g *Groups) Key(i int) []string {
	return lists.Map(g.keys, func(key *Array) string { return key.text(int(g.rows[g.starts[i]])) })
}

// Set makes the i-th group: what Where would leave, given its key.
func (g *Groups) Set(i int) *Set {
	return g.set.pick(len(g.rows), g.rows[g.starts[i]:g.starts[i+1]], true)
}

// pick takes these rows from each array that has n rows.
func (s *Set) pick(n int, rows []int32, dropLevels bool) *Set {
	arrays := slices.Clone(s.all())
	for k, a := range arrays {
		switch {
		case a.Dims[0] != n:
		case !a.IsColumn && a.parts == nil && len(a.Dims) > 1 && a.Dims[1] == n && n > 1:
			spoiled := *a
			spoiled.fault = errorAt(a.Position(), "%s has both a row and a column for each row of the data, so it cannot follow when they are sorted or chosen; sort or choose them in the file", a.Name)
			arrays[k] = &spoiled
		default:
			arrays[k] = a.pick(rows, dropLevels)
		}
	}
	return s.derive(arrays)
}

func (a *Array) pick(rows []int32, dropLevels bool) *Array {
	if a.parts != nil {
		return bind(a.Name, lists.Map(a.parts, func(part *Array) *Array { return part.pick(rows, dropLevels) }))
	}
	n := a.Dims[0]
	source := func(i int) int { return i/len(rows)*n + int(rows[i%len(rows)]) }
	out := *a
	out.Dims = append([]int{len(rows)}, a.Dims[1:]...)
	out.Values, out.Censored, out.flaws = make([]float64, len(a.Values)/max(n, 1)*len(rows)), nil, nil
	out.origin.cell = func(i int) Position { return a.Origin(source(i)) }
	for i := range out.Values {
		from := source(i)
		out.Values[i] = a.Values[from]
		if !math.IsNaN(out.Values[i]) {
			continue
		}
		if lower, upper, ok := a.Bounds(from); ok {
			out.Censored = append(out.Censored, Censored{i, lower, upper})
		} else if f, ok := a.flawAt(from); ok {
			out.flaws = append(out.flaws, flaw{i, f.text, f.cause})
		}
	}
	if dropLevels && a.Levels != nil {
		out.dropUnusedLevels()
	}
	return &out
}

func (a *Array) dropUnusedLevels() {
	codes := map[float64]float64{}
	for _, code := range a.Values {
		if !math.IsNaN(code) {
			codes[code] = 0
		}
	}
	levels := make([]string, 0, len(codes))
	for _, code := range slices.Sorted(maps.Keys(codes)) {
		levels = append(levels, a.Levels[int(code)-1])
		codes[code] = float64(len(levels))
	}
	for i, code := range a.Values {
		if !math.IsNaN(code) {
			a.Values[i] = codes[code]
		}
	}
	a.Levels = levels
}
