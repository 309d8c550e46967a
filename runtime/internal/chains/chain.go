package chains

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// A chain is an engine's chain and its place in the run.
type chain struct {
	engine.Chain
	run   *Run
	index int
	row   []float64

	segment, steps int
	// drawn counts the rows of the tape that the chain has passed. It lags behind the tape
	// only while the chain retraces the steps that another build of the program took.
	drawn int
	// stride is the number of steps between looks at the clock.
	stride int
	// left is the number of steps to the goal, for other goroutines to read.
	left atomic.Int64

	savedSteps int
	nextSave   time.Duration
}

func (c *chain) tape() *draws.Tape { return c.run.Draws.Tapes[c.index] }

// begin puts the chain at its starting values. Each later segment has a seed of its own,
// so that it cannot repeat the draws before it.
func (c *chain) begin(segment int) (err error) {
	o := c.run.options
	options := engine.ChainOptions{Seed: o.Seed + uint64(segment)*0x9E3779B97F4A7C15, Index: c.index, Warmup: o.Warmup}
	if len(o.Inits) > 0 {
		options.Inits = o.Inits[c.index%len(o.Inits)]
	}
	c.run.mutex.Lock()
	defer c.run.mutex.Unlock()
	c.segment, c.steps, c.savedSteps = segment, 0, 0
	c.Chain, err = c.run.plan.NewChain(options)
	return err
}

func (c *chain) stepsTo(goal int) int64 {
	if c.tape().Len() >= goal {
		return 0
	}
	o := &c.run.options
	return int64(goal-c.drawn)*int64(o.Thin) + int64(max(o.Warmup-c.steps, 0)-max(c.steps-o.Warmup, 0)%o.Thin)
}

// work steps towards the goal for about one turn.
func (c *chain) work(ctx context.Context, goal int) error {
	const turn, glance = 100 * time.Millisecond, 2 * time.Millisecond
	start, before := time.Now(), time.Duration(0)
	for c.tape().Len() < goal && before < turn && ctx.Err() == nil {
		if err := c.step(c.stride, goal); err != nil {
			return err
		}
		now := time.Since(start)
		if now-before < glance {
			c.stride = min(2*c.stride, 1<<16)
		} else if now-before > 4*glance {
			c.stride = max(c.stride/2, 1)
		}
		before = now
	}
	return nil
}

func (c *chain) step(count, goal int) (err error) {
	warmup, thin, tape := c.run.options.Warmup, c.run.options.Thin, c.tape()
	for ; count > 0 && c.drawn < goal && err == nil; count-- {
		c.Step()
		c.steps++
		if c.steps <= warmup || thin > 1 && (c.steps-warmup)%thin != 0 {
			continue
		}
		c.Record(c.row)
		if c.drawn < tape.Len() {
			err = c.retrace()
		} else {
			c.drawn++
			err = tape.Append(c.row)
		}
	}
	return err
}

// retrace passes one row of the tape if the chain has just drawn the same, and else starts afresh after the last.
func (c *chain) retrace() error {
	stored := make([]float64, len(c.row))
	if err := c.tape().ReadAt(stored, c.drawn, 0); err != nil {
		return err
	}
	if slices.Compare(stored, c.row) == 0 { // unlike Equal, it takes NaN to equal NaN
		c.drawn++
		return nil
	}
	c.drawn = c.tape().Len()
	return c.begin(c.segment + 1)
}
