package discrete

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/runtime/internal/planner"
)

// Both kinds of table must give each coordinate's own term, up to a constant. The terms include a rate of 0, which
// rules a value out unless the count is 0 too, and an index that can leave its table.
func TestTablesMatchTheirTerms(t *testing.T) {
	const rows, values = 40, 4
	g, rng := graph.New(), random.New(1, 0)
	a, b := g.Input(graph.Real()), g.Input(graph.Real())
	means, rates := g.Table([]graph.Ref{a, b, g.Add(a, b)}), g.Table([]graph.Ref{graph.Zero, g.Exp(a), g.Exp(b), graph.One})
	var coords []graph.Ref
	var sum []graph.Term
	for i := range rows {
		u := g.Input(graph.Integers(0, values-1))
		rate := g.Select(rates, g.Shift(u, 1))
		term := g.Sub(g.XLogY(graph.Const(float64(i%3)), rate), rate)
		if i%2 == 0 {
			term = g.Sub(term, g.Mul(g.Exp(b), g.Square(g.Shift(g.Select(means, u), rng.Normal()))))
		}
		coords, sum = append(coords, u), append(sum, graph.Term{Coef: 1, Ref: term})
	}
	state := make([]float64, g.Inputs())
	rng.Normals(state[:2])
	for _, byRow := range []bool{false, true} {
		table := compileTable(&planner.Planner{Graph: g}, coords, sum, byRow)
		if table.byRow != byRow {
			t.Fatalf("byRow is %v, want %v", table.byRow, byRow)
		}
		cells := table.fill(table.program.NewMachine(nil), state, make([]float64, rows*values))
		for i, u := range coords {
			termAt := func(k int) float64 {
				state[g.Aux(u)] = float64(k)
				return g.At(state).Value(sum[i].Ref)
			}
			for k := range values {
				got, want := cells[k*rows+i]-cells[rows+i], termAt(k)-termAt(1)
				if possible := want > math.Inf(-1); possible != (got > math.Inf(-1)) || possible && math.Abs(got-want) > 1e-10 {
					t.Errorf("byRow %v: value %d of coordinate %d has %g, want %g", byRow, k, i, got, want)
				}
			}
		}
	}
}

func TestUnequalRangesAreNotTakenByRow(t *testing.T) {
	g := graph.New()
	u, v := g.Input(graph.Integers(0, 2)), g.Input(graph.Integers(1, 2))
	if compileTable(&planner.Planner{Graph: g}, []graph.Ref{u, v}, planner.TermsOf([]graph.Ref{u, v}), true).byRow {
		t.Error("one input stands for coordinates with different values")
	}
}
