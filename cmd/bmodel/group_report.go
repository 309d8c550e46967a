package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/groups"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/many"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// pagesBeside is the folder of the pages that an index links to: trend-groups for trend.html.
func pagesBeside(index string) string {
	return strings.TrimSuffix(index, filepath.Ext(index)) + "-groups"
}

// writeGroupReport writes an index, with the groups' pages in a folder beside it.
func (c *console) writeGroupReport(r *groupResults, index string) error {
	if err := c.drawMissingPages(r); err != nil {
		return err
	}
	beside := pagesBeside(index)
	current := map[string]bool{groups.IndexName: true}
	err := r.each(func(group int, fit *groups.Fit) error {
		if fit.Status == page.Failed {
			return nil
		}
		current[groups.PageName(group, fit.Key)] = true
		return copyPage(r.pages, beside, groups.PageName(group, fit.Key))
	})
	summaries, stackErr := r.summaries()
	overview, drawErr := r.overview(summaries)
	if err := cmp.Or(err, stackErr, drawErr); err != nil {
		return err
	}
	shared := page.Index{Summaries: summaries, Overview: overview}
	// The pages link to the copy of the index among them, so that they do not depend on its name.
	err = cmp.Or(r.writeIndex(shared, filepath.Join(beside, groups.IndexName), ""), r.writeIndex(shared, index, filepath.Base(beside)))
	if err == nil {
		err = removeOtherPages(beside, current)
	}
	if err == nil {
		c.notef("wrote the report %s, with a page for each group in %s", index, beside)
	}
	return err
}

// removeOtherPages removes the pages of an earlier run's groups.
func removeOtherPages(dir string, current map[string]bool) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		isNumbered := entry.Name()[0] >= '1' && entry.Name()[0] <= '9'
		if file := filepath.Join(dir, entry.Name()); isNumbered && !current[entry.Name()] && runfolder.IsPage(file) {
			err = errors.Join(err, os.Remove(file))
		}
	}
	return err
}

// drawMissingPages fits again, from their seeds, the groups whose pages were not drawn with them, or are damaged.
func (c *console) drawMissingPages(r *groupResults) error {
	var missing []int
	err := r.each(func(group int, fit *groups.Fit) error {
		file := filepath.Join(r.pages, groups.PageName(group, fit.Key))
		if fit.Status == page.Failed || outfile.IsIntact(file) {
			return nil
		}
		if _, err := os.Stat(file); err == nil {
			c.warnf("%s is damaged", file)
		}
		missing = append(missing, group)
		return nil
	})
	if err != nil || len(missing) == 0 {
		return err
	}
	c.notef("a page needs its group's draws, so %s will be drawn again from the same seeds", diag.Count(len(missing), "group"))
	if err := r.prepare(c, true); err != nil {
		return err
	}
	err = c.inParallel(r.threads, "group", func(ctx context.Context, pool many.Pool) error {
		return pool.Each(ctx, missing, func(ctx context.Context, group, threads int) error {
			fit, err := r.fitter.Fit(ctx, group, threads)
			if err == nil && fit.Status == page.Failed {
				return fmt.Errorf("cannot draw the page of %s: %s", groups.Name(r.columns(), fit.Key), fit.Reason)
			}
			return err
		})
	})
	if errors.Is(err, context.Canceled) {
		c.warnf("stopped before the report was written")
		return statusInterrupted
	}
	return err
}

// copyPage links a page into another folder, or copies it where that cannot be done.
func copyPage(fromDir, toDir, name string) error {
	from, to := filepath.Join(fromDir, name), filepath.Join(toDir, name)
	original, err := os.Open(from)
	if err != nil {
		return err
	}
	defer original.Close()
	mine, _ := original.Stat()
	if theirs, err := os.Stat(to); err == nil && os.SameFile(mine, theirs) {
		return nil
	}
	if os.MkdirAll(toDir, 0o777) == nil && os.Link(from, to) == nil {
		return nil
	}
	return outfile.Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, original)
		return err
	})
}

// overview draws the figures that compare the groups, from the first figure of each one's page.
func (r *groupResults) overview(summaries []page.Summary) (*page.Overview, error) {
	if r.journal.Folder.Groups > page.MostDrawn {
		return &page.Overview{TooMany: true}, nil
	}
	var figures []*report.Figure
	err := r.each(func(group int, fit *groups.Fit) error {
		if fit.Status == page.Failed {
			return nil
		}
		figure, err := page.ReadLeadFigure(filepath.Join(r.pages, groups.PageName(group, fit.Key)))
		if figure != nil {
			figure.Title = strings.Join(fit.Key, ", ")
			if fit.Status != page.Converged {
				figure.Title += " (" + string(fit.Status) + ")"
			}
			figures = append(figures, figure)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return page.NewOverview(figures, summaries)
}

func (r *groupResults) writeIndex(index page.Index, file, pagesDir string) error {
	run := r.journal.Folder
	var readErr error
	index.Title, index.Columns = run.Title, run.By
	index.Groups = func(yield func(page.Group) bool) {
		err := r.each(func(group int, fit *groups.Fit) error {
			entry := page.Group{Number: group, Key: fit.Key, Commands: commandsOf(fit), Outcome: fit.Status, Note: cmp.Or(fit.Reason, brief(fit))}
			if fit.Status != page.Failed {
				entry.Page = path.Join(pagesDir, groups.PageName(group, fit.Key))
			}
			if !yield(entry) {
				return draws.ErrStop
			}
			return nil
		})
		readErr = cmp.Or(readErr, err)
	}
	for _, fact := range []page.Fact{
		{Name: "Model", Value: run.Recipe.Model}, {Name: "Data", Value: strings.Join(run.Recipe.Data, "; ")},
		{Name: "Settings", Value: strings.Join(run.Recipe.Set, "; ")}, {Name: "Columns", Value: strings.Join(run.Recipe.Map, "; ")},
		{Name: "Rows", Value: strings.Join(run.Recipe.Where, "; ")}, {Name: "Seed", Value: strconv.FormatUint(run.Recipe.Seed, 10)},
		{Name: "Version", Value: run.Version},
	} {
		if fact.Value != "" {
			index.Facts = append(index.Facts, fact)
		}
	}
	if run.Recipe.PriorOnly {
		index.Title += " (prior only)"
	}
	if absent := r.journal.Left() + run.Groups - r.journal.Shard.Size(run.Groups); absent > 0 {
		index.Title += fmt.Sprintf(" (without %s of the %s groups)", diag.Grouped(absent), diag.Grouped(run.Groups))
	}
	return outfile.Write(file, outfile.Buffered(func(w *bufio.Writer) error { return cmp.Or(index.Write(w), readErr) }))
}

func commandsOf(fit *groups.Fit) (commands []string) {
	for _, doubt := range fit.Doubts() {
		commands = append(commands, doubt.Command)
	}
	return commands
}

// brief gives the first few monitored values, and what the model says and advises.
func brief(f *groups.Fit) string {
	const most = 4
	var estimates []string
	for _, v := range f.Rows[:min(len(f.Rows), most)] {
		r := v.Row()
		scale := 10 * scaleOf(r)
		estimates = append(estimates, fmt.Sprintf("%s %s (%s to %s)", r.Title(), toScale(r.Mean, scale), toScale(r.Quantiles[0], scale), toScale(r.Quantiles[2], scale)))
	}
	sentences := f.Items(func(i report.Item) string { return i.Sentence })
	return strings.Join(slices.Concat([]string{strings.Join(estimates, "; ") + "."}, report.DoubtTexts(f.Doubts()), sentences[:min(len(sentences), 1)], f.Advice()), " ")
}
