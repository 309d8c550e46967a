package graph

import (
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
)

// Ancestors returns the nodes that roots are computed from, roots included,
// operands before their users.
func (g *Graph) Ancestors(roots ...[]Ref) []Ref {
	return g.AncestorsWhere(func(Ref) bool { return true }, roots...)
}

// AncestorsWhere is Ancestors, walking only through the nodes that keep accepts.
func (g *Graph) AncestorsWhere(keep func(Ref) bool, roots ...[]Ref) []Ref {
	var seen NodeMap[bool]
	count := 0
	mark := func(refs []Ref) {
		for _, r := range refs {
			if !r.IsConst() && !seen.Get(r) && keep(r) {
				seen.Set(r, true)
				count++
			}
		}
	}
	for _, refs := range roots {
		mark(refs)
	}
	for r := range Descending(&seen) {
		mark(g.Operands(r))
	}
	return slices.AppendSeq(make([]Ref, 0, count), Ascending(&seen))
}

// Substitute returns roots with each of from replaced by the same element of
// to, simplified anew. The replacements themselves are not searched.
func (g *Graph) Substitute(roots, from, to []Ref) []Ref {
	rewrite := g.NewRewrite()
	for i, r := range from {
		rewrite.Replace(r, to[i])
	}
	return rewrite.All(roots)
}

// A Rewrite copies expressions with some nodes replaced.
type Rewrite struct {
	g *Graph
	// images holds each image with its bits inverted, so that 0 can stand for none.
	images NodeMap[Ref]
	calls  map[Ref][]Ref
	// Lookup, if set, is asked once about each input that has no replacement yet.
	Lookup func(input Ref) Ref
	// Only, if set, tells which nodes can change; the rest are not searched.
	Only func(r Ref) bool
}

// NewRewrite returns a rewrite that replaces nothing yet.
func (g *Graph) NewRewrite() *Rewrite { return &Rewrite{g: g} }

// Replace has the node r become image.
func (w *Rewrite) Replace(r, image Ref) { w.images.Set(r, ^image) }

// All returns the images of refs.
func (w *Rewrite) All(refs []Ref) []Ref { return lists.Map(refs, w.Of) }

// Terms returns the images of terms, each with its own coefficient.
func (w *Rewrite) Terms(terms []Term) []Term {
	return lists.Map(terms, func(t Term) Term { return Term{t.Coef, w.Of(t.Ref)} })
}

// Of returns the image of r.
func (w *Rewrite) Of(r Ref) Ref {
	if r.IsConst() || w.Only != nil && !w.Only(r) {
		return r
	}
	if inverted := w.images.Get(r); inverted != 0 {
		return ^inverted
	}
	image := w.rebuild(r)
	w.Replace(r, image)
	return image
}

func (w *Rewrite) rebuild(r Ref) Ref {
	g, old := w.g, w.g.Operands(r)
	switch g.Op(r) {
	case OpInput:
		if w.Lookup != nil {
			return w.Lookup(r)
		}
		return r
	case OpElement:
		return w.results(old[0])[g.Aux(r)]
	case OpSelect:
		// A known index needs only its own cell rewritten.
		if index := w.Of(old[1]); index.IsConst() {
			return w.Of(g.Select(old[0], index))
		}
	}
	operands := make([]Ref, 0, 8)
	for _, operand := range old {
		operands = append(operands, w.Of(operand))
	}
	if !slices.Equal(operands, old) {
		return g.Rebuild(r, operands)
	}
	return r
}

func (w *Rewrite) results(call Ref) []Ref {
	if w.calls == nil {
		w.calls = map[Ref][]Ref{}
	}
	if w.calls[call] == nil {
		w.calls[call] = w.g.Call(w.g.RoutineOf(call), w.All(w.g.Arguments(call)))
	}
	return w.calls[call]
}

// Rebuild returns the operation of r on other operands. It is not for inputs, calls or their elements.
func (g *Graph) Rebuild(r Ref, x []Ref) Ref {
	switch op := g.Op(r); op {
	case OpLinear:
		offset, coefs := g.Coefs(r)
		terms := slices.Grow(make([]Term, 0, 8), len(x))
		for i := range x {
			terms = append(terms, Term{coefs[i], x[i]})
		}
		return g.Linear(offset, terms...)
	case OpExp:
		return g.Exp(x[0])
	case OpLog:
		return g.Log(x[0])
	case OpSqrt:
		return g.Sqrt(x[0])
	case OpNeedNonNegative, OpNeedPositive:
		return g.guard(op, x[0])
	case OpMul, OpMulZero:
		return g.Mul(x[0], x[1])
	case OpDiv:
		return g.Div(x[0], x[1])
	case OpPow:
		return g.Pow(x[0], x[1])
	case OpLogAddExp:
		return g.LogAddExp(x[0], x[1])
	case OpPlus, OpOver:
		return g.binary(op, x[0], x[1])
	case OpTimes:
		return g.literalProduct(x[0], x[1])
	case OpLess, OpLessEq, OpEqual:
		return g.compare(op, x[0], x[1])
	case OpIfElse:
		return g.IfElse(x[0], x[1], x[2])
	case OpTable:
		return g.Table(x)
	case OpSelect:
		return g.Select(x[0], x[1])
	case OpApply:
		return g.Apply(g.ScalarOf(r), x...)
	default:
		return g.unary(op, x[0])
	}
}
