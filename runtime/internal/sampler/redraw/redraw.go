// Package redraw moves nodes that fix each other, as z and y do in y ~ dbern(z). Neither can change alone.
//
// It picks a few of the linked nodes without regard to the state, and proposes new values for them and for their
// linked descendants from their priors, parents first. The proposal's density cancels those priors, so the
// Metropolis-Hastings ratio is that of all the other terms. It is a further move: the nodes keep their own samplers.
package redraw

import (
	"maps"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/forward"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan adds a move for each set of nodes that are tied to each other.
func Plan(p *planner.Planner) {
	if !slices.ContainsFunc(p.Groups, func(group *planner.Group) bool { return group.Discrete() && canShift(group) }) {
		return
	}
	verdicts := map[graph.NodeID]bool{}
	movable := func(id graph.NodeID) bool {
		if _, known := verdicts[id]; !known {
			verdicts[id] = isMovable(p, id)
		}
		return verdicts[id]
	}
	// Sets that start in one group share a move, so that a cut() can put it in its place.
	var moves []*planner.Move
	starters, spent := map[*planner.Move][]sampler.Starter{}, 0
	for _, nodes := range setsToMove(p, movable) {
		if spent > planner.RedrawWork {
			break
		}
		coords := lists.Map(nodes, func(id graph.NodeID) graph.Ref { return p.Model.Chart(id).Coords[0] })
		if p.ReadsThroughCut(coords) {
			continue
		}
		start, size := plan(p, nodes, coords)
		spent += size
		k := slices.IndexFunc(moves, func(move *planner.Move) bool { return move.Groups[0] == p.GroupOf(nodes[0]) })
		if k < 0 {
			k = len(moves)
			moves = append(moves, &planner.Move{Sampler: "joint redraw", Reason: "they can fix each other, so they are also proposed together from their priors"})
		}
		for _, id := range nodes {
			moves[k].Groups = lists.Include(moves[k].Groups, p.GroupOf(id))
		}
		starters[moves[k]] = append(starters[moves[k]], start)
	}
	for _, move := range moves {
		move.Start = sampler.InTurn(starters[move])
		// Beside a move that ranges over all values, a redraw is only a safeguard.
		if len(starters[move]) > planner.MostRedrawnAlways || move.Groups[0].Claim().Global {
			move.Start = sampler.Every(planner.RedrawPeriod, move.Start)
		}
		p.Add(move)
	}
}

func canShift(group *planner.Group) bool {
	return group.Claim() != nil && !group.IsConstrained() && (group.Discrete() || group.Claim().SingleSite || group.IsFree())
}

// isMovable reports whether a draw from the node's prior has the very density that the node adds to the posterior.
func isMovable(p *planner.Planner, id graph.NodeID) bool {
	m := p.Model
	coords, density := m.Chart(id).Coords, m.Nodes[id].LogDensity
	if len(coords) != 1 || !canShift(p.GroupOf(id)) || m.Bounds(id).Kind == graph.Censored {
		return false
	}
	_, _, simulable := forward.Routine(m, id)
	return simulable && p.IsInDensity(coords[0]) && (density.IsConst() || p.IsTerm(density))
}

// merged joins the sets that overlap. Each result is in order.
func merged(sets [][]graph.NodeID) [][]graph.NodeID {
	leaders := map[graph.NodeID]graph.NodeID{}
	var find func(id graph.NodeID) graph.NodeID
	find = func(id graph.NodeID) graph.NodeID {
		if leader, known := leaders[id]; !known || leader == id {
			leaders[id] = id
		} else {
			leaders[id] = find(leader)
		}
		return leaders[id]
	}
	for _, set := range sets {
		for _, id := range set {
			leaders[find(id)] = find(set[0])
		}
	}
	var joined [][]graph.NodeID
	position := map[graph.NodeID]int{}
	for _, id := range slices.Sorted(maps.Keys(leaders)) {
		if _, known := position[find(id)]; !known {
			position[find(id)] = len(joined)
			joined = append(joined, nil)
		}
		k := position[find(id)]
		joined[k] = append(joined[k], id)
	}
	return joined
}

// The outputs of the program for the density.
const (
	otherTerms = iota
	ownTerms
)

// plan compiles the move of one set, and returns the size of its programs.
func plan(p *planner.Planner, nodes []graph.NodeID, coords []graph.Ref) (start sampler.Starter, size int) {
	m, g := p.Model, p.Graph
	var proposal, density *batch.Program
	parents := make([][]int, len(nodes))
	g.Scratch(func() {
		rewrite, target := g.NewRewrite(), symbolic.NewTarget(g, coords)
		chosen, proposed, own := make([]graph.Ref, len(nodes)), make([]graph.Ref, len(nodes)), make([]graph.Ref, len(nodes))
		uses := map[graph.Ref]float64{}
		for i, id := range nodes {
			routine, args, _ := forward.Routine(m, id)
			for _, r := range g.Ancestors(args) {
				if k, isMember := slices.BinarySearch(coords[:i], r); isMember {
					parents[i] = append(parents[i], k)
				}
			}
			chosen[i] = g.Input(graph.Integers(0, 1))
			proposed[i] = g.IfElse(chosen[i], g.Call(routine, rewrite.All(args))[0], coords[i])
			rewrite.Replace(coords[i], proposed[i])
			own[i] = p.Changing(target, planner.TermsOf([]graph.Ref{m.Nodes[id].LogDensity, m.Chart(id).LogJacobian}))
			uses[m.Nodes[id].LogDensity]++
			uses[m.Chart(id).LogJacobian]++
		}
		others := p.Blanket(coords).Terms
		for k := range others {
			others[k].Coef -= uses[others[k].Ref]
		}
		outputs := [][]graph.Ref{otherTerms: {p.Changing(target, others)}, ownTerms: own}
		size = len(g.Ancestors(outputs...))
		proposal = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{chosen}, Outputs: [][]graph.Ref{proposed}})
		density = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{coords}, Outputs: outputs})
	})
	return func(c *sampler.Chain) sampler.Update {
		return &redraw{proposal: proposal.NewMachine(c.Rand), density: c.NewMachine(density), parents: parents}
	}, size
}

type redraw struct {
	sampler.Untuned
	proposal, density *batch.Machine
	// parents lists, for each node, the earlier ones that its prior reads.
	parents [][]int
}

func (r *redraw) Update(c *sampler.Chain) {
	chosen := r.choose(c)
	// The proposal's machine is not one of the chain's, so its work is counted here.
	work := r.proposal.Work()
	r.proposal.Load(c.State)
	r.proposal.Run(1, batch.All)
	c.Spent += r.proposal.Work() - work
	r.density.Fetch(1, c.State)
	if slices.Equal(r.density.In(1), r.proposal.Out(0)) {
		return
	}
	r.density.Load(c.State)
	before := r.logRatio(chosen)
	copy(r.density.In(1), r.proposal.Out(0))
	if after := r.logRatio(chosen); sampler.IsFinite(after) && after > before-c.Rand.Exponential() {
		r.density.Store(1, c.State)
	}
}

// choose marks one or more nodes, and their descendants, with 1.
func (r *redraw) choose(c *sampler.Chain) []float64 {
	chosen := r.proposal.In(1)
	clear(chosen)
	for more := true; more; more = c.Rand.IntN(2) == 0 {
		chosen[c.Rand.IntN(len(chosen))] = 1
	}
	for i, parents := range r.parents {
		for _, k := range parents {
			chosen[i] = max(chosen[i], chosen[k])
		}
	}
	return chosen
}

// logRatio returns the log of the posterior over the proposal, up to a constant. It is NaN for a failed draw.
func (r *redraw) logRatio(chosen []float64) float64 {
	r.density.Run(1, batch.All)
	total := r.density.Out(otherTerms)[0]
	if !sampler.IsFinite(vec.Sum(r.density.In(1))) {
		return math.NaN()
	}
	for i, own := range r.density.Out(ownTerms) {
		if chosen[i] == 0 || !sampler.IsFinite(own) {
			total += own
		}
	}
	return total
}
