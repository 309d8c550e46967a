package assemble

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// inputs is the data as a model sees them.
type inputs struct {
	problems *unroll.Problems
	set      *data.Set
	// bound hides set: declared inputs, settings and what the data block computes. A nil entry is absent.
	bound map[string]*data.Array
	// taken holds the names in set that have been bound under any name.
	taken map[string]bool
	// table is the first declared column that was supplied, whose rows all the others share.
	table    *data.Array
	settings []*data.Array
	defaults []ast.Stmt
	// defaulted lists the columns that take their defaults.
	defaulted []*ast.InputDecl
}

// rowsName is a vector of zeros, one for each row. No model can spell it.
const rowsName = "(each row)"

// Array returns the array with this name, or nil.
func (in *inputs) Array(name string) (*data.Array, error) {
	if array, isBound := in.bound[name]; isBound {
		return array, nil
	}
	return in.set.Get(name)
}

// Names lists the arrays.
func (in *inputs) Names() []string {
	names := slices.Concat(in.set.Names(), slices.Collect(maps.Keys(in.bound)))
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == rowsName || !in.has(name) })
}

func (in *inputs) has(name string) bool {
	array, err := in.Array(name)
	return array != nil || err != nil
}

func (in *inputs) fail(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, one := range joined.Unwrap() {
			in.fail(one)
		}
		return
	}
	in.problems.Add(unroll.DataError(err))
}

func bindInputs(tree *ast.Model, set *data.Set, options Options, problems *unroll.Problems) *inputs {
	in := &inputs{problems: problems, settings: options.Settings, bound: map[string]*data.Array{}, taken: map[string]bool{}}
	in.checkRequested(tree, options)
	var err error
	in.set, err = set.MapAll(options.Maps)
	if err != nil {
		in.fail(err)
		return in
	}
	for _, setting := range options.Settings {
		// A whole column given as a setting is in the file's order, and must be sorted with it.
		if d := tree.Input.Decl(setting.Name); len(setting.Values) == 1 || d == nil || d.Kind == ast.SettingInput {
			in.bound[setting.Name] = setting
			continue
		}
		if in.set, err = in.set.With(setting); err != nil {
			in.fail(err)
		}
	}
	in.takeMidpoints(tree)
	in.sortRows(tree.Input.SortBy)
	for _, mapping := range options.Maps {
		for _, column := range mapping.Columns {
			if array, _ := set.Match(column); array != nil {
				in.taken[array.Name] = true
			}
		}
	}
	in.hideUndeclared(tree, options.Maps)
	var absent []*ast.InputDecl
	for _, decl := range tree.Input.Decls {
		if !in.bind(decl) {
			absent = append(absent, decl)
		}
	}
	for _, decl := range absent {
		in.standIn(tree, decl)
	}
	// A user who sets one optional column to a single value knows that the data lack columns, so no warning is due.
	isSet := func(d *ast.InputDecl) bool {
		return d.Kind == ast.ColumnInput && d.Default != nil && !slices.Contains(in.defaulted, d)
	}
	if slices.ContainsFunc(absent, isSet) {
		in.defaulted = nil
	}
	return in
}

// checkRequested refuses a map or a setting that could have no effect.
func (in *inputs) checkRequested(tree *ast.Model, options Options) {
	mentioned := mentionedNames(tree)
	refuse := func(name, action string, isOffered func(ast.InputKind) bool) {
		if mentioned[name] {
			return
		}
		var offered []string
		for _, decl := range tree.Input.Decls {
			if isOffered(decl.Kind) {
				offered = append(offered, decl.Name)
			}
		}
		d := diag.Errorf(diag.Pos{Source: tree.Source}, "the model has nothing named %s to %s", name, action)
		if len(offered) > 0 {
			d.WithCure("It offers: %s.", strings.Join(offered, ", "))
		}
		in.problems.Add(d.WithSuggestion(name, slices.Collect(maps.Keys(mentioned))))
	}
	for _, mapping := range options.Maps {
		refuse(mapping.Name, "map a column to", func(kind ast.InputKind) bool { return kind != ast.SettingInput })
	}
	for k, setting := range options.Settings {
		refuse(setting.Name, "set", func(kind ast.InputKind) bool { return kind == ast.SettingInput })
		if slices.ContainsFunc(options.Settings[:k], func(a *data.Array) bool { return a.Name == setting.Name }) ||
			slices.ContainsFunc(options.Maps, func(m data.Mapping) bool { return m.Name == setting.Name }) {
			in.problems.Add(diag.Errorf(diag.Pos{}, "%s is given twice", setting.Name).WithCure("Keep one --set or --map for it."))
		}
	}
}

func (in *inputs) sortRows(by []*ast.Name) {
	var keys []string
	for _, name := range by {
		// A key that is absent has its default, the same in every row; a faulty one is reported when it is bound.
		if array, _ := in.set.Match(name.Name); array != nil {
			keys = append(keys, array.Name)
		}
	}
	if len(keys) == 0 {
		return
	}
	if sorted, err := in.set.SortBy(keys...); err != nil {
		in.fail(err)
	} else {
		in.set = sorted
	}
}

// hideUndeclared keeps a stray column of a table from observing a parameter that
// happens to share its name, in a model that says which columns it wants.
func (in *inputs) hideUndeclared(tree *ast.Model, mappings []data.Mapping) {
	wanted := map[string]bool{}
	for _, decl := range tree.Input.Decls {
		wanted[decl.Name] = decl.Kind != ast.SettingInput
	}
	if !slices.Contains(slices.Collect(maps.Values(wanted)), true) {
		return
	}
	for _, mapping := range mappings {
		wanted[mapping.Name] = true
	}
	for _, r := range ast.Relations(tree.Data, tree.Relations) {
		array, err := in.set.Get(r.Name)
		if wanted[r.Name] || in.bound[r.Name] != nil || err == nil && (array == nil || !array.IsColumn) {
			continue
		}
		in.bound[r.Name], wanted[r.Name] = nil, true
		if _, isStochastic := r.Stmt.(*ast.Stochastic); isStochastic && !in.taken[r.Name] {
			in.problems.Add(diag.Warningf(r.At,
				"the data have a column %s, which is not used, since the model does not declare it as an input",
				r.Name).
				WithCure("To observe %s with it, add --map %[1]s=%[1]s, or declare the column in the input block.",
					r.Name))
		}
	}
}

// bind takes a declared input from the settings or the data, and reports whether it is there.
func (in *inputs) bind(decl *ast.InputDecl) bool {
	array := in.bound[decl.Name]
	if array != nil && decl.Kind == ast.ColumnInput && len(array.Values) == 1 {
		return false // it is repeated for each row, as a default is
	}
	if array == nil {
		var err error
		if decl.Kind != ast.SettingInput {
			array, err = in.set.Match(decl.Name)
		} else if found, _ := in.set.Get(decl.Name); found != nil && !found.IsColumn {
			array = found
		}
		if err != nil {
			in.fail(err)
			return true
		}
		in.bound[decl.Name] = array
		if array == nil {
			return false
		}
		in.taken[array.Name] = true
	}
	if decl.Kind != ast.SettingInput {
		in.bindRows(decl, array)
	}
	return true
}

func (in *inputs) bindRows(decl *ast.InputDecl, array *data.Array) {
	if decl.Kind == ast.MatrixInput {
		var err error
		array, err = array.AsMatrix()
		if err != nil {
			in.fail(err)
			return
		}
	}
	renamed := *array
	renamed.Name, in.bound[decl.Name] = decl.Name, &renamed
	switch rows := array.Dims[0]; {
	case decl.Kind == ast.ColumnInput && len(array.Values) != rows:
		in.problems.Add(diag.Errorf(decl.At, "%s must be one column, but is %s", decl.Name, library.Describe(array.Dims)).
			WithCure("Choose one with --map %s=COLUMN.", decl.Name))
	case in.table == nil:
		in.table = &renamed
	case rows != in.table.Dims[0]:
		in.problems.Add(diag.Errorf(decl.At, "%s has %s, but %s has %d", decl.Name, diag.Count(rows, "row"), in.table.Name, in.table.Dims[0]).
			WithCure("Every column needs a value, or NA, in each row."))
	}
}

// standIn gives an absent input its default, as a relation of the data block.
func (in *inputs) standIn(tree *ast.Model, decl *ast.InputDecl) {
	rows, value := 0, decl.Default
	if in.table != nil {
		rows = in.table.Dims[0]
	}
	switch set := in.bound[decl.Name]; {
	case set != nil:
		in.bound[decl.Name] = data.Vector(decl.Name, slices.Repeat(set.Values, rows))
		return
	case value == nil && decl.Kind == ast.MatrixInput:
		in.bound[decl.Name] = &data.Array{Name: decl.Name, Dims: []int{rows, 0}}
		return
	case value == nil:
		in.problems.Add(in.absentError(tree, decl))
		return
	case decl.Kind != ast.SettingInput:
		in.defaulted = append(in.defaulted, decl)
		zeros := data.Vector(rowsName, make([]float64, rows))
		in.bound[rowsName] = zeros
		value = &ast.Binary{At: decl.At, Op: ast.Add, X: value, Y: &ast.Name{At: decl.At, Name: rowsName}}
	}
	in.defaults = append(in.defaults, &ast.Deterministic{Target: ast.Target{At: decl.At, Name: decl.Name}, Value: value})
}
