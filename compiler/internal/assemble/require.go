package assemble

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// prepare runs the checks of the input block and then the data block, whose arrays join the data.
func (in *inputs) prepare(scope *unroll.Scope, tree *ast.Model) bool {
	if !in.checkScalars(scope, tree) {
		return false
	}
	// What is computed from bad data would only add confusing errors, so plain checks go first.
	computedNames := lists.Map(ast.Targets(tree.Data), func(t ast.Target) string { return t.Name })
	isComputed := reach(lineageOf(&ast.Model{Data: slices.Concat(in.defaults, tree.Data)}).children, computedNames)
	for _, computed := range []bool{false, true} {
		passed := true
		for _, check := range tree.Input.Checks {
			if readsAny(isComputed, check.Cond) == computed {
				passed = in.check(scope, check) && passed
			}
		}
		if !passed {
			return false
		}
	}
	if !scope.Run() {
		return false
	}
	in.keepExpected(scope, tree)
	in.warnOfDefaults(tree)
	for _, target := range ast.Targets(slices.Concat(in.defaults, tree.Data)) {
		in.bound[target.Name] = scope.Array(target.Name)
	}
	return true
}

// keepExpected narrows the absent columns to those that the model expects of these data, if it says which.
func (in *inputs) keepExpected(scope *unroll.Scope, tree *ast.Model) {
	if !slices.ContainsFunc(tree.Input.Decls, func(d *ast.InputDecl) bool { return d.Expected != nil }) {
		return
	}
	in.defaulted = slices.DeleteFunc(in.defaulted, func(d *ast.InputDecl) bool {
		if d.Expected == nil {
			return true
		}
		holds, _ := scope.Value(scope.Resolve(d.Expected, nil), nil)
		return slices.Contains(holds.Cells, graph.Zero) && !in.hasPartOfName(tree, d.Name)
	})
}

// hasPartOfName reports whether a spare heading is one of the words of a longer name, as entry is of time_entry.
func (in *inputs) hasPartOfName(tree *ast.Model, name string) bool {
	return slices.ContainsFunc(in.spareColumns(tree), func(heading string) bool {
		return slices.Contains(strings.Split(name, "_"), strings.ToLower(heading))
	})
}

// check reports the elements that fail a require or a warn, and whether the compilation can go on.
func (in *inputs) check(scope *unroll.Scope, check *ast.Check) bool {
	const shown = 3
	holds, ok := scope.Value(scope.Resolve(check.Cond, nil), nil)
	var failures []int
	for i, cell := range holds.Cells {
		if cell == graph.Zero {
			failures = append(failures, i)
		}
	}
	if !ok || len(failures) == 0 {
		return ok
	}
	parts := make([]graph.Tensor, len(check.Message.Parts))
	for k, part := range check.Message.Parts {
		if part.Value != nil {
			parts[k], _ = scope.Value(scope.Resolve(part.Value, nil), nil)
		}
	}
	// The rows may have been sorted, and the file's order is the one that its reader knows.
	subject := in.subjectOf(check, len(holds.Cells))
	if subject != nil {
		slices.SortStableFunc(failures, func(a, b int) int { return subject.Origin(a).Line - subject.Origin(b).Line })
	}
	for k, i := range failures[:min(len(failures), shown)] {
		d := &diag.Diagnostic{Message: in.interpolate(check.Message, parts, i, len(holds.Cells))}
		if check.Warn {
			d.Severity = diag.Warning
		}
		if subject != nil && subject.Origin(i).File != "" {
			d.Pos = unroll.DataPos(subject.Origin(i))
			if column := subject.Origin(i).Column; column != "" && k == 0 && !check.Warn && math.IsNaN(subject.Values[i]) && len(subject.Censored) == 0 {
				d.WithRelated(diag.Pos{}, "the column %q has no value there; --drop-missing leaves out such rows, and counts them", column)
			}
		} else if len(holds.Cells) > 1 {
			d.Message = fmt.Sprintf("element %d: %s", i+1, d.Message)
		}
		if more := len(failures) - shown; k == shown-1 && more > 0 {
			d.Cure = "The same holds for " + diag.Count(more, "more row") + "."
		}
		in.problems.Add(d)
	}
	return check.Warn
}

// subjectOf returns the array whose rows locate a check's failures: the first that it reads with this many cells.
func (in *inputs) subjectOf(check *ast.Check, cells int) *data.Array {
	for _, name := range ast.Uses(check.Cond, check.Message) {
		if array, _ := in.Array(name); array != nil && len(array.Values) == cells && array.Position().File != "" {
			return array
		}
	}
	if in.table != nil && cells > 1 && len(in.table.Values) == cells {
		return in.table
	}
	return nil
}

// interpolate words a message for element i of a check with this many.
func (in *inputs) interpolate(text *ast.Text, values []graph.Tensor, i, cells int) string {
	var message strings.Builder
	for k, part := range text.Parts {
		shown := values[k].Cells
		if len(shown) > 1 && cells > 1 && cells%len(shown) == 0 {
			shown = shown[i%len(shown):][:1]
		}
		words := lists.Map(shown[:min(len(shown), 10)], func(cell graph.Ref) string { return in.show(part, cell.Float()) })
		message.WriteString(part.Literal + strings.Join(words, ", "))
	}
	return message.String()
}

func (in *inputs) show(part ast.TextPart, value float64) string {
	if part.Format != (ast.Format{}) {
		return report.Format(part.Format).Number(value)
	}
	array, _ := in.Array(ast.ArrayName(part.Value))
	if array != nil && value >= 1 && value <= float64(len(array.Levels)) {
		return array.Levels[int(value)-1]
	}
	return unroll.Number(value)
}
