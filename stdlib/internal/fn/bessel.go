package fn

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func addBessel(l *library.Library) {
	for name, eval := range map[string]func(x, nu float64) float64{"besselJ": special.BesselJ, "besselY": special.BesselY} {
		f := &graph.Scalar{Name: name, Eval: func(x []float64) float64 { return eval(x[0], x[1]) }}
		l.AddFunction(binary(name, "x", "nu", func(g *graph.Graph, x, nu ref) ref { return g.Apply(f, x, nu) }))
	}
	// JAGS requires the third argument, and R does not.
	for name, eval := range map[string]func(x, nu float64, scaled bool) float64{"besselI": special.BesselI, "besselK": special.BesselK} {
		f := &graph.Scalar{Name: name, Eval: func(x []float64) float64 { return eval(x[0], x[1], len(x) > 2 && x[2] != 0) }}
		l.AddFunction(&library.Function{
			Name: name, Params: []graph.Param{{Name: "x"}, {Name: "nu"}, {Name: "scaled"}}, Optional: 1,
			Each: func(g *graph.Graph, x []ref) ref { return g.Apply(f, x...) },
		})
	}
}
