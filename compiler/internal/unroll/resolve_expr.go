package unroll

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

func (r *resolver) expr(syntax ast.Expr) *expr {
	switch syntax := syntax.(type) {
	case nil:
		return nil
	case *ast.Number:
		return constant(syntax, graph.Const(syntax.Value))
	case *ast.Name:
		for slot, counter := range slices.Backward(r.counters) {
			if counter == syntax.Name {
				return &expr{kind: counterExpr, syntax: syntax, slot: slot, counters: 1 << slot}
			}
		}
		return &expr{kind: variableExpr, syntax: syntax, symbol: r.use(syntax.Name, syntax.At)}
	case *ast.Index:
		sym := r.use(syntax.Name, syntax.At)
		e := combine(subscriptExpr, syntax, r.exprs(syntax.Indices...)...)
		e.symbol = sym
		return e
	case *ast.Range:
		e := combine(rangeExpr, syntax, r.exprs(syntax.From, syntax.To)...)
		e.costly = true
		return e
	case *ast.Unary:
		if syntax.Op == ast.Not {
			return r.operator(syntax, syntax.Op, syntax.X)
		}
		return combine(sumExpr, syntax, r.terms(syntax)...)
	case *ast.Binary:
		switch syntax.Op {
		case ast.Add, ast.Sub:
			return combine(sumExpr, syntax, r.terms(syntax)...)
		case ast.Mul, ast.Div:
			return combine(productExpr, syntax, r.factors(syntax)...)
		}
		return r.operator(syntax, syntax.Op, syntax.X, syntax.Y)
	case *ast.Call:
		return r.call(syntax)
	case *ast.Given:
		return r.broken(syntax, diag.Errorf(syntax.At, "only a posterior function such as post.mean takes a condition after \"given\""))
	}
	return r.broken(syntax, diag.Errorf(syntax.Pos(), "a number is needed here, not text"))
}

func (r *resolver) exprs(syntax ...ast.Expr) []*expr { return lists.Map(syntax, r.expr) }

func (r *resolver) broken(syntax ast.Expr, d *diag.Diagnostic) *expr {
	r.Report(d)
	return &expr{kind: brokenExpr, syntax: syntax}
}

func (r *resolver) use(name string, at diag.Pos) *symbol {
	sym := r.block.symbol(name)
	if sym.firstUse == (diag.Pos{}) {
		sym.firstUse = at
	}
	r.uses = append(r.uses, sym)
	return sym
}

func constant(syntax ast.Expr, value graph.Ref) *expr {
	return &expr{kind: constantExpr, syntax: syntax, constant: [1]graph.Ref{value}}
}

func combine(kind exprKind, syntax ast.Expr, args ...*expr) *expr {
	e := &expr{kind: kind, syntax: syntax, args: args}
	for _, arg := range args {
		if arg == nil {
			e.costly = true
			continue
		}
		e.counters |= arg.counters
		e.costly = e.costly || arg.costly
	}
	return e
}

// terms flattens a chain of + and - from the left, which keeps the order of rounding.
func (r *resolver) terms(syntax ast.Expr) []*expr {
	switch syntax := syntax.(type) {
	case *ast.Unary:
		if syntax.Op == ast.Sub {
			terms := r.terms(syntax.X)
			for _, term := range terms {
				term.inverse = !term.inverse
			}
			return terms
		}
	case *ast.Binary:
		if syntax.Op == ast.Add || syntax.Op == ast.Sub {
			terms, last := r.terms(syntax.X), r.expr(syntax.Y)
			last.inverse = syntax.Op == ast.Sub
			return append(terms, last)
		}
	}
	return []*expr{r.expr(syntax)}
}

func (r *resolver) factors(syntax ast.Expr) []*expr {
	if chain, ok := syntax.(*ast.Binary); ok && (chain.Op == ast.Mul || chain.Op == ast.Div) {
		factors, last := r.factors(chain.X), r.expr(chain.Y)
		last.inverse = chain.Op == ast.Div
		return append(factors, last)
	}
	return []*expr{r.expr(syntax)}
}

func (r *resolver) operator(syntax ast.Expr, op ast.Op, operands ...ast.Expr) *expr {
	args := r.exprs(operands...)
	f := r.operators[op]
	if f == nil {
		f = r.library.Function(string(op))
	}
	if f == nil {
		return r.broken(syntax, diag.Errorf(syntax.Pos(), "there is no operator %s", op).WithCure("Those written with %% are %%*%%, %%%% and %%/%%."))
	}
	return r.callOf(f, syntax, args)
}

func (r *resolver) callOf(f *library.Function, syntax ast.Expr, args []*expr) *expr {
	r.block.jumps = r.block.jumps || f.Jumps
	e := combine(callExpr, syntax, args...)
	e.function, e.costly = f, e.costly || f.Each == nil
	return e
}

func (r *resolver) call(syntax *ast.Call) *expr {
	if summary := r.summaries[syntax.Name]; summary != nil {
		return r.summary(syntax, summary)
	}
	args := r.exprs(syntax.Args...)
	var e *expr
	var signature *library.Function
	if own := r.function(syntax.Name); own != nil {
		if own.body.calls > MaxCalls {
			return r.broken(syntax, diag.Errorf(syntax.At, "the model is too large: written out, %s makes more than %d calls", syntax.Name, MaxCalls).
				WithCure("Where a function makes the same call twice, give the result a name."))
		}
		r.block.calls += 1 + own.body.calls
		r.block.jumps = r.block.jumps || own.body.jumps
		e, signature = combine(inlineExpr, syntax, args...), &library.Function{Params: declaredParams(own.syntax.Params)}
		e.inline, e.costly = own, true
	} else if form, ok := r.forms[syntax.Name]; ok {
		e, signature = combine(formExpr, syntax, args...), &library.Function{Params: ParamsNamed(form.params...)}
		e.form = form.evaluate
	} else if builtIn := r.builtIn(syntax.Name, syntax.At); builtIn != nil {
		signature = builtIn
		e = r.callOf(signature, syntax, args)
		if signature.Name == "inprod" {
			e.kind = innerProductExpr
		}
	} else {
		return r.broken(syntax, r.unknownFunction(syntax))
	}
	if !signature.Accepts(len(args)) {
		return r.broken(syntax, arityError(syntax, signature))
	}
	return e
}

// summary resolves a posterior function, which gets its condition as an extra first argument.
func (r *resolver) summary(syntax *ast.Call, f *library.Function) *expr {
	if !f.Accepts(len(syntax.Args)) {
		return r.broken(syntax, arityError(syntax, f))
	}
	condition, args := constant(syntax, graph.One), slices.Clone(syntax.Args)
	if given, ok := args[0].(*ast.Given); ok {
		condition, args[0] = r.expr(given.Cond), given.X
	}
	return r.callOf(f, syntax, append([]*expr{condition}, r.exprs(args...)...))
}

func (r *resolver) unknownFunction(call *ast.Call) *diag.Diagnostic {
	if d := r.unsupported(call); d != nil {
		return d
	}
	if r.functions[call.Name] != nil || r.distributions[call.Name] != nil && r.distributions[call.Name].resolving {
		return recursionError(call.Name, call.At)
	}
	d := diag.Errorf(call.At, "there is no function named %s", call.Name)
	if strings.HasPrefix(call.Name, "post.") && r.summaries == nil {
		return d.WithCure("Posterior functions can be used only in the report block.")
	}
	if r.block.byName[call.Name] != nil {
		return d.WithCure("For an element of the array %s, use square brackets.", call.Name)
	}
	names := slices.Concat(r.library.FunctionNames(), slices.Sorted(maps.Keys(r.functions)),
		slices.Sorted(maps.Keys(r.forms)), slices.Collect(maps.Keys(r.summaries)))
	return d.WithCure("A function of your own needs a definition, or the import of a file that has one.").WithSuggestion(call.Name, names)
}
