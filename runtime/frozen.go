package runtime

import (
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/start"
)

// checkFrozen notes a discrete node that single updates can never move from its starting value.
// Chains that start alike would otherwise agree on a wrong answer.
func (p *plan) checkFrozen(c *chain, options engine.ChainOptions) {
	m := p.model
	tally := c.NewTally("frozen", func(_ int, node graph.NodeID) *diag.Diagnostic {
		return diag.Warningf(m.RelationOf(node).Pos, "%s never left its starting value: it has other possible values, but only if other discrete nodes change at the same time", m.Name(node)).
			Distrust("Where one node fixes another, define the second with <- instead of ~; " +
				"write a fixed total with dsum; or give the impossible transitions a small probability.")
	})
	// The warning is withdrawn once a joint move has shifted the node in this slot from its first value.
	slot, first := 0, 0.0
	c.sweep = sampler.Sequence{c.sweep, sampler.Observer(func(c *sampler.Chain) {
		if tally.Count > 0 && c.State[slot] != first {
			tally.Count = 0
		}
	})}
	if options.Index > 0 {
		return
	}
	var singles []graph.NodeID
	for _, move := range p.schedule.Moves {
		for _, group := range move.Groups {
			if group.Discrete() && move.SingleSite {
				singles = append(singles, group.Nodes...)
			}
		}
	}
	if node, frozen := start.Frozen(m, singles, p.factors, c.State, options.Stream(engine.Starting)); frozen {
		tally.Count, tally.Node = 1, int(node)
		slot = m.Graph.Aux(m.Chart(node).Coords[0])
		first = c.State[slot]
	}
}
