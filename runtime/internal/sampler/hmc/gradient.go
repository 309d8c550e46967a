package hmc

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A Part is a program for some terms of a log density and their gradient. A
// large model is cut into parts that fit the cache and can go to different cores.
type Part struct {
	Program *batch.Program
	// positions says which coordinates it reads; nil means all.
	positions []int32
	Guards    []graph.NodeID
}

// GradientOutput follows the density and the guards among a part's outputs.
const GradientOutput = 2

func compileParts(p *planner.Planner, coords []graph.Ref, blanket *planner.Blanket, centring *centring) []Part {
	sum, extra := blanket.Terms, centring.logJacobians()
	count := max(1, len(sum)/planner.TermsPerPart)
	position := graph.Positions(coords)
	if count < 4 || sharesWork(p, coords, blanket, count) {
		return []Part{compilePart(p, p.Graph.Whole(), slices.Concat(sum, extra), position, centring)}
	}
	parts := make([]Part, count)
	share := func(terms []graph.Term, k int) []graph.Term {
		return terms[k*len(terms)/count : (k+1)*len(terms)/count]
	}
	for k := range parts {
		parts[k] = compilePart(p, p.Graph.NewExcerpt(), slices.Concat(share(sum, k), share(extra, k)), position, centring)
	}
	return parts
}

func compilePart(p *planner.Planner, e *graph.Excerpt, terms []graph.Term, position *graph.NodeMap[int32], centring *centring) (compiled Part) {
	g := e.Graph
	for i, term := range terms {
		if node, isGuard := p.Guarded(term.Ref); isGuard {
			compiled.Guards = append(compiled.Guards, node)
		}
		terms[i].Ref = e.Of(term.Ref)
	}
	isCoord := func(u graph.Ref) bool { return g.Op(u) == graph.OpInput && position.Get(e.Original(u)) != 0 }
	target := symbolic.NewTargetWhere(g, isCoord)
	rewrite := centring.rewrite(e)
	rewrite.Only = target.Varies
	total, guards := rewrite.Of(target.Total(target.Simplify(terms))), rewrite.All(e.All(p.Guards(compiled.Guards)))
	used := centring.coords
	if g != p.Graph {
		used = lists.Filter(target.Cone(append(guards, total)), isCoord)
		compiled.positions = lists.Map(used, func(u graph.Ref) int32 { return position.Get(e.Original(u)) - 1 })
	}
	compiled.Program = batch.Compile(g, batch.Spec{
		Varying: [][]graph.Ref{e.All(centring.weights), used},
		Outputs: [][]graph.Ref{sampler.DensityOutput: {total}, sampler.GuardOutput: guards, GradientOutput: target.Gradient(total, used)},
		Joint:   true,
	})
	return compiled
}

// sharesWork reports whether parts would each repeat much of the whole, as they would a long recurrence.
func sharesWork(p *planner.Planner, coords []graph.Ref, blanket *planner.Blanket, count int) bool {
	g, target := p.Graph, symbolic.NewTarget(p.Graph, coords)
	for _, k := range []int{0, count / 2, count - 1} {
		size := 0
		for _, r := range target.Cone(planner.RefsOf(blanket.Terms[k*len(blanket.Terms)/count : (k+1)*len(blanket.Terms)/count])) {
			size += 1 + len(g.Operands(r))
		}
		if size > 4*blanket.Size/count {
			return true
		}
	}
	return false
}

// A Target evaluates the parts for one chain.
type Target struct {
	// Evaluations counts the gradients taken.
	Evaluations int

	chain    *sampler.Chain
	parts    []Part
	machines []*batch.Machine
	watches  []sampler.Watch
	crew     *crew
	// The evaluation under way.
	x    []float64
	want batch.Outputs
}

// NewTarget starts the parts for one chain, on up to this many threads.
func NewTarget(c *sampler.Chain, parts []Part, threads int) *Target {
	t := &Target{chain: c, parts: parts}
	for _, part := range parts {
		t.machines, t.watches = append(t.machines, c.NewMachine(part.Program)), append(t.watches, c.NewWatch(part.Guards))
	}
	t.crew = newCrew(min(threads, len(parts)/4), len(parts), t.runPart)
	return t
}

// Load gives every part the rest of the state, and the weights.
func (t *Target) Load(state, weights []float64) {
	for _, m := range t.machines {
		m.Load(state)
		SetWeights(m, weights)
	}
}

func (t *Target) runPart(k int) {
	m := t.machines[k]
	vec.Gather(m.In(PointTier), t.x, t.parts[k].positions)
	m.Run(PointTier, t.want)
}

func (t *Target) run(x, gradient []float64, want batch.Outputs) {
	t.Evaluations++
	if len(t.machines) == 1 {
		m := t.machines[0]
		copy(m.In(PointTier), x)
		m.Run(PointTier, want)
		copy(gradient, m.Out(GradientOutput))
		return
	}
	t.x, t.want = x, want
	t.crew.run()
	// Adding in one order keeps the draws the same however many cores share the parts.
	clear(gradient)
	for k, m := range t.machines {
		positions := t.parts[k].positions
		for i, slope := range m.Out(GradientOutput) {
			gradient[positions[i]] += slope
		}
	}
}

// Gradient implements nuts.Target.
func (t *Target) Gradient(x, gradient []float64) {
	t.run(x, gradient, batch.Output(GradientOutput))
}

// LogDensityGradient implements nuts.Target.
func (t *Target) LogDensityGradient(x, gradient []float64) float64 {
	const both = 1<<GradientOutput | 1<<sampler.DensityOutput
	t.run(x, gradient, both)
	total := 0.0
	for k, m := range t.machines {
		density := m.Out(sampler.DensityOutput)[0]
		total += density
		if !sampler.IsFinite(density) {
			m.Complete(PointTier, batch.Output(sampler.GuardOutput), both)
			t.watches[k].Blame(t.chain, m.Out(sampler.GuardOutput))
		}
	}
	return total
}
