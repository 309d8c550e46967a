package betatree

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc/nuts"
)

// A treePlan is the moves for a treeBlock. Each is exact for the graph's own density.
type treePlan struct {
	// splits redraws each tree whose likelihood allows it.
	splits []sampler.Starter
	// slices moves the other coordinates one at a time, each in so many passes.
	slices []sampler.Starter
	passes []int

	reference *referencePlan
	joint     *standardPlan
	parents   []*parentPlan
}

func (plan *treePlan) addSlices(start sampler.Starter, passes int) {
	plan.slices, plan.passes = append(plan.slices, start), append(plan.passes, passes)
}

// treeTrajectoryDepth is low because spiky hazards give walls that no step size suits; the other moves cross them.
const treeTrajectoryDepth = 5

type treeUpdate struct {
	plan      *treePlan
	splits    sampler.Update
	slices    sampler.Sequence
	reference *reference
	parents   []*parentMove
	converter *batch.Machine
	target    *hmc.Target
	sampler   *nuts.Sampler
	point     []float64
	// steps is the usual length of a trajectory in warm-up, which sets how often the slices run.
	steps float64
}

func (plan *treePlan) start(c *sampler.Chain) sampler.Update {
	joint := plan.joint
	t := &treeUpdate{
		plan: plan, reference: plan.reference.start(), converter: joint.conversion.NewMachine(nil),
		target: hmc.NewTarget(c, []hmc.Part{joint.density}, 1),
		point:  make([]float64, len(joint.pointSlots)), steps: 8,
	}
	t.splits = sampler.InTurn(plan.splits)(c)
	t.slices = lists.Map(plan.slices, func(start sampler.Starter) sampler.Update { return start(c) })
	t.parents = lists.Map(plan.parents, (*parentPlan).start)
	t.sampler = nuts.New(t.target, len(t.point), nuts.Options{
		Warmup: c.Warmup, MaxDepth: treeTrajectoryDepth, GradientCost: float64(joint.density.Program.Cost(hmc.PointTier)) / 10,
	})
	return t
}

// isDue spaces out a slice update so that it costs little beside the trajectories.
func (t *treeUpdate) isDue(c *sampler.Chain, passes int) bool {
	const firstSweeps, stepsPerPass = 6, 48
	return c.Iteration < firstSweeps || c.Iteration%int(math.Ceil(stepsPerPass*float64(passes)/t.steps)) == 0
}

func (t *treeUpdate) Update(c *sampler.Chain) {
	t.splits.Update(c)
	for i, update := range t.slices {
		if t.isDue(c, t.plan.passes[i]) {
			update.Update(c)
		}
	}
	if c.Adapting() {
		t.reference.learn(c)
	}
	joint, weights := t.plan.joint, t.reference.weights
	// Only an overflow can fail either conversion. The joint move still takes its turn, to finish its warm-up in step.
	if !joint.convert(c, t.converter, weights, standardisedOutput) {
		vec.Fill(t.point, math.NaN())
		t.sampler.Step(c.Rand, t.point)
		return
	}
	t.moveStandardised(c, weights)
	joint.convert(c, t.converter, weights, restoredOutput)
}

// moveStandardised accepts only points of finite density, whose logits are therefore finite too.
func (t *treeUpdate) moveStandardised(c *sampler.Chain, weights []float64) {
	for _, parent := range t.parents {
		if parent.lane.Discrete() || t.isDue(c, 1) {
			parent.update(c, weights)
		}
	}
	slots := t.plan.joint.pointSlots
	t.target.Load(c.State, weights)
	vec.Gather(t.point, c.State, slots)
	t.target.Evaluations = 0
	t.sampler.Step(c.Rand, t.point)
	sampler.Scatter(c.State, slots, t.point)
	if c.Adapting() {
		t.steps += (float64(t.target.Evaluations) - t.steps) / 32
	}
}

func (t *treeUpdate) Persist(c *persist.Codec) {
	t.slices.Persist(c)
	t.reference.Persist(c)
	for _, parent := range t.parents {
		parent.Persist(c)
	}
	t.sampler.Persist(c)
	c.Float(&t.steps)
	c.Require(t.steps >= 0.5 && sampler.IsFinite(t.steps))
}
