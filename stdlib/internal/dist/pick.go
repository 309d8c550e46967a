package dist

import (
	"errors"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// pick takes its first value with some probability, and else its second. They need not be whole numbers, so an
// unknown is sampled as the sign of a standard normal coordinate, whose two halves are weighted by the density.
func pick() *distribution {
	return &distribution{
		Name: "dpick", Params: []graph.Param{{Name: "probability"}, {Name: "first value"}, {Name: "second value"}},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, probability, 0, a[0].Cells...)
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			p, isFirst, isSecond := a[0].Cells[0], g.Equal(x[0], a[1].Cells[0]), g.Equal(x[0], a[2].Cells[0])
			return g.Log(g.Add(g.Mul(isFirst, p), g.Mul(isSecond, g.OneMinus(p))))
		},
		Generator: generator(func(c *graph.Context, out, a []float64) {
			out[0] = a[2]
			if c.Rand.Uniform() < a[0] {
				out[0] = a[1]
			}
		}),
		Chart: func(g *graph.Graph, a []tensor, _ []ref) (*graph.Chart, error) {
			first, second := a[1].Cells[0], a[2].Cells[0]
			if !first.IsConst() || !second.IsConst() {
				return nil, errors.New("an unobserved dpick needs values fixed by the data; write z ~ dbern(p) and x <- ifelse(z, a, b)")
			}
			z := g.Input(graph.Real())
			return &graph.Chart{
				Coords: []ref{z}, Value: []ref{g.IfElse(g.Less(z, graph.Zero), first, second)},
				LogJacobian: g.Linear(math.Ln2-special.LogSqrt2Pi, times(-0.5, g.Square(z))),
				Encode: func(c *graph.Context, coords, value []float64) {
					coords[0] = 1
					if c.Rand != nil {
						coords[0] = math.Abs(c.Rand.Normal())
					}
					if value[0] == first.Float() {
						coords[0] = -coords[0]
					}
				},
			}, nil
		},
	}
}

// constraint is NIMBLE's dconstraint. Observed as 1, it rules out the states in which its condition fails.
func constraint() *distribution {
	return &distribution{
		Name: "dconstraint", Params: []graph.Param{{Name: "condition"}}, Discrete: true, Observable: true,
		Support: func(*graph.Graph, []tensor) (_, _ ref) { return graph.Zero, graph.One },
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			holds := g.Truth(a[0].Cells[0])
			return g.Need(g.IfElse(x[0], holds, g.Not(holds)))
		},
		Generator: generator(func(_ *graph.Context, out, a []float64) { out[0] = graph.Bool(a[0] != 0).Float() }),
	}
}
