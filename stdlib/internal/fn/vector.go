package fn

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
)

// mostCells limits a result that can be far larger than the arguments.
const mostCells = 1 << 27

func addVectors(l *library.Library) {
	for _, f := range []*library.Function{
		{Name: "c", Params: []graph.Param{array("x")}, Variadic: true, Build: func(_ *graph.Graph, args []tensor) (tensor, error) {
			return vectorOf(expr.Cells(args)), nil
		}},
		{Name: "rep", Params: []graph.Param{vector("v"), {Name: "times", Rank: 1, Fixed: true}}, Build: repeat},
		{Name: "rank", Jumps: true, Params: []graph.Param{vector("v"), {Name: "s"}}, Optional: 1, Build: func(g *graph.Graph, args []tensor) (tensor, error) {
			if len(args) == 2 {
				return elementOf(g, args, expr.CountsUpTo)
			}
			return mapVector(g, args[0], expr.Ranks)
		}},
		{Name: "ranked", Params: []graph.Param{vector("v"), {Name: "s"}}, Build: func(g *graph.Graph, args []tensor) (tensor, error) {
			return elementOf(g, args, expr.Sort)
		}},
		{Name: "interp.lin", Params: []graph.Param{{Name: "e"}, vector("x"), vector("y")}, Build: interpolate},
		ofVector("sort", expr.Sort),
		jumping(ofVector("order", expr.Order)),
		ofVector("cumsum", runningSums),
	} {
		l.AddFunction(f)
	}
}

type vectorMap func(g *graph.Graph, v []ref) []ref

func ofVector(name string, build vectorMap) *library.Function {
	return &library.Function{Name: name, Params: []graph.Param{vector("v")}, Build: func(g *graph.Graph, args []tensor) (tensor, error) {
		return mapVector(g, args[0], build)
	}}
}

func mapVector(g *graph.Graph, v tensor, build vectorMap) (tensor, error) {
	if len(v.Cells) == 0 {
		return vectorOf(nil), nil
	}
	if err := library.Vector("v", v); err != nil {
		return tensor{}, err
	}
	return vectorOf(build(g, v.Cells)), nil
}

func elementOf(g *graph.Graph, args []tensor, build vectorMap) (tensor, error) {
	v, s := args[0], args[1]
	if err := cmp.Or(library.Vector("v", v), library.Single("s", s)); err != nil {
		return tensor{}, err
	}
	if index := s.Cells[0]; index.IsConst() && index != graph.Missing && !isWhole(index.Float(), 1, float64(len(v.Cells))) {
		return tensor{}, fmt.Errorf("s must be a whole number from 1 to %d, but is %g", len(v.Cells), index.Float())
	}
	return graph.ScalarTensor(expr.Pick(g, build(g, v.Cells), s.Cells[0])), nil
}

func isWhole(x, lo, hi float64) bool { return x == math.Floor(x) && x >= lo && x <= hi }

func runningSums(g *graph.Graph, v []ref) []ref {
	sums, sum := make([]ref, len(v)), graph.Zero
	for i, cell := range v {
		sum = g.Add(sum, cell)
		sums[i] = sum
	}
	return sums
}

// repeat follows R and JAGS: one count repeats the whole vector, and several repeat each element.
func repeat(_ *graph.Graph, args []tensor) (tensor, error) {
	v, times := args[0].Cells, graph.Floats(args[1].Cells)
	if len(times) != 1 && len(times) != len(v) {
		return tensor{}, fmt.Errorf("times must be one number, or one for each of the %d elements of v, but has %d", len(v), len(times))
	}
	if len(v) == 0 {
		return vectorOf(nil), nil
	}
	piece, total := len(v)/len(times), 0.0
	for _, count := range times {
		if !isWhole(count, 0, math.MaxFloat64) {
			return tensor{}, fmt.Errorf("times must be a whole number that is not negative, but is %g", count)
		}
		total += count * float64(piece)
	}
	if total > mostCells {
		return tensor{}, tooLarge(total)
	}
	cells := make([]ref, 0, int(total))
	for i, count := range times {
		for range int(count) {
			cells = append(cells, v[i*piece:(i+1)*piece]...)
		}
	}
	return vectorOf(cells), nil
}

func tooLarge(cells float64) error {
	return fmt.Errorf("the result would have %g elements, and the limit is %d", cells, mostCells)
}

// interpolate joins the points (x, y) by straight lines, and is constant beyond the first and last x.
func interpolate(g *graph.Graph, args []tensor) (tensor, error) {
	if err := cmp.Or(library.Single("e", args[0]), library.Vector("x", args[1]), library.Vector("y", args[2])); err != nil {
		return tensor{}, err
	}
	e, x, y := args[0].Cells[0], args[1].Cells, args[2].Cells
	if len(x) != len(y) {
		return tensor{}, fmt.Errorf("x and y must be equally long, but have %d and %d elements", len(x), len(y))
	}
	if len(x) == 1 {
		return graph.ScalarTensor(y[0]), nil
	}
	for i := range len(x) - 1 {
		if x[i].Float() > x[i+1].Float() {
			return tensor{}, errors.New("x must be in increasing order")
		}
	}
	k := g.Apply(segment(), append([]ref{e}, x...)...)
	from, to := expr.Pick(g, x[:len(x)-1], k), expr.Pick(g, x[1:], k)
	share := g.IfElse(g.LessEq(to, e), graph.One, g.IfElse(g.LessEq(e, from), graph.Zero, g.Div(g.Sub(e, from), g.Sub(to, from))))
	return graph.ScalarTensor(g.Dot([]ref{g.OneMinus(share), share}, []ref{expr.Pick(g, y[:len(y)-1], k), expr.Pick(g, y[1:], k)})), nil
}

// segment takes a value and then the knots, and returns the number of the interval that holds the value.
// It does not count as a jump, since the interpolated line is unbroken.
func segment() *graph.Scalar {
	return &graph.Scalar{
		Name:    "segment",
		Eval:    func(x []float64) float64 { return float64(1 + firstAfter(x[2:len(x)-1], x[0])) },
		Partial: func(*graph.Graph, []ref, ref, int) ref { return graph.Zero },
		Range:   func(x []graph.Range) graph.Range { return graph.Integers(1, float64(len(x)-2)) },
	}
}
