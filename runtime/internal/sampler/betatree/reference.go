package betatree

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A referencePlan has the gradient of the likelihood by the splits, and then its value.
type referencePlan struct {
	program *batch.Program
	depths  []int
}

func planReference(p *planner.Planner, b *treeBlock) *referencePlan {
	g, coords, plan := p.Graph, planner.Coords(b.trees), &referencePlan{depths: b.depths}
	g.Scratch(func() {
		target := symbolic.NewTarget(g, coords)
		total := target.Total(target.Simplify(b.reduced))
		plan.program = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{coords}, Outputs: [][]graph.Ref{target.Gradient(total, coords), {total}}, Joint: true})
	})
	return plan
}

// probesPerFit is how many warm-up draws each normal approximation is the median of.
const probesPerFit = 9

// A reference learns a normal approximation to each split's likelihood early in warm-up.
type reference struct {
	*referencePlan
	machine *batch.Machine
	// weights are those of a standardForm, and probes holds the latest estimates of each in turn.
	weights, probes []float64
	slopes, steps   []float64
}

func (plan *referencePlan) start() *reference {
	count := len(plan.depths)
	return &reference{
		referencePlan: plan, machine: plan.program.NewMachine(nil),
		weights: make([]float64, 2*count), probes: make([]float64, 2*count*probesPerFit), slopes: make([]float64, count), steps: make([]float64, count),
	}
}

// learn finishes before the joint move fits its last metrics.
func (r *reference) learn(c *sampler.Chain) {
	for _, percent := range [...]int{2, 8, 16, 26} {
		if wait := c.Warmup*percent/100 - c.Iteration; wait >= 0 && wait < probesPerFit {
			r.probe(c)
			if wait == 0 {
				r.fit()
			}
			return
		}
	}
}

// probe differences the gradient, a level at a time: the splits of one level hardly affect each other.
func (r *reference) probe(c *sampler.Chain) {
	const step = 1e-3
	m, turn := r.machine, c.Iteration%probesPerFit
	m.Load(c.State)
	m.Fetch(1, c.State)
	m.Run(1, batch.All)
	copy(r.slopes, m.Out(0))
	logits := m.In(1)
	for depth := range slices.Max(r.depths) + 1 {
		for i := range logits {
			r.steps[i] = 0
			if r.depths[i] == depth {
				r.steps[i] = math.Copysign(step, c.Rand.Uniform()-0.5)
			}
			logits[i] += r.steps[i]
		}
		m.Run(1, batch.All)
		m.Fetch(1, c.State)
		for i, moved := range r.steps {
			if moved == 0 {
				continue
			}
			information := max((r.slopes[i]-m.Out(0)[i])/moved, 0)
			// Far out in a tail the slope is no guide to where the peak lies.
			reach := 3*math.Sqrt(information) + information
			pull := information*logits[i] + min(max(r.slopes[i], -reach), reach)
			if !sampler.IsFinite(information + pull) {
				information, pull = 0, 0
			}
			r.probes[i*probesPerFit+turn], r.probes[(len(logits)+i)*probesPerFit+turn] = information, pull
		}
	}
}

func (r *reference) fit() {
	for i := range r.weights {
		probes := [probesPerFit]float64(r.probes[i*probesPerFit:])
		slices.Sort(probes[:])
		r.weights[i] = probes[probesPerFit/2]
	}
	for i := range r.depths {
		if r.weights[i] > 0 && !r.isConfined(i) {
			r.weights[i], r.weights[len(r.depths)+i] = 0, 0
		}
	}
}

// isConfined reports whether the likelihood, as last probed, keeps split i from both 0 and 1.
// If it does not, a small shape lets the logit wander as far as its prior allows.
func (r *reference) isConfined(i int) bool {
	const far, leastDrop = 20, 4
	m, logit := r.machine, &r.machine.In(1)[i]
	at := func(u float64) float64 {
		*logit = u
		m.Run(1, batch.Output(1))
		return m.Out(1)[0]
	}
	here := *logit
	return !(max(at(min(here, 0)-far), at(max(here, 0)+far)) > at(here)-leastDrop)
}

func (r *reference) Persist(c *persist.Codec) {
	c.Floats(r.weights)
	c.Floats(r.probes)
}
