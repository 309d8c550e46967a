package fn

import (
	"math"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func addElementary(l *library.Library) {
	for _, f := range []*library.Function{
		unary("abs", (*graph.Graph).Abs),
		unary("exp", (*graph.Graph).Exp),
		unary("log", (*graph.Graph).Log),
		unary("sqrt", (*graph.Graph).Sqrt),
		unary("logit", (*graph.Graph).Logit),
		unary("ilogit", (*graph.Graph).Sigmoid),
		unary("phi", (*graph.Graph).Phi),
		unary("loggam", (*graph.Graph).Lgamma),
		unary("logfact", func(g *graph.Graph, x ref) ref { return g.Lgamma(g.Shift(x, 1)) }),
		unary("cloglog", func(g *graph.Graph, p ref) ref { return g.Log(g.Neg(g.Log(g.OneMinus(p)))) }),
		unary("icloglog", func(g *graph.Graph, x ref) ref { return g.OneMinus(g.Exp(g.Neg(g.Exp(x)))) }),
		jumping(unary("step", func(g *graph.Graph, x ref) ref { return g.LessEq(graph.Zero, x) })),
		binary("pow", "x", "z", (*graph.Graph).Pow),
		jumping(binary("equals", "x", "y", (*graph.Graph).NearlyEqual)),
		smooth("probit", func(p float64) float64 { return special.NormalQuantile(math.Log(p)) }, nil,
			func(g *graph.Graph, _, z ref) ref {
				return g.Exp(g.Shift(g.Scale(0.5, g.Square(z)), special.LogSqrt2Pi))
			}),
		smooth("log1p", math.Log1p, increasing(math.Log1p, -1),
			func(g *graph.Graph, x, _ ref) ref { return g.Div(graph.One, g.Shift(x, 1)) }),
		smooth("expm1", math.Expm1, increasing(math.Expm1, math.Inf(-1)),
			func(g *graph.Graph, x, _ ref) ref { return g.Exp(x) }),
		incompleteGamma(),
		{
			Name: "ifelse", Params: []graph.Param{{Name: "x"}, {Name: "a"}, {Name: "b"}},
			Each: func(g *graph.Graph, x []ref) ref { return g.IfElse(x[0], x[1], x[2]) },
		},
	} {
		l.AddFunction(f)
	}
	l.AddLink("log", "exp")
	l.AddLink("logit", "ilogit")
	l.AddLink("probit", "phi")
	l.AddLink("cloglog", "icloglog")
}

func incompleteGamma() *library.Function {
	f := &graph.Scalar{
		Name:  "gammap",
		Eval:  func(x []float64) float64 { return math.Exp(special.LogGammaTail(x[1], x[0], false)) },
		Range: func([]graph.Range) graph.Range { return graph.Range{Hi: 1} },
	}
	return binary("gammap", "a", "x", func(g *graph.Graph, a, x ref) ref { return g.Apply(f, a, x) })
}

func addTrigonometric(l *library.Library) {
	inf := math.Inf(1)
	// root returns 1 / sqrt(shift + scale x^2).
	root := func(g *graph.Graph, shift, scale float64, x ref) ref {
		return g.Div(graph.One, g.Sqrt(g.Shift(g.Scale(scale, g.Square(x)), shift)))
	}
	var sin, sinh *library.Function
	cos := smooth("cos", math.Cos, within(-1, 1), func(g *graph.Graph, x, _ ref) ref { return g.Neg(sin.Each(g, []ref{x})) })
	sin = smooth("sin", math.Sin, within(-1, 1), func(g *graph.Graph, x, _ ref) ref { return cos.Each(g, []ref{x}) })
	cosh := smooth("cosh", math.Cosh, within(1, inf), func(g *graph.Graph, x, _ ref) ref { return sinh.Each(g, []ref{x}) })
	sinh = smooth("sinh", math.Sinh, increasing(math.Sinh, -inf), func(g *graph.Graph, x, _ ref) ref { return cosh.Each(g, []ref{x}) })
	for _, f := range []*library.Function{
		cos, sin, cosh, sinh,
		smooth("tan", math.Tan, within(-inf, inf), func(g *graph.Graph, _, y ref) ref { return g.Shift(g.Square(y), 1) }),
		smooth("tanh", math.Tanh, increasing(math.Tanh, -inf), func(g *graph.Graph, _, y ref) ref { return g.OneMinus(g.Square(y)) }),
	} {
		l.AddFunction(f)
	}
	for _, f := range []*library.Function{
		smooth("arccos", math.Acos, nil, func(g *graph.Graph, x, _ ref) ref { return g.Neg(root(g, 1, -1, x)) }),
		smooth("arcsin", math.Asin, nil, func(g *graph.Graph, x, _ ref) ref { return root(g, 1, -1, x) }),
		smooth("arccosh", math.Acosh, nil, func(g *graph.Graph, x, _ ref) ref { return root(g, -1, 1, x) }),
		smooth("arcsinh", math.Asinh, increasing(math.Asinh, -inf), func(g *graph.Graph, x, _ ref) ref { return root(g, 1, 1, x) }),
		smooth("arctan", math.Atan, increasing(math.Atan, -inf),
			func(g *graph.Graph, x, _ ref) ref { return g.Div(graph.One, g.Shift(g.Square(x), 1)) }),
		smooth("arctanh", math.Atanh, nil, func(g *graph.Graph, x, _ ref) ref { return g.Div(graph.One, g.OneMinus(g.Square(x))) }),
	} {
		l.AddFunction(f, "a"+strings.TrimPrefix(f.Name, "arc"))
	}
}

// smooth makes a function from its values, their range, and its slope at x, where its value is y.
func smooth(name string, eval func(float64) float64, bounds rangeRule, slope func(g *graph.Graph, x, y ref) ref) *library.Function {
	f := &graph.Scalar{
		Name:    name,
		Eval:    func(x []float64) float64 { return eval(x[0]) },
		Partial: func(g *graph.Graph, x []ref, y ref, _ int) ref { return slope(g, x[0], y) },
		Range:   bounds,
	}
	return unary(name, func(g *graph.Graph, x ref) ref { return g.Apply(f, x) })
}

type rangeRule = func(args []graph.Range) graph.Range

// increasing bounds an increasing function that is finite above from, and has the sign of its argument.
func increasing(f func(float64) float64, from float64) rangeRule {
	return func(args []graph.Range) graph.Range {
		x := args[0]
		return graph.Range{Lo: f(x.Lo), Hi: f(x.Hi), Positive: x.Positive, Finite: x.Finite && (x.Lo > from || math.IsInf(from, -1))}
	}
}

// within bounds a function that is finite for every finite argument.
func within(lo, hi float64) rangeRule {
	return func(args []graph.Range) graph.Range { return graph.Range{Lo: lo, Hi: hi, Finite: args[0].Finite} }
}

// jumping marks a function whose arguments must be computed exactly as they are written.
func jumping(f *library.Function) *library.Function {
	f.Jumps = true
	return f
}

func addRounding(l *library.Library) {
	add := func(f *library.Function) { l.AddFunction(jumping(f)) }
	ceiling := func(g *graph.Graph, x ref) ref { return g.Neg(g.Floor(g.Neg(x))) }
	quotient := func(g *graph.Graph, a, b ref) ref { return g.Floor(g.Div(a, b)) }
	add(unary("floor", (*graph.Graph).Floor))
	add(unary("ceiling", ceiling))
	add(unary("round", func(g *graph.Graph, x ref) ref {
		if g.Range(x).Integer {
			return x
		}
		return g.Floor(g.Shift(x, 0.5)) // Halves go up, as they do in JAGS and BUGS.
	}))
	add(unary("trunc", func(g *graph.Graph, x ref) ref {
		if r := g.Range(x); r.Lo >= 0 || r.Integer {
			return g.Floor(x)
		}
		return g.IfElse(g.Less(x, graph.Zero), ceiling(g, x), g.Floor(x))
	}))
	add(binary("%/%", "x", "y", quotient))
	add(binary("%%", "x", "y", func(g *graph.Graph, a, b ref) ref {
		if b == graph.Zero {
			return graph.Missing
		}
		return g.Sub(a, g.Mul(b, quotient(g, a, b)))
	}))
}
