package dist

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func categorical() *distribution {
	return &distribution{
		Name: "dcat", Params: []graph.Param{{Name: "probabilities", Rank: 1}}, Discrete: true,
		Traits:   graph.Traits{Unordered: true},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement { return requirements{}.weights(g, 0, a[0].Cells) },
		Support:  func(_ *graph.Graph, a []tensor) (_, _ ref) { return graph.One, graph.Const(float64(len(a[0].Cells))) },
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			return g.Linear(0, xLog(g, graph.One, expr.Pick(g, a[0].Cells, x[0])), minus(g.Log(g.Total(a[0].Cells))))
		},
		LogCDF: func(g *graph.Graph, x ref, a []tensor, upper bool) ref {
			p := a[0].Cells
			inTail := make([]ref, len(p))
			for k := range p {
				inTail[k] = g.Less(x, graph.Const(float64(k+1)))
				if !upper {
					inTail[k] = g.OneMinus(inTail[k])
				}
			}
			return g.Sub(g.Log(g.Dot(inTail, p)), g.Log(g.Total(p)))
		},
		LogTail: func(x float64, p []float64, upper bool) float64 {
			if math.IsNaN(x) {
				return x
			}
			k := int(min(max(x, 0), float64(len(p))))
			return logisticTail(math.Log(vec.Sum(p[:k]))-math.Log(vec.Sum(p[k:])), upper)
		},
		Generator: generator(func(c *graph.Context, out, p []float64) { out[0] = float64(1 + choose(c.Rand, p)) }),
	}
}

// weights requires probabilities that need not sum to 1.
func (r requirements) weights(g *graph.Graph, param int, p []ref) requirements {
	r = r.in(g, nonNegative, param, p...)
	if slices.ContainsFunc(p, func(cell ref) bool { return g.Range(cell).Positive }) {
		return r
	}
	return r.and(g.Less(graph.Zero, g.Total(p)), param, "not all be zero")
}

// choose returns an index, from 0, with probability in proportion to its weight.
func choose(r *random.Source, weights []float64) (chosen int) {
	left := r.Uniform() * vec.Sum(weights)
	for k, w := range weights {
		if w > 0 {
			chosen, left = k, left-w
			if left < 0 {
				break
			}
		}
	}
	return chosen
}

// A link is a symmetric distribution that an ordered response cuts into categories.
type link struct {
	logCDF func(g *graph.Graph, z ref) ref
	// logBetween returns log P(lower - mean < Z <= upper - mean).
	logBetween func(g *graph.Graph, lower, upper, mean ref) ref
	eval       func(z float64) float64
	draw       func(r *random.Source) float64
}

func orderedLogit() *distribution {
	return ordered("dordered.logit", link{
		logCDF: func(g *graph.Graph, z ref) ref { return g.Neg(g.Softplus(g.Neg(z))) },
		logBetween: func(g *graph.Graph, lower, upper, mean ref) ref {
			return g.Linear(0, minus(g.Softplus(g.Sub(mean, upper))), minus(g.Softplus(g.Sub(lower, mean))),
				plus(g.Log1mExp(expr.Difference(g, lower, upper))))
		},
		eval: func(z float64) float64 { return logisticTail(z, false) },
		draw: func(r *random.Source) float64 { return math.Log(r.Exponential() / r.Exponential()) },
	})
}

func orderedProbit() *distribution {
	return ordered("dordered.probit", link{
		logCDF: (*graph.Graph).LogPhi,
		logBetween: func(g *graph.Graph, lower, upper, mean ref) ref {
			// An interval above 0 is mirrored, so that the difference is of small numbers.
			from, to := g.Sub(lower, mean), g.Sub(upper, mean)
			above := g.Less(g.Neg(from), to)
			return g.LogDiffExp(g.LogPhi(g.IfElse(above, g.Neg(from), to)), g.LogPhi(g.IfElse(above, g.Neg(to), from)))
		},
		eval: vec.LogPhi1,
		draw: (*random.Source).Normal,
	})
}

func ordered(name string, z link) *distribution {
	logProbability := func(g *graph.Graph, k int, mean ref, cuts []ref) ref {
		switch k {
		case 0:
			return z.logCDF(g, g.Sub(cuts[0], mean))
		case len(cuts):
			return z.logCDF(g, g.Sub(mean, cuts[k-1]))
		}
		return z.logBetween(g, cuts[k-1], cuts[k], mean)
	}
	return &distribution{
		Name: name, Params: []graph.Param{{Name: "location"}, {Name: "cutpoints", Rank: 1}}, Discrete: true,
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.increasing(g, 1, a[1].Cells)
		},
		Support: func(_ *graph.Graph, a []tensor) (_, _ ref) {
			return graph.One, graph.Const(float64(len(a[1].Cells) + 1))
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			options := make([]ref, len(a[1].Cells)+1)
			for k := range options {
				if !x[0].IsConst() || x[0].Float() == float64(k+1) {
					options[k] = logProbability(g, k, a[0].Cells[0], a[1].Cells)
				}
			}
			return expr.Pick(g, options, x[0])
		},
		LogCDF: func(g *graph.Graph, x ref, a []tensor, upper bool) ref {
			return z.logCDF(g, g.Scale(sign(upper), g.Sub(expr.Pick(g, a[1].Cells, x), a[0].Cells[0])))
		},
		LogTail: func(x float64, a []float64, upper bool) float64 {
			switch {
			case math.IsNaN(x):
				return x
			case x < 1 || x >= float64(len(a)):
				return special.Tail(0, upper == (x < 1))
			}
			return z.eval(sign(upper) * (a[int(x)] - a[0]))
		},
		Generator: generator(func(c *graph.Context, out, a []float64) { out[0] = 1 + category(a[0]+z.draw(c.Rand), a[1:]) }),
	}
}

func (r requirements) increasing(g *graph.Graph, param int, cells []ref) requirements {
	for k := 1; k < len(cells); k++ {
		r = r.and(expr.InOrder(g, cells[k-1], cells[k]), param, "be in increasing order")
	}
	return r
}

// category returns how many of cuts lie below t.
func category(t float64, cuts []float64) float64 {
	below, _ := slices.BinarySearch(cuts, t)
	return float64(below)
}

func normalMixture() *distribution {
	logTail := func(x float64, a []float64, upper bool) float64 {
		n, sum := len(a)/3, math.Inf(-1)
		for k := range n {
			sum = special.LogAddExp(sum, math.Log(a[2*n+k])+vec.LogPhi1(sign(upper)*(x-a[k])*math.Sqrt(a[n+k])))
		}
		return min(0, sum-math.Log(vec.Sum(a[2*n:])))
	}
	return &distribution{
		Name: "dnormmix", Params: []graph.Param{{Name: "means", Rank: 1}, {Name: "precisions", Rank: 1}, {Name: "probabilities", Rank: 1}},
		Traits: graph.Traits{MayBeMixture: true},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			return nil, cmp.Or(library.Vector("the means", a[0]), asLong("the precisions", a[1], "the means", a[0]),
				asLong("the probabilities", a[2], "the means", a[0]))
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, positive, 1, a[1].Cells...).weights(g, 2, a[2].Cells)
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			sum := graph.NegInf
			for k, p := range a[2].Cells {
				sum = logAddExp(g, sum, g.Add(g.Log(p), normalDensity(g, x[0], a[0].Cells[k], a[1].Cells[k])))
			}
			return g.Sub(sum, g.Log(g.Total(a[2].Cells)))
		},
		LogCDF: numericCDF("dnormmix", logTail), LogTail: logTail,
		Generator: generator(func(c *graph.Context, out, a []float64) {
			n := len(a) / 3
			k := choose(c.Rand, a[2*n:])
			out[0] = a[k] + c.Rand.Normal()/math.Sqrt(a[n+k])
		}),
	}
}

// logAddExp returns log(exp(a) + exp(b)).
func logAddExp(g *graph.Graph, a, b ref) ref {
	if a == graph.NegInf {
		return b
	}
	return g.Apply(&graph.Scalar{
		Name:    "logaddexp",
		Eval:    func(x []float64) float64 { return special.LogAddExp(x[0], x[1]) },
		Partial: func(g *graph.Graph, x []ref, sum ref, k int) ref { return g.Exp(g.Sub(x[k], sum)) },
	}, a, b)
}
