package planner

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// JointDensity compiles the joint conditional of coords, as one number.
func (p *Planner) JointDensity(coords []graph.Ref) *sampler.Density {
	return p.Density(coords, p.Blanket(coords), OneTotal)
}

// OneTotal adds all terms into one number.
func OneTotal(t *symbolic.Target, terms []symbolic.Term) []graph.Ref {
	return []graph.Ref{t.Total(terms)}
}

// LaneDensity compiles the conditional of each of coords, which share no term.
func (p *Planner) LaneDensity(coords []graph.Ref) *sampler.Density {
	return p.Density(coords, p.Blanket(coords), (*symbolic.Target).Lanes)
}

// Density compiles the blanket of coords, with its terms added up by add.
func (p *Planner) Density(coords []graph.Ref, blanket *Blanket, add func(*symbolic.Target, []symbolic.Term) []graph.Ref) *sampler.Density {
	d := &sampler.Density{Guards: blanket.Guards}
	p.Graph.Scratch(func() {
		target := symbolic.NewTarget(p.Graph, coords)
		totals := add(target, target.Simplify(blanket.Terms))
		d.Program = batch.Compile(p.Graph, batch.Spec{
			Varying: [][]graph.Ref{coords},
			Outputs: [][]graph.Ref{sampler.DensityOutput: totals, sampler.GuardOutput: p.Guards(d.Guards)},
			Joint:   len(totals) == 1,
		})
	})
	return d
}

// Guards returns the expressions that test the parameters of nodes.
func (p *Planner) Guards(nodes []graph.NodeID) []graph.Ref {
	guards := make([]graph.Ref, len(nodes))
	for i, id := range nodes {
		guards[i] = p.Model.Nodes[id].Valid
	}
	return guards
}
