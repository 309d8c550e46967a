package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// A single is a run of one group. It keeps its draws, so more can be worked out from them later.
type single struct {
	log    *result.Log
	run    result.Run
	group  Group
	set    *draws.Set
	closer io.Closer
	// dir is the run's folder, or "".
	dir     string
	threads int
	// job compiles the model, which only its report and doubts need.
	job func() (*job.Job, error)
	// mayHaveGivenUp marks a run that chose its own length, unless it is known to have converged.
	mayHaveGivenUp bool
	// chosen says that the caller named the columns, and joint asks for their multivariate statistic.
	chosen, joint bool

	// found answers the inquiry, once examined is set.
	inquiry  chains.Inquiry
	found    chains.Findings
	examined bool
}

func newSingle(recipe job.Recipe, set *draws.Set, closer io.Closer, log *result.Log, threads int) *single {
	s := &single{log: log, set: set, closer: closer, threads: threads, group: Group{Key: []string{}, Seed: recipe.Seed, Draws: set.Len()}}
	s.inquiry = chains.Inquiry{Columns: set.MonitoredIndices(), Probs: result.UsualQuantiles()}
	s.run = result.Run{Recipe: recipe, Version: version.String(), Listed: !set.Report}
	s.run.Each = func(visit func(int, *Group) error) error { return visit(0, &s.group) }
	return s
}

func (s *single) result() *Result { return &Result{run: &s.run, log: s.log, single: s} }

// tell shows messages, and keeps them with the group.
func (s *single) tell(list ...*diag.Diagnostic) {
	told := result.Diagnostics(list...)
	s.group.Diagnostics = append(s.group.Diagnostics, told...)
	s.log.Show(told...)
}

// sample runs a job's chains, afresh or from a folder's checkpoints, until they or ctx end.
func sample(
	ctx context.Context, j *job.Job, settings job.Settings, o Options, run func(context.Context, job.Settings) (*job.Fit, error),
) (*Result, error) {
	log := j.Log
	log.Show(result.Diagnostics(j.Messages...)...)
	settings.KeepPart = true
	end := log.Begin(Sampling)
	sampled, ended := run(ctx, settings)
	end()
	if sampled == nil && errors.Is(ended, ctx.Err()) {
		log.Warnf("stopped before sampling began")
	}
	if sampled == nil {
		return nil, explainLostWrite(ended, settings.Out)
	}
	s := newSingle(j.Source.Recipe, sampled.Draws, sampled, log, o.Threads)
	s.dir, s.mayHaveGivenUp = settings.Out, sampled.GaveUp
	s.job = func() (*job.Job, error) { return j, nil }
	s.group.Diagnostics = result.Diagnostics(j.Messages...)
	s.tell(sampled.Troubles...)
	warnings := slices.Concat(j.Source.Messages, j.Messages, sampled.Troubles).Only(diag.Warning)
	if sampled.Interrupted {
		warnings.Add(stoppedEarly(sampled.Draws.Len(), settings.Out, ended))
		log.Tell(warnings[len(warnings)-1])
		ctx, ended = context.WithoutCancel(ctx), cmp.Or(ended, ctx.Err())
	}
	s.group.Warnings = result.Diagnostics(warnings...)
	r, err := s.result().finish(ctx, o.For)
	if err != nil {
		return nil, err
	}
	r.Stopped = sampled.Interrupted
	return r, ended
}

const resumeNeedsOut = "With --out DIR, a stopped run can be resumed."

func stoppedEarly(length int, dir string, cause error) *diag.Diagnostic {
	stopped := diag.Warningf(diag.Pos{}, "stopped early, with %s in each chain", diag.Count(length, "draw"))
	if failure, ok := errors.AsType[*fs.PathError](cause); ok {
		stopped.Message += fmt.Sprintf(", since no more could be kept in %s: %v", os.TempDir(), failure.Err)
		return stopped.WithCure("Save the run on a larger disk with --out DIR, set TMPDIR to such a folder, " +
			"or keep less with --monitor or --thin.")
	} else if dir != "" {
		return stopped.WithCure("Go on with `bmodel resume %s`.", diag.ShellWord(dir))
	}
	return stopped.WithCure(resumeNeedsOut)
}

// explainLostWrite says how to recover from a full disk and its like.
func explainLostWrite(err error, dir string) error {
	if rename, ok := errors.AsType[*os.LinkError](err); ok && dir != "" {
		return diag.Errorf(diag.Pos{}, "cannot replace %s: %v", rename.New, rename.Err).
			WithCure("What was saved is safe. Close any program that has the file open, then go on with `bmodel resume %s`.", diag.ShellWord(dir))
	}
	failure, ok := errors.AsType[*fs.PathError](err)
	if !ok || dir == "" {
		return err
	}
	fault := diag.Errorf(diag.Pos{}, "cannot write %s: %v", failure.Path, failure.Err)
	if folder, err := runfolder.Open(dir, runfolder.Read); err == nil {
		defer folder.Close()
		if !folder.Status.Finished {
			return fault.WithCure("What was saved is safe. Make room, then go on with `bmodel resume %s`.", diag.ShellWord(dir))
		}
	}
	return fault.WithCure("Make room, or choose another folder, and give the command again.")
}

// examine works out what an output shows, unless that has been done.
func (s *single) examine(ctx context.Context, o Output) (err error) {
	q, savesFiles := s.inquiry, o.wantsPage() || o.Tables != ""
	showsReport := o.Format != "csv" && o.Format != "none"
	// A run that sampled until convergence needs no summary to know that it got there.
	q.Verdict = q.Verdict || o.Format != "none" || savesFiles || o.Strict || s.mayHaveGivenUp
	q.Report = q.Report || savesFiles || showsReport && (o.Detail || s.set.Report && !s.chosen)
	q.Figures = q.Figures || o.wantsPage() || o.Format == "json" || o.Format == ""
	s.run.Probs = q.Probs
	if s.set.Len() == 0 || s.examined && reflect.DeepEqual(q, s.inquiry) {
		return nil
	}
	j, stale := s.job()
	if stale == nil {
		s.group.MayDoubt = j.Program.Doubts().HasReport()
		s.found, err = j.Examine(ctx, s.set, q)
	} else {
		// The draws stay readable even if the saved model no longer compiles.
		s.found, err = chains.Examine(ctx, nil, s.set, engine.RunOptions{Threads: s.threads}, q)
	}
	if err != nil {
		return err
	}
	if stale != nil && q.Report {
		s.tell(diag.Warningf(diag.Pos{}, "the model's own report is left out, because this bmodel cannot compile the saved model").
			WithCure("%v", stale))
	}
	s.tell(s.found.Faults...)
	s.inquiry, s.examined = q, true
	g := &s.group
	g.Variables, g.Report, g.Doubts = result.Variables(s.found.Rows, q.Probs), s.found.Answer, s.found.Doubts
	if q.Verdict {
		g.Verdict = s.verdict()
	}
	if q.Verdict && s.joint {
		g.BrooksGelman, err = result.BrooksGelman(s.set, q.Columns, s.found.Rows)
	}
	return err
}

// verdict words the cure for this run's length and folder.
func (s *single) verdict() Verdict {
	length := s.set.Len()
	within, lengthen := "", "Ask for more --draws, or leave that flag out to sample until convergence."
	if s.mayHaveGivenUp && length >= engine.Cap(s.set.Chains(), s.set.Monitored) {
		within, lengthen = " within the cap of "+diag.Count(length, "draw")+" a chain", "Ask for more --draws."
	}
	if s.dir != "" {
		lengthen = fmt.Sprintf("Lengthen the run with `bmodel resume %s --draws %d`.", diag.ShellWord(s.dir), max(4*length, 1000))
	}
	return result.Judged(s.found.Verdict, within, lengthen)
}

func (s *single) page(ctx context.Context) (*page.Run, error) {
	j, err := s.job()
	found := s.found
	if err == nil && !slices.Equal(s.inquiry.Probs, result.UsualQuantiles()) {
		found.Rows, err = draws.Summarise(s.set, s.set.MonitoredIndices(), result.UsualQuantiles(), s.threads)
	}
	if err != nil {
		return nil, err
	}
	p, err := j.Page(ctx, s.set, found, s.group.Warnings)
	p.Version = s.run.Version
	return p, err
}
