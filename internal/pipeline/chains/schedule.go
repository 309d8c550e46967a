package chains

import (
	"context"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// advance brings every chain to a number of draws, or to the review of its warm-up. The chains take turns on the threads,
// so that a run stopped early has about as many draws in each.
func (r *Run) advance(ctx context.Context, goal int) error {
	working, stop := context.WithCancel(ctx)
	defer stop()
	rows := r.Draws.SetAside + goal
	queue := make(chan *chain, len(r.chains))
	for _, c := range r.chains {
		c.tape().Expect(rows)
		c.left.Store(c.stepsTo(rows))
		queue <- c
	}
	workers := min(r.options.Cores(), len(r.chains))
	// The workers watch ctx themselves, since its end is no error if every chain has arrived.
	err := system.InParallel(context.WithoutCancel(ctx), workers, workers, func(int) error {
		for working.Err() == nil {
			select {
			case c := <-queue:
				if err := r.turn(working, c, goal); err != nil {
					stop()
					return err
				}
				if !c.hasArrived(rows) {
					queue <- c
				}
			default:
				return nil // every chain that remains has a worker
			}
		}
		return nil
	})
	if err == nil && slices.ContainsFunc(r.chains, func(c *chain) bool { return !c.hasArrived(rows) }) {
		return ctx.Err()
	}
	return err
}

// inParallel calls work for each of 0 to count-1 on the run's threads, until one fails.
func (r *Run) inParallel(ctx context.Context, count int, work func(i int) error) error {
	return system.InParallel(ctx, r.options.Cores(), count, work)
}

func (r *Run) turn(ctx context.Context, c *chain, goal int) (err error) {
	defer diag.Recover(&err)
	rows := r.Draws.SetAside + goal
	if err := c.work(ctx, rows); err != nil {
		return err
	}
	c.left.Store(c.stepsTo(rows))
	r.report(goal)
	return c.saveIfDue()
}

func (r *Run) report(goal int) {
	if r.options.Progress == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	sampling := int64(goal) * int64(r.options.Thin)
	total := (int64(r.options.Warmup+r.options.SetAside) + sampling) * int64(len(r.chains))
	p := engine.Progress{Done: total, Total: total, Draws: goal}
	for _, c := range r.chains {
		left := c.left.Load()
		p.Done -= left
		p.WarmingUp = p.WarmingUp || left > sampling
	}
	r.options.Progress(p)
}
