package sampler

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A Density is a program for conditional log densities, up to a constant.
type Density struct {
	program *batch.Program
	guards  []graph.NodeID
}

const (
	densityOutput = iota
	guardOutput
)

// JointDensity compiles the joint conditional of coords, as one number.
func (p *Planner) JointDensity(coords []graph.Ref) *Density {
	return p.density(coords, p.Blanket(coords), oneTotal)
}

func oneTotal(t *symbolic.Target, terms []symbolic.Term) []graph.Ref {
	return []graph.Ref{t.Total(terms)}
}

// laneDensity compiles the conditional of each of coords, which share no term.
func (p *Planner) laneDensity(coords []graph.Ref) *Density {
	return p.density(coords, p.Blanket(coords), (*symbolic.Target).Lanes)
}

func (p *Planner) density(coords []graph.Ref, blanket *Blanket, add func(*symbolic.Target, []symbolic.Term) []graph.Ref) *Density {
	d := &Density{guards: blanket.Guards}
	p.Graph.Scratch(func() {
		target := symbolic.NewTarget(p.Graph, coords)
		totals := add(target, target.Simplify(blanket.Terms))
		d.program = batch.Compile(p.Graph, batch.Spec{
			Varying: [][]graph.Ref{coords},
			Outputs: [][]graph.Ref{densityOutput: totals, guardOutput: p.Guards(d.guards)},
			Joint:   len(totals) == 1,
		})
	})
	return d
}

// An Evaluator runs a Density for one chain.
type Evaluator struct {
	// X holds the coordinates to evaluate at.
	X       []float64
	machine *batch.Machine
	values  []float64
	watch   Watch
}

// Start returns the chain's evaluator.
func (d *Density) Start(c *Chain) *Evaluator {
	machine := d.program.NewMachine(nil)
	return &Evaluator{machine.In(1), machine, machine.Out(densityOutput), c.NewWatch(d.guards)}
}

// Load takes every other coordinate, and X, from the chain's state.
func (e *Evaluator) Load(c *Chain) {
	e.machine.Load(c.State)
	e.machine.Fetch(1, c.State)
}

// Store writes X to the chain's state.
func (e *Evaluator) Store(c *Chain) { e.machine.Store(1, c.State) }

// Evaluate returns the log densities at X. One that is not finite refuses its point.
func (e *Evaluator) Evaluate(c *Chain) []float64 {
	e.machine.Run(1, batch.Output(densityOutput))
	if len(e.watch.nodes) > 0 && !isFinite(vec.Sum(e.values)) {
		e.machine.Complete(1, batch.Output(guardOutput), batch.Output(densityOutput))
		e.watch.Blame(c, e.machine.Out(guardOutput))
	}
	return e.values
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
