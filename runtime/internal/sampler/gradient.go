package sampler

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A part is a program for some terms of a log density and their gradient. A
// large model is cut into parts that fit the cache and can go to different cores.
type part struct {
	program *batch.Program
	// positions says which coordinates it reads; nil means all.
	positions []int32
	guards    []graph.NodeID
}

const (
	termsPerPart   = 4096
	gradientOutput = 2
)

func (p *Planner) compileParts(coords []graph.Ref, blanket *Blanket, centring *centring) []part {
	sum, extra := blanket.Terms, centring.logJacobians()
	count := max(1, len(sum)/termsPerPart)
	position := positionsOf(coords)
	if count < 4 || p.sharesWork(coords, blanket, count) {
		return []part{p.compilePart(p.Graph.Whole(), slices.Concat(sum, extra), position, centring)}
	}
	parts := make([]part, count)
	share := func(terms []graph.Term, k int) []graph.Term {
		return terms[k*len(terms)/count : (k+1)*len(terms)/count]
	}
	for k := range parts {
		parts[k] = p.compilePart(p.Graph.NewExcerpt(), slices.Concat(share(sum, k), share(extra, k)), position, centring)
	}
	return parts
}

func (p *Planner) compilePart(e *graph.Excerpt, terms []graph.Term, position *graph.NodeMap[int32], centring *centring) (compiled part) {
	g := e.Graph
	for i, term := range terms {
		if node := p.index.guarded.Get(term.Ref); node != 0 {
			compiled.guards = append(compiled.guards, node-1)
		}
		terms[i].Ref = e.Of(term.Ref)
	}
	isCoord := func(u graph.Ref) bool { return g.Op(u) == graph.OpInput && position.Get(e.Original(u)) != 0 }
	target := symbolic.NewTargetWhere(g, isCoord)
	rewrite := centring.rewrite(e)
	rewrite.Only = target.Varies
	total, guards := rewrite.Of(target.Total(target.Simplify(terms))), rewrite.All(e.All(p.Guards(compiled.guards)))
	used := centring.coords
	if g != p.Graph {
		used = slices.DeleteFunc(target.Cone(append(guards, total)), func(r graph.Ref) bool { return !isCoord(r) })
		used, compiled.positions = slices.Clone(used), make([]int32, len(used))
		for i, u := range used {
			compiled.positions[i] = position.Get(e.Original(u)) - 1
		}
	}
	compiled.program = batch.Compile(g, batch.Spec{
		Varying: [][]graph.Ref{e.All(centring.weights), used},
		Outputs: [][]graph.Ref{densityOutput: {total}, guardOutput: guards, gradientOutput: target.Gradient(total, used)},
		Joint:   true,
	})
	return compiled
}

// sharesWork reports whether parts would each repeat much of the whole, as they would a long recurrence.
func (p *Planner) sharesWork(coords []graph.Ref, blanket *Blanket, count int) bool {
	g, target := p.Graph, symbolic.NewTarget(p.Graph, coords)
	for _, k := range []int{0, count / 2, count - 1} {
		size := 0
		for _, r := range target.Cone(refsOf(blanket.Terms[k*len(blanket.Terms)/count : (k+1)*len(blanket.Terms)/count])) {
			size += 1 + len(g.Operands(r))
		}
		if size > 4*blanket.size/count {
			return true
		}
	}
	return false
}

// A gradientTarget evaluates the parts for one chain.
type gradientTarget struct {
	chain    *Chain
	parts    []part
	machines []*batch.Machine
	watches  []Watch
	crew     *crew
	// The evaluation under way.
	x    []float64
	want batch.Outputs
}

func newGradientTarget(c *Chain, parts []part, threads int) *gradientTarget {
	t := &gradientTarget{chain: c, parts: parts}
	for _, part := range parts {
		t.machines, t.watches = append(t.machines, part.program.NewMachine(nil)), append(t.watches, c.NewWatch(part.guards))
	}
	t.crew = newCrew(min(threads, len(parts)/4), len(parts), t.runPart)
	return t
}

func (t *gradientTarget) runPart(k int) {
	m := t.machines[k]
	vec.Gather(m.In(pointTier), t.x, t.parts[k].positions)
	m.Run(pointTier, t.want)
}

func (t *gradientTarget) run(x, gradient []float64, want batch.Outputs) {
	if len(t.machines) == 1 {
		m := t.machines[0]
		copy(m.In(pointTier), x)
		m.Run(pointTier, want)
		copy(gradient, m.Out(gradientOutput))
		return
	}
	t.x, t.want = x, want
	t.crew.run()
	// Adding in one order keeps the draws the same however many cores share the parts.
	clear(gradient)
	for k, m := range t.machines {
		positions := t.parts[k].positions
		for i, slope := range m.Out(gradientOutput) {
			gradient[positions[i]] += slope
		}
	}
}

// Gradient implements nuts.Target.
func (t *gradientTarget) Gradient(x, gradient []float64) {
	t.run(x, gradient, batch.Output(gradientOutput))
}

// LogDensityGradient implements nuts.Target.
func (t *gradientTarget) LogDensityGradient(x, gradient []float64) float64 {
	const both = 1<<gradientOutput | 1<<densityOutput
	t.run(x, gradient, both)
	total := 0.0
	for k, m := range t.machines {
		density := m.Out(densityOutput)[0]
		if total += density; !isFinite(density) {
			m.Complete(pointTier, batch.Output(guardOutput), both)
			t.watches[k].Blame(t.chain, m.Out(guardOutput))
		}
	}
	return total
}
