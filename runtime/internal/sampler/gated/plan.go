// Package gated moves each switch of a variable selection together with the coefficient that it gates.
//
// It applies where products such as used[k] * size[k] enter the likelihood only through linear predictors. The
// predictors are kept up to date, so a move of one product costs one column and one pass over the likelihood, and
// a coefficient that is switched off costs only its prior. A switch may instead pick its coefficient's prior, a spike
// or a slab (George and McCulloch, 1993).
//
// A switch seldom turns on if its coefficient stays where the prior left it. So a flip also carries the coefficient
// between its usual place when off and its usual place when on, both learned in warm-up:
//
//	x' = centre' + (spread' / spread) (x - centre).
//
// Flipping twice undoes this, so the move is a Metropolis step with the Jacobian spread' / spread (Green, 1995).
package gated

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan claims linked switches, and the statements whose nodes they all gate.
func Plan(p *planner.Planner) {
	binary := slices.DeleteFunc(p.Open(), func(group *planner.Group) bool {
		return slices.ContainsFunc(group.Coords, func(u graph.Ref) bool { return p.Graph.Range(u) != graph.Integers(0, 1) })
	})
	for _, switches := range p.Linked(binary) {
		if len(planner.Coords(switches)) >= planner.LeastGates {
			p.Graph.Scratch(func() { claim(p, switches) })
		}
	}
}

// A gate is what a switch and the coordinate that it gates add to the density. Its effect is their product.
type gate struct {
	effect graph.Ref
	// column holds the effect's coefficient in each predictor.
	column []float64
	own    []graph.Term
}

func claim(p *planner.Planner, switches []*planner.Group) {
	g, coords := p.Graph, planner.Coords(switches)
	d, sizes := findGates(p, coords)
	if d == nil || sizes == nil {
		return
	}
	coords = slices.Concat(coords, sizes)
	blanket := p.Blanket(coords)
	likelihood, separated := d.separate(coords, blanket.Terms)
	if !separated || len(blanket.Guards) > 0 {
		return
	}
	target := symbolic.NewTarget(g, d.predictors)
	compiled := &plan{likelihood: batch.Compile(g, batch.Spec{
		Varying: [][]graph.Ref{d.predictors}, Outputs: [][]graph.Ref{{target.Total(target.Simplify(likelihood))}}, Joint: true,
	})}
	for k, gate := range d.gates {
		node, _ := p.Owner(coords[k])
		pair := []graph.Ref{coords[k], sizes[k]}
		compiled.gates = append(compiled.gates, plannedGate{node: node, column: gate.column, program: batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{pair}, Outputs: [][]graph.Ref{{gate.effect, p.Changing(symbolic.NewTarget(g, pair), gate.own)}},
		})})
	}
	p.Expose(coords, compiled.logDensity)
	move := &planner.Move{Groups: switches, Sampler: "gated flip", Reason: "each switch moves with the coefficient that it gates", Start: compiled.start}
	// Coefficients that are much alike are better moved as a block, which the rival plan does.
	if gated := whollyGated(p, sizes); !p.IsRival() && len(gated) > 0 {
		move.Groups = slices.Concat(switches, gated)
		if blanket.Size <= planner.LargestContest {
			p.Contest(move)
		}
	}
	p.Claim(move)
}

// findGates returns the design and the coefficient that each switch gates. Either is nil if the move does not apply.
// A switch either multiplies its coefficient or picks that coefficient's prior.
func findGates(p *planner.Planner, switches []graph.Ref) (d *design, sizes []graph.Ref) {
	d = findDesign(p.Graph, switches, p.Blanket(switches).Roots())
	if d != nil {
		return d, sizesInEffects(p, d.gates)
	}
	sizes = sizesByPrior(p, switches)
	if sizes == nil {
		return nil, nil
	}
	return findDesign(p.Graph, sizes, p.Blanket(sizes).Roots()), sizes
}

// sizesByPrior gives each switch the one continuous coordinate whose prior it picks, or returns nil.
func sizesByPrior(p *planner.Planner, switches []graph.Ref) (sizes []graph.Ref) {
	open := p.Open()
	var taken graph.NodeMap[bool]
	for k := range switches {
		blanket := p.Blanket(switches[k : k+1]).Roots()
		shaped := lists.Filter(p.ContinuousUnder(blanket), func(r graph.Ref) bool {
			id, owner := p.Owner(r)
			return slices.Contains(open, owner) && slices.Contains(blanket, p.Model.Nodes[id].LogDensity)
		})
		if len(shaped) != 1 || taken.Get(shaped[0]) {
			return nil
		}
		taken.Set(shaped[0], true)
		sizes = append(sizes, shaped[0])
	}
	return sizes
}

// sizesInEffects gives each gate the one continuous coordinate that its effect reads and no other effect does, or returns nil.
func sizesInEffects(p *planner.Planner, gates []gate) (sizes []graph.Ref) {
	open := p.Open()
	var readers graph.NodeMap[int32]
	read := make([][]graph.Ref, len(gates))
	for k, gate := range gates {
		read[k] = p.ContinuousUnder([]graph.Ref{gate.effect})
		for _, r := range read[k] {
			*readers.At(r)++
		}
	}
	for k := range gates {
		private := lists.Filter(read[k], func(r graph.Ref) bool {
			return readers.Get(r) == 1 && slices.Contains(open, p.GroupAt(r))
		})
		if len(private) == 0 {
			return nil
		}
		// Of several, the last is the coefficient and the others are its parents.
		sizes = append(sizes, private[len(private)-1])
	}
	return sizes
}

// whollyGated returns the groups that have no coordinate but those among sizes.
func whollyGated(p *planner.Planner, sizes []graph.Ref) (groups []*planner.Group) {
	counts := map[*planner.Group]int{}
	for _, u := range sizes {
		owner := p.GroupAt(u)
		counts[owner]++
		if counts[owner] == len(owner.Coords) {
			groups = append(groups, owner)
		}
	}
	return groups
}
