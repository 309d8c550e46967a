package symbolic

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A Target is a set of inputs, seen as the variables of a log density.
type Target struct {
	g      *graph.Graph
	inputs []graph.Ref
	has    func(input graph.Ref) bool
	status graph.NodeMap[dependence]
	atoms  graph.NodeMap[bool]
}

type dependence uint8

const (
	unseen dependence = iota
	fixed
	varying
)

// NewTarget returns the target made of inputs.
func NewTarget(g *graph.Graph, inputs []graph.Ref) *Target {
	t := &Target{g: g, inputs: inputs}
	for _, r := range inputs {
		t.status.Set(r, varying)
	}
	return t
}

// NewTargetWhere returns the target made of the inputs that has accepts. They
// have no order, so it serves only to collect, add and differentiate.
func NewTargetWhere(g *graph.Graph, has func(input graph.Ref) bool) *Target {
	return &Target{g: g, has: has}
}

// KeepWhole stops Collect from looking inside these nodes.
func (t *Target) KeepWhole(atoms []graph.Ref) {
	for _, r := range atoms {
		if !r.IsConst() {
			t.atoms.Set(r, true)
		}
	}
}

// Varies reports whether r depends on the target.
func (t *Target) Varies(r graph.Ref) bool {
	if status := t.status.Get(r); status != unseen || r.IsConst() {
		return status == varying
	}
	status := fixed
	if t.has != nil && t.g.Op(r) == graph.OpInput && t.has(r) {
		status = varying
	}
	for _, operand := range t.g.Operands(r) {
		if t.Varies(operand) {
			status = varying
			break
		}
	}
	t.status.Set(r, status)
	return status == varying
}

// Cone returns the nodes under roots that depend on the target, operands first.
func (t *Target) Cone(roots []graph.Ref) []graph.Ref {
	return t.g.AncestorsWhere(t.Varies, roots)
}

// A Term is Basis, which depends on the target, times a weight that does not.
type Term struct {
	Basis  graph.Ref
	weight product
}

// Weight builds the term's weight.
func (t *Target) Weight(term Term) graph.Ref { return term.weight.build(t.g) }

// Collect writes a sum as terms with distinct bases, dropping what the target cannot change.
func (t *Target) Collect(sum []graph.Term) []Term {
	weights := openLedger(t.g)
	for _, term := range sum {
		t.push(weights, term.Ref, constant(term.Coef))
	}
	return t.passDown(weights)
}

// recollect is Collect for terms that have weights already.
func (t *Target) recollect(sum []Term) []Term {
	weights := openLedger(t.g)
	for _, term := range sum {
		t.push(weights, term.Basis, term.weight)
	}
	return t.passDown(weights)
}

func (t *Target) push(weights *ledger, r graph.Ref, weight product) {
	if t.Varies(r) {
		weights.add(r, weight)
	}
}

// passDown passes weights down through everything that is linear in what varies. It closes their ledger.
func (t *Target) passDown(weights *ledger) []Term {
	g, final, bases := t.g, openLedger(t.g), 0
	defer final.close()
	defer weights.close()
	push := func(r graph.Ref, weight product) { t.push(weights, r, weight) }
	keep := func(r graph.Ref, weight product) {
		if t.Varies(r) && weight.coef != 0 {
			if final.last.Get(r) == 0 {
				bases++
			}
			final.add(r, weight)
		}
	}
	for r := range weights.downwards() {
		weight, nonZero := weights.settle(r)
		if !nonZero {
			continue
		}
		switch op, x := g.Op(r), g.Operands(r); {
		case t.atoms.Get(r), op == graph.OpLinear && t.staysWhole(r, weight):
			keep(r, weight)
		case op == graph.OpLinear:
			_, coefs := g.Coefs(r)
			for i, operand := range x {
				push(operand, weight.scaled(coefs[i]))
			}
		case op.IsProduct() && !t.Varies(x[0]):
			push(x[1], weight.times(g, x[0]))
		case op.IsProduct() && !t.Varies(x[1]):
			push(x[0], weight.times(g, x[1]))
		case op == graph.OpDiv && !t.Varies(x[1]):
			push(x[0], weight.times(g, g.Div(graph.One, x[1])))
		case op == graph.OpIfElse && !t.Varies(x[0]):
			push(x[1], weight.times(g, g.Truth(x[0])))
			push(x[2], weight.times(g, g.Not(x[0])))
		case op.IsProduct() || op == graph.OpDiv:
			factor, rest := t.factor(r, 4)
			scale, rest := g.Unscale(rest)
			keep(rest, weight.times(g, factor).scaled(scale))
		default:
			keep(r, weight)
		}
	}
	terms := make([]Term, 0, bases)
	for r := range graph.Ascending(&final.last) {
		if weight, nonZero := final.total(r); nonZero {
			terms = append(terms, Term{r, weight})
		}
	}
	return terms
}

// staysWhole reports whether a weight must not be passed into the sum r. A sum such as 1 - z is exactly 0 at times,
// and then silences its weight, however large. Its parts would give Inf - Inf, or drown the other terms.
func (t *Target) staysWhole(r graph.Ref, weight product) bool {
	g := t.g
	offset, coefs := g.Coefs(r)
	if !g.HasAtoms(r) || offset == 0 && len(coefs) == 1 {
		return false
	}
	bounds := g.Range(r)
	return !weight.isFinite(g) || offset != 0 && bounds.Integer && bounds.Hi-bounds.Lo == 1
}

// factor writes r as a fixed factor times a varying one.
func (t *Target) factor(r graph.Ref, depth int) (fixed, rest graph.Ref) {
	g := t.g
	if !t.Varies(r) {
		return r, graph.One
	}
	op, x := g.Op(r), g.Operands(r)
	if depth == 0 || t.atoms.Get(r) || !op.IsProduct() && op != graph.OpDiv {
		return graph.One, r
	}
	leftFixed, left := t.factor(x[0], depth-1)
	rightFixed, right := t.factor(x[1], depth-1)
	switch {
	case leftFixed == graph.One && rightFixed == graph.One:
		return graph.One, r
	case op == graph.OpDiv:
		return g.Div(leftFixed, rightFixed), g.Div(left, right)
	}
	return g.Mul(leftFixed, rightFixed), g.Mul(left, right)
}

// Simplify is Collect, rearranged further for evaluating quickly.
func (t *Target) Simplify(sum []graph.Term) []Term {
	terms := t.shareSoftplus(t.Collect(sum))
	if split, ok := t.SplitCases(terms, 2*len(terms)/3); ok {
		return t.shareSoftplus(split)
	}
	return terms
}

// shareSoftplus uses softplus(-x) = softplus(x) - x, so that a binomial's
// successes and failures share one. A bare input keeps both, for its far tails.
func (t *Target) shareSoftplus(terms []Term) []Term {
	g, count := t.g, len(terms)
	for i, term := range terms {
		if g.Op(term.Basis) != graph.OpSoftplus {
			continue
		}
		if scale, x := g.Unscale(g.Operands(term.Basis)[0]); scale == -1 && g.Op(x) != graph.OpInput && g.Range(x).Finite {
			terms[i].Basis = g.Softplus(x)
			terms = append(terms, Term{x, term.weight.scaled(-1)})
		}
	}
	if len(terms) == count {
		return terms
	}
	return t.recollect(terms)
}

// Total builds the sum of terms.
func (t *Target) Total(terms []Term) graph.Ref {
	if len(terms) == 0 {
		return graph.Zero
	}
	g, products := t.g, slices.Grow(make([]product, 0, 8), len(terms))[:len(terms)]
	for i, term := range terms {
		// A zero weight must silence an infinite basis, so only finite ones are regrouped.
		switch x := g.Operands(term.Basis); {
		case !g.Range(term.Basis).Finite:
			products[i] = constant(1).times(g, g.Mul(term.weight.build(g), term.Basis))
		case term.weight.a == graph.One && g.Op(term.Basis) == graph.OpMul:
			products[i] = product{term.weight.coef, x[0], x[1]}
		default:
			products[i] = term.weight.times(g, term.Basis)
		}
	}
	return sumProducts(g, products, nil).build(g)
}

// Lanes builds a sum for each input of a target in which no basis depends on two.
func (t *Target) Lanes(terms []Term) []graph.Ref {
	var laneOf graph.NodeMap[int32]
	for i, r := range t.inputs {
		laneOf.Set(r, int32(i))
	}
	bases := lists.Map(terms, func(term Term) graph.Ref { return term.Basis })
	for _, r := range t.Cone(bases) {
		if k := slices.IndexFunc(t.g.Operands(r), t.Varies); k >= 0 {
			laneOf.Set(r, laneOf.Get(t.g.Operands(r)[k]))
		}
	}
	// A counting sort by lane, after which next holds where each lane ends.
	next, sorted := make([]int, len(t.inputs)+1), make([]Term, len(terms))
	for _, term := range terms {
		next[laneOf.Get(term.Basis)+1]++
	}
	for i := range t.inputs {
		next[i+1] += next[i]
	}
	for _, term := range terms {
		place := &next[laneOf.Get(term.Basis)]
		sorted[*place] = term
		*place++
	}
	totals, start := make([]graph.Ref, len(t.inputs)), 0
	for i := range totals {
		totals[i], start = t.Total(sorted[start:next[i]]), next[i]
	}
	return totals
}
