package engine

import (
	"errors"
	"fmt"
	"runtime"
)

// The defaults of the command line and the Go API.
const (
	DefaultChains = 4
	DefaultWarmup = 1000
)

// Limits far above any real run, which keep counts of steps from overflowing.
const (
	maxChains = 1000
	maxSteps  = 1 << 40
)

// RunOptions say how to sample.
type RunOptions struct {
	Chains, Warmup, Thin int
	// Draws is per chain. With 0, sampling goes on until convergence or Cap.
	Draws int
	// SetAside is a number of steps after warm-up that are not recorded. A replay gives that of its first run.
	SetAside int
	Seed     uint64
	// ChainSeeds, if set, has a seed for each chain, which then draws alike whatever its place in the run.
	ChainSeeds []uint64
	// Threads is how many cores to use, or 0 for all.
	Threads int
	// Inits go to the chains in turn.
	Inits []Inits
	// Progress, if set, is called several times a second, by one goroutine at a time.
	Progress func(Progress)
}

// Validate reports a count that makes no sense.
func (o RunOptions) Validate() error {
	switch {
	case o.Chains < 1 || o.Chains > maxChains:
		return fmt.Errorf("chains must be from 1 to %d, not %d", maxChains, o.Chains)
	case o.Warmup < 0:
		return fmt.Errorf("warmup must be 0 or more, not %d", o.Warmup)
	case o.Draws < 0:
		return fmt.Errorf("draws must be 1 or more, not %d", o.Draws)
	case o.Thin < 1:
		return fmt.Errorf("thin must be 1 or more, not %d", o.Thin)
	case o.Threads < 0:
		return fmt.Errorf("threads must be 1 or more, not %d", o.Threads)
	case float64(o.Warmup)+float64(max(o.Draws, maxDraws))*float64(o.Thin) > maxSteps:
		return errors.New("warmup, draws and thin come to over a million million steps a chain; ask for fewer")
	}
	return nil
}

// Cores returns the number of threads to use.
func (o RunOptions) Cores() int {
	if o.Threads == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return o.Threads
}

// Planning gives each chain its share of the threads that running them all at once leaves spare.
func (o RunOptions) Planning() Options {
	return Options{Threads: max(1, o.Cores()/max(1, o.Chains))}
}

// Progress is how far the chains have come, in steps, towards their present goal.
type Progress struct {
	Done, Total int64
	WarmingUp   bool
	// Draws is the goal for each chain. It grows when a check finds that they have not converged.
	Draws int
}

// A run without a set length is checked at FirstCheck draws a chain, and then each time it has
// grown by about half, up to maxDraws, or fewer if the monitored values would exceed maxValues.
const (
	FirstCheck = 1000
	maxDraws   = 100_000
	maxValues  = 1 << 27
)

// Cap returns the most draws that a chain takes in pursuit of convergence.
func Cap(chains, monitored int) int {
	return min(max(maxValues/(chains*max(monitored, 1))/FirstCheck, 1)*FirstCheck, maxDraws)
}
