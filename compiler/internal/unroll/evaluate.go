package unroll

import (
	"math/bits"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A cache keeps an expression's values by the counters that it reads.
type cache struct {
	key   cacheKey
	value graph.Tensor
	full  bool
	older map[cacheKey]graph.Tensor
}

type cacheKey struct {
	counters [4]int32
	literal  bool
}

// evaluate returns the value of e, which lasts until the current task ends and must not be changed.
func (s *Scope) evaluate(e *expr) graph.Tensor {
	if e.cache == 0 || s.reads != nil || bits.OnesCount64(e.counters) > len(cacheKey{}.counters) {
		return s.compute(e)
	}
	key := cacheKey{literal: s.g.IsLiteral()}
	for i, rest := 0, e.counters; rest != 0; i, rest = i+1, rest&(rest-1) {
		key.counters[i] = s.counters[bits.TrailingZeros64(rest)]
	}
	c := &s.caches[e.cache-1]
	if c.full && c.key == key {
		return c.value
	}
	if value, known := c.older[key]; known {
		return value
	}
	sawMissing := s.sawMissing
	s.sawMissing = false
	value := s.compute(e)
	// What read a missing value may be an error the next time, and so is not kept.
	if !s.sawMissing {
		if c.full && c.older == nil {
			c.older = map[cacheKey]graph.Tensor{}
		}
		if c.full {
			c.older[c.key] = c.value
		}
		c.key, c.value, c.full = key, keep(value), true
	}
	s.sawMissing = s.sawMissing || sawMissing
	return value
}

func (s *Scope) compute(e *expr) graph.Tensor {
	switch e.kind {
	case constantExpr:
		return graph.Tensor{Cells: e.constant[:]}
	case counterExpr:
		return s.scalar(graph.Const(float64(s.counters[e.slot])))
	case variableExpr:
		return s.whole(e)
	case subscriptExpr:
		return s.subscript(e)
	case rangeExpr:
		return s.sequence(e)
	case sumExpr:
		return s.sum(e, e.args)
	case productExpr, innerProductExpr:
		return s.sum(e, nil)
	case callExpr:
		if e.function.Jumps {
			return s.callLiterally(e)
		}
		return s.call(e, e.function, s.evaluateAll(e.args))
	case inlineExpr:
		return s.inlineCall(e)
	case formExpr:
		return e.form(s, e)
	}
	s.fail(nil)
	return graph.Tensor{}
}

func (s *Scope) evaluateAll(exprs []*expr) []graph.Tensor {
	values := s.tensors.take(len(exprs))
	for k, e := range exprs {
		values[k] = s.evaluate(e)
	}
	return values
}

func (s *Scope) sequence(e *expr) graph.Tensor {
	values := s.spanOf(e)
	s.checkCells(e, float64(values.count))
	result := s.vector(values.count)
	for k := range result.Cells {
		result.Cells[k] = graph.Const(float64(values.at(k)))
	}
	return result
}

func (s *Scope) checkCells(e *expr, count float64) {
	if count > MaxCells {
		s.fail(diag.Errorf(e.pos(), "the model is too large: %s would have %s elements, and the limit is %d", e, Number(count), MaxCells))
	}
	s.checkMemory(e.pos(), count*bytesPerValue, func() string { return e.String() + ", with " + Number(count) + " elements," })
}

func (s *Scope) call(e *expr, f *library.Function, args []graph.Tensor) graph.Tensor {
	for k, param := range f.Params[:min(len(f.Params), len(args))] {
		if param.Fixed && !graph.AllConst(args[k].Cells) {
			s.fail(s.notFixed(e.args[k], "the argument "+param.Name+" of "+f.Name))
		}
	}
	if f.Each == nil {
		result, err := f.Build(s.g, args)
		if err != nil {
			s.fail(diag.Errorf(e.pos(), "%s: %v%s", f.Name, err, s.where()))
		}
		return result
	}
	var shape broadcast
	for k, arg := range args {
		s.join(&shape, e, e.args[k], arg)
	}
	result, operands := s.result(shape), s.cells.take(len(args))
	for i := range result.Cells {
		for k, arg := range args {
			operands[k] = cellAt(arg, i)
		}
		result.Cells[i] = f.Each(s.g, operands)
	}
	return result
}

// A broadcast is the shape of an element-wise result: that of its arrays, to which single numbers stretch.
type broadcast struct {
	dims []int
	// array is the first operand that is not a single number.
	array *expr
}

func (s *Scope) join(shape *broadcast, whole, operand *expr, value graph.Tensor) {
	switch {
	case len(value.Cells) == 1:
	case shape.array == nil:
		shape.dims, shape.array = value.Dims, operand
	case !conform(shape.dims, value.Dims):
		s.fail(diag.Errorf(whole.pos(), "the shapes do not match%s: %s is %s, but %s is %s",
			s.where(), shape.array, library.Describe(shape.dims), operand, library.Describe(value.Dims)).
			WithCure("Arrays are combined element by element, so they need the same shape. For a matrix product, use %%*%%."))
	}
}

func (s *Scope) result(shape broadcast) graph.Tensor {
	return graph.Tensor{Dims: shape.dims, Cells: s.cells.take(graph.CellsIn(shape.dims))}
}

func cellAt(t graph.Tensor, i int) graph.Ref {
	if len(t.Cells) == 1 {
		return t.Cells[0]
	}
	return t.Cells[i]
}
