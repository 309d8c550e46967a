package graph

import (
	"cmp"
	"math"
	"slices"
)

// A Term is Coef * Ref.
type Term struct {
	Coef float64
	Ref  Ref
}

// Linear returns offset plus the sum of terms. Build a long sum with one call:
// every partial sum would otherwise stay in the graph.
func (g *Graph) Linear(offset float64, terms ...Term) Ref {
	if g.literal && !g.isExactSum(offset, terms) {
		return g.literalSum(offset, terms)
	}
	if len(terms) == 1 && offset == 0 && terms[0].Coef == 1 && g.Op(terms[0].Ref) != OpLinear {
		return terms[0].Ref
	}
	offset, merged := g.gather(offset, terms, slices.Grow(g.keyTerms[:0], len(terms)))
	g.keyTerms = merged
	switch {
	case len(merged) == 0 || math.IsNaN(offset):
		return Const(offset)
	case len(merged) == 1 && offset == 0 && merged[0].Coef == 1:
		return merged[0].Ref
	case len(merged) == 1 && offset == -merged[0].Coef:
		if complement, ok := g.complement(merged[0].Ref); ok {
			return g.Scale(offset, complement)
		}
	}
	return g.internLinear(offset, merged)
}

func (g *Graph) internLinear(offset float64, merged []Term) Ref {
	n := len(merged)
	if len(g.keyRefs) < n {
		g.keyRefs, g.keyCoefs = make([]Ref, n+n/4), make([]float64, n+n/4+1)
	}
	refs, coefs := g.keyRefs[:n], g.keyCoefs[:n+1]
	coefs[0] = Const(offset).Float()
	for i, t := range merged {
		refs[i], coefs[i+1] = t.Ref, t.Coef
	}
	return g.intern(OpLinear, 0, refs, coefs)
}

// gather appends terms to into, sorted and merged, with constants moved to the offset.
func (g *Graph) gather(offset float64, terms, into []Term) (float64, []Term) {
	// A shifted value with atoms stays whole unless opening it is exact: (1 - z) * 1e12 must add exactly 0 at z = 1.
	given, known, exact := offset, false, false
	opensExactly := func(shift float64) bool {
		if !known {
			known, exact = true, g.isExactSum(given, terms) || isWholeShift(given, terms)
		}
		return exact && isSmallWhole(shift)
	}
	for _, t := range terms {
		if t.Coef == 0 || t.Ref == Zero {
			continue
		}
		if t.Ref.IsConst() || math.IsNaN(t.Coef) {
			offset += t.Coef * t.Ref.Float()
			continue
		}
		if math.IsInf(t.Coef, 0) {
			into = append(into, Term{1, g.binary(OpMulZero, Const(t.Coef), t.Ref)})
			continue
		}
		shift, scale, inner := g.Unwrap(t.Ref)
		if shift == 0 || !g.HasAtoms(inner) && !math.IsInf(t.Coef*shift, 0) || opensExactly(shift) {
			offset += OpMulZero.Eval2(t.Coef, shift)
			t = Term{t.Coef * scale, inner}
		}
		into = append(into, t)
	}
	return offset, mergeTerms(into)
}

// isWholeShift reports whether a sum is one node, or its negative, plus whole numbers.
func isWholeShift(offset float64, terms []Term) bool {
	nodes := 0
	for _, t := range terms {
		if t.Ref.IsConst() {
			offset += t.Coef * t.Ref.Float()
			continue
		}
		nodes++
		if nodes > 1 || math.Abs(t.Coef) != 1 {
			return false
		}
	}
	return isSmallWhole(offset)
}

func mergeTerms(terms []Term) []Term {
	for i := 1; i < len(terms); i++ {
		if terms[i].Ref < terms[i-1].Ref {
			slices.SortFunc(terms, func(a, b Term) int { return cmp.Compare(a.Ref, b.Ref) })
			break
		}
	}
	merged := terms[:0]
	for i := 0; i < len(terms); {
		t := terms[i]
		for i++; i < len(terms) && terms[i].Ref == t.Ref; i++ {
			t.Coef += terms[i].Coef
		}
		if t.Coef != 0 {
			merged = append(merged, t)
		}
	}
	return merged
}

// complement returns 1 - p in a form that keeps its precision when p is near 1.
func (g *Graph) complement(p Ref) (Ref, bool) {
	if g.Op(p) == OpSigmoid {
		return g.Sigmoid(g.Neg(g.operand(p))), true
	}
	if g.Op(p) == OpExp && g.Op(g.operand(p)) == OpLogPhi {
		return g.Phi(g.Neg(g.operand(g.operand(p)))), true
	}
	return Zero, false
}

// Unwrap writes r as shift + scale * inner, looking through a one-term sum.
func (g *Graph) Unwrap(r Ref) (shift, scale float64, inner Ref) {
	if g.Op(r) != OpLinear || g.node(r).count != 1 {
		return 0, 1, r
	}
	shift, coefs := g.Coefs(r)
	return shift, coefs[0], g.Operands(r)[0]
}

// Unscale writes r as scale * inner. For a constant, inner is One.
func (g *Graph) Unscale(r Ref) (scale float64, inner Ref) {
	if r.IsConst() {
		return r.Float(), One
	}
	if shift, scale, inner := g.Unwrap(r); shift == 0 {
		return scale, inner
	}
	return 1, r
}

// Add returns a + b.
func (g *Graph) Add(a, b Ref) Ref { return g.Linear(0, Term{1, a}, Term{1, b}) }

// Sub returns a - b.
func (g *Graph) Sub(a, b Ref) Ref { return g.Linear(0, Term{1, a}, Term{-1, b}) }

// Neg returns -x.
func (g *Graph) Neg(x Ref) Ref { return g.Scale(-1, x) }

// Scale returns c * x.
func (g *Graph) Scale(c float64, x Ref) Ref { return g.Linear(0, Term{c, x}) }

// Shift returns x + c.
func (g *Graph) Shift(x Ref, c float64) Ref { return g.Linear(c, Term{1, x}) }

// OneMinus returns 1 - x.
func (g *Graph) OneMinus(x Ref) Ref { return g.Linear(1, Term{-1, x}) }

// Sum returns the sum of refs.
func (g *Graph) Sum(refs ...Ref) Ref {
	terms := slices.Grow(make([]Term, 0, 8), len(refs))
	for _, r := range refs {
		terms = append(terms, Term{1, r})
	}
	return g.Linear(0, terms...)
}

// Product returns a * b as a term of a sum, adding no node if either is a constant.
func (g *Graph) Product(a, b Ref) Term {
	switch {
	case a.IsConst():
		return Term{a.Float(), b}
	case b.IsConst():
		return Term{b.Float(), a}
	}
	if g.literal && (!g.Range(a).Integer || !g.Range(b).Integer) {
		return Term{1, g.literalProduct(a, b)}
	}
	p, a := g.Unscale(a)
	q, b := g.Unscale(b)
	return Term{p * q, g.mul(a, b)}
}

// Dot returns the inner product of a and b, which are equally long.
func (g *Graph) Dot(a, b []Ref) Ref {
	terms := make([]Term, len(a))
	for i := range a {
		terms[i] = g.Product(a[i], b[i])
	}
	return g.Linear(0, terms...)
}

// Flatten opens the short sums within the sum r, so that like terms cancel.
func (g *Graph) Flatten(r Ref) Ref {
	offset, terms := g.open([]Ref{r}, false)
	return g.Linear(offset, terms...)
}

// Total is Sum for probabilities: it sees when they telescope to a constant,
// as the cells of an ordinal model do.
func (g *Graph) Total(refs []Ref) Ref {
	if offset, terms := g.open(refs, true); len(terms) == 0 {
		return Const(offset)
	}
	return g.Sum(refs...)
}

// open returns the sum of refs with inner sums opened, and with upper tails as 1 - the lower if asked.
// The terms last until the next call.
func (g *Graph) open(refs []Ref, lowerTails bool) (offset float64, terms []Term) {
	terms = g.opened[:0]
	var expand func(c float64, r Ref, depth int)
	expand = func(c float64, r Ref, depth int) {
		switch op := g.Op(r); {
		case op == OpLinear && depth < 3 && g.node(r).count <= 64 && (lowerTails || math.Abs(c) == 1 || !g.HasAtoms(r)):
			shift, coefs := g.Coefs(r)
			offset += c * shift
			for i, operand := range g.Operands(r) {
				expand(c*coefs[i], operand, depth+1)
			}
		case lowerTails && g.isUpperTail(r):
			lower, _ := g.complement(r)
			offset, terms = offset+c, append(terms, Term{-c, lower})
		default:
			terms = append(terms, Term{c, r})
		}
	}
	for _, r := range refs {
		expand(1, r, 0)
	}
	g.opened = terms
	return g.gather(offset, terms, terms[:0])
}

// isUpperTail picks one of each pair F(x), F(-x) of a symmetric CDF.
func (g *Graph) isUpperTail(p Ref) bool {
	if g.Op(p) == OpExp && g.Op(g.operand(p)) == OpLogPhi {
		p = g.operand(p)
	} else if g.Op(p) != OpSigmoid {
		return false
	}
	_, scale, _ := g.Unwrap(g.operand(p))
	return scale < 0
}
