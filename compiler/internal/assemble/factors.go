package assemble

import (
	"slices"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// warnOfCodesAsNumbers finds a column of text whose codes would pass for numbers: ages
// written as "60-64", say, or events as "yes" and "no". That is an error for a declared input.
func (p *Program) warnOfCodesAsNumbers(problems *unroll.Problems) {
	warned := map[string]bool{}
	eachNumber(p.tree, func(e ast.Expr) {
		name := ast.ArrayName(e)
		if array := p.Data(name); array != nil && len(array.Levels) > 0 && !warned[name] {
			warned[name] = true
			last := len(array.Levels)
			if p.tree.Input.Decl(name) != nil {
				problems.Add(diag.Errorf(unroll.DataPos(array.Position()), "%s holds text, such as %q, but the model needs numbers", name, array.Levels[0]).
					WithRelated(e.Pos(), "it is used as a number here").
					WithCure("Write the column as numbers, or choose another with --map %s=COLUMN. A model that means the codes 1, 2, ... says as.numeric(%[1]s).", name))
				return
			}
			problems.Add(diag.Warningf(e.Pos(), "%s holds text, so the model gets its codes here: 1 for %q up to %d for %q", name, array.Levels[0], last, array.Levels[last-1]).
				WithCure("If numbers were meant, correct the column. For an effect of each level, use it as an index."))
		}
	})
}

// usedOnlyAsNumbers returns the names that the model computes with, and neither indexes by nor asks the codes of.
func usedOnlyAsNumbers(tree *ast.Model) map[string]bool {
	names := map[string]bool{}
	eachNumber(tree, func(e ast.Expr) { names[ast.ArrayName(e)] = true })
	ast.WalkAll(slices.Concat(tree.Data, tree.Relations), func(n ast.Node) bool {
		var codes []ast.Expr
		if element, ok := n.(*ast.Index); ok {
			codes = element.Indices
		} else if call, ok := n.(*ast.Call); ok && slices.Contains([]string{"as.numeric", "range.start", "range.end"}, call.Name) {
			codes = call.Args
		}
		for _, code := range codes {
			delete(names, ast.ArrayName(code))
		}
		return true
	})
	return names
}

// eachNumber visits the expressions whose values the model takes as numbers.
func eachNumber(tree *ast.Model, asNumber func(ast.Expr)) {
	ast.WalkAll(slices.Concat(tree.Data, tree.Relations), func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Index:
			return false // whatever is computed inside brackets is an index
		case *ast.Stochastic:
			if n.Dist.Name != "dcat" {
				asNumber(n.Target.Expr())
			}
		case *ast.Binary:
			// A code may be compared with a counter or another code, but a literal is a guess at the coding.
			_, literalX := n.X.(*ast.Number)
			_, literalY := n.Y.(*ast.Number)
			if n.Op != ast.Equal && n.Op != ast.NotEqual || literalX || literalY {
				asNumber(n.X)
				asNumber(n.Y)
			}
		case *ast.Call:
			if !slices.Contains([]string{"length", "dim", "max", "is.na", "is.date", "is.factor", "is.in", "equals", "as.numeric", "range.start", "range.end"}, n.Name) {
				for _, arg := range n.Args {
					asNumber(arg)
				}
			}
		}
		return true
	})
}
