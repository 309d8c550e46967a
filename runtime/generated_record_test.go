package runtime

import (
	"fmt"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
)

// checkRecordingLeavesThePath runs two chains from one seed, of which one records every cell and one nothing.
// They differ only if a move reads what is drawn for the record alone. Each plan of a contest is forced in turn.
func (r *trial) checkRecordingLeavesThePath() error {
	const steps = 30
	if len(r.plan.schedule.Deferred) == 0 {
		return nil
	}
	winners := []int{favourite}
	if r.plan.rival != nil {
		winners = append(winners, rival)
	}
	deferred, row := r.plan.deferredCoords(), make([]float64, len(r.cells))
	for _, winner := range winners {
		var twins [2]*chain
		for k := range twins {
			started, err := r.plan.NewChain(engine.ChainOptions{Seed: 1})
			if err != nil {
				return err
			}
			twins[k] = started.(*chain)
			if twins[k].contest != nil {
				twins[k].contest.winner = winner
			}
		}
		for range steps {
			twins[0].Step()
			twins[1].Step()
			twins[1].Record(row)
		}
		m := r.plan.model
		differs := func(u graph.Ref) bool {
			return !deferred.Get(u) && twins[0].State[m.Graph.Aux(u)] != twins[1].State[m.Graph.Aux(u)]
		}
		for _, id := range r.plan.sampled {
			if slices.ContainsFunc(m.Chart(id).Coords, differs) {
				return fmt.Errorf("in plan %d, recording changes %s; the samplers are %v", winner, m.Name(id), r.plan.Updates())
			}
		}
	}
	return nil
}
