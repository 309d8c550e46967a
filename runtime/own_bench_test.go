//go:build unix

package runtime

import (
	"fmt"
	"math"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

// normalDensities are the built-in normal, and the ways that a user might write it.
var normalDensities = []struct{ name, use, body string }{
	{"dnorm", "dnorm(mu[i], 1 / sigma^2)", "logdensity <- s * x * mu"},
	{"precision", "dmine(mu[i], 1 / sigma^2)", "logdensity <- 0.5 * log(s / (2 * 3.141592653589793)) - 0.5 * s * (x - mu)^2"},
	{"sd", "dmine(mu[i], sigma)", "z <- (x - mu) / s; logdensity <- -log(s) - 0.5 * log(2 * 3.141592653589793) - 0.5 * z * z"},
	{"variance", "dmine(mu[i], sigma^2)", "logdensity <- -log(2 * 3.141592653589793 * s) / 2 - pow(x - mu, 2) / (2 * s)"},
	{"textbook", "dmine(mu[i], sigma)", "logdensity <- log(1 / (s * sqrt(2 * 3.141592653589793)) * exp(-(x - mu)^2 / (2 * s^2)))"},
}

// BenchmarkOwnNormal takes 3,000 steps in a regression of 10,000 rows on three covariates, under one sampler at a time.
func BenchmarkOwnNormal(b *testing.B) {
	const rows = 10_000
	rng, x, y := random.New(1, 0), make([]float64, 3*rows), make([]float64, rows)
	for i := range y {
		x[i], x[rows+i], x[2*rows+i] = rng.Normal(), rng.Normal(), rng.Normal()
		y[i] = 1 + 2*x[i] - x[rows+i] + rng.Normal()
	}
	set := must(data.NewSet(&data.Array{Name: "X", Dims: []int{rows, 3}, Values: x}, data.Vector("y", y)))(b)
	for _, sampler := range []string{"slice", "nuts", "default"} {
		for _, density := range normalDensities {
			b.Run(sampler+"/"+density.name, func(b *testing.B) {
				text := fmt.Sprintf(`distribution x ~ dmine(mu, s) { %s }
					model {
					  for (i in 1:length(y)) { y[i] ~ %s; mu[i] <- alpha + inprod(X[i, ], beta) }
					  for (j in 1:3) { beta[j] ~ dnorm(0, 0.01) }
					  alpha ~ dnorm(0, 0.01)
					  sigma ~ dexp(0.1)
					  sample alpha, beta, sigma by %s
					}`, density.body, density.use, sampler)
				tree := must(lang.Parse("line.bm", strings.Replace(text, "sample alpha, beta, sigma by default", "", 1), lang.Options{}))(b)
				var preparing, sampling time.Duration
				for b.Loop() {
					start := processorTime(b)
					model := (*program.Handle)(must(compiler.Compile(tree, set, compiler.Options{}))(b)).Program().Model()
					p := must(Prepare(model, engine.Options{Threads: 1}))(b)
					p.Record(model.Variable("beta").Cells)
					chain := must(p.NewChain(engine.ChainOptions{Seed: 1, Warmup: 1000}))(b)
					ready := processorTime(b)
					for range 3000 {
						chain.Step()
					}
					preparing, sampling = preparing+ready-start, sampling+processorTime(b)-ready
					beta := make([]float64, 3)
					chain.Record(beta)
					if math.Abs(beta[0]-2) > 0.1 {
						b.Fatalf("the first slope is %g", beta[0])
					}
				}
				b.ReportMetric(preparing.Seconds()/float64(b.N), "cpu-s-preparing")
				b.ReportMetric(sampling.Seconds()/float64(b.N), "cpu-s-sampling")
			})
		}
	}
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
