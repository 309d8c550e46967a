package assemble

import (
	"slices"

	"github.com/bmodel/bmodel/internal/source/ast"
)

// eachRelation visits each relation in stmts, with the loops around it.
func eachRelation(stmts []ast.Stmt, visit func(stmt ast.Stmt, target ast.Target, loops []ast.Loop)) {
	var walk func(stmts []ast.Stmt, loops []ast.Loop)
	walk = func(stmts []ast.Stmt, loops []ast.Loop) {
		for _, stmt := range stmts {
			if loop, isLoop := stmt.(*ast.For); isLoop {
				walk(loop.Body, append(slices.Clip(loops), loop.Loop))
			} else if target, ok := ast.TargetOf(stmt); ok {
				visit(stmt, target, loops)
			}
		}
	}
	walk(stmts, nil)
}

// variablesRead returns the names, other than counters, that a relation and its loops read.
func variablesRead(stmt ast.Stmt, loops []ast.Loop) []string {
	var names []string
	collect := func(n ast.Node, loops []ast.Loop) {
		ast.Walk(n, func(n ast.Node) bool {
			name := arrayName(n)
			_, isBare := n.(*ast.Name)
			if name != "" && (!isBare || !slices.ContainsFunc(loops, func(l ast.Loop) bool { return l.Counter == name })) {
				names = append(names, name)
			}
			return true
		})
	}
	collect(stmt, loops)
	for depth, loop := range loops {
		collect(loop.Over, loops[:depth])
	}
	return names
}

// arrayName returns the name in x or x[...], and "" for any other node.
func arrayName(n ast.Node) string {
	switch n := n.(type) {
	case *ast.Name:
		return n.Name
	case *ast.Index:
		return n.Name
	}
	return ""
}

// namesRead returns every name that some part of the model reads.
func namesRead(tree *ast.Model) map[string]bool {
	read := map[string]bool{}
	add := func(names ...string) {
		for _, name := range names {
			read[name] = true
		}
	}
	eachRelation(slices.Concat(tree.Data, tree.Relations, tree.Report.Relations), func(stmt ast.Stmt, _ ast.Target, loops []ast.Loop) {
		add(variablesRead(stmt, loops)...)
	})
	for _, decl := range tree.Vars {
		for _, size := range decl.Dims {
			add(ast.Uses(size)...)
		}
	}
	for _, decl := range tree.Input.Decls {
		add(ast.Uses(decl.Default)...)
	}
	for _, check := range tree.Input.Checks {
		add(ast.Uses(check.Cond)...)
		add(ast.Uses(check.Message)...)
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
	for _, target := range ast.Targets(slices.Concat(tree.Data, tree.Relations)) {
		mentioned[target.Name] = true
	}
	for _, decl := range tree.Input.Decls {
		mentioned[decl.Name] = true
	}
	return mentioned
}

// keepRelations returns the relations of stmts that keep accepts, in their loops.
func keepRelations(stmts []ast.Stmt, keep func(stmt ast.Stmt, name string) bool) []ast.Stmt {
	var kept []ast.Stmt
	for _, stmt := range stmts {
		if loop, isLoop := stmt.(*ast.For); isLoop {
			if body := keepRelations(loop.Body, keep); body != nil {
				kept = append(kept, &ast.For{Loop: loop.Loop, Body: body})
			}
		} else if target, _ := ast.TargetOf(stmt); keep(stmt, target.Name) {
			kept = append(kept, stmt)
		}
	}
	return kept
}
