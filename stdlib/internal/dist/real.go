package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func normal() *distribution { return normalFamily().distribution() }

func normalFamily() family {
	return family{
		name: "dnorm", params: []param{{"mean", finite}, {"precision", positive}},
		traits:  graph.Traits{Scaling: &graph.Scaling{Located: true, Precision: 1, Normal: true}},
		density: func(g *graph.Graph, x ref, a args) ref { return normalDensity(g, x, a[0], a[1]) },
		tail: func(g *graph.Graph, x ref, a args, upper bool) ref {
			return g.LogPhi(g.Linear(0, scaled(sign(upper), g.Product(g.Sub(x, a[0]), g.Sqrt(a[1])))))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return vec.LogPhi1(sign(upper) * (x - a[0]) * math.Sqrt(a[1]))
		},
		quantile: func(logP float64, a []float64, upper bool) float64 {
			return a[0] + sign(upper)*special.NormalQuantile(logP)/math.Sqrt(a[1])
		},
		draw: func(r *random.Source, a []float64) float64 { return a[0] + r.Normal()/math.Sqrt(a[1]) },
	}
}

func normalDensity(g *graph.Graph, x, mean, precision ref) ref {
	return g.Linear(-special.LogSqrt2Pi, times(0.5, g.Log(precision)), scaled(-0.5, g.Product(precision, g.Square(g.Sub(x, mean)))))
}

func logNormal() *distribution {
	n := normalFamily()
	return family{
		name: "dlnorm", params: []param{{"log mean", finite}, {"log precision", positive}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.IfElse(g.Less(graph.Zero, x), g.Sub(n.density(g, g.Log(x), a), g.Log(x)), graph.NegInf)
		},
		tail:     func(g *graph.Graph, x ref, a args, upper bool) ref { return n.tail(g, g.Log(x), a, upper) },
		logTail:  func(x float64, a []float64, upper bool) float64 { return n.logTail(math.Log(x), a, upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 { return math.Exp(n.quantile(logP, a, upper)) },
		draw:     func(r *random.Source, a []float64) float64 { return math.Exp(n.draw(r, a)) },
	}.distribution()
}

func studentT() *distribution {
	return family{
		name: "dt", params: []param{{"location", finite}, {"precision", positive}, {"degrees of freedom", positive}},
		traits: graph.Traits{Scaling: &graph.Scaling{Located: true, Precision: 1}},
		density: func(g *graph.Graph, x ref, a args) ref {
			return tDensity(g, g.Product(a[1], g.Square(g.Sub(x, a[0]))), g.Log(a[1]), a[2], 1)
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.LogTTail((x-a[0])*math.Sqrt(a[1]), a[2], upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return a[0] + r.Normal()/math.Sqrt(a[1])*tScale(r, a[2]) },
	}.distribution()
}

// tDensity is that of a t in n dimensions, given the quadratic form and the log determinant of the precision.
func tDensity(g *graph.Graph, form term, logDet, df ref, n float64) ref {
	ratio := g.Product(form.Ref, g.Div(graph.One, df))
	return g.Linear(-n/2*math.Log(math.Pi),
		plus(logRising(g, g.Scale(0.5, df), graph.Const(n/2))), times(-n/2, g.Log(df)), times(0.5, logDet),
		scaled(-0.5, xLog(g, g.Shift(df, n), g.Linear(1, scaled(form.Coef, ratio)))))
}

// tScale draws the factor that turns a normal draw into a t.
func tScale(r *random.Source, df float64) float64 {
	return math.Exp((math.Log(df/2) - r.LogGamma(df/2)) / 2)
}

func noncentralT() *distribution {
	density := &graph.Scalar{Name: "dnt", Eval: func(x []float64) float64 { return special.LogNoncentralT(x[0], x[1], x[2]) }}
	return family{
		name: "dnt", params: []param{{"mean", finite}, {"precision", positive}, {"degrees of freedom", positive}},
		density: func(g *graph.Graph, x ref, a args) ref {
			root := g.Sqrt(a[1])
			return g.Add(g.Log(root), g.Apply(density, g.Mul(x, root), a[2], g.Mul(a[0], root)))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.LogNoncentralTTail(x*math.Sqrt(a[1]), a[2], a[0]*math.Sqrt(a[1]), upper)
		},
		draw: func(r *random.Source, a []float64) float64 {
			return (a[0] + r.Normal()/math.Sqrt(a[1])) * tScale(r, a[2])
		},
	}.distribution()
}

func logistic() *distribution {
	return family{
		name: "dlogis", params: []param{{"mean", finite}, {"rate", positive}},
		density: func(g *graph.Graph, x ref, a args) ref {
			z := g.Mul(g.Sub(x, a[0]), a[1])
			return g.Linear(0, plus(g.Log(a[1])), plus(z), times(-2, g.Softplus(z)))
		},
		tail: func(g *graph.Graph, x ref, a args, upper bool) ref {
			return g.Neg(g.Softplus(g.Scale(-sign(upper), g.Mul(g.Sub(x, a[0]), a[1]))))
		},
		logTail: func(x float64, a []float64, upper bool) float64 { return logisticTail((x-a[0])*a[1], upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 {
			return a[0] + sign(upper)*(logP-special.Log1mExp(logP))/a[1]
		},
	}.distribution()
}

func logisticTail(z float64, upper bool) float64 { return -special.LogAddExp(0, -sign(upper)*z) }

func laplace() *distribution {
	return family{
		name: "ddexp", params: []param{{"mean", finite}, {"rate", positive}},
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(-math.Ln2, plus(g.Log(a[1])), scaled(-1, g.Product(a[1], g.Abs(g.Sub(x, a[0])))))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-math.Ln2-a[1]*math.Abs(x-a[0]), upper == (x > a[0]))
		},
		quantile: func(logP float64, a []float64, upper bool) float64 {
			if logP > -math.Ln2 {
				logP, upper = special.Log1mExp(logP), !upper
			}
			return a[0] + sign(upper)*(logP+math.Ln2)/a[1]
		},
	}.distribution()
}

func flat() *distribution {
	return &distribution{
		Name: "dflat", Improper: true,
		LogDensity: func(*graph.Graph, []ref, []tensor) ref { return graph.Zero },
	}
}

// logLikelihood adds its argument to the log posterior, whatever the value.
func logLikelihood() *distribution {
	return &distribution{
		Name: "dloglik", Params: []graph.Param{{Name: "log likelihood"}}, Improper: true,
		LogDensity: func(_ *graph.Graph, _ []ref, a []tensor) ref { return a[0].Cells[0] },
	}
}
