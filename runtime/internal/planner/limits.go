package planner

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// watchLimits takes over the tests of parameters that have gone into sums. A sum gives an invalid parameter no weight,
// just as a sampler refuses it, but counts no refusal. So the tests are also run apart, to warn that the posterior is cut off.
func (p *Planner) watchLimits(summed *Move, blanket *Blanket, sums []graph.Term) {
	g := p.Graph
	if !slices.ContainsFunc(g.Ancestors(blanket.Roots()), p.IsGuard) {
		return
	}
	tests := slices.DeleteFunc(g.Ancestors(RefsOf(sums)), func(r graph.Ref) bool { return !g.Op(r).IsGuard() })
	coords := p.ContinuousUnder(tests)
	if len(coords) == 0 {
		return
	}
	for _, r := range tests {
		p.index.summedGuards.Set(r, true)
	}
	program := batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{coords}, Outputs: [][]graph.Ref{tests}})
	p.watches = append(p.watches, sampler.Every(limitPeriod, func(c *sampler.Chain) sampler.Update {
		node := summed.Groups[0].Nodes[0]
		return &limitWatch{machine: program.NewMachine(nil), last: make([]float64, len(coords)), node: node, refused: newLimitTally(c, node)}
	}))
}

func newLimitTally(c *sampler.Chain, node graph.NodeID) *sampler.Tally {
	relation := c.Model.RelationOf(node)
	return c.NewTally("limited "+relation.Pos.String(), func(count int, _ graph.NodeID) *diag.Diagnostic {
		name := relation.Variable.Name
		return diag.Warningf(relation.Pos, "some values of %s, which is summed out, were refused in %s because they gave a distribution an invalid parameter", name, diag.Count(count, "trial")).
			WithCure("The posterior is cut off where the parameter stops being valid. If that is not meant, use a link function or a prior that keeps it valid. "+
				"With `sample %s by slice` in the model, the warning names the node.", name)
	})
}

// A limitWatch moves nothing.
type limitWatch struct {
	machine *batch.Machine
	last    []float64
	node    graph.NodeID
	refused *sampler.Tally
}

// Update tries a point half as far again as the chain has come, which stands for the proposals.
func (w *limitWatch) Update(c *sampler.Chain) {
	w.machine.Load(c.State)
	w.machine.Fetch(1, c.State)
	trial := w.machine.In(1)
	for i, x := range trial {
		trial[i] += (x - w.last[i]) / 2
		w.last[i] = x
	}
	w.machine.Run(1, batch.All)
	if c.Iteration > 0 && slices.Contains(w.machine.Out(0), math.Inf(-1)) {
		c.Note(w.refused, w.node)
	}
}

func (w *limitWatch) Persist(c *persist.Codec) { c.Floats(w.last) }
