package runtime

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

// A shape is a kind of large model. All read the same data: n rows with a number
// y, a 0 or 1 hit, a group out of G, and K covariates X.
type shape struct {
	name    string
	columns int
	model   string
}

func groupedShape() shape {
	return shape{"grouped", 5, `
		for (i in 1:n) { hit[i] ~ dbern(ilogit(u[group[i]] + inprod(X[i, ], beta))) }
		for (g in 1:G) { u[g] ~ dnorm(alpha, tau) }
		for (k in 1:K) { beta[k] ~ dnorm(0, 0.04) }
		alpha ~ dnorm(0, 0.04)
		tau ~ dgamma(1, 1)`}
}

func shapes() []shape {
	return []shape{
		groupedShape(),
		{"state-space", 1, `
			x[1] ~ dnorm(0, 1)
			for (t in 2:n) { x[t] ~ dnorm(rho * x[t - 1], tau[1]) }
			for (t in 1:n) { y[t] ~ dnorm(x[t], tau[2]) }
			for (k in 1:2) { tau[k] ~ dgamma(1, 1) }
			rho ~ dunif(-1, 1)`},
		{"smoothing", 1, `
			level[1] <- 0
			for (t in 2:n) { level[t] <- level[t - 1] + rate * (y[t - 1] - level[t - 1]) }
			for (t in 1:n) { y[t] ~ dnorm(level[t], tau) }
			rate ~ dbeta(1, 1)
			tau ~ dgamma(1, 1)`},
		{"mixture", 1, `
			for (i in 1:n) {
				z[i] ~ dcat(share)
				y[i] ~ dnorm(mu[z[i]], tau[z[i]])
			}
			for (k in 1:4) {
				mu[k] ~ dnorm(k - 2, 1)
				tau[k] ~ dgamma(2, 1)
			}
			share[1:4] ~ ddirch(c(1, 1, 1, 1))`},
		{"wide-logistic", 100, `
			for (i in 1:n / 10) { hit[i] ~ dbern(ilogit(inprod(X[i, ], beta))) }
			for (k in 1:K) { beta[k] ~ dnorm(0, 1) }`},
		{"wide-normal", 100, `
			for (i in 1:n / 10) { y[i] ~ dnorm(inprod(X[i, ], beta), tau) }
			for (k in 1:K) { beta[k] ~ dnorm(0, 1) }
			tau ~ dgamma(1, 1)`},
		{"selection", 100, `
			for (i in 1:n / 100) { y[i] ~ dnorm(inprod(X[i, ], beta * used), tau) }
			for (k in 1:K) {
				beta[k] ~ dnorm(0, 1)
				used[k] ~ dbern(0.1)
			}
			tau ~ dgamma(1, 1)`},
	}
}

func (s shape) data(tb testing.TB, n int) *data.Set {
	rng, rows := random.New(1, 0), n
	if s.columns > 10 {
		rows = n / 10
	}
	x, y, hit, group := make([]float64, rows*s.columns), make([]float64, rows), make([]float64, rows), make([]float64, rows)
	rng.Normals(x)
	for i := range rows {
		group[i], y[i] = float64(1+rng.IntN(n/50)), 0.7*y[max(i-1, 0)]+0.8*x[i]+0.5*rng.Normal()
		hit[i] = graph.Bool(rng.Uniform() < 1/(1+math.Exp(-0.8*x[i]-math.Sin(group[i])))).Float()
	}
	matrix := data.Vector("X", x)
	matrix.Dims = []int{rows, s.columns}
	return must(data.NewSet(matrix, data.Vector("y", y), data.Vector("hit", hit), data.Vector("group", group),
		data.Scalar("n", float64(n)), data.Scalar("G", float64(n/50)), data.Scalar("K", float64(s.columns))))(tb)
}

func planOn(tb testing.TB, model string, set *data.Set, threads int) *plan {
	tree := must(lang.Parse("test.bm", "model {\n"+model+"\n}", lang.Options{}))(tb)
	program := (*program.Handle)(must(compiler.Compile(tree, set, compiler.Options{}))(tb)).Program()
	return must(Prepare(program.Model(), engine.Options{Threads: threads}))(tb).(*plan)
}

func stepped(tb testing.TB, p *plan, warmup int) engine.Chain {
	c := must(p.NewChain(engine.ChainOptions{Seed: 1, Warmup: warmup}))(tb)
	for range warmup {
		c.Step()
	}
	return c
}

// With 40,000 rows the gradient runs in parts. The posterior of the first slope
// is close to normal about the true 0.8, with a standard deviation of 0.013.
func TestPartsOfALargeModelGiveOneAnswerOnAnyCores(t *testing.T) {
	s := groupedShape()
	set := s.data(t, 40_000)
	var draws [2][]float64
	for k := range draws {
		p := planOn(t, s.model, set, k+1)
		p.Record(p.model.Variable("beta").Cells)
		c := stepped(t, p, 60)
		draws[k] = make([]float64, s.columns)
		c.Record(draws[k])
	}
	if diff := cmp.Diff(draws[0], draws[1]); diff != "" {
		t.Errorf("-one core +two:\n%s", diff)
	}
	for k, want := range []float64{0.8, 0, 0, 0, 0} {
		if math.Abs(draws[0][k]-want) > 4.5*math.Sqrt2*0.013 {
			t.Errorf("beta[%d] is %.3f, want near %g", k+1, draws[0][k], want)
		}
	}
}

// Only the sum is identified, and the precision is singular to rounding.
func TestSingularNormalBlockStillMoves(t *testing.T) {
	p := planOn(t, "a ~ dnorm(0, 1e-20)\n b ~ dnorm(0, 1e-20)\n y ~ dnorm(a + b, 4)\n total <- a + b", must(data.NewSet(data.Scalar("y", 3)))(t), 1)
	p.Record(p.model.Variable("total").Cells)
	const draws = 10_000
	c, row, squares := stepped(t, p, 10), make([]float64, 1), 0.0
	for range draws {
		c.Step()
		c.Record(row)
		squares += 4 * (row[0] - 3) * (row[0] - 3) / draws
	}
	if math.Abs(squares-1) > 4.5*math.Sqrt(2.0/draws) {
		t.Errorf("the standardised sum has mean square %.3f, want 1", squares)
	}
}

var million = flag.Bool("million", false, "also benchmark a million rows, which takes minutes and several GB")

func eachShape(b *testing.B, bench func(b *testing.B, s shape, set *data.Set)) {
	sizes := []int{10_000, 100_000}
	if *million {
		sizes = append(sizes, 1_000_000)
	}
	for _, s := range shapes() {
		for _, n := range sizes {
			b.Run(fmt.Sprintf("%s/%d", s.name, n), func(b *testing.B) { bench(b, s, s.data(b, n)) })
		}
	}
}

// BenchmarkCompile covers everything before the first step.
func BenchmarkCompile(b *testing.B) {
	eachShape(b, func(b *testing.B, s shape, set *data.Set) {
		b.ReportAllocs()
		for b.Loop() {
			stepped(b, planOn(b, s.model, set, 1), 0)
		}
	})
}

func BenchmarkStep(b *testing.B) {
	eachShape(b, func(b *testing.B, s shape, set *data.Set) {
		c := stepped(b, planOn(b, s.model, set, 1), 100)
		for b.Loop() {
			c.Step()
		}
	})
}

func BenchmarkSharedCores(b *testing.B) {
	s := groupedShape()
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprint(threads), func(b *testing.B) {
			c := stepped(b, planOn(b, s.model, s.data(b, 200_000), threads), 100)
			for b.Loop() {
				c.Step()
			}
		})
	}
}
