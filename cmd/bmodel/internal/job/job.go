// Package job takes a model from its files to its results: load, compile, sample, summarise.
// It prints nothing and keeps no state, so one process may fit any number of models at once.
package job

import (
	"context"
	"errors"
	"io/fs"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime"
)

// PriorOnlyNotice heads the results of a run without its observations.
const PriorOnlyNotice = "Prior only: the observations were not used."

// UsualQuantiles returns the median and the ends of the central 95% interval.
func UsualQuantiles() []float64 { return []float64{0.025, 0.5, 0.975} }

// Settings say how long and where to sample. None of them changes a draw.
type Settings struct {
	// Draws is per chain, or 0 for as many as convergence takes. Threads is 0 for all cores.
	Draws, Threads int
	Progress       func(engine.Progress)
	// Warn, if set, is told at the start of what may spoil the run.
	Warn func(*diag.Diagnostic)
	// KeepPart asks, if the temporary disk fills, for the draws so far as an interrupted fit, beside the error.
	KeepPart bool
	// Out is a run folder to write, which replaces an earlier run only with Force.
	Out   string
	Force bool
}

// A Result is what is kept of a fit.
type Result struct {
	// Rows summarises the monitored columns, and Answer holds only doubts unless the model's report was recorded.
	Rows   []draws.Row
	Answer *report.Answer
	// Draws is the number in each chain.
	Draws int
	// Messages are the warnings and notes of compiling, sampling and reporting.
	Messages diag.List
}

// Run is the whole pipeline for a source that has been loaded. If ctx ends first it returns ctx's error.
func Run(ctx context.Context, source *Source, settings Settings, probs []float64) (result *Result, err error) {
	defer diag.Recover(&err)
	job, err := Compile(source, settings.Threads)
	if err != nil {
		return nil, err
	}
	fit, err := job.Sample(ctx, settings)
	if err != nil {
		return nil, err
	}
	defer fit.Close()
	if fit.Interrupted {
		return nil, ctx.Err()
	}
	return job.Summarise(ctx, fit, probs)
}

// Summarise describes a fit of the job, and evaluates the model's report if that was recorded.
func (j *Job) Summarise(ctx context.Context, fit *Fit, probs []float64) (result *Result, err error) {
	result = &Result{Draws: fit.Draws.Len(), Messages: append(j.Messages, fit.Troubles...)}
	result.Rows, err = draws.Summarise(fit.Draws, fit.Draws.MonitoredIndices(), probs, j.threads)
	if err != nil {
		return nil, err
	}
	evaluate := j.Doubts
	if fit.Draws.Report {
		evaluate = j.Answer
	}
	var faults diag.List
	result.Answer, faults, err = evaluate(ctx, fit.Draws)
	result.Messages.Add(faults...)
	return result, err
}

// A Job is a compiled model with its samplers chosen. It is not safe for concurrent use.
type Job struct {
	*chains.Session
	Source *Source
	// ReplayProgress, if set, follows the work of recording something more.
	ReplayProgress func(engine.Progress)
	// SkipFigures leaves them out of the model's report, of whose work they are most.
	SkipFigures bool

	threads int
}

// Compile checks the model against its data, and plans how to sample it on a number of threads.
func Compile(source *Source, threads int) (*Job, error) {
	options := source.Options
	options.Seed = source.Recipe.Seed
	model, err := compiler.Compile(source.Tree, source.Data, options)
	if err != nil {
		return nil, err
	}
	j := &Job{Source: source, threads: threads}
	setup := chains.Setup{Options: j.options(Settings{}).Planning(), Monitor: source.Recipe.Monitor, Inits: source.Inits}
	j.Session, err = chains.Open((*program.Handle)(model), runtime.Prepare, setup)
	if err != nil {
		return nil, err
	}
	return j, nil
}

// Reopen compiles a saved run's model from its folder alone.
func Reopen(folder *runfolder.Folder, threads int) (*Job, error) {
	source, err := Reload(folder)
	if err != nil {
		return nil, err
	}
	return Compile(source, threads)
}

// HasReport reports whether the model has tables, figures or sentences of its own.
func (j *Job) HasReport() bool { return j.Program.HasReport() }

func (j *Job) options(s Settings) engine.RunOptions {
	r := j.Source.Recipe
	return engine.RunOptions{
		Chains: r.Chains, Warmup: r.Warmup, Thin: r.Thin, Seed: r.Seed,
		Draws: s.Draws, Threads: j.threads, Progress: s.Progress,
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
	options := j.options(Settings{})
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
	run, err := j.Start(ctx, j.options(s))
	if err != nil {
		return nil, err
	}
	if s.Out == "" {
		return finish(ctx, run, nil, s)
	}
	manifest := runfolder.Manifest{Recipe: j.Source.Recipe, Inputs: j.Source.Inputs, Layout: run.Draws.Layout}
	folder, err := runfolder.Create(s.Out, manifest, runfolder.Status{Draws: s.Draws}, s.Force)
	if err != nil {
		return nil, err
	}
	return finish(ctx, run, folder, s)
}

// Resume goes on with the run in a folder that is open for writing, and was the job's source.
func (j *Job) Resume(ctx context.Context, folder *runfolder.Folder, s Settings) (*Fit, error) {
	run, err := j.Restart(ctx, folder.Layout, j.options(s))
	if err != nil {
		return nil, err
	}
	status := folder.Status
	status.Draws, status.Finished = s.Draws, false
	if err := folder.SetStatus(status, false); err != nil {
		return nil, err
	}
	return finish(ctx, run, folder, s)
}

func finish(ctx context.Context, run *chains.Run, folder *runfolder.Folder, s Settings) (fit *Fit, err error) {
	s.warnOfStorage(run.Draws, folder)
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
