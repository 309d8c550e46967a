package expr

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const sortName = "sort/"

func isSort(routine *graph.Routine) bool { return strings.HasPrefix(routine.Name, sortName) }

// Sort returns v in ascending order.
func Sort(g *graph.Graph, v []graph.Ref) []graph.Ref {
	routine := ordering(sortName, len(v), func(out, in, order []float64) {
		for k, i := range order {
			out[k] = in[int(i)]
		}
	})
	routine.Adjoint = func(c *graph.Context, dIn, in, _, dOut []float64) {
		for k, i := range orderOf(c, in) {
			dIn[int(i)] = dOut[k]
		}
	}
	routine.Range = func(in []graph.Range, _ int) graph.Range {
		all := in[0]
		for _, r := range in {
			all = all.Union(r)
		}
		return all
	}
	return g.Call(routine, v)
}

// Order returns the indices that sort v. Ties keep their order.
func Order(g *graph.Graph, v []graph.Ref) []graph.Ref {
	return g.Call(ordering("order/", len(v), func(out, _, order []float64) { vec.Affine(out, order, 1, 1) }), v)
}

// Ranks returns the place of each element in the sorted v. Ties keep their order.
func Ranks(g *graph.Graph, v []graph.Ref) []graph.Ref {
	return g.Call(ordering("rank/", len(v), func(out, _, order []float64) {
		for k, i := range order {
			out[int(i)] = float64(k + 1)
		}
	}), v)
}

// CountsUpTo returns, for each element of v, how many are not above it.
func CountsUpTo(g *graph.Graph, v []graph.Ref) []graph.Ref {
	return g.Call(ordering("counts/", len(v), func(out, in, order []float64) {
		count := len(order)
		for k, i := range slices.Backward(order) {
			if in[int(i)] < in[int(order[count-1])] {
				count = k + 1
			}
			out[int(i)] = float64(count)
		}
	}), v)
}

// ordering makes a routine of n numbers and their order. Its results are indices unless Range is changed.
func ordering(name string, n int, eval func(out, in, order []float64)) *graph.Routine {
	return &graph.Routine{
		Name: name + strconv.Itoa(n), Outputs: n, Scratch: n,
		Eval: func(c *graph.Context, out, in []float64) {
			if slices.ContainsFunc(in, math.IsNaN) {
				vec.Fill(out, math.NaN())
				return
			}
			eval(out, in, orderOf(c, in))
		},
		Range: func([]graph.Range, int) graph.Range { return graph.Integers(1, float64(n)) },
	}
}

func orderOf(c *graph.Context, in []float64) []float64 {
	order := c.Scratch[:len(in)]
	for i := range order {
		order[i] = float64(i)
	}
	slices.SortFunc(order, func(i, j float64) int { return cmp.Or(cmp.Compare(in[int(i)], in[int(j)]), int(i-j)) })
	return order
}
