package graph

import (
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
)

// An Excerpt is a small graph that holds copies of expressions from a large
// one. Work on a scattered part of a graph is quicker on a compact copy.
type Excerpt struct {
	// Graph holds the copies. Their inputs read the same places in a state as the originals.
	Graph     *Graph
	source    *Graph
	copies    NodeMap[int32] // the number of each copy, plus 1
	originals NodeMap[Ref]
}

// NewExcerpt returns an empty excerpt of g.
func (g *Graph) NewExcerpt() *Excerpt {
	e := &Excerpt{Graph: New(), source: g}
	e.Graph.inputs = g.inputs
	return e
}

// Whole returns the excerpt that is g itself, and copies nothing.
func (g *Graph) Whole() *Excerpt { return &Excerpt{Graph: g, source: g} }

// Original returns the source's input that input is a copy of.
func (e *Excerpt) Original(input Ref) Ref {
	if e.Graph == e.source {
		return input
	}
	return e.originals.Get(input)
}

// All returns the copies of refs.
func (e *Excerpt) All(refs []Ref) []Ref { return lists.Map(refs, e.Of) }

// Of returns the copy of r, making it if need be.
func (e *Excerpt) Of(r Ref) Ref {
	if r.IsConst() || e.Graph == e.source {
		return r
	}
	if number := e.copies.Get(r); number != 0 {
		return NodeRef(number - 1)
	}
	image := e.copy(r)
	e.Graph.setRange(image, e.source.Range(r))
	e.copies.Set(r, image.ID()+1)
	return image
}

func (e *Excerpt) copy(r Ref) Ref {
	from, to := e.source, e.Graph
	n, operands := from.node(r), make([]Ref, 0, 8)
	for _, operand := range from.Operands(r) {
		operands = append(operands, e.Of(operand))
	}
	switch n.op() {
	case OpInput:
		image := NodeRef(to.nodes.add(node{packed: uint32(OpInput), aux: n.aux}))
		e.originals.Set(image, r)
		return image
	case OpLinear:
		offset, coefs := from.Coefs(r)
		terms := to.keyTerms[:0]
		for i, operand := range operands {
			terms = append(terms, Term{coefs[i], operand})
		}
		to.keyTerms = terms
		return to.internLinear(offset, mergeTerms(terms))
	case OpMul, OpMulZero:
		slices.Sort(operands)
	case OpApply:
		return to.Apply(from.ScalarOf(r), operands...)
	case OpCall:
		routine := from.RoutineOf(r)
		return to.intern(OpCall, to.routines.number(routine.Name, routine), operands, nil)
	}
	return to.intern(n.op(), n.aux, operands, nil)
}
