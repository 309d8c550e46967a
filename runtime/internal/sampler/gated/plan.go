// Package gated moves each switch of a variable selection together with the coefficient that it gates.
//
// It applies where products such as used[k] * size[k] enter the likelihood only through linear predictors. The
// predictors are kept up to date, so a move of one product costs one column and one pass over the likelihood, and
// a coefficient that is switched off costs only its prior.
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

// A gate is a switch, the coordinate that it gates, and their product.
type gate struct {
	on, size, effect graph.Ref
	// column holds the effect's coefficient in each predictor.
	column []float64
	own    []graph.Term
}

func claim(p *planner.Planner, switches []*planner.Group) {
	g, coords := p.Graph, planner.Coords(switches)
	d := findDesign(g, coords, p.Blanket(coords).Roots())
	if d == nil || !findSizes(p, d.gates) {
		return
	}
	for _, gate := range d.gates {
		coords = append(coords, gate.size)
	}
	blanket := p.Blanket(coords)
	likelihood, separated := d.separate(coords, blanket.Terms)
	if !separated || len(blanket.Guards) > 0 {
		return
	}
	target := symbolic.NewTarget(g, d.predictors)
	compiled := &plan{likelihood: batch.Compile(g, batch.Spec{
		Varying: [][]graph.Ref{d.predictors}, Outputs: [][]graph.Ref{{target.Total(target.Simplify(likelihood))}}, Joint: true,
	})}
	for _, gate := range d.gates {
		node, _ := p.Owner(gate.on)
		compiled.gates = append(compiled.gates, plannedGate{node: node, column: gate.column, program: batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{{gate.on, gate.size}}, Outputs: [][]graph.Ref{{gate.effect, g.Linear(0, gate.own...)}},
		})})
	}
	p.Expose(coords, compiled.logDensity)
	move := &planner.Move{Groups: switches, Sampler: "gated flip", Reason: "each switch moves with the coefficient that it gates", Start: compiled.start}
	// Coefficients that are much alike are better moved as a block, which the rival plan does.
	if sizes := whollyGated(p, coords[len(d.gates):]); !p.Rival && len(sizes) > 0 {
		move.Groups = slices.Concat(switches, sizes)
		if blanket.Size <= planner.LargestContest {
			p.Contest(move)
		}
	}
	p.Claim(move)
}

// findSizes gives each gate the one continuous coordinate that its effect reads and no other effect does.
func findSizes(p *planner.Planner, gates []gate) bool {
	open := p.Open()
	var readers graph.NodeMap[int32]
	read := make([][]graph.Ref, len(gates))
	for k, gate := range gates {
		read[k] = p.Graph.Ancestors([]graph.Ref{gate.effect})
		for _, r := range read[k] {
			*readers.At(r)++
		}
	}
	for k := range gates {
		private := slices.DeleteFunc(read[k], func(r graph.Ref) bool {
			_, owner := p.Owner(r)
			return owner == nil || owner.Discrete() || readers.Get(r) > 1 || !slices.Contains(open, owner)
		})
		if len(private) == 0 {
			return false
		}
		// Of several, the last is the coefficient and the others are its parents.
		gates[k].size = private[len(private)-1]
	}
	return true
}

// whollyGated returns the groups that have no coordinate but those among sizes.
func whollyGated(p *planner.Planner, sizes []graph.Ref) (groups []*planner.Group) {
	counts := map[*planner.Group]int{}
	for _, u := range sizes {
		_, owner := p.Owner(u)
		counts[owner]++
		if counts[owner] == len(owner.Coords) {
			groups = append(groups, owner)
		}
	}
	return groups
}
