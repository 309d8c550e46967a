package unroll

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A function is one that the model defines. Each call is written out into the graph.
type function struct {
	syntax    *ast.Function
	resolving bool
	body      *block
	result    *expr
}

func (f *function) resolve(l *Language) {
	f.resolving = true
	r := l.resolveBody(f.syntax.Name, f.syntax.Params, f.syntax.Body)
	f.result = r.root(f.syntax.Result)
	r.checkClosed(f.syntax.Name, len(f.syntax.Params))
	f.body, f.resolving = r.block, false
}

// resolveBody makes a block whose first symbols are params.
func (l *Language) resolveBody(name string, params []ast.Param, body []ast.Stmt) *resolver {
	r := l.newResolver()
	for k, param := range params {
		if r.block.byName[param.Name] != nil {
			r.Report(diag.Errorf(param.At, "%s has two parameters named %s", name, param.Name))
			param.Name += Number(float64(k)) + " "
		}
		r.block.symbol(param.Name)
	}
	r.statements(body, nil)
	for _, sym := range r.block.symbols[:len(params)] {
		if len(sym.relations) > 0 {
			r.Report(diag.Errorf(sym.relations[0].target.At, "%s is a parameter of %s, so it cannot be defined again", sym.name, name).
				WithCure("Use a new name."))
		}
	}
	return r
}

// checkClosed reports the names in a definition that are neither parameters nor its own.
func (r *resolver) checkClosed(name string, params int) {
	var known []string
	for k, sym := range r.block.symbols {
		if k < params || len(sym.relations) > 0 {
			known = append(known, sym.name)
		}
	}
	for _, sym := range r.block.symbols {
		if _, isConstant := namedConstants[sym.name]; !isConstant && !slices.Contains(known, sym.name) {
			r.Report(diag.Errorf(sym.firstUse, "%s is neither a parameter of %s nor defined in it", sym.name, name).
				WithCure("A definition sees nothing of the model or the data: pass what it needs as an argument.").WithSuggestion(sym.name, known))
		}
	}
}

func declaredParams(declared []ast.Param) []graph.Param {
	return lists.Map(declared, func(param ast.Param) graph.Param {
		return graph.Param{Name: param.Name, Rank: cmp.Or(param.Rank, graph.AnyRank)}
	})
}

// checkRank returns an error if a value has more dimensions than its parameter was written with.
func checkRank(param ast.Param, dims []int) error {
	if param.Rank == 0 || len(dims) <= param.Rank || len(library.Extent(dims)) <= param.Rank {
		return nil
	}
	return fmt.Errorf("%s must have %s, but is %s",
		param.Name, diag.Count(param.Rank, "dimension"), library.Describe(dims))
}

// enter returns a scope for a definition's body, with its parameters set.
func (l *Language) enter(body *block, g *graph.Graph, w *workspace, args []graph.Tensor) *Scope {
	s := l.newScope(body, g, &Config{Kind: definitionBody}, w)
	s.literal = g.IsLiteral()
	for k, arg := range args {
		s.variables[k].Tensor, s.variables[k].shapeState = arg, done
	}
	return s
}

func (s *Scope) inlineCall(e *expr) graph.Tensor {
	f, args := e.inline, s.evaluateAll(e.args)
	for k, param := range f.syntax.Params {
		if err := checkRank(param, args[k].Dims); err != nil {
			s.fail(diag.Errorf(e.args[k].pos(), "%s: %v", f.syntax.Name, err))
		}
	}
	inner := s.language.enter(f.body, s.g, s.workspace, args)
	if f.body.jumps && !inner.literal {
		for k, arg := range e.args {
			inner.variables[k].twins = s.literally(arg).Cells
		}
	}
	inner.caller = e.pos()
	var result graph.Tensor
	if !inner.try(func() { result = keep(inner.evaluate(f.result)) }) {
		s.fail(nil)
	}
	return result
}
