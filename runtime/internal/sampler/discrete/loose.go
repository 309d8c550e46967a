package discrete

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// loosen serves labels that would be independent but for a few shared terms,
// such as a limit on their count. It proposes them all at once without those
// terms, and accepts by those terms alone. If that is usually accepted, the
// slow update of one label at a time seldom needs to run.
func loosen(p *planner.Planner, group *planner.Group, oneAtATime sampler.Starter) (start sampler.Starter, loosened bool) {
	blanket := p.BlanketOf(group)
	if len(group.Coords)*blanket.Size > planner.MostLoosenedVisits {
		return oneAtATime, false
	}
	var readers graph.NodeMap[int32]
	for i := range group.Coords {
		for _, term := range p.Blanket(group.Coords[i : i+1]).Terms {
			*readers.At(term.Ref)++
		}
	}
	var own, shared []graph.Term
	for _, term := range blanket.Terms {
		if readers.Get(term.Ref) == 1 {
			own = append(own, term)
		} else {
			shared = append(shared, term)
		}
	}
	if 4*len(shared) > len(own) {
		return oneAtATime, false
	}
	propose := enumerate(p, group.Coords, compileTable(p, group.Coords, own, false))
	density := p.Density(group.Coords, &planner.Blanket{Terms: shared}, planner.OneTotal)
	return func(c *sampler.Chain) sampler.Update {
		return &loose{propose: propose(c), oneAtATime: oneAtATime(c), shared: density.Start(c), before: make([]float64, len(group.Coords))}
	}, true
}

type loose struct {
	propose, oneAtATime sampler.Update
	shared              *sampler.Evaluator
	before              []float64
	// lead is the acceptances less the refusals in the first half of warm-up.
	lead int
}

func (l *loose) Update(c *sampler.Chain) {
	const oneAtATimePeriod = 16
	trying := c.Iteration < c.Warmup/2
	if trying || l.lead > 0 {
		if accepted := l.moveAll(c); trying && accepted {
			l.lead++
		} else if trying {
			l.lead--
		}
	}
	if l.lead <= 0 || c.Iteration%oneAtATimePeriod == 0 {
		l.oneAtATime.Update(c)
	}
}

func (l *loose) moveAll(c *sampler.Chain) bool {
	l.shared.Load(c)
	copy(l.before, l.shared.X)
	level := l.shared.Evaluate(c)[0] - c.Rand.Exponential()
	l.propose.Update(c)
	l.shared.Refetch(c)
	if density := l.shared.Evaluate(c)[0]; density > level && sampler.IsFinite(density) {
		return true
	}
	copy(l.shared.X, l.before)
	l.shared.Store(c)
	return false
}

func (l *loose) Persist(c *persist.Codec) {
	c.Int(&l.lead)
	l.oneAtATime.Persist(c)
}
