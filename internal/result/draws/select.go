package draws

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Selector picks cells of a variable: a, Y[26,2], Y[1:3,] or beta[placebo].
type Selector struct {
	Text, Variable string
	// Subscripts is nil for the whole variable. An empty one takes every index.
	Subscripts []string
}

// ParseSelectors reads lists such as "a,Y[1:3,]".
func ParseSelectors(texts ...string) ([]Selector, error) {
	var selectors []Selector
	for _, list := range texts {
		for _, text := range splitOutsideBrackets(list) {
			name, rest, indexed := strings.Cut(text, "[")
			s := Selector{Text: text, Variable: strings.TrimSpace(name)}
			inside, closed := strings.CutSuffix(rest, "]")
			if s.Variable == "" || indexed != closed || strings.ContainsAny(s.Variable, " ]") {
				return nil, fmt.Errorf("%q is not a list of variables such as a,b or Y[26,2] or Y[1:3,]", list)
			}
			if strings.TrimSpace(inside) != "" {
				s.Subscripts = splitOutsideBrackets(inside)
			}
			selectors = append(selectors, s)
		}
	}
	return selectors, nil
}

func splitOutsideBrackets(text string) (parts []string) {
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '[', r == '(' && strings.TrimSpace(text[start:i]) == "c":
			depth++
		case r == ']', r == ')' && strings.HasPrefix(strings.TrimSpace(text[start:]), "c("):
			depth--
		case r == ',' && depth == 0:
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

// An IndexRange is the indices from First to Last.
type IndexRange struct{ First, Last int }

// IndexRanges reads a subscript of the form 3, 1:3 or c(1, 4:6).
func IndexRanges(subscript string) (ranges []IndexRange, ok bool) {
	if list, isList := strings.CutPrefix(subscript, "c("); isList {
		subscript = strings.TrimSuffix(list, ")")
	}
	for part := range strings.SplitSeq(subscript, ",") {
		from, to, isRange := strings.Cut(part, ":")
		if !isRange {
			to = from
		}
		first, fromErr := strconv.Atoi(strings.TrimSpace(from))
		last, toErr := strconv.Atoi(strings.TrimSpace(to))
		if fromErr != nil || toErr != nil {
			return nil, false
		}
		ranges = append(ranges, IndexRange{first, last})
	}
	return ranges, true
}

func subscriptsOf(name string) []string {
	if _, rest, indexed := strings.Cut(name, "["); indexed {
		return splitOutsideBrackets(strings.TrimSuffix(rest, "]"))
	}
	return []string{"1"}
}

// matches takes a number as an index, even if some label reads the same.
func (s Selector) matches(c Column) bool {
	if c.Variable() != s.Variable || s.Subscripts == nil {
		return c.Variable() == s.Variable
	}
	indices, labels := subscriptsOf(c.Name), subscriptsOf(c.Title())
	if len(indices) != len(s.Subscripts) {
		return false
	}
	if len(labels) != len(indices) {
		labels = indices
	}
	for k, subscript := range s.Subscripts {
		index, _ := strconv.Atoi(indices[k])
		if ranges, numeric := IndexRanges(subscript); numeric {
			if !slices.ContainsFunc(ranges, func(s IndexRange) bool { return s.First <= index && index <= s.Last }) {
				return false
			}
		} else if subscript != "" && subscript != labels[k] {
			return false
		}
	}
	return true
}

// Select returns the recorded columns that the selectors pick, or the monitored ones if there are no selectors.
func (l Layout) Select(selectors []Selector) ([]int, error) {
	if len(selectors) == 0 {
		return l.MonitoredIndices(), nil
	}
	var indices []int
	taken := make([]bool, len(l.Columns))
	for _, s := range selectors {
		found := l.matching(s.matches)
		if len(found) == 0 {
			found = l.matching(func(c Column) bool { return c.Label == s.Text })
		}
		if len(found) == 0 {
			names := l.Variables()
			return nil, diag.Errorf(diag.Pos{}, "the run has no draws of %s", s.Text).
				WithCure("It recorded %s. For others, run the model again with --monitor.", Abridge(names, 12)).
				WithSuggestion(s.Variable, names)
		}
		for _, i := range found {
			if !taken[i] {
				taken[i], indices = true, append(indices, i)
			}
		}
	}
	return indices, nil
}

func (l Layout) matching(match func(Column) bool) (indices []int) {
	for i, c := range l.Values() {
		if match(c) {
			indices = append(indices, i)
		}
	}
	return indices
}

// Variables lists the recorded variables.
func (l Layout) Variables() (names []string) {
	for _, c := range l.Values() {
		names = lists.Include(names, c.Variable())
	}
	return names
}

// Abridge lists at most limit names, and counts the rest.
func Abridge(names []string, limit int) string {
	if len(names) <= limit {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:limit], ", "), len(names)-limit)
}
