package data

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// MissingRows reports, for each row, whether it lacks a value. A suppressed count is known to lie in a range, so it is not missing.
func (a *Array) MissingRows() []bool {
	missing := make([]bool, a.Dims[0])
	for i, x := range a.Values {
		if !math.IsNaN(x) {
			continue
		}
		_, _, isCensored := a.Bounds(i)
		_, isFlawed := a.flawAt(i)
		if !isCensored && !isFlawed {
			missing[i%len(missing)] = true
		}
	}
	return missing
}

// Without leaves out the marked rows of every array that has a row for each mark, as [Set.Where] does.
func (s *Set) Without(marked []bool) *Set {
	var rows []int32
	for i, isMarked := range marked {
		if !isMarked {
			rows = append(rows, int32(i))
		}
	}
	return s.pick(len(marked), rows, true)
}

// Relevel makes a label the first level of a factor, against which a matrix contrasts the others. Those keep their order.
func (s *Set) Relevel(column, label string) (*Set, error) {
	a, err := s.need(column)
	if err == nil {
		_, err = usable(a)
	}
	if err != nil {
		return nil, err
	}
	if a.Levels == nil {
		return nil, errorAt(a.Position(), "%s holds numbers, so it has no reference level; to read them as labels, add --factor %s", a.Name, parsed.Quote(a.Name))
	}
	matches := a.matches(cell.Clean(label), a.Levels)
	if len(matches) != 1 {
		return nil, errorAt(a.Position(), "no row has the label %s, so it cannot be the reference; %s", parsed.Quote(label), offer(label, a.Levels))
	}
	base := slices.Index(a.Levels, matches[0])
	out := *a
	out.Levels = slices.Concat(matches, a.Levels[:base], a.Levels[base+1:])
	out.Values = slices.Clone(a.Values)
	for i, code := range out.Values {
		if code == float64(base+1) {
			out.Values[i] = 1
		} else if code <= float64(base) {
			out.Values[i]++
		}
	}
	return s.With(&out)
}

// daysIn has the length of each unit of time. A year is 365.25 days, and a month a twelfth of that.
var daysIn = map[string]float64{"hours": 1.0 / 24, "days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}

// Elapsed reads a name such as exit-entry as the time from the dates of one column to those of another, in hours,
// days, weeks, months or years. It returns nil if the name is a column's own, or is not two columns with a minus between.
func (s *Set) Elapsed(name, unit string) (*Array, error) {
	end, start := s.operands(name)
	if end == nil {
		return nil, nil
	}
	if daysIn[unit] == 0 {
		return nil, fmt.Errorf("--time-unit takes hours, days, weeks, months or years, not %q", unit)
	}
	for _, a := range []*Array{end, start} {
		if _, err := usable(a); err != nil {
			return nil, err
		}
		if !a.IsDate {
			return nil, errorAt(a.Position(), "%s needs two columns of dates, but %s holds none; write dates as 2024-01-31", name, a.Name)
		}
	}
	if len(end.Values) != len(start.Values) {
		return nil, unequalRows(end, start)
	}
	out := &Array{Name: name, Dims: end.Dims, Values: make([]float64, len(end.Values)), IsColumn: end.IsColumn, Unit: unit}
	out.origin = origin{end.Position(), func(i int) Position {
		if math.IsNaN(start.Values[i]) {
			return start.Origin(i)
		}
		return end.Origin(i)
	}}
	for i := range out.Values {
		out.Values[i] = cell.DaysBetween(start.Values[i], end.Values[i]) / daysIn[unit]
	}
	return out, nil
}

// operands tries each minus in turn, since a heading may hold one too.
func (s *Set) operands(difference string) (left, right *Array) {
	if own, err := s.loose(difference); own != nil || err != nil {
		return nil, nil
	}
	for at, r := range difference {
		if r != '-' {
			continue
		}
		left, _ = s.loose(cell.Clean(difference[:at]))
		right, _ = s.loose(cell.Clean(difference[at+1:]))
		if left != nil && right != nil {
			return left, right
		}
	}
	return nil, nil
}
