package chains

import (
	"context"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// checkAfter gives 1000, 1500, 2000, 3000, 4000, 6000 and so on.
func checkAfter(length int) int {
	check := engine.FirstCheck
	for check*2 <= length {
		check *= 2
	}
	switch {
	case length < check:
		return check
	case length < check*3/2:
		return check * 3 / 2
	}
	return check * 2
}

// converge needs no memory of earlier checks: a chain passes one only if it failed,
// so a resumed run stops where an unbroken one would.
func (r *Run) converge(ctx context.Context) error {
	longest := 0
	for _, tape := range r.Draws.Tapes {
		longest = max(longest, tape.Len())
	}
	limit := max(engine.Cap(len(r.chains), r.Draws.Monitored), longest)
	judge := judge{set: r.Draws, order: r.Draws.MonitoredIndices()}
	for goal := min(checkAfter(longest-1), limit); ; goal = min(checkAfter(goal), limit) {
		if err := r.advance(ctx, goal); err != nil || goal == limit {
			return err
		}
		if done, err := judge.converged(ctx); done || err != nil {
			return err
		}
	}
}

// A judge stops at the first column that has not converged, and starts with that one next time.
type judge struct {
	set       *draws.Set
	order     []int
	workspace summary.Workspace
}

func (j *judge) converged(ctx context.Context) (bool, error) {
	for _, part := range [][]int{j.order[:1], j.order[1:]} {
		failed := -1
		err := j.set.Each(part, func(k int, x []float64) error {
			if !draws.Settled(j.set.Columns[part[k]], j.workspace.Diagnose(x, j.set.Chains())) {
				failed = part[k]
				return draws.ErrStop
			}
			return ctx.Err()
		})
		if failed >= 0 {
			at := slices.Index(j.order, failed)
			j.order = slices.Concat(j.order[at:], j.order[:at])
		}
		if failed >= 0 || err != nil {
			return false, err
		}
	}
	return true, nil
}
