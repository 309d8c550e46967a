package page

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Run is all that the page of one run shows. Model, Draws, Rows and Verdict must be set.
type Run struct {
	Model *ast.Model
	// Variables holds those that the compiled model has, and whether each is observed. It may be nil.
	Variables map[string]bool
	Group     string // which group's fit this is, if one of many
	Index     string // the relative path of the page that lists the groups

	Answer *report.Answer
	Draws  *draws.Set
	// Rows are the summaries to show, with quantiles at 2.5%, 50% and 97.5%.
	Rows     []draws.Row
	Verdict  verdict.Verdict
	Checks   []Check
	Warnings []string

	Samplers []engine.Update
	Seed     uint64
	Version  string
	Files    []runfolder.Input
	Facts    []Fact // such as the command line and the settings
}

// runView is a Run laid out for the template.
type runView struct {
	*Run
	Items       []itemView
	Details     []itemView
	Unchecked   string // the observed variables that have no predictive check
	Summary     summaryView
	Convergence convergenceView
	Predictions []*checkView
	Graph       *picture
	Sources     []sourceView
	Record      []Fact
	pictures    gallery
}

type itemView struct {
	report.Item
	TableView *tableView
	Picture   *picture
}

type sourceView struct {
	Name  string
	Lines []sourceLine
	Open  bool
}

type sourceLine struct{ Code, Comment string }

// Write writes the page.
func (r *Run) Write(w io.Writer) error {
	view, err := r.view()
	if err != nil {
		return err
	}
	if err := view.pictures.encode(); err != nil {
		return err
	}
	title := cmp.Or(r.Model.Input.Title, r.Model.Source.Name)
	if r.Group != "" {
		title += ": " + r.Group
	}
	subtitle := fmt.Sprintf("%s · %s of %s", r.Model.Source.Name, diag.Count(r.Draws.Chains(), "chain"), diag.Count(r.Draws.Len(), "draw"))
	return render(w, "run.html", frame{Title: title, Subtitle: subtitle, Content: view})
}

// SaveFigures writes each of the page's figures into dir as svg, pdf or png, and returns their paths.
func (r *Run) SaveFigures(dir, format string) ([]string, error) {
	view, err := r.view()
	if err != nil {
		return nil, err
	}
	return view.pictures.save(dir, figure.Format(format))
}

func (r *Run) view() (v *runView, err error) {
	v = &runView{Run: r, Summary: viewSummary(r.Rows), Record: r.record()}
	if r.Answer != nil {
		main, details := pageOrder(r.Answer.Items)
		v.Items = viewItems(main, &v.pictures)
		v.Details = viewItems(details, &v.pictures)
	}
	v.Convergence, err = viewConvergence(r.Draws, r.Rows, r.Verdict, &v.pictures)
	if err != nil {
		return nil, err
	}
	for _, check := range r.Checks {
		if view := viewCheck(check, &v.pictures); view != nil {
			v.Predictions = append(v.Predictions, view)
		}
	}
	v.Unchecked = v.unchecked()
	v.Graph = viewGraph(r.Model, r.Variables, &v.pictures)
	for i, file := range r.Model.Files {
		v.Sources = append(v.Sources, viewSource(file, i == 0))
	}
	return v, nil
}

// pageOrder sets the details apart, and brings the first figure up before the tables: the report
// block is ordered for the terminal, which has no figures.
func pageOrder(items []report.Item) (main, details []report.Item) {
	for _, item := range items {
		if item.Table != nil && item.Table.Detail || item.Figure != nil && item.Figure.Detail {
			details = append(details, item)
		} else {
			main = append(main, item)
		}
	}
	table := slices.IndexFunc(main, func(item report.Item) bool { return item.Table != nil })
	first := slices.IndexFunc(main, func(item report.Item) bool { return item.Figure != nil })
	if 0 <= table && table < first {
		main = slices.Concat(main[:table], main[first:first+1], main[table:first], main[first+1:])
	}
	return main, details
}

func (v *runView) unchecked() string {
	names := lists.Filter(slices.Sorted(maps.Keys(v.Variables)), func(name string) bool {
		return v.Variables[name] && !slices.ContainsFunc(v.Predictions, func(c *checkView) bool { return c.Name == name })
	})
	return draws.Abridge(names, 6)
}

func viewItems(items []report.Item, pictures *gallery) []itemView {
	views := make([]itemView, len(items))
	for i, item := range items {
		views[i].Item = item
		switch {
		case item.Table != nil && len(item.Table.Rows) > 0:
			views[i].TableView = viewTable(item.Table)
		case item.Figure != nil:
			views[i].Picture = pictures.add(item.Figure.Title, "", figure.Of(item.Figure))
		}
	}
	return views
}

func viewSource(file *ast.File, open bool) sourceView {
	source := file.Contents.Source
	view := sourceView{Name: source.Name, Open: open}
	if file.Origin != ast.OnDisk {
		view.Name += " (built in)"
	}
	for line := range strings.SplitSeq(strings.TrimRight(source.Text, "\n"), "\n") {
		at := commentStart(line)
		view.Lines = append(view.Lines, sourceLine{line[:at], line[at:]})
	}
	return view
}

// commentStart finds the first # outside a string, or else the end of the line.
func commentStart(line string) int {
	quoted := false
	for i := 0; i < len(line); i++ {
		switch {
		case line[i] == '\\':
			i++
		case line[i] == '"':
			quoted = !quoted
		case line[i] == '#' && !quoted:
			return i
		}
	}
	return len(line)
}

func (r *Run) record() []Fact {
	return append([]Fact{
		{"Program", strings.TrimSpace("bmodel " + r.Version)},
		{"Seed", strconv.FormatUint(r.Seed, 10)},
		{"Chains", strconv.Itoa(r.Draws.Chains())},
		{"Warm-up", diag.Count(r.Draws.Warmup, "iteration") + " a chain"},
		{"Kept", fmt.Sprintf("%s a chain, thinned by %d", diag.Count(r.Draws.Len(), "draw"), max(r.Draws.Thin, 1))},
	}, r.Facts...)
}
