package unroll

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// sum builds a chain of + and -, with its products and inner products, as one linear node
// for each element. With no terms, e is a product that stands alone.
func (s *Scope) sum(e *expr, terms []*expr) graph.Tensor {
	alone := terms == nil
	if alone {
		terms = []*expr{e}
	}
	// A term with a cache of its own is one value; the others are opened into their factors.
	opened := func(term *expr) bool {
		return (term.kind == productExpr || term.kind == innerProductExpr) && (alone || term.cache == 0)
	}
	count, whole := 0, false
	for _, term := range terms {
		count++
		whole = whole || opened(term) && term.kind == innerProductExpr
		if opened(term) {
			count += len(term.args) - 1
		}
	}
	values := s.tensors.take(count)
	var shape broadcast
	rest := values
	for _, term := range terms {
		if !opened(term) {
			rest[0] = s.evaluate(term)
			s.join(&shape, e, term, rest[0])
			rest = rest[1:]
			continue
		}
		for k, factor := range term.args {
			rest[k] = s.evaluate(factor)
			if term.kind == productExpr {
				s.join(&shape, e, factor, rest[k])
			}
		}
		if term.kind == innerProductExpr {
			s.checkInnerProduct(term, rest[0], rest[1])
		}
		rest = rest[len(term.args):]
	}
	result := s.result(shape)
	for i := range result.Cells {
		literal := s.g.SetLiteral(s.g.IsLiteral() || s.areCountable(values, i, whole))
		s.terms, rest = s.terms[:0], values
		for _, term := range terms {
			start := len(s.terms)
			switch {
			case !opened(term):
				s.terms, rest = append(s.terms, graph.Term{Coef: 1, Ref: cellAt(rest[0], i)}), rest[1:]
			case term.kind == productExpr:
				s.terms, rest = append(s.terms, s.product(term.args, rest, i)), rest[len(term.args):]
			default:
				s.innerProduct(rest[0].Cells, rest[1].Cells)
				rest = rest[2:]
			}
			for k := start; term.inverse && !alone && k < len(s.terms); k++ {
				s.terms[k].Coef = -s.terms[k].Coef
			}
		}
		result.Cells[i] = s.g.Linear(0, s.terms...)
		s.g.SetLiteral(literal)
	}
	return result
}

// product multiplies element i of the factors from the left, keeping constants out of the graph.
func (s *Scope) product(factors []*expr, values []graph.Tensor, i int) graph.Term {
	t := graph.Term{Coef: 1, Ref: graph.One}
	for k, factor := range factors {
		switch x := cellAt(values[k], i); {
		case !factor.inverse:
			t = s.multiply(t, x)
		case x.IsConst() && (t.Ref == graph.One || x != graph.Zero && !s.g.IsLiteral() && !s.g.HasAtoms(t.Ref)):
			t.Coef /= x.Float()
		default:
			t = graph.Term{Coef: 1, Ref: s.g.Div(s.g.Linear(0, t), x)}
		}
	}
	if t.Ref != graph.One && s.config.Kind == ModelBlock && !s.lenient && len(factors) > 1 {
		for k, factor := range factors {
			s.warnOfInfiniteFactor(factor, cellAt(values[k], i))
		}
	}
	return t
}

// multiply follows JAGS, where 0 times anything is 0; but 0 times a missing value is missing.
func (s *Scope) multiply(t graph.Term, x graph.Ref) graph.Term {
	switch {
	case s.sawMissing && (x == graph.Missing || t.Ref == graph.Missing || math.IsNaN(t.Coef)):
		return graph.Term{Coef: math.NaN(), Ref: graph.One}
	case t.Coef == 0 || x == graph.Zero:
		return graph.Term{Ref: graph.One}
	case s.g.IsLiteral() && t.Ref != graph.One:
		return s.g.Product(s.g.Linear(0, t), x)
	case x.IsConst():
		return graph.Term{Coef: t.Coef * x.Float(), Ref: t.Ref}
	case t.Ref == graph.One:
		return graph.Term{Coef: t.Coef, Ref: x}
	}
	p := s.g.Product(t.Ref, x)
	return graph.Term{Coef: t.Coef * p.Coef, Ref: p.Ref}
}

// innerProduct appends its terms to s.terms, with the constant ones added up on their own.
func (s *Scope) innerProduct(a, b []graph.Ref) {
	if s.g.IsLiteral() {
		terms := make([]graph.Term, len(a))
		for k := range a {
			terms[k] = s.multiply(s.multiply(graph.Term{Coef: 1, Ref: graph.One}, a[k]), b[k])
		}
		s.terms = append(s.terms, graph.Term{Coef: 1, Ref: s.g.Linear(0, terms...)})
		return
	}
	constant := 0.0
	for k := range a {
		if t := s.multiply(s.multiply(graph.Term{Coef: 1, Ref: graph.One}, a[k]), b[k]); t.Ref == graph.One {
			constant += t.Coef
		} else {
			s.terms = append(s.terms, t)
		}
	}
	s.terms = append(s.terms, graph.Term{Coef: constant, Ref: graph.One})
}

func (s *Scope) checkInnerProduct(e *expr, a, b graph.Tensor) {
	if len(a.Cells) != len(b.Cells) {
		s.fail(diag.Errorf(e.pos(), "inprod needs arguments of the same length%s: %s is %s, but %s is %s",
			s.where(), e.args[0], library.Describe(a.Dims), e.args[1], library.Describe(b.Dims)).
			WithCure("Check the ranges of their indices, and of the loops that define them."))
	}
}
