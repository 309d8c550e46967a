package runtime

import (
	"math"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

func prepareText(t *testing.T, relations, values string) (engine.Plan, program.Program, error) {
	t.Helper()
	tree := must(lang.Parse("model.bm", "model {\n"+relations+"\n}", lang.Options{}))(t)
	set := must(data.Read("data.R", strings.NewReader(values), data.Options{}))(t)
	program := (*program.Handle)(must(compiler.Compile(tree, set, compiler.Options{}))(t)).Program()
	p, err := Prepare(program.Model(), engine.Options{})
	return p, program, err
}

// Each case knows the posterior mean of its variable answer.
func TestFixedSumsGiveKnownPosteriors(t *testing.T) {
	for name, c := range map[string]struct {
		relations, data string
		want            []float64
	}{
		"Poisson parts are multinomial": {
			"a ~ dpois(1); b ~ dpois(2); c ~ dpois(5); y ~ dsum(a, b, c); answer <- c(a, b, a * a)",
			"y <- 400", []float64{50, 100, 2500 + 400.0*7/64},
		},
		"binomial parts are hypergeometric": {
			"p ~ dbeta(1, 1); a ~ dbin(p, 4); b ~ dbin(p, 6); y ~ dsum(a, b); answer <- c(a, p)",
			"y <- 7", []float64{2.8, 8.0 / 12},
		},
		"gamma parts are Dirichlet": {
			"for (k in 1:3) { x[k] ~ dgamma(k - 0.5, 3) }; y ~ sum(x); answer <- x",
			"y <- 9", []float64{1, 3, 5},
		},
		"normal parts": {
			"a ~ dnorm(0, 1); b ~ dnorm(1, 1 / 3); y ~ dsum(a, b); answer <- c(a, (a - 1)^2)",
			"y <- 5", []float64{1, 0.75},
		},
		"bounded parts": {
			"a ~ dunif(0, 1); b ~ dbeta(2, 1); y ~ dsum(a, b); answer <- b",
			"y <- 1.5", []float64{7.0 / 9},
		},
		"a count and a real": {
			"n ~ dbern(0.5); x ~ dexp(1); y ~ dsum(n, x); answer <- n",
			"y <- 2.5", []float64{1 / (1 + 1/math.E)},
		},
		"weighted parts": {
			"a ~ dpois(1); b ~ dpois(1); y ~ dsum(2 * a, 3 * b); answer <- b",
			"y <- 6", []float64{1.5},
		},
		"vectors of parts": {
			"for (k in 1:2) { a[k] ~ dpois(k); b[k] ~ dpois(1) }; y ~ dsum(a, b); answer <- a",
			"y <- c(10, 30)", []float64{5, 20},
		},
		"a thinned multinomial with an empty cell": {
			"n[1:4] ~ dmulti(c(0, 1, 1, 2), 20); y ~ dbin(0.5, n[2]); answer <- n",
			"y <- 6", []float64{0, 8, 4, 8},
		},
		"a partly observed multinomial": {
			"p ~ ddirch(c(1, 1, 2)); y ~ dmulti(p, 10); answer <- c(y[2], p[1])",
			"y <- c(4, NA, NA)", []float64{2, 5.0 / 14},
		},
		"a multinomial of unknown size": {
			"n ~ dpois(12); y[1:3] ~ dmulti(c(1, 1, 2), n); answer <- n",
			"y <- c(4, 1, NA)", []float64{11},
		},
		"a table with both margins": {
			`for (i in 1:3) { n[i, 1:3] ~ dmulti(c(1, 2, 3), rows[i]); columns[i] ~ dsum(n[1, i], n[2, i], n[3, i]) }
			answer <- c(n[1, 1], n[2, 2], n[3, 3])`,
			"rows <- c(1, 4, 5); columns <- c(2, 1, 7)", []float64{0.2, 0.4, 3.5},
		},
		"a subset": {
			"x ~ dsample(c(1, 2, 3), 2); y ~ dbern(0.25 + x[1] / 2); answer <- x",
			"y <- 1", []float64{15.0 / 21, 12.0 / 21, 15.0 / 21},
		},
		"an equality by the ones trick": {
			"a ~ dpois(3); b ~ dpois(1); y ~ dbern(equals(a + b, 8)); answer <- a",
			"y <- 1", []float64{6},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, program, err := prepareText(t, c.relations, c.data)
			must(p, err)(t).Record(program.Model().Variable("answer").Cells)
			chain := must(p.NewChain(engine.ChainOptions{Seed: 1, Warmup: 200}))(t)
			for range 200 {
				chain.Step()
			}
			means, variances := batchMeans(len(c.want), 50, 400, func(row []float64) float64 {
				chain.Step()
				chain.Record(row)
				return 1
			})
			for k, want := range c.want {
				if got, mcse := means[2*k], math.Sqrt(variances[2*k]); !(math.Abs(got-want) <= 4*mcse+1e-9) || mcse > 0.05*want {
					t.Errorf("answer[%d] = %.4f with error %.4f, want %.4f", k+1, got, mcse, want)
				}
			}
		})
	}
}

func TestSumsThatWouldFreezeAreRefused(t *testing.T) {
	for relations, want := range map[string]string{
		"a ~ dnorm(0, 1); b ~ dnorm(0, 1); y ~ dsum(a * b, a)":          "no sampler can keep that sum",
		"a ~ dnorm(0, 1); b ~ dnorm(0, 1); y ~ dsum(exp(a), a, b)":      "two different functions of a",
		"a ~ dpois(1); b ~ dpois(1); y ~ dsum(a, b)\nsample a by slice": "it is part of a fixed sum",
	} {
		if _, _, err := prepareText(t, relations, "y <- 3"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", relations, err, want)
		}
	}
}
