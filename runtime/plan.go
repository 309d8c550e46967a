// Package runtime chooses samplers for a compiled model and runs its chains.
package runtime

import (
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/forward"
	"github.com/bmodel/bmodel/runtime/internal/planner"
)

// Prepare chooses the samplers for a model. It serves bmodel's own commands;
// other programs call Run.
func Prepare(m *graph.Model, options engine.Options) (engine.Plan, error) {
	p, err := prepare(m, planner.Options{Threads: options.Threads})
	if err != nil {
		return nil, err
	}
	return p, nil
}

func prepare(m *graph.Model, options planner.Options) (*plan, error) {
	roles, err := assignRoles(m)
	if err != nil {
		return nil, err
	}
	p := &plan{roles: roles}
	return p, p.chooseMoves(options)
}

type plan struct {
	*roles
	// rival is nil unless warm-up is to pick between two plans.
	schedule, rival *planner.Schedule
	recorder        *batch.Program
	density         *jointDensity
	// simulated lists the nodes that the recorder draws, by its second list of outputs.
	simulated []graph.NodeID
	// recordsDeferred says that the recorder reads what is summed out.
	recordsDeferred bool
}

func (p *plan) Updates() []engine.Update {
	m := p.model
	var updates []engine.Update
	for _, move := range slices.Concat(p.schedule.Moves, p.schedule.Deferred) {
		names, count := move.Describe(m)
		updates = append(updates, engine.Update{Nodes: names, Count: count, Sampler: move.Sampler, Reason: move.Reason})
	}
	forward := make([][]graph.NodeID, len(m.Relations))
	for id := range graph.NodeID(len(m.Nodes)) {
		if m.Chart(id) != nil && !p.isSampled[id] {
			forward[m.Nodes[id].Relation] = append(forward[m.Nodes[id].Relation], id)
		}
	}
	for _, nodes := range forward {
		if len(nodes) == 0 {
			continue
		}
		update := engine.Update{Nodes: planner.Describe(m, nodes), Count: len(nodes), Sampler: "forward", Reason: "no data depend on it"}
		if _, censored := p.masses[nodes[0]]; censored {
			update.Reason = "censored and not otherwise used, so integrated out"
		}
		updates = append(updates, update)
	}
	return updates
}

func (p *plan) Warnings() []diag.Diagnostic { return p.schedule.Warnings }

func (p *plan) Deviance() graph.Ref {
	var terms []graph.Term
	for _, observation := range p.Observations() {
		terms = append(terms, graph.Term{Coef: -2, Ref: observation.LogDensity})
	}
	return p.model.Graph.Linear(0, terms...)
}

func (p *plan) Replicate(node graph.NodeID) []graph.Ref {
	routine, args, ok := forward.Value(p.model, node)
	if !ok {
		return nil
	}
	return p.model.Graph.Call(routine, args)
}

// Record compiles the columns with each simulated coordinate replaced by its draw.
func (p *plan) Record(columns []graph.Ref) {
	m, g := p.model, p.model.Graph
	p.simulated = nil
	g.Scratch(func() {
		var draws []graph.Ref
		rewrite := g.NewRewrite()
		rewrite.Lookup = func(u graph.Ref) graph.Ref {
			id := p.ownerOf[g.Aux(u)]
			if id < 0 || p.isSampled[id] {
				return u
			}
			routine, args, _ := forward.Routine(m, id)
			drawn := g.Call(routine, rewrite.All(args))
			for k, coord := range m.Chart(id).Coords {
				rewrite.Replace(coord, drawn[k])
			}
			draws, p.simulated = append(draws, drawn[0]), append(p.simulated, id)
			return rewrite.Of(u)
		}
		columns := rewrite.All(columns)
		p.recordsDeferred = p.readsDeferred(columns)
		p.recorder = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{columns, draws}})
	})
}
