package ridge

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// One move from an exact draw must give an exact draw. The counts are so small that the smooth density is a poor
// guide, and any fault in the weights shows: the rate is gamma(3, 1), n is Poisson, and k is a binomial half of n.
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
	for ; c.Adapting(); c.Iteration++ {
		u.Update(c)
	}
	features := func() []float64 {
		n, k := c.State[0], c.State[1]
		return []float64{n, k, c.State[2], graph.Bool(n == 0).Float(), graph.Bool(k == 0).Float(), graph.Bool(k == n).Float()}
	}
	const repeats = 150_000
	changes := make([][]float64, len(features()))
	for range repeats {
		rate := c.Rand.Gamma(3)
		n := c.Rand.Poisson(rate)
		copy(c.State, []float64{n, c.Rand.Binomial(n, 0.5), math.Log(rate)})
		before := features()
		u.Update(c)
		c.Iteration++
		for i, after := range features() {
			changes[i] = append(changes[i], after-before[i])
		}
	}
	for i, name := range []string{"n", "k", "the log rate", "n == 0", "k == 0", "k == n"} {
		mean, sd := stat.MeanStdDev(changes[i], nil)
		if !(math.Abs(mean) < 4*sd/math.Sqrt(repeats) && sd > 0.1) {
			t.Errorf("%s changes by %.4f on average, with sd %.3f", name, mean, sd)
		}
	}
}
