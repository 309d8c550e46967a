package fn

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
)

func addReductions(l *library.Library) {
	l.AddFunction(reduction("sum", 0, true, func(g *graph.Graph, x []ref) ref { return g.Sum(x...) }))
	l.AddFunction(reduction("prod", 0, true, func(g *graph.Graph, x []ref) ref {
		if len(x) == 0 {
			return graph.One
		}
		return combineAll(g, x, g.Mul)
	}))
	l.AddFunction(reduction("max", 1, true, func(g *graph.Graph, x []ref) ref { return combineAll(g, x, g.Max) }))
	l.AddFunction(reduction("min", 1, true, func(g *graph.Graph, x []ref) ref { return combineAll(g, x, g.Min) }))
	l.AddFunction(reduction("mean", 1, false, mean))
	l.AddFunction(reduction("sd", 2, false, standardDeviation))
	l.AddFunction(&library.Function{Name: "inprod", Params: []graph.Param{array("x"), array("y")}, Build: innerProduct})
}

// reduction makes a function of all its arguments' cells, of which it needs at least least.
func reduction(name string, least int, variadic bool, build func(g *graph.Graph, cells []ref) ref) *library.Function {
	return &library.Function{
		Name: name, Params: []graph.Param{array("x")}, Variadic: variadic,
		Build: func(g *graph.Graph, args []tensor) (tensor, error) {
			switch cells := expr.Cells(args); {
			case len(cells) >= least:
				return graph.ScalarTensor(build(g, cells)), nil
			case len(cells) == 0:
				return tensor{}, errors.New("x is empty")
			}
			return tensor{}, fmt.Errorf("x must have at least %d elements", least)
		},
	}
}

// combineAll takes a short run of whole numbers from left to right. Their product or maximum "so far" is then one node,
// which later ones build on, and which can be a state of a chain.
func combineAll(g *graph.Graph, cells []ref, combine func(a, b ref) ref) ref {
	const longestChain = 128
	if len(cells) > longestChain || slices.ContainsFunc(cells, func(cell ref) bool { return !g.Range(cell).Integer }) {
		return fold(cells, combine)
	}
	result := cells[0]
	for _, cell := range cells[1:] {
		result = combine(result, cell)
	}
	return result
}

// fold combines cells in a balanced tree, whose levels can be batched.
func fold(cells []ref, combine func(a, b ref) ref) ref {
	if len(cells) == 1 {
		return cells[0]
	}
	half := len(cells) / 2
	return combine(fold(cells[:half], combine), fold(cells[half:], combine))
}

func mean(g *graph.Graph, x []ref) ref { return g.Div(g.Sum(x...), graph.Const(float64(len(x)))) }

func standardDeviation(g *graph.Graph, x []ref) ref {
	centre := mean(g, x)
	deviations := lists.Map(x, func(cell ref) ref { return g.Sub(cell, centre) })
	return g.Sqrt(g.Div(g.Dot(deviations, deviations), graph.Const(float64(len(x)-1))))
}

func innerProduct(g *graph.Graph, args []tensor) (tensor, error) {
	x, y := args[0], args[1]
	if len(x.Cells) != len(y.Cells) || len(x.Dims) > 1 && len(y.Dims) > 1 && !sameShape(x, y) {
		return tensor{}, fmt.Errorf("the arguments must have the same shape, but are %s and %s", library.Describe(x.Dims), library.Describe(y.Dims))
	}
	return graph.ScalarTensor(g.Dot(x.Cells, y.Cells)), nil
}

func sameShape(a, b tensor) bool { return slices.Equal(library.Extent(a.Dims), library.Extent(b.Dims)) }
