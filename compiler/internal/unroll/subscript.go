package unroll

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A span is the values of one index: a run from first, or else a list.
type span struct {
	first, count int
	list         []graph.Ref
	// kept says that the index gives the result a dimension, as a range does even of length 1.
	kept bool
	// random says that the list is not all constants.
	random bool
}

func (p *span) at(k int) int {
	if p.list == nil {
		return p.first + k
	}
	return int(math.Round(p.list[k].Float()))
}

func (p *span) largest() int {
	if p.list == nil && p.count > 0 {
		return p.first + p.count - 1
	}
	largest := 0
	for k := range p.count {
		largest = max(largest, p.at(k))
	}
	return largest
}

// outside returns a fixed index that is not in 1..size, if there is one.
func (p *span) outside(size int) (index int, found bool) {
	if p.list == nil {
		if p.first < 1 {
			return p.first, p.count > 0
		}
		return max(p.first, size+1), p.count > 0 && p.first+p.count-1 > size
	}
	for k, cell := range p.list {
		if cell.IsConst() && (p.at(k) < 1 || p.at(k) > size) {
			return p.at(k), true
		}
	}
	return 0, false
}

// spanOf evaluates an index, or the range of a loop.
func (s *Scope) spanOf(e *expr) span {
	switch e.kind {
	case counterExpr:
		return span{first: int(s.counters[e.slot]), count: 1}
	case sumExpr:
		// The commonest index after a bare counter is one such as t - 1.
		if counter, step := e.args[0], e.args[len(e.args)-1]; len(e.args) == 2 && counter.kind == counterExpr && !counter.inverse && step.kind == constantExpr {
			if by := int16(step.constant[0].Float()); float64(by) == step.constant[0].Float() {
				if step.inverse {
					by = -by
				}
				return span{first: int(s.counters[counter.slot]) + int(by), count: 1}
			}
		}
	case rangeExpr:
		first, last := s.wholeNumber(e.args[0], "the end of a range"), s.wholeNumber(e.args[1], "the end of a range")
		return span{first: first, count: max(last-first+1, 0), kept: true}
	}
	value := s.strictly(e)
	p := span{count: len(value.Cells), list: value.Cells, kept: len(value.Dims) > 0}
	for _, cell := range value.Cells {
		if cell.IsConst() {
			p.first = s.toWhole(e, cell, "an index")
		} else {
			p.random = true
		}
	}
	if p.count == 1 && !p.random {
		p.list = nil
	}
	return p
}

// strictly evaluates an index, which cannot be missing, even where other values can.
func (s *Scope) strictly(e *expr) graph.Tensor {
	lenient := s.lenient
	s.lenient = false
	value := s.literally(e)
	s.lenient = lenient
	return value
}

func (s *Scope) leftSpan(index *expr) span {
	p := s.spanOf(index)
	if p.random {
		s.fail(s.notFixed(index, "an index on the left of a relation"))
	}
	return p
}

func (s *Scope) wholeNumber(e *expr, role string) int {
	value := s.strictly(e)
	if len(value.Cells) != 1 {
		s.fail(diag.Errorf(e.pos(), "%s must be a single number, but %s is %s", role, e, library.Describe(value.Dims)).
			WithCure("Pick one element with an index, or use length() for the number of elements."))
	}
	if !value.Cells[0].IsConst() {
		s.fail(s.notFixed(e, role))
	}
	return s.toWhole(e, value.Cells[0], role)
}

func (s *Scope) toWhole(e *expr, value graph.Ref, role string) int {
	x := value.Float()
	if whole := int32(x); float64(whole) == x {
		return int(whole)
	}
	whole := math.Round(x)
	if math.Abs(x) > math.MaxInt32 {
		s.fail(s.explain(diag.Errorf(e.pos(), "the model is too large: %s is %s%s", role, Number(x), s.where()).
			WithCure("A loop may run at most %d times, and an array may have at most %d elements.", MaxPasses, MaxCells), e))
	}
	// Rounding error is forgiven, as in 0.1 * 30.
	if !(math.Abs(x-whole) <= 1e-12*max(1, math.Abs(x))) {
		s.fail(s.explain(diag.Errorf(e.pos(), "%s must be a whole number, but %s%s", role, stated(e, Number(x)), s.where()).
			WithCure("Correct the value, or round it with round() or trunc()."), e))
	}
	return int(whole)
}

// viewOf returns v's dimensions as seen through count indices. Those of length 1 may come or go.
func (s *Scope) viewOf(v *graph.Variable, at diag.Pos, count int) []int {
	switch {
	case count == len(v.Dims):
		return v.Dims
	case count > len(v.Dims):
		dims := s.ints.take(count)
		for k := copy(dims, v.Dims); k < count; k++ {
			dims[k] = 1
		}
		return dims
	case graph.CellsIn(v.Dims[count:]) == 1:
		return v.Dims[:count]
	case len(library.Extent(v.Dims)) == count:
		return library.Extent(v.Dims)
	}
	s.fail(rankError(v, at, count))
	return nil
}

func rankError(v *graph.Variable, at diag.Pos, count int) *diag.Diagnostic {
	d := diag.Errorf(at, "%s is %s, but has %s here", v.Name, library.Describe(v.Dims), indexCount(count))
	if len(v.Dims) == 0 {
		return d.WithCure("Leave out the brackets, or make %s an array.", v.Name)
	}
	return d.WithCure("Give it %s. An empty one stands for a whole dimension.", indexCount(len(v.Dims)))
}

// spansOf evaluates the indices of an array, and checks the fixed ones against the dimensions that it returns.
func (s *Scope) spansOf(v *graph.Variable, at diag.Pos, indices []*expr) ([]span, []int) {
	dims := s.viewOf(v, at, len(indices))
	spans := s.spans.take(len(indices))
	for k, index := range indices {
		if index == nil {
			spans[k] = span{first: 1, count: dims[k], kept: true}
		} else {
			spans[k] = s.spanOf(index)
		}
	}
	for k := range spans {
		if value, found := spans[k].outside(dims[k]); found {
			s.fail(s.rangeError(v, at, indices, spans, k, value))
		}
	}
	return spans, dims
}

// fixedSpans is spansOf for the left of a relation, where no indices at all stand for the whole array.
func (s *Scope) fixedSpans(v *graph.Variable, at diag.Pos, indices []*expr) ([]span, []int) {
	if len(indices) == 0 {
		indices = make([]*expr, len(v.Dims))
	}
	spans, dims := s.spansOf(v, at, indices)
	for k, p := range spans {
		if p.random {
			s.leftSpan(indices[k])
		}
	}
	return spans, dims
}

func (s *Scope) rangeError(v *graph.Variable, at diag.Pos, indices []*expr, spans []span, k, value int) *diag.Diagnostic {
	if k >= max(len(v.Dims), 1) {
		return rankError(v, at, len(indices))
	}
	parts := make([]string, len(spans))
	for j, p := range spans {
		switch {
		case j == k:
			parts[j] = fmt.Sprint(value)
		case p.count == 1 && !p.random:
			parts[j] = fmt.Sprint(p.at(0))
		case indices[j] != nil:
			parts[j] = indices[j].String()
		}
	}
	d := diag.Errorf(at, "%s[%s] is out of range%s: %s is %s", v.Name, strings.Join(parts, ","), s.where(), v.Name, library.Describe(v.Dims))
	if value < 1 {
		d.Message = fmt.Sprintf("%s[%s] is out of range%s: indices start at 1", v.Name, strings.Join(parts, ","), s.where())
		d.Cure = "Add 1 to codes that start at 0, and start a loop that looks back at 2."
	} else {
		d.Cure = fmt.Sprintf("Check the index and the range of its loop, or give %s more elements.", v.Name)
		s.explainSize(d, v.Name)
	}
	s.explainReads(d, 0, indices[k])
	for l := s.loop; l != nil && value >= 1; l = l.outer {
		if indices[k].counters&(1<<(l.depth-1)) != 0 && !readsArrays(indices[k]) {
			s.explainReads(d, 0, l.over)
		}
	}
	return d
}

func readsArrays(e *expr) bool {
	return e != nil && (e.kind == subscriptExpr || slices.ContainsFunc(e.args, readsArrays))
}

// appendOffsets appends the cells that fixed spans select, in column-major order.
func appendOffsets(offsets []int32, spans []span, dims []int) []int32 {
	start, stride := len(offsets), 1
	offsets = append(offsets, 0)
	for k, p := range spans {
		if p.count == 0 {
			return offsets[:start]
		}
		end := len(offsets)
		for j := 1; j < p.count; j++ {
			for _, offset := range offsets[start:end] {
				offsets = append(offsets, offset+int32((p.at(j)-1)*stride))
			}
		}
		for i := start; i < end; i++ {
			offsets[i] += int32((p.at(0) - 1) * stride)
		}
		stride *= dims[k]
	}
	return offsets
}

// keptDims returns the shape of what spans select.
func (s *Scope) keptDims(spans []span) []int {
	dims := s.ints.take(len(spans))[:0]
	for _, p := range spans {
		if p.kept {
			dims = append(dims, p.count)
		}
	}
	return dims
}

func (s *Scope) subscript(e *expr) graph.Tensor {
	v := s.shaped(e.symbol)
	spans, dims := s.spansOf(&v.Variable, e.pos(), e.args)
	count, random, kept := 1.0, false, false
	for k := range spans {
		count, random, kept = count*float64(spans[k].count), random || spans[k].random, kept || spans[k].kept
	}
	if !kept && !random {
		offset := 0
		for k := len(spans) - 1; k >= 0; k-- {
			offset = offset*dims[k] + spans[k].first - 1
		}
		return s.scalar(s.cell(v, offset, e))
	}
	s.checkCells(e, count)
	result := graph.Tensor{Dims: s.keptDims(spans), Cells: s.cells.take(int(count))}
	position := s.ints.take(len(spans))
	clear(position)
	for i := range result.Cells {
		if random {
			result.Cells[i] = s.selectCell(v, e, spans, dims, position)
		} else {
			offset, stride := 0, 1
			for k := range spans {
				offset, stride = offset+(spans[k].at(position[k])-1)*stride, stride*dims[k]
			}
			result.Cells[i] = s.cell(v, offset, e)
		}
		for k := range position {
			position[k]++
			if position[k] < spans[k].count {
				break
			}
			position[k] = 0
		}
	}
	return result
}

func (s *Scope) whole(e *expr) graph.Tensor {
	v := s.shaped(e.symbol)
	if v.Cells != nil && !s.wantsTwins() {
		for offset := range v.Cells {
			s.cell(v, offset, e)
		}
		return v.Tensor
	}
	cells := s.cells.take(graph.CellsIn(v.Dims))
	for offset := range cells {
		cells[offset] = s.cell(v, offset, e)
	}
	return graph.Tensor{Dims: v.Dims, Cells: cells}
}
