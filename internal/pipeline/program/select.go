package program

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Resolve returns the cells that a selector picks. Some of them may be undefined, but not all.
func Resolve(p Program, s draws.Selector) ([]Cell, *diag.Diagnostic) {
	v := p.Variable(s.Variable)
	if v == nil && s.Text == Deviance {
		return []Cell{{}}, nil
	}
	fault := func(format string, args ...any) *diag.Diagnostic {
		return diag.Errorf(diag.Pos{}, "cannot monitor %s: %s", s.Text, fmt.Sprintf(format, args...))
	}
	if v == nil {
		names := []string{Deviance}
		for _, v := range p.Model().Variables {
			if v.Pos.IsValid() {
				names = append(names, v.Name)
			}
		}
		return nil, fault("the model has no variable named %s", s.Variable).
			WithCure("It has %s.", draws.Abridge(names, 30)).WithSuggestion(s.Variable, names)
	}
	dims := v.Dims
	if len(dims) == 0 {
		dims = []int{1}
	}
	subscripts := s.Subscripts
	if subscripts == nil {
		subscripts = make([]string, len(dims))
	} else if len(dims) == 1 && len(subscripts) > 1 && len(labelsOf(v, 0)) > 0 {
		_, inside, _ := strings.Cut(s.Text[:len(s.Text)-1], "[") // a label may hold commas
		subscripts = []string{inside}
	}
	if len(subscripts) != len(dims) {
		return nil, fault("%s has the shape %s", v.Name, shape(dims))
	}
	offsets, stride := []int{0}, 1
	for k, subscript := range subscripts {
		ranges, numeric := draws.IndexRanges(subscript)
		outside := slices.ContainsFunc(ranges, func(s draws.IndexRange) bool { return s.First < 1 || s.First > s.Last || s.Last > dims[k] })
		labels := labelsOf(v, k)
		switch at := slices.Index(labels, subscript); {
		case subscript == "":
			ranges = []draws.IndexRange{{First: 1, Last: dims[k]}}
		case numeric && !outside:
		case at >= 0:
			ranges = []draws.IndexRange{{First: at + 1, Last: at + 1}}
		case numeric || len(labels) == 0:
			return nil, fault("%s has the shape %s, so %s is not an index or range of it", v.Name, shape(dims), subscript)
		default:
			return nil, fault("%s has no element labelled %s", v.Name, subscript).
				WithCure("The labels are %s.", draws.Abridge(labels, 12)).WithSuggestion(subscript, labels)
		}
		var grown []int
		for _, r := range ranges {
			for index := r.First; index <= r.Last; index++ {
				for _, offset := range offsets {
					grown = append(grown, offset+(index-1)*stride)
				}
			}
		}
		offsets, stride = grown, stride*dims[k]
	}
	cells := lists.Map(offsets, func(offset int) Cell { return Cell{Variable: v, Offset: offset} })
	if len(cells) > 0 && !slices.ContainsFunc(cells, Cell.isDefined) {
		return nil, fault("neither the model nor the data give it a value")
	}
	return cells, nil
}

func shape(dims []int) string {
	return "[1:" + strings.Join(lists.Map(dims, strconv.Itoa), ",1:") + "]"
}

func (c Cell) isDefined() bool { return c.Variable == nil || c.Ref() != graph.Missing }

// Select returns the defined cells that texts such as "a,Y[1:3,]" name, once each. It reports every selector that fails.
func Select(p Program, texts ...string) ([]Cell, error) {
	selectors, err := draws.ParseSelectors(texts...)
	if err != nil {
		return nil, err
	}
	var cells []Cell
	var faults diag.List
	taken := map[Cell]bool{}
	for _, s := range selectors {
		found, fault := Resolve(p, s)
		for _, cell := range found {
			if !taken[cell] && cell.isDefined() {
				taken[cell] = true
				cells = append(cells, cell)
			}
		}
		if fault != nil {
			faults.Add(fault)
		}
	}
	return cells, faults.Err()
}
