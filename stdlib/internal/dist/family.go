package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// A family is a distribution of one number whose parameters are numbers too.
// Its functions may assume valid parameters and a value inside the support.
type family struct {
	name     string
	params   []param
	discrete bool
	traits   graph.Traits
	// support is the real line if it is not set.
	support support
	// order is a condition among the parameters, if there is one.
	order *condition

	density func(g *graph.Graph, x ref, a args) ref
	logTail func(x float64, a []float64, upper bool) float64
	// tail is logTail as an expression of the graph. If it is nil, the graph calls logTail as an opaque function.
	tail func(g *graph.Graph, x ref, a args, upper bool) ref
	// quantile inverts logTail. Without it the inverse is searched for.
	quantile func(logP float64, a []float64, upper bool) float64
	// draw is by inversion if it is not set.
	draw func(r *random.Source, a []float64) float64
}

type param struct {
	name   string
	domain domain
}

// args holds a family's arguments by value, so that passing them allocates nothing.
type args [4]ref

func argsOf(tensors []tensor) (a args) {
	for k, t := range tensors {
		a[k] = t.Cells[0]
	}
	return a
}

type condition struct {
	param int
	must  string
	holds func(g *graph.Graph, a args) ref
	met   func(a []float64) bool
}

// A support gives the ends of a family's range, as expressions and as numbers.
type support struct {
	build func(g *graph.Graph, a args) (lower, upper ref)
	ends  func(a []float64) (lower, upper float64)
}

func between(lower, upper float64) support {
	return support{
		func(*graph.Graph, args) (_, _ ref) { return graph.Const(lower), graph.Const(upper) },
		func([]float64) (_, _ float64) { return lower, upper },
	}
}

func from(lower float64) support { return between(lower, math.Inf(1)) }

func fromParam(k int) support {
	return support{
		func(_ *graph.Graph, a args) (_, _ ref) { return a[k], graph.Inf },
		func(a []float64) (_, _ float64) { return a[k], math.Inf(1) },
	}
}

func upToParam(k int) support {
	return support{
		func(_ *graph.Graph, a args) (_, _ ref) { return graph.Zero, a[k] },
		func(a []float64) (_, _ float64) { return 0, a[k] },
	}
}

func betweenParams(j, k int) support {
	return support{
		func(_ *graph.Graph, a args) (_, _ ref) { return a[j], a[k] },
		func(a []float64) (_, _ float64) { return a[j], a[k] },
	}
}

func (f family) distribution() *distribution {
	d := &distribution{
		Name: f.name, Discrete: f.discrete, Traits: f.traits, Params: make([]graph.Param, len(f.params)),
		Requires: f.requires, LogCDF: f.logCDF(), LogTail: f.anyTail, Quantile: f.anyQuantile,
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref { return f.density(g, x[0], argsOf(a)) },
		Generator:  generator(f.generate),
	}
	for k, p := range f.params {
		d.Params[k] = graph.Param{Name: p.name, Count: p.domain == count}
	}
	if f.support.build != nil {
		d.Support = func(g *graph.Graph, a []tensor) (_, _ ref) { return f.support.build(g, argsOf(a)) }
	} else {
		f.support = from(math.Inf(-1))
	}
	return d
}

// generator makes a Generator from a draw that needs neither scratch space nor the shapes of its arguments.
func generator(draw graph.Draw) func([][]int, int) (graph.Draw, int) {
	return func([][]int, int) (graph.Draw, int) { return draw, 0 }
}

func (f *family) requires(g *graph.Graph, a []tensor) []graph.Requirement {
	var r requirements
	for k, p := range f.params {
		r = r.in(g, p.domain, k, a[k].Cells[0])
	}
	if f.order != nil {
		r = r.and(f.order.holds(g, argsOf(a)), f.order.param, f.order.must)
	}
	return r
}

func (f *family) isValid(a []float64) bool {
	for k, p := range f.params {
		if !p.domain.contains(a[k]) {
			return false
		}
	}
	return f.order == nil || f.order.met(a)
}

func (f *family) logCDF() func(g *graph.Graph, x ref, a []tensor, upper bool) ref {
	if f.tail == nil {
		return numericCDF(f.name, f.anyTail)
	}
	return func(g *graph.Graph, x ref, a []tensor, upper bool) ref { return f.tail(g, x, argsOf(a), upper) }
}

type tailFunc = func(x float64, a []float64, upper bool) float64

// numericCDF makes a LogCDF that calls logTail, which must accept invalid arguments too.
func numericCDF(name string, logTail tailFunc) func(g *graph.Graph, x ref, a []tensor, upper bool) ref {
	return func(g *graph.Graph, x ref, a []tensor, upper bool) ref {
		side := "lower tail "
		if upper {
			side = "upper tail "
		}
		return g.Apply(&graph.Scalar{
			Name:  side + name,
			Eval:  func(x []float64) float64 { return logTail(x[0], x[1:], upper) },
			Range: func([]graph.Range) graph.Range { return graph.Range{Lo: math.Inf(-1)} },
		}, append([]ref{x}, expr.Cells(a)...)...)
	}
}

// anyTail extends logTail to invalid parameters, and to values outside the support.
func (f *family) anyTail(x float64, a []float64, upper bool) float64 {
	if math.IsNaN(x) || !f.isValid(a) {
		return math.NaN()
	}
	if f.discrete {
		x = math.Floor(x)
	}
	switch lo, hi := f.support.ends(a); {
	case x >= hi:
		return special.Tail(0, !upper)
	case x < lo || x == lo && !f.discrete:
		return special.Tail(0, upper)
	}
	return f.logTail(x, a, upper)
}

func (f *family) anyQuantile(logP float64, a []float64, upper bool) float64 {
	if !(logP <= 0) || !f.isValid(a) {
		return math.NaN()
	}
	lo, hi := f.support.ends(a)
	switch {
	case logP == special.Tail(0, upper):
		return lo
	case logP == special.Tail(0, !upper):
		return hi
	case f.quantile != nil:
		return min(max(f.quantile(logP, a, upper), lo), hi)
	case f.discrete:
		// The slack keeps the quantile of a value's own probability at that value.
		slack := 1e-13 * min(1, -logP)
		return special.FirstWhole(func(x float64) bool { return sign(upper)*(f.anyTail(x, a, upper)-logP) >= -slack }, lo, hi)
	case logP > -math.Ln2:
		logP, upper = special.Log1mExp(logP), !upper
	}
	return special.Solve(func(x float64) float64 { return sign(upper) * (f.anyTail(x, a, upper) - logP) }, lo, hi)
}

func (f *family) generate(c *graph.Context, out, a []float64) {
	if f.draw != nil {
		out[0] = f.draw(c.Rand, a)
	} else {
		out[0] = f.anyQuantile(-c.Rand.Exponential(), a, true)
	}
}
