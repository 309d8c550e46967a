// Package symbolic rearranges log densities: it collects like terms, drops what
// an update cannot change, finds quadratic forms and builds gradients.
package symbolic

import (
	"math"
	"sync"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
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

// An adder holds the tables and lists of one sum. Between sums its tables hold only zeros.
type adder struct {
	g *graph.Graph
	// counts says how many products have a factor. places gives a factor's group, or a term's place in a list, plus 1.
	counts, places table
	plain, grouped []graph.Term
	groups         []factored
	// opened holds the list that compact reads and the one that it writes.
	opened [2][]graph.Term
}

var spareAdders = sync.Pool{New: func() any { return new(adder) }}

type factored struct {
	common graph.Ref
	terms  []graph.Term
}

// A table holds a number for any Ref.
type table struct {
	nodes     graph.NodeMap[int32]
	one       int32
	constants map[graph.Ref]*int32
}

func (t *table) at(r graph.Ref) *int32 {
	switch {
	case !r.IsConst():
		return t.nodes.At(r)
	case r == graph.One:
		return &t.one
	case t.constants == nil:
		t.constants = map[graph.Ref]*int32{}
	}
	if t.constants[r] == nil {
		t.constants[r] = new(int32)
	}
	return t.constants[r]
}

// sumProducts adds products, taking common factors out of the sum. A product stays whole if its common factor is rare
// and its other factor is marked in rows, which may be nil.
func sumProducts(g *graph.Graph, products []product, rows *graph.NodeMap[bool]) product {
	if len(products) == 1 {
		return products[0]
	}
	s := spareAdders.Get().(*adder)
	s.g = g
	s.factor(products, rows)
	sum := constant(1)
	if len(s.groups) == 1 && len(s.plain) == 0 {
		sum = sum.times(g, s.groups[0].common).times(g, s.compact(s.groups[0].terms))
	} else {
		for _, group := range s.groups {
			s.plain = append(s.plain, g.Product(group.common, s.compact(group.terms)))
		}
		sum = sum.times(g, s.compact(s.plain))
	}
	s.g, s.counts.constants, s.places.constants = nil, nil, nil
	spareAdders.Put(s)
	return sum
}

// factor sorts products into groups with a common factor, and plain terms.
func (s *adder) factor(products []product, rows *graph.NodeMap[bool]) {
	// A factor is rare in a long sum if it is in under one of rareShare products.
	const long, rareShare = 256, 32
	pairs := false
	for _, p := range products {
		if p.b != graph.One {
			*s.counts.at(p.a)++
			*s.counts.at(p.b)++
			pairs = true
		}
	}
	s.plain, s.groups, s.grouped = lists.Emptied(s.plain, len(products)), s.groups[:0], s.grouped[:0]
	for _, p := range products {
		count := int32(0)
		if pairs {
			count = *s.counts.at(p.a)
		}
		if p.b != graph.One && *s.counts.at(p.b) > count {
			p.a, p.b, count = p.b, p.a, *s.counts.at(p.b)
		}
		rare := rows != nil && len(products) >= long && int(count)*rareShare < len(products) && rows.Get(p.b)
		if rare || count < 2 && (count == 0 || p.b != graph.One) || p.a == p.b {
			t := s.g.Product(p.a, p.b)
			s.plain = append(s.plain, graph.Term{Coef: p.coef * t.Coef, Ref: t.Ref})
			continue
		}
		place := s.places.at(p.a)
		if *place == 0 {
			s.groups = append(s.groups, factored{p.a, s.lend(int(count))})
			*place = int32(len(s.groups))
		}
		group := &s.groups[*place-1]
		group.terms = append(group.terms, graph.Term{Coef: p.coef, Ref: p.b})
	}
	for _, p := range products {
		if p.b != graph.One {
			*s.counts.at(p.a), *s.counts.at(p.b) = 0, 0
		}
	}
	for _, group := range s.groups {
		*s.places.at(group.common) = 0
	}
}

// lend returns an empty list with room for n terms.
func (s *adder) lend(n int) []graph.Term {
	if len(s.grouped)+n > cap(s.grouped) {
		s.grouped = make([]graph.Term, 0, max(n, 1024))
	}
	start := len(s.grouped)
	s.grouped = s.grouped[:start+n]
	return s.grouped[start : start : start+n]
}

// compact adds terms, opening inner sums while that shortens the whole. This
// is what turns a sum over rows into sufficient statistics.
func (s *adder) compact(terms []graph.Term) graph.Ref {
	const widestInner = 128
	g := s.g
	// A weight such as 0.1 * (1 - z) + 0.2 * (1 - w) must come to exactly 0, to silence an infinite basis.
	opens := func(t graph.Term) bool {
		return g.Op(t.Ref) == graph.OpLinear && len(g.Operands(t.Ref)) <= widestInner &&
			(!g.HasAtoms(t.Ref) || g.Range(t.Ref).Integer && isWhole(t.Coef) && math.Abs(t.Coef) < 1e6)
	}
	offset := 0.0
	for round := range 3 {
		sums := 0
		for _, t := range terms {
			if opens(t) {
				sums++
			}
			if sums == 2 {
				break
			}
		}
		if sums < 2 {
			break
		}
		shift, opened := 0.0, lists.Emptied(s.opened[round%2], len(terms)+widestInner)
		add := func(c float64, r graph.Ref) {
			if place := s.places.at(r); *place != 0 {
				opened[*place-1].Coef += c
			} else {
				opened = append(opened, graph.Term{Coef: c, Ref: r})
				*place = int32(len(opened))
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
		for _, t := range opened {
			*s.places.at(t.Ref) = 0
		}
		s.opened[round%2] = opened
		if len(opened) > len(terms) {
			break
		}
		offset, terms = offset+shift, opened
	}
	// Whole constants cancel exactly, and must do so before they meet a tiny one.
	whole := 0.0
	for k, t := range terms {
		if t.Ref == graph.One && isWhole(t.Coef) {
			whole += t.Coef
			terms[k].Coef = 0
		}
	}
	return g.Linear(whole+offset, terms...)
}
