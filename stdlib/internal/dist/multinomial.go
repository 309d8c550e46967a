package dist

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// asLong returns an error unless t is a vector with as many elements as other.
func asLong(what string, t tensor, otherName string, other tensor) error {
	if len(t.Cells) != len(other.Cells) {
		return fmt.Errorf("%s must have %d elements to match %s, but there are %d", what, len(other.Cells), otherName, len(t.Cells))
	}
	return library.Vector(what, t)
}

func weightsAndCount(a []tensor, _ []int) ([]int, error) {
	return []int{len(a[0].Cells)}, cmp.Or(library.Vector("the probabilities", a[0]), library.Single("the number drawn", a[1]))
}

func multinomial() *distribution {
	return &distribution{
		Name: "dmulti", Params: []graph.Param{{Name: "probabilities", Rank: 1}, {Name: "number drawn", Count: true}}, Discrete: true,
		Traits: graph.Traits{FixedTotal: true},
		Dims:   weightsAndCount,
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.weights(g, 0, a[0].Cells).in(g, count, 1, a[1].Cells...)
		},
		Support: func(_ *graph.Graph, a []tensor) (_, _ ref) { return graph.Zero, a[1].Cells[0] },
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			p, n := a[0].Cells, a[1].Cells[0]
			terms := append(make([]term, 0, 2*len(x)+3),
				plus(g.Need(g.Equal(g.Sum(x...), n))), plus(logFactorial(g, n)), scaled(-1, xLog(g, n, g.Total(p))))
			for k := range x {
				terms = append(terms, xLog(g, x[k], p[k]), minus(logFactorial(g, x[k])))
			}
			return g.Linear(0, terms...)
		},
		Generator: generator(func(c *graph.Context, out, a []float64) {
			// out first holds the weight of each cell and those after it.
			rest, left := 0.0, a[len(out)]
			for k := len(out) - 1; k >= 0; k-- {
				rest += a[k]
				out[k] = rest
			}
			for k, rest := range out {
				out[k] = 0
				if a[k] > 0 {
					out[k] = c.Rand.Binomial(left, a[k]/rest)
					left -= out[k]
				}
			}
		}),
	}
}

// subset picks a fixed number of elements, with probability in proportion to the product of their weights.
func subset() *distribution {
	return &distribution{
		Name: "dsample", Params: []graph.Param{{Name: "probabilities", Rank: 1}, {Name: "number drawn", Fixed: true, Count: true}}, Discrete: true,
		Traits: graph.Traits{FixedTotal: true},
		Dims:   weightsAndCount,
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, positive, 0, a[0].Cells...).in(g, count, 1, a[1].Cells...).
				and(g.LessEq(a[1].Cells[0], graph.Const(float64(len(a[0].Cells)))), 1, "not exceed the number of elements")
		},
		Support: func(*graph.Graph, []tensor) (_, _ ref) { return graph.Zero, graph.One },
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			p, drawn := a[0].Cells, a[1].Cells[0]
			if !count.contains(drawn.Float()) || drawn.Float() > float64(len(p)) {
				return graph.NegInf
			}
			terms := []term{plus(g.Need(g.Equal(g.Sum(x...), drawn))), minus(g.Call(subsetTotal(len(p), int(drawn.Float())), p)[0])}
			for k := range x {
				terms = append(terms, xLog(g, x[k], p[k]))
			}
			return g.Linear(0, terms...)
		},
		Generator: func(_ [][]int, n int) (graph.Draw, int) { return drawSubset, (n + 1) * (n + 1) },
	}
}

// addElement extends sums[j], the log of the total weight of subsets of size j, by one more element.
func addElement(sums []float64, weight float64) {
	logWeight := math.Log(weight)
	for j := len(sums) - 1; j > 0; j-- {
		sums[j] = special.LogAddExp(sums[j], sums[j-1]+logWeight)
	}
}

func noElements(sums []float64) []float64 {
	vec.Fill(sums, math.Inf(-1))
	sums[0] = 0
	return sums
}

func subsetTotal(n, drawn int) *graph.Routine {
	return &graph.Routine{
		Name: "subsets/" + strconv.Itoa(n) + "/" + strconv.Itoa(drawn), Outputs: 1, Scratch: drawn + 1,
		Eval: func(c *graph.Context, out, weights []float64) {
			sums := noElements(c.Scratch[:drawn+1])
			for _, w := range weights {
				addElement(sums, w)
			}
			out[0] = sums[drawn]
		},
	}
}

func drawSubset(c *graph.Context, out, a []float64) {
	left := int(a[len(out)])
	width := left + 1
	among := func(first int) []float64 { return c.Scratch[first*width : (first+1)*width] }
	noElements(among(0))
	for i := range out {
		copy(among(i+1), among(i))
		addElement(among(i+1), a[i])
	}
	for i := len(out) - 1; i >= 0; i-- {
		out[i] = 0
		if -c.Rand.Exponential() > among(i)[left]-among(i + 1)[left] {
			out[i], left = 1, left-1
		}
	}
}
