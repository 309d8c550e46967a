package inputs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/lang/data"
)

// An Incomplete is a column that the model uses, with the rows in which it lacks a value.
type Incomplete struct {
	Column string
	Rows   []bool
}

// FindIncomplete lists the gaps in the data that a model uses. It leaves out missing values that carry
// information: those of an input whose default is NA, of a censored outcome, or of an input that has an alternative.
func FindIncomplete(tree *ast.Model, set *data.Set, maps []data.Mapping, settings []*data.Array) (found []Incomplete) {
	columnsOf := func(name string) []*data.Array { return supplying(tree, set, maps, name) }
	for _, name := range neededNames(tree, maps) {
		if slices.ContainsFunc(settings, func(a *data.Array) bool { return a.Name == name }) {
			continue
		}
		for _, column := range columnsOf(name) {
			rows := column.MissingRows()
			for _, alternative := range alternatives(tree, name) {
				for _, other := range columnsOf(alternative) {
					for i, isMissing := range other.MissingRows()[:min(len(rows), other.Dims[0])] {
						rows[i] = rows[i] && isMissing
					}
				}
			}
			isListed := slices.ContainsFunc(found, func(f Incomplete) bool { return f.Column == column.Name })
			if slices.Contains(rows, true) && !isListed {
				found = append(found, Incomplete{column.Name, rows})
			}
		}
	}
	return found
}

// supplying returns the columns that a name of the model is taken from. The compiler reports those that are unusable.
func supplying(tree *ast.Model, set *data.Set, maps []data.Mapping, name string) (columns []*data.Array) {
	headings, find := []string{name}, set.Get
	if tree.Input.Decl(name) != nil {
		find = set.Match
	}
	if at := slices.IndexFunc(maps, func(m data.Mapping) bool { return m.Name == name }); at >= 0 {
		headings, find = maps[at].Columns, set.Match
		if whole, _ := set.Match(strings.Join(headings, ",")); whole != nil {
			headings = []string{whole.Name}
		}
	}
	for _, heading := range headings {
		if column, _ := find(heading); column != nil {
			columns = append(columns, column)
		}
	}
	return columns
}

// neededNames lists the names for which a missing value means only that it is not known.
func neededNames(tree *ast.Model, maps []data.Mapping) []string {
	var names, meaningful []string
	for _, decl := range tree.Input.Decls {
		if decl.Kind != ast.SettingInput {
			names = append(names, decl.Name)
		}
		if decl.Kind == ast.SettingInput || decl.Default != nil && ast.String(decl.Default) == "NA" {
			meaningful = append(meaningful, decl.Name)
		}
	}
	statements := slices.Concat(tree.Data, tree.Relations)
	if len(names) == 0 {
		names = lists.Map(ast.Targets(statements), func(target ast.Target) string { return target.Name })
		for _, statement := range statements {
			names = append(names, ast.Uses(statement)...)
		}
	}
	for _, mapping := range maps {
		names = append(names, mapping.Name)
	}
	ast.WalkAll(statements, func(n ast.Node) bool {
		if s, ok := n.(*ast.Stochastic); ok && s.Censor != nil {
			meaningful = append(meaningful, s.Target.Name)
		} else if ok && s.Dist.Name == "dinterval" && len(s.Dist.Args) > 0 {
			meaningful = append(meaningful, ast.Uses(s.Dist.Args[0])...)
		}
		return true
	})
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(meaningful, name) })
}

// alternatives returns b for each `require !is.na(name) || !is.na(b)`.
func alternatives(tree *ast.Model, name string) (others []string) {
	for _, check := range tree.Input.Checks {
		used := ast.Uses(check.Cond)
		if len(used) == 2 && slices.Contains(used, name) && ast.String(check.Cond) == fmt.Sprintf("!is.na(%s) || !is.na(%s)", used[0], used[1]) {
			others = append(others, used[1-slices.Index(used, name)])
		}
	}
	return others
}
