package start

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

const (
	// maxSetbacks is how often one term may resist before it is given up.
	maxSetbacks = 30
	// maxAbandoned is how many terms are given up before the attempt is.
	maxAbandoned = 8
	// setbackCost makes work that leads nowhere use up the patience faster.
	setbackCost = 8
)

// repair moves one coordinate at a time until every term is finite, and reports
// whether it got there. A term that no single move mends gains weight until it
// is worth breaking another, which is then mended in turn: the breakout method
// (Morris, 1993). That carries a constraint back along a chain of latent states.
func (f *finder) repair() bool {
	pending := f.violated()
	return len(pending) == 0 || f.repairFrom(pending, f.work+f.patience()/4)
}

// repairFrom is repair for when only the pending terms can be at fault. It stops when the work reaches limit.
func (f *finder) repairFrom(pending []graph.Ref, limit int) bool {
	f.link()
	f.extraWeight = map[graph.Ref]float64{}
	defer func() { f.extraWeight = nil }()
	setbacks := map[graph.Ref]int{}
	var v view
	abandoned := map[graph.Ref]bool{}
	for len(pending) > 0 && len(abandoned) < maxAbandoned && f.work < limit {
		term := pending[len(pending)-1]
		if finite(f.at.Value(term)) || abandoned[term] {
			pending = pending[:len(pending)-1]
			continue
		}
		before := f.work
		if f.mend(&v, term, setbacks[term]) {
			for _, other := range v.terms {
				if other != term && !finite(f.at.Value(other)) {
					pending = append(pending, other)
				}
			}
			continue
		}
		if setbacks[term] > 3 {
			f.work += setbackCost * (f.work - before)
		}
		f.extraWeight[term] += (1 + f.extraWeight[term]/2) * (0.5 + f.rng.Uniform())
		setbacks[term]++
		if setbacks[term] > maxSetbacks {
			abandoned[term] = true
			f.hopeless = f.hopeless || !slices.ContainsFunc(f.suspects(term, false), f.isFree)
		}
	}
	return len(pending) == 0 && len(abandoned) == 0
}

// mend makes the first move behind term that leaves fewer faults, or else the one that most
// lessens the violation, and leaves v on the coordinate moved. It reports false if none helps.
func (f *finder) mend(v *view, term graph.Ref, setbacks int) bool {
	var chosen graph.Ref
	var to, gain float64
	for _, u := range f.candidates(term, setbacks) {
		f.viewAll(v, u, math.MaxInt)
		v.jacobian = f.jacobianIn(v)
		found := f.search(v, fitSlack(len(v.terms)))
		if setbacks > 0 && found.nearest.violation > 0 {
			if leap := f.leap(v, term); leap.beats(found.nearest) {
				found.nearest = leap
			}
		}
		if less := found.origin.violation - found.nearest.violation; less > 0 && found.nearest.faults < found.origin.faults {
			f.set(v, found.nearest.x)
			return true
		} else if less > gain {
			chosen, to, gain = u, found.nearest.x, less
		}
	}
	// A tiny gain counts as none, or the search could go on for ever.
	f.faults.known.clear()
	if gain < 1e-14 || gain < min(0.01*math.Log1p(f.faults.distance(term)), 1e-5) {
		return false
	}
	if v.coord != chosen {
		f.viewAll(v, chosen, math.MaxInt)
	}
	f.set(v, to)
	return true
}

// leap probes the value that suits term alone, which may lie beyond values that are worse for all.
func (f *finder) leap(v *view, term graph.Ref) probe {
	all := v.terms
	v.terms = []graph.Ref{term}
	found := f.search(v, fitSlack(1))
	v.terms = all
	defer f.set(v, found.origin.x)
	return f.probe(v, found.nearest.x)
}

// candidates returns the coordinates worth trying for term, cheapest first.
// Those that much depends on come in only as the setbacks mount.
func (f *finder) candidates(term graph.Ref, setbacks int) []graph.Ref {
	coords := slices.DeleteFunc(f.suspects(term, setbacks < 4), func(u graph.Ref) bool { return !f.isFree(u) })
	if len(coords) == 0 {
		return nil
	}
	random.Shuffle(f.rng, coords)
	magnitude := func(u graph.Ref) int { return math.Ilogb(16+float64(f.links.reach[u.ID()])) / 2 }
	slices.SortStableFunc(coords, func(a, b graph.Ref) int { return cmp.Compare(magnitude(a), magnitude(b)) })
	dearest := magnitude(coords[0]) + 1 + setbacks/2
	coords = slices.DeleteFunc(coords, func(u graph.Ref) bool { return magnitude(u) > dearest })
	return coords[:min(len(coords), 16+4*setbacks)]
}

// jacobianIn returns the Jacobian of a scalar that v is on, and adds its nodes to v's cone.
func (f *finder) jacobianIn(v *view) graph.Ref {
	chart := f.m.Chart(f.owner[f.g.Aux(v.coord)])
	if len(chart.Coords) > 1 || chart.LogJacobian.IsConst() {
		return graph.Zero
	}
	next := len(v.cone)
	for v.cone = append(v.cone, chart.LogJacobian); next < len(v.cone); next++ {
		for _, operand := range f.g.Operands(v.cone[next]) {
			if !operand.IsConst() && operand.ID() > v.coord.ID() {
				v.cone = append(v.cone, operand)
			}
		}
	}
	return chart.LogJacobian
}
