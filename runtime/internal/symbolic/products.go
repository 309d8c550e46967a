// Package symbolic rearranges log densities: it collects like terms, drops what
// an update cannot change, finds quadratic forms and builds gradients.
package symbolic

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
)

// A product is coef * a * b, not yet built. a is the factor likelier to be
// shared with other products, and an absent factor is graph.One.
type product struct {
	coef float64
	a, b graph.Ref
}

func constant(c float64) product { return product{c, graph.One, graph.One} }

func (p product) scaled(c float64) product {
	p.coef = graph.OpMulZero.Eval2(p.coef, c)
	return p
}

func (p product) isFinite(g *graph.Graph) bool {
	return !math.IsInf(p.coef, 0) && g.Range(p.a).Finite && g.Range(p.b).Finite
}

func (p product) times(g *graph.Graph, r graph.Ref) product {
	scale, r := g.Unscale(r)
	p = p.scaled(scale)
	switch {
	case r == graph.One || p.coef == 0:
	case p.a == graph.One:
		p.a = r
	default:
		scale, p.b = g.Unscale(g.Mul(p.b, r))
		p.coef *= scale
	}
	return p
}

func (p product) build(g *graph.Graph) graph.Ref {
	t := g.Product(p.a, p.b)
	return g.Scale(p.coef*t.Coef, t.Ref)
}

// sumProducts adds products, taking common factors out of the sum.
func sumProducts(g *graph.Graph, products []product) product {
	if len(products) == 1 {
		return products[0]
	}
	var counts map[graph.Ref]int32
	for _, p := range products {
		if p.b != graph.One {
			if counts == nil {
				counts = map[graph.Ref]int32{}
			}
			counts[p.a]++
			counts[p.b]++
		}
	}
	type factored struct {
		common graph.Ref
		terms  []graph.Term
	}
	var groups []factored
	var groupOf map[graph.Ref]int
	plain := make([]graph.Term, 0, len(products))
	for _, p := range products {
		if counts[p.b] > counts[p.a] && p.b != graph.One {
			p.a, p.b = p.b, p.a
		}
		if counts[p.a] < 2 && (counts[p.a] == 0 || p.b != graph.One) || p.a == p.b {
			t := g.Product(p.a, p.b)
			plain = append(plain, graph.Term{Coef: p.coef * t.Coef, Ref: t.Ref})
			continue
		}
		k, known := groupOf[p.a]
		if !known {
			if groupOf == nil {
				groupOf = map[graph.Ref]int{}
			}
			k, groupOf[p.a], groups = len(groups), len(groups), append(groups, factored{common: p.a})
		}
		groups[k].terms = append(groups[k].terms, graph.Term{Coef: p.coef, Ref: p.b})
	}
	if len(groups) == 1 && len(plain) == 0 {
		return constant(1).times(g, groups[0].common).times(g, compact(g, groups[0].terms))
	}
	for _, group := range groups {
		plain = append(plain, g.Product(group.common, compact(g, group.terms)))
	}
	return constant(1).times(g, compact(g, plain))
}

// compact adds terms, opening inner sums while that shortens the whole. This
// is what turns a sum over rows into sufficient statistics.
func compact(g *graph.Graph, terms []graph.Term) graph.Ref {
	const widestInner = 128
	// A weight such as 0.1 * (1 - z) + 0.2 * (1 - w) must come to exactly 0, to silence an infinite basis.
	opens := func(t graph.Term) bool {
		return g.Op(t.Ref) == graph.OpLinear && len(g.Operands(t.Ref)) <= widestInner &&
			(!g.HasAtoms(t.Ref) || g.Range(t.Ref).Integer && t.Coef == math.Floor(t.Coef) && math.Abs(t.Coef) < 1e6)
	}
	offset := 0.0
	for range 3 {
		sums := 0
		for _, t := range terms {
			if opens(t) {
				sums++
			}
		}
		if sums < 2 {
			break
		}
		shift, opened, position := 0.0, []graph.Term(nil), map[graph.Ref]int{}
		add := func(c float64, r graph.Ref) {
			if k, known := position[r]; known {
				opened[k].Coef += c
			} else {
				position[r], opened = len(opened), append(opened, graph.Term{Coef: c, Ref: r})
			}
		}
		for _, t := range terms {
			if len(opened) > len(terms) {
				break
			}
			if !opens(t) {
				add(t.Coef, t.Ref)
				continue
			}
			inner, coefs := g.Coefs(t.Ref)
			shift += graph.OpMulZero.Eval2(t.Coef, inner)
			for i, r := range g.Operands(t.Ref) {
				add(t.Coef*coefs[i], r)
			}
		}
		if len(opened) > len(terms) {
			break
		}
		offset, terms = offset+shift, opened
	}
	// Whole constants cancel exactly, and must do so before they meet a tiny one.
	whole := 0.0
	for k, t := range terms {
		if t.Ref == graph.One && t.Coef == math.Floor(t.Coef) {
			whole += t.Coef
			terms[k].Coef = 0
		}
	}
	return g.Linear(whole+offset, terms...)
}
