package runtime

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/stdlib"
)

// A known is a model whose variable r has a known posterior mean.
type known struct {
	name, data, model string
	want              float64
}

func checkKnown(t *testing.T, library *stdlib.Library, cases []known) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			text := "import \"own.bm\"\ndata {" + c.data + "}\nmodel {" + c.model + "}"
			tree := must(lang.Parse("testdata/known.bm", text, lang.Options{Library: stdlib.Files()}))(t)
			model := must(compiler.Compile(tree, nil, compiler.Options{Library: library}))(t)
			draws := must(Run(t.Context(), model, Options{Chains: 2, Warmup: 500, Draws: 4000, Seed: 1, Monitor: []string{"r"}}))(t)
			got := must(draws.Summary("r"))(t)
			if !(got.ESSBulk > 200 && math.Abs(got.Mean-c.want) < 4.5*got.MCSE) {
				t.Errorf("r has the mean %g (MCSE %g, ESS %.0f), want %g", got.Mean, got.MCSE, got.ESSBulk, c.want)
			}
		})
	}
}

// meanUnder returns the mean of a density on (from, to) that need not be normalised.
func meanUnder(from, to float64, density func(r float64) float64) float64 {
	moment := func(r float64) float64 { return r * density(r) }
	return quad.Fixed(moment, from, to, 400, nil, 0) / quad.Fixed(density, from, to, 400, nil, 0)
}

// With a Gamma(2, 1) prior, these Lomax values of scale 1 give the shape a Gamma(5, lomaxRate) posterior.
const (
	lomaxData  = "y <- c(1, 3, 7)\n"
	lomaxRate  = 1 + 6*math.Ln2
	shapePrior = "shape ~ dgamma(2, 1); "
)

// lomaxSurvival is the posterior predictive probability of exceeding 1.
var lomaxSurvival = math.Pow(lomaxRate/(lomaxRate+math.Ln2), 5)

func TestOwnFunctionsAndDistributions(t *testing.T) {
	belowSeven := meanUnder(0, 20, func(r float64) float64 {
		return distuv.Gamma{Alpha: 5, Beta: lomaxRate}.Prob(r) / math.Pow(1-math.Pow(8, -r), 3)
	})
	atMostTwo := meanUnder(0, 1, func(p float64) float64 { return p * (1 - p) * (1 - (1-p)*(1-p)*(1-p)) })
	const bell = "m ~ dflat(); for (i in 1:3) { y[i] ~ dbell(m, r) }; "
	ofSpread := func(r float64) float64 { return math.Exp(-13/r/r) / r / r }
	half := meanUnder(0, 4, func(r float64) float64 { return distuv.Normal{Mu: 6 / (r + 2), Sigma: 0.5}.Prob(2) })
	checkKnown(t, nil, []known{
		{"function", "y <- 2", "y ~ dnorm(hill(2, 3, r), 4); r ~ dunif(0, 4)", half},
		{"function of a vector", "y <- 3", "for (i in 1:2) { b[i] ~ dnorm(0, 1) }; z <- centred(b); y ~ dnorm(z[1], 2); r <- b[2]", -1.5},

		{"prior", "y <- 1", "x ~ dlomax.bare(3, 1); y ~ dbern(1 / (1 + x)); r <- x", 1.0 / 3},
		{"likelihood", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dlomax.bare(shape, 1) }; r <- shape", 5 / lomaxRate},
		{"standardised, with a positive sd", "y <- c(1, 3, 8)", bell + "r ~ dexp(1)", meanUnder(0, 40, func(r float64) float64 { return math.Exp(-r) * ofSpread(r) })},
		{"standardised, with a bounded sd", "y <- c(1, 3, 8)", bell + "r ~ dunif(1, 9)", meanUnder(1, 9, ofSpread)},
		{"support that moves", "y <- c(1, 2)", "for (i in 1:2) { y[i] ~ dramp(r) }; r ~ dunif(0, 4)", 18.0 / 7},
		{"prior whose support moves", "", "top ~ dunif(1, 2); r ~ dramp(top)", 1},
		{"discrete prior", "y <- 0", "r ~ dfailures.bare(0.2); y ~ dbin(0.25, r)", 1.5},
		{"discrete likelihood", "y <- c(0, 4)", "for (i in 1:2) { y[i] ~ dfailures.bare(r) }; r ~ dunif(0, 1)", 3.0 / 8},

		{"vector prior", "y <- 4", "x[1:3] ~ dchain(0, 0.5); y ~ dnorm(x[3], 1); r <- x[1]", 0.5},
		{"vector likelihood", "y <- c(1, 3)", "y[1:2] ~ dchain(r, 0.5); r ~ dnorm(0, 2 / 3)", 4.0 / 3},
		{"discrete vector prior", "y <- 2", "x[1:2] ~ dcounts(c(3, 1)); y ~ dbin(0.5, x[1]); r <- x[1] + x[2]", 4.5},
		{"discrete vector likelihood", "y <- c(2, 5)", "y[1:2] ~ dcounts(c(r, 2 * r)); r ~ dgamma(1, 1)", 2},

		{"truncated prior", "", "r ~ dlomax(4, 1) T(2, )", 3},
		{"truncated prior with a parent", "y <- 1", shapePrior + "x ~ dlomax(shape, 1) T(1, ); y ~ dbern(1 / (1 + x)); r <- shape",
			meanUnder(0, 40, func(r float64) float64 { return r * math.Exp(-r) * r / (r + 1) })},
		{"truncated below", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dlomax(shape, 1) T(1, ) }; r <- shape", 5 / (lomaxRate - 3*math.Ln2)},
		{"truncated above", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dlomax(shape, 1) T(, 7) }; r <- shape", belowSeven},
		{"discrete truncated", "y <- c(2, 6)", "for (i in 1:2) { y[i] ~ dfailures(r) T(2, ) }; r ~ dunif(0, 1)", 3.0 / 8},
		{"censored", "y <- c(1, 3, 7, NA)", shapePrior + "for (i in 1:4) { y[i] ~ dlomax(shape, 1) C(15, ) }; r <- shape", 5 / (lomaxRate + 4*math.Ln2)},
		{"censored by dinterval", "y <- c(1, 3, 7, NA); late <- 1",
			shapePrior + "for (i in 1:4) { y[i] ~ dlomax(shape, 1) }; late ~ dinterval(y[4], 15); r <- shape", 5 / (lomaxRate + 4*math.Ln2)},
		{"discrete censored", "y <- c(1, NA)", "for (i in 1:2) { y[i] ~ dfailures(r) C(, 2) }; r ~ dunif(0, 1)", atMostTwo},

		{"missing value", "y <- c(1, 3, 7, NA)", shapePrior + "for (i in 1:4) { y[i] ~ dlomax.bare(shape, 1) }; r <- y[4] > 1", lomaxSurvival},
		{"a missing value changes nothing", "y <- c(1, 3, 7, NA)", shapePrior + "for (i in 1:4) { y[i] ~ dlomax.bare(shape, 1) }; r <- shape", 5 / lomaxRate},
		{"missing part of a vector", "y <- c(2, NA, 3)", "y[1:3] ~ dchain(0, 0.5); r <- y[2]", 2},
		{"prediction", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dlomax.bare(shape, 1) }; new ~ dlomax.bare(shape, 1); r <- new > 1", lomaxSurvival},
		{"prediction by logcdf", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dlomax(shape, 1) }; new ~ dlomax(shape, 1); r <- new > 1", lomaxSurvival},
		{"discrete prediction", "y <- 4", "p ~ dbeta(3, 1); y ~ dfailures.bare(p); new ~ dfailures.bare(p); r <- new == 0", 4.0 / 9},
		{"vector prediction", "y <- 4", "m ~ dnorm(0, 1); y ~ dnorm(m, 1); x[1:2] ~ dchain(m, 0.5); r <- x[1] * x[2]", 5},
	})
}

func TestLibraryPriorsMeetData(t *testing.T) {
	spread := func(prior func(float64) float64) float64 {
		return meanUnder(0, 60, func(r float64) float64 { return prior(r) * math.Exp(-15/r/r) / math.Pow(r, 4) })
	}
	const normal = "for (i in 1:4) { y[i] ~ dnorm(0, 1 / r^2) }; "
	const values = "y <- c(1, -2, 3, -4)"
	// Given its sd, the horseshoe's coefficient has the posterior mean 3 w, where w = sd^2 / (1 + sd^2) is Beta(1/2, 1/2).
	shrunk := func(power float64) float64 {
		return quad.Fixed(func(angle float64) float64 {
			w := math.Pow(math.Sin(angle), 2)
			return math.Pow(3*w, power) * math.Sqrt(1-w) * math.Exp(-4.5*(1-w))
		}, 0, math.Pi/2, 200, nil, 0)
	}
	checkKnown(t, nil, []known{
		{"half-normal", values, normal + "r ~ dhalfnorm(2)", spread(distuv.Normal{Sigma: 2}.Prob)},
		{"half-Cauchy", values, normal + "r ~ dhalfcauchy(2)", spread(distuv.StudentsT{Sigma: 2, Nu: 1}.Prob)},
		{"half-t", values, normal + "r ~ dhalft(2, 3)", spread(distuv.StudentsT{Sigma: 2, Nu: 3}.Prob)},
		{"penalised complexity", values, normal + "tau ~ dpc.prec(2, 0.1); r <- 1 / sqrt(tau)", spread(distuv.Exponential{Rate: math.Ln10 / 2}.Prob)},
		{"horseshoe", "y <- 3", "r ~ dhorseshoe(1); y ~ dnorm(r, 1)", shrunk(1) / shrunk(0)},
		{"zero-truncated Poisson", "y <- c(1, 1, 2)", "for (i in 1:3) { y[i] ~ dztpois(r) }; r ~ dexp(1)",
			meanUnder(0, 20, func(r float64) float64 { return math.Exp(-r) * math.Pow(r, 4) / math.Pow(math.Expm1(r), 3) })},
		{"censored Gompertz", "y <- c(1, NA)", "for (i in 1:2) { y[i] ~ dgompertz(0.5, r) C(2, ) }; r ~ dexp(1)", 2 / (1 + 2*math.Expm1(0.5) + 2*math.Expm1(1))},
		{"precision of a walk", "x <- c(0, 1, 3, 2)", "x[1:4] ~ drandwalk1(r, 1); r ~ dexp(1)", 2.5 / 4},
		{"precision of a second-order walk", "x <- c(0, 1, 3, 2)", "x[1:4] ~ drandwalk2(r, 1); r ~ dexp(1)", 2.0 / 6},
	})
}

func TestDefinitionsRegisteredInGo(t *testing.T) {
	bare := stdlib.Distribution{
		Name: "dgo.bare", Params: []string{"shape"}, Upper: math.Inf(1),
		LogDensity: func(x float64, a []float64) float64 { return math.Log(a[0]) - (a[0]+1)*math.Log1p(x) },
	}
	full := bare
	full.Name = "dgo"
	full.LogCDF = func(x float64, a []float64, upperTail bool) float64 {
		if upperTail {
			return -a[0] * math.Log1p(x)
		}
		return math.Log(-math.Expm1(-a[0] * math.Log1p(x)))
	}
	full.Draw = func(source rand.Source, a []float64) float64 { return math.Expm1(rand.New(source).ExpFloat64() / a[0]) }
	counts := stdlib.Distribution{
		Name: "dgo.failures", Params: []string{"p"}, Discrete: true, Upper: math.Inf(1),
		LogDensity: func(x float64, a []float64) float64 { return math.Log(a[0]) + x*math.Log1p(-a[0]) },
	}
	library := stdlib.New()
	for _, err := range []error{
		library.RegisterDistribution(bare), library.RegisterDistribution(full), library.RegisterDistribution(counts),
		library.RegisterFunction(stdlib.Function{Name: "twice", Params: []string{"x"}, Eval: func(a []float64) float64 { return 2 * a[0] }}),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	checkKnown(t, library, []known{
		{"function", "y <- 5", "r ~ dnorm(0, 1); y ~ dnorm(twice(r), 1); sample r by nuts", 2},
		{"prior", "y <- 1", "r ~ dgo.bare(3); y ~ dbern(1 / (1 + r))", 1.0 / 3},
		{"likelihood", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dgo.bare(shape) }; r <- shape", 5 / lomaxRate},
		{"discrete", "y <- 0", "r ~ dgo.failures(0.2); y ~ dbin(0.25, r)", 1.5},
		{"truncated and censored", "y <- c(1, 3, 7, NA)", shapePrior + "for (i in 1:4) { y[i] ~ dgo(shape) T(1, ) C(15, ) }; r <- shape", 5 / lomaxRate},
		{"prediction", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dgo(shape) }; new ~ dgo(shape); r <- new > 1", lomaxSurvival},
		{"prediction with no generator", lomaxData, shapePrior + "for (i in 1:3) { y[i] ~ dgo(shape) }; new ~ dgo.bare(shape); r <- new > 1", lomaxSurvival},
	})
}

// In the cut posterior, a has its posterior given x alone, and b that given a and y.
func TestCutStopsTheLikelihoodFlowingBack(t *testing.T) {
	const (
		data   = "x <- 2; y <- 9"
		normal = "a ~ dnorm(0, 1); x ~ dnorm(a, 1); b ~ dnorm(0, 1); y ~ dnorm(cut(a) + b, 1); "
		counts = "a ~ dgamma(2, 1); x ~ dpois(a); b ~ dgamma(1, 1); y ~ dpois(cut(a) * b); "
	)
	// a is Normal(1, 1/2) and b has the mean (9 - a) / 2; or a is Gamma(4, 2) and b has the mean 10 / (1 + a).
	product := quad.Fixed(func(a float64) float64 { return distuv.Gamma{Alpha: 4, Beta: 2}.Prob(a) * 10 * a / (1 + a) }, 0, 30, 200, nil, 0)
	checkKnown(t, nil, []known{
		{"above the cut", data, normal + "r <- a", 1},
		{"below the cut", data, normal + "r <- b", 4},
		{"across the cut", data, normal + "r <- (a - 1) * (b - 4)", -0.25},
		{"above, by slice", data, normal + "r <- a; sample a, b by slice", 1},
		{"above, by NUTS", data, normal + "r <- a; sample a, b by nuts", 1},
		{"across, by slice", data, normal + "r <- (a - 1) * (b - 4); sample a, b by slice", -0.25},
		{"across, declared from the foot", data, "b ~ dnorm(0, 1); y ~ dnorm(cut(a) + b, 1); a ~ dnorm(0, 1); x ~ dnorm(a, 1); r <- (a - 1) * (b - 4)", -0.25},
		{"counts", data, counts + "r <- a * b", product},
		{"counts, by slice", data, counts + "r <- a * b; sample b by slice", product},
		{"a prior alone", "y <- 9", "a ~ dnorm(0, 1); y ~ dnorm(cut(a), 1); r <- a", 0},
		{"across, with the slower sampler above", data, normal + "r <- (a - 1) * (b - 4); sample a by slice", -0.25},
		{"spread below a sharp cut", data, "a ~ dnorm(0, 1); x ~ dnorm(a, 1); b ~ dflat(); y ~ dnorm(cut(a) + b, 25); r <- (a + b - 9)^2; sample b by slice", 0.04},
		{"two cuts", data, normal + "e ~ dflat(); x2 <- 0; x2 ~ dnorm(cut(b) - e, 1); r <- (a - 1) * (e - 4); sample b by slice", -0.25},
		{"a cut index", "y <- 9", "k ~ dcat(c(1, 3)); m <- c(9, 0); y ~ dnorm(m[cut(k)], 1); r <- k", 1.75},
	})
}

// A function such as ilogit is none of those that a distribution dlogit brings, though it ends alike.
func TestADistributionMayCallAFunctionOfLikeName(t *testing.T) {
	const text = `distribution x ~ dlogit(m) { logdensity <- log(ilogit(x - m)) + log(ilogit(m - x)) }
		model { r ~ dlogit(2) }`
	tree := must(lang.Parse("model.bm", text, lang.Options{}))(t)
	draws := must(Run(t.Context(), must(compiler.Compile(tree, nil, compiler.Options{}))(t), Options{Seed: 1}))(t)
	if got := must(draws.Summary("r"))(t); !(math.Abs(got.Mean-2) < 4.5*got.MCSE) {
		t.Errorf("a logistic about 2 has the mean %g (MCSE %g)", got.Mean, got.MCSE)
	}
}
