package symbolic

import (
	"github.com/bmodel/bmodel/internal/graph"
)

// MayBeQuadratic is a quick test that Quadratic can succeed on a sum.
func (t *Target) MayBeQuadratic(sum []graph.Term) bool {
	g := t.g
	var degrees graph.NodeMap[uint8]
	var degree func(r graph.Ref) uint8
	degree = func(r graph.Ref) uint8 {
		if !t.Varies(r) {
			return 0
		}
		if known := degrees.Get(r); known != 0 {
			return known
		}
		d := uint8(3)
		switch op, x := g.Op(r), g.Operands(r); {
		case op == graph.OpInput:
			d = 1
		case op.IsProduct():
			d = min(degree(x[0])+degree(x[1]), 3)
		case op == graph.OpLinear || op == graph.OpTable,
			(op == graph.OpDiv || op == graph.OpSelect) && !t.Varies(x[1]),
			op == graph.OpIfElse && !t.Varies(x[0]):
			d = 1
			for _, operand := range x {
				d = max(d, degree(operand))
			}
		}
		degrees.Set(r, d)
		return d
	}
	for _, term := range sum {
		if degree(term.Ref) > 2 {
			return false
		}
	}
	return true
}

// An Affine is Offset plus the sum of Coefs[k] times the target's input Inputs[k].
type Affine struct {
	Offset graph.Ref
	Inputs []int32
	Coefs  []graph.Ref
}

// An Expander writes expressions as affine functions of a target.
type Expander struct {
	*Target
	position graph.NodeMap[int32]
	forms    map[graph.Ref]*Affine
	// work is what may still be spent, in coefficients.
	work int
}

// NewExpander returns an expander that gives up after about work coefficients.
func (t *Target) NewExpander(work int) *Expander {
	e := &Expander{Target: t, forms: map[graph.Ref]*Affine{}, work: work}
	for i, r := range t.inputs {
		e.position.Set(r, int32(i))
	}
	return e
}

// Affine returns r as an affine function of the target, or nil if it is not one.
func (e *Expander) Affine(r graph.Ref) *Affine {
	if !e.Varies(r) {
		return &Affine{Offset: r}
	}
	form, known := e.forms[r]
	if !known {
		form = e.expand(r)
		e.forms[r] = form
	}
	return form
}

func (e *Expander) expand(r graph.Ref) *Affine {
	g := e.g
	switch op, x := g.Op(r), g.Operands(r); {
	case op == graph.OpInput:
		return &Affine{Inputs: []int32{e.position.Get(r)}, Coefs: []graph.Ref{graph.One}}
	case op == graph.OpLinear:
		offset, coefs := g.Coefs(r)
		weights := make([]graph.Ref, len(x))
		for k, c := range coefs {
			weights[k] = graph.Const(c)
		}
		return e.combine(offset, weights, x)
	case op.IsProduct() && !e.Varies(x[0]):
		return e.combine(0, x[:1], x[1:])
	case op.IsProduct() && !e.Varies(x[1]):
		return e.combine(0, x[1:], x[:1])
	case op == graph.OpDiv && !e.Varies(x[1]):
		return e.combine(0, []graph.Ref{g.Div(graph.One, x[1])}, x[:1])
	case op == graph.OpIfElse && !e.Varies(x[0]):
		return e.combine(0, []graph.Ref{g.Truth(x[0]), g.Not(x[0])}, x[1:])
	}
	return nil
}

// combine returns offset plus the sum of weights[k] * parts[k].
func (e *Expander) combine(offset float64, weights, parts []graph.Ref) *Affine {
	g := e.g
	var offsets []graph.Term
	form := &Affine{}
	var place map[int32]int
	if len(parts) > 16 {
		place = map[int32]int{}
	}
	for k, part := range parts {
		inner := e.Affine(part)
		if inner == nil {
			return nil
		}
		e.work -= len(inner.Inputs)
		if e.work < 0 {
			return nil
		}
		if place == nil && len(inner.Inputs) > 16 {
			place = make(map[int32]int, len(form.Inputs))
			for j, input := range form.Inputs {
				place[input] = j
			}
		}
		offsets = append(offsets, g.Product(weights[k], inner.Offset))
		for j, input := range inner.Inputs {
			form.add(g, place, input, g.Mul(weights[k], inner.Coefs[j]))
		}
	}
	form.Offset = g.Linear(offset, offsets...)
	return form
}

// add adds to the coefficient of input; place, unless nil, indexes the inputs so far.
func (a *Affine) add(g *graph.Graph, place map[int32]int, input int32, coef graph.Ref) {
	at, known := place[input]
	for j := 0; place == nil && j < len(a.Inputs) && !known; j++ {
		at, known = j, a.Inputs[j] == input
	}
	if known {
		a.Coefs[at] = g.Add(a.Coefs[at], coef)
		return
	}
	if place != nil {
		place[input] = len(a.Inputs)
	}
	a.Inputs, a.Coefs = append(a.Inputs, input), append(a.Coefs, coef)
}

// A Quadratic is the log density Linear'x - x'Qx/2. Entries holds the lower
// triangle of Q at Rows and Columns, with the whole diagonal first.
type Quadratic struct {
	Rows, Columns []int32
	Entries       []graph.Ref
	Linear        []graph.Ref
	// Parts lists the offsets and coefficients of the factors: what shapes the
	// mean of the distribution, as against its spread.
	Parts []graph.Ref
}

// Quadratic writes terms as a quadratic form, or returns nil if they are not
// one, or if expanding them would take more than work products.
func (t *Target) Quadratic(terms []Term, work int) *Quadratic {
	g, e := t.g, t.NewExpander(work)
	type pair struct{ row, column int32 }
	q := &Quadratic{}
	linear, entries, entryOf := make([]tally, len(t.inputs)), make([]tally, len(t.inputs)), map[pair]int{}
	for i := range int32(len(t.inputs)) {
		q.Rows, q.Columns = append(q.Rows, i), append(q.Columns, i)
	}
	entry := func(i, j int32) *tally {
		if i == j {
			return &entries[i]
		}
		key := pair{max(i, j), min(i, j)}
		k, known := entryOf[key]
		if !known {
			k, entryOf[key], entries = len(entries), len(entries), append(entries, nil)
			q.Rows, q.Columns = append(q.Rows, key.row), append(q.Columns, key.column)
		}
		return &entries[k]
	}
	addLinear := func(weight product, a *Affine, by graph.Ref) {
		for k, i := range a.Inputs {
			linear[i].add(weight.times(g, a.Coefs[k]).times(g, by))
		}
		for _, r := range append(a.Coefs, a.Offset) {
			if !r.IsConst() {
				q.Parts = append(q.Parts, r)
			}
		}
	}
	for _, term := range terms {
		if a := e.Affine(term.Basis); a != nil {
			addLinear(term.weight, a, graph.One)
			continue
		}
		x := g.Operands(term.Basis)
		if !g.Op(term.Basis).IsProduct() {
			return nil
		}
		a, b := e.Affine(x[0]), e.Affine(x[1])
		if a == nil || b == nil {
			return nil
		}
		e.work -= len(a.Inputs) * len(b.Inputs) / 2
		if e.work < 0 {
			return nil
		}
		if a == b {
			addLinear(term.weight.scaled(2), a, a.Offset)
		} else {
			addLinear(term.weight, a, b.Offset)
			addLinear(term.weight, b, a.Offset)
		}
		for k, i := range a.Inputs {
			weight := term.weight.times(g, a.Coefs[k])
			for l, j := range b.Inputs {
				scale := -1.0
				if a == b && l > k {
					break
				} else if a == b || i == j {
					scale = -2
				}
				entry(i, j).add(weight.scaled(scale).times(g, b.Coefs[l]))
			}
		}
	}
	q.Entries, q.Linear = buildTallies(g, entries), buildTallies(g, linear)
	return q
}

// A tally is a list of products to be added.
type tally []product

func (t *tally) add(p product) {
	switch last := len(*t) - 1; {
	case p.coef == 0:
	case last >= 0 && (*t)[last].a == p.a && (*t)[last].b == p.b:
		(*t)[last].coef += p.coef
	default:
		*t = append(*t, p)
	}
}

func buildTallies(g *graph.Graph, tallies []tally) []graph.Ref {
	sums := make([]graph.Ref, len(tallies))
	for i, products := range tallies {
		if len(products) > 0 {
			sums[i] = sumProducts(g, products).build(g)
		}
	}
	return sums
}
