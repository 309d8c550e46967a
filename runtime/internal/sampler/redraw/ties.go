package redraw

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A factor ties two coordinates if it allows (a, b) and (a', b'), but neither (a, b') nor (a', b): a single change
// cannot lead from one to the other. Survival, where a death can be undone from the end, has no such pattern.
// The pattern is looked for at random values. Missing it costs mixing, and never changes the target.

const (
	probedPerStatement = 6
	trialsPerFactor    = 24
	valuesPerTrial     = 8
	largestProbed      = 2000
)

// setsToMove returns the sets of nodes that are to be redrawn together. Each is in order, which puts parents first.
//
// Several factors can also make a trap that none makes alone. So a set takes in all that can rule out its values,
// if that leaves it small, and in a small model every such set is taken, tie or none.
func setsToMove(p *planner.Planner, movable func(graph.NodeID) bool) [][]graph.NodeID {
	m := p.Model
	byRelation, count := make([][]graph.NodeID, len(m.Relations)), 0
	for _, id := range p.Factors {
		if node := m.Nodes[id]; !node.LogDensity.IsConst() && !p.Graph.Range(node.LogDensity).Finite {
			byRelation[node.Relation] = append(byRelation[node.Relation], id)
			count++
		}
	}
	setsOf := func(factors []graph.NodeID) (sets [][]graph.NodeID) {
		for _, id := range factors {
			if members := membersOf(p, id, movable); len(members) > 1 {
				sets = append(sets, members)
			}
		}
		return sets
	}
	var ties [][]graph.NodeID
	rng := random.New(0, 0)
	for _, factors := range byRelation {
		if hasTie(p, factors, movable, rng) {
			ties = append(ties, setsOf(factors)...)
		}
	}
	small := count <= planner.MostUnprobedFactors
	if ties == nil && !small {
		return nil
	}
	isTied := map[graph.NodeID]bool{}
	for _, id := range slices.Concat(ties...) {
		isTied[id] = true
	}
	for _, set := range merged(setsOf(slices.Concat(byRelation...))) {
		if len(set) <= planner.LargestWidenedSet && (small || slices.ContainsFunc(set, func(id graph.NodeID) bool { return isTied[id] })) {
			ties = append(ties, set)
		}
	}
	return merged(ties)
}

// hasTie probes a few of one statement's factors.
func hasTie(p *planner.Planner, factors []graph.NodeID, movable func(graph.NodeID) bool, rng *random.Source) bool {
	probed := min(len(factors), probedPerStatement)
	for k := range probed {
		id := factors[k*(len(factors)-1)/max(probed-1, 1)]
		if isTie(p, id, membersOf(p, id, movable), rng) {
			return true
		}
	}
	return false
}

// membersOf returns the movable nodes that a factor reads: the discrete ones, and its own.
func membersOf(p *planner.Planner, factor graph.NodeID, movable func(graph.NodeID) bool) []graph.NodeID {
	var members []graph.NodeID
	visits := 0
	isAffordable := func(r graph.Ref) bool {
		visits++
		return visits <= largestProbed && !p.IsCut(r)
	}
	for _, r := range p.Graph.AncestorsWhere(isAffordable, []graph.Ref{p.Model.Nodes[factor].LogDensity}) {
		if id, group := p.Owner(r); group != nil && (group.Discrete() || id == factor) && movable(id) {
			members = append(members, id)
		}
	}
	if visits > largestProbed {
		return nil
	}
	return members
}

func isTie(p *planner.Planner, factor graph.NodeID, members []graph.NodeID, rng *random.Source) bool {
	if len(members) < 2 {
		return false
	}
	g, state := p.Graph, map[graph.Ref]float64{}
	at := g.NewEvaluator(func(u graph.Ref) float64 {
		if _, known := state[u]; !known {
			values := trialValues(g.Range(u), 0)
			state[u] = values[rng.IntN(len(values))]
		}
		return state[u]
	})
	for trial := range trialsPerFactor {
		clear(state)
		first := rng.IntN(len(members))
		second := (first + 1 + rng.IntN(len(members)-1)) % len(members)
		u, v := p.Model.Chart(members[first]).Coords[0], p.Model.Chart(members[second]).Coords[0]
		// Each row has a bit for every value of v that one value of u allows.
		var rows []uint
		skipped := float64(trial % 2 * trial)
		for _, a := range trialValues(g.Range(u), skipped) {
			row := uint(0)
			for k, b := range trialValues(g.Range(v), skipped) {
				state[u], state[v] = a, b
				at.Reset()
				if sampler.IsFinite(at.Value(p.Model.Nodes[factor].LogDensity)) {
					row |= 1 << k
				}
			}
			if slices.ContainsFunc(rows, func(other uint) bool { return other&^row != 0 && row&^other != 0 }) {
				return true
			}
			rows = append(rows, row)
		}
	}
	return false
}

// trialValues returns a few values of a coordinate. Whole numbers start about skipped above the least.
func trialValues(bounds graph.Range, skipped float64) []float64 {
	if !bounds.Integer {
		return []float64{-3, -1.3, -0.4, 0.2, 1.1, 3}
	}
	first := bounds.Lo
	if math.IsInf(first, 0) {
		first = min(-valuesPerTrial/2, bounds.Hi)
	}
	first = max(bounds.Lo, min(first+skipped, bounds.Hi-valuesPerTrial+1))
	var values []float64
	for x := first; x <= bounds.Hi && len(values) < valuesPerTrial; x++ {
		values = append(values, x)
	}
	return values
}
