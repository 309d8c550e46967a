package betatree

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A split's logit is roughly normal, with the precision of its prior plus the information in its
// data. Standardised by that, it says little about its parents, whether it is pinned by the prior
// or by the data, and so they move freely. Any such change of variables is exact with its Jacobian.

// A standardForm is that change of variables, as expressions.
type standardForm struct {
	// weights are inputs: each split's information, then each one's information times its estimate.
	weights                 []graph.Ref
	logits, means, inverses []graph.Ref // inverses are 1 over the standard deviations
}

func newStandardForm(p *planner.Planner, b *treeBlock) *standardForm {
	g, count := p.Graph, len(b.splits)
	information := g.NewInputs(count, graph.Between(0, graph.Inf.Float()))
	f := &standardForm{weights: append(information, g.NewInputs(count, graph.Real())...)}
	for i, split := range b.splits {
		// This is 1 / (trigamma(alpha) + trigamma(beta)) for both large and small sizes.
		spread := g.Mul(split.Size, g.Mul(split.Centre, g.OneMinus(split.Centre)))
		prior := g.Mul(spread, g.Div(split.Size, g.Shift(split.Size, 2)))
		precision := g.Add(prior, f.weights[i])
		mean := g.Div(g.Add(g.Mul(prior, g.Logit(split.Centre)), f.weights[count+i]), precision)
		f.logits, f.means, f.inverses = append(f.logits, split.Logit), append(f.means, mean), append(f.inverses, g.Sqrt(precision))
	}
	return f
}

// restored returns the logits, for when their inputs hold standardised values.
func (f *standardForm) restored(g *graph.Graph) []graph.Ref {
	logits := make([]graph.Ref, len(f.logits))
	for i, z := range f.logits {
		logits[i] = g.Add(f.means[i], g.Div(z, f.inverses[i]))
	}
	return logits
}

// standardDensity builds the log density of moving, for when the splits' inputs hold standardised values.
func standardDensity(p *planner.Planner, b *treeBlock, f *standardForm, moving []graph.Ref) (total graph.Ref, guarded []graph.NodeID, guards []graph.Ref) {
	g, coords := p.Graph, slices.Concat(f.logits, moving)
	blanket, before := p.Blanket(coords), symbolic.NewTarget(g, coords)
	sum := append(slices.DeleteFunc(blanket.Terms, func(term graph.Term) bool { return b.inReduction.Get(term.Ref) }), b.reduced...)
	images := g.Substitute(append(p.Guards(blanket.Guards), before.Total(before.Simplify(sum))), f.logits, f.restored(g))
	terms := []graph.Term{{Coef: 1, Ref: images[len(blanket.Guards)]}}
	for _, inverse := range f.inverses {
		terms = append(terms, graph.Term{Coef: -1, Ref: g.Log(inverse)})
	}
	return g.Linear(0, terms...), blanket.Guards, images[:len(blanket.Guards)]
}

// A standardPlan converts the splits either way, and has the joint density of all that is continuous.
type standardPlan struct {
	conversion             *batch.Program
	density                hmc.Part
	splitSlots, pointSlots []int32
}

const (
	standardisedOutput = iota
	restoredOutput
)

func planStandardised(p *planner.Planner, b *treeBlock) *standardPlan {
	g, others := p.Graph, planner.Coords(b.smooth)
	coords := append(planner.Coords(b.trees), others...)
	plan := &standardPlan{splitSlots: p.Slots(planner.Coords(b.trees)), pointSlots: p.Slots(coords)}
	g.Scratch(func() {
		f := newStandardForm(p, b)
		standardised := make([]graph.Ref, len(f.logits))
		for i, u := range f.logits {
			standardised[i] = g.Mul(g.Sub(u, f.means[i]), f.inverses[i])
		}
		plan.conversion = batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{f.weights},
			Outputs: [][]graph.Ref{standardisedOutput: standardised, restoredOutput: f.restored(g)},
		})
		total, guarded, guards := standardDensity(p, b, f, others)
		plan.density = hmc.Part{Guards: guarded, Program: batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{f.weights, coords},
			Outputs: [][]graph.Ref{sampler.DensityOutput: {total}, sampler.GuardOutput: guards, hmc.GradientOutput: symbolic.NewTarget(g, coords).Gradient(total, coords)},
			Joint:   true,
		})}
	})
	return plan
}

// convert rewrites the splits in the state, and reports false, leaving them, if one would overflow.
func (plan *standardPlan) convert(c *sampler.Chain, m *batch.Machine, weights []float64, output int) bool {
	m.Load(c.State)
	copy(m.In(hmc.WeightTier), weights)
	m.Run(hmc.WeightTier, batch.Output(output))
	if !sampler.IsFinite(vec.Sum(m.Out(output))) {
		return false
	}
	sampler.Scatter(c.State, plan.splitSlots, m.Out(output))
	return true
}
