package fn

import (
	"cmp"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
)

// addObservable adds the functions that may also stand after ~, except sum.
func addObservable(l *library.Library) {
	round := &graph.Scalar{Name: "dround", Jumps: true, Eval: func(x []float64) float64 { return expr.RoundTo(x[0], x[1]) }}
	l.AddFunction(jumping(unary("dconstraint", (*graph.Graph).Truth)))
	l.AddFunction(jumping(binary("dround", "t", "digits", func(g *graph.Graph, t, digits ref) ref { return g.Apply(round, t, digits) })))
	l.AddFunction(&library.Function{
		Name: "dsum", Params: []graph.Param{{Name: "x"}}, Variadic: true,
		Each: func(g *graph.Graph, x []ref) ref { return g.Sum(x...) },
	})
	l.AddFunction(&library.Function{
		Name: "dinterval", Jumps: true, Params: []graph.Param{{Name: "t"}, vector("cutpoints")},
		Build: func(g *graph.Graph, args []tensor) (tensor, error) {
			if err := cmp.Or(library.Single("t", args[0]), library.Vector("cutpoints", args[1])); err != nil {
				return tensor{}, err
			}
			return graph.ScalarTensor(expr.Category(g, args[0].Cells[0], args[1].Cells)), nil
		},
	})
}
