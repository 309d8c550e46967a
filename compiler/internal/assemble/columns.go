package assemble

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// spareColumns lists the arrays that no input takes and the model does not name.
func (in *inputs) spareColumns(tree *ast.Model) []string {
	mentioned := mentionedNames(tree)
	return slices.DeleteFunc(in.set.Names(), func(name string) bool {
		// A column that shares its name with a parameter is hidden from the model.
		array, isBound := in.bound[name]
		return in.taken[name] || mentioned[name] && (!isBound || array != nil)
	})
}

// candidates returns the spare columns that could serve as an input: only numbers or dates, unless the model reads it as labels.
func (in *inputs) candidates(tree *ast.Model, name string) []string {
	needsNumbers := usedOnlyAsNumbers(tree)[name]
	return slices.DeleteFunc(in.spareColumns(tree), func(column string) bool {
		array, err := in.set.Get(column)
		if err != nil {
			return false // it has a cell to mend, which its use will show
		}
		isEmpty := !slices.ContainsFunc(array.Values, func(x float64) bool { return !math.IsNaN(x) })
		return isEmpty || needsNumbers && array.Levels != nil && array.Midpoints() == nil
	})
}

// resembling returns the column whose heading is most like the name, or "".
func resembling(name string, columns []string) string {
	for _, column := range columns {
		heading := strings.ToLower(column)
		if len(heading) >= 3 && len(name) >= 3 && (strings.Contains(heading, strings.ToLower(name)) || strings.Contains(strings.ToLower(name), heading)) {
			return column
		}
	}
	return diag.Suggest(name, columns)
}

// mapFlag writes a --map that can be pasted into a shell.
func mapFlag(name, column string) string { return "--map " + diag.ShellWord(name+"="+column) }

func abridge(names []string, most int) string {
	if len(names) > most {
		return strings.Join(names[:most], ", ") + ", ..."
	}
	return strings.Join(names, ", ")
}

func (in *inputs) absentError(tree *ast.Model, decl *ast.InputDecl) *diag.Diagnostic {
	if decl.Kind == ast.SettingInput {
		return diag.Errorf(decl.At, "the setting %s has no value", decl.Name).WithCure("Give it one with --set %s=VALUE.", decl.Name)
	}
	d := diag.Errorf(decl.At, "the data have no column %s", decl.Name)
	names, candidates := in.set.Names(), in.candidates(tree, decl.Name)
	switch {
	case len(names) == 0:
		return d.WithCure("Give a data file with --data FILE.")
	case in.set.IsWide() && decl.Name == "year":
		return d.WithCure("The table has a column for each year or month. Turn those into rows with --wide NAME, where NAME is what the cells hold.")
	case in.set.IsWide():
		return d.WithCure("If the columns for years or months hold it, turn them into rows with --wide %s.", decl.Name)
	case len(candidates) == 0:
		return d.WithCure("Add it to the file: none of the other columns can serve. The data have %s.", abridge(names, 20))
	}
	column := cmp.Or(resembling(decl.Name, candidates), "COLUMN")
	return d.WithCure("Say which column holds it, with %s. The data have %s.", mapFlag(decl.Name, column), abridge(names, 20))
}

// warnOfDefaults finds optional columns that take their defaults while columns of numbers go unused.
// A population headed "pop" would otherwise be taken as 1, and the trend of counts pass for that of rates.
func (in *inputs) warnOfDefaults(tree *ast.Model) {
	if len(in.defaulted) == 0 {
		return
	}
	spare := slices.DeleteFunc(in.spareColumns(tree), func(name string) bool { return !in.set.HoldsMeasurements(name) || in.repeatsAnInput(name) })
	if len(spare) == 0 {
		return
	}
	var defaults, flags []string
	var likeliest *ast.InputDecl
	for _, decl := range in.defaulted {
		column := resembling(decl.Name, spare)
		// A default of NA, or of another column, makes up no values: it matters only beside a heading like the input's name.
		if _, isName := decl.Default.(*ast.Name); isName && column == "" {
			continue
		}
		defaults = append(defaults, fmt.Sprintf("%s is %s", decl.Name, ast.String(decl.Default)))
		if column != "" {
			flags = append(flags, mapFlag(decl.Name, column))
		}
		if likeliest == nil || column != "" && len(flags) == 1 {
			likeliest = decl
		}
	}
	switch {
	case likeliest == nil:
		return
	case flags != nil:
	case len(defaults) > 1:
		flags = []string{"--map NAME=COLUMN"}
	case len(spare) > 1:
		flags = []string{mapFlag(likeliest.Name, "COLUMN")}
	default:
		flags = []string{mapFlag(likeliest.Name, spare[0])}
	}
	d := diag.Warningf(diag.Pos{}, "for lack of a column, %s in every row, while the numbers in %s are not used", strings.Join(defaults, ", "), abridge(spare, 10))
	in.problems.Add(d.WithCure("If the data do hold it, add %s. If not, say so with --set %s=%s.", strings.Join(flags, " "), likeliest.Name, ast.String(likeliest.Default)))
}

// repeatsAnInput recognises a second copy of a column, such as CDC WONDER's "Year Code".
func (in *inputs) repeatsAnInput(name string) bool {
	array, _ := in.set.Get(name)
	for taken := range in.taken {
		other, _ := in.set.Get(taken)
		if array != nil && other != nil && resembling(taken, []string{name}) != "" && slices.Equal(array.Values, other.Values) {
			return true
		}
	}
	return false
}

// takeMidpoints turns periods such as 1990-1994 into numbers, where the model uses them as nothing else.
func (in *inputs) takeMidpoints(tree *ast.Model) {
	for _, name := range slices.Sorted(maps.Keys(usedOnlyAsNumbers(tree))) {
		find := in.set.Get
		if tree.Input.Decl(name) != nil {
			find = in.set.Match
		}
		var midpoints *data.Array
		periods, _ := find(name)
		if periods != nil {
			midpoints = periods.Midpoints()
		}
		if midpoints == nil {
			continue
		}
		at := slices.Index(periods.Values, 1)
		in.problems.Add(diag.Notef(unroll.DataPos(periods.Position()), "%s holds periods, which are read as their midpoints: %q is %s",
			name, periods.Levels[0], unroll.Number(midpoints.Values[max(at, 0)])))
		in.set, _ = in.set.With(midpoints) // it has the shape of a sound array
	}
}

// checkScalars refuses several numbers for a setting that takes one: its default is one, and the model never treats it as a vector.
func (in *inputs) checkScalars(scope *unroll.Scope, tree *ast.Model) bool {
	for _, setting := range in.settings {
		decl := tree.Input.Decl(setting.Name)
		hasDefault := decl != nil && decl.Kind == ast.SettingInput && decl.Default != nil
		if len(setting.Values) == 1 || !hasDefault || isUsedAsVector(tree, setting.Name) {
			continue
		}
		if usual, ok := scope.Value(scope.Resolve(decl.Default, nil), nil); !ok || len(usual.Cells) == 1 {
			in.problems.Add(diag.Errorf(diag.Pos{}, "the setting %s takes one number, but is given %d", setting.Name, len(setting.Values)).
				WithCure("A comma separates numbers here. Write a decimal as 2.5, and thousands as 100000."))
			return false
		}
	}
	return true
}

func isUsedAsVector(tree *ast.Model, name string) (found bool) {
	isIt := func(e ast.Expr) bool { return ast.ArrayName(e) == name }
	visit := func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Index:
			found = found || n.Name == name || slices.ContainsFunc(n.Indices, isIt)
		case *ast.For:
			found = found || isIt(n.Over)
		case *ast.Call:
			takesVector := slices.Contains([]string{"length", "dim", "sum", "mean", "prod", "inprod", "c", "sort", "cumsum", "rep", "list"}, n.Name)
			found = found || takesVector && slices.ContainsFunc(n.Args, isIt) && (n.Name != "c" || len(n.Args) == 1)
		}
		return !found
	}
	ast.WalkAll(slices.Concat(tree.Data, tree.Relations, tree.Report.Relations), visit)
	ast.WalkAll(tree.Report.Items, visit)
	for _, check := range tree.Input.Checks {
		ast.Walk(check.Cond, visit)
	}
	return found
}
