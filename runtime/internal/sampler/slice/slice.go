// Package slice samples one coordinate at a time by stepping out and shrinkage (Neal, 2003, "Slice sampling").
//
// It needs only the log density, so it applies to every node, and takes what no other rule has claimed. It draws a
// level under the density and then a point uniformly from the slice above that level, which leaves the full
// conditional invariant. Coordinates that share no term run in lock-step, so that one evaluation serves them all.
package slice

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// Plan claims whatever is left.
func Plan(p *planner.Planner) {
	for _, group := range p.Open() {
		if group.ReadsOwnCut {
			claimSingly(p, group, group.Refusals(), "reads its own cut")
			continue
		}
		start, passes := Sweep(p, group)
		move := &planner.Move{Groups: []*planner.Group{group}, Sampler: "slice", Reason: group.Refusals(), SingleSite: true, Free: true, Start: start}
		if passes < len(group.Coords) {
			move.Sampler, move.Variants = "slice, in lock-step", []string{"lock-step"}
		}
		if group.Override != nil {
			move.Reason = "the model asks for it"
		}
		p.Claim(move)
	}
}

// Sweep plans a slice update of each coordinate of the group, and counts how many run one after another.
func Sweep(p *planner.Planner, group *planner.Group) (start sampler.Starter, passes int) {
	colours, rest := p.Colour(group.Coords, p.BlanketOf(group).Size)
	var starters []sampler.Starter
	for _, coords := range colours {
		density, lanes, nodes := p.LaneDensity(coords), Lanes(p, coords), p.OwnersOf(coords)
		starters = append(starters, func(c *sampler.Chain) sampler.Update {
			return &lockStepSlice{
				sliceState: sliceState{density.Start(c), slices.Clone(lanes), nodes, c.StuckTally(nodes[0])},
				active:     make([]int32, len(lanes)),
			}
		})
	}
	if len(rest) > 0 {
		starters = append(starters, OneAtATime(p, rest))
	}
	return sampler.InTurn(starters), len(colours) + len(rest)
}

// OccasionalSweeps plans the sweeps that go with a joint move, and reach corners where one step size for all
// does not. Run once in their period, they add little to its cost.
func OccasionalSweeps(p *planner.Planner, groups []*planner.Group) (start sampler.Starter, period int) {
	var sweeps []sampler.Starter
	for _, group := range groups {
		sweep, passes := Sweep(p, group)
		sweeps = append(sweeps, sweep)
		period += 16 * passes
	}
	return sampler.InTurn(sweeps), max(period, 32)
}

// OneAtATime plans one program for all of coords, which move one at a time.
func OneAtATime(p *planner.Planner, coords []graph.Ref) sampler.Starter {
	return serial(p, coords, mostSerialValues)
}

// serial is OneAtATime, with every value tried of a whole number that has at most mostTried.
func serial(p *planner.Planner, coords []graph.Ref, mostTried float64) sampler.Starter {
	density, lanes, nodes := p.JointDensity(coords), Lanes(p, coords), p.OwnersOf(coords)
	return func(c *sampler.Chain) sampler.Update {
		return &serialSlice{sliceState{density.Start(c), slices.Clone(lanes), nodes, c.StuckTally(nodes[0])}, mostTried}
	}
}

// Lanes returns a slice sampler for each coordinate.
func Lanes(p *planner.Planner, coords []graph.Ref) []Lane {
	lanes := make([]Lane, len(coords))
	for i, u := range coords {
		lanes[i] = NewLane()
		if node, owner := p.Owner(u); owner != nil && !owner.Discrete() {
			within, byCell := p.Model.Interval(node)
			lanes[i].logged = byCell && math.IsInf(within.Lo, 0) != math.IsInf(within.Hi, 0)
			// An unknown tiny shape sends the coordinate astronomically far, and a width to match could never shrink back.
			if owner.Relation.Distribution.TailShapes != nil && !p.Model.HasFixedPrior(node) {
				lanes[i].widest = 1e4
			}
		}
		if bounds := p.Graph.Range(u); bounds.Integer {
			lanes[i].discrete, lanes[i].lo, lanes[i].hi, lanes[i].width = true, bounds.Lo, bounds.Hi+1, 2
		}
	}
	return lanes
}

type sliceState struct {
	density *sampler.Evaluator
	lanes   []Lane
	nodes   []graph.NodeID
	stuck   *sampler.Tally
}

func (s *sliceState) Persist(c *persist.Codec) {
	for i := range s.lanes {
		s.lanes[i].Persist(c)
	}
}

type lockStepSlice struct {
	sliceState
	active []int32
}

func (s *lockStepSlice) Update(c *sampler.Chain) {
	s.density.Load(c)
	x, active := s.density.X, s.active[:0]
	for i, current := range s.density.Evaluate(c) {
		if sampler.IsFinite(current) {
			active = append(active, int32(i))
			x[i] = s.lanes[i].begin(c, x[i], current)
		} else {
			c.Note(s.stuck, s.nodes[i])
		}
	}
	for len(active) > 0 {
		densities, still := s.density.Evaluate(c), active[:0]
		for _, i := range active {
			x[i] = s.lanes[i].advance(c, densities[i])
			if s.lanes[i].phase != finished {
				still = append(still, i)
			}
		}
		active = still
	}
	s.density.Store(c)
}

type serialSlice struct {
	sliceState
	mostTried float64
}

func (s *serialSlice) Update(c *sampler.Chain) {
	s.density.Load(c)
	x, evaluate := s.density.X, func() float64 { return s.density.Evaluate(c)[0] }
	current := evaluate()
	if !sampler.IsFinite(current) {
		c.Note(s.stuck, s.nodes[0])
		return
	}
	for i := range s.lanes {
		l := &s.lanes[i]
		if !l.discrete || l.hi-l.lo > s.mostTried {
			current = l.Sample(c, &x[i], current, evaluate)
			continue
		}
		// Few values: the largest density plus Gumbel noise is an exact draw.
		old, best, bestScore, bestDensity := x[i], x[i], math.Inf(-1), current
		for k := l.lo; k < l.hi; k++ {
			density := current
			x[i] = k
			if k != old {
				density = evaluate()
			}
			if score := density - math.Log(c.Rand.Exponential()); sampler.IsFinite(density) && score > bestScore {
				best, bestScore, bestDensity = k, score, density
			}
		}
		x[i], current = best, bestDensity
	}
	s.density.Store(c)
}

const mostSerialValues = 12
