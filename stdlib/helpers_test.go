package stdlib

import (
	"math"
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

func builtIn() *library.Library { return (*library.Library)(New()) }

// An array is an argument or a result.
type array struct {
	Dims  []int
	Cells []float64
}

func number(x float64) array        { return array{Cells: []float64{x}} }
func vector(cells ...float64) array { return array{[]int{len(cells)}, cells} }
func square(cells ...float64) array {
	n := int(math.Sqrt(float64(len(cells))))
	return array{[]int{n, n}, cells}
}

func numbers(values ...float64) []array {
	arrays := make([]array, len(values))
	for k, x := range values {
		arrays[k] = number(x)
	}
	return arrays
}

// A bench is a graph with a value for each input.
type bench struct {
	*graph.Graph
	state []float64
}

func newBench() *bench { return &bench{Graph: graph.New()} }

func (b *bench) input(x float64, bounds graph.Range) graph.Ref {
	r := b.Input(bounds)
	b.state = append(append(b.state, make([]float64, b.Aux(r)-len(b.state))...), x)
	return r
}

// tensors makes unknowns of the arrays whose bit is set in mask, and data of the rest.
func (b *bench) tensors(arrays []array, mask int) []graph.Tensor {
	tensors := make([]graph.Tensor, len(arrays))
	for k, a := range arrays {
		tensors[k].Dims = a.Dims
		for _, x := range a.Cells {
			cell := graph.Const(x)
			if mask>>k&1 == 1 {
				cell = b.input(x, graph.Real())
			}
			tensors[k].Cells = append(tensors[k].Cells, cell)
		}
	}
	return tensors
}

func (b *bench) value(r graph.Ref) float64 { return b.At(b.state).Value(r) }

func call(g *graph.Graph, f *library.Function, args []graph.Tensor) (graph.Tensor, error) {
	if f.Each == nil {
		return f.Build(g, args)
	}
	var cells []graph.Ref
	for _, arg := range args {
		cells = append(cells, arg.Cells...)
	}
	return graph.ScalarTensor(f.Each(g, cells)), nil
}

func missing(cells int) []graph.Ref { return slices.Repeat([]graph.Ref{graph.Missing}, cells) }

func newContext(scratch int) *graph.Context {
	return &graph.Context{Rand: random.New(1, 0), Scratch: make([]float64, scratch)}
}

// generatorOf returns a function that draws from d, reusing its result.
func generatorOf(d *graph.Distribution, args []array, cells int) func() []float64 {
	var shapes [][]int
	var flat []float64
	for _, arg := range args {
		shapes, flat = append(shapes, arg.Dims), append(flat, arg.Cells...)
	}
	draw, scratch := d.Generator(shapes, cells)
	c, out := newContext(scratch), make([]float64, cells)
	return func() []float64 {
		draw(c, out, flat)
		return out
	}
}

// near compares with a relative tolerance, which is absolute for values below floor.
func near(got, want, tolerance, floor float64) bool {
	return got == want || !math.IsInf(want, 0) && math.Abs(got-want) <= tolerance*max(math.Abs(want), floor)
}

// checkMeans allows the mean of each statistic four and a half standard errors.
func checkMeans(t *testing.T, draws int, want []float64, statistics func() []float64) {
	t.Helper()
	sums, squares, n := make([]float64, len(want)), make([]float64, len(want)), float64(draws)
	for range draws {
		for k, x := range statistics() {
			sums[k] += x - want[k]
			squares[k] += (x - want[k]) * (x - want[k])
		}
	}
	for k := range want {
		bias := sums[k] / n
		if limit := 4.5*math.Sqrt(max(0, squares[k]/n-bias*bias)/n) + 1e-9; !(math.Abs(bias) <= limit) {
			t.Errorf("statistic %d has mean %g, want %g within %g", k, want[k]+bias, want[k], limit)
		}
	}
}
