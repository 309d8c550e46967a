package dist

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// dirichlet allows a weight to be the constant 0. The matching share is then always 0.
func dirichlet() *distribution {
	return &distribution{
		Name: "ddirch", Params: []graph.Param{{Name: "weights", Rank: 1}},
		Traits: graph.Traits{TailShapes: stickShapes},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			return []int{len(a[0].Cells)}, library.Vector("the weights", a[0])
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			weights := lists.Filter(a[0].Cells, func(weight ref) bool { return weight != graph.Zero })
			return requirements{}.in(g, positive, 0, weights...).and(graph.Bool(len(weights) > 0), 0, "not all be zero")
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
	weights := heldUpWeights(g, a[0].Cells, x)
	terms := append(make([]term, 0, 3*len(x)+1), plus(g.Lgamma(g.Total(weights))))
	for k, weight := range weights {
		if weight == graph.Zero {
			terms = append(terms, plus(g.Need(g.Equal(x[k], graph.Zero))))
		} else {
			power, lessOne := powerTerms(g, weight, x[k])
			terms = append(terms, power, lessOne, minus(g.Lgamma(weight)))
		}
	}
	return g.Linear(0, terms...)
}

func heldUpWeights(g *graph.Graph, weights, x []ref) []ref {
	held := make([]ref, len(weights))
	for k, weight := range weights {
		held[k] = heldUp(g, weight, x[k])
	}
	return held
}

// stickShapes gives the shapes of the beta fraction behind each coordinate of simplexChart.
func stickShapes(g *graph.Graph, x []ref, a []tensor) (lower, upper []ref) {
	for k, weight := range heldUpWeights(g, a[0].Cells, x) {
		if !x[k].IsConst() {
			lower = append(lower, weight)
		}
	}
	upper = slices.Clone(lower)
	for j := len(upper) - 2; j > 0; j-- {
		upper[j] = g.Add(upper[j], upper[j+1])
	}
	return lower[:len(lower)-1], upper[1:]
}

// simplexChart shares out what the known cells leave, by breaking a stick. Coordinate j is the log of the ratio of
// free cell j to the mean of the free cells after it. A share far below the others then costs them no digits.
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
	logsLeft := make([]float64, last)
	for j := range logsLeft {
		logsLeft[j] = math.Log(float64(last - j))
	}
	chart.Coords = g.NewInputs(last, graph.Real())
	logShares := g.Call(brokenStick(logsLeft), chart.Coords)
	for j, k := range free {
		chart.Value[k] = g.Scale(mass, g.Exp(logShares[j]))
	}
	g.Equate(g.Total(chart.Value), graph.One)
	chart.LogJacobian = g.Shift(g.Sum(logShares...), float64(last)*math.Log(mass))
	chart.Encode = func(_ *graph.Context, coords, value []float64) {
		rest := value[free[last]]
		for j := last - 1; j >= 0; j-- {
			coords[j] = math.Log(value[free[j]]) - math.Log(rest) + logsLeft[j]
			rest += value[free[j]]
		}
	}
	chart.Scratch = len(free)
	chart.Draw = func(c *graph.Context, coords, weights []float64) {
		for j, k := range free {
			c.Scratch[j] = weights[k] + leastShape
		}
		drawStick(c.Rand, coords, c.Scratch[:len(free)], logsLeft)
	}
	chart.Conjugate = &graph.Conjugate{Name: "Dirichlet", OfCoords: true, Statistics: logShares, Draw: func(c *graph.Context, coords, weights []float64) bool {
		if slices.ContainsFunc(weights, func(w float64) bool { return !positive.contains(w) }) {
			return false
		}
		drawStick(c.Rand, coords, weights, logsLeft)
		return true
	}}
	return chart, nil
}

// drawStick draws the coordinates of a Dirichlet vector, from a gamma draw for each weight.
func drawStick(r *random.Source, coords, weights, logsLeft []float64) {
	// Above this weight a gamma draw underflows with a probability below 1e-30.
	const safe = 0.1
	last := len(coords)
	if slices.Min(weights) >= safe {
		rest := r.Gamma(weights[last])
		for j := last - 1; j >= 0; j-- {
			part := r.Gamma(weights[j])
			coords[j] = vec.Log1(part/rest) + logsLeft[j]
			rest += part
		}
		return
	}
	logRest := r.LogGamma(weights[last])
	for j := last - 1; j >= 0; j-- {
		logPart := r.LogGamma(weights[j])
		coords[j] = logPart - logRest + logsLeft[j]
		logRest = graph.OpLogAddExp.Eval2(logRest, logPart)
	}
}

// brokenStick maps the coordinates of simplexChart to the logs of the shares. logsLeft[j] is the log of the number of shares after j.
func brokenStick(logsLeft []float64) *graph.Routine {
	last := len(logsLeft)
	return &graph.Routine{
		Name: "stick/" + strconv.Itoa(last+1), Outputs: last + 1, Scratch: last,
		Eval: func(c *graph.Context, out, in []float64) {
			// softplus(x) is max(x, 0) + softplus(-|x|), and the second part serves for -x too.
			tails := c.Scratch[:last]
			for j, u := range in {
				tails[j] = -math.Abs(u - logsLeft[j])
			}
			vec.Softplus(tails, tails)
			logRest := 0.0
			for j, u := range in {
				logit := u - logsLeft[j]
				out[j] = logRest + (min(logit, 0) - tails[j])
				logRest -= max(logit, 0) + tails[j]
			}
			out[last] = logRest
		},
		Adjoint: func(_ *graph.Context, dIn, in, _, dOut []float64) {
			vec.Sub(dIn, in, logsLeft)
			vec.Sigmoid(dIn, dIn)
			later := dOut[last]
			for j := last - 1; j >= 0; j-- {
				later += dOut[j]
				dIn[j] = dOut[j] - later*dIn[j]
			}
		},
		Range: func([]graph.Range, int) graph.Range { return graph.Between(math.Inf(-1), 0) },
	}
}

// normaliseLogs shifts logs so that their exponentials sum to 1.
func normaliseLogs(logs []float64) {
	top := floats.MaxIdx(logs)
	peak, others := logs[top], 0.0
	for k := range logs {
		logs[k] -= peak
		if k != top {
			others += vec.Exp1(logs[k])
		}
	}
	vec.Affine(logs, logs, 1, -math.Log1p(others))
}
