package betatree

import (
	"math"
	"math/bits"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

func depthOf(split int) int { return bits.Len(uint(split+1)) - 1 }

const (
	eventsOutput = iota
	exposureOutput
	leftShapeOutput
	rightShapeOutput
)

// planSplits plans an exact draw of each split in turn, if the tree's likelihood is the sum over
// its shares of events * log(share) - exposure * share. Otherwise it returns nil.
func planSplits(p *planner.Planner, b *treeBlock, id graph.NodeID) sampler.Starter {
	g, chart := p.Graph, p.Model.Chart(id)
	tree, bins := chart.Tree, len(chart.Value)
	var program *batch.Program
	g.Scratch(func() {
		events, exposure := make([]graph.Ref, bins), make([]graph.Ref, bins)
		binOf := map[graph.Ref]int{}
		for j, share := range chart.Value {
			binOf[share], binOf[tree.LogShares[j]] = j, j
		}
		target := symbolic.NewTarget(g, chart.Coords)
		for _, term := range target.Collect(b.reduced) {
			switch j, known := binOf[term.Basis]; {
			case !known:
				return
			case term.Basis == tree.LogShares[j]:
				events[j] = target.Weight(term)
			default:
				exposure[j] = g.Neg(target.Weight(term))
			}
		}
		left, right := make([]graph.Ref, bins-1), make([]graph.Ref, bins-1)
		for v, split := range tree.Splits {
			left[v], right[v] = g.Mul(split.Size, split.Centre), g.Mul(split.Size, g.OneMinus(split.Centre))
		}
		program = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{eventsOutput: events, exposureOutput: exposure, leftShapeOutput: left, rightShapeOutput: right}})
	})
	if program == nil {
		return nil
	}
	slots := make([]int32, bins-1)
	for v, split := range tree.Splits {
		slots[v] = -1
		if split.Logit != graph.Zero {
			slots[v] = int32(g.Aux(split.Logit))
		}
	}
	return func(*sampler.Chain) sampler.Update {
		return &splitSweep{machine: program.NewMachine(nil), slots: slots, branches: make([]branch, 2*bins-1)}
	}
}

// A splitSweep redraws a tree's splits from the top down, in time proportional to the bins.
type splitSweep struct {
	sampler.Untuned
	machine  *batch.Machine
	slots    []int32 // -1 for a fixed split
	branches []branch
}

// A branch is a split or a bin. exposure is the mean over the bins below it, weighted by their shares.
type branch struct{ events, exposure, share float64 }

func (s *splitSweep) Update(c *sampler.Chain) {
	m, branches, splits := s.machine, s.branches, len(s.slots)
	m.Load(c.State)
	for j, events := range m.Out(eventsOutput) {
		branches[splits+j] = branch{events: events, exposure: m.Out(exposureOutput)[j]}
	}
	for v := splits - 1; v >= 0; v-- {
		left, right := &branches[2*v+1], &branches[2*v+2]
		toLeft, toRight := s.fractions(c, v)
		branches[v] = branch{events: left.events + right.events, exposure: toLeft*left.exposure + toRight*right.exposure}
	}
	branches[0].share = 1
	for v, slot := range s.slots {
		left, right, share := &branches[2*v+1], &branches[2*v+2], branches[v].share
		if slot >= 0 {
			a, b := m.Out(leftShapeOutput)[v]+left.events, m.Out(rightShapeOutput)[v]+right.events
			if u := drawTiltedBeta(c.Rand, a, b, share*(left.exposure-right.exposure)); sampler.IsFinite(u) {
				c.State[slot] = u
			}
		}
		toLeft, toRight := s.fractions(c, v)
		left.share, right.share = share*toLeft, share*toRight
	}
}

func (s *splitSweep) fractions(c *sampler.Chain, v int) (left, right float64) {
	if s.slots[v] < 0 {
		return 0.5, 0.5
	}
	u := c.State[s.slots[v]]
	odds := vec.Exp1(-math.Abs(u))
	if u < 0 {
		return odds / (1 + odds), 1 / (1 + odds)
	}
	return 1 / (1 + odds), odds / (1 + odds)
}

// drawTiltedBeta returns the logit of a draw from R^(a-1) (1-R)^(b-1) exp(-tilt R), or NaN if
// a few tries fail. Whether they do is independent of the old value, so keeping that is exact.
func drawTiltedBeta(r *random.Source, a, b, tilt float64) float64 {
	const tries = 6
	switch {
	case !(a > 0 && b > 0 && sampler.IsFinite(a+b+tilt)):
		return math.NaN()
	case tilt < 0:
		return -drawTiltedBeta(r, b, a, -tilt)
	}
	// The envelope is Beta(a - power, b), which touches where R^power exp(-tilt R) peaks: at the mode.
	sum := a + b + tilt
	mode := 2 * (a / sum) / (1 + math.Sqrt(max(1-4*(tilt/sum)*(a/sum), 0)))
	power := min(tilt*mode, 0.999999*a)
	if power < 1e-100*a {
		return r.LogitBeta(a, b)
	}
	logPeak := vec.Log1(power / tilt)
	for range tries {
		u := r.LogitBeta(a-power, b)
		logR := -vec.Softplus1(-u)
		if power*(logR-logPeak+1)-tilt*vec.Exp1(logR) > -r.Exponential() {
			return u
		}
	}
	return math.NaN()
}
