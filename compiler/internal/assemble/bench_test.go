package assemble

import (
	"math/rand/v2"
	"testing"

	"github.com/bmodel/bmodel/lang/data"
)

func BenchmarkCompile(b *testing.B) {
	const rows, columns = 100_000, 5
	rng := rand.New(rand.NewPCG(1, 2))
	y, group, design := make([]float64, rows), make([]float64, rows), make([]float64, rows*columns)
	for i := range y {
		y[i], group[i] = float64(rng.IntN(2)), float64(1+rng.IntN(rows/50))
	}
	for i := range design {
		design[i] = rng.NormFloat64()
	}
	set, _ := data.NewSet(data.Scalar("n", rows), data.Vector("y", y), data.Vector("group", group), &data.Array{Name: "X", Dims: []int{rows, columns}, Values: design})
	for _, c := range []struct{ name, model string }{
		{"regression", `model {
			for (i in 1:n) { y[i] ~ dbern(p[i]); logit(p[i]) <- u[group[i]] + inprod(X[i, ], b) }
			for (g in 1:max(group)) { u[g] ~ dnorm(0, tau) }
			for (j in 1:5) { b[j] ~ dnorm(0, 1) }
			tau ~ dexp(1) }`},
		{"state space", `model {
			for (t in 1:n) { X[t, 1] ~ dnorm(x[t], 1); x[t + 1] ~ dnorm(phi * x[t], tau) }
			x[1] ~ dnorm(0, 1); phi ~ dunif(-1, 1); tau ~ dexp(1) }`},
		{"mixture", `model {
			for (i in 1:n) { X[i, 1] ~ dnorm(mu[z[i]] - mean(X[, 2]), 1); z[i] ~ dcat(p) }
			for (k in 1:3) { mu[k] ~ dnorm(0, 1) }
			p ~ ddirch(c(1, 1, 1)) }`},
		{"own distribution", `distribution x ~ dbell(m, t) { logdensity <- 0.5 * log(t) - t * (x - m)^2 / 2 }
			model { for (i in 1:n) { X[i, 1] ~ dbell(a * X[i, 2], tau) }; a ~ dnorm(0, 1); tau ~ dexp(1) }`},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				build(b, c.model, set, Options{})
			}
		})
	}
}

func BenchmarkReport(b *testing.B) {
	p := build(b, `model { a ~ dnorm(0, 1); s ~ dnorm(0, 1) }
		report { table "Curve" for (i in 1:50) { "Rate" = exp(a + s * i / 50) given a > -1 } }`, nil, Options{})
	rng, draws := rand.New(rand.NewPCG(1, 2)), make([]float64, 200_000)
	for i := range draws {
		draws[i] = rng.NormFloat64()
	}
	for b.Loop() {
		if _, err := p.Report(func(k int) []float64 { return draws[k*100_000:][:100_000] }, true); err != nil {
			b.Fatal(err)
		}
	}
}
