package unroll

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A distribution is one that the model defines. Its body's first symbol is the
// variate, and each use writes out just the part that is asked for.
type distribution struct {
	language  *Language
	syntax    *ast.Distribution
	resolving bool
	body      *block
	family    *graph.Distribution
	work      workspace
	// caller is the use that is being built, and failed says that the body has an error.
	caller diag.Pos
	failed bool
}

func (d *distribution) resolve() {
	syntax := d.syntax
	d.resolving = true
	r := d.language.resolveBody(syntax.Name, append([]ast.Param{syntax.Variate}, syntax.Params...), syntax.Body)
	r.checkClosed(syntax.Name, 1+len(syntax.Params))
	d.body, d.resolving = r.block, false
	d.family = &graph.Distribution{
		Name: syntax.Name, Params: declaredParams(syntax.Params), Traits: graph.Traits{MayBeMixture: true},
		Dims: d.dims, Support: d.support, LogDensity: d.logDensity,
	}
	if !d.body.defines("logdensity") {
		r.Report(diag.Errorf(syntax.At, "%s does not define logdensity", syntax.Name).
			WithCure("Add logdensity <- ..., the log of the density at %s.", syntax.Variate.Name))
	}
	d.checkParts(r)
	if d.body.defines("discrete") {
		d.family.Discrete = d.part(graph.New(), "discrete", nil, nil) != graph.Zero
	}
	if d.body.defines("logcdf") {
		d.family.LogCDF = d.logCDF
		d.family.LogTail = d.numericTail()
	}
}

// checkParts refuses a support that depends on the variate, and warns of a misspelt part.
func (d *distribution) checkParts(r *resolver) {
	parts := []string{"logdensity", "logcdf", "logccdf", "lower", "upper", "discrete"}
	for _, sym := range d.body.symbols {
		if len(sym.relations) == 0 {
			continue
		}
		at := sym.relations[0].target.At
		switch sym.name {
		case "lower", "upper":
			if d.body.readBy(sym.relations)[0] {
				r.Report(diag.Errorf(at, "%s cannot depend on %s itself", sym.name, d.syntax.Variate.Name))
			}
		case "discrete":
			if slices.Contains(d.body.readBy(sym.relations)[:1+len(d.syntax.Params)], true) {
				r.Report(diag.Errorf(at, "discrete must be a constant").WithCure("Write discrete <- 1 for a distribution of whole numbers."))
			}
		case "logdensity", "logcdf", "logccdf":
		default:
			if sym.firstUse == (diag.Pos{}) {
				r.Report(diag.Warningf(at, "%s has no effect on %s", sym.name, d.syntax.Name).WithSuggestion(sym.name, parts))
			}
		}
	}
}

// part builds one of the body's named values, which must be a single number. It is Missing after an error.
func (d *distribution) part(g *graph.Graph, name string, x []graph.Ref, args []graph.Tensor) graph.Ref {
	if !d.body.defines(name) {
		return graph.Missing
	}
	values := slices.Repeat([]graph.Tensor{graph.ScalarTensor(graph.Missing)}, 1+len(d.syntax.Params))
	copy(values[1:], args)
	if x != nil {
		values[0] = graph.Tensor{Dims: d.variateDims(len(x)), Cells: x}
	}
	s, sym, result := d.language.enter(d.body, g, &d.work, values), d.body.byName[name], graph.Missing
	s.caller = d.caller
	ok := s.try(func() {
		value := s.whole(&expr{symbol: sym, syntax: sym.relations[0].target.Expr()})
		if len(value.Cells) != 1 {
			s.fail(diag.Errorf(sym.relations[0].target.At, "%s must be a single number, but is %s", name, library.Describe(value.Dims)).
				WithCure("For a distribution of vectors, add the terms up with sum(). For one of single numbers, use it in a loop, with an index on each argument."))
		}
		result = value.Cells[0]
	})
	d.failed = d.failed || !ok
	return result
}

// variateDims returns the shape of a value with this many cells. A matrix is square.
func (d *distribution) variateDims(cells int) []int {
	switch order := int(math.Sqrt(float64(cells))); {
	case d.syntax.Variate.Rank == 2:
		return []int{order, order}
	case cells == 1:
		return nil
	}
	return []int{cells}
}

func (d *distribution) dims(args []graph.Tensor, left []int) ([]int, error) {
	for k, param := range d.syntax.Params {
		if err := checkRank(param, args[k].Dims); err != nil {
			return nil, err
		}
	}
	variate := d.syntax.Variate
	switch {
	case left == nil && variate.Rank > 0:
		return nil, fmt.Errorf("the size of %s is not known; write a range such as 1:n on the left of ~", variate.Name)
	case !conform(left, d.variateDims(graph.CellsIn(left))) || variate.Rank > 2:
		return nil, fmt.Errorf("%s cannot be %s: it may be a number, a vector or, written as %[1]s[,], a square matrix", variate.Name, library.Describe(left))
	}
	return left, nil
}

func (d *distribution) support(g *graph.Graph, args []graph.Tensor) (lower, upper graph.Ref) {
	lower, upper = graph.NegInf, graph.Inf
	if d.body.defines("lower") {
		lower = d.part(g, "lower", nil, args)
	}
	if d.body.defines("upper") {
		upper = d.part(g, "upper", nil, args)
	}
	return lower, upper
}

func (d *distribution) logDensity(g *graph.Graph, x []graph.Ref, args []graph.Tensor) graph.Ref {
	return d.part(g, "logdensity", x, args)
}

func (d *distribution) logCDF(g *graph.Graph, x graph.Ref, args []graph.Tensor, upperTail bool) graph.Ref {
	if upperTail && d.body.defines("logccdf") {
		return d.part(g, "logccdf", []graph.Ref{x}, args)
	}
	// Constants would be folded before the rewriting below could keep a far tail.
	if tail := d.family.LogTail; tail != nil && x.IsConst() && areNumbers(args) {
		values := lists.Map(args, func(arg graph.Tensor) float64 { return arg.Cells[0].Float() })
		return graph.Const(tail(x.Float(), values, upperTail))
	}
	logCDF := d.part(g, "logcdf", []graph.Ref{x}, args)
	if !upperTail {
		return logCDF
	}
	// A CDF written as 1 - S has the upper tail S, which subtraction would lose far out.
	switch operands := g.Operands(logCDF); {
	case g.Op(logCDF) == graph.OpLog:
		return g.Log(g.OneMinus(operands[0]))
	case g.Op(logCDF) == graph.OpApply && logCDF == g.Log1mExp(operands[0]):
		return operands[0]
	}
	return g.Log1mExp(logCDF)
}

func areNumbers(args []graph.Tensor) bool {
	return !slices.ContainsFunc(args, func(arg graph.Tensor) bool { return len(arg.Cells) != 1 || !arg.Cells[0].IsConst() })
}

// numericTail returns logcdf as a function of numbers, which chains may call at
// once. It is nil unless every parameter can be a single number.
func (d *distribution) numericTail() func(x float64, args []float64, upperTail bool) float64 {
	isArray := func(param ast.Param) bool { return param.Rank > 0 }
	if isArray(d.syntax.Variate) || slices.ContainsFunc(d.syntax.Params, isArray) {
		return nil
	}
	g := graph.New()
	x, args := g.Input(graph.Unknown()), make([]graph.Tensor, len(d.syntax.Params))
	for k := range args {
		args[k] = graph.ScalarTensor(g.Input(graph.Unknown()))
	}
	// A body that needs vectors fails on this trial, which is no fault of the model's.
	problems := d.language.problems
	d.language.problems = new(Problems)
	tails := map[bool]graph.Ref{false: g.LogTail(d.family, x, args, false), true: g.LogTail(d.family, x, args, true)}
	failed := d.failed
	d.language.problems, d.failed = problems, false
	if failed || d.takesArrays() {
		return nil
	}
	type machine struct {
		state     []float64
		evaluator *graph.Evaluator
	}
	machines := sync.Pool{New: func() any {
		state := make([]float64, g.Inputs())
		return &machine{state, g.At(state)}
	}}
	return func(x float64, args []float64, upperTail bool) float64 {
		m := machines.Get().(*machine)
		defer machines.Put(m)
		if len(args) != len(m.state)-1 {
			return math.NaN()
		}
		m.state[0] = x
		copy(m.state[1:], args)
		m.evaluator.Reset()
		return m.evaluator.Value(tails[upperTail])
	}
}

// takesArrays reports whether the body indexes a parameter or hands one whole to an array function.
func (d *distribution) takesArrays() bool {
	var reads func(e *expr, asArray bool) bool
	reads = func(e *expr, asArray bool) bool {
		if e == nil {
			return false
		}
		if e.symbol != nil && e.symbol.number <= len(d.syntax.Params) && (asArray || e.kind == subscriptExpr) {
			return true
		}
		asArray = asArray || e.kind == innerProductExpr || e.kind == callExpr && e.function.Each == nil && len(e.args) == 1
		return slices.ContainsFunc(e.args, func(arg *expr) bool { return reads(arg, asArray) })
	}
	return slices.ContainsFunc(d.body.relations, func(r *relation) bool { return reads(r.value, false) })
}
