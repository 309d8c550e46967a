package unroll

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Problems gathers diagnostics. Those at one place, as a loop makes them, count as one.
type Problems struct {
	found   []*problem
	byPlace map[place]*problem
}

type place struct {
	pos      diag.Pos
	severity diag.Severity
}

type problem struct {
	first   *diag.Diagnostic
	repeats int
}

// mostRepeats is how often a relation may fail before the rest of its passes are skipped.
const mostRepeats = 100

// Add records d.
func (p *Problems) Add(d *diag.Diagnostic) {
	p.found = append(p.found, &problem{first: d})
}

// addOnce records d, unless its place has a diagnostic already.
func (p *Problems) addOnce(d *diag.Diagnostic) {
	key := place{d.Pos, d.Severity}
	if earlier := p.byPlace[key]; earlier != nil {
		if earlier.first.Message != d.Message {
			earlier.repeats++
		}
		return
	}
	p.Add(d)
	if d.Pos.IsValid() {
		if p.byPlace == nil {
			p.byPlace = map[place]*problem{}
		}
		p.byPlace[key] = p.found[len(p.found)-1]
	}
}

// HasErrors reports whether any error has been recorded.
func (p *Problems) HasErrors() bool {
	return slices.ContainsFunc(p.found, func(found *problem) bool { return found.first.Severity == diag.Error })
}

// List returns the diagnostics in reading order.
func (p *Problems) List() diag.List {
	var list diag.List
	for _, found := range p.found {
		d := *found.first
		switch {
		case found.repeats >= mostRepeats-1:
			d.Message += "; likewise for many more elements"
		case found.repeats > 0:
			d.Message += "; likewise for " + diag.Count(found.repeats, "more element")
		}
		list.Add(&d)
	}
	return list.Sorted()
}

// Number shows a value in a message, as R would.
func Number(x float64) string {
	switch {
	case math.IsNaN(x):
		return "NA"
	case math.IsInf(x, 0):
		return strings.TrimPrefix(fmt.Sprint(x), "+")
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	short := strconv.FormatFloat(x, 'g', 7, 64)
	if rounded, _ := strconv.ParseFloat(short, 64); rounded == math.Trunc(rounded) {
		// Rounding must not hide why a value is not whole, or is past a limit.
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return short
}

// showValue shows a constant, or the start of a constant array, with ? for what is random.
func showValue(cells []graph.Ref) string {
	return diag.Tuple(cells, func(cell graph.Ref) string {
		if !cell.IsConst() {
			return "?"
		}
		return Number(cell.Float())
	})
}
