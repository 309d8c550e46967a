// Package sampler holds what every family of samplers shares while chains run: the state of a chain, the
// Update that moves it, compiled conditional densities, and the counts of what went wrong. Each family has a
// package below this one.
package sampler

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
)

// A Chain is what one chain's updates share.
type Chain struct {
	Model *graph.Model
	// State holds the coordinates, indexed by their Aux.
	State []float64
	Rand  *random.Source
	// Iteration counts the finished sweeps, the first Warmup of which adapt.
	Iteration, Warmup int
	Tallies           []*Tally

	// Blocks holds, by their first node, the updates that a later one builds on.
	Blocks map[graph.NodeID]Block

	// Metered asks updates to reuse nothing from their last sweep, so that their work is the same in a resumed run.
	Metered bool
	// Spent counts the work of updates outside their machines, in the units of batch.Program.Cost.
	Spent int64

	machines []*batch.Machine
	refusals map[int32]*Tally // by relation
}

// NewMachine returns a machine whose work counts as the chain's.
func (c *Chain) NewMachine(program *batch.Program) *batch.Machine {
	machine := program.NewMachine(nil)
	c.machines = append(c.machines, machine)
	return machine
}

// Work returns a count that grows with the time spent in updates, and is the same in every run.
func (c *Chain) Work() int64 {
	work := c.Spent
	for _, machine := range c.machines {
		work += machine.Work()
	}
	return work
}

// Adapting reports whether updates may still tune themselves.
func (c *Chain) Adapting() bool { return c.Iteration < c.Warmup }

// An Update moves some coordinates of one chain, leaving the posterior invariant.
type Update interface {
	// Update must not allocate once warm-up is over.
	Update(c *Chain)
	// Persist saves or restores the update's tuning.
	Persist(c *persist.Codec)
}

// A Block is an update that draws coordinates from their joint full conditional, which is normal.
type Block interface {
	Update
	// Collapse puts the coordinates at their conditional mode, and returns minus half the log determinant of their
	// precision. Added to the log density there, that gives the log density with the block integrated out.
	Collapse(c *Chain) (logVolume float64)
}

// An Observer is an update that moves nothing and has nothing to save.
type Observer func(c *Chain)

// Update calls the observer.
func (o Observer) Update(c *Chain) { o(c) }

// Persist does nothing.
func (Observer) Persist(*persist.Codec) {}

// Untuned is embedded by updates that have nothing to save.
type Untuned struct{}

func (Untuned) Persist(*persist.Codec) {}

// A Sequence is updates that run one after another.
type Sequence []Update

func (s Sequence) Update(c *Chain) {
	for _, update := range s {
		update.Update(c)
	}
}

func (s Sequence) Persist(c *persist.Codec) {
	for _, update := range s {
		update.Persist(c)
	}
}

// A Starter makes one chain's own copy of an update.
type Starter = func(c *Chain) Update

// InTurn joins updates into one.
func InTurn(starters []Starter) Starter {
	if len(starters) == 1 {
		return starters[0]
	}
	return func(c *Chain) Update {
		return Sequence(lists.Map(starters, func(start Starter) Update { return start(c) }))
	}
}

// A scheduled update runs some number of times in the first sweep of each period.
type scheduled struct {
	update        Update
	period, times int
}

// Every runs an update once in a period of sweeps.
func Every(period int, start Starter) Starter {
	return func(c *Chain) Update { return scheduled{start(c), period, 1} }
}

// Repeat runs an update several times in each sweep.
func Repeat(times int, start Starter) Starter {
	return func(c *Chain) Update { return scheduled{start(c), 1, times} }
}

func (s scheduled) Update(c *Chain) {
	if c.Iteration%s.period == 0 {
		for range s.times {
			s.update.Update(c)
		}
	}
}

func (s scheduled) Persist(c *persist.Codec) { s.update.Persist(c) }

// Scatter writes values to their slots of a state.
func Scatter(state []float64, slots []int32, values []float64) {
	for i, v := range values {
		state[slots[i]] = v
	}
}
