package library

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
)

const logDensityPrefix = "logdensity."

// Derived returns the function logdensity.foo, dfoo, pfoo or qfoo of the
// distribution dfoo that find returns, or nil if name is none of these.
func Derived(name string, find func(name string) *graph.Distribution) *Function {
	if family, ok := strings.CutPrefix(name, logDensityPrefix); ok {
		if d := find("d" + family); d != nil {
			return functionOf(name, d, LogDensityAt)
		}
		return nil
	}
	if name == "" || !strings.Contains("dpq", name[:1]) {
		return nil
	}
	d := find("d" + name[1:])
	switch {
	case d == nil || d.Observable:
		return nil
	case name[0] == 'd':
		return functionOf(name, d, func(g *graph.Graph, d *graph.Distribution, x []graph.Ref, args []graph.Tensor) graph.Ref {
			return g.Exp(LogDensityAt(g, d, x, args))
		})
	case name[0] == 'p' && d.LogCDF != nil:
		return functionOf(name, d, func(g *graph.Graph, d *graph.Distribution, x []graph.Ref, args []graph.Tensor) graph.Ref {
			return CDFAt(g, d, x[0], args)
		})
	case name[0] == 'q' && d.Quantile != nil:
		return functionOf(name, d, quantileAt)
	}
	return nil
}

// LogDensityAt returns the log density of d at any x, and NaN for invalid arguments.
func LogDensityAt(g *graph.Graph, d *graph.Distribution, x []graph.Ref, args []graph.Tensor) graph.Ref {
	return whereValid(g, d, args, logDensity(g, d, x, args))
}

// CDFAt returns P(X <= x) for any x, and NaN for invalid arguments. It needs d.LogCDF.
func CDFAt(g *graph.Graph, d *graph.Distribution, x graph.Ref, args []graph.Tensor) graph.Ref {
	// With Exp outermost, log(p) and log(1 - p) keep their precision.
	return g.Exp(whereValid(g, d, args, g.LogTail(d, x, args, false)))
}

func logDensity(g *graph.Graph, d *graph.Distribution, x []graph.Ref, args []graph.Tensor) graph.Ref {
	lower, upper := g.SupportOf(d, args)
	inside := graph.One
	for _, cell := range x {
		if cell == graph.Missing {
			return graph.Missing
		}
		if lower != graph.NegInf {
			inside = g.And(inside, g.LessEq(lower, cell))
		}
		if upper != graph.Inf {
			inside = g.And(inside, g.LessEq(cell, upper))
		}
		if d.Discrete && !g.Range(cell).Integer {
			inside = g.And(inside, g.Equal(g.Floor(cell), cell))
		}
	}
	if inside == graph.Zero {
		return graph.NegInf
	}
	return g.IfElse(inside, d.LogDensity(g, x, args), graph.NegInf)
}

func quantileAt(g *graph.Graph, d *graph.Distribution, p []graph.Ref, args []graph.Tensor) graph.Ref {
	cells := []graph.Ref{p[0]}
	for _, arg := range args {
		cells = append(cells, arg.Cells...)
	}
	return whereValid(g, d, args, g.Apply(&graph.Scalar{
		Name: "quantile " + d.Name,
		Eval: func(x []float64) float64 {
			if x[0] > 0.5 && !d.Discrete {
				return d.Quantile(math.Log1p(-x[0]), x[1:], true)
			}
			return d.Quantile(math.Log(x[0]), x[1:], false)
		},
		Range: func([]graph.Range) graph.Range {
			r := graph.Unknown()
			r.Integer = d.Discrete
			return r
		},
		Jumps: d.Discrete,
	}, cells...))
}

func whereValid(g *graph.Graph, d *graph.Distribution, args []graph.Tensor, value graph.Ref) graph.Ref {
	if d.Requires == nil {
		return value
	}
	valid := graph.One
	for _, requirement := range d.Requires(g, args) {
		valid = g.And(valid, requirement.Holds)
	}
	return g.IfElse(valid, value, graph.Missing)
}

type builder func(g *graph.Graph, d *graph.Distribution, x []graph.Ref, args []graph.Tensor) graph.Ref

// functionOf makes a function of a value followed by d's arguments.
func functionOf(name string, d *graph.Distribution, build builder) *Function {
	f := &Function{Name: name, Params: append([]graph.Param{{Name: "x"}}, d.Params...), Variadic: d.Variadic}
	if d.Dims == nil && !slices.ContainsFunc(d.Params, func(p graph.Param) bool { return p.Rank != 0 }) {
		f.Each = func(g *graph.Graph, cells []graph.Ref) graph.Ref {
			args := make([]graph.Tensor, len(cells)-1)
			for k := range args {
				args[k].Cells = cells[k+1 : k+2]
			}
			return build(g, d, cells[:1], args)
		}
		return f
	}
	f.Params[0].Rank = graph.AnyRank
	f.Build = func(g *graph.Graph, args []graph.Tensor) (graph.Tensor, error) {
		x := args[0]
		dims, err := ValueDims(d, args[1:], x.Dims)
		if err != nil {
			return graph.Tensor{}, err
		}
		if !slices.Equal(Extent(dims), Extent(x.Dims)) {
			return graph.Tensor{}, fmt.Errorf("x must be %s, but is %s", Describe(dims), Describe(x.Dims))
		}
		return graph.ScalarTensor(build(g, d, x.Cells, args[1:])), nil
	}
	return f
}
