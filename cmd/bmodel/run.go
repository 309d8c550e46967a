package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type runCommand struct {
	modelFlags
	chainFlags
	effortFlags
	groupFlags
	Shard runfolder.Shard `group:"Many series" placeholder:"I/N" help:"Fit only the I-th of N shares of the groups, for bmodel merge to join."`
	Out   string          `group:"Output" placeholder:"DIR" help:"Save the run in this folder, to resume, export or report on."`
	Force bool            `group:"Output" help:"Replace the run that is in --out."`
	outputFlags
}

func (runCommand) Help() string {
	return `Examples:

  bmodel run joinpoint.bm
  bmodel run joinpoint.bm --data deaths.csv --map count=deaths --report trend.html
  bmodel run joinpoint.bm --data states.csv --by state,sex --format csv > trends.csv
  bmodel run survival.bm --data trial.xlsx --map X=drug,age --set event_value=2
  bmodel run rats.bug --data rats-data.R --monitor alpha0,beta.c --out rats`
}

func (r *runCommand) Run(c *console) error {
	c.quiet = r.Quiet
	recipe, err := r.recipe(r.chainFlags)
	if err != nil {
		return err
	}
	settings, err := r.settings(recipe)
	if err != nil {
		return err
	}
	if err := r.checkReport(); err != nil {
		return err
	}
	settings.Out, settings.Force = r.Out, r.Force
	if r.Out != "" && filepath.Clean(r.Out) == filepath.Clean(r.Report) {
		return usagef("--out and --report are both %s; the first is a folder, and the second a page such as %s", r.Out, filepath.Join(r.Out, "report.html"))
	}
	if r.Out != "" {
		if err := runfolder.CheckFree(r.Out, r.Force); err != nil {
			return err
		}
	}
	if r.By != nil {
		return r.runGroups(c, recipe, settings)
	} else if r.Shard.Count > 0 {
		return usagef("--shard shares out groups, so it needs --by COLUMN")
	}
	source, err := c.load(recipe)
	if err != nil {
		return err
	}
	j, err := c.compile(source, settings.Threads)
	if err != nil {
		return err
	}
	return c.sample(j, settings, r.outputFlags, j.Sample)
}

// sample runs a job's chains until they end or Ctrl-C stops them, and shows what they gave.
func (c *console) sample(j *job.Job, settings job.Settings, output outputFlags, run func(context.Context, job.Settings) (*job.Fit, error)) error {
	ctx, stop := interruptible()
	settings.KeepPart = true
	settings.Warn = func(d *diag.Diagnostic) { c.show(d) }
	var done func()
	settings.Progress, done = c.progress()
	fit, err := run(ctx, settings)
	done()
	stop()
	if errors.Is(err, context.Canceled) {
		c.warnf("stopped before sampling began")
		return statusInterrupted
	} else if fit == nil {
		return explainLostWrite(err, settings.Out)
	}
	defer fit.Close()
	c.show(fit.Troubles...)
	r := &results{
		recipe: j.Source.Recipe, draws: fit.Draws, dir: settings.Out, threads: settings.Threads,
		mayHaveGivenUp: fit.GaveUp, job: func() (*job.Job, error) { return j, nil },
	}
	for _, message := range append(append(j.Source.Messages.Only(diag.Warning), j.Messages.Only(diag.Warning)...), fit.Troubles...) {
		r.warnings = append(r.warnings, message.Error())
	}
	if !fit.Interrupted {
		return c.present(r, output)
	}
	stopped := diag.Warningf(diag.Pos{}, "stopped early, with %s in each chain", diag.Count(fit.Draws.Len(), "draw"))
	stopped.Cure = "With --out DIR, a stopped run can be resumed."
	status := statusInterrupted
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		status = statusFault
		stopped.Message += fmt.Sprintf(", since no more could be kept in %s: %v", os.TempDir(), failure.Err)
		stopped.Cure = "Save the run on a larger disk with --out DIR, set TMPDIR to such a folder, or keep less with --monitor or --thin."
	} else if settings.Out != "" {
		stopped.WithCure("Go on with `bmodel resume %s`.", shellWord(settings.Out))
	}
	c.show(stopped)
	output.Strict, r.warnings = false, append(r.warnings, stopped.Error())
	if fit.Draws.Len() > 0 {
		if err := c.present(r, output); err != nil {
			return err
		}
	}
	return status
}

// explainLostWrite says how to recover from a full disk and its like.
func explainLostWrite(err error, dir string) error {
	if rename, ok := errors.AsType[*os.LinkError](err); ok && dir != "" {
		return diag.Errorf(diag.Pos{}, "cannot replace %s: %v", rename.New, rename.Err).
			WithCure("What was saved is safe. Close any program that has the file open, then go on with `bmodel resume %s`.", shellWord(dir))
	}
	failure, ok := errors.AsType[*fs.PathError](err)
	if !ok || dir == "" {
		return err
	}
	fault := diag.Errorf(diag.Pos{}, "cannot write %s: %v", failure.Path, failure.Err)
	if folder, err := runfolder.Open(dir, runfolder.Read); err == nil && !folder.Status.Finished {
		defer folder.Close()
		return fault.WithCure("What was saved is safe. Make room, then go on with `bmodel resume %s`.", shellWord(dir))
	}
	return fault.WithCure("Make room, or choose another folder, and give the command again.")
}
