package stdlib_test

import (
	"fmt"
	"io/fs"
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/runtime"
	"github.com/bmodel/bmodel/stdlib"
)

func compileWithPriors(t *testing.T, text string) *compiler.Model {
	t.Helper()
	source, err := lang.Parse("test.bm", "import \"priors.bm\"\n"+text, lang.Options{Library: stdlib.Files()})
	if err != nil {
		t.Fatal(err)
	}
	model, err := compiler.Compile(source, nil, compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if warnings := model.Warnings(); len(warnings) > 0 {
		t.Error(warnings)
	}
	return model
}

func TestPriorsHaveTheirDensitiesAndTails(t *testing.T) {
	normal, student, poisson := distuv.Normal{Sigma: 2}, distuv.StudentsT{Sigma: 2, Nu: 3}, distuv.Poisson{Lambda: 2}
	cauchy, inverseGamma := distuv.StudentsT{Sigma: 2, Nu: 1}, distuv.InverseGamma{Alpha: 2.5, Beta: 4}
	sd, seen := distuv.Exponential{Rate: math.Log(100) / 2}, 1-poisson.Prob(0)
	horseshoe := func(x float64) float64 {
		return quad.Fixed(func(angle float64) float64 {
			return distuv.Normal{Sigma: 2 * math.Tan(angle)}.Prob(x) * 2 / math.Pi
		}, 0, math.Pi/2, 2000, nil, 0)
	}
	survival, step := math.Exp(-0.2*math.Expm1(1.5)), distuv.Normal{Sigma: 0.5}.Prob
	tested := ""
	for _, c := range []struct {
		family, args string
		density, cdf float64
	}{
		{"halfnorm", "3, 2", 2 * normal.Prob(3), 2*normal.CDF(3) - 1},
		{"halfcauchy", "3, 2", 2 * cauchy.Prob(3), 2*cauchy.CDF(3) - 1},
		{"halft", "3, 2, 3", 2 * student.Prob(3), 2*student.CDF(3) - 1},
		{"invgamma", "3, 2.5, 4", inverseGamma.Prob(3), inverseGamma.CDF(3)},
		{"horseshoe", "0.01, 2", horseshoe(0.01), math.NaN()},
		{"horseshoe", "-30, 2", horseshoe(-30), math.NaN()},
		{"pc.prec", "4, 2, 0.01", sd.Prob(0.5) / 16, sd.Survival(0.5)},
		{"ztpois", "3, 2", poisson.Prob(3) / seen, 1 - poisson.Survival(3)/seen},
		{"zipois", "0, 2, 0.3", 0.3 + 0.7*poisson.Prob(0), 0.3 + 0.7*poisson.Prob(0)},
		{"zipois", "3, 2, 0.3", 0.7 * poisson.Prob(3), 0.3 + 0.7*poisson.CDF(3)},
		{"gompertz", "3, 0.5, 0.1", 0.1 * math.Exp(1.5) * survival, 1 - survival},
		{"randwalk1", "c(1, 2, 1.5), 4, 0.25", normal.Prob(1) * step(1) * step(-0.5), math.NaN()},
		{"randwalk2", "c(1, 2, 2.5, 4), 4, 0.25", normal.Prob(1) * normal.Prob(1) * step(-0.5) * step(1), math.NaN()},
	} {
		tested += " d" + c.family + "("
		density := fmt.Sprintf("d%s(%s)", c.family, c.args)
		relations, want := "r[1] <- "+density, []float64{c.density}
		if x, args, _ := strings.Cut(c.args, ", "); !math.IsNaN(c.cdf) {
			// Truncation divides by the upper tail.
			relations += fmt.Sprintf("\n r[2] <- p%s(%s) \n y ~ d%[1]s(%[3]s) T(%[4]s + 1e-12, ) \n r[3] <- d%[1]s(9, %[3]s) / density(y, 9)", c.family, c.args, args, x)
			want = append(want, c.cdf, 1-c.cdf)
		}
		got := (*program.Handle)(compileWithPriors(t, "model {"+relations+"}")).Program().Model().Variable("r").Cells
		for k := range want {
			if !(math.Abs(got[k].Float()/want[k]-1) < 1e-7) {
				t.Errorf("%s: r[%d] is %.12g, want %.12g", density, k+1, got[k].Float(), want[k])
			}
		}
	}
	text, err := fs.ReadFile(stdlib.Files(), "priors.bm")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range regexp.MustCompile(`~( [\w.]+\()`).FindAllStringSubmatch(string(text), -1) {
		if !strings.Contains(tested, name[1]) {
			t.Errorf("%s) is not tested", name[1])
		}
	}
}

// Each model gives r a known posterior mean. The observation `none` says nothing, but rules out simulating from the prior.
func TestPosteriorsKnownInClosedForm(t *testing.T) {
	const chain = "adj <- c(2, 1, 3, 2); w <- c(1, 1, 1, 1); num <- c(1, 2, 1);"
	for _, c := range []struct {
		name, data, model string
		want              float64
	}{
		{"half-normal", "", "r ~ dhalfnorm(2)", 2 * math.Sqrt(2/math.Pi)},
		{"inverse gamma", "y <- c(1, -2, 3)", "for (i in 1:3) { y[i] ~ dnorm(0, 1 / r) }; r ~ dinvgamma(4, 2)", 9 / 4.5},
		{"penalised complexity", "", "tau ~ dpc.prec(2, 0.1); r <- tau < 1 / 4", 0.1},
		// |x| is half-Cauchy times half-normal, so its mean log is that of the half-normal.
		{"horseshoe", "", "x ~ dhorseshoe(1); r <- log(abs(x))", -(0.5772156649 + math.Ln2) / 2},
		{"zero-inflated Poisson", "y <- c(0, 31, 0, 0, 28)", "for (i in 1:5) { y[i] ~ dzipois(30, r) }; r ~ dunif(0, 1)", 4.0 / 7},
		{"zero-truncated Poisson", "", "r ~ dztpois(1.5)", 1.5 / -math.Expm1(-1.5)},
		{"first-order walk", "y <- 5", "x[1:4] ~ drandwalk1(1, 1); y ~ dnorm(x[4], 1); r <- x[2]", 2},
		{"second-order walk", "y <- 7", "x[1:3] ~ drandwalk2(1, 1); y ~ dnorm(x[3], 1); r <- x[2]", 3},
		{"Dirichlet with a structural zero", "y <- c(3, 0, 1)", "p[1:3] ~ ddirch(c(1, 0, 2)); y[1:3] ~ dmulti(p, 4); r <- p[1]", 4.0 / 7},
		{"Dirichlet with one free cell", "y <- 2", "p[1:2] ~ ddirch(c(0, 2)); y ~ dcat(p); r ~ dnorm(p[2], 1)", 1},
		{"Dirichlet without conjugacy", "y <- 1", "p[1:3] ~ ddirch(c(1, 1, 2)); y ~ dbern(p[1] + p[2]); r <- p[1]", 0.3},
		{"Wishart", "y <- c(1, 1); for (i in 1:2) { for (j in 1:2) { R[i, j] <- i == j } }",
			"W[1:2, 1:2] ~ dwish(R, 3); y[1:2] ~ dmnorm(c(0, 0), W); r <- W[1, 2]", -4.0 / 3},
		{"scaled Wishart", "none <- 0", "W[1:2, 1:2] ~ dscaled.wishart(c(1, 3), 2); none ~ dloglik(1e-9 * W[1, 2]); V <- inverse(W); r <- V[2, 2] < 9", 1 / math.Sqrt(3)},
		{"multinomial", "y <- 2", "x[1:3] ~ dmulti(c(1, 1, 2), 4); y ~ dbin(0.5, x[1]); r <- x[1]", 2 + 2.0/7},
		{"intrinsic CAR", chain + "y <- c(4, 0, 0)", "x[1:3] ~ car.normal(adj, w, num, 1); for (i in 1:3) { y[i] ~ dnorm(x[i], 1) }; r <- x[1]", 7.0 / 6},
		{"precision of a CAR", chain + "none <- 0", "x[1:3] ~ car.l1(adj, w, num, r); r ~ dgamma(6, 2); none ~ dloglik(1e-9 * x[1])", 3},
		{"dependence of a CAR", chain + "none <- 0; C <- c(1, 0.5, 0.5, 1)", `x[1:3] ~ car.proper(rep(0, 3), C, adj, num, 1 / num, 1, g)
			g ~ dunif(min.bound(C, adj, num, 1 / num), max.bound(C, adj, num, 1 / num)); none ~ dloglik(1e-9 * x[1]); r <- abs(g)`, 0.5},
	} {
		t.Run(c.name, func(t *testing.T) {
			model := compileWithPriors(t, "data {"+c.data+"}\nmodel {"+c.model+"}")
			draws, err := runtime.Run(t.Context(), model, runtime.Options{Chains: 2, Warmup: 500, Draws: 3000, Seed: 1, Monitor: []string{"r"}})
			if err != nil {
				t.Fatal(err)
			}
			got, err := draws.Summary("r")
			if err != nil || !(got.ESSBulk > 100 && math.Abs(got.Mean-c.want) < 4.5*got.MCSE) {
				t.Errorf("r has the mean %g (MCSE %g, ESS %.0f), want %g; %v", got.Mean, got.MCSE, got.ESSBulk, c.want, err)
			}
		})
	}
}
