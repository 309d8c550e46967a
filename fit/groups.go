package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/bmodel/bmodel/fit/internal/groups"
	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

func split(source *job.Source, q Request, o Options) (*groups.Fitter, runfolder.GroupRun, error) {
	fitter, run, err := groups.Split(source, q.By, q.Draws)
	run.Shard, run.Pages = q.Shard, o.For.Report != ""
	return fitter, run, err
}

func runGroups(ctx context.Context, source *job.Source, q Request, o Options, log *result.Log) (*Result, error) {
	fitter, description, err := split(source, q, o)
	if err != nil {
		return nil, err
	}
	run := &groups.Run{Log: log, Threads: o.Threads}
	if q.Out != "" {
		folder, err := runfolder.CreateGroups(q.Out, description, q.Force)
		if err != nil {
			return nil, err
		}
		run, err = groups.Open(folder, q.Shard, runfolder.Continue, log, o.Threads)
		if err != nil {
			return nil, err
		}
	} else if description.Pages {
		run.Pages = render.PagesBeside(o.For.Report)
	}
	run.Fitter = fitter
	return fitGroups(ctx, run, description, o.For)
}

// fitGroups fits the groups that are left, until they or ctx end. It takes the run over.
func fitGroups(ctx context.Context, run *groups.Run, description runfolder.GroupRun, o Output) (*Result, error) {
	cure, wantsValues := resumeNeedsOut, o.Format == ""
	if run.Saved != nil {
		run.Log.Tell(run.Saved.Folder.Files.Warnings...)
		cure = "The groups that are finished are saved. " + run.Saved.Folder.FinishCure()
	}
	err := run.Ready(description, wantsValues)
	if err != nil {
		return nil, errors.Join(err, run.Close())
	}
	ended := run.FitRest(ctx, description.Pages || o.Report != "", wantsValues)
	if ended != nil && !errors.Is(ended, ctx.Err()) {
		return nil, errors.Join(diag.Errorf(diag.Pos{}, "%v", ended).WithCure("%s", cure), run.Close())
	} else if ended != nil {
		run.Log.Tell(diag.Warningf(diag.Pos{}, "stopped early, with %s still to fit", diag.Count(run.Left(), "group")).WithCure("%s", cure))
	}
	r, err := groupsResult(ctx, run)
	if err != nil {
		return nil, err
	}
	r.Stopped = ended != nil
	return r, ended
}

func groupsResult(ctx context.Context, run *groups.Run) (*Result, error) {
	return (&Result{run: run.Result(), log: run.Log, groups: run}).finish(ctx, Output{})
}

func openGroups(ctx context.Context, dir string, o Options) (*Result, error) {
	folder, err := runfolder.OpenGroups(dir)
	if err != nil {
		return nil, err
	}
	run, err := groups.Open(folder, folder.Shard, runfolder.Read, o.log(), o.Threads)
	if err != nil {
		return nil, err
	}
	if left, size := run.Left(), folder.Shard.Size(folder.Groups); left == size && size > 0 {
		run.Close()
		return nil, diag.Errorf(diag.Pos{}, "the run in %s has no results yet", dir).WithCure("%s", folder.FinishCure())
	} else if left > 0 {
		run.Log.Tell(diag.Warningf(diag.Pos{}, "the run in %s is unfinished: it lacks %s", dir, diag.Count(left, "group")).
			WithCure("%s", folder.FinishCure()))
	}
	return groupsResult(ctx, run)
}

func resumeGroups(ctx context.Context, dir string, c Continuation, o Options) (*Result, error) {
	folder, err := runfolder.OpenGroups(dir)
	if err == nil {
		err = checkEffort(folder.Recipe, 0, c.Shard, o)
	}
	if err != nil {
		return nil, err
	}
	shard := cmp.Or(c.Shard, folder.Shard)
	if folder.Shard.Count > 0 && shard != folder.Shard {
		return nil, diag.Usagef("%s is for shard %v, not %v", dir, folder.Shard, shard)
	}
	run, err := groups.Open(folder, shard, c.access(), o.log(), o.Threads)
	if err != nil {
		return nil, err
	}
	if shard.Count == 0 && !c.Restart {
		parts, err := groups.Parts(folder)
		if err = cmp.Or(err, groups.Gather(parts, run.Saved)); err != nil {
			return nil, errors.Join(err, run.Close())
		}
	}
	if run.Saved.Damaged > 0 && run.Left() > 0 {
		run.Log.Warnf("%s had %s damaged, whose groups are fitted again", dir, diag.Count(run.Saved.Damaged, "result"))
	}
	size := shard.Size(folder.Groups)
	run.Log.Notef("%s of %s in %s finished already", diag.Grouped(size-run.Left()), diag.Count(size, "group"), dir)
	return fitGroups(ctx, run, folder.GroupRun, o.For)
}

// Merge joins the folders of all the shards of a run by groups into the folder out, which replaces an earlier
// run only with force. If one folder holds every shard, out may be empty, and they are merged where they are.
func Merge(ctx context.Context, shards []string, out string, force bool, options Options) (r *Result, err error) {
	defer diag.Recover(&err)
	if err := options.For.Check(true); err != nil {
		return nil, err
	}
	parts, err := groups.PartsOfWhole(shards, out)
	if err != nil {
		return nil, err
	}
	whole := parts[0].Folder
	if out != "" {
		description := whole.GroupRun
		description.Shard = Shard{}
		whole, err = runfolder.CreateGroups(out, description, force)
		if err != nil {
			return nil, err
		}
	}
	run, err := groups.Open(whole, Shard{}, runfolder.Continue, options.log(), options.Threads)
	if err != nil {
		return nil, err
	}
	err = groups.Gather(parts, run.Saved)
	if left := run.Left(); err == nil && left > 0 {
		err = fmt.Errorf("the shards changed while they were being merged, and %s went missing; merge them again", diag.Count(left, "group"))
	}
	if err != nil {
		return nil, errors.Join(err, run.Close())
	}
	return groupsResult(ctx, run)
}
