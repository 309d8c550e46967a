package graph

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// An Interval maps the real line onto (Lo, Hi), either of which may be infinite.
type Interval struct{ Lo, Hi float64 }

func (v Interval) bounded() (below, above bool) { return !math.IsInf(v.Lo, 0), !math.IsInf(v.Hi, 0) }

// Decode builds the value at the coordinate u, and the log of its derivative.
func (v Interval) Decode(g *Graph, u Ref) (value, logJacobian Ref) {
	switch below, above := v.bounded(); {
	case below && above:
		width := v.Hi - v.Lo
		return g.Linear(v.Lo, Term{width, g.Sigmoid(u)}),
			g.Linear(math.Log(width), Term{-1, g.Softplus(u)}, Term{-1, g.Softplus(g.Neg(u))})
	case below:
		return g.Shift(g.Exp(u), v.Lo), u
	case above:
		return g.Linear(v.Hi, Term{-1, g.Exp(u)}), u
	}
	return u, Zero
}

// Encode returns the coordinate of x: infinite on a boundary, and NaN outside.
func (v Interval) Encode(x float64) float64 {
	switch below, above := v.bounded(); {
	case below && above:
		return vec.Log1(x-v.Lo) - vec.Log1(v.Hi-x)
	case below:
		return vec.Log1(x - v.Lo)
	case above:
		return vec.Log1(v.Hi - x)
	}
	return x
}

// CellChart makes each Missing cell of known a coordinate for a value in the interval.
func (g *Graph) CellChart(known []Ref, within Interval, discrete bool) *Chart {
	// A model may have millions of scalars, so their slices come with the chart.
	whole := new(struct {
		Chart
		value, coord [1]Ref
		place        [1]int
	})
	chart, unknown, jacobians := &whole.Chart, whole.place[:0], make([]Ref, 0, 1)
	chart.Value, chart.Coords = append(whole.value[:0], known...), whole.coord[:0]
	for i, cell := range known {
		if cell != Missing {
			continue
		}
		var u Ref
		if discrete {
			u = g.Input(Integers(math.Ceil(within.Lo), math.Floor(within.Hi)))
			chart.Value[i] = u
		} else {
			u = g.Input(Real())
			value, jacobian := within.Decode(g, u)
			chart.Value[i], jacobians = value, append(jacobians, jacobian)
		}
		chart.Coords, unknown = append(chart.Coords, u), append(unknown, i)
	}
	chart.LogJacobian = g.Sum(jacobians...)
	chart.Encode = func(_ *Context, coords, value []float64) {
		for k, i := range unknown {
			coords[k] = value[i]
			if !discrete {
				coords[k] = within.Encode(value[i])
			}
		}
	}
	return chart
}
