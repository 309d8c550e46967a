package assemble

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A lineage says how the variables of an extended model hang together, by name.
type lineage struct {
	parents, children map[string][]string
	// own holds what the extending file defines; computed, what has a <- or is in the data block.
	own, stochastic, censored, computed map[string]bool
}

func lineageOf(tree *ast.Model) lineage {
	l := lineage{
		parents: map[string][]string{}, children: map[string][]string{},
		own: map[string]bool{}, stochastic: map[string]bool{}, censored: map[string]bool{}, computed: map[string]bool{},
	}
	for _, r := range ast.Relations(tree.Data, tree.Relations, tree.Report.Relations) {
		name, reads := r.Name, variablesRead(r)
		l.parents[name] = append(l.parents[name], reads...)
		for _, parent := range reads {
			l.children[parent] = append(l.children[parent], name)
		}
		switch stmt := r.Stmt.(type) {
		case *ast.Stochastic:
			l.stochastic[name], l.own[name] = true, l.own[name] || !stmt.Inherited
			l.censored[name] = l.censored[name] || stmt.Censor != nil
		case *ast.Deterministic:
			l.computed[name], l.own[name] = true, l.own[name] || !stmt.Inherited
		}
	}
	for _, target := range ast.Targets(tree.Data) {
		l.computed[target.Name] = true
	}
	return l
}

// reach returns the names in from, and all that edges lead to from them.
func reach(edges map[string][]string, from []string) map[string]bool {
	reached := map[string]bool{}
	for from = slices.Clone(from); len(from) > 0; {
		name := from[len(from)-1]
		from = from[:len(from)-1]
		if !reached[name] {
			reached[name], from = true, append(from, edges[name]...)
		}
	}
	return reached
}

// withoutOrphans drops the inherited parameters that only replaced relations used,
// with all that is computed from them: left in, they would report their priors as results.
func withoutOrphans(tree *ast.Model, hasData func(name string) bool, problems *unroll.Problems) *ast.Model {
	if len(tree.Replaced) == 0 {
		return tree
	}
	l := lineageOf(tree)
	var formerParents, removed []string
	for _, r := range ast.Relations(tree.Replaced) {
		formerParents = append(formerParents, variablesRead(r)...)
		if _, defined := l.parents[r.Name]; !defined && tree.Input.Decl(r.Name) == nil && !hasData(r.Name) {
			removed = append(removed, r.Name)
		}
	}
	removed = append(removed, l.strandedDensities(tree)...)
	suspect := reach(l.parents, formerParents)
	isObserved := func(name string) bool { return l.stochastic[name] && (l.computed[name] || hasData(name)) }
	// Where there are data, a prediction does not keep alive a parameter that they no longer inform.
	anyObserved := slices.ContainsFunc(slices.Collect(maps.Keys(l.stochastic)), isObserved)
	roots := ownReportNames(tree.Report)
	for name := range l.parents {
		if l.own[name] || isObserved(name) || l.stochastic[name] && !suspect[name] && (!anyObserved || l.censored[name]) {
			roots = append(roots, name)
		}
	}
	needed := reach(l.parents, roots)
	var orphans []string
	for name := range suspect {
		if l.stochastic[name] && !needed[name] {
			orphans = append(orphans, name)
		}
	}
	gone := reach(l.children, slices.Concat(orphans, removed))
	maps.DeleteFunc(gone, func(name string, _ bool) bool { return needed[name] })
	if len(orphans) > 0 {
		slices.Sort(orphans)
		problems.Add(diag.Notef(diag.Pos{Source: tree.Source}, "nothing uses %s any more, so the model and its report leave that out", strings.Join(orphans, ", ")))
	}
	pruned := *tree
	keep := func(_ ast.Stmt, name string) bool { return !gone[name] }
	pruned.Data, pruned.Relations = ast.Keep(tree.Data, keep), ast.Keep(tree.Relations, keep)
	pruned.Report = pruneReport(tree.Report, gone)
	pruned.Report.Relations = ast.Keep(tree.Report.Relations, keep)
	pruned.Input.Checks = slices.DeleteFunc(slices.Clone(tree.Input.Checks), func(check *ast.Check) bool {
		return check.Inherited && readsAny(gone, check.Cond, check.Message)
	})
	return &pruned
}

// strandedDensities names the inherited relations that ask for the density of what no longer has a distribution.
func (l lineage) strandedDensities(tree *ast.Model) (names []string) {
	for _, r := range ast.Relations(tree.Relations) {
		ast.Walk(r.Stmt, func(n ast.Node) bool {
			if call, ok := n.(*ast.Call); ok && call.Name == "density" && len(call.Args) > 0 &&
				!l.own[r.Name] && !l.stochastic[ast.ArrayName(call.Args[0])] {
				names = append(names, r.Name)
			}
			return true
		})
	}
	return names
}

func ownReportNames(r ast.Report) []string {
	var names []string
	for _, monitor := range r.Monitors {
		if !monitor.Inherited {
			names = append(names, monitor.Name)
		}
	}
	for _, item := range r.Items {
		if !item.Head().Inherited {
			names = append(names, ast.Uses(item)...)
		}
	}
	return names
}

// readsAny reports whether some node reads one of the names. A loop counter is not the variable of its name.
func readsAny(names map[string]bool, nodes ...ast.Node) bool {
	return slices.ContainsFunc(ast.Uses(nodes...), func(name string) bool { return names[name] })
}

// outside returns names without the counters of loops.
func outside(names map[string]bool, loops []ast.Loop) map[string]bool {
	names = maps.Clone(names)
	for _, loop := range loops {
		delete(names, loop.Counter)
	}
	return names
}

// pruneReport drops the inherited monitors, columns, marks and sentences that read what is gone.
func pruneReport(r ast.Report, gone map[string]bool) ast.Report {
	var pruned ast.Report
	pruned.Monitors = slices.DeleteFunc(slices.Clone(r.Monitors), func(m *ast.Monitor) bool {
		return m.Inherited && readsAny(gone, m.Expr())
	})
	for _, item := range r.Items {
		if item.Head().Inherited {
			item = pruneItem(item, gone)
		}
		if item != nil {
			pruned.Items = append(pruned.Items, item)
		}
	}
	return pruned
}

func pruneItem(item ast.ReportItem, gone map[string]bool) ast.ReportItem {
	gone = outside(gone, item.Head().Loops)
	switch item := item.(type) {
	case *ast.Table:
		table := *item
		table.Columns = slices.DeleteFunc(slices.Clone(item.Columns), func(c *ast.Column) bool { return readsAny(gone, c.Heading, c.Value, c.Given) })
		// A lone column that is left is usually just the rows' labels.
		if len(table.Columns) >= min(len(item.Columns), 2) && !readsAny(gone, &table) {
			return &table
		}
	case *ast.Figure:
		figure := *item
		figure.Marks = slices.DeleteFunc(slices.Clone(item.Marks), func(m *ast.Mark) bool {
			return readsAny(outside(gone, m.Loops), m)
		})
		frame := figure
		frame.Marks = nil
		if len(figure.Marks) > 0 && !readsAny(gone, &frame) {
			return &figure
		}
	case *ast.Sentence:
		if !readsAny(gone, item) {
			return item
		}
	}
	return nil
}
