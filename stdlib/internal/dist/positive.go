package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func gamma() *distribution {
	return family{
		name: "dgamma", params: []param{{"shape", positive}, {"rate", positive}}, support: from(0),
		traits: graph.Traits{
			NearEdge: func(r *random.Source, a []float64) (_, _ float64) {
				return r.LogGamma(a[0]+leastShape) - math.Log(max(a[1], leastShape)), math.NaN()
			},
			TailShapes: func(g *graph.Graph, x []ref, a []tensor) (_, _ []ref) {
				return []ref{heldUp(g, a[0].Cells[0], x[0])}, []ref{graph.Zero}
			},
		},
		density: func(g *graph.Graph, x ref, a args) ref { return gammaDensity(g, x, a[0], a[1]) },
		logTail: func(x float64, a []float64, upper bool) float64 { return special.LogGammaTail(x*a[1], a[0], upper) },
		draw:    func(r *random.Source, a []float64) float64 { return r.Gamma(a[0]) / a[1] },
	}.distribution()
}

func gammaDensity(g *graph.Graph, x, shape, rate ref) ref {
	shape = heldUp(g, shape, x)
	power, lessOne := powerTerms(g, shape, x)
	return g.Linear(0, xLog(g, shape, rate), minus(g.Lgamma(shape)), power, lessOne, scaled(-1, g.Product(rate, x)))
}

func exponential() *distribution {
	return family{
		name: "dexp", params: []param{{"rate", positive}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, plus(g.Log(a[0])), scaled(-1, g.Product(a[0], x)))
		},
		tail: func(g *graph.Graph, x ref, a args, upper bool) ref {
			return fromSurvival(g, g.Linear(0, scaled(-1, g.Product(a[0], x))), upper)
		},
		logTail:  func(x float64, a []float64, upper bool) float64 { return special.Tail(-a[0]*x, upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 { return -special.Tail(logP, upper) / a[0] },
	}.distribution()
}

func chiSquare() *distribution {
	return family{
		name: "dchisqr", params: []param{{"degrees of freedom", positive}}, support: from(0),
		traits: graph.Traits{NearEdge: func(r *random.Source, a []float64) (_, _ float64) {
			return r.LogGamma(a[0]/2) + math.Ln2, math.NaN()
		}},
		density: func(g *graph.Graph, x ref, a args) ref {
			return gammaDensity(g, x, g.Scale(0.5, a[0]), graph.Const(0.5))
		},
		logTail: func(x float64, a []float64, upper bool) float64 { return special.LogGammaTail(x/2, a[0]/2, upper) },
		draw:    func(r *random.Source, a []float64) float64 { return 2 * r.Gamma(a[0]/2) },
	}.distribution()
}

func noncentralChiSquare() *distribution {
	density := &graph.Scalar{Name: "dnchisqr", Eval: func(x []float64) float64 { return special.LogNoncentralChiSquare(x[0], x[1], x[2]) }}
	return family{
		name: "dnchisqr", params: []param{{"degrees of freedom", positive}, {"non-centrality", nonNegative}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref { return g.Apply(density, x, a[0], a[1]) },
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.LogNoncentralChiSquareTail(x, a[0], a[1], upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return 2 * r.Gamma(a[0]/2+r.Poisson(a[1]/2)) },
	}.distribution()
}

// generalisedGamma is that of X when (rate X)^power is gamma.
func generalisedGamma() *distribution {
	return family{
		name: "dgen.gamma", params: []param{{"shape", positive}, {"rate", positive}, {"power", positive}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			product := g.Mul(a[0], a[2])
			return g.Linear(0, plus(g.Log(a[2])), xLog(g, product, a[1]), xLog(g, g.Shift(product, -1), x),
				minus(g.Pow(g.Mul(a[1], x), a[2])), minus(g.Lgamma(a[0])))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			logY := a[2] * math.Log(a[1]*x)
			if logY < -100 {
				return special.Tail(a[0]*logY-special.Lgamma(a[0]+1), !upper)
			}
			return special.LogGammaTail(math.Exp(logY), a[0], upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return math.Exp(r.LogGamma(a[0])/a[2]) / a[1] },
	}.distribution()
}

// scaledGamma is that of a precision whose standard deviation is half-t (Gelman, 2006).
func scaledGamma() *distribution {
	return family{
		name: "dscaled.gamma", params: []param{{"scale", positive}, {"degrees of freedom", positive}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			return betaPrimeDensity(g, x, g.Mul(a[1], g.Square(a[0])), a[1], graph.One)
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return betaPrimeTail(x*a[1]*a[0]*a[0], a[1], 1, upper)
		},
		draw: func(r *random.Source, a []float64) float64 {
			return math.Exp(r.LogitBeta(a[1]/2, 0.5)) / (a[1] * a[0] * a[0])
		},
	}.distribution()
}

func fisherF() *distribution {
	return family{
		name: "df", params: []param{{"numerator degrees of freedom", positive}, {"denominator degrees of freedom", positive}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref { return betaPrimeDensity(g, x, g.Div(a[0], a[1]), a[0], a[1]) },
		logTail: func(x float64, a []float64, upper bool) float64 { return betaPrimeTail(x*a[0]/a[1], a[0], a[1], upper) },
		draw: func(r *random.Source, a []float64) float64 {
			return math.Exp(r.LogitBeta(a[0]/2, a[1]/2)) * a[1] / a[0]
		},
	}.distribution()
}

// betaPrimeDensity is that of X when rate X is a ratio of chi-squares on n and m degrees of freedom.
func betaPrimeDensity(g *graph.Graph, x, rate, n, m ref) ref {
	a, b := g.Scale(0.5, n), g.Scale(0.5, m)
	return g.Linear(0, plus(logRising(g, b, a)), minus(g.Lgamma(a)), xLog(g, a, rate), xLog(g, g.Shift(a, -1), x),
		scaled(-1, g.Product(g.Add(a, b), g.Softplus(g.Add(g.Log(rate), g.Log(x))))))
}

func betaPrimeTail(odds, n, m float64, upper bool) float64 {
	return special.LogBetaTail(1/(1+1/odds), 1/(1+odds), n/2, m/2, upper)
}

func weibull() *distribution { return weibullFamily().distribution() }

// weibullFamily has the survival function exp(-rate x^shape).
func weibullFamily() family {
	return family{
		name: "dweib", params: []param{{"shape", positive}, {"rate", positive}}, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, plus(g.Log(a[0])), plus(g.Log(a[1])), xLog(g, g.Shift(a[0], -1), x), scaled(-1, g.Product(a[1], g.Pow(x, a[0]))))
		},
		tail: func(g *graph.Graph, x ref, a args, upper bool) ref {
			return fromSurvival(g, g.Linear(0, scaled(-1, g.Product(a[1], g.Pow(x, a[0])))), upper)
		},
		logTail: func(x float64, a []float64, upper bool) float64 { return special.Tail(-a[1]*math.Pow(x, a[0]), upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 {
			return math.Pow(-special.Tail(logP, upper)/a[1], 1/a[0])
		},
	}
}

func shiftedWeibull() *distribution {
	w := weibullFamily()
	return family{
		name: "dweib3", params: append(w.params, param{"origin", finite}), support: fromParam(2),
		density:  func(g *graph.Graph, x ref, a args) ref { return w.density(g, g.Max(g.Sub(x, a[2]), graph.Zero), a) },
		logTail:  func(x float64, a []float64, upper bool) float64 { return w.logTail(x-a[2], a, upper) },
		quantile: func(logP float64, a []float64, upper bool) float64 { return a[2] + w.quantile(logP, a, upper) },
	}.distribution()
}

func pareto() *distribution {
	return family{
		name: "dpar", params: []param{{"shape", positive}, {"least value", positive}}, support: fromParam(1),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, plus(g.Log(a[0])), xLog(g, a[0], a[1]), scaled(-1, xLog(g, g.Shift(a[0], 1), x)))
		},
		tail: func(g *graph.Graph, x ref, a args, upper bool) ref {
			return fromSurvival(g, g.Mul(a[0], g.Sub(g.Log(a[1]), g.Log(x))), upper)
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-a[0]*math.Log1p((x-a[1])/a[1]), upper)
		},
		quantile: func(logP float64, a []float64, upper bool) float64 {
			return a[1] * math.Exp(-special.Tail(logP, upper)/a[0])
		},
	}.distribution()
}
