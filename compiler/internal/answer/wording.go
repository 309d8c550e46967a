package answer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// wording evaluates a call of unit, heading, contrast or describe, which give text. It returns nil for any other call.
func (r *Report) wording(call *ast.Call, counters []string) func([]int32) string {
	switch {
	case slices.ContainsFunc(r.functions, func(f *ast.Function) bool { return f.Name == call.Name }):
	case call.Name == "unit" && len(call.Args) == 1:
		text := ""
		if unit := r.array(call.Args[0]).Unit; unit != "" {
			text = " (" + unit + ")"
		}
		return func([]int32) string { return text }
	case call.Name == "heading" && len(call.Args) == 2:
		return r.ofColumn(call, counters, func(array *data.Array, k int) string { return array.Columns()[k].Heading })
	case call.Name == "contrast" && len(call.Args) == 2:
		return r.ofColumn(call, counters, contrast)
	case call.Name == "describe" && len(call.Args) > 0 && len(call.Args)%2 == 0:
		return r.describe(call.Args, counters)
	}
	return nil
}

// array returns the data that e names, or reports that it names none.
func (r *Report) array(e ast.Expr) *data.Array {
	array, _ := r.source.Array(ast.String(e))
	if array == nil {
		r.problems.Add(diag.Errorf(e.Pos(), "the name of a column or matrix of the data is needed here, not %s", ast.String(e)))
		return data.Vector("", nil)
	}
	return array
}

func (r *Report) ofColumn(call *ast.Call, counters []string, word func(array *data.Array, k int) string) func([]int32) string {
	array, number := r.array(call.Args[0]), r.fixed(call.Args[1], counters)
	return func(at []int32) string {
		k, count := number(at), len(array.Columns())
		if !(k >= 1 && k <= float64(count)) {
			r.fail(diag.Errorf(call.At, "%s has %s, so there is no column %s", array.Name, diag.Count(count, "column"), unroll.Number(k)))
			return ""
		}
		return word(array, int(k)-1)
	}
}

// contrast says what the coefficient of column k compares.
func contrast(array *data.Array, k int) string {
	column, rows := array.Columns()[k], array.Dims[0]
	if column.Level != "" {
		return fmt.Sprintf("%s: %s vs %s", column.Heading, column.Level, column.Base)
	}
	values := slices.Compact(slices.Sorted(slices.Values(array.Values[k*rows:][:rows])))
	if len(values) == 2 && values[1]-values[0] == 1 {
		return fmt.Sprintf("%s: %s vs %s", column.Heading, unroll.Number(values[1]), unroll.Number(values[0]))
	}
	return column.Heading + ", per 1"
}

// describe takes pairs of an array and a value for each of its columns, and writes them as "arm = drug, age = 60".
func (r *Report) describe(args []ast.Expr, counters []string) func([]int32) string {
	var parts []func([]int32) []string
	for pair := range slices.Chunk(args, 2) {
		array, values := r.array(pair[0]), r.fixedValues(pair[1], counters)
		parts = append(parts, func(at []int32) []string {
			row, count := values(at), len(array.Columns())
			if len(row) != count {
				r.fail(diag.Errorf(pair[1].Pos(), "%s has %s, but there are %d values here", array.Name, diag.Count(count, "column"), len(row)))
				return nil
			}
			return describeRow(array, row)
		})
	}
	return func(at []int32) string {
		var words []string
		for _, part := range parts {
			words = append(words, part(at)...)
		}
		return cmp.Or(strings.Join(words, ", "), "All")
	}
}

// describeRow passes over missing values. A factor whose columns are not those of one level is a mixture.
func describeRow(array *data.Array, row []float64) (words []string) {
	columns := array.Columns()
	for start, end := 0, 0; start < len(columns); start = end {
		for end < len(columns) && columns[end].Term == columns[start].Term {
			end++
		}
		values, word := row[start:end], ""
		switch {
		case math.IsNaN(values[0]):
			continue
		case array.Levels != nil:
			word = labelAt(array.Levels, values[0])
		case columns[start].Level == "":
			word = report.Format{}.Number(values[0])
		case slices.ContainsFunc(values, func(x float64) bool { return x != 0 && x != 1 }):
			word = "mixed"
		case slices.Contains(values, 1):
			word = columns[start+slices.Index(values, 1)].Level
		default:
			word = columns[start].Base
		}
		words = append(words, columns[start].Heading+" = "+word)
	}
	return words
}

// fixedValues evaluates an array that may not change from draw to draw.
func (r *Report) fixedValues(syntax ast.Expr, counters []string) func([]int32) []float64 {
	e := r.scope.Resolve(syntax, counters)
	return func(at []int32) []float64 {
		value, ok := r.scope.Value(e, at)
		r.failed = r.failed || !ok
		if !graph.AllConst(value.Cells) {
			r.fail(diag.Errorf(syntax.Pos(), "a list needs fixed numbers, but %s changes from draw to draw", ast.String(syntax)).
				WithCure("Summarise it with post.mean()."))
		}
		return graph.Floats(value.Cells)
	}
}

// alternative evaluates a try clause. A binding that names a variable of the report gets that variable's values.
func (r *Report) alternative(syntax *ast.Alternative) func() *ast.Alternative {
	if syntax == nil {
		return func() *ast.Alternative { return nil }
	}
	computed := map[int]func([]int32) []float64{}
	for k, binding := range syntax.With {
		if len(binding.Values) != 1 {
			continue
		}
		if name, isName := binding.Values[0].(*ast.Name); isName && r.scope.Defines(name.Name) {
			computed[k] = r.fixedValues(name, nil)
		}
	}
	return func() *ast.Alternative {
		settled := *syntax
		settled.With = slices.Clone(syntax.With)
		for k, values := range computed {
			binding := &ast.Binding{Name: syntax.With[k].Name}
			for _, value := range values(nil) {
				binding.Values = append(binding.Values, &ast.Number{Value: value})
				binding.Columns = append(binding.Columns, unroll.Number(value))
			}
			settled.With[k] = binding
		}
		return &settled
	}
}
