// Package groups fits one model to each group of rows, and keeps the result of each in a journal.
package groups

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/many"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/internal/version"
	"github.com/bmodel/bmodel/lang/data"
)

// A Fitter fits the groups of a source. Goroutines may share it.
type Fitter struct {
	Source *job.Source
	Groups *data.Groups
	// Draws is per chain, or 0 for as many as convergence takes.
	Draws int
	// Pages is the folder for the groups' pages, or "" if none are wanted.
	Pages string
}

// FitInto fits the groups that a journal lacks.
func (f *Fitter) FitInto(ctx context.Context, journal *runfolder.Journal, pool many.Pool) error {
	var left []int
	for group := range f.Groups.Len() {
		if journal.Shard.Has(group) && !journal.Has(group) {
			left = append(left, group)
		}
	}
	return pool.Each(ctx, left, func(ctx context.Context, group, threads int) error {
		fit, err := f.Fit(ctx, group, threads)
		if err != nil {
			return err
		}
		text, err := json.Marshal(fit)
		if err != nil {
			return err
		}
		return journal.Append(group, text)
	})
}

// A pageError is a failure to write a page, which is no fault of its group.
type pageError struct{ error }

// Fit returns an error only for what a second try might mend. A fault of the group's own is its result.
func (f *Fitter) Fit(ctx context.Context, group, threads int) (*Fit, error) {
	fit := &Fit{Key: f.Groups.Key(group), Rows: []Variable{}}
	fit.Seed = many.Seed(f.Source.Recipe.Seed, fit.Key...)
	err := f.sample(ctx, group, threads, fit)
	_, ofDisk := errors.AsType[*fs.PathError](err)
	_, ofPage := errors.AsType[pageError](err)
	if err == nil || ofDisk || ofPage || ctx.Err() != nil {
		return fit, err
	}
	faults := diag.FromError(err).Only(diag.Error)
	return &Fit{Key: fit.Key, Seed: fit.Seed, Rows: []Variable{}, Status: page.Failed, Reason: faults[0].Message, Fault: faults.Error()}, nil
}

func (f *Fitter) sample(ctx context.Context, group, threads int, fit *Fit) (err error) {
	defer diag.Recover(&err)
	source := *f.Source
	source.Data, source.Recipe.Seed = f.Groups.Set(group), fit.Seed
	source.By = f.Groups.Columns()
	j, err := job.Compile(&source, threads)
	if err != nil {
		return err
	}
	j.SkipFigures = f.Pages == ""
	sampled, err := j.Sample(ctx, job.Settings{Draws: f.Draws})
	if err != nil {
		return err
	}
	defer sampled.Close()
	if sampled.Interrupted {
		return ctx.Err()
	}
	result, err := j.Summarise(ctx, sampled, job.UsualQuantiles())
	if err != nil {
		return err
	}
	v, err := verdict.Of(sampled.Draws, result.Rows)
	if err != nil {
		return err
	}
	fit.Status, fit.Draws = page.Converged, result.Draws
	if !v.Converged() {
		fit.Status, fit.Reason = page.NotConverged, v.Reason()
	}
	fit.MayDoubt = j.Program.Doubts().HasReport()
	for _, row := range result.Rows {
		fit.Rows = append(fit.Rows, keepRow(row))
	}
	for _, warning := range append(result.Messages.Only(diag.Warning), v.UndefinedWarning()...) {
		fit.Warnings = append(fit.Warnings, Warning{Kind: warning.Kind(), Message: warning.Message, Text: warning.Error()})
	}
	if result.Answer != nil {
		fit.Answer = &report.Answer{Items: []report.Item{}, Doubts: result.Answer.Doubts}
		for _, item := range result.Answer.Items {
			if item.Figure == nil {
				fit.Answer.Items = append(fit.Answer.Items, item)
			}
		}
	}
	if f.Pages == "" {
		return nil
	}
	return f.writePage(ctx, j, sampled, result, group, fit)
}

func (f *Fitter) writePage(ctx context.Context, j *job.Job, sampled *job.Fit, result *job.Result, group int, fit *Fit) error {
	p, err := j.Page(ctx, sampled.Draws)
	if err != nil {
		return err
	}
	p.Answer = result.Answer
	if !sampled.Draws.Report && j.HasReport() {
		p.Answer, _, err = j.Answer(ctx, sampled.Draws)
		if err != nil {
			return err
		}
	}
	p.Rows, p.Version, p.Group, p.Index = result.Rows, version.String(), Name(f.Groups.Columns(), fit.Key), IndexName
	if j.Source.Recipe.PriorOnly {
		p.Warnings = append(p.Warnings, job.PriorOnlyNotice)
	}
	for _, warning := range f.Source.Messages.Only(diag.Warning) {
		p.Warnings = append(p.Warnings, warning.Error())
	}
	for _, warning := range fit.Warnings {
		p.Warnings = append(p.Warnings, warning.Text)
	}
	if err := outfile.Write(filepath.Join(f.Pages, PageName(group, fit.Key)), outfile.Sealed(outfile.Buffered(func(w *bufio.Writer) error { return p.Write(w) }))); err != nil {
		return pageError{err}
	}
	return nil
}

// CheckAnyCompiles finds a fault that all groups share, such as a wrong --map, before the wait in the queue.
func (f *Fitter) CheckAnyCompiles() (first error) {
	for group := range f.Groups.Len() {
		source := *f.Source
		source.Data = f.Groups.Set(group)
		_, err := job.Compile(&source, 1)
		if err == nil {
			return nil
		}
		if first == nil {
			first = err
		}
	}
	return first
}
