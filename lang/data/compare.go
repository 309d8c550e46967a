package data

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// signs has, for each operator, the results of cmp.Compare that satisfy it.
var signs = map[string][]int{"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}

// Compare keeps the rows in which the column stands to the value as the operator says: != < <= > or >=.
// A missing value differs from every other, and is neither less nor greater. It is an error if no row is left.
func (s *Set) Compare(column, operator, value string) (*Set, error) {
	keys, err := s.keys([]string{column})
	if err != nil {
		return nil, err
	}
	key, value := keys[0], cell.Clean(value)
	var fails []bool
	if operator == "!=" {
		fails = key.equalRows(value)
	} else if fails, err = key.rowsOutside(operator, value); err != nil {
		return nil, err
	}
	if !slices.Contains(fails, false) {
		return nil, errorAt(key.Position(), "no row has %s %s %s; the column holds %s", key.Name, operator, value, s.Describe(key.Name))
	}
	return s.Without(fails), nil
}

func (a *Array) equalRows(value string) []bool {
	texts := a.texts()
	matches := a.matches(value, cell.Levels(cell.TextsOf(texts)))
	return lists.Map(texts, func(text string) bool { return slices.Contains(matches, text) })
}

func (a *Array) rowsOutside(operator, value string) ([]bool, error) {
	if signs[operator] == nil {
		return nil, fmt.Errorf("%q is not one of != < <= > >=", operator)
	}
	if _, err := usable(a); err != nil {
		return nil, err
	}
	if len(a.Censored) > 0 {
		return nil, errorAt(a.Origin(a.Censored[0].Index), "a suppressed count cannot be compared; choose the rows by another column")
	}
	numbers, from, to, err := a.scale(value)
	if err != nil {
		return nil, err
	}
	outside := make([]bool, len(numbers))
	for i, x := range numbers {
		sign := cmp.Compare(x, from)
		if x >= from && x < to {
			sign = 0
		}
		outside[i] = math.IsNaN(x) || !slices.Contains(signs[operator], sign)
	}
	return outside, nil
}

// scale returns the numbers to compare, and the span that equals the value: among dates, 2020 is all of that year.
func (a *Array) scale(value string) (numbers []float64, from, to float64, err error) {
	x, isNumber := cell.Plain(value)
	period, isPeriod := cell.ParsePeriod(value)
	date, isDate := cell.ParseDate(value)
	switch {
	case a.IsDate && isNumber && x == math.Trunc(x):
		return a.Values, x, x + 1, nil
	case a.IsDate && isDate && date.DayFirst == date.MonthFirst && !math.IsNaN(date.DayFirst):
		return a.Values, date.DayFirst, cell.EndOfDate(value, date.DayFirst), nil
	case a.Levels == nil && isNumber:
		return a.Values, x, x, nil
	case a.Levels == nil:
		return nil, 0, 0, errorAt(a.Position(), "%s cannot be compared with %s; write a number as 2.5, or a date as 2024-01-31", a.Name, parsed.Quote(value))
	}
	if midpoints := a.Midpoints(); midpoints != nil && isPeriod {
		return midpoints.Values, period, period, nil
	} else if midpoints != nil && isNumber {
		return midpoints.Values, x, x, nil
	}
	return nil, 0, 0, errorAt(a.Position(), "%s holds labels, such as %s, which have no order; choose them with = or !=", a.Name, parsed.QuoteFew(a.Levels, 2))
}

// Midpoints returns a factor of periods, such as 1990-1994, 2000/01 or 2000Q1, as numbers. For any other array it returns nil.
func (a *Array) Midpoints() *Array {
	if len(a.Levels) == 0 {
		return nil
	}
	middles := make([]float64, len(a.Levels))
	for k, level := range a.Levels {
		var ok bool
		middles[k], ok = cell.ParsePeriod(level)
		if !ok {
			return nil
		}
	}
	out := *a
	out.Levels, out.Values = nil, slices.Clone(a.Values)
	for i, code := range out.Values {
		if !math.IsNaN(code) {
			out.Values[i] = middles[int(code)-1]
		}
	}
	return &out
}
