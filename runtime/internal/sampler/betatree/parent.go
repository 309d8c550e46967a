package betatree

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A parentPlan slices one parent of the splits while they stay standardised. A whole number, which
// the joint move cannot change, carries along the hyperparameters that are tied to it.
type parentPlan struct {
	// program takes the parent, and then the coordinates that it carries.
	program *batch.Program
	lane    slice.Lane
}

func planParent(p *planner.Planner, b *treeBlock, u graph.Ref) *parentPlan {
	g, moving := p.Graph, []graph.Ref{u}
	plan := &parentPlan{lane: slice.Lanes(p, moving)[0]}
	if plan.lane.Discrete() {
		moving = append(moving, tiedTo(p, b, u)...)
	}
	g.Scratch(func() {
		f := newStandardForm(p, b)
		total, _, _ := standardDensity(p, b, f, moving)
		target := symbolic.NewTarget(g, moving)
		plan.program = batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{f.weights, moving},
			Outputs: [][]graph.Ref{{target.Total(target.Collect([]graph.Term{{Coef: 1, Ref: total}}))}},
			Joint:   true,
		})
	})
	return plan
}

// tiedTo returns the block's coordinates that share a term with u and are not in the likelihood.
func tiedTo(p *planner.Planner, b *treeBlock, u graph.Ref) []graph.Ref {
	g, smooth := p.Graph, symbolic.NewTarget(p.Graph, planner.Coords(b.smooth))
	near, inLikelihood := smooth.Cone(p.Blanket([]graph.Ref{u}).Roots()), smooth.Cone(planner.RefsOf(b.reduced))
	tied := slices.DeleteFunc(near, func(r graph.Ref) bool { return g.Op(r) != graph.OpInput || slices.Contains(inLikelihood, r) })
	if len(tied) > planner.MostTreeParents {
		return nil
	}
	return tied
}

type parentMove struct {
	machine *batch.Machine
	lane    slice.Lane
	// Each carried coordinate follows its regression on the parent's scale, learned in warm-up.
	slopes, means, products []float64
	draws                   float64
	from                    []float64
}

func (plan *parentPlan) start() *parentMove {
	machine := plan.program.NewMachine(nil)
	row := func() []float64 { return make([]float64, len(machine.In(hmc.PointTier))) }
	return &parentMove{machine: machine, lane: plan.lane, slopes: row(), means: row(), products: row(), from: row()}
}

// scale returns the regressor for a value of the parent: its log if the parent is a positive count, else itself.
func (m *parentMove) scale(x float64) float64 {
	if m.lane.Least() >= 1 {
		return vec.Log1(x)
	}
	return x
}

// update reads and leaves standardised splits in the state.
func (m *parentMove) update(c *sampler.Chain, weights []float64) {
	machine, x := m.machine, m.machine.In(hmc.PointTier)
	machine.Load(c.State)
	hmc.SetWeights(machine, weights)
	machine.Fetch(hmc.PointTier, c.State)
	copy(m.from, x)
	m.from[0] = m.scale(x[0])
	carry := func() {
		step := m.scale(x[0]) - m.from[0]
		for i := 1; i < len(x); i++ {
			x[i] = m.from[i] + m.slopes[i]*step
		}
	}
	density := func() float64 {
		carry()
		machine.Run(hmc.PointTier, batch.All)
		return machine.Out(0)[0]
	}
	first, current := x[0], density()
	m.lane.Sample(c, &x[0], current, func() float64 {
		if x[0] == first {
			return current
		}
		return density()
	})
	carry()
	machine.Store(hmc.PointTier, c.State)
	if c.Adapting() && c.Iteration > c.Warmup/8 && len(x) > 1 {
		m.learn()
	}
}

func (m *parentMove) learn() {
	const leastDraws = 30
	m.draws++
	deviation := m.from[0] - m.means[0]
	for i, x := range m.from {
		m.means[i] += (x - m.means[i]) / m.draws
		m.products[i] += deviation * (x - m.means[i])
		if slope := m.products[i] / m.products[0]; m.draws >= leastDraws && math.Abs(slope) < math.MaxFloat64 {
			m.slopes[i] = slope
		}
	}
}

func (m *parentMove) Persist(c *persist.Codec) {
	m.lane.Persist(c)
	c.Floats(m.slopes)
	c.Floats(m.means)
	c.Floats(m.products)
	c.Float(&m.draws)
}
