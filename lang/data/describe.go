package data

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// flaw is a cell that could not be read. It makes its array unusable until its row is left out.
type flaw struct {
	index int
	text  string
	cause string // completes a sentence that starts with the text
}

func (a *Array) flawAt(i int) (flaw, bool) {
	at, ok := slices.BinarySearchFunc(a.flaws, i, func(f flaw, i int) int { return cmp.Compare(f.index, i) })
	if !ok {
		return flaw{}, false
	}
	return a.flaws[at], true
}

func usable(a *Array) (*Array, error) {
	switch {
	case a == nil || a.fault == nil && len(a.flaws) == 0:
		return a, nil
	case a.fault != nil:
		return nil, a.fault
	}
	first := a.flaws[0]
	at := a.Origin(first.index)
	message := parsed.Quote(first.text) + " " + first.cause
	if at.Column == "" {
		message = "in " + a.label() + ", " + message
	}
	if len(a.flaws) > 1 {
		next := a.Origin(a.flaws[1].index)
		where := next.File
		if next.Line > 0 {
			where = fmt.Sprint("on line ", next.Line)
		}
		message += fmt.Sprintf(" (%d cells cannot be read; the next is %s)", len(a.flaws), where)
	}
	return nil, &Error{at, message}
}

// text writes the i-th value as a person would.
func (a *Array) text(i int) string {
	if !math.IsNaN(a.Values[i]) {
		return a.format(a.Values[i])
	}
	if f, ok := a.flawAt(i); ok {
		return f.text
	}
	if _, _, ok := a.Bounds(i); ok {
		return "Suppressed"
	}
	return "NA"
}

func (a *Array) texts() []string {
	texts := make([]string, len(a.Values))
	for i := range texts {
		texts[i] = a.text(i)
	}
	return texts
}

func (a *Array) format(x float64) string {
	switch {
	case a.Levels != nil:
		return a.Levels[int(x)-1]
	case a.IsDate && !math.IsInf(x, 0):
		return cell.FormatDate(x)
	}
	text := formatNumber(x)
	return strings.Repeat("0", max(0, a.digits-len(text))) + text
}

func formatNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e21 {
		return strconv.FormatFloat(x+0, 'f', 0, 64) // adding 0 turns -0 into 0
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Describe says in a line what the named array holds, such as
// `54 numbers from 55 to 308, 2 missing`, or why it cannot be used. It is empty if there is none.
func (s *Set) Describe(name string) string {
	a, err := s.Get(name)
	if err != nil {
		return "unusable: " + err.Error()
	}
	if a == nil {
		return ""
	}
	least, most, missing := math.Inf(1), math.Inf(-1), -len(a.Censored)
	for _, x := range a.Values {
		if math.IsNaN(x) {
			missing++
		} else {
			least, most = min(least, x), max(most, x)
		}
	}
	noun := "number"
	if a.IsDate {
		noun = "date"
	} else if a.Levels != nil {
		noun = "label"
	}
	line := diag.Count(len(a.Values), noun)
	if len(a.Dims) > 1 {
		line = strings.ReplaceAll(strings.Trim(fmt.Sprint(a.Dims), "[]"), " ", " x ") + " " + noun + "s"
	}
	switch {
	case a.Levels != nil:
		line += fmt.Sprintf(" of %s (%s)", diag.Count(len(a.Levels), "level"), parsed.QuoteFew(a.Levels, 4))
	case least == most:
		line += " equal to " + a.format(least)
	case least < most:
		line += " from " + a.format(least) + " to " + a.format(most)
	}
	if a.Unit != "" {
		line += " " + a.Unit
	}
	if missing > 0 {
		line += fmt.Sprintf(", %d missing", missing)
	}
	if len(a.Censored) > 0 {
		line += fmt.Sprintf(", %d suppressed", len(a.Censored))
	}
	return line
}
