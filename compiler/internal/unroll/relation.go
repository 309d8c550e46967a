package unroll

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A target is the cells that one pass of a relation defines.
type target struct {
	*relation
	variable *variable
	spans    []span
	// view is the variable's dimensions as the indices see them, and dims the shape of the cells.
	view, dims []int
}

// cellOffsets returns the target's cells, in a buffer that lasts until the next evaluation.
func (s *Scope) cellOffsets(t *target) []int32 {
	s.offsets = appendOffsets(s.offsets[:0], t.spans, t.view)
	return s.offsets
}

// name gives, for example, p[2,1:3].
func (t *target) name() string {
	if t.indices == nil {
		return t.variable.Name
	}
	element := &ast.Index{Name: t.variable.Name}
	number := func(n int) ast.Expr { return &ast.Number{Value: float64(n)} }
	for k, p := range t.spans {
		switch {
		case p.count == 1:
			element.Indices = append(element.Indices, number(p.at(0)))
		case p.list == nil:
			element.Indices = append(element.Indices, &ast.Range{From: number(p.first), To: number(p.first + p.count - 1)})
		default:
			element.Indices = append(element.Indices, t.target.Indices[k])
		}
	}
	return strings.ReplaceAll(ast.String(element), ", ", ",")
}

func (s *Scope) runRelation(v *variable, number int32) {
	r := s.enterPass(v, number)
	t := target{relation: r, variable: v}
	t.spans, t.view = s.fixedSpans(&v.Variable, r.target.At, r.indices)
	t.dims = s.keptDims(t.spans)
	if slices.Contains(t.dims, 0) {
		return
	}
	if r.isStochastic() {
		s.runStochastic(s.constrain(&t, number))
	} else {
		s.runDeterministic(&t)
	}
	s.checkGrowth(r, number)
}

func (s *Scope) runDeterministic(t *target) {
	v := t.variable
	if first := s.cellOffsets(t)[0]; v.drawers != nil && v.drawers[first] != 0 {
		if s.config.PriorOnly && graph.CellsIn(t.dims) == 1 {
			return
		}
		// Computed data may be missing, like any other.
		s.lenient = true
	}
	value := s.operand(t.value, false)
	if !conform(t.dims, value.Dims) {
		s.fail(s.sidesDiffer(t, "the right side is", value.Dims))
	}
	for i, offset := range s.cellOffsets(t) {
		cell := value.Cells[i]
		_, drawn := owner(v.drawers, int(offset))
		switch {
		case cell == graph.Missing && !s.sawMissing && s.config.Kind <= DataBlock:
			s.fail(s.explain(diag.Errorf(t.target.At, "%s is not a number", v.CellName(int(offset))).
				WithCure("Look for 0/0, or the log or square root of a negative number; ifelse() can step round such a case."), t.value))
		case drawn && s.config.PriorOnly:
			continue
		case drawn && !cell.IsConst():
			other, _ := s.relationOf(v, v.drawers[offset]-1)
			s.fail(diag.Errorf(t.target.At, "%s is defined twice, by <- and by ~", v.CellName(int(offset))).
				WithRelated(other.target.At, "its distribution").
				WithCure("A node may have both only if <- computes it from data alone. Remove one, or use a new name."))
		}
		v.Cells[offset] = cell
	}
}

func (s *Scope) sidesDiffer(t *target, right string, dims []int) *diag.Diagnostic {
	d := diag.Errorf(t.target.At, "the shapes do not match: %s is %s, but %s %s", t.name(), library.Describe(t.dims), right, library.Describe(dims))
	switch {
	case graph.CellsIn(dims) == 1 && t.isStochastic():
		return d.WithCure("Use a loop to give each element its own distribution.")
	case graph.CellsIn(dims) == 1:
		return d.WithCure("Use a loop, or rep(), to give each element the value.")
	case graph.CellsIn(t.dims) == 1 && !t.isStochastic():
		return d.WithCure("Look for an array that lacks its index on the right, or put a range on the left.")
	}
	return d.WithCure("Check the ranges of the indices on both sides.")
}
