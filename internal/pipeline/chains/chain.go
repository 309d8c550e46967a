package chains

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// A chain is an engine's chain and its place in the run.
type chain struct {
	engine.Chain
	run   *Run
	index int
	row   []float64
	// start is the position that the search found, or nil.
	start []float64
	warming
	logDensity float64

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

// begin puts the chain at its starting values. A later segment warms up alone, with no review.
func (c *chain) begin(segment int) error {
	c.segment = segment
	c.warming = warming{done: segment > 0 || c.run.options.Warmup < leastWarmup}
	err := c.rewarm(c.start)
	c.savedSteps = 0
	return err
}

// Persist saves or restores all that later draws depend on.
func (c *chain) Persist(codec *persist.Codec) {
	c.Chain.Persist(codec)
	c.persist(codec)
	codec.Float(&c.logDensity)
}

// stepsTo returns the number of steps until the tape has goal rows, if there is no further round of warm-up.
func (c *chain) stepsTo(goal int) int64 {
	if c.tape().Len() >= goal {
		return 0
	}
	o := &c.run.options
	unrecorded := o.Warmup + o.SetAside
	return int64(goal-c.drawn)*int64(o.Thin) + int64(max(unrecorded-c.steps, 0)-max(c.steps-unrecorded, 0)%o.Thin)
}

// hasArrived reports whether the chain's tape has goal rows, or the chain waits for the review of its warm-up.
func (c *chain) hasArrived(goal int) bool {
	if !c.done {
		return c.steps >= c.run.options.Warmup
	}
	return c.tape().Len() >= goal
}

// work steps towards the goal for about one turn.
func (c *chain) work(ctx context.Context, goal int) error {
	const turn, glance = 100 * time.Millisecond, 2 * time.Millisecond
	start, before := time.Now(), time.Duration(0)
	for !c.hasArrived(goal) && before < turn && ctx.Err() == nil {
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

// densitySpacing is the number of draws for which one recorded log density stands. The verdict only
// compares its level between chains, and in a conjugate model it can cost more than a step.
const densitySpacing = 10

func (c *chain) step(count, goal int) (err error) {
	o, tape := &c.run.options, c.tape()
	unrecorded := o.Warmup + o.SetAside
	for ; count > 0 && !c.hasArrived(goal) && err == nil; count-- {
		c.Step()
		c.steps++
		if c.steps <= o.Warmup {
			c.watch()
		}
		if c.steps <= unrecorded || o.Thin > 1 && (c.steps-unrecorded)%o.Thin != 0 {
			continue
		}
		c.Record(c.row)
		if c.run.Draws.Density {
			if c.drawn%densitySpacing == 0 {
				c.logDensity = c.LogDensity()
			}
			c.row[len(c.row)-1] = c.logDensity
		}
		if c.drawn < tape.Len() {
			err = c.retrace()
		} else {
			c.drawn++
			err = tape.Append(c.row)
		}
	}
	return err
}

// retrace compares the new draw with the next stored row, and moves past that row if they are equal. If they differ,
// the chain warms up afresh, and its later draws follow the last stored row.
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
