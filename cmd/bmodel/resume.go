package main

import (
	"context"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type resumeCommand struct {
	savedRun
	Draws   *int            `group:"Sampling" placeholder:"N" help:"Draws to have in each chain, those already there included (default: as the run was asked)."`
	Threads int             `group:"Sampling" placeholder:"N" help:"Cores to use (default: all). It never changes the draws."`
	Restart bool            `group:"Sampling" help:"Discard the draws, and sample again from the folder's model, data and seed."`
	Shard   runfolder.Shard `group:"Many series" placeholder:"I/N" help:"Fit only this share of a run by groups, as the tasks of bmodel submit do."`
	outputFlags
}

func (resumeCommand) Help() string {
	return `The draws are exactly those of a run that was never stopped. The folder holds the model and data, so nothing else is needed.

Examples:

  bmodel resume fit
  bmodel resume fit --draws 20000`
}

func (r *resumeCommand) Run(c *console) error {
	c.quiet = r.Quiet
	if runfolder.HoldsGroups(r.Dir) || r.Shard.Count > 0 {
		return r.resumeGroups(c)
	}
	if err := r.checkReport(); err != nil {
		return err
	}
	access := runfolder.Continue
	if r.Restart {
		access = runfolder.Restart
	}
	folder, err := runfolder.Open(r.Dir, access)
	if err != nil {
		return err
	}
	defer folder.Close()
	settings, err := effortFlags{r.Draws, r.Threads}.settings(folder.Recipe)
	if err != nil {
		return err
	}
	settings.Out = r.Dir
	if r.Draws == nil {
		settings.Draws = folder.Status.Draws
	}
	for _, checkpoint := range folder.Checkpoints {
		if kept := checkpoint.Draws - folder.Status.SetAside; r.Draws != nil && *r.Draws < kept {
			return usagef("a chain in %s already has %s, and --draws counts those; give a larger number", r.Dir, diag.Count(kept, "draw"))
		}
	}
	if !r.Restart && folder.Status.Finished && settings.Draws <= folder.Draws.Len() {
		c.notef("the run in %s is finished, with %s in each chain; lengthen it with --draws", r.Dir, diag.Count(folder.Draws.Len(), "draw"))
		c.repeat(folder.Status.Warnings)
		return c.present(savedResults(folder, r.Threads), r.outputFlags)
	}
	j, err := job.Reopen(folder, r.Threads)
	if err != nil {
		return err
	}
	c.show(j.Messages...)
	if r.Restart {
		if err := folder.Erase(); err != nil {
			return err
		}
	}
	return c.sample(j, settings, r.outputFlags, func(ctx context.Context, s job.Settings) (*job.Fit, error) {
		return j.Resume(ctx, folder, s)
	})
}
