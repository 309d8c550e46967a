package runtime

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

// An edgeCase knows the posterior mean of its variable answer, exactly or by quadrature.
type edgeCase struct {
	model, data string
	want        float64
}

const (
	// The observation 0.5 says nothing of whether y is 0 or 1.
	idle  = "; o ~ dnorm(y, 1); answer <- z"
	tiny  = "g ~ dgamma(0.01, 0.01); answer <- step(0.001 - g); "
	small = "g ~ dgamma(0.01, 1); answer <- step(0.001 - g); "
	count = "k ~ dbin(0.5, 6); "
)

var edgeCases = map[string]edgeCase{
	"one less a product":    {"z ~ dbern(0.5); y ~ dbern(1 - z * 0.7)" + idle, "o <- 0.5", 0.5},
	"a sum that is 1":       {"z ~ dbern(0.5); y ~ dbern(0.07 + 0.93 * z)" + idle, "o <- 0.5", 0.5},
	"a share and the rest":  {"z ~ dbern(0.5); p ~ dbeta(3, 3); q ~ dbeta(2, 2); y ~ dbern(q * p + q * (1 - p) + (1 - q) * z)" + idle, "o <- 0.5", 0.5},
	"a certain detection":   {"answer ~ dgamma(6, 2); p ~ dbeta(3, 3); n ~ dpois(answer); y ~ dbin(p + (1 - p) * k, n)", "y <- 2; k <- 1", 8.0 / 3},
	"a tenth of ten":        {"z ~ dbin(0.9, 10); y ~ dbern(1 - 0.1 * z)" + idle, "o <- 0.5", 9},
	"a capped probability":  {"z ~ dunif(0, 98); y ~ dbern(min(z, 49) / 49)" + idle, "o <- 0.5", 49},
	"a zero power":          {"z ~ dbern(0.5); w ~ dbern(0.5); y ~ dbern(pow(w, 1 - z))" + idle, "o <- 0.5", 0.5},
	"a share of one":        {"z ~ dbern(0.5); a ~ dgamma(5, 4); b ~ dgamma(5, 4); y ~ dbern(pow(a / (a + z * b), b))" + idle, "o <- 0.5", 0.5},
	"a scaled share of one": {"z ~ dbern(0.5); a ~ dgamma(5, 4); y ~ dbern(0.7 * a / (0.7 * a + z))" + idle, "o <- 0.5", 0.5},
	"a switched overflow":   {"z ~ dbern(0.5); b ~ dnorm(0, 1e-6); y ~ dpois(z * exp(b)); answer <- z", "y <- 0", 1.0 / 3},
	"cancellation":          {"z ~ dbern(0.5); y ~ dnorm(0, z * 1e-6 + (1 - z) * 1e12); answer <- z", "y <- 1", 1},
	"equal means":           {"p ~ dbeta(1, 1); for (i in 1:3) { y[i] ~ dbern(p); r[i] ~ dbern(p) }; answer <- step(mean(r) - mean(y))", "y <- c(1, 1, 1)", 4.0 / 7},
	"equal discrepancies": {
		"m ~ dgamma(2, 1); y ~ dpois(m); r ~ dpois(m); seen <- (y - m)^2 / m + y * log(y / m); new <- (r - m)^2 / m + r * log(r / m); answer <- new == seen",
		"y <- 3", 35.0 * 32 / 6561,
	},
	"a tie within a function": {
		"m ~ dgamma(2, 1); y ~ dpois(m); r ~ dpois(m); answer <- same((r - m) / 3 / m, (y - m) / 3 / m) }\nfunction same(a, b) { return a == b",
		"y <- 3", 35.0 * 32 / 6561,
	},
	"the best of three":      {"for (i in 1:3) { x[i] ~ dunif(-1, 2); u[i] <- 0.3 * x[i] + 0.1 }; answer <- step(u[1] - max(u))", "", 1.0 / 3},
	"a simulated remainder":  {count + "answer <- ((49 * k) %% 49 == 0) * (trunc(49 * k / 49) == k)", "", 1},
	"a simulated index":      {count + "v <- 1:64; answer <- v[pow(2, k)]", "", math.Pow(1.5, 6)},
	"a simulated tenth":      {count + "answer <- equals(k / 10, 0.3)", "", 20.0 / 64},
	"ordered cut points":     {"for (i in 1:2) { c[i] ~ dnorm(0, 1); t[i] ~ dnorm(0, 1); k[i] ~ dinterval(t[i], c[1:2]) }; answer <- c[2]", "k <- c(0, 2)", 0.29701},
	"a rounded count":        {"answer ~ dcat(rep(1, 30)); y ~ dround(answer, -1)", "y <- 20", 20},
	"a cut in a statement":   {"for (i in 1:2) { b[i] ~ dnorm(0, 1) }; w ~ dnorm(b[1], 1); y ~ dnorm(b[2] + cut(b[1]), 1); answer <- b[1] * b[2]", "w <- 2; y <- 9", 3.75},
	"a cut in a vector":      {"b[1:2] ~ dmnorm(c(0, 0), I); w ~ dnorm(b[1], 1); y ~ dnorm(b[2] + cut(b[1]), 1); answer <- b[1] * b[2]", "w <- 2; y <- 9; I <- structure(c(1, 0, 0, 1), dim = c(2, 2))", 3.75},
	"a fixed sum of effects": {"answer ~ dgamma(3, 3); for (i in 1:2) { x[i] ~ dnorm(0, answer) }; s ~ dsum(x[1], x[2])", "s <- 0", 3.5 / 3},
	"an own dnorm":           {"answer ~ dnorm(0, 1); y ~ dnorm(answer, 1) }\ndistribution x ~ dnorm(m, s) { logdensity <- -log(s) - 0.5 * ((x - m) / s)^2", "y <- 1", 0.5},
	"a copy":                 {"z ~ dbern(0.3); y ~ dbern(z)" + idle, "o <- 0.5", 0.3},
	"one cause or the other": {"answer ~ dbern(0.3); a ~ dpois(answer); b ~ dpois(1 - answer); y ~ dbin(0.8, a + b)", "y <- 2", 0.3},
	"a computed total":       {"answer ~ dunif(0, 1); y ~ dmulti(c(1, 1), round(2 * answer))", "y <- c(1, 1)", 0.875},
	"a sum from shares":      {"answer ~ dpois(1); b ~ dpois(2); y ~ dsum(answer, b)", "y <- 56.999999999999993", 19},
	"an exact quotient":      {count + "v <- 1:7; answer <- v[2 * k / 2 + 1]", "", 4},
	"a switched log of 0":    {"z ~ dbern(0.5); w ~ dbern(0.5); y ~ dloglik((1 - z) * log(w)); answer <- z", "y <- 0", 2.0 / 3},
	"a moving support":       {"answer ~ dbern(0.3); x ~ dunif(2 * answer, 2 * answer + 1); y ~ dbern(ifelse(x > 1.5, 0.5, 0.25))", "y <- 1", 0.15 / 0.325},
	"a tolerance of equals":  {"answer ~ dnorm(0, 1); y ~ dnorm(answer * equals(dose, 0.3), 1)", "y <- 4; dose <- 0.30000000000000004", 2},
	"counts from shares":     {"answer ~ dunif(0, 1); y ~ dbin(answer, n)", "y <- 56.999999999999993; n <- 100.00000000000001", 58.0 / 102},
	"the dim of a slice":     {"z ~ dnorm(0, 1); d <- dim(Y[1, , ]); answer <- d[2] + 0 * z", "Y <- structure(1:24, dim = 2:4)", 3},
}

// These priors put about 90% of g below 0.001, and 0.1% below the smallest number. Plain samplers cross that tail slowly.
var tinyShapeCases = map[string]edgeCase{
	"Dirichlet":              {tiny + "for (w in 1:3) { p[w, 1:3] ~ ddirch(c(2, 2, g)); Y[w, ] ~ dmulti(p[w, ], 20) }", "Y <- structure(c(12, 9, 15, 8, 11, 5, 0, 0, 0), dim = c(3, 3))", 0.955},
	"Dirichlet mean":         {"g ~ dgamma(0.01, 100); p[1:3] ~ ddirch(c(2, 2, g)); y ~ dmulti(p, 20); answer <- p[1]", "y <- c(15, 5, 0)", 17.0 / 24},
	"fixed gamma shape":      {"x ~ dgamma(1e-20, 1); y ~ dpois(x); answer <- 1e-20 * log(x)", "y <- 0", -1},
	"fixed beta shape":       {"x ~ dbeta(1, 1e-20); y ~ dbern(x); answer <- 1e-20 * logit(x)", "y <- 1", 1},
	"fixed Dirichlet weight": {"p[1:3] ~ ddirch(c(1e-20, 1, 1)); y ~ dmulti(p, 2); answer <- 1e-20 * log(p[1])", "y <- c(0, 1, 1)", -1},
	"linked switches":        {"g ~ dgamma(0.01, 1); x ~ dbeta(g, 1 + answer); y ~ dbern(x); answer ~ dbern(0.5); w ~ dbern(0.5 * answer); o ~ dpois(1 + w); u ~ dpois(2 * answer)", "y <- 0; o <- 0; u <- 0", 0.0849},
	"gamma":                  {small + "x ~ dgamma(g, 1); y ~ dpois(1e-9 * x)", "y <- 0", 0.93857},
	"beta":                   {small + "x ~ dbeta(1, g); y ~ dbern(0.5 + 1e-9 * x)", "y <- 1", 0.93857},
}

func (c edgeCase) run(t *testing.T, plain bool, monitor ...string) *Draws {
	tree := must(lang.Parse("model.bm", "model {\n"+c.model+"\n}", lang.Options{}))(t)
	set := must(data.Read("data.R", strings.NewReader("unused <- 0\n"+strings.ReplaceAll(c.data, "; ", "\n")), data.Options{}))(t)
	model := must(compiler.Compile(tree, set, compiler.Options{Plain: plain}))(t)
	return must(Run(context.Background(), model, Options{Chains: 2, Warmup: 300, Draws: 4000, Seed: 1, Threads: 1, Monitor: monitor}))(t)
}

func (c edgeCase) check(t *testing.T, plain bool) {
	draws := c.run(t, plain, "answer")
	got := must(draws.Summary("answer"))(t)
	if got.SD == 0 {
		got.MCSE = 0
	}
	if !(math.Abs(got.Mean-c.want) <= 4.5*got.MCSE+1e-9) || got.MCSE > got.SD/12 {
		t.Errorf("got %.5g with the standard error %.2g, want %.5g", got.Mean, got.MCSE, c.want)
	}
	for _, warning := range draws.Warnings() {
		if strings.Contains(warning, "Do not trust") {
			t.Error(warning)
		}
	}
}

func TestEdgesGiveKnownPosteriors(t *testing.T) {
	for name, c := range edgeCases {
		t.Run(name, func(t *testing.T) { c.check(t, false) })
		t.Run(name+", plainly", func(t *testing.T) { c.check(t, true) })
	}
	for name, c := range tinyShapeCases {
		t.Run("tiny "+name, func(t *testing.T) { c.check(t, false) })
	}
}

// People monitor both discrepancies, and compare them after the run.
func TestRecordedDiscrepanciesTie(t *testing.T) {
	draws := edgeCase{model: `a ~ dnorm(0, 1); m <- exp(a)
		for (i in 1:2) { y[i] ~ dpois(m); r[i] ~ dpois(m); e[i] <- (y[i] - m)^2 / m; f[i] <- (r[i] - m)^2 / m }
		seen <- sum(e); answer <- sum(f); same <- (r[1] == y[1]) * (r[2] == y[2])`, data: "y <- c(0, 1)"}.run(t, false, "seen", "answer", "same")
	seen, drawn, ties := must(draws.Values("seen"))(t), must(draws.Values("answer"))(t), 0
	for k, same := range must(draws.Values("same"))(t) {
		ties += int(same)
		if same == 1 && seen[k] != drawn[k] {
			t.Fatalf("equal counts give the discrepancies %v and %v", seen[k], drawn[k])
		}
	}
	if ties == 0 {
		t.Error("no replicate equals the data")
	}
}

func TestOpenPopulationsFindStartingValues(t *testing.T) {
	const animals, visits = 60, 7
	rng, seen := random.New(1, 0), make([]string, animals*visits)
	for k := range seen {
		seen[k] = fmt.Sprint(rng.IntN(4) / 3)
	}
	p, _, err := prepareText(t, `phi ~ dunif(0, 1); p ~ dunif(0, 1); psi ~ dunif(0, 1); b ~ ddirch(rep(1, T))
		for (t in 1:T) { nu[t] <- min(1, b[t] / (1 - sum(b[1:(t - 1)]))) }
		for (i in 1:M) {
			w[i] ~ dbern(psi); z[i, 1] ~ dbern(nu[1])
			for (t in 2:T) { q[i, t - 1] <- 1 - z[i, t - 1]; z[i, t] ~ dbern(phi * z[i, t - 1] + nu[t] * prod(q[i, 1:(t - 1)])) }
			for (t in 1:T) { y[i, t] ~ dbern(z[i, t] * p * w[i]) }
		}`, fmt.Sprintf("M <- %d\nT <- %d\ny <- structure(c(%s), dim = c(%[1]d, %[2]d))", animals, visits, strings.Join(seen, ", ")))
	for seed := range uint64(5) {
		must(must(p, err)(t).NewChain(engine.ChainOptions{Seed: seed}))(t)
	}
}
