package symbolic

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

// An Affine is Offset plus the sum of Coefs[k] times the target's input Inputs[k]. Forms share their slices,
// which are only for reading.
type Affine struct {
	Offset graph.Ref
	Inputs []int32
	Coefs  []graph.Ref
}

// An Expander writes expressions as affine functions of a target.
type Expander struct {
	*Target
	forms graph.NodeMap[*Affine]
	// work is what may still be spent, in coefficients.
	work int

	// sum is the form being added up. place gives an input's place in it, which may be out of date.
	sum     Affine
	place   []int32
	offsets []graph.Term
	// latest is the last list of inputs, which the rows of a design share.
	latest []int32
	// notAffine stands in forms for an expression that has none.
	notAffine Affine
}

// NewExpander returns an expander that gives up after about work coefficients.
func (t *Target) NewExpander(work int) *Expander {
	e := &Expander{Target: t, work: work, place: make([]int32, len(t.inputs))}
	forms, positions, one := make([]Affine, len(t.inputs)), make([]int32, len(t.inputs)), []graph.Ref{graph.One}
	for i, r := range t.inputs {
		positions[i] = int32(i)
		forms[i] = Affine{Inputs: positions[i : i+1 : i+1], Coefs: one}
		e.forms.Set(r, &forms[i])
	}
	return e
}

// Affine returns r as an affine function of the target, or nil if it is not one.
func (e *Expander) Affine(r graph.Ref) *Affine {
	if !e.Varies(r) {
		return &Affine{Offset: r}
	}
	form := e.forms.Get(r)
	if form == nil {
		form = cmp.Or(e.expand(r), &e.notAffine)
		e.forms.Set(r, form)
	}
	if form == &e.notAffine {
		return nil
	}
	return form
}

func (e *Expander) expand(r graph.Ref) *Affine {
	g := e.g
	times := func(weights ...graph.Ref) func(int) graph.Ref {
		return func(k int) graph.Ref { return weights[k] }
	}
	switch op, x := g.Op(r), g.Operands(r); {
	case op == graph.OpLinear:
		offset, coefs := g.Coefs(r)
		return e.combine(offset, x, func(k int) graph.Ref { return graph.Const(coefs[k]) })
	case op.IsProduct() && !e.Varies(x[0]):
		return e.combine(0, x[1:], times(x[0]))
	case op.IsProduct() && !e.Varies(x[1]):
		return e.combine(0, x[:1], times(x[1]))
	case op == graph.OpDiv && !e.Varies(x[1]):
		return e.combine(0, x[:1], times(g.Div(graph.One, x[1])))
	case op == graph.OpIfElse && !e.Varies(x[0]):
		return e.combine(0, x[1:], times(g.Truth(x[0]), g.Not(x[0])))
	}
	return nil
}

// combine returns offset plus the sum of weight(k) * parts[k].
func (e *Expander) combine(offset float64, parts []graph.Ref, weight func(k int) graph.Ref) *Affine {
	g := e.g
	// The parts are expanded first, since they too use e.sum.
	for _, part := range parts {
		if !e.Varies(part) {
			continue
		}
		inner := e.Affine(part)
		if inner == nil {
			return nil
		}
		e.work -= len(inner.Inputs)
		if e.work < 0 {
			return nil
		}
	}
	e.sum.Inputs, e.sum.Coefs, e.offsets = e.sum.Inputs[:0], e.sum.Coefs[:0], e.offsets[:0]
	for k, part := range parts {
		inner, by := e.forms.Get(part), weight(k)
		if inner == nil {
			inner = &Affine{Offset: part}
		}
		if inner.Offset != graph.Zero {
			e.offsets = append(e.offsets, g.Product(by, inner.Offset))
		}
		for j, input := range inner.Inputs {
			e.add(input, g.Mul(by, inner.Coefs[j]))
		}
	}
	if !slices.Equal(e.latest, e.sum.Inputs) {
		e.latest = slices.Clone(e.sum.Inputs)
	}
	return &Affine{g.Linear(offset, e.offsets...), e.latest, slices.Clone(e.sum.Coefs)}
}

// add adds to the coefficient of an input in e.sum.
func (e *Expander) add(input int32, coef graph.Ref) {
	sum := &e.sum
	if at := int(e.place[input]); at < len(sum.Inputs) && sum.Inputs[at] == input {
		sum.Coefs[at] = e.g.Add(sum.Coefs[at], coef)
		return
	}
	e.place[input] = int32(len(sum.Inputs))
	sum.Inputs, sum.Coefs = append(sum.Inputs, input), append(sum.Coefs, coef)
}
