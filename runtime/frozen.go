package runtime

import (
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/start"
)

// checkFrozen notes a discrete node that is stuck at its starting value for good.
// Chains that start alike would otherwise agree on a wrong answer.
func (p *plan) checkFrozen(c *chain, options engine.ChainOptions) {
	m := p.model
	tally := c.NewTally("frozen", func(_ int, node graph.NodeID) *diag.Diagnostic {
		return diag.Warningf(m.RelationOf(node).Pos, "%s can never leave its starting value: it has other possible values, but only if other discrete nodes change at the same time", m.Name(node)).
			WithCure("Do not trust this run. Where one node fixes another, define the second with <- instead of ~; write a fixed total with dsum; or give the impossible transitions a small probability.")
	})
	if options.Index > 0 {
		return
	}
	var singles []graph.NodeID
	for _, move := range p.moves {
		for _, group := range move.Groups {
			if group.Discrete() && move.SingleSite {
				singles = append(singles, group.Nodes...)
			}
		}
	}
	if node, frozen := start.Frozen(m, singles, p.factors, c.State, options.Stream(engine.Starting)); frozen {
		tally.Count, tally.Node = 1, int(node)
	}
}
