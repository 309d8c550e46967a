package dist

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// The logit u of a Beta(n c, n (1 - c)) has the log density peak(n, c) - n drop(u, c). Deep in
// a tree n can pass 1e15, where the usual form would be a difference of huge numbers.

// logitBetaPeak is the log density at the mode, by Stirling's formula and what that leaves out.
func logitBetaPeak(g *graph.Graph, size, centre ref) ref {
	other := g.OneMinus(centre)
	return g.Linear(-special.LogSqrt2Pi, times(0.5, g.Log(size)), times(0.5, g.Log(centre)), times(0.5, g.Log(other)),
		plus(stirlingError(g, size)), minus(stirlingError(g, g.Mul(size, centre))), minus(stirlingError(g, g.Mul(size, other))))
}

func stirlingError(g *graph.Graph, x ref) ref {
	anyReal := func([]graph.Range) graph.Range { return graph.Real() }
	slope := &graph.Scalar{Name: "slope of Stirling's error", Range: anyReal, Eval: func(x []float64) float64 {
		r := 1 / x[0]
		if x[0] < 6 {
			return vec.Digamma1(x[0]) - vec.Log1(x[0]) + r/2
		}
		r *= r
		return -r * (1.0/12 - r*(1.0/120-r*(1.0/252-r/240)))
	}}
	return g.Apply(&graph.Scalar{
		Name: "Stirling's error", Range: anyReal,
		Eval:    func(x []float64) float64 { return special.StirlingError(x[0]) },
		Partial: func(g *graph.Graph, x []ref, _ ref, _ int) ref { return g.Apply(slope, x...) },
	}, x)
}

// logitBetaDrops returns each free split's drop, in one call if all are symmetric.
func logitBetaDrops(g *graph.Graph, logits []ref, splits []graph.Split) []ref {
	if !slices.ContainsFunc(splits, func(s graph.Split) bool { return s.Logit == graph.Missing && s.Centre != graph.Const(0.5) }) {
		return g.Call(symmetricDrops(len(logits)), logits)
	}
	drops := make([]ref, len(logits))
	for v, split := range splits {
		if split.Logit == graph.Missing {
			drops[v] = logitBetaDrop(g, logits[v], split.Centre)
		}
	}
	return drops
}

// symmetricDrops is log cosh(u / 2), by its series near 0.
func symmetricDrops(count int) *graph.Routine {
	return &graph.Routine{
		Name: fmt.Sprint("symmetric drops/", count), Outputs: count,
		Eval: func(_ *graph.Context, out, logits []float64) {
			vec.Softplus(out, logits)
			for v, u := range logits {
				if square := u * u; square < 0.01 {
					out[v] = square * (1.0/8 - square*(1.0/192-square*(1.0/2880-square*(17.0/645120-square*(31.0/14515200)))))
				} else {
					out[v] -= u/2 + math.Ln2
				}
			}
		},
		Adjoint: func(_ *graph.Context, dLogits, logits, _, dOut []float64) {
			vec.Sigmoid(dLogits, logits)
			vec.Affine(dLogits, dLogits, 1, -0.5)
			vec.Mul(dLogits, dLogits, dOut)
		},
		Range: func([]graph.Range, int) graph.Range { return graph.Between(0, math.Inf(1)) },
	}
}

// logitBetaDrop is the Kullback-Leibler divergence c log(c / R) + (1 - c) log((1 - c) / (1 - R)), for R = ilogit(u).
func logitBetaDrop(g *graph.Graph, u, centre ref) ref {
	return g.Apply(&graph.Scalar{
		Name:  "logit divergence",
		Eval:  func(x []float64) float64 { return logitDivergence(x[0], x[1]) },
		Range: func([]graph.Range) graph.Range { return graph.Between(0, math.Inf(1)) },
		Partial: func(g *graph.Graph, x []ref, _ ref, k int) ref {
			if k == 0 {
				return g.Sub(g.Sigmoid(x[0]), x[1])
			}
			return g.Sub(g.Logit(x[1]), x[0])
		},
	}, u, centre)
}

func logitDivergence(u, centre float64) float64 {
	logCentre, logOther := math.Log(centre), math.Log1p(-centre)
	if gap := u - (logCentre - logOther); math.Abs(gap) < 1 {
		return math.Log1p(centre*math.Expm1(gap)) - centre*gap
	}
	return centre*(logCentre+vec.Softplus1(-u)) + (1-centre)*(logOther+vec.Softplus1(u))
}
