package dist

import (
	"math"
	"math/rand/v2"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
)

// Numeric is a distribution that a Go program registers. Its fields are those of stdlib.Distribution.
type Numeric struct {
	Name         string
	Params       []string
	Discrete     bool
	Lower, Upper float64
	LogDensity   func(x float64, args []float64) float64
	LogCDF       func(x float64, args []float64, upper bool) float64
	Draw         func(source rand.Source, args []float64) float64
}

// Distribution returns n as the compiler takes it.
func (n Numeric) Distribution() *graph.Distribution {
	f := &family{name: n.Name, discrete: n.Discrete, support: between(n.Lower, n.Upper), logTail: n.LogCDF}
	if n.Draw != nil {
		f.draw = func(r *random.Source, a []float64) float64 { return n.Draw(r, a) }
	}
	density := &graph.Scalar{Name: "registered density " + n.Name, Eval: func(x []float64) float64 {
		if x[0] < n.Lower || x[0] > n.Upper || n.Discrete && x[0] != math.Floor(x[0]) {
			return math.Inf(-1)
		}
		return n.LogDensity(x[0], x[1:])
	}}
	d := &distribution{
		Name: n.Name, Discrete: n.Discrete,
		Params:  lists.Map(n.Params, func(name string) graph.Param { return graph.Param{Name: name} }),
		Support: func(*graph.Graph, []tensor) (_, _ ref) { return graph.Const(n.Lower), graph.Const(n.Upper) },
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			return g.Apply(density, append([]ref{x[0]}, expr.Cells(a)...)...)
		},
	}
	if n.LogCDF != nil {
		d.LogCDF, d.LogTail = f.logCDF(), f.anyTail
		if !n.Discrete || !math.IsInf(n.Lower, -1) {
			d.Quantile = f.anyQuantile
		}
	}
	if n.Draw != nil || d.Quantile != nil {
		d.Generator = generator(f.generate)
	}
	return d
}
