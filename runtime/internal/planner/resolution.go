package planner

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// finestSpread is the least sd, as a share of the mean, at which effects are still a few rounding errors apart.
const finestSpread = 1e-15

// watchResolution warns of random effects whose precision grows until they equal their mean in every digit.
// The state has then lost their standardised values, and no move of the precision is valid.
func (p *Planner) watchResolution() {
	g := p.Graph
	for _, group := range p.Groups {
		for _, family := range p.Families(group) {
			e := family.Effects[0]
			if e.Mean == graph.Zero || len(family.Scales) == 0 {
				continue
			}
			program := batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{{e.Mean, e.Precision}}})
			p.watches = append(p.watches, func(c *sampler.Chain) sampler.Update {
				return newResolutionWatch(c, program.NewMachine(nil), e.Node)
			})
		}
	}
}

func newResolutionWatch(c *sampler.Chain, machine *batch.Machine, node graph.NodeID) sampler.Observer {
	relation := c.Model.RelationOf(node)
	lost := c.NewTally("unresolved "+relation.Pos.String(), func(count int, _ graph.NodeID) *diag.Diagnostic {
		return diag.Warningf(relation.Pos, "in %s, the sd of %s was so small that it equalled its mean in every digit",
			diag.Count(count, "step"), relation.Variable.Name).
			Distrust("The prior lets the sd come too near 0. Put a half-normal or uniform prior on the sd itself.")
	})
	return func(c *sampler.Chain) {
		machine.Load(c.State)
		finest, precision := finestSpread*machine.Out(0)[0], machine.Out(0)[1]
		if precision*finest*finest > 1 {
			c.Note(lost, node)
		}
	}
}
