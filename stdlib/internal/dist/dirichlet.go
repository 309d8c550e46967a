package dist

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// dirichlet takes a weight that is the constant 0 as a cell that is always 0.
func dirichlet() *distribution {
	return &distribution{
		Name: "ddirch", Params: []graph.Param{{Name: "weights", Rank: 1}},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			return []int{len(a[0].Cells)}, library.Vector("the weights", a[0])
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			var r requirements
			some := false
			for _, weight := range a[0].Cells {
				if weight != graph.Zero {
					r, some = r.in(g, positive, 0, weight), true
				}
			}
			return r.and(graph.Bool(some), 0, "not all be zero")
		},
		Support:    func(*graph.Graph, []tensor) (_, _ ref) { return graph.Zero, graph.One },
		LogDensity: dirichletDensity,
		Chart:      simplexChart,
		Generator: generator(func(c *graph.Context, out, weights []float64) {
			for k, w := range weights {
				out[k] = math.Inf(-1)
				if w > 0 {
					out[k] = c.Rand.LogGamma(w)
				}
			}
			normaliseLogs(out)
			vec.Exp(out, out)
		}),
	}
}

func dirichletDensity(g *graph.Graph, x []ref, a []tensor) ref {
	// Observed shares may have been rounded to two decimals.
	if graph.AllConst(x) && math.Abs(g.Sum(x...).Float()-1) > 0.005*float64(len(x)) {
		return graph.NegInf
	}
	terms := append(make([]term, 0, 2*len(x)+1), plus(g.Lgamma(g.Total(a[0].Cells))))
	for k, weight := range a[0].Cells {
		if weight == graph.Zero {
			terms = append(terms, plus(g.Need(g.Equal(x[k], graph.Zero))))
		} else {
			terms = append(terms, xLog(g, g.Shift(weight, -1), x[k]), minus(g.Lgamma(weight)))
		}
	}
	return g.Linear(0, terms...)
}

// simplexChart shares out what the known cells leave. Its coordinates are the
// logs of the ratios of the free cells to the last of them.
func simplexChart(g *graph.Graph, a []tensor, known []ref) (*graph.Chart, error) {
	chart := &graph.Chart{Value: slices.Clone(known), Encode: func(*graph.Context, []float64, []float64) {}}
	var free []int
	mass := 1.0
	for k, cell := range known {
		switch {
		case cell != graph.Missing:
			mass -= cell.Float()
		case a[0].Cells[k] == graph.Zero:
			chart.Value[k] = graph.Zero
		default:
			free = append(free, k)
		}
	}
	switch {
	case len(free) == 0:
		return chart, nil
	case mass <= 0:
		return nil, errors.New("its observed elements already sum to 1 or more, which leaves nothing for the missing ones")
	case len(free) == 1:
		chart.Value[free[0]] = graph.Const(mass)
		return chart, nil
	}
	last := len(free) - 1
	chart.Coords = realInputs(g, last)
	logShares := g.Call(logSoftmax(len(free)), chart.Coords)
	for j, k := range free {
		chart.Value[k] = g.Scale(mass, g.Exp(logShares[j]))
	}
	g.Equate(g.Total(chart.Value), graph.One)
	chart.LogJacobian = g.Shift(g.Sum(logShares...), float64(last)*math.Log(mass))
	chart.Encode = func(_ *graph.Context, coords, value []float64) {
		base := math.Log(value[free[last]])
		for j := range coords {
			coords[j] = math.Log(value[free[j]]) - base
		}
	}
	chart.Draw = func(c *graph.Context, coords, weights []float64) {
		base := c.Rand.LogGamma(weights[free[last]])
		for j := range coords {
			coords[j] = c.Rand.LogGamma(weights[free[j]]) - base
		}
	}
	chart.Conjugate = &graph.Conjugate{Name: "Dirichlet", Statistics: logShares, Draw: drawLogRatios}
	return chart, nil
}

func drawLogRatios(c *graph.Context, coords, natural []float64) bool {
	if slices.ContainsFunc(natural, func(x float64) bool { return !positive.contains(x + 1) }) {
		return false
	}
	base := c.Rand.LogGamma(natural[len(coords)] + 1)
	for j := range coords {
		coords[j] = c.Rand.LogGamma(natural[j]+1) - base
	}
	return true
}

func realInputs(g *graph.Graph, n int) []ref {
	inputs := make([]ref, n)
	for i := range inputs {
		inputs[i] = g.Input(graph.Real())
	}
	return inputs
}

// logSoftmax maps n - 1 log ratios to the logs of n shares.
func logSoftmax(n int) *graph.Routine {
	return &graph.Routine{
		Name: "logsoftmax/" + strconv.Itoa(n), Outputs: n,
		Eval: func(_ *graph.Context, out, in []float64) {
			out[copy(out, in)] = 0
			normaliseLogs(out)
		},
		Adjoint: func(_ *graph.Context, dIn, _, out, dOut []float64) {
			total := vec.Sum(dOut)
			for j := range dIn {
				dIn[j] = dOut[j] - total*vec.Exp1(out[j])
			}
		},
		Range: func([]graph.Range, int) graph.Range { return graph.Between(math.Inf(-1), 0) },
	}
}

// normaliseLogs shifts logs so that their exponentials sum to 1.
func normaliseLogs(logs []float64) {
	top := 0
	for k, x := range logs {
		if x > logs[top] {
			top = k
		}
	}
	peak, others := logs[top], 0.0
	for k := range logs {
		logs[k] -= peak
		if k != top {
			others += vec.Exp1(logs[k])
		}
	}
	vec.Affine(logs, logs, 1, -math.Log1p(others))
}
