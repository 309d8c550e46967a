// Package engine is the contract between the runtime and the commands that drive it.
package engine

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Options shape a plan.
type Options struct {
	// Threads is how many cores one chain may use. It never changes the draws.
	Threads int
}

// A Plan says how a model is sampled. It is not safe for concurrent use; its
// chains are independent of each other and of it.
type Plan interface {
	// Updates lists the samplers in the order in which they run.
	Updates() []Update
	// Warnings lists what was noticed while planning.
	Warnings() []diag.Diagnostic
	// Observations lists the terms of the likelihood, censored ones included.
	Observations() []Observation
	// Deviance builds -2 times the sum of the observations' log densities.
	Deviance() graph.Ref
	// Replicate builds a fresh draw of an observed node's cells, or nil if it has no generator.
	Replicate(node graph.NodeID) []graph.Ref
	// Record sets what Chain.Record computes, for chains made afterwards.
	// It has no effect on how they move.
	Record(columns []graph.Ref)
	// NeedsSearch reports whether the posterior may have modes among which these starting values do not choose.
	NeedsSearch(inits Inits) bool
	// IsLarge reports whether more than a few chains at once would take too much memory.
	IsLarge() bool
	// NewChain finds starting values. The error of an impossible start is a diag.List.
	NewChain(options ChainOptions) (Chain, error)
}

// An Update is one sampler and the nodes that it moves.
type Update struct {
	// Nodes names them briefly: "alpha, b[1:21]".
	Nodes   string
	Count   int
	Sampler string
	Reason  string
}

// An Observation is one term of the likelihood.
type Observation struct {
	Node       graph.NodeID
	LogDensity graph.Ref
}

// ChainOptions identify a chain: equal options give equal draws.
type ChainOptions struct {
	Seed  uint64
	Index int
	// Warmup is the number of steps that adapt.
	Warmup int
	Inits  Inits
	// Scattered spreads the values that are not given over many orders of magnitude.
	Scattered bool
	// From, if set, is another chain's Position, at which this one starts.
	From []float64
}

// Inits holds given starting values by variable: a value for each cell, NaN where none is given.
type Inits = map[*graph.Variable][]float64

// A Chain is one Markov chain. Step and Record do not allocate after warm-up.
type Chain interface {
	// Step runs every update once.
	Step()
	// Record computes the plan's columns at the current state, simulating what no data inform.
	Record(row []float64)
	// Position returns the coordinates, for reading until the next step. Those of a chain that only records may be written.
	Position() []float64
	// LogDensity returns the log posterior density of the coordinates, up to a constant.
	LogDensity() float64
	// LogMass returns a noisy estimate of the log of the posterior mass around the chain, up to a constant.
	LogMass() float64
	// Persist saves or restores all that later draws depend on.
	Persist(c *persist.Codec)
	// Troubles lists what went wrong since warm-up ended.
	Troubles() []Trouble
}

// A Trouble is a count of one kind of mishap. Those of several chains add up by Key.
type Trouble struct {
	Key   string
	Count int
	// Describe words the warning for a total count.
	Describe func(count int) diag.Diagnostic
}

// Stream returns the generator for one purpose of one chain.
func (o ChainOptions) Stream(purpose Purpose) *random.Source {
	return random.New(o.Seed, uint64(o.Index)*uint64(purposes)+uint64(purpose))
}

// A Purpose separates a chain's streams, so that what is recorded cannot change how it moves.
type Purpose int

// The purposes.
const (
	Starting Purpose = iota
	Moving
	Predicting
	purposes
)
