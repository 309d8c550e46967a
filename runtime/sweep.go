package runtime

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// chooseMoves plans the sweep, and a rival to it if a rule is unsure of its own bargain.
func (p *plan) chooseMoves(options planner.Options) (err error) {
	list := rules()
	if p.model.Plain {
		list = plainRules()
	}
	p.schedule, err = planner.Plan(p.model, p.sampled, p.factors, list, options)
	if err != nil || len(p.schedule.Contested) == 0 {
		return err
	}
	options.Without = p.schedule.Contested
	p.rival, err = planner.Plan(p.model, p.sampled, p.factors, list, options)
	if err != nil {
		return err
	}
	// The rival may put off drawing only what nothing of the first plan's reads: its moves, its recorder or its density.
	deferred := p.deferredCoords()
	isRead := func(u graph.Ref) bool { return !deferred.Get(u) }
	if slices.ContainsFunc(coordsOf(p.rival.Deferred), isRead) {
		p.rival.Moves, p.rival.Deferred = append(p.rival.Moves, p.rival.Deferred...), nil
	}
	return nil
}

func coordsOf(moves []*planner.Move) []graph.Ref { return planner.Coords(planner.GroupsOf(moves)) }

// deferredCoords marks the nodes that the first plan draws only when they are needed.
func (p *plan) deferredCoords() *graph.NodeMap[bool] {
	return graph.Marks(coordsOf(p.schedule.Deferred))
}

// startMoves gives a chain its own updates.
func (p *plan) startMoves(c *chain) {
	start := func(moves []*planner.Move, watches ...sampler.Starter) (updates sampler.Sequence) {
		for _, move := range moves {
			updates = append(updates, move.Start(&c.Chain))
		}
		for _, watch := range watches {
			updates = append(updates, watch(&c.Chain))
		}
		return updates
	}
	c.sweep = start(p.schedule.Moves, p.schedule.Watches...)
	c.deferred[favourite] = start(p.schedule.Deferred)
	c.blocks = lists.Map(p.density.blocks, func(id graph.NodeID) sampler.Block { return c.Blocks[id] })
	if p.rival == nil {
		return
	}
	var slots []int32
	for _, id := range p.sampled {
		for _, u := range p.model.Chart(id).Coords {
			if !p.model.Distribution(id).Discrete {
				slots = append(slots, int32(p.model.Graph.Aux(u)))
			}
		}
	}
	c.contest = newContest(&c.Chain, slots, c.sweep, start(p.rival.Moves, p.rival.Watches...), c.deferred[favourite])
	c.deferred[rival] = start(p.rival.Deferred)
	c.sweep = c.contest
}

// readsDeferred reports whether any of these expressions reads a node that is drawn only when it is needed.
func (p *plan) readsDeferred(refs []graph.Ref) bool {
	return len(p.schedule.Deferred) > 0 && slices.ContainsFunc(p.model.Graph.Ancestors(refs), p.deferredCoords().Get)
}

// drawDeferred draws what is summed out. No update reads it, and it takes the stream of predictions, so
// recording it leaves the chain's path alone.
func (c *chain) drawDeferred() {
	winner := favourite
	if c.contest != nil && c.contest.winner == rival {
		winner = rival
	}
	moving := c.Rand
	c.Rand = c.predictions
	c.deferred[winner].Update(&c.Chain)
	c.Rand = moving
}
