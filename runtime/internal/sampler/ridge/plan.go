// Package ridge moves large latent counts together with their parameters, as in a population model whose
// counts follow one another. One at a time, they can only creep along the ridge that they share.
//
// The counts n are first blurred to x = n + u, with u within 1/2 of 0. The model's density is evaluated between whole
// numbers as it stands, since a factorial is a gamma function, and this smooth density f guides one NUTS
// transition. That transition is reversible under f, so accepting its end by the ratio of
//
//	w(x) = p(n) * q(u | n) / f(x), where n = round(x),
//
// leaves the posterior p invariant whatever f is (Liu's surrogate transitions). The blur q follows the slope of log f
// at n, so that w is level but for the curvature within a cell, which is slight once the counts are in their tens.
// It is a further move: the nodes keep their own samplers, and warm-up drops it if it is seldom accepted.
package ridge

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan adds one move for all the counts that go one at a time, and their continuous neighbours.
func Plan(p *planner.Planner) {
	counts := slices.DeleteFunc(slices.Clone(p.Groups), func(group *planner.Group) bool {
		return !group.Discrete() || group.Relation.Distribution.Unordered || p.ValueCount(group.Coords) <= planner.MostCounts || !mayJoin(p, group)
	})
	if len(counts) == 0 {
		return
	}
	parameters := slices.DeleteFunc(p.Neighbours(counts, p.Blanket(planner.Coords(counts)).Roots()), func(group *planner.Group) bool {
		return group.Discrete() || p.Model.Chart(group.Nodes[0]).Conjugate != nil || !mayJoin(p, group)
	})
	groups := slices.Concat(counts, parameters)
	coords := planner.Coords(groups)
	blanket := p.Blanket(coords)
	if len(coords) == 1 || len(parameters) == 0 && len(counts) == 1 && p.IsSeparable(counts[0]) || blanket.Size > planner.LargestSwept {
		return
	}
	plan := &plan{program: compile(p.Graph, coords, blanket), slots: p.Slots(coords)}
	plan.ranges = lists.Map(planner.Coords(counts), p.Graph.Range)
	p.Expose(coords, func(state []float64) float64 { return plan.program.Loaded(state).Out(densityOutput)[0] })
	p.Add(&planner.Move{
		Groups: groups, Sampler: "ridge move", Start: plan.start,
		Reason: "counts also follow a gradient with their parameters, if warm-up shows that they are large enough",
	})
}

// mayJoin reports whether a further move may shift the group, and its density is smooth within its limits.
func mayJoin(p *planner.Planner, group *planner.Group) bool {
	isLimit := func(r graph.Ref) bool { return p.IsGuard(r) || p.Graph.Op(r).IsGuard() }
	return (group.IsFree() || group.IsExact()) && group.Override == nil && p.Roughness(group, isLimit) == ""
}

// The outputs of the program.
const (
	densityOutput = iota
	gradientOutput
)

func compile(g *graph.Graph, coords []graph.Ref, blanket *planner.Blanket) (program *batch.Program) {
	g.Scratch(func() {
		target := symbolic.NewTarget(g, coords)
		total := target.Total(target.Simplify(blanket.Terms))
		program = batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{coords},
			Outputs: [][]graph.Ref{densityOutput: {total}, gradientOutput: target.Gradient(total, coords)},
			Joint:   true,
		})
	})
	return program
}

type plan struct {
	program *batch.Program
	// slots has the counts first, and ranges holds theirs.
	slots  []int32
	ranges []graph.Range
}

// A density is the smooth one, as NUTS sees it.
type density struct{ machine *batch.Machine }

func (d density) Gradient(x, gradient []float64) { d.run(x, gradient, batch.Output(gradientOutput)) }

func (d density) LogDensityGradient(x, gradient []float64) float64 {
	d.run(x, gradient, batch.All)
	return d.machine.Out(densityOutput)[0]
}

func (d density) logDensity(x []float64) float64 {
	copy(d.machine.In(1), x)
	d.machine.Run(1, batch.Output(densityOutput))
	return d.machine.Out(densityOutput)[0]
}

func (d density) run(x, gradient []float64, want batch.Outputs) {
	copy(d.machine.In(1), x)
	d.machine.Run(1, want)
	copy(gradient, d.machine.Out(gradientOutput))
}
