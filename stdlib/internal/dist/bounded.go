package dist

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func uniform() *distribution {
	return family{
		name: "dunif", params: []param{{"lower limit", finite}, {"upper limit", finite}}, support: betweenParams(0, 1),
		order:   ascending(2, "be above the lower limit"),
		density: func(g *graph.Graph, _ ref, a args) ref { return g.Neg(g.Log(g.Sub(a[1], a[0]))) },
		tail: func(g *graph.Graph, x ref, a args, upper bool) ref {
			from, to := a[0], x
			if upper {
				from, to = x, a[1]
			}
			return g.Sub(g.Log(g.Sub(to, from)), g.Log(g.Sub(a[1], a[0])))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.Tail(math.Log(min(x-a[0], a[1]-x)/(a[1]-a[0])), upper == (x-a[0] > a[1]-x))
		},
		quantile: func(logP float64, a []float64, upper bool) float64 {
			if upper {
				return a[1] - (a[1]-a[0])*math.Exp(logP)
			}
			return a[0] + (a[1]-a[0])*math.Exp(logP)
		},
		draw: func(r *random.Source, a []float64) float64 { return a[0] + (a[1]-a[0])*r.Uniform() },
	}.distribution()
}

// ascending requires n parameters not to fall, and the last to be above the first.
func ascending(n int, must string) *condition {
	return &condition{
		param: n - 1, must: must,
		holds: func(g *graph.Graph, a args) ref {
			holds := g.Less(a[0], a[n-1])
			for k := 1; k < n && n > 2; k++ {
				holds = g.And(holds, g.LessEq(a[k-1], a[k]))
			}
			return holds
		},
		met: func(a []float64) bool { return a[0] < a[n-1] && slices.IsSorted(a[:n]) },
	}
}

func beta() *distribution {
	return family{
		name: "dbeta", params: []param{{"first shape", positive}, {"second shape", positive}}, support: between(0, 1),
		traits: graph.Traits{
			NearEdge: func(r *random.Source, a []float64) (_, _ float64) {
				logit := r.LogitBeta(a[0]+leastShape, a[1]+leastShape)
				return -vec.Softplus1(-logit), -vec.Softplus1(logit)
			},
			TailShapes: func(g *graph.Graph, x []ref, a []tensor) (_, _ []ref) {
				return []ref{heldUp(g, a[0].Cells[0], x[0])}, []ref{heldUp(g, a[1].Cells[0], x[0])}
			},
			RoughScaling: roughLogitScaling,
		},
		density: betaDensity,
		logTail: func(x float64, a []float64, upper bool) float64 {
			return special.LogBetaTail(x, 1-x, a[0], a[1], upper)
		},
		draw: func(r *random.Source, a []float64) float64 { return r.Beta(a[0], a[1]) },
	}.distribution()
}

// roughLogitScaling approximates the logit of a beta value: mean log(a / b), variance 1/a + 1/b.
// The added constants keep both moderate at tiny and at huge shapes.
func roughLogitScaling(g *graph.Graph, shapes []tensor) (mean, precision ref) {
	const leastVariance = 1e-6
	a, b := g.Shift(shapes[0].Cells[0], 0.5), g.Shift(shapes[1].Cells[0], 0.5)
	variance := g.Linear(leastVariance, plus(g.Div(graph.One, a)), plus(g.Div(graph.One, b)))
	return g.Sub(g.Log(a), g.Log(b)), g.Div(graph.One, variance)
}

func betaDensity(g *graph.Graph, x ref, shapes args) ref {
	a, b := heldUp(g, shapes[0], x), heldUp(g, shapes[1], x)
	terms := [7]term{plus(g.Lgamma(g.Add(a, b))), minus(g.Lgamma(a)), minus(g.Lgamma(b))}
	terms[3], terms[4] = powerTerms(g, a, x)
	if x.IsConst() {
		terms[5] = xLog1m(g, g.Shift(b, -1), x)
	} else {
		terms[5], terms[6] = powerTerms(g, b, g.OneMinus(x))
	}
	return g.Linear(0, terms[:]...)
}

func triangle() *distribution {
	return family{
		name: "dtriang", params: []param{{"lower limit", finite}, {"mode", finite}, {"upper limit", finite}}, support: betweenParams(0, 2),
		order:   ascending(3, "be above the lower limit, with the mode between them"),
		density: func(g *graph.Graph, x ref, a args) ref { return trapeziumDensity(g, x, a[0], a[1], a[1], a[2]) },
		logTail: func(x float64, a []float64, upper bool) float64 {
			return trapeziumTail(x, a[0], a[1], a[1], a[2], upper)
		},
	}.distribution()
}

func trapezium() *distribution {
	return family{
		name:    "dtrap",
		params:  []param{{"lower limit", finite}, {"start of plateau", finite}, {"end of plateau", finite}, {"upper limit", finite}},
		support: betweenParams(0, 3),
		order:   ascending(4, "be above the lower limit, with the plateau between them"),
		density: func(g *graph.Graph, x ref, a args) ref { return trapeziumDensity(g, x, a[0], a[1], a[2], a[3]) },
		logTail: func(x float64, a []float64, upper bool) float64 {
			return trapeziumTail(x, a[0], a[1], a[2], a[3], upper)
		},
	}.distribution()
}

// trapeziumDensity rises from a to b, is level to c, and falls to d.
func trapeziumDensity(g *graph.Graph, x, a, b, c, d ref) ref {
	rising, falling := g.Div(g.Sub(x, a), g.Sub(b, a)), g.Div(g.Sub(d, x), g.Sub(d, c))
	height := g.IfElse(g.Less(x, b), rising, g.IfElse(g.Less(c, x), falling, graph.One))
	return g.Linear(math.Ln2, plus(g.Log(g.Max(height, graph.Zero))), minus(g.Log(g.Linear(0, plus(c), plus(d), minus(a), minus(b)))))
}

func trapeziumTail(x, a, b, c, d float64, upper bool) float64 {
	span := c + d - a - b
	switch {
	case x < b:
		return special.Tail(2*math.Log(x-a)-math.Log((b-a)*span), !upper)
	case x > c:
		return special.Tail(2*math.Log(d-x)-math.Log((d-c)*span), upper)
	case upper:
		return math.Log((c + d - 2*x) / span)
	}
	return math.Log((2*x - a - b) / span)
}
