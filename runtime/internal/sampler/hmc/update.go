package hmc

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc/nuts"
)

type hamiltonianPlan struct {
	parts    []Part
	centring *centringPlan // nil without random effects
	slots    []int32
	node     graph.NodeID
	threads  int
	// alone says that nothing outside the block moves.
	alone       bool
	sweep       sampler.Starter
	sweepPeriod int
}

func (plan *hamiltonianPlan) cost() (total int) {
	for _, part := range plan.parts {
		total += part.Program.Cost(PointTier)
	}
	return total
}

type hamiltonian struct {
	*hamiltonianPlan
	target   *Target
	sampler  *nuts.Sampler
	centrer  *centrer
	sweeper  sampler.Update
	machines []*batch.Machine
	loaded   bool
	// point is the state on entry, left is what the last update left, and z is that as the sampler sees it.
	point, left, z []float64
	divergent      *sampler.Tally
}

func (plan *hamiltonianPlan) start(c *sampler.Chain) sampler.Update {
	h := &hamiltonian{hamiltonianPlan: plan, target: NewTarget(c, plan.parts, plan.threads), point: make([]float64, len(plan.slots))}
	options := nuts.Options{Warmup: c.Warmup, Static: plan.alone, GradientCost: float64(plan.cost()) / 10}
	h.left, h.z, h.machines = slices.Repeat([]float64{math.NaN()}, len(h.point)), make([]float64, len(h.point)), h.target.machines
	if plan.centring != nil {
		h.centrer = plan.centring.start()
		h.machines = append(slices.Clip(h.machines), h.centrer.to, h.centrer.from)
		options.Reparameterise = func(draws [][]float64, x []float64) bool {
			if len(h.centrer.weights) == 0 || !h.centrer.retune(draws, x) {
				return false
			}
			for _, m := range h.target.machines {
				SetWeights(m, h.centrer.weights)
			}
			return true
		}
	}
	if plan.sweep != nil {
		h.sweeper = plan.sweep(c)
	}
	h.sampler = nuts.New(h.target, len(plan.slots), options)
	h.divergent = c.DivergenceTally(plan.node)
	return h
}

func (h *hamiltonian) Update(c *sampler.Chain) {
	// The first sweeps lead in from the starting values, unless they are very dear.
	firstSweeps := min(6, 10_000/max(h.sweepPeriod, 1))
	if h.sweeper != nil && (c.Iteration < firstSweeps || c.Iteration%h.sweepPeriod == 0) {
		h.sweeper.Update(c)
	}
	vec.Gather(h.point, c.State, h.slots)
	if !h.loaded || !h.alone || c.Metered {
		h.load(c)
		h.sampler.Forget()
	}
	// Going on from the last z, unrounded by the way there and back, saves an evaluation.
	if !h.alone || !slices.Equal(h.point, h.left) {
		copy(h.z, h.point)
		if h.centrer != nil {
			h.centrer.convert(h.centrer.from, h.z)
		}
	}
	h.sampler.Step(c.Rand, h.z)
	copy(h.left, h.z)
	if h.centrer != nil {
		h.centrer.convert(h.centrer.to, h.left)
	}
	if sampler.IsFinite(vec.Sum(h.left)) {
		sampler.Scatter(c.State, h.slots, h.left)
	}
	h.divergent.Count = h.sampler.Stats().Failures()
}

func (h *hamiltonian) load(c *sampler.Chain) {
	for _, m := range h.machines {
		m.Load(c.State)
		if h.centrer != nil {
			SetWeights(m, h.centrer.weights)
		}
	}
	h.loaded = true
}

func (h *hamiltonian) Persist(c *persist.Codec) {
	h.loaded = h.loaded && !c.Reading()
	c.Floats(h.z)
	c.Floats(h.left)
	h.sampler.Persist(c)
	if h.centrer != nil {
		c.Floats(h.centrer.weights)
	}
	if h.sweeper != nil {
		h.sweeper.Persist(c)
	}
}

// expose shows the audit the density that the trajectories follow, with the effects as written.
func (plan *hamiltonianPlan) expose(p *planner.Planner, coords []graph.Ref) {
	p.Expose(coords, func(state []float64) float64 {
		target := NewTarget(&sampler.Chain{Model: p.Model}, plan.parts, 1)
		target.Load(state, nil)
		x := p.Graph.At(state).Values(coords)
		logJacobian := 0.0
		if plan.centring != nil {
			from := plan.centring.fromState.NewMachine(nil)
			from.Load(state)
			SetWeights(from, nil)
			(&centrer{centringPlan: plan.centring}).convert(from, x)
			logJacobian = vec.Sum(from.Out(0)[len(from.Out(1)):])
		}
		if !sampler.IsFinite(logJacobian) {
			return math.Inf(-1)
		}
		return target.LogDensityGradient(x, make([]float64, len(x))) - logJacobian
	})
}
