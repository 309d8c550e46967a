package assemble

import (
	"slices"

	"github.com/bmodel/bmodel/internal/source/ast"
)

// variablesRead returns the names, other than counters, that a relation and its loops read.
func variablesRead(r ast.Relation) []string {
	var names []string
	collect := func(n ast.Node, loops []ast.Loop) {
		ast.Walk(n, func(n ast.Node) bool {
			name := ast.ArrayName(n)
			_, isBare := n.(*ast.Name)
			if name != "" && (!isBare || !slices.ContainsFunc(loops, func(l ast.Loop) bool { return l.Counter == name })) {
				names = append(names, name)
			}
			return true
		})
	}
	collect(r.Stmt, r.Loops)
	for depth, loop := range r.Loops {
		collect(loop.Over, r.Loops[:depth])
	}
	return names
}

// namesRead returns every name that some part of the model reads.
func namesRead(tree *ast.Model) map[string]bool {
	read := map[string]bool{}
	add := func(names ...string) {
		for _, name := range names {
			read[name] = true
		}
	}
	for _, r := range ast.Relations(tree.Data, tree.Relations, tree.Report.Relations) {
		add(variablesRead(r)...)
	}
	for _, decl := range tree.Vars {
		for _, size := range decl.Dims {
			add(ast.Uses(size)...)
		}
	}
	for _, decl := range tree.Input.Decls {
		add(ast.Uses(decl.Default)...)
	}
	for _, check := range tree.Input.Checks {
		add(ast.Uses(check.Cond, check.Message)...)
	}
	for _, key := range tree.Input.SortBy {
		add(key.Name)
	}
	for _, monitor := range tree.Report.Monitors {
		add(ast.Uses(monitor.Expr())...)
	}
	for _, item := range tree.Report.Items {
		add(ast.Uses(item)...)
	}
	return read
}

// mentionedNames returns every name that data could give a value to.
func mentionedNames(tree *ast.Model) map[string]bool {
	mentioned := namesRead(tree)
	for _, r := range ast.Relations(tree.Data, tree.Relations) {
		mentioned[r.Name] = true
	}
	for _, decl := range tree.Input.Decls {
		mentioned[decl.Name] = true
	}
	return mentioned
}
