package chains

import (
	"context"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/result/verdict"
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

// converge lengthens the run until the verdict is good, more draws plainly cannot help, or it reaches
// the cap. It needs no memory of earlier checks but the draws set aside: a chain passes one only if
// it failed, so a resumed run stops where an unbroken one would.
func (r *Run) converge(ctx context.Context) error {
	set := r.Draws
	longest := 0
	for _, tape := range set.Tapes {
		longest = max(longest, tape.Len()-set.SetAside)
	}
	limit := max(engine.Cap(len(r.chains), set.Monitored), longest)
	watch := verdict.NewWatch(set)
	for goal := min(checkAfter(longest-1), limit); ; {
		if err := r.advance(ctx, goal); err != nil {
			return err
		}
		r.annotate()
		advice, err := watch.Advise(ctx)
		switch {
		case err != nil || advice == verdict.Finish:
			return err
		case advice == verdict.SetAsideHalf && set.SetAside < limit:
			if err := r.setAside(goal / 2); err != nil {
				return err
			}
			goal = min(checkAfter(set.Len()-1), limit)
		case advice == verdict.GiveUp || goal == limit:
			r.GaveUp = true
			return nil
		default:
			goal = min(checkAfter(goal), limit)
		}
	}
}
