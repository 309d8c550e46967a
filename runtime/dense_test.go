package runtime

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/lang/data"
)

// Each switch touches the same sum, so all share one program and move in turn.
// Their total is binomial a priori, which gives its exact posterior.
func TestSwitchesThatShareEveryTerm(t *testing.T) {
	const n, p, y, batches, size = 700, 0.01, 12, 40, 10
	set := must(data.NewSet(data.Scalar("n", n), data.Scalar("p", p), data.Scalar("y", y)))(t)
	plan := planOn(t, "for (k in 1:n) { on[k] ~ dbern(p) }\n total <- sum(on)\n y ~ dnorm(total, 0.25)", set, 1)
	plan.Record(plan.model.Variable("total").Cells)
	c := stepped(t, plan, 50)
	means, variances := batchMeans(1, batches, size, func(row []float64) float64 {
		c.Step()
		c.Record(row)
		return 1
	})
	prior, mass, want := 1.0, 0.0, 0.0
	for k := 0.0; k <= n; k++ {
		weight := prior * math.Exp(-0.125*(k-y)*(k-y))
		mass, want, prior = mass+weight, want+k*weight, prior*(n-k)/(k+1)*p/(1-p)
	}
	want /= mass
	if !(math.Abs(means[0]-want) < 4.5*math.Sqrt(variances[0])) {
		t.Errorf("the total has mean %.3f, want %.3f within %.3f", means[0], want, 4.5*math.Sqrt(variances[0]))
	}
}
