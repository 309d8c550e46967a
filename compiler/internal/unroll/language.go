package unroll

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Language is the functions and distributions that one model may name: a library's and its own.
type Language struct {
	library       *library.Library
	problems      *Problems
	functions     map[string]*function
	distributions map[string]*distribution
	operators     map[ast.Op]*library.Function
	forms         map[string]form
}

// NewLanguage adds the definitions in tree to lib. What is wrong with them, or
// with anything later opened in the language, goes to problems.
func NewLanguage(lib *library.Library, tree *ast.Model, problems *Problems) *Language {
	l := &Language{
		library: lib, problems: problems, operators: operators(), forms: forms(),
		functions: map[string]*function{}, distributions: map[string]*distribution{},
	}
	for _, syntax := range tree.Functions {
		l.functions[syntax.Name] = &function{syntax: syntax}
	}
	for _, syntax := range tree.Distributions {
		l.distributions[syntax.Name] = &distribution{language: l, syntax: syntax}
	}
	for _, syntax := range tree.Functions {
		l.function(syntax.Name)
	}
	for _, syntax := range tree.Distributions {
		l.distribution(syntax.Name, syntax.At)
	}
	return l
}

// Defined returns the model's own definition of d, or nil if d is from the library.
func (l *Language) Defined(d *graph.Distribution) *ast.Distribution {
	if own := l.distributions[d.Name]; own != nil && own.family == d {
		return own.syntax
	}
	return nil
}

// distribution returns the family with this name, or nil.
func (l *Language) distribution(name string, at diag.Pos) *graph.Distribution {
	own := l.distributions[name]
	switch {
	case own == nil:
		return l.library.Distribution(name)
	case own.resolving:
		// A definition may build on the library's distribution of the same name.
		if builtIn := l.library.Distribution(name); builtIn != nil {
			return builtIn
		}
		l.problems.addOnce(recursionError(name, at))
	case own.family == nil:
		own.resolve()
	}
	return own.family
}

// function returns the model's own function with this name, or nil. Within its
// own body the name is not yet its own, and so may mean the library's function.
func (l *Language) function(name string) *function {
	f := l.functions[name]
	if f == nil || f.resolving {
		return nil
	}
	if f.body == nil {
		f.resolve(l)
	}
	return f
}

func recursionError(name string, at diag.Pos) *diag.Diagnostic {
	return diag.Errorf(at, "%s is defined in terms of itself", name).
		WithCure("A definition is written out in full wherever it is used, so it cannot be recursive. Use a for loop.")
}

// builtIn returns a function of the library, or one that a distribution brings, or nil.
func (l *Language) builtIn(name string, at diag.Pos) *library.Function {
	own := library.Derived(name, func(family string) *graph.Distribution {
		if l.distributions[family] == nil {
			return nil
		}
		return l.distribution(family, at)
	})
	if own != nil {
		return own
	}
	return l.library.Function(name)
}

// operators returns the element-wise operators other than + - * and /, which are gathered into chains.
func operators() map[ast.Op]*library.Function {
	table := map[ast.Op]*library.Function{
		ast.Not: {Name: "!", Jumps: true, Each: func(g *graph.Graph, x []graph.Ref) graph.Ref { return g.Not(x[0]) }},
	}
	type build = func(g *graph.Graph, a, b graph.Ref) graph.Ref
	for op, binary := range map[ast.Op]build{
		ast.Or: (*graph.Graph).Or, ast.And: (*graph.Graph).And, ast.Pow: power,
		ast.Equal: (*graph.Graph).Equal, ast.Less: (*graph.Graph).Less, ast.LessEq: (*graph.Graph).LessEq,
		ast.NotEqual:  func(g *graph.Graph, a, b graph.Ref) graph.Ref { return g.OneMinus(g.Equal(a, b)) },
		ast.Greater:   func(g *graph.Graph, a, b graph.Ref) graph.Ref { return g.Less(b, a) },
		ast.GreaterEq: func(g *graph.Graph, a, b graph.Ref) graph.Ref { return g.LessEq(b, a) },
	} {
		table[op] = &library.Function{
			Name: string(op), Jumps: op != ast.Pow,
			Each: func(g *graph.Graph, x []graph.Ref) graph.Ref { return binary(g, x[0], x[1]) },
		}
	}
	return table
}

func power(g *graph.Graph, a, b graph.Ref) graph.Ref {
	if a == graph.Missing || b == graph.Missing {
		return graph.Missing
	}
	return g.Pow(a, b)
}

// Report records a diagnostic.
func (l *Language) Report(d *diag.Diagnostic) { l.problems.addOnce(d) }
