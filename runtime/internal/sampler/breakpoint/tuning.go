package breakpoint

import (
	"math"

	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// breakTuning sets how hard the joint move works, from windows of warm-up that grow longer.
type breakTuning struct {
	steps, hops, sweepPeriod int
	// freshShare is how often the steady coefficients are drawn afresh.
	freshShare float64
	// These count within the window. A jump is a cheap step that changes the number of break-points,
	// or their places if the number is fixed.
	moves, fresh, freshAccepted, jumps int
}

const (
	// More than ampleBreakSteps only slow a short run, unless jumps are so rare that it could not be short.
	fewestBreakSteps, ampleBreakSteps, mostBreakSteps = 10, 26, 96

	mostHops           = 16
	longestSweepPeriod = 256
)

func newBreakTuning() breakTuning {
	return breakTuning{steps: 24, hops: 2, sweepPeriod: 2, freshShare: 0.7}
}

// note counts a move, and reports whether it ended a window.
func (t *breakTuning) note(c *sampler.Chain, fresh, accepted, hasStandIns bool) bool {
	t.moves++
	if fresh {
		t.fresh++
		if accepted {
			t.freshAccepted++
		}
	}
	if t.moves < max(c.Iteration/3, 16) && (c.Iteration+1 < c.Warmup || t.moves < c.Warmup/8) {
		return false
	}
	const jumpsWanted, jumpsNeeded = 3, 1
	stepsPerJump := float64(t.steps*t.moves) / float64(t.jumps+1)
	t.steps = max(fewestBreakSteps, min(int(jumpsWanted*stepsPerJump), ampleBreakSteps), min(int(jumpsNeeded*stepsPerJump), mostBreakSteps))
	acceptance := float64(t.freshAccepted) / float64(t.fresh+1)
	t.freshShare, t.sweepPeriod = max(acceptance, 0.25), 4+int((longestSweepPeriod-4)*math.Pow(acceptance, 8))
	t.hops = min(max(int(100*(0.95-acceptance)), 0), mostHops)
	if hasStandIns {
		t.sweepPeriod = min(t.sweepPeriod, 8)
	}
	t.moves, t.fresh, t.freshAccepted, t.jumps = 0, 0, 0, 0
	return true
}

func (t *breakTuning) persist(c *persist.Codec) {
	c.IntIn(&t.steps, fewestBreakSteps, mostBreakSteps)
	c.IntIn(&t.sweepPeriod, 1, longestSweepPeriod)
	c.IntIn(&t.hops, 0, mostHops)
	c.Float(&t.freshShare)
	for _, count := range [...]*int{&t.moves, &t.fresh, &t.freshAccepted, &t.jumps} {
		c.IntIn(count, 0, math.MaxInt32)
	}
}
