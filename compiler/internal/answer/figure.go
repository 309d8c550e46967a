package answer

import (
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// figure gives nothing if no mark has a point.
func (r *Report) figure(syntax *ast.Figure) item {
	title, x, y := r.text(syntax.Title, nil), r.axis(syntax.X), r.axis(syntax.Y)
	marks := lists.Map(syntax.Marks, func(mark *ast.Mark) func(*report.Figure) { return r.mark(syntax, mark) })
	return func(answer *report.Answer) {
		if !r.figures {
			return
		}
		figure := &report.Figure{Detail: syntax.Detail, X: x(), Y: y()}
		for _, draw := range marks {
			draw(figure)
		}
		if len(figure.Marks) > 0 {
			figure.Title = title(nil)
			answer.Items = append(answer.Items, report.Item{Figure: figure})
		}
	}
}

func (r *Report) axis(syntax *ast.Axis) func() report.Axis {
	if syntax == nil {
		return func() report.Axis { return report.Axis{} }
	}
	label, applies, otherwise := r.text(syntax.Label, nil), r.fixed(syntax.Cond, nil), r.axis(syntax.Else)
	return func() report.Axis {
		if applies(nil) == 0 {
			return otherwise()
		}
		return report.Axis{Label: withGroupedUnits(label(nil)), Log: syntax.Log}
	}
}

// withGroupedUnits writes "per 100000" as "per 100,000". Other long numbers may be codes or dates.
func withGroupedUnits(label string) string {
	words := strings.Split(label, " ")
	for i, word := range words {
		if len(word) > 4 && word[0] == '1' && strings.Trim(word[1:], "0") == "" {
			words[i] = word[:1+(len(word)-1)%3] + strings.Repeat(",000", (len(word)-1)/3)
		}
	}
	return strings.Join(words, " ")
}

// loopsOf returns the clauses of a mark. A mark with loops of its own keeps only those outer loops of the figure whose
// counters it reads.
func loopsOf(figure *ast.Figure, mark *ast.Mark) (loops []ast.Loop, filter ast.Expr) {
	if len(mark.Loops) == 0 {
		filter = mark.Filter
		if filter == nil {
			filter = figure.Filter
		} else if figure.Filter != nil {
			filter = &ast.Binary{At: filter.Pos(), Op: ast.And, X: figure.Filter, Y: filter}
		}
		return figure.Loops, filter
	}
	reads := ast.Uses(mark)
	loops = mark.Loops
	for _, outer := range slices.Backward(figure.Loops[:max(len(figure.Loops)-1, 0)]) {
		if slices.Contains(reads, outer.Counter) && !slices.ContainsFunc(loops, func(l ast.Loop) bool { return l.Counter == outer.Counter }) {
			loops, reads = slices.Insert(slices.Clone(loops), 0, outer), append(reads, ast.Uses(outer.Over)...)
		}
	}
	return loops, mark.Filter
}

// place evaluates a position on an axis from the first of choices that is not nil. If all are nil, the position is a
// loop counter: the last if fromLast is 0, and the one before it if it is 1.
func (r *Report) place(counters []string, fromLast int, choices ...ast.Expr) func([]int32, *report.Axis) float64 {
	chosen := slices.IndexFunc(choices, func(e ast.Expr) bool { return e != nil })
	if chosen < 0 {
		return func(at []int32, _ *report.Axis) float64 {
			if fromLast >= len(at) {
				return 1
			}
			return float64(at[len(at)-1-fromLast])
		}
	}
	index, labels, isLabel := r.labelled(choices[chosen])
	if !isLabel {
		index = choices[chosen]
	}
	number := r.number(index, nil, ast.Format{}, counters)
	return func(at []int32, axis *report.Axis) float64 {
		position := number(at).centre
		if isLabel {
			axis.Ticks = lists.Include(axis.Ticks, report.Tick{At: report.Number(position), Label: labelAt(labels, position)})
		}
		return position
	}
}

func valueOf(axis *ast.Axis) ast.Expr {
	if axis == nil {
		return nil
	}
	return axis.Value
}

func (r *Report) mark(figure *ast.Figure, syntax *ast.Mark) func(*report.Figure) {
	points, kind := r.clauses(loopsOf(figure, syntax)), report.MarkKind(syntax.Kind)
	if kind.IsAnnotation() {
		return r.annotation(syntax, points)
	}
	if kind == report.Forest {
		return r.forest(syntax, points)
	}
	// All clauses but the last make one series each; a heat map is one series whatever its clauses.
	outer := max(len(points.counters)-1, 0)
	var y func([]int32, *report.Axis) float64
	if kind == report.Heat {
		outer, y = 0, r.place(points.counters, 1, valueOf(figure.Y))
	} else if value := valueOf(figure.Y); value != nil && !slices.ContainsFunc(figure.Marks, func(m *ast.Mark) bool { return m.Kind == string(report.Heat) }) && syntax == figure.Marks[0] {
		r.problems.Add(diag.Errorf(value.Pos(), "only a heat map takes a value for its y axis").WithCure("Other marks get their height from their own value."))
	}
	label, x := r.text(syntax.Label, points.counters[:outer]), r.place(points.counters, 0, syntax.X, valueOf(figure.X))
	value := r.number(syntax.Value, syntax.Given, syntax.Format, points.counters)
	return func(out *report.Figure) {
		first := len(out.Marks)
		var series []int32
		points.each(func(at []int32) {
			if len(out.Marks) == first || !slices.Equal(series, at[:outer]) {
				series, out.Marks = at[:outer], append(out.Marks, report.Mark{Kind: kind, Label: label(at[:outer])})
			}
			mark, e := &out.Marks[len(out.Marks)-1], value(at)
			mark.X = append(mark.X, x(at, &out.X))
			if kind == report.Heat {
				mark.Y, mark.Z = append(mark.Y, y(at, &out.Y)), append(mark.Z, e.centre)
			} else {
				addPoint(mark, e)
			}
		})
		if syntax.Format.Percent && kind != report.Heat {
			out.Y.Format.Percent = true
		}
	}
}

// annotation evaluates rules or labels, whose value is a place along x. Each of the labels has its own text.
func (r *Report) annotation(syntax *ast.Mark, points *clauses) func(*report.Figure) {
	text, place := r.text(syntax.Label, points.counters), r.number(syntax.Value, syntax.Given, syntax.Format, points.counters)
	return func(out *report.Figure) {
		points.each(func(at []int32) {
			out.Marks = append(out.Marks, report.Mark{Kind: report.MarkKind(syntax.Kind), Label: text(at), X: report.Numbers{place(at).centre}})
		})
	}
}

// forest gives each estimate a mark of its own, under its own label.
func (r *Report) forest(syntax *ast.Mark, points *clauses) func(*report.Figure) {
	text, value := r.text(syntax.Label, points.counters), r.number(syntax.Value, syntax.Given, syntax.Format, points.counters)
	return func(out *report.Figure) {
		points.each(func(at []int32) {
			e := value(at)
			out.Marks = append(out.Marks, report.Mark{
				Kind: report.Forest, Label: text(at), X: report.Numbers{float64(len(out.Marks) + 1)},
				Y: report.Numbers{e.centre}, Lower: report.Numbers{e.lower}, Upper: report.Numbers{e.upper},
			})
		})
		out.X.Format.Percent = syntax.Format.Percent
	}
}

func addPoint(mark *report.Mark, e estimate) {
	showsInterval := mark.Kind != report.Line && mark.Kind != report.Steps
	if showsInterval && e.random && mark.Lower == nil {
		// The fixed points before this one have intervals of no width.
		mark.Lower, mark.Upper = append(report.Numbers{}, mark.Y...), append(report.Numbers{}, mark.Y...)
	}
	if math.IsInf(e.centre, 0) {
		e.centre = math.NaN()
	}
	mark.Y = append(mark.Y, e.centre)
	if mark.Lower != nil {
		mark.Lower, mark.Upper = append(mark.Lower, e.lower), append(mark.Upper, e.upper)
	}
}
