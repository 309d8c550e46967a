package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func bernoulli() *distribution {
	return family{
		name: "dbern", params: []param{{"probability", probability}}, discrete: true, support: between(0, 1),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, xLog(g, x, a[0]), xLog1m(g, g.OneMinus(x), a[0]))
		},
		logTail: func(_ float64, a []float64, upper bool) float64 { return special.Tail(math.Log(a[0]), upper) },
		draw:    func(r *random.Source, a []float64) float64 { return graph.Bool(r.Uniform() < a[0]).Float() },
	}.distribution()
}

func binomial() *distribution {
	return family{
		name: "dbin", params: []param{{"probability", probability}, {"number of trials", count}}, discrete: true, support: upToParam(1),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, xLog(g, x, a[0]), xLog1m(g, g.Sub(a[1], x), a[0]), plus(logChoose(g, a[1], x)))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.LogBetaTail(a[0], 1-a[0], x+1, a[1]-x, !upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return r.Binomial(a[1], min(a[0], 1)) },
	}.distribution()
}

func poisson() *distribution {
	return family{
		name: "dpois", params: []param{{"mean", nonNegative}}, discrete: true, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, xLog(g, x, a[0]), minus(a[0]), minus(logFactorial(g, x)))
		},
		logTail: func(x float64, a []float64, upper bool) float64 { return special.LogGammaTail(a[0], x+1, !upper) },
		draw:    func(r *random.Source, a []float64) float64 { return r.Poisson(a[0]) },
	}.distribution()
}

// negativeBinomial counts the failures before a number of successes.
func negativeBinomial() *distribution {
	d := family{
		name: "dnegbin", params: []param{{"probability", positiveProbability}, {"size", nonNegative}}, discrete: true, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			p := asLogistic(g, a[0])
			return g.Linear(0, plus(logRising(g, a[1], x)), minus(logFactorial(g, x)), xLog(g, a[1], p), xLog1m(g, x, p))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			if a[1] == 0 {
				return special.Tail(0, !upper)
			}
			return special.LogBetaTail(a[0], 1-a[0], a[1], x+1, upper)
		},
		draw: func(r *random.Source, a []float64) float64 {
			if a[1] == 0 {
				return 0
			}
			return r.Poisson(r.Gamma(a[1]) * (1 - a[0]) / a[0])
		},
	}.distribution()
	d.Requires = func(g *graph.Graph, a []tensor) []graph.Requirement {
		var r requirements
		if _, _, isShare := splitShare(g, a[0].Cells[0]); !isShare {
			r = r.in(g, positiveProbability, 0, a[0].Cells...)
		}
		return r.in(g, nonNegative, 1, a[1].Cells...)
	}
	return d
}

// gammaPoisson is the negative binomial by its mean and size.
func gammaPoisson() *distribution {
	return family{
		name: "dgampois", params: []param{{"mean", nonNegative}, {"shape", positive}}, discrete: true, support: from(0),
		density: func(g *graph.Graph, x ref, a args) ref {
			logRatio := g.Softplus(g.Sub(g.Log(a[0]), g.Log(a[1]))) // log((mean + shape) / shape)
			return g.Linear(0, plus(logRising(g, a[1], x)), minus(logFactorial(g, x)), xLog(g, x, a[0]),
				scaled(-1, xLog(g, x, a[1])), scaled(-1, g.Product(g.Add(a[1], x), logRatio)))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.LogBetaTail(a[1]/(a[0]+a[1]), a[0]/(a[0]+a[1]), a[1], x+1, upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return r.Poisson(r.Gamma(a[1]) * a[0] / a[1]) },
	}.distribution()
}

// asLogistic rewrites size / (size + mean) so that it keeps its precision when the size is huge.
func asLogistic(g *graph.Graph, p ref) ref {
	if part, rest, ok := splitShare(g, p); ok {
		return g.Sigmoid(g.Sub(g.Log(part), g.Log(rest)))
	}
	return p
}

// splitShare writes p as part / (part + rest), with part positive and rest not negative, if it can.
func splitShare(g *graph.Graph, p ref) (part, rest ref, ok bool) {
	scale, quotient := g.Unscale(p)
	if g.Op(quotient) != graph.OpDiv {
		return graph.Zero, graph.Zero, false
	}
	part = g.Scale(scale, g.Operands(quotient)[0])
	rest = expr.Difference(g, g.Operands(quotient)[1], part)
	return part, rest, g.Range(part).Positive && g.Range(part).Finite && g.Range(rest).Lo >= 0 && g.Range(rest).Finite
}

// geometric counts the failures before a success, starting from first.
func geometric(name string, first float64) *distribution {
	return family{
		name: name, params: []param{{"probability", positiveProbability}}, discrete: true, support: from(first),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, xLog(g, graph.One, a[0]), xLog1m(g, g.Shift(x, -first), a[0]))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.Tail((x-first+1)*math.Log1p(-a[0]), upper)
		},
		draw: func(r *random.Source, a []float64) float64 {
			return first + math.Floor(r.Exponential()/-math.Log1p(-a[0]))
		},
	}.distribution()
}

func betaBinomial() *distribution {
	const mostTrialsSummed = 1e7
	return family{
		name:     "dbetabin",
		params:   []param{{"first shape", positive}, {"second shape", positive}, {"number of trials", count}},
		discrete: true, support: upToParam(2),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, plus(logChoose(g, a[2], x)), plus(logRising(g, a[0], x)), plus(logRising(g, a[1], g.Sub(a[2], x))),
				minus(logRising(g, g.Add(a[0], a[1]), a[2])))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			below, above, n := math.Inf(-1), math.Inf(-1), a[2]
			if n > mostTrialsSummed {
				return math.NaN()
			}
			for k := 0.0; k <= n; k++ {
				logP := special.LogChoose(n, k) + special.LogRising(a[0], k) + special.LogRising(a[1], n-k)
				if k <= x {
					below = special.LogAddExp(below, logP)
				} else {
					above = special.LogAddExp(above, logP)
				}
			}
			return logisticTail(below-above, upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return r.Binomial(a[2], r.Beta(a[0], a[1])) },
	}.distribution()
}

// hypergeometric is Fisher's non-central hypergeometric distribution.
func hypergeometric() *distribution {
	f := &family{
		name:     "dhyper",
		params:   []param{{"number of white balls", count}, {"number of black balls", count}, {"number drawn", count}, {"odds ratio", positive}},
		discrete: true,
		support: support{
			func(g *graph.Graph, a args) (_, _ ref) {
				return g.Max(graph.Zero, g.Sub(a[2], a[1])), g.Min(a[0], a[2])
			},
			func(a []float64) (_, _ float64) { return max(0, a[2]-a[1]), min(a[0], a[2]) },
		},
		order: &condition{
			param: 2, must: "not exceed the number of balls",
			holds: func(g *graph.Graph, a args) ref { return g.LessEq(a[2], g.Add(a[0], a[1])) },
			met:   func(a []float64) bool { return a[2] <= a[0]+a[1] },
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return logisticTail(hypergeometricWeight(a, 0, x)-hypergeometricWeight(a, x+1, a[2]), upper)
		},
		draw: drawHypergeometric,
	}
	total := &graph.Scalar{Name: "dhyper", Eval: func(a []float64) float64 {
		if !f.isValid(a) {
			return math.NaN()
		}
		return hypergeometricWeight(a, 0, a[2])
	}}
	f.density = func(g *graph.Graph, x ref, a args) ref {
		return g.Linear(0, plus(logChoose(g, a[0], x)), plus(logChoose(g, a[1], g.Sub(a[2], x))), xLog(g, x, a[3]),
			minus(g.Apply(total, a[:]...)))
	}
	return f.distribution()
}

// hypergeometricRatio returns the probability of k + 1 over that of k.
func hypergeometricRatio(a []float64, k float64) float64 {
	white, black, drawn := a[0], a[1], a[2]
	return (white - k) * (drawn - k) * a[3] / ((k + 1) * (black - drawn + k + 1))
}

func hypergeometricMode(a []float64) float64 {
	return special.FirstWhole(func(k float64) bool { return hypergeometricRatio(a, k) <= 1 }, max(0, a[2]-a[1]), min(a[0], a[2]))
}

// hypergeometricWeight returns the log of the unnormalised probability from first to last.
func hypergeometricWeight(a []float64, first, last float64) float64 {
	white, black, drawn, logOdds := a[0], a[1], a[2], math.Log(a[3])
	return special.LogSum(func(k float64) float64 {
		return special.LogChoose(white, k) + special.LogChoose(black, drawn-k) + k*logOdds
	}, max(first, drawn-black), min(last, white), hypergeometricMode(a))
}

// drawHypergeometric goes out from the mode, and keeps each value with its share of the weight so far.
func drawHypergeometric(r *random.Source, a []float64) float64 {
	const negligible, mostDrawn = 1e-17, 1e15
	if a[2] > mostDrawn {
		return math.NaN()
	}
	mode := hypergeometricMode(a)
	chosen, total := mode, 1.0
	offer := func(k, weight float64) {
		total += weight
		if r.Uniform()*total < weight {
			chosen = k
		}
	}
	for k, weight := mode, 1.0; weight > negligible; k++ {
		weight *= hypergeometricRatio(a, k)
		offer(k+1, weight)
	}
	for k, weight := mode, 1.0; weight > negligible; k-- {
		weight /= hypergeometricRatio(a, k-1)
		offer(k-1, weight)
	}
	return chosen
}

// zipf has probabilities in proportion to x^-exponent.
func zipf() *distribution {
	logZeta := func(exponent, first float64) float64 {
		if !(exponent > 1) {
			return math.NaN()
		}
		return math.Log(mathext.Zeta(exponent, first))
	}
	total := &graph.Scalar{Name: "dzipf", Eval: func(a []float64) float64 { return logZeta(a[0], 1) }}
	return family{
		name: "dzipf", params: []param{{"exponent", finite}}, discrete: true, support: from(1),
		order: &condition{
			must:  "be above 1",
			holds: func(g *graph.Graph, a args) ref { return g.Less(graph.One, a[0]) },
			met:   func(a []float64) bool { return a[0] > 1 },
		},
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, scaled(-1, xLog(g, a[0], x)), minus(g.Apply(total, a[0])))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.Tail(logZeta(a[0], x+1)-logZeta(a[0], 1), upper)
		},
	}.distribution()
}
