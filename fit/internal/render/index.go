package render

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// IndexName is the page that lists the groups, among theirs.
const IndexName = "index.html"

// PagesBeside is the folder of the pages that an index links to: trend-groups for trend.html.
func PagesBeside(index string) string {
	return strings.TrimSuffix(index, filepath.Ext(index)) + "-groups"
}

// PageName is the file of a group's page.
func PageName(number int, g *result.Group) string { return page.FileName(number+1, g.Key...) + ".html" }

// SaveIndex writes the page that lists the groups, and brings theirs from the folder pages to the one beside it.
func SaveIndex(log *result.Log, r *result.Run, pages, file string) error {
	beside := PagesBeside(file)
	current := map[string]bool{}
	drawn := r.Total+r.Absent <= page.MostDrawn
	var leads []*report.Figure
	err := r.Each(func(number int, g *result.Group) error {
		if g.Verdict.Status == result.Failed {
			return nil
		}
		name := PageName(number, g)
		current[name] = true
		if err := outfile.Copy(filepath.Join(pages, name), filepath.Join(beside, name)); err != nil || !drawn {
			return err
		}
		lead, err := page.ReadLeadFigure(filepath.Join(pages, name))
		if lead != nil {
			lead.Title = strings.Join(g.Key, ", ")
			if g.Verdict.Status != result.Converged {
				lead.Title += " (" + string(g.Verdict.Status) + ")"
			}
			leads = append(leads, lead)
		}
		return err
	})
	if err != nil {
		return err
	}
	index := newIndex(r)
	index.Summaries, err = summariesOf(r)
	if err == nil && drawn {
		index.Overview, err = page.NewOverview(leads, index.Summaries)
	}
	if err != nil {
		return err
	}
	// The pages link to the copy of the index among them, so that they do not depend on its name.
	err = cmp.Or(writeIndex(r, index, filepath.Join(beside, IndexName), ""), writeIndex(r, index, file, filepath.Base(beside)))
	if err == nil {
		err = removeOtherPages(beside, current)
	}
	if err == nil {
		log.Notef("wrote the report %s, with a page for each group in %s", file, beside)
	}
	return err
}

func newIndex(r *result.Run) page.Index {
	index := page.Index{Title: r.Title, Columns: r.By, Tally: r.Tally, Overview: &page.Overview{TooMany: true}}
	index.Facts = page.Stated([]page.Fact{
		{Name: "Model", Value: r.Recipe.Model}, {Name: "Data", Value: strings.Join(r.Recipe.Data, "; ")},
		{Name: "Settings", Value: strings.Join(r.Recipe.Set, "; ")}, {Name: "Columns", Value: strings.Join(r.Recipe.Map, "; ")},
		{Name: "Rows", Value: strings.Join(r.Recipe.Where, "; ")}, {Name: "Seed", Value: fmt.Sprint(r.Recipe.Seed)},
		{Name: "Version", Value: r.Version},
	})
	if r.Recipe.PriorOnly {
		index.Title += " (prior only)"
	}
	if r.Absent > 0 {
		index.Title += fmt.Sprintf(" (without %s of the %s groups)", diag.Grouped(r.Absent), diag.Grouped(r.Total+r.Absent))
	}
	return index
}

func writeIndex(r *result.Run, index page.Index, file, pages string) error {
	var readErr error
	index.Groups = func(yield func(page.Group) bool) {
		err := r.Each(func(number int, g *result.Group) error {
			entry := page.Group{Number: number, Key: g.Key, Outcome: g.Verdict.Status, Note: cmp.Or(g.Verdict.Reason, brief(g))}
			if g.Verdict.Status != result.Failed {
				entry.Page = path.Join(pages, PageName(number, g))
			}
			if !yield(entry) {
				return draws.ErrStop
			}
			return nil
		})
		readErr = cmp.Or(readErr, err)
	}
	return outfile.Write(file, outfile.Buffered(func(w *bufio.Writer) error { return cmp.Or(index.Write(w), readErr) }))
}

// brief gives the first few monitored values, the doubts, the model's first sentence and its advice.
func brief(g *result.Group) string {
	const most = 4
	var estimates, sentences, advice []string
	for _, v := range g.Variables[:min(len(g.Variables), most)] {
		shown := func(x float64) string { return ToScale(x, 10*Scale(v)) }
		estimates = append(estimates, fmt.Sprintf("%s %s (%s to %s)", v.Title(), shown(v.Mean), shown(v.Quantiles[0]), shown(v.Quantiles[2])))
	}
	for _, item := range cmp.Or(g.Report, new(report.Answer)).Items {
		if item.Sentence != "" && sentences == nil {
			sentences = []string{item.Sentence}
		} else if item.Advice != "" {
			advice = append(advice, item.Advice)
		}
	}
	return strings.Join(slices.Concat([]string{strings.Join(estimates, "; ") + "."}, report.DoubtTexts(g.Doubts), sentences, advice), " ")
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
