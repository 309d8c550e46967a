package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// reliabilityFamilies returns the lifetime distributions of OpenBUGS, with its names for their parameters.
func reliabilityFamilies() []*distribution {
	return []*distribution{
		birnbaumSaunders(), inverseGaussian(), inverseWeibull(),
		burrX(), exponentiatedWeibull(), generalisedExponential(),
		logLogistic(), logisticExponential(), extendedExponential(), extendedWeibull(),
		burrXII(), exponentialPower(), flexibleWeibull(), generalisedPowerWeibull(), gompertz(), linearFailureRate(), modifiedWeibull(),
	}
}

// lifetime makes a family of positive numbers with positive parameters. A lifetime
// of exactly 0 is taken to be impossible where the formula has no value there.
func lifetime(name string, params []string, density func(g *graph.Graph, x ref, a args) ref, logTail tailFunc) *distribution {
	f := family{name: name, support: from(0), logTail: logTail, density: func(g *graph.Graph, x ref, a args) ref {
		if value := density(g, x, a); x != graph.Zero || value != graph.Missing {
			return value
		}
		return graph.NegInf
	}}
	f.params = lists.Map(params, func(name string) param { return param{name, positive} })
	return f.distribution()
}

// logPowerSlope returns the log of the derivative of x^power.
func logPowerSlope(g *graph.Graph, x, power ref) term {
	return plus(g.Linear(0, plus(g.Log(power)), xLog(g, g.Shift(power, -1), x)))
}

func birnbaumSaunders() *distribution {
	return lifetime("dbs", []string{"alpha", "beta"},
		func(g *graph.Graph, x ref, a args) ref {
			square := g.Div(g.Square(g.Sub(x, a[1])), g.Mul(x, g.Mul(a[1], g.Square(a[0]))))
			return g.Linear(-special.LogSqrt2Pi-math.Ln2, times(-0.5, square),
				plus(g.Log(g.Add(x, a[1]))), minus(g.Log(a[0])), times(-0.5, g.Log(a[1])), times(-1.5, g.Log(x)))
		},
		func(x float64, a []float64, upper bool) float64 {
			return vec.LogPhi1(sign(upper) * (x - a[1]) / (math.Sqrt(x) * math.Sqrt(a[1]) * a[0]))
		})
}

func inverseGaussian() *distribution {
	return lifetime("dinv.gauss", []string{"mu", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			square := g.Div(g.Square(g.Shift(g.Div(x, a[0]), -1)), x)
			return g.Linear(-special.LogSqrt2Pi, times(0.5, g.Log(a[1])), times(-1.5, g.Log(x)), scaled(-0.5, g.Product(a[1], square)))
		},
		func(x float64, a []float64, upper bool) float64 {
			root := math.Sqrt(a[1]) / math.Sqrt(x)
			near, far := root*(x/a[0]-1), root*(x/a[0]+1)
			if x < a[0] {
				return special.Tail(special.LogAddExp(vec.LogPhi1(near), 2*a[1]/a[0]+vec.LogPhi1(-far)), !upper)
			}
			// The second term over the first is a ratio of Mills ratios.
			ratio := min(1, vec.InvMills1(-near)/vec.InvMills1(-far))
			if near > 1e4 {
				ratio = near / far
			}
			return special.Tail(vec.LogPhi1(-near)+math.Log1p(-ratio), upper)
		})
}

func inverseWeibull() *distribution {
	return lifetime("dinv.weib", []string{"beta", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			z := g.Mul(a[0], g.Sub(g.Log(a[1]), g.Log(x)))
			return g.Linear(0, plus(g.Log(a[0])), minus(g.Log(x)), plus(z), minus(g.Exp(z)))
		},
		func(x float64, a []float64, upper bool) float64 { return fromHazard(a[0]*math.Log(a[1]/x), !upper) })
}

// An exponentiated family has the CDF (1 - exp(-hazard))^power.

func exponentiatedDensity(g *graph.Graph, hazard ref, logSlope term, power ref) ref {
	return g.Linear(0, plus(g.Log(power)), logSlope, minus(hazard), weighted(g, g.Shift(power, -1), g.Log1mExp(g.Neg(hazard))))
}

func exponentiatedTail(logHazard, power float64, upper bool) float64 {
	if hazard := math.Exp(logHazard); hazard > 100 {
		return special.Tail(math.Log(power)-hazard, upper)
	}
	return special.Tail(power*fromHazard(logHazard, false), !upper)
}

func burrX() *distribution {
	return lifetime("dburrX", []string{"alpha", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			logSlope := g.Linear(math.Ln2, times(2, g.Log(a[1])), plus(g.Log(x)))
			return exponentiatedDensity(g, g.Square(g.Mul(a[1], x)), plus(logSlope), a[0])
		},
		func(x float64, a []float64, upper bool) float64 {
			return exponentiatedTail(2*math.Log(a[1]*x), a[0], upper)
		})
}

func exponentiatedWeibull() *distribution {
	return lifetime("dexp.weib", []string{"alpha", "theta"},
		func(g *graph.Graph, x ref, a args) ref {
			return exponentiatedDensity(g, g.Pow(x, a[0]), logPowerSlope(g, x, a[0]), a[1])
		},
		func(x float64, a []float64, upper bool) float64 {
			return exponentiatedTail(a[0]*math.Log(x), a[1], upper)
		})
}

func generalisedExponential() *distribution {
	return lifetime("dgen.exp", []string{"alpha", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			return exponentiatedDensity(g, g.Mul(a[1], x), plus(g.Log(a[1])), a[0])
		},
		func(x float64, a []float64, upper bool) float64 {
			return exponentiatedTail(math.Log(a[1]*x), a[0], upper)
		})
}

// The next four families have simple odds of failure.

func logLogistic() *distribution {
	return lifetime("dlog.logis", []string{"beta", "theta"},
		func(g *graph.Graph, x ref, a args) ref {
			logOdds := g.Mul(a[0], g.Sub(g.Log(x), g.Log(a[1])))
			return g.Linear(0, logPowerSlope(g, x, a[0]), scaled(-1, xLog(g, a[0], a[1])), times(-2, g.Softplus(logOdds)))
		},
		func(x float64, a []float64, upper bool) float64 { return logisticTail(a[0]*math.Log(x/a[1]), upper) })
}

func logExpm1(x float64) float64 { return x + special.Log1mExp(-x) }

func logisticExponential() *distribution {
	return lifetime("dlogistic.exp", []string{"alpha", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			z := g.Mul(a[1], x)
			logBase := g.Add(z, g.Log1mExp(g.Neg(z)))
			return g.Linear(0, plus(g.Log(a[0])), plus(g.Log(a[1])), plus(z), weighted(g, g.Shift(a[0], -1), logBase),
				times(-2, g.Softplus(g.Mul(a[0], logBase))))
		},
		func(x float64, a []float64, upper bool) float64 { return logisticTail(a[0]*logExpm1(a[1]*x), upper) })
}

// tiltedDensity is that of Marshall and Olkin (1997), whose odds of failure are (exp(hazard) - 1) / tilt.
func tiltedDensity(g *graph.Graph, hazard ref, logSlope term, tilt ref) ref {
	mixed := g.Linear(1, g.Product(g.Shift(tilt, -1), g.Exp(g.Neg(hazard))))
	return g.Linear(0, plus(g.Log(tilt)), logSlope, minus(hazard), times(-2, g.Log(mixed)))
}

func extendedExponential() *distribution {
	return lifetime("dext.exp", []string{"alpha", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			return tiltedDensity(g, g.Mul(a[1], x), plus(g.Log(a[1])), a[0])
		},
		func(x float64, a []float64, upper bool) float64 {
			return logisticTail(logExpm1(a[1]*x)-math.Log(a[0]), upper)
		})
}

func extendedWeibull() *distribution {
	return lifetime("dext.weib", []string{"alpha", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			return tiltedDensity(g, g.Pow(x, a[0]), logPowerSlope(g, x, a[0]), a[1])
		},
		func(x float64, a []float64, upper bool) float64 {
			return logisticTail(logExpm1(math.Pow(x, a[0]))-math.Log(a[1]), upper)
		})
}

// The rest have simple cumulative hazards.

func burrXII() *distribution {
	return lifetime("dburrXII", []string{"alpha", "beta"},
		func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, plus(g.Log(a[0])), logPowerSlope(g, x, a[1]), scaled(-1, xLog(g, g.Shift(a[0], 1), g.Shift(g.Pow(x, a[1]), 1))))
		},
		func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-a[0]*special.LogAddExp(0, a[1]*math.Log(x)), upper)
		})
}

func exponentialPower() *distribution {
	return lifetime("dexp.power", []string{"alpha", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			z := g.Pow(g.Mul(a[1], x), a[0])
			return g.Linear(1, logPowerSlope(g, x, a[0]), xLog(g, a[0], a[1]), plus(z), minus(g.Exp(z)))
		},
		func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-math.Expm1(math.Pow(a[1]*x, a[0])), upper)
		})
}

func flexibleWeibull() *distribution {
	return lifetime("dflex.weib", []string{"alpha", "beta"},
		func(g *graph.Graph, x ref, a args) ref {
			z := g.Sub(g.Mul(a[0], x), g.Div(a[1], x))
			return g.Linear(0, plus(g.Log(g.Add(a[0], g.Div(a[1], g.Square(x))))), plus(z), minus(g.Exp(z)))
		},
		func(x float64, a []float64, upper bool) float64 { return fromHazard(a[0]*x-a[1]/x, upper) })
}

func generalisedPowerWeibull() *distribution {
	return lifetime("dgp.weib", []string{"alpha", "theta"},
		func(g *graph.Graph, x ref, a args) ref {
			logBase := g.Log(g.Shift(g.Pow(x, a[0]), 1))
			return g.Linear(1, plus(g.Log(a[1])), logPowerSlope(g, x, a[0]), g.Product(g.Shift(a[1], -1), logBase), minus(g.Exp(g.Mul(a[1], logBase))))
		},
		func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-math.Expm1(a[1]*special.LogAddExp(0, a[0]*math.Log(x))), upper)
		})
}

func gompertz() *distribution {
	return lifetime("dgpz", []string{"alpha", "theta"},
		func(g *graph.Graph, x ref, a args) ref {
			z := g.Mul(a[0], x)
			// exp(z) - 1 by way of its log, which is precise when alpha is tiny.
			grown := g.Exp(g.Add(z, g.Log1mExp(g.Neg(z))))
			return g.Linear(0, plus(g.Log(a[1])), plus(z), scaled(-1, g.Product(a[1], g.Div(grown, a[0]))))
		},
		func(x float64, a []float64, upper bool) float64 {
			return special.Tail(-a[1]/a[0]*math.Expm1(a[0]*x), upper)
		})
}

func linearFailureRate() *distribution {
	return lifetime("dlin.fr", []string{"alpha", "beta"},
		func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(0, plus(g.Log(g.Add(a[0], g.Mul(a[1], x)))), scaled(-1, g.Product(a[0], x)), scaled(-0.5, g.Product(a[1], g.Square(x))))
		},
		func(x float64, a []float64, upper bool) float64 { return special.Tail(-x*(a[0]+a[1]*x/2), upper) })
}

func modifiedWeibull() *distribution {
	return lifetime("dweib.modified", []string{"alpha", "beta", "lambda"},
		func(g *graph.Graph, x ref, a args) ref {
			z := g.Mul(a[2], x)
			return g.Linear(0, plus(g.Log(a[0])), plus(g.Log(g.Add(a[1], z))), xLog(g, g.Shift(a[1], -1), x), plus(z),
				scaled(-1, g.Product(a[0], g.Mul(g.Pow(x, a[1]), g.Exp(z)))))
		},
		func(x float64, a []float64, upper bool) float64 {
			return fromHazard(math.Log(a[0])+a[1]*math.Log(x)+a[2]*x, upper)
		})
}
