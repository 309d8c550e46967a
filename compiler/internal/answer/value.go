package answer

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// mostRows bounds the passes of one table, sentence or mark.
const mostRows = 1_000_000

// Each method here resolves a piece of syntax now, and returns what evaluates it at given counters.

// scalar evaluates a single value, which is 1 if the syntax is absent and Missing after an error.
func (r *Report) scalar(syntax ast.Expr, counters []string) func([]int32) graph.Ref {
	if syntax == nil {
		return func([]int32) graph.Ref { return graph.One }
	}
	e := r.scope.Resolve(syntax, counters)
	return func(at []int32) graph.Ref {
		value, ok := r.scope.Value(e, at)
		switch {
		case !ok:
			r.failed = true
		case len(value.Cells) != 1:
			r.fail(diag.Errorf(syntax.Pos(), "a single number is needed here, but %s is %s", ast.String(syntax), library.Describe(value.Dims)).
				WithCure("Add a for clause, and pick one element with its counter."))
		default:
			return value.Cells[0]
		}
		return graph.Missing
	}
}

// fixed evaluates a number that may not change from draw to draw.
func (r *Report) fixed(syntax ast.Expr, counters []string) func([]int32) float64 {
	value := r.scalar(syntax, counters)
	return func(at []int32) float64 {
		ref := value(at)
		if !ref.IsConst() {
			r.fail(diag.Errorf(syntax.Pos(), "one number is needed here, but %s changes from draw to draw", ast.String(syntax)).
				WithCure("Summarise it with post.mean(), post.mode() or post.prob()."))
		}
		return ref.Float()
	}
}

// number evaluates a value, and summarises it over the draws that meet a condition if it is random.
func (r *Report) number(value, given ast.Expr, format ast.Format, counters []string) func([]int32) estimate {
	x, condition := r.scalar(value, counters), r.scalar(given, counters)
	return func(at []int32) estimate { return r.posterior.estimate(question{condition(at), x(at), format.Median}) }
}

// isEstimated reports whether a probability of exactly 0 or 1 is a Monte Carlo estimate and not a certainty.
// It is an estimate if it changes when the posterior probabilities behind it are moved off 0 and 1.
func (r *Report) isEstimated(value ast.Expr, counters []string) func(at []int32, probability float64) bool {
	resolved := sync.OnceValue(func() unroll.Expr { return r.hedged().Resolve(value, counters) })
	return func(at []int32, probability float64) bool {
		if probability != 0 && probability != 1 || r.failed {
			return false
		}
		hedged, ok := r.hedged().Value(resolved(), at)
		return ok && graph.AllConst(hedged.Cells) && !slices.Equal(graph.Floats(hedged.Cells), []float64{probability})
	}
}

func (r *Report) cell(value, given ast.Expr, format ast.Format, counters []string) func([]int32) report.Cell {
	if text := r.words(value, counters); text != nil {
		return func(at []int32) report.Cell { return report.TextCell(text(at)) }
	}
	number, isEstimated := r.number(value, given, format, counters), r.isEstimated(value, counters)
	return func(at []int32) report.Cell {
		e := number(at)
		if e.random {
			return report.EstimateCell(e.centre, e.lower, e.upper)
		}
		cell := report.NumberCell(e.centre)
		cell.Estimated = format.Percent && isEstimated(at, e.centre)
		return cell
	}
}

// words evaluates a string, a label or an element of a factor. It returns nil for anything else.
func (r *Report) words(value ast.Expr, counters []string) func([]int32) string {
	if text, ok := value.(*ast.Text); ok {
		return r.text(text, counters)
	}
	if call, ok := value.(*ast.Call); ok && call.Name != "label" {
		return r.wording(call, counters)
	}
	index, labels, isLabel := r.labelled(value)
	if !isLabel {
		return nil
	}
	number := r.fixed(index, counters)
	return func(at []int32) string { return labelAt(labels, number(at)) }
}

func labelAt(labels []string, index float64) string {
	if k := int(index); float64(k) == index && k >= 1 && k <= len(labels) {
		return labels[k-1]
	}
	return unroll.Number(index)
}

// labelled takes apart label(v, i), or an element of a factor, into a number and the labels of its values.
func (r *Report) labelled(value ast.Expr) (index ast.Expr, labels []string, ok bool) {
	switch value := value.(type) {
	case *ast.Index:
		if array, _ := r.source.Array(value.Name); array != nil && array.Levels != nil && r.source.Model().Variable(value.Name) == nil && !r.scope.Defines(value.Name) {
			return value, array.Levels, true
		}
	case *ast.Call:
		if value.Name != "label" {
			break
		}
		if len(value.Args) == 2 {
			if name, isName := value.Args[0].(*ast.Name); isName {
				return value.Args[1], r.labelsOf(name), true
			}
		}
		r.problems.Add(diag.Errorf(value.At, "label takes the name of an array and an index").WithCure("Write label(beta, j)."))
		return &ast.Number{At: value.At}, nil, true
	}
	return nil, nil, false
}

func (r *Report) labelsOf(name *ast.Name) []string {
	v := r.source.Model().Variable(name.Name)
	if v != nil {
		if k := slices.IndexFunc(v.Labels, func(labels []string) bool { return labels != nil }); k >= 0 {
			return v.Labels[k]
		}
	}
	switch array, _ := r.source.Array(name.Name); {
	case array != nil && array.Levels != nil:
		return array.Levels
	case array != nil:
		return array.ColumnLabels
	case v == nil && !r.scope.Defines(name.Name):
		r.problems.Add(diag.Errorf(name.At, "there is no array %s to take labels from", name.Name).WithSuggestion(name.Name, r.source.Names()))
	}
	return nil
}

func (r *Report) text(syntax *ast.Text, counters []string) func([]int32) string {
	parts := lists.Map(syntax.Parts, func(part ast.TextPart) func([]int32) string { return r.textPart(part, counters) })
	return func(at []int32) string {
		var text strings.Builder
		for _, part := range parts {
			text.WriteString(part(at))
		}
		return text.String()
	}
}

func (r *Report) textPart(part ast.TextPart, counters []string) func([]int32) string {
	if part.Value == nil {
		return func([]int32) string { return part.Literal }
	}
	if words := r.words(part.Value, counters); words != nil {
		return words
	}
	if call, ok := part.Value.(*ast.Call); ok && call.Name == "list" && len(call.Args) == 1 {
		return r.list(call.Args[0], report.Format(part.Format), counters)
	}
	cell := r.cell(part.Value, part.Given, part.Format, counters)
	return func(at []int32) string { return report.Format(part.Format).Cell(cell(at)) }
}

// list writes the elements of a fixed array with commas between them, or "none" if it is empty.
func (r *Report) list(syntax ast.Expr, format report.Format, counters []string) func([]int32) string {
	values := r.fixedValues(syntax, counters)
	return func(at []int32) string {
		words := lists.Map(values(at), format.Number)
		return cmp.Or(strings.Join(words, ", "), "none")
	}
}

// clauses are the for clauses of an item, and its filter.
type clauses struct {
	report   *Report
	loops    []ast.Loop
	counters []string
	ranges   []unroll.Expr
	filter   func([]int32) float64
}

func (r *Report) clauses(loops []ast.Loop, filter ast.Expr) *clauses {
	c := &clauses{report: r, loops: loops}
	for _, loop := range loops {
		c.ranges = append(c.ranges, r.scope.Resolve(loop.Over, c.counters))
		c.counters = append(c.counters, loop.Counter)
	}
	c.filter = r.fixed(filter, c.counters)
	return c
}

// each visits the passes that meet the filter, until something fails.
func (c *clauses) each(visit func(counters []int32)) {
	r, passes := c.report, 0
	var descend func(counters []int32)
	descend = func(counters []int32) {
		if len(counters) == len(c.ranges) {
			if holds := c.filter(counters); holds < 0 || holds > 0 {
				visit(counters)
			}
			return
		}
		values, ok := r.scope.Passes(c.ranges[len(counters)], counters)
		r.failed = r.failed || !ok
		if passes+len(values) > mostRows {
			r.fail(diag.Errorf(c.loops[len(counters)].At, "these clauses would run more than %d times", mostRows))
		}
		passes += len(values)
		for _, value := range values {
			if !r.failed {
				descend(append(slices.Clip(counters), value))
			}
		}
	}
	descend(nil)
}
