package main

import (
	"context"

	"github.com/bmodel/bmodel/fit"
)

type resumeCommand struct {
	savedRun
	Draws   *int      `group:"Sampling" placeholder:"N" help:"Draws to have in each chain, those already there included (default: as the run was asked)."`
	Threads int       `group:"Sampling" placeholder:"N" help:"Cores to use (default: all). It never changes the draws."`
	Restart bool      `group:"Sampling" help:"Discard the draws, and sample again from the folder's model, data and seed."`
	Shard   fit.Shard `group:"Many series" placeholder:"I/N" help:"Fit only this share of a run by groups, as the tasks of bmodel submit do."`
	outputFlags
}

func (resumeCommand) Help() string {
	return `The draws are exactly those of a run that was never stopped. The folder holds the model and data, so nothing else is needed.

Examples:

  bmodel resume fit
  bmodel resume fit --draws 20000`
}

func (r *resumeCommand) Run(c *console) error {
	length, err := lengthOf(r.Draws)
	if err != nil {
		return err
	}
	return c.present(r.outputFlags, r.Threads, func(ctx context.Context, o fit.Options) (*fit.Result, error) {
		return fit.Resume(ctx, r.Dir, fit.Continuation{Draws: length, Restart: r.Restart, Shard: r.Shard}, o)
	})
}
