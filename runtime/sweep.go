package runtime

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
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
	if err != nil || !p.schedule.Contested {
		return err
	}
	options.Rival = true
	p.rival, err = planner.Plan(p.model, p.sampled, p.factors, list, options)
	return err
}

// startMoves gives a chain its own updates.
func (p *plan) startMoves(c *chain) {
	start := func(moves []*planner.Move) (updates sampler.Sequence) {
		for _, move := range moves {
			updates = append(updates, move.Start(&c.Chain))
		}
		return updates
	}
	sweep := start(p.schedule.Moves)
	for _, watch := range p.schedule.Watches {
		sweep = append(sweep, watch(&c.Chain))
	}
	c.sweep = sweep
	c.deferred = start(p.schedule.Deferred)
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
	c.contest = newContest(&c.Chain, slots, c.sweep, start(p.rival.Moves), c.deferred)
	c.sweep = c.contest
}

// readsDeferred reports whether any of these expressions reads a node that is drawn only when it is needed.
func (p *plan) readsDeferred(refs []graph.Ref) bool {
	var deferred graph.NodeMap[bool]
	for _, move := range p.schedule.Deferred {
		for _, u := range planner.Coords(move.Groups) {
			deferred.Set(u, true)
		}
	}
	return len(p.schedule.Deferred) > 0 && slices.ContainsFunc(p.model.Graph.Ancestors(refs), deferred.Get)
}

// drawDeferred draws what is summed out. No update reads it, and it takes the stream of predictions, so
// recording it leaves the chain's path alone.
func (c *chain) drawDeferred() {
	if c.contest != nil && c.contest.winner == rival {
		return
	}
	moving := c.Rand
	c.Rand = c.predictions
	c.deferred.Update(&c.Chain)
	c.Rand = moving
}
