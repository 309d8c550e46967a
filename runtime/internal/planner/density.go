package planner

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// JointDensity compiles the joint conditional of coords, as one number.
func (p *Planner) JointDensity(coords []graph.Ref) *sampler.Density {
	d := p.Density(coords, p.Blanket(coords), OneTotal)
	p.Expose(coords, func(state []float64) float64 { return d.Program.Loaded(state).Out(sampler.DensityOutput)[0] })
	return d
}

// OneTotal adds all terms into one number.
func OneTotal(t *symbolic.Target, terms []symbolic.Term) []graph.Ref {
	return []graph.Ref{t.Total(terms)}
}

// Changing builds as much of a sum as the target can change. The rest could be so large as to round that away.
func (p *Planner) Changing(target *symbolic.Target, sum []graph.Term) graph.Ref {
	if p.Model.Plain {
		return p.Graph.Linear(0, sum...)
	}
	return target.Total(target.Collect(sum))
}

// LaneDensity compiles the conditional of each of coords, which share no term.
func (p *Planner) LaneDensity(coords []graph.Ref) *sampler.Density {
	d := p.Density(coords, p.Blanket(coords), (*symbolic.Target).Lanes)
	p.ExposeEach(coords, func(i int, state []float64) float64 {
		return d.Program.Loaded(state).Out(sampler.DensityOutput)[i]
	})
	return d
}

// Density compiles the blanket of coords, with its terms added up by add. A plain run has only single totals,
// of the terms as they stand.
func (p *Planner) Density(coords []graph.Ref, blanket *Blanket, add func(*symbolic.Target, []symbolic.Term) []graph.Ref) *sampler.Density {
	d := &sampler.Density{Guards: blanket.Guards}
	p.Graph.Scratch(func() {
		target := symbolic.NewTarget(p.Graph, coords)
		terms := p.holdingCuts(coords, blanket.Terms)
		var totals []graph.Ref
		if p.Model.Plain {
			totals = []graph.Ref{p.Graph.Linear(0, terms...)}
		} else {
			totals = add(target, target.Simplify(terms))
		}
		d.Program = batch.Compile(p.Graph, batch.Spec{
			Varying: [][]graph.Ref{coords},
			Outputs: [][]graph.Ref{sampler.DensityOutput: totals, sampler.GuardOutput: p.Guards(d.Guards)},
			Joint:   len(totals) == 1 && !p.Model.Plain,
		})
	})
	return d
}

// Guards returns the expressions that test the parameters of nodes.
func (p *Planner) Guards(nodes []graph.NodeID) []graph.Ref {
	return lists.Map(nodes, func(id graph.NodeID) graph.Ref { return p.Model.Nodes[id].Valid })
}
