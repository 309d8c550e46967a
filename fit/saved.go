package fit

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Selection chooses among the draws of a saved single fit. The zero Selection is what it monitored, with 95% intervals.
type Selection struct {
	// Monitor holds lists such as "a,Y[1:3,]", and Quantiles ascending probabilities.
	Monitor   []string
	Quantiles []float64
}

// Open returns the result that a run folder holds so far. The folder may be of any release, and its run may still be going.
func Open(ctx context.Context, dir string, selection Selection, options Options) (r *Result, err error) {
	defer diag.Recover(&err)
	byGroups := runfolder.HoldsGroups(dir)
	if byGroups && len(selection.Monitor)+len(selection.Quantiles) > 0 {
		return nil, diag.Usagef("a run by groups keeps one table and no draws, so it takes no variables or --quantiles; " +
			"choose among the rows of --format csv")
	}
	selectors, err := draws.ParseSelectors(selection.Monitor...)
	if err != nil {
		return nil, diag.UsageError{Err: err}
	}
	if slices.ContainsFunc(selection.Quantiles, func(p float64) bool { return !(p >= 0 && p <= 1) }) {
		return nil, diag.Usagef("quantiles take probabilities from 0 to 1, not %v", selection.Quantiles)
	}
	if byGroups {
		if err := options.For.Check(true); err != nil {
			return nil, err
		}
		return openGroups(ctx, dir, options)
	}
	folder, warnings, err := runfolder.OpenDraws(dir)
	if err != nil {
		return nil, err
	}
	s := savedSingle(folder, options.log(), options.Threads)
	s.tell(warnings...)
	s.inquiry.Columns, err = folder.Select(selectors)
	if err = cmp.Or(options.For.Check(false), err); err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	if len(selection.Quantiles) > 0 {
		s.inquiry.Probs = slices.Compact(slices.Sorted(slices.Values(selection.Quantiles)))
	}
	s.chosen, s.joint, s.run.Listed = len(selectors) > 0, options.For.Format != "none", true
	return s.result().finish(ctx, options.For)
}

func savedSingle(folder *runfolder.Folder, log *result.Log, threads int) *single {
	s := newSingle(folder.Recipe, folder.Draws, folder, log, threads)
	s.dir, s.run.Version = folder.Dir, folder.Version
	s.mayHaveGivenUp = folder.Status.Finished && folder.Status.Draws == 0
	s.job = sync.OnceValues(func() (*job.Job, error) { return job.Reopen(folder, threads, log) })
	s.group.Warnings = result.Diagnostics(diag.Saved(folder.Status.Warnings...)...)
	return s
}

// A Continuation says how a saved run goes on. The zero Continuation finishes it as it was asked for.
type Continuation struct {
	// Draws is the number to have in each chain of a single fit, those already there included.
	Draws int
	// Restart discards the draws or results, and samples again from the folder's model, data and seed.
	Restart bool
	// Shard is the share of a run's groups to fit.
	Shard Shard
}

func (c Continuation) access() runfolder.Access {
	if c.Restart {
		return runfolder.Restart
	}
	return runfolder.Continue
}

// Resume goes on with the run in a folder, and gives the draws of a run that was never stopped. It ends as Run does.
func Resume(ctx context.Context, dir string, c Continuation, options Options) (r *Result, err error) {
	defer diag.Recover(&err)
	byGroups := runfolder.HoldsGroups(dir) || c.Shard != Shard{}
	if byGroups && c.Draws != 0 {
		return nil, diag.Usagef("a run by groups keeps no draws to lengthen; run it again with --draws, " +
			"and with --where for the groups that need them")
	}
	if err := options.For.Check(byGroups); err != nil {
		return nil, err
	}
	if byGroups {
		return resumeGroups(ctx, dir, c, options)
	}
	folder, err := runfolder.Open(dir, c.access())
	if err != nil {
		return nil, err
	}
	r, err = resumeSingle(ctx, folder, c, options)
	if r == nil {
		folder.Close()
	}
	return r, err
}

func resumeSingle(ctx context.Context, folder *runfolder.Folder, c Continuation, o Options) (*Result, error) {
	if err := checkEffort(folder.Recipe, c.Draws, Shard{}, o); err != nil {
		return nil, err
	}
	for _, checkpoint := range folder.Checkpoints {
		if kept := checkpoint.Draws - folder.Status.SetAside; c.Draws > 0 && c.Draws < kept {
			return nil, diag.Usagef("a chain in %s already has %s, and --draws counts those; give a larger number",
				folder.Dir, diag.Count(kept, "draw"))
		}
	}
	log, goal := o.log(), cmp.Or(c.Draws, folder.Status.Draws)
	if !c.Restart && folder.Status.Finished && goal <= folder.Draws.Len() {
		log.Notef("the run in %s is finished, with %s in each chain; lengthen it with --draws",
			folder.Dir, diag.Count(folder.Draws.Len(), "draw"))
		s := savedSingle(folder, log, o.Threads)
		s.tell(diag.Saved(folder.Status.Warnings...)...)
		return s.result().finish(ctx, o.For)
	}
	j, err := job.Reopen(folder, o.Threads, log)
	if err == nil && c.Restart {
		err = folder.Erase()
	}
	if err != nil {
		return nil, err
	}
	return sample(ctx, j, job.Settings{Draws: goal, Out: folder.Dir}, o, func(ctx context.Context, s job.Settings) (*job.Fit, error) {
		return j.Resume(ctx, folder, s)
	})
}
