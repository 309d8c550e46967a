package dist

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
)

// An observable function has the density 1 where its value is the one observed, and 0 elsewhere.

func interval() *distribution {
	censors := func(_ *graph.Graph, x float64, a []tensor) (subject, lower, upper ref) {
		return a[0].Cells[0], graph.Pick(a[1].Cells, x, graph.NegInf), graph.Pick(a[1].Cells, x+1, graph.Inf)
	}
	return &distribution{
		Name: "dinterval", Params: []graph.Param{{Name: "value"}, {Name: "cutpoints", Rank: 1}}, Discrete: true, Observable: true,
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.increasing(g, 1, a[1].Cells)
		},
		Support: func(_ *graph.Graph, a []tensor) (_, _ ref) { return graph.Zero, graph.Const(float64(len(a[1].Cells))) },
		Censors: censors,
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			if !x[0].IsConst() {
				return g.Need(g.Equal(x[0], expr.Category(g, a[0].Cells[0], a[1].Cells)))
			}
			t, lower, upper := censors(g, x[0].Float(), a)
			guards := g.Within(t, graph.NegInf, upper)
			if lower != graph.NegInf {
				guards = g.Add(guards, g.Need(g.Less(lower, t)))
			}
			return guards
		},
		Generator: generator(func(_ *graph.Context, out, a []float64) { out[0] = category(a[0], a[1:]) }),
	}
}

func rounded() *distribution {
	halfStep := func(a []tensor) float64 { return math.Pow(10, -math.Round(a[1].Cells[0].Float())) / 2 }
	// censors returns the value that is rounded, and the least and greatest numbers that round to x.
	// A tie matters only if the value can fall on it with positive probability.
	censors := func(g *graph.Graph, x float64, a []tensor) (subject, lower, upper ref) {
		half, digits := halfStep(a), a[1].Cells[0].Float()
		end := func(direction float64) float64 {
			at := x + direction*half
			if !g.HasAtoms(a[0].Cells[0]) {
				return at
			}
			if math.Abs(expr.RoundTo(at, digits)-x) < half {
				return at + direction*1e-9*half
			}
			return at - direction*1e-9*half
		}
		return a[0].Cells[0], graph.Const(end(-1)), graph.Const(end(1))
	}
	return &distribution{
		Name: "dround", Params: []graph.Param{{Name: "value"}, {Name: "digits", Fixed: true}}, Observable: true,
		Censors: censors,
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			half := halfStep(a)
			if seen := x[0].Float(); math.Abs(expr.RoundTo(seen, a[1].Cells[0].Float())-seen) > 1e-4*half+1e-14*math.Abs(seen) {
				return graph.NegInf
			}
			if x[0].IsConst() {
				return g.Within(censors(g, x[0].Float(), a))
			}
			return g.Within(a[0].Cells[0], g.Shift(x[0], -half), g.Shift(x[0], half))
		},
		Generator: generator(func(_ *graph.Context, out, a []float64) { out[0] = expr.RoundTo(a[0], a[1]) }),
	}
}

func elementwiseSum() *distribution {
	d := sumOf("dsum", func(a []tensor, i int) []ref {
		return lists.Map(a, func(arg tensor) ref { return arg.Cells[i] })
	})
	d.Dims = func(a []tensor, _ []int) ([]int, error) {
		for _, arg := range a {
			if !slices.Equal(library.Extent(arg.Dims), library.Extent(a[0].Dims)) {
				return nil, fmt.Errorf("the parts must have the same shape, but one is %s and another is %s",
					library.Describe(a[0].Dims), library.Describe(arg.Dims))
			}
		}
		return a[0].Dims, nil
	}
	return d
}

func totalSum() *distribution {
	return sumOf("sum", func(a []tensor, _ int) []ref { return expr.Cells(a) })
}

// sumOf makes cell i of the value the sum of parts(a, i).
func sumOf(name string, parts func(a []tensor, i int) []ref) *distribution {
	return &distribution{
		Name: name, Params: []graph.Param{{Name: "parts", Rank: graph.AnyRank}}, Variadic: true, Observable: true,
		Traits: graph.Traits{SumOfArgs: true},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			guards := make([]ref, len(x))
			for i := range x {
				guards[i] = needSum(g, g.Sum(parts(a, i)...), x[i])
			}
			return g.Sum(guards...)
		},
		Generator: generator(func(_ *graph.Context, out, a []float64) {
			for clear(out); len(a) > 0 && len(out) > 0; a = a[len(out):] {
				vec.Add(out, out, a[:len(out)])
			}
		}),
	}
}

// needSum allows a sum of real numbers its rounding error.
func needSum(g *graph.Graph, sum, x ref) ref {
	if g.Range(sum).Integer {
		return g.Need(g.Equal(sum, graph.NearestCount(x)))
	}
	slack := 1.5e-8
	if x.IsConst() {
		slack *= max(1, math.Abs(x.Float()))
	}
	return g.Within(sum, g.Shift(x, -slack), g.Shift(x, slack))
}
