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

// A resolver adds statements and expressions to a block.
type resolver struct {
	*Language
	block *block
	// summaries are the functions that take a "given" condition.
	summaries map[string]*library.Function
	// counters names the loop counters in force, by slot.
	counters []string
	uses     []*symbol
}

func (l *Language) newResolver() *resolver {
	return &resolver{Language: l, block: &block{byName: map[string]*symbol{}}}
}

func (r *resolver) declare(decls []*ast.VarDecl) {
	for _, decl := range decls {
		sym := r.block.symbol(decl.Name)
		sym.declared = &declaration{at: decl.At, dims: lists.Map(decl.Dims, r.root)}
	}
	for _, sym := range r.uses {
		sym.sizes = true
	}
}

func (r *resolver) statements(stmts []ast.Stmt, outer *loop) {
	for _, stmt := range stmts {
		switch stmt := stmt.(type) {
		case *ast.For:
			r.loop(stmt, outer)
		case *ast.Deterministic:
			rel := r.relation(stmt, stmt.Target, outer)
			rel.value = r.linked(stmt)
			r.placeCaches(rel.value, r.allCounters())
			if outer == nil && stmt.Target.Indices == nil {
				// The value is needed twice, since it gives the variable its shape.
				r.cache(rel.value)
			}
			rel.uses = r.uses
		case *ast.Stochastic:
			rel := r.relation(stmt, stmt.Target, outer)
			r.stochastic(rel, stmt)
			rel.uses = r.uses
		}
	}
}

func (r *resolver) loop(stmt *ast.For, outer *loop) {
	if len(r.counters) == MaxLoopDepth {
		r.Report(diag.Errorf(stmt.At, "loops are nested more than %d deep", MaxLoopDepth))
		return
	}
	l := &loop{syntax: &stmt.Loop, number: r.block.loops, over: r.root(stmt.Over), outer: outer, depth: len(r.counters) + 1}
	r.block.loops++
	r.counters = append(r.counters, stmt.Counter)
	r.statements(stmt.Body, l)
	r.counters = r.counters[:l.depth-1]
}

func (r *resolver) relation(stmt ast.Stmt, target ast.Target, outer *loop) *relation {
	if target.Indices == nil && slices.Contains(r.counters, target.Name) {
		r.Report(diag.Errorf(target.At, "%s is the counter of a loop, so it cannot be defined here", target.Name).
			WithCure("Give the variable another name."))
	}
	r.uses = nil
	rel := &relation{syntax: stmt, target: target, number: len(r.block.relations), symbol: r.block.symbol(target.Name), loop: outer}
	for _, index := range target.Indices {
		rel.indices = append(rel.indices, r.root(index))
	}
	r.block.relations = append(r.block.relations, rel)
	rel.symbol.relations = append(rel.symbol.relations, rel)
	return rel
}

// linked returns the right side of a relation, under the inverse of any link.
func (r *resolver) linked(stmt *ast.Deterministic) *expr {
	if call, ok := stmt.Value.(*ast.Call); ok && r.isPrior(call) {
		return r.broken(call, diag.Errorf(call.At, "%s is a distribution, so it goes after ~ and not after <-", call.Name).
			WithCure("Write %s ~ %s. For its density at a value x, put x first among the arguments.", ast.String(stmt.Target.Expr()), ast.String(call)))
	}
	value := r.expr(stmt.Value)
	if stmt.Link == nil {
		return value
	}
	inverse := r.library.InverseLink(stmt.Link.Name)
	if inverse == nil {
		links := r.library.LinkNames()
		return r.broken(stmt.Link, diag.Errorf(stmt.Link.At, "%s is not a link function, so it cannot stand on the left of <-", stmt.Link.Name).
			WithCure("The links are %s. For an element of an array, use square brackets.", strings.Join(links, ", ")).
			WithSuggestion(stmt.Link.Name, links))
	}
	call := combine(callExpr, &ast.Call{At: stmt.Link.At, Name: inverse.Name, Args: []ast.Expr{stmt.Value}}, value)
	call.function = inverse
	return call
}

// isPrior recognises a distribution with just its parameters, which is one argument short of its density function.
func (r *resolver) isPrior(call *ast.Call) bool {
	if r.functions[call.Name] != nil {
		return false
	}
	d := r.distribution(call.Name, call.At)
	return d != nil && !d.Observable && len(call.Args) == len(d.Params)
}

func (r *resolver) stochastic(rel *relation, stmt *ast.Stochastic) {
	call := stmt.Dist
	rel.args = lists.Map(call.Args, r.root)
	rel.truncation, rel.censoring = r.limits(stmt.Truncate), r.limits(stmt.Censor)
	switch d := r.distribution(call.Name, call.At); {
	case d == nil:
		r.Report(r.unknownDistribution(call))
	case len(call.Args) < len(d.Params) || len(call.Args) > len(d.Params) && !d.Variadic:
		r.Report(arityError(call, &library.Function{Params: d.Params, Variadic: d.Variadic}))
	default:
		rel.distribution, rel.own = d, r.distributions[call.Name]
	}
}

func (r *resolver) limits(bounds *ast.Bounds) *limits {
	if bounds == nil || bounds.Lower == nil && bounds.Upper == nil {
		return nil
	}
	return &limits{at: bounds.At, sides: [2]*expr{r.root(bounds.Lower), r.root(bounds.Upper)}}
}

func (r *resolver) unknownDistribution(call *ast.Call) *diag.Diagnostic {
	if d := r.unsupported(call); d != nil {
		return d
	}
	if r.library.Function(call.Name) != nil || r.functions[call.Name] != nil {
		return diag.Errorf(call.At, "%s is a function, not a distribution", call.Name).WithCure("Write <- in place of ~ to compute a value.")
	}
	known := slices.Concat(r.library.DistributionNames(), slices.Sorted(maps.Keys(r.distributions)))
	return diag.Errorf(call.At, "there is no distribution named %s", call.Name).
		WithCure("A distribution of your own needs a definition, or the import of a file that has one.").
		WithSuggestion(call.Name, known)
}

func (r *resolver) unsupported(call *ast.Call) *diag.Diagnostic {
	if file := r.library.Importable(call.Name); file != "" && !r.defines(call.Name) {
		return diag.Errorf(call.At, "%s is in the library file %s, which this model does not import", call.Name, file).
			WithCure("Write import %q on a line before the model.", file)
	}
	advice, known := r.library.Unsupported(call.Name)
	if !known {
		return nil
	}
	return diag.Errorf(call.At, "%s is known from other BUGS programs, but is not supported here", call.Name).WithCure("%s", advice)
}

// defines reports whether the model has its own definition of a distribution, given its name or that of a function that it brings.
func (r *resolver) defines(name string) bool {
	family, ok := strings.CutPrefix(name, "logdensity.")
	if !ok {
		family = name[1:]
	}
	return r.distributions["d"+family] != nil
}

func arityError(call *ast.Call, f *library.Function) *diag.Diagnostic {
	names := lists.Map(f.Params, func(param graph.Param) string { return param.Name })
	wanted := diag.Count(len(names), "argument")
	switch {
	case f.Variadic:
		wanted, names = "at least "+diag.Count(len(names)-f.Optional, "argument"), append(names, "...")
	case f.Optional > 0:
		wanted = Number(float64(len(names)-f.Optional)) + " to " + wanted
	}
	return diag.Errorf(call.At, "%s takes %s, but is given %d", call.Name, wanted, len(call.Args)).
		WithCure("Write %s(%s).", call.Name, strings.Join(names, ", "))
}

// ParamsNamed returns parameters that take values of any shape.
func ParamsNamed(names ...string) []graph.Param {
	return lists.Map(names, func(name string) graph.Param { return graph.Param{Name: name, Rank: graph.AnyRank} })
}

// root resolves an expression that is no part of another. An absent one stays nil.
func (r *resolver) root(syntax ast.Expr) *expr {
	if syntax == nil {
		return nil
	}
	e := r.expr(syntax)
	r.placeCaches(e, r.allCounters())
	return e
}

func (r *resolver) allCounters() uint64 { return 1<<len(r.counters) - 1 }

// placeCaches gives a cache to each largest costly part of e that reads fewer
// counters than what surrounds it, such as mean(x[]) in a loop.
func (r *resolver) placeCaches(e *expr, around uint64) {
	if e == nil || !e.costly {
		return
	}
	// A slice is as quick to cut again as to look up, and may be large.
	isSlice := e.kind == subscriptExpr && e.counters != 0 || e.kind == rangeExpr
	if e.counters != around && !isSlice {
		r.cache(e)
		around = e.counters
	}
	for _, arg := range e.args {
		r.placeCaches(arg, around)
	}
}

func (r *resolver) cache(e *expr) {
	if e.cache == 0 {
		r.block.caches++
		e.cache = int32(r.block.caches)
	}
}
