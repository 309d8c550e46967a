package unroll

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// findShape settles a variable's dimensions, and which pass of which relation defines each cell.
// As in JAGS the dimensions come from a declaration, the data, the left sides or else the right side.
func (s *Scope) findShape(v *variable) {
	s.lenient = s.config.Kind == definitionBody
	supplied, defined := s.supply(v), len(v.symbol.relations) > 0
	if !supplied && !defined {
		s.fail(s.unknownName(v))
	}
	if v.symbol.declared != nil {
		s.applyDeclaration(v, supplied)
	}
	if !defined {
		return
	}
	v.sized = supplied || v.symbol.declared != nil
	tasks := 0
	for _, r := range v.symbol.relations {
		at := &s.relations[r.number]
		at.passes, at.first = s.expand(r.loop), int32(tasks)
		tasks += at.passes.count
		s.checkPasses(r.target.At, tasks, nil)
		if r.isStochastic() && s.config.Kind == ModelBlock {
			s.nodeCount += at.passes.count
			s.checkMemory(r.target.At, float64(s.nodeCount)*bytesPerNode, func() string {
				return "the " + diag.Count(at.passes.count, "node") + " of " + v.Name + ", one for each pass of its loops,"
			})
		}
	}
	if !v.sized {
		v.Dims = s.inferDims(v)
	}
	cells := 1.0
	for _, size := range v.Dims {
		cells *= float64(size)
	}
	if float64(s.cellCount)+cells > MaxCells {
		s.fail(diag.Errorf(v.symbol.relations[0].target.At, "the model is too large: %s would be %s, and all arrays together may have at most %d elements",
			v.Name, library.Describe(v.Dims), MaxCells).WithCure("Check its indices: the largest of each sets the size of the array."))
	}
	s.checkMemory(v.symbol.relations[0].target.At, cells*bytesPerCell, func() string { return v.Name + ", " + library.Describe(v.Dims) + "," })
	s.assignCells(v, int(cells))
	s.fill(v)
	v.states = make([]state, tasks)
	s.passCount, s.cellCount = s.passCount+tasks, s.cellCount+int(cells)
}

func (s *Scope) applyDeclaration(v *variable, supplied bool) {
	var dims []int
	for _, e := range v.symbol.declared.dims {
		size := s.wholeNumber(e, "the size of an array")
		if size < 0 {
			s.fail(s.explain(diag.Errorf(e.pos(), "the size of %s cannot be %d", v.Name, size), e))
		}
		dims = append(dims, size)
	}
	switch {
	case !supplied || conform(dims, v.Dims):
		v.Dims = dims
	case v.data != nil:
		s.fail(diag.Errorf(v.symbol.declared.at, "%s is declared as %s, but is %s in the data%s",
			v.Name, library.Describe(dims), library.Describe(v.Dims), from(v.data.Position())).
			WithCure("Correct one of them. The declaration may also be left out."))
	}
}

// inferDims takes the largest index on the left of the variable's relations.
func (s *Scope) inferDims(v *variable) []int {
	const unknown = -1
	var dims []int
	var indexed, open *relation
	for _, r := range v.symbol.relations {
		count := s.relations[r.number].passes.count
		if count > 0 && (r.indices == nil || slices.Contains(r.indices, nil)) && (open == nil || slices.Contains(open.uses, v.symbol)) {
			open = r
		}
		// Two branches may define one name in different shapes.
		if r.indices == nil || count == 0 && !r.loop.repeats() && s.hasPass(v) {
			continue
		}
		if indexed == nil {
			indexed, dims = r, slices.Repeat([]int{unknown}, len(r.indices))
		} else if len(r.indices) != len(dims) {
			s.fail(diag.Errorf(r.target.At, "%s is defined with %s here, but with %d elsewhere", v.Name, indexCount(len(r.indices)), len(dims)).
				WithRelated(indexed.target.At, "the other definition").WithCure("Use the same number of indices throughout, or two names."))
		}
		s.eachPass(r.loop, s.relations[r.number].passes, func(int) {
			for k, index := range r.indices {
				if index != nil {
					values := s.leftSpan(index)
					dims[k] = max(dims[k], values.largest())
				}
			}
		})
	}
	switch {
	case open != nil && open.indices == nil:
		return slices.Clone(s.rightDims(open))
	case open != nil && slices.Contains(dims, unknown):
		s.completeDims(open, dims)
	case dims == nil && !v.symbol.relations[0].loop.repeats():
		return nil // a single value, which the branch that is taken leaves undefined
	case dims == nil:
		return []int{0}
	}
	for k := range dims {
		dims[k] = max(dims[k], 0)
	}
	return dims
}

// hasPass reports whether some relation for v is run.
func (s *Scope) hasPass(v *variable) bool {
	return slices.ContainsFunc(v.symbol.relations, func(r *relation) bool { return s.relations[r.number].passes.count > 0 })
}

// rightDims returns the shape of the right side of a relation, on its first pass.
func (s *Scope) rightDims(r *relation) []int {
	s.counters, s.loop = s.relations[r.number].passes.counters(0), r.loop
	// Missing values are judged when the relation is run.
	defer func(lenient bool) { s.lenient = lenient }(s.lenient)
	s.lenient = true
	switch {
	case !r.isStochastic():
		return s.evaluate(r.value).Dims
	case r.distribution == nil:
		s.fail(nil)
	case r.distribution.Dims == nil:
		return nil
	}
	return s.valueDims(r, s.evaluateAll(r.args), nil)
}

// completeDims fills the negative dims, which only empty indices refer to, from the right side of r.
func (s *Scope) completeDims(r *relation, dims []int) {
	right := s.rightDims(r)
	var kept, open []int
	known := 1
	for k, index := range r.indices {
		count := dims[k]
		if index != nil {
			values := s.leftSpan(index)
			count = values.count
			if !values.kept {
				continue
			}
		}
		kept = append(kept, k)
		if count < 0 {
			open = append(open, k)
		} else {
			known *= count
		}
	}
	for _, k := range open {
		switch cells := graph.CellsIn(right); {
		case len(right) == len(kept):
			dims[k] = right[slices.Index(kept, k)]
		case len(open) == 1 || cells == 1:
			dims[k] = max(cells/max(known, 1), 1)
		default:
			s.fail(diag.Errorf(r.target.At, "the size of %s cannot be told from its empty indices, since the right side is %s", r.symbol.name, library.Describe(right)).
				WithCure("Write a range such as 1:n for each index."))
		}
	}
}

// assignCells records the task that defines each cell.
func (s *Scope) assignCells(v *variable, cells int) {
	v.computers, v.drawers = nil, nil
	for _, r := range v.symbol.relations {
		owners := &v.computers
		if r.isStochastic() {
			owners = &v.drawers
		}
		if *owners == nil {
			*owners = make([]int32, cells)
		}
		at := s.relations[r.number]
		s.eachPass(r.loop, at.passes, func(pass int) {
			spans, dims := s.fixedSpans(&v.Variable, r.target.At, r.indices)
			s.offsets = appendOffsets(s.offsets[:0], spans, dims)
			for _, offset := range s.offsets {
				if earlier, owned := owner(*owners, int(offset)); owned {
					s.fail(s.redefinition(v, int(offset), r, earlier, at.first+int32(pass)))
				}
				if !r.isStochastic() && v.data != nil && graph.Const(v.data.Values[offset]) != graph.Missing {
					s.fail(s.computedButGiven(v, int(offset), r))
				}
				(*owners)[offset] = at.first + int32(pass) + 1
			}
		})
	}
}

func (s *Scope) computedButGiven(v *variable, offset int, r *relation) *diag.Diagnostic {
	d := diag.Errorf(r.target.At, "%s is computed here, but the data also give it a value", v.CellName(offset)).
		WithCure("Only a node defined by ~ can be observed. Remove %s from the data, make the computed elements NA there, or use another name.", v.Name)
	s.explainData(d, v, offset)
	return d
}

func (s *Scope) redefinition(v *variable, offset int, r *relation, earlier, later int32) *diag.Diagnostic {
	name := v.CellName(offset)
	other, counters := s.relationOf(v, earlier)
	if other != r {
		return diag.Errorf(r.target.At, "%s is defined twice%s", name, s.where()).
			WithRelated(other.target.At, "its first definition").
			WithCure("Relations are definitions, not steps: each element has just one. Remove one, or use a new name.")
	}
	if earlier == later {
		return diag.Errorf(r.target.At, "%s is named twice by the indices on the left%s", name, s.where()).WithCure("Make the indices distinct.")
	}
	var used uint64
	for _, index := range r.indices {
		if index != nil {
			used |= index.counters
		}
	}
	better, repeating := r.target, ""
	better.Indices = slices.Clone(better.Indices)
	for l := r.loop; l != nil; l = l.outer {
		slot := l.depth - 1
		if counters[slot] != s.counters[slot] {
			repeating = l.syntax.Counter
		}
		if used&(1<<slot) == 0 && !l.syntax.IsBranch() {
			better.Indices = slices.Insert(better.Indices, len(r.indices), ast.Expr(&ast.Name{Name: l.syntax.Counter}))
		}
	}
	if len(better.Indices) == len(r.indices) || repeating == "" {
		d := diag.Errorf(r.target.At, "%s is defined by more than one pass of the loop%s", name, s.where()).
			WithCure("Each pass must define different elements. Loop over the elements of %s themselves.", v.Name)
		return s.explain(d, r.indices...)
	}
	return diag.Errorf(r.target.At, "%s is defined again on each pass of the loop over %s", name, repeating).
		WithCure("Give each pass its own element by writing %s, here and where it is used; or move the relation out of the loop.", ast.String(better.Expr()))
}

func indexCount(n int) string { return strings.Replace(diag.Count(n, "index"), "indexs", "indices", 1) }

// conform reports whether two shapes are equal but for dimensions of length 1.
func conform(a, b []int) bool {
	for {
		for len(a) > 0 && a[0] == 1 {
			a = a[1:]
		}
		for len(b) > 0 && b[0] == 1 {
			b = b[1:]
		}
		if len(a) == 0 || len(b) == 0 || a[0] != b[0] {
			return len(a) == 0 && len(b) == 0
		}
		a, b = a[1:], b[1:]
	}
}
