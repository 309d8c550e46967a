package ridge

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// The move runs alone on counts so small that the smooth density is a poor guide, and any fault in the weights shows.
// With a gamma(3, 1) rate, a Poisson n and a half of it in k, both counts are negative binomial.
func TestSmallCountsKeepTheirDistribution(t *testing.T) {
	g := graph.New()
	whole := graph.Integers(0, math.Inf(1))
	n, k, logRate := g.Input(whole), g.Input(whole), g.Input(graph.Real())
	rest := g.Sub(n, k)
	blanket := &planner.Blanket{Terms: []graph.Term{
		{Coef: 1, Ref: g.Mul(g.Shift(n, 3), logRate)}, {Coef: -2, Ref: g.Exp(logRate)}, {Coef: -math.Ln2, Ref: n},
		{Coef: -1, Ref: g.Lgamma(g.Shift(k, 1))}, {Coef: -1, Ref: g.Lgamma(g.Shift(rest, 1))}, {Coef: 1, Ref: g.Need(g.LessEq(k, n))},
	}}
	plan := &plan{program: compile(g, []graph.Ref{n, k, logRate}, blanket), slots: []int32{0, 1, 2}, ranges: []graph.Range{whole, whole}}
	c := &sampler.Chain{State: []float64{4, 2, 1}, Rand: random.New(1, 0), Warmup: 500}
	u := plan.start(c)
	want := []float64{3, 1.5, 1.0 / 8, 8.0 / 27, 8.0 / 27}
	draws := make([][]float64, len(want))
	for ; c.Iteration < 60_000; c.Iteration++ {
		u.Update(c)
		n, k := c.State[0], c.State[1]
		for i, x := range []float64{n, k, graph.Bool(n == 0).Float(), graph.Bool(k == 0).Float(), graph.Bool(k == n).Float()} {
			draws[i] = append(draws[i], x)
		}
	}
	for i, name := range []string{"n", "k", "n == 0", "k == 0", "k == n"} {
		got := new(summary.Workspace).Summarise(draws[i][c.Warmup:], 1, nil)
		if !(math.Abs(got.Mean-want[i]) < 4*got.MCSE && got.MCSE < got.SD/40) {
			t.Errorf("%s has the mean %.4f with standard error %.4f; want %.4f", name, got.Mean, got.MCSE, want[i])
		}
	}
}
