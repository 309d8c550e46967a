// Package answer evaluates a model's report block on the draws.
//
// The block is unrolled like any other, in a graph of its own whose inputs are the recorded
// cells. What stays random is computed for every draw, and a posterior function folds to a constant.
package answer

import (
	"sync"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Source is the compiled model that a report is about, with its data.
type Source interface {
	unroll.Data
	Model() *graph.Model
}

// A Report is a report block with its names resolved. It can be evaluated once.
type Report struct {
	title  string
	source Source
	// functions are the model's own, which take the place of the report's.
	functions []*ast.Function
	problems  *unroll.Problems
	scope     *unroll.Scope
	// hedged evaluates the block again, with the probabilities that come from draws kept off 0 and 1.
	hedged    func() *unroll.Scope
	posterior *posterior
	items     []item
	// figures says that figures are wanted.
	figures   bool
	variables []*graph.Variable
	recorded  map[string]graph.Tensor
	// failed says that the item being evaluated has met an error.
	failed bool
}

// An item appends what one table, figure or sentence gives.
type item func(answer *report.Answer)

// Open resolves the report block of tree. Faults, now and later, go to problems.
func Open(language *unroll.Language, problems *unroll.Problems, tree *ast.Model, source Source) *Report {
	model := graph.NewModel()
	r := &Report{title: tree.Input.Title, source: source, functions: tree.Functions, problems: problems, posterior: newPosterior(model.Graph)}
	open := func(margin float64) *unroll.Scope {
		return language.Open(unroll.Config{
			Kind: unroll.ReportBlock, Statements: tree.Report.Relations, Data: source, Model: model,
			Expressions: r.expression, Summaries: r.posterior.functions(margin),
		})
	}
	r.scope = open(0)
	r.hedged = sync.OnceValue(func() *unroll.Scope { return open(1e-9) })
	for _, target := range ast.Targets(tree.Report.Relations) {
		if v := source.Model().Variable(target.Name); v != nil {
			language.Report(diag.Errorf(target.At, "%s is a variable of the model, so the report cannot define it", target.Name).
				WithRelated(v.Pos, "its definition").WithCure("Use a new name."))
		}
	}
	for _, syntax := range tree.Report.Items {
		switch syntax := syntax.(type) {
		case *ast.Table:
			r.items = append(r.items, r.table(syntax))
		case *ast.Figure:
			r.items = append(r.items, r.figure(syntax))
		case *ast.Sentence:
			r.items = append(r.items, r.sentence(syntax))
		}
	}
	for _, name := range r.scope.Reads() {
		if v := source.Model().Variable(name); v != nil {
			r.variables = append(r.variables, v)
		}
	}
	r.scope.CheckNames()
	return r
}

// Variables lists the model's variables that the report reads. Their random cells, in order, are its columns of draws.
func (r *Report) Variables() []*graph.Variable { return r.variables }

func (r *Report) expression(name string) (graph.Tensor, bool) {
	return r.recorded[name], r.source.Model().Variable(name) != nil
}

// Evaluate returns the answer, without the items that fail. draws returns the draws of a column.
func (r *Report) Evaluate(draws func(column int) []float64, figures bool) *report.Answer {
	model := r.source.Model().Graph
	r.figures = figures
	r.posterior.draws.read, r.recorded = draws, map[string]graph.Tensor{}
	for _, v := range r.variables {
		value := graph.Tensor{Dims: v.Dims, Cells: make([]graph.Ref, len(v.Cells))}
		for offset, cell := range v.Cells {
			value.Cells[offset] = cell
			if !cell.IsConst() {
				// Only wholeness is kept: rounding can take a draw to the very edge of its range.
				bounds := graph.Unknown()
				if known := model.Range(cell); known.Integer {
					bounds = known
				}
				value.Cells[offset] = r.posterior.g.Input(bounds)
			}
		}
		r.recorded[v.Name] = value
	}
	answer := &report.Answer{Title: r.title}
	for _, evaluate := range r.items {
		before := *answer
		r.failed = false
		evaluate(answer)
		if r.failed {
			*answer = before
		}
	}
	return answer
}

func (r *Report) fail(d *diag.Diagnostic) {
	if !r.failed {
		r.problems.Add(d)
	}
	r.failed = true
}

func (r *Report) sentence(syntax *ast.Sentence) item {
	rows := r.clauses(syntax.Loops, syntax.Filter)
	text, alternative := r.text(syntax.Title, rows.counters), r.alternative(syntax.Try)
	return func(answer *report.Answer) {
		rows.each(func(counters []int32) {
			switch syntax.Tone {
			case ast.Doubt:
				doubt := report.Doubt{Text: text(counters), Try: alternative()}
				if syntax.Try != nil {
					doubt.Command = "bmodel run " + syntax.Try.Model
				}
				answer.Doubts = append(answer.Doubts, doubt)
			case ast.Advise:
				answer.Items = append(answer.Items, report.Item{Advice: text(counters)})
			case ast.Say:
				answer.Items = append(answer.Items, report.Item{Sentence: text(counters)})
			}
		})
	}
}

// table gives nothing if it has no rows, as a table of covariates should where there are none.
func (r *Report) table(syntax *ast.Table) item {
	rows, title := r.clauses(syntax.Loops, syntax.Filter), r.text(syntax.Title, nil)
	var headings []func([]int32) string
	var cells []func([]int32) report.Cell
	for _, column := range syntax.Columns {
		headings = append(headings, r.text(column.Heading, nil))
		cells = append(cells, r.cell(column.Value, column.Given, column.Format, rows.counters))
	}
	return func(answer *report.Answer) {
		table := &report.Table{Detail: syntax.Detail, Summary: syntax.Summary}
		rows.each(func(counters []int32) {
			row := make([]report.Cell, len(cells))
			for k, cell := range cells {
				row[k] = cell(counters)
			}
			table.Rows = append(table.Rows, row)
		})
		if len(table.Rows) == 0 {
			return
		}
		table.Title = title(nil)
		if pattern := syntax.Title.String(); pattern != table.Title {
			table.Pattern = pattern
		}
		for k, heading := range headings {
			table.Columns = append(table.Columns, report.Column{Heading: heading(nil), Format: report.Format(syntax.Columns[k].Format)})
		}
		answer.Items = append(answer.Items, report.Item{Table: table})
	}
}
