package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/many"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
	"github.com/bmodel/bmodel/lang/data"
)

// A groupFit is all that is kept of one group.
type groupFit struct {
	Key    []string     `json:"key"`
	Seed   uint64       `json:"seed"`
	Status page.Outcome `json:"status"`
	// Reason says in a line why it failed or did not converge, and Fault is the whole of a failure's message.
	Reason   string          `json:"reason,omitempty"`
	Fault    string          `json:"fault,omitempty"`
	Draws    int             `json:"draws"`
	Rows     []groupVariable `json:"variables"`
	Warnings []groupWarning  `json:"warnings,omitempty"`
	// Answer lacks its figures, which are in the group's page.
	Answer *report.Answer `json:"report,omitempty"`
}

// A groupVariable is a draws.Row in a form that JSON holds.
type groupVariable struct {
	Name    string        `json:"name"`
	Label   string        `json:"label,omitempty"`
	Mean    report.Number `json:"mean"`
	SD      report.Number `json:"sd"`
	MCSE    report.Number `json:"mcse"`
	Lower   report.Number `json:"q2.5"`
	Median  report.Number `json:"q50"`
	Upper   report.Number `json:"q97.5"`
	ESSBulk report.Number `json:"ess_bulk"`
	ESSTail report.Number `json:"ess_tail"`
	Rhat    report.Number `json:"rhat"`
	Settled bool          `json:"converged"`
}

func keepRow(r draws.Row) groupVariable {
	type n = report.Number
	return groupVariable{
		r.Name, r.Label, n(r.Mean), n(r.SD), n(r.MCSE), n(r.Quantiles[0]), n(r.Quantiles[1]), n(r.Quantiles[2]),
		n(r.ESSBulk), n(r.ESSTail), n(r.Rhat), r.Settled(),
	}
}

func (v groupVariable) row() (r draws.Row) {
	r.Name, r.Label, r.Mean, r.SD, r.MCSE = v.Name, v.Label, float64(v.Mean), float64(v.SD), float64(v.MCSE)
	r.Quantiles = []float64{float64(v.Lower), float64(v.Median), float64(v.Upper)}
	r.ESSBulk, r.ESSTail, r.Rhat, r.Converged = float64(v.ESSBulk), float64(v.ESSTail), float64(v.Rhat), v.Settled
	return r
}

// A groupWarning is a warning's message and its whole text.
type groupWarning struct {
	Message string `json:"message"`
	Text    string `json:"text"`
}

// isLike reports whether two warnings have one message, or differ in nothing else, as when only a count in it differs.
func (w groupWarning) isLike(other groupWarning) bool {
	frame := func(w groupWarning) string { return strings.Replace(w.Text, w.Message, "", 1) }
	return w.Message == other.Message || strings.Contains(frame(w), "\n") && frame(w) == frame(other)
}

// groupName gives "State = Ohio, Sex = F".
func groupName(columns, key []string) string {
	parts := make([]string, len(key))
	for i, value := range key {
		parts[i] = columns[i] + " = " + value
	}
	return diag.Harmless(strings.Join(parts, ", "))
}

func pageName(group int, key []string) string { return page.FileName(group+1, key...) + ".html" }

// indexName is the page that lists the groups, among theirs.
const indexName = "index.html"

// A groupFitter fits the groups of a source. Goroutines may share it.
type groupFitter struct {
	source *job.Source
	groups *data.Groups
	draws  int
	// pages is the folder for the groups' pages, or "" if none are wanted.
	pages string
}

// fitInto fits the groups that a journal lacks.
func (f *groupFitter) fitInto(ctx context.Context, journal *runfolder.Journal, pool many.Pool) error {
	var left []int
	for group := range f.groups.Len() {
		if journal.Shard.Has(group) && !journal.Has(group) {
			left = append(left, group)
		}
	}
	return pool.Each(ctx, left, func(ctx context.Context, group, threads int) error {
		fit, err := f.fit(ctx, group, threads)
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

// fit returns an error only for what a second try might mend. A fault of the group's own is its result.
func (f *groupFitter) fit(ctx context.Context, group, threads int) (*groupFit, error) {
	fit := &groupFit{Key: f.groups.Key(group), Rows: []groupVariable{}}
	fit.Seed = many.Seed(f.source.Recipe.Seed, fit.Key...)
	err := f.sample(ctx, group, threads, fit)
	_, ofDisk := errors.AsType[*fs.PathError](err)
	_, ofPage := errors.AsType[pageError](err)
	if err == nil || ofDisk || ofPage || ctx.Err() != nil {
		return fit, err
	}
	faults := diag.FromError(err).Only(diag.Error)
	return &groupFit{Key: fit.Key, Seed: fit.Seed, Rows: []groupVariable{}, Status: page.Failed, Reason: faults[0].Message, Fault: faults.Error()}, nil
}

func (f *groupFitter) sample(ctx context.Context, group, threads int, fit *groupFit) (err error) {
	defer diag.Recover(&err)
	source := *f.source
	source.Data, source.Recipe.Seed = f.groups.Set(group), fit.Seed
	j, err := job.Compile(&source, threads)
	if err != nil {
		return err
	}
	j.SkipFigures = f.pages == ""
	sampled, err := j.Sample(ctx, job.Settings{Draws: f.draws})
	if err != nil {
		return err
	}
	defer sampled.Close()
	if sampled.Interrupted {
		return ctx.Err()
	}
	result, err := j.Summarise(ctx, sampled, usualQuantiles())
	if err != nil {
		return err
	}
	v := judge(result.Rows)
	fit.Status, fit.Draws = page.Converged, result.Draws
	if !v.converged() {
		fit.Status, fit.Reason = page.NotConverged, v.worst(result.Draws)
	}
	for _, row := range result.Rows {
		fit.Rows = append(fit.Rows, keepRow(row))
	}
	for _, warning := range append(result.Messages.Only(diag.Warning), v.undefinedWarning()...) {
		fit.Warnings = append(fit.Warnings, groupWarning{warning.Message, warning.Error()})
	}
	if result.Answer != nil {
		fit.Answer = &report.Answer{Items: []report.Item{}}
		for _, item := range result.Answer.Items {
			if item.Figure == nil {
				fit.Answer.Items = append(fit.Answer.Items, item)
			}
		}
	}
	if f.pages == "" {
		return nil
	}
	return f.writePage(ctx, j, sampled, result, group, fit)
}

func (f *groupFitter) writePage(ctx context.Context, j *job.Job, sampled *job.Fit, result *job.Result, group int, fit *groupFit) error {
	p, err := j.Page(ctx, sampled.Draws)
	if err != nil {
		return err
	}
	if p.Answer = result.Answer; p.Answer == nil && j.HasReport() {
		if p.Answer, _, err = j.Answer(ctx, sampled.Draws); err != nil {
			return err
		}
	}
	p.Rows, p.Version, p.Group, p.Index = result.Rows, version.String(), groupName(f.groups.Columns(), fit.Key), indexName
	if j.Source.Recipe.PriorOnly {
		p.Warnings = append(p.Warnings, priorOnlyNotice)
	}
	for _, warning := range f.source.Messages.Only(diag.Warning) {
		p.Warnings = append(p.Warnings, warning.Error())
	}
	for _, warning := range fit.Warnings {
		p.Warnings = append(p.Warnings, warning.Text)
	}
	if err := writeFile(filepath.Join(f.pages, pageName(group, fit.Key)), buffered(func(w *bufio.Writer) error { return p.Write(w) })); err != nil {
		return pageError{err}
	}
	return nil
}
