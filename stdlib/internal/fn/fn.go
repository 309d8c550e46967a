// Package fn defines the built-in functions.
package fn

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

type (
	ref    = graph.Ref
	tensor = graph.Tensor
)

// Register adds every built-in function to l.
func Register(l *library.Library) {
	addElementary(l)
	addTrigonometric(l)
	addBessel(l)
	addRounding(l)
	addReductions(l)
	addVectors(l)
	addMatrices(l)
	addObservable(l)
	l.AddFunction(breakpoint())
	l.AddFunction(information())
}

func unary(name string, build func(g *graph.Graph, x ref) ref) *library.Function {
	return &library.Function{
		Name: name, Params: []graph.Param{{Name: "x"}},
		Each: func(g *graph.Graph, x []ref) ref { return build(g, x[0]) },
	}
}

func binary(name, first, second string, build func(g *graph.Graph, a, b ref) ref) *library.Function {
	return &library.Function{
		Name: name, Params: []graph.Param{{Name: first}, {Name: second}},
		Each: func(g *graph.Graph, x []ref) ref { return build(g, x[0], x[1]) },
	}
}

func array(name string) graph.Param  { return graph.Param{Name: name, Rank: graph.AnyRank} }
func vector(name string) graph.Param { return graph.Param{Name: name, Rank: 1} }
func matrix(name string) graph.Param { return graph.Param{Name: name, Rank: 2} }

func vectorOf(cells []ref) tensor { return tensor{Dims: []int{len(cells)}, Cells: cells} }
