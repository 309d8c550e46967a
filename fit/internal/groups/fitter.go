package groups

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/many"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/internal/version"
	"github.com/bmodel/bmodel/lang/data"
)

// A Fitter fits the groups of a source. Goroutines may share it.
type Fitter struct {
	source *job.Source
	groups *data.Groups
	// draws is per chain, or 0 for as many as convergence takes.
	draws int
	// pages is the folder for the groups' pages, or "" if none are wanted. figures asks for their figures even so.
	pages   string
	figures bool
}

// Split groups a source's rows by some columns, and describes the run.
func Split(source *job.Source, by []string, draws int) (f *Fitter, run runfolder.GroupRun, err error) {
	split, err := source.Data.GroupBy(by...)
	if err != nil {
		return nil, run, err
	}
	columns := split.Columns()
	if len(slices.Compact(slices.Sorted(slices.Values(columns)))) < len(columns) {
		return nil, run, diag.Usagef("--by names a column twice; name each once")
	}
	if split.Len() == 0 {
		return nil, run, errors.New("the data have no rows, so --by finds no groups")
	}
	run = runfolder.GroupRun{
		Version: version.String(), Recipe: source.Recipe, Inputs: source.Inputs,
		Title: cmp.Or(source.Tree.Input.Title, source.Tree.Source.Name), By: columns, Groups: split.Len(), Draws: draws,
	}
	return &Fitter{source: source, groups: split, draws: draws}, run, nil
}

// reopen reads a saved run's model and groups from its folder alone.
func reopen(folder *runfolder.GroupFolder, log *result.Log) (*Fitter, error) {
	source, err := job.Reload(folder.Files)
	if err != nil {
		return nil, err
	}
	f, run, err := Split(source, folder.By, folder.Draws)
	if err != nil {
		return nil, err
	}
	if run.Groups != folder.Groups {
		return nil, fmt.Errorf("this bmodel finds %d groups in the data of %s, where bmodel %s found %d; run the model again",
			run.Groups, folder.Dir, folder.Version, folder.Groups)
	}
	if folder.Version != run.Version {
		log.Warnf("the run in %s was begun by bmodel %s, so what this one adds may come from other draws of the same posterior",
			folder.Dir, folder.Version)
	}
	return f, nil
}

// A pageError is a failure to write a page, which is no fault of its group.
type pageError struct{ error }

// fit returns an error only for what a second try might mend. A fault of the group's own is its result.
func (f *Fitter) fit(ctx context.Context, number, threads int) (*result.Group, error) {
	key := f.groups.Key(number)
	g := &result.Group{Key: key, Seed: many.Seed(f.source.Recipe.Seed, key...)}
	err := f.sample(ctx, number, threads, g)
	_, ofDisk := errors.AsType[*fs.PathError](err)
	_, ofPage := errors.AsType[pageError](err)
	if err == nil || ofDisk || ofPage || ctx.Err() != nil {
		return g, err
	}
	faults := result.Diagnostics(diag.FromError(err).Only(diag.Error)...)
	failed := result.Verdict{Status: result.Failed, Reason: faults[0].Cause}
	return &result.Group{Key: key, Seed: g.Seed, Verdict: failed, Variables: []result.Variable{}, Diagnostics: faults}, nil
}

func (f *Fitter) compile(number, threads int, seed uint64) (*job.Job, error) {
	source := *f.source
	source.Data, source.By, source.Recipe.Seed = f.groups.Set(number), f.groups.Columns(), seed
	return job.Compile(&source, threads, nil)
}

func (f *Fitter) sample(ctx context.Context, number, threads int, g *result.Group) (err error) {
	defer diag.Recover(&err)
	j, err := f.compile(number, threads, g.Seed)
	if err != nil {
		return err
	}
	sampled, err := j.Sample(ctx, job.Settings{Draws: f.draws})
	if err != nil {
		return err
	}
	defer sampled.Close()
	if sampled.Interrupted {
		return ctx.Err()
	}
	set := sampled.Draws
	q := chains.Inquiry{
		Verdict: true, Columns: set.MonitoredIndices(), Probs: result.UsualQuantiles(),
		Report: set.Report, Figures: f.figures || f.pages != "",
	}
	found, err := j.Examine(ctx, set, q)
	if err != nil {
		return err
	}
	g.Draws, g.MayDoubt = set.Len(), j.Program.Doubts().HasReport()
	g.Variables, g.Report, g.Doubts = result.Variables(found.Rows, q.Probs), found.Answer, found.Doubts
	g.Verdict = result.Judged(found.Verdict, "", "Fit it alone, with more draws.")
	messages := slices.Concat(j.Messages, sampled.Troubles, found.Faults)
	g.Diagnostics = result.Diagnostics(messages...)
	g.Warnings = result.Diagnostics(append(messages.Only(diag.Warning), found.Verdict.UndefinedWarning()...)...)
	if f.pages == "" {
		return nil
	}
	return f.writePage(ctx, j, set, found, number, g)
}

func (f *Fitter) writePage(ctx context.Context, j *job.Job, set *draws.Set, found chains.Findings, number int, g *result.Group) error {
	if !set.Report {
		replayed, err := j.Examine(ctx, set, chains.Inquiry{Report: true, Figures: true})
		if err != nil {
			return err
		}
		found.Answer = replayed.Answer
	}
	p, err := j.Page(ctx, set, found, append(result.Diagnostics(f.source.Messages.Only(diag.Warning)...), g.Warnings...))
	if err != nil {
		return err
	}
	p.Group, p.Index = result.Name(f.groups.Columns(), g.Key), render.IndexName
	write := outfile.Sealed(outfile.Buffered(func(w *bufio.Writer) error { return p.Write(w) }))
	if err := outfile.Write(filepath.Join(f.pages, render.PageName(number, g)), write); err != nil {
		return pageError{err}
	}
	return nil
}

// CheckAnyCompiles finds a fault that all groups share, such as a wrong --map, before the wait in the queue.
func (f *Fitter) CheckAnyCompiles() (first error) {
	for number := range f.groups.Len() {
		_, err := f.compile(number, 1, f.source.Recipe.Seed)
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}
