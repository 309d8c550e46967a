package sampler

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A Density is a program for conditional log densities, up to a constant.
type Density struct {
	Program *batch.Program
	// Guards lists the nodes whose parameters the program tests.
	Guards []graph.NodeID
}

// The outputs of a density's program.
const (
	DensityOutput = iota
	GuardOutput
)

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
	machine := c.NewMachine(d.Program)
	return &Evaluator{machine.In(1), machine, machine.Out(DensityOutput), c.NewWatch(d.Guards)}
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
	e.machine.Run(1, batch.Output(DensityOutput))
	if len(e.watch.nodes) > 0 && !IsFinite(vec.Sum(e.values)) {
		e.machine.Complete(1, batch.Output(GuardOutput), batch.Output(DensityOutput))
		e.watch.Blame(c, e.machine.Out(GuardOutput))
	}
	return e.values
}

// Refetch takes X from the chain's state again, when nothing else has changed.
func (e *Evaluator) Refetch(c *Chain) { e.machine.Fetch(1, c.State) }

// A Gibbs is what every update needs that draws coordinates straight from their full conditionals.
type Gibbs struct {
	// Machine computes the parameters of the conditionals.
	Machine *batch.Machine
	// Slots says where the coordinates are in the chain's state.
	Slots []int32
	nodes []graph.NodeID
	stuck *Tally
}

// NewGibbs takes the slot of each coordinate, and the node to name if it cannot be drawn.
func (c *Chain) NewGibbs(program *batch.Program, slots []int32, nodes []graph.NodeID) Gibbs {
	return Gibbs{c.NewMachine(program), slots, nodes, c.StuckTally(nodes[0])}
}

// Set gives coordinate i its draw. A draw that is not finite has failed, so it is counted and the old value stays.
func (g *Gibbs) Set(c *Chain, i int, draw float64) {
	if IsFinite(draw) {
		c.State[g.Slots[i]] = draw
	} else {
		c.Note(g.stuck, g.nodes[i])
	}
}

// IsFinite reports whether x is neither infinite nor NaN.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
