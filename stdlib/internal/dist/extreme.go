package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func extremeValueFamilies() []*distribution {
	return []*distribution{gumbel(), logWeibull(), generalisedExtremeValue(), generalisedPareto("dgpar", 0, 1)}
}

// fromHazard returns a tail given the log of the cumulative hazard, which may be too small to exponentiate.
func fromHazard(logHazard float64, upper bool) float64 {
	if logHazard < -40 && !upper {
		return logHazard
	}
	return special.Tail(-math.Exp(logHazard), upper)
}

// toHazard inverts fromHazard.
func toHazard(logP float64, upper bool) float64 {
	if logP < -40 && !upper {
		return logP
	}
	return math.Log(-special.Tail(logP, upper))
}

// gumbel is the distribution of maxima.
func gumbel() *distribution {
	return family{
		name: "dgumbel", params: []param{{"location", finite}, {"rate", positive}},
		density: func(g *graph.Graph, x ref, a args) ref {
			z := g.Mul(g.Sub(a[0], x), a[1])
			return g.Linear(0, plus(g.Log(a[1])), plus(z), minus(g.Exp(z)))
		},
		logTail:  func(x float64, a []float64, upper bool) float64 { return fromHazard((a[0]-x)*a[1], !upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 { return a[0] - toHazard(logP, !upper)/a[1] },
	}.distribution()
}

// logWeibull is the distribution of minima.
func logWeibull() *distribution {
	return family{
		name: "dlog.weib", params: []param{{"location", finite}, {"scale", positive}},
		density: func(g *graph.Graph, x ref, a args) ref {
			z := g.Div(g.Sub(x, a[0]), a[1])
			return g.Linear(0, minus(g.Log(a[1])), plus(z), minus(g.Exp(z)))
		},
		logTail:  func(x float64, a []float64, upper bool) float64 { return fromHazard((x-a[0])/a[1], upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 { return a[0] + toHazard(logP, upper)*a[1] },
	}.distribution()
}

// The two generalised families are a Gumbel and an exponential in the reduced
// value log(1 + shape z) / shape, where z = (x - location) / scale.

func generalisedExtremeValue() *distribution {
	return family{
		name: "dgev", params: []param{{"location", finite}, {"scale", positive}, {"shape", finite}},
		support: support{
			func(g *graph.Graph, a args) (_, _ ref) {
				return g.IfElse(g.Less(graph.Zero, a[2]), pole(g, a), graph.NegInf), upperEnd(g, a)
			},
			func(a []float64) (_, _ float64) {
				if a[2] > 0 {
					return a[0] - a[1]/a[2], math.Inf(1)
				}
				return math.Inf(-1), a[0] + a[1]/math.Abs(a[2])
			},
		},
		density: func(g *graph.Graph, x ref, a args) ref {
			return reducedDensity(g, x, a, func(t ref) ref { return g.Exp(g.Neg(t)) })
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return fromHazard(-reduce((x-a[0])/a[1], a[2]), !upper)
		},
		quantile: func(logP float64, a []float64, upper bool) float64 {
			return a[0] + a[1]*unreduce(-toHazard(logP, !upper), a[2])
		},
	}.distribution()
}

// generalisedPareto takes the places, 0 and 1, of the location and the scale among its parameters.
func generalisedPareto(name string, location, scale int) *distribution {
	params := []param{2: {"shape", finite}}
	params[location], params[scale] = param{"location", finite}, param{"scale", positive}
	inOrder := func(a args) args { return args{a[location], a[scale], a[2]} }
	return family{
		name: name, params: params,
		support: support{
			func(g *graph.Graph, a args) (_, _ ref) { return a[location], upperEnd(g, inOrder(a)) },
			func(a []float64) (_, _ float64) { return a[location], a[location] + a[scale]/max(0, -a[2]) },
		},
		density: func(g *graph.Graph, x ref, a args) ref {
			return reducedDensity(g, x, inOrder(a), func(ref) ref { return graph.Zero })
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-reduce((x-a[location])/a[scale], a[2]), upper)
		},
		quantile: func(logP float64, a []float64, upper bool) float64 {
			return a[location] + a[scale]*unreduce(-special.Tail(logP, upper), a[2])
		},
	}.distribution()
}

// pole returns where 1 + shape z is 0.
func pole(g *graph.Graph, a args) ref { return g.Sub(a[0], g.Div(a[1], a[2])) }

func upperEnd(g *graph.Graph, a args) ref {
	return g.IfElse(g.Less(a[2], graph.Zero), pole(g, a), graph.Inf)
}

func reduce(z, shape float64) float64 {
	if shape == 0 {
		return z
	}
	return math.Log1p(max(shape*z, -1)) / shape
}

func unreduce(t, shape float64) float64 {
	if shape == 0 {
		return t
	}
	return math.Expm1(shape*t) / shape
}

// reducedDensity returns -log(scale) - (1 + shape) t - rest(t), at the reduced value t.
func reducedDensity(g *graph.Graph, x ref, a args, rest func(t ref) ref) ref {
	z := g.Div(g.Sub(x, a[0]), a[1])
	t := g.Apply(&graph.Scalar{
		Name: "reduced",
		Eval: func(x []float64) float64 { return reduce(x[0], x[1]) },
		Partial: func(g *graph.Graph, x []ref, t ref, k int) ref {
			slope := g.Div(graph.One, g.Shift(g.Mul(x[0], x[1]), 1))
			if k == 0 {
				return slope
			}
			return g.IfElse(g.Equal(x[1], graph.Zero), g.Scale(-0.5, g.Square(x[0])), g.Div(g.Sub(g.Mul(x[0], slope), t), x[1]))
		},
	}, z, a[2])
	density := g.Linear(0, minus(g.Log(a[1])), scaled(-1, g.Product(g.Shift(a[2], 1), t)), minus(rest(t)))
	return g.IfElse(g.Less(graph.Const(-1), g.Mul(z, a[2])), density, graph.NegInf)
}
