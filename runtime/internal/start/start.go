// Package start finds starting values that the model and its data allow.
//
// It works in three stages. Each node first takes a random but moderate value
// that its prior allows. Values that the data rule out are then repaired by a
// local search. Last, values that fit the data absurdly badly are moved just
// far enough to be plausible, so that chains still start apart.
package start

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

// maxAttempts is how many times the search may begin afresh.
const maxAttempts = 30

// Find returns a state, indexed by the inputs' Aux, with finite coordinates for
// the sampled nodes, at which every one of factors has a finite density. inits
// holds given values, NaN where there is none. The error is a diag.List.
func Find(m *graph.Model, sampled, factors []graph.NodeID, inits map[*graph.Variable][]float64, rng *random.Source) ([]float64, error) {
	f := newFinder(m, sampled, factors, inits, rng)
	var closest []float64
	fewest := math.MaxInt
	for ; f.attempt < maxAttempts && (f.attempt == 0 || f.work < f.patience()); f.attempt++ {
		if err := f.chooseAll(func(graph.NodeID) style { return style(f.attempt) % styles }); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(factors, f.hasFixedFault) {
			return nil, f.explain()
		}
		if f.repair() || f.nudgeGiven() {
			f.defuse()
			f.moderate()
			return f.state, nil
		}
		if count := len(f.violated()); count < fewest {
			closest, fewest = slices.Clone(f.state), count
		}
		if f.hopeless {
			break
		}
	}
	f.restore(closest)
	return nil, f.explain()
}

// Try is Find with one attempt and no repair, for a caller that has other values to offer.
// It returns nil if the state is impossible.
func Try(
	m *graph.Model, sampled, factors []graph.NodeID, inits map[*graph.Variable][]float64, rng *random.Source,
) []float64 {
	f := newFinder(m, sampled, factors, inits, rng)
	if f.chooseAll(func(graph.NodeID) style { return scattered }) != nil || len(f.violated()) > 0 {
		return nil
	}
	f.moderate()
	return f.state
}

// A finder holds one search. Its terms are the parts of the joint density that can
// change: each factor's LogDensity and Valid.
type finder struct {
	m                *graph.Model
	g                *graph.Graph
	sampled, factors []graph.NodeID
	inits            map[*graph.Variable][]float64
	rng              *random.Source
	context          graph.Context

	state []float64
	at    *graph.Evaluator
	// owner and given are indexed like state; owner is noOwner for an input that is not sampled.
	owner []graph.NodeID
	given []bool
	// anchors, while it is set, holds the given coordinates, which may then stray a little.
	anchors []float64

	terms       []graph.Ref
	isTerm      []bool
	sensitivity []float32
	links       *links
	visited     marks
	faults      faultMeter
	// extraWeight grows on the terms that resist repair.
	extraWeight map[graph.Ref]float64

	attempt  int
	style    style
	hopeless bool
	// work counts operands read. It stands in for time, which would make starts unrepeatable.
	work int
}

const noOwner graph.NodeID = -1

func newFinder(m *graph.Model, sampled, factors []graph.NodeID, inits map[*graph.Variable][]float64, rng *random.Source) *finder {
	g := m.Graph
	f := &finder{
		m: m, g: g, sampled: slices.Clone(sampled), factors: factors, inits: inits, rng: rng,
		context: graph.Context{Rand: rng},
		state:   make([]float64, g.Inputs()), given: make([]bool, g.Inputs()),
		owner:  slices.Repeat([]graph.NodeID{noOwner}, g.Inputs()),
		isTerm: make([]bool, g.Len()), sensitivity: sensitivities(m, factors), terms: make([]graph.Ref, 0, len(factors)),
	}
	slices.Sort(f.sampled)
	f.at = g.At(f.state)
	f.faults = faultMeter{g: g, at: f.at}
	for _, id := range sampled {
		for _, u := range m.Chart(id).Coords {
			f.owner[g.Aux(u)] = id
		}
	}
	for _, id := range factors {
		for _, term := range [...]graph.Ref{m.Nodes[id].LogDensity, m.Nodes[id].Valid} {
			if !term.IsConst() && !f.isTerm[term.ID()] {
				f.isTerm[term.ID()], f.terms = true, append(f.terms, term)
			}
		}
	}
	return f
}

// patience is how much work may go into a search that keeps failing.
func (f *finder) patience() int { return 400*f.g.Size() + 100_000_000 }

// hasFixedFault reports whether the factor is impossible at any values.
func (f *finder) hasFixedFault(id graph.NodeID) bool {
	isFault := func(term graph.Ref) bool { return term.IsConst() && !finite(term.Float()) }
	return isFault(f.m.Nodes[id].LogDensity) || isFault(f.m.Nodes[id].Valid)
}

// violated returns the terms that are not finite.
func (f *finder) violated() []graph.Ref {
	return lists.Filter(f.terms, func(term graph.Ref) bool { return !finite(f.at.Value(term)) })
}

func (f *finder) isFree(u graph.Ref) bool {
	i := f.g.Aux(u)
	return f.owner[i] != noOwner && (!f.given[i] || f.anchors != nil && !f.g.Range(u).Integer)
}

func (f *finder) restore(state []float64) {
	copy(f.state, state)
	f.at.Reset()
}

// lend returns the context with at least this much scratch.
func (f *finder) lend(scratch int) *graph.Context {
	if len(f.context.Scratch) < scratch {
		f.context.Scratch = make([]float64, scratch)
	}
	return &f.context
}

func finite(x float64) bool { return x-x == 0 }
