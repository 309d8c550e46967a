// Package job takes a model from its files to its draws: load, compile, sample.
// It keeps no state, so one process may fit any number of models at once.
package job

import (
	"cmp"
	"context"
	"errors"
	"io/fs"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime"
)

// Settings say how long and where to sample. None of them changes a draw.
type Settings struct {
	// Draws is per chain, or 0 for as many as convergence takes.
	Draws int
	// KeepPart asks, if the temporary disk fills, for the draws so far as an interrupted fit, beside the error.
	KeepPart bool
	// Out is a run folder to write, which replaces an earlier run only with Force.
	Out   string
	Force bool
}

// A Job is a compiled model with its samplers chosen. It is not safe for concurrent use.
type Job struct {
	*chains.Session
	Source *Source
	Log    *result.Log

	threads int
}

// Compile checks the model against its data, and plans how to sample it on a number of threads. log may be nil.
func Compile(source *Source, threads int, log *result.Log) (*Job, error) {
	options := source.Options
	options.Seed = source.Recipe.Seed
	model, err := compiler.Compile(source.Tree, source.Data, options)
	if err != nil {
		return nil, err
	}
	j := &Job{Source: source, Log: cmp.Or(log, new(result.Log)), threads: threads}
	setup := chains.Setup{Options: j.options(0, result.Sampling).Planning(), Monitor: source.Recipe.Monitor, Inits: source.Inits}
	j.Session, err = chains.Open((*program.Handle)(model), runtime.Prepare, setup)
	if err != nil {
		return nil, err
	}
	return j, nil
}

// Reopen compiles a saved run's model from its folder alone.
func Reopen(folder *runfolder.Folder, threads int, log *result.Log) (*Job, error) {
	source, err := Reload(folder)
	if err != nil {
		return nil, err
	}
	return Compile(source, threads, log)
}

// options are those of a run of this length, or with 0 until convergence.
func (j *Job) options(length int, stage result.Stage) engine.RunOptions {
	r := j.Source.Recipe
	return engine.RunOptions{
		Chains: r.Chains, Warmup: r.Warmup, Thin: r.Thin, Seed: r.Seed,
		Draws: length, Threads: j.threads, Progress: j.Log.Steps(stage),
	}
}

// A Fit is the draws of a job. It must be closed.
type Fit struct {
	Draws *draws.Set
	// Troubles are the warnings of sampling.
	Troubles diag.List
	// Interrupted says that the context ended first. There may then be no draws at all.
	Interrupted bool
	// GaveUp says that a run without a set length ended without converging.
	GaveUp bool

	folder *runfolder.Folder
}

// Close releases the draws, and the folder if the fit made one.
func (f *Fit) Close() error {
	if f.folder != nil {
		return f.folder.Close()
	}
	return f.Draws.Close()
}

// CheckStart finds starting values for every chain, and samples nothing. It returns what a run would record.
func (j *Job) CheckStart(ctx context.Context) (draws.Layout, error) {
	options := j.options(0, result.Sampling)
	if err := options.Validate(); err != nil {
		return draws.Layout{}, err
	}
	// Without a warm-up, no trial chains search for the mass.
	options.Warmup = 0
	run, err := j.Start(ctx, options)
	if err != nil {
		return draws.Layout{}, err
	}
	return run.Draws.Layout, run.Draws.Close()
}

// Sample runs the chains on the threads that the job was compiled for.
// The folder is made last, so that a run that cannot start replaces nothing.
func (j *Job) Sample(ctx context.Context, s Settings) (*Fit, error) {
	run, err := j.Start(ctx, j.options(s.Draws, result.Sampling))
	if err != nil {
		return nil, err
	}
	if s.Out == "" {
		return j.finish(ctx, run, nil, s)
	}
	manifest := runfolder.Manifest{Recipe: j.Source.Recipe, Inputs: j.Source.Inputs, Layout: run.Draws.Layout}
	folder, err := runfolder.Create(s.Out, manifest, runfolder.Status{Draws: s.Draws}, s.Force)
	if err != nil {
		return nil, err
	}
	return j.finish(ctx, run, folder, s)
}

// Resume goes on with the run in a folder that is open for writing, and was the job's source.
func (j *Job) Resume(ctx context.Context, folder *runfolder.Folder, s Settings) (*Fit, error) {
	run, err := j.Restart(ctx, folder.Layout, j.options(s.Draws, result.Sampling))
	if err != nil {
		return nil, err
	}
	status := folder.Status
	status.Draws, status.Finished = s.Draws, false
	if err := folder.SetStatus(status, false); err != nil {
		return nil, err
	}
	return j.finish(ctx, run, folder, s)
}

func (j *Job) finish(ctx context.Context, run *chains.Run, folder *runfolder.Folder, s Settings) (fit *Fit, err error) {
	warnOfStorage(j.Log, s.Draws, run.Draws, folder)
	if folder != nil {
		err = run.Attach(folder)
	}
	if err == nil {
		err = run.Sample(ctx)
	}
	fit = &Fit{Draws: run.Draws, folder: folder, GaveUp: run.GaveUp, Interrupted: err != nil && errors.Is(err, ctx.Err())}
	if _, isFull := errors.AsType[*fs.PathError](err); isFull && folder == nil && s.KeepPart {
		fit.Interrupted, fit.Troubles = true, run.Troubles()
		return fit, err
	}
	if err != nil && !fit.Interrupted {
		fit.Close()
		return nil, err
	}
	fit.Troubles = run.Troubles()
	return fit, nil
}
