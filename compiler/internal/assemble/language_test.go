package assemble

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/lang/data"
)

func TestValues(t *testing.T) {
	const arrays = `x <- c(1, 2, 4); gap <- c(1, NA, 3); M <- structure(c(1, 2, 3, 4, 5, 6), .Dim = c(2, 3))`
	for _, c := range []struct {
		name, model string
		dims        []int
		want        []float64
	}{
		{"any order", `model { r <- b * 2; b <- a + 1; a <- 3 }`, nil, []float64{8}},
		{"loop bound defined later", `model { for (i in 1:n) { r[i] <- i }; n <- length(x) - 1 }`, []int{2}, []float64{1, 2}},
		{"bound defined in the outer loop", `model { for (i in 1:2) { n[i] <- i; for (j in 1:n[i]) { r[i, j] <- j } } }`, []int{2, 2}, []float64{1, 1, na, 2}},
		{"backward range", `model { for (i in 3:2) { r[i] <- absent[i] } }`, []int{0}, nil},
		{"loop over a vector", `model { for (i in x) { r[i] <- i } }`, []int{4}, []float64{1, 2, na, 4}},
		{"counter hides a variable", `model { for (x in 1:2) { r[x] <- x * x[3] } }`, []int{2}, []float64{4, 8}},
		{"loop over its own declared size", `var r[2]; model { for (i in 1:length(r)) { r[i] <- i } }`, []int{2}, []float64{1, 2}},
		{"loop over its own data", `model { for (i in (gap[1] + 1):sum(!is.na(x[1:2]))) { gap[i] <- 7; x[i] ~ dpois(1) }; r <- gap }`, []int{3}, []float64{1, 7, 3}},
		{"declared size", `var r[3]; model { r[1] <- 1 }`, []int{3}, []float64{1, na, na}},
		{"shape of the right side", `model { r <- t(M) }`, []int{3, 2}, []float64{1, 3, 5, 2, 4, 6}},
		{"empty index sized by the right side", `model { for (i in 1:2) { r[i, ] <- i * x } }`, []int{2, 3}, []float64{1, 2, 2, 4, 4, 8}},
		{"empty index sized by another relation", `model { r[2, ] <- r[1, ] + 1; r[1, 1:3] <- x }`, []int{2, 3}, []float64{1, 2, 2, 3, 4, 5}},
		{"vector indices", `model { r <- M[c(2, 1), c(3, 1)] }`, []int{2, 2}, []float64{6, 5, 2, 1}},
		{"vector index on the left", `model { r[c(3, 1)] <- M[, 2] }`, []int{3}, []float64{4, na, 3}},
		{"nested index", `model { r <- M[x[2], x[1] + 2] }`, nil, []float64{6}},
		{"empty range", `model { r <- sum(x[2:1]) + inprod(x[1:0], x[1:0]) }`, nil, []float64{0}},
		{"broadcast", `model { r <- 1 - x * x / 2 + (x > 1) }`, []int{3}, []float64{0.5, 0, -6}},
		{"negation", `model { r <- -(x[1] - x[3]) - -x[2] - x[2] * x[3] - inprod(x, x) }`, nil, []float64{-24}},
		{"link", `model { log(r) <- x * 0 }`, []int{3}, []float64{1, 1, 1}},
		{"dim", `model { r <- c(dim(M), length(M[1, ]), length(gap)) }`, []int{4}, []float64{2, 3, 3, 3}},
		{"zero beats infinity", `model { r <- 0 * log(0) }`, nil, []float64{0}},
		{"rounded as written", `model { r <- c(0.1 + 0.2 - 0.3 == 0, 0.1 + (0.2 - 0.3) == 0.1 + 0.2 - 0.3, 49 / 49 == 1, 1 / 49 * 49 == 1) }`, []int{4}, []float64{0, 0, 1, 0}},
		{"untaken branch", `model { for (i in 1:3) { r[i] <- ifelse(i == 1, 0, r[i - 1]) + ifelse(is.na(gap[i]), 10, gap[i]) } }`, []int{3}, []float64{1, 11, 14}},
		{"untaken elements", `model { r <- ifelse(is.na(gap), 0, gap) }`, []int{3}, []float64{1, 0, 3}},
		{"untaken branch gives the shape", `model { r <- ifelse(1, 7, x) }`, []int{3}, []float64{7, 7, 7}},
		{"missing passes through the data block", `data { r <- 0 * gap + gap^0 } model { }`, []int{3}, []float64{1, na, 1}},
		{"data fill what is not computed", `model { gap[2] <- 2; r <- gap }`, []int{3}, []float64{1, 2, 3}},
		{"cache by inner counter", `model { for (i in 1:2) { for (j in 1:3) { r[i, j] <- sum(M[, j]) * sum(M[i, ]) } } }`, []int{2, 3}, []float64{27, 36, 63, 84, 99, 132}},
		{"function", `function f(v[], k) { for (i in 1:length(v)) { p[i] <- v[i]^k * w }; w <- 2; return sum(p) }
			function g(k) { return f(1:k, k) } model { r <- c(f(x, 2), g(2)) }`, []int{2}, []float64{42, 10}},
		{"function built on its namesake", `function log(v) { return log(v) / log(2) } model { r <- log(x) }`, []int{3}, []float64{0, 1, 2}},
		{"functions of a definition", `distribution v ~ dflat2(top) { lower <- 0; upper <- top; logdensity <- -log(top); logcdf <- log(v / top) }
			model { r <- c(dflat2(1, 4), dflat2(5, 4), pflat2(3, 4)) }`, []int{3}, []float64{0.25, 0, 0.75}},
		{"cumulative and density", `model { x[2] ~ dunif(0, 8) T(, 4); r <- c(cumulative(x[2], x[2]), density(x[2], 1), cumulative(x[2], 5)) }`, []int{3}, []float64{0.5, 0.25, 1}},
		{"unobserved observable", `model { r ~ dsum(x[1], x[3]) }`, nil, []float64{5}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := build(t, c.model, readData(t, "data.R", arrays), Options{}).Variable("r")
			check(t, "dimensions", r.Dims, c.dims)
			check(t, "values", graph.Floats(r.Cells), c.want)
		})
	}
}

func TestDensities(t *testing.T) {
	normal := func(x, mean float64) float64 { return distuv.Normal{Mu: mean, Sigma: 1}.LogProb(x) }
	poisson := distuv.Poisson{Lambda: 2}
	type values = map[string][]float64
	for _, c := range []struct {
		name, model, data string
		at                values
		want              float64
	}{
		{"computed data", `model { z <- sqrt(y); z ~ dnorm(m, 1); m ~ dflat() }`, `y <- 4`, values{"m": {0.5}}, normal(2, 0.5)},
		{"computed data that are missing", `model { z <- sqrt(y); z ~ dnorm(0, 1) }`, `y <- NA`, values{"z": {1}}, normal(1, 0)},
		{"observed parents may form a circle", `model { y[1] ~ dnorm(y[2], 1); y[2] ~ dnorm(y[1], 1) }`, `y <- c(1, 3)`, nil, 2 * normal(1, 3)},
		{"partly observed vector", `model { y ~ dmnorm(c(0, 1), S) }`, `y <- c(3, NA); S <- structure(c(1, 0, 0, 1), .Dim = c(2, 2))`,
			values{"y": {3, 2}}, normal(3, 0) + normal(2, 1)},
		{"truncation renormalises", `model { y ~ dnorm(m, 1) T(0, ); m ~ dflat() }`, `y <- 1`, values{"m": {0.5}}, normal(1, 0.5) - math.Log(distuv.UnitNormal.CDF(0.5))},
		{"censoring does not", `model { y ~ dnorm(m, 1) I(0, ); m ~ dflat() }`, ``, values{"m": {0.5}, "y": {1}}, normal(1, 0.5)},
		{"censoring an observation does nothing", `model { y ~ dnorm(0, 1) I(limit, ) }`, `y <- -1; limit <- NA`, nil, normal(-1, 0)},
		{"truncated and censored", `model { y ~ dpois(2) T(1, ) C(3, ) }`, ``, values{"y": {4}}, poisson.LogProb(4) - math.Log(poisson.Survival(0))},
		{"truncated and censored, outside", `model { y ~ dpois(2) T(1, ) C(k, ); k ~ dpois(2) }`, ``, values{"y": {2}, "k": {3}}, math.Inf(-1)},
		{"bounds in a circle", `model { a ~ dnorm(0, 1) I(-9, b); b ~ dnorm(0, 1) I(a, ) }`, ``, values{"a": {1}, "b": {2}}, normal(1, 0) + normal(2, 0)},
		{"bounds in a circle, crossed", `model { a ~ dnorm(0, 1) I(, c); c <- b - 2; b ~ dnorm(0, 1) I(a, ) }`, ``, values{"a": {1}, "b": {2}}, math.Inf(-1)},
		{"uniforms in a circle", `model { a ~ dunif(0, min(b, c)); b ~ dunif(a, 9); c ~ dunif(a, 9); d ~ dunif(0, c) }`, ``,
			values{"a": {1}, "b": {2}, "c": {4}, "d": {3}}, -math.Log(4)},
		{"uniforms in a circle, crossed", `model { a ~ dunif(0, b); b ~ dunif(a, 9) }`, ``, values{"a": {3}, "b": {2}}, math.Inf(-1)},
		{"uniforms in a chain", `model { for (t in 1:2) { u[t] ~ dunif(u[t + 1], 9) }; u[3] <- 0 }`, ``, values{"u": {5, 2}}, -math.Log(7 * 9)},
		{"truncations in a circle", `model { a ~ dflat() T(-9, b); b ~ dnorm(0, 1) T(a, ) }`, ``, values{"a": {1}, "b": {2}}, normal(2, 0)},
		{"random row", `model { y ~ dcat(P[z, ]); z ~ dcat(P[1, ]) }`, `y <- 1; P <- structure(c(0.2, 0.7, 0.8, 0.3), .Dim = c(2, 2))`, values{"z": {2}}, math.Log(0.7 * 0.8)},
		{"index reaches only defined cells", `model { y ~ dnorm(m[z + 2], 1); z ~ dbern(0.5); m[2] <- 5; m[3] <- 7; m[5] <- y }`, `y <- 6.5`,
			values{"z": {1}}, normal(6.5, 7) + math.Log(0.5)},
		{"index past its dimension", `model { y ~ dnorm(P[a + 1, b + 1], 1); a ~ dpois(1); b ~ dpois(1) }`, `y <- 1; P <- structure(c(1, 2, 3, 4), .Dim = c(2, 2))`,
			values{"a": {2}, "b": {0}}, na},
		{"vector of random indices", `model { y ~ dnorm(sum(m[c(z + 1, 1)]), 1); z ~ dbern(0.5) }`, `y <- 1; m <- c(1, 2)`, values{"z": {1}}, normal(1, 3) + math.Log(0.5)},
		{"own vector distribution", `distribution x[] ~ dwalk(start) { n <- length(x); logdensity <- sum(logdensity.norm(x, c(start, x[1:(n - 1)]), 1)) }
			model { u[1:2] ~ dwalk(3) }`, ``, values{"u": {2, 4}}, normal(2, 3) + normal(4, 2)},
		{"own distribution, truncated far out", `distribution x ~ dwait(r) { lower <- 0; logdensity <- log(r) - r * x; logcdf <- log(1 - exp(-r * x)) }
			model { y ~ dwait(r) T(100, ); r ~ dflat() }`, `y <- 101`, values{"r": {2}}, math.Log(2) - 2},
		{"own distribution, truncated far out by constants", `distribution x ~ dwait(r) { lower <- 0; logdensity <- log(r) - r * x; logcdf <- log(1 - exp(-r * x)) }
			model { y ~ dwait(2) T(100, ) }`, `y <- 101`, nil, math.Log(2) - 2},
		{"own support", `distribution x ~ dabove(a) { lower <- a; logdensity <- a - x } model { y ~ dabove(a); a ~ dflat() }`, `y <- 1`, values{"a": {2}}, math.Inf(-1)},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := build(t, c.model, readData(t, "data.R", c.data), Options{})
			check(t, "log density", logDensityAt(p.Model(), c.at), c.want)
		})
	}
}

func TestLongRecurrencesInEitherDirection(t *testing.T) {
	const steps = 100_000
	p := build(t, `model {
		last <- down[1] + up[n]
		for (t in 2:n) { up[t] <- up[t - 1] + 1; down[t - 1] <- down[t] + 2 }
		up[1] <- 1; down[n] <- 2
	}`, nil, Options{Settings: []*data.Array{data.Scalar("n", steps)}})
	check(t, "last", p.Variable("last").Cells[0].Float(), 3*steps)
}

func TestNodesFollowTheirParents(t *testing.T) {
	m := build(t, `model { for (t in 1:999) { x[t] ~ dnorm(x[t + 1], 1) }; x[1000] ~ dnorm(0, 1) }`, nil, Options{}).Model()
	check(t, "first and last", []string{m.Name(0), m.Name(999)}, []string{"x[1000]", "x[1]"})
}

func TestLinearPredictorIsOneNode(t *testing.T) {
	m := build(t, `model { for (j in 1:4) { b[j] ~ dflat() }; mu <- b[3] - 2 * b[4] * x[1] / 4 + inprod(x, b[1:2]) + 1 }`,
		readData(t, "data.R", `x <- c(3, 5)`), Options{}).Model()
	offset, coefs := m.Graph.Coefs(m.Variable("mu").Cells[0])
	check(t, "offset and coefficients", append([]float64{offset}, coefs...), []float64{1, 1, -1.5, 3, 5})
	check(t, "nodes", m.Graph.Len(), 5)
}

func TestDataBlockSimulatesFromTheSeed(t *testing.T) {
	const model = `data { for (i in 1:2000) { y[i] ~ dnorm(m, 4); far[i] ~ dexp(1) T(50, ) }; m ~ dunif(9, 9.001) } model { }`
	draws := func(seed uint64, name string) []float64 {
		return build(t, model, nil, Options{Seed: seed}).Data(name).Values
	}
	y, far := draws(1, "y"), draws(1, "far")
	if !slices.Equal(y, draws(1, "y")) || slices.Equal(y, draws(2, "y")) {
		t.Error("the draws do not follow the seed")
	}
	// The limits are four standard errors.
	if mean := stat.Mean(y, nil); math.Abs(mean-9) > 4*0.5/math.Sqrt(2000) {
		t.Errorf("y has the mean %g, not 9", mean)
	}
	if mean := stat.Mean(far, nil); math.Abs(mean-51) > 4/math.Sqrt(2000) || slices.Min(far) < 50 {
		t.Errorf("far has the mean %g, not 51, and the minimum %g", mean, slices.Min(far))
	}
}

func TestSuppressedCountsAreCensored(t *testing.T) {
	y := &data.Array{Name: "y", Dims: []int{3}, Values: []float64{12, na, na}, Censored: []data.Censored{{Index: 1, Lower: 1, Upper: 9}}}
	set, _ := data.NewSet(y)
	const model = `model { for (i in 1:3) { y[i] ~ dpois(5) } }`
	m := build(t, model, set, Options{}).Model()
	check(t, "suppressed", m.Bounds(1), graph.Bounds{Kind: graph.Censored, Lower: []graph.Ref{graph.One}, Upper: []graph.Ref{graph.Const(9)}})
	check(t, "missing", m.Bounds(2), graph.Bounds{})
	check(t, "under the prior", build(t, model, set, Options{PriorOnly: true}).Model().Bounds(1), graph.Bounds{})
}

func TestPriorOnly(t *testing.T) {
	p := build(t, `model {
		for (i in 1:length(y)) { y[i] ~ dnorm(a + b * x[i], s); z[i] <- log(x[i]); z[i] ~ dnorm(0, 1) }
		a ~ dflat(); b ~ dnorm(0, 1); s ~ dnorm(0, 1) I(0, )
	}`, readData(t, "data.R", `y <- c(1, 2); x <- c(3, 4)`), Options{PriorOnly: true, Given: readData(t, "given.R", `a <- 7`)})
	var unknown, observed []string
	for id := range graph.NodeID(len(p.Model().Nodes)) {
		if p.Model().Chart(id) != nil {
			unknown = append(unknown, p.Model().Name(id))
		}
	}
	for _, v := range p.Observed() {
		observed = append(observed, v.Name)
	}
	check(t, "unknown", unknown, []string{"b", "s", "y[1]", "y[2]", "z[1]", "z[2]"})
	check(t, "observed", observed, []string{"y", "z"})
	check(t, "a", p.Variable("a").Cells[0].Float(), 7)
	check(t, "least s", p.Model().Graph.Range(p.Variable("s").Cells[0]).Lo, 0)
}

func TestOwnDistributionHasNumericTails(t *testing.T) {
	d := build(t, `distribution x ~ dlomax(a, s) { lower <- 0; logdensity <- log(a / s) - (a + 1) * log(1 + x / s); logcdf <- log(1 - (1 + x / s)^-a) }
		model { y ~ dlomax(2, 1) }`, nil, Options{}).Model().Distribution(0)
	args := []float64{2, 1}
	check(t, "tails", []float64{d.LogTail(1, args, false), d.LogTail(1e12-1, args, true), d.LogTail(-1, args, false), d.LogTail(math.Inf(1), args, false)},
		[]float64{math.Log(0.75), -24 * math.Ln10, math.Inf(-1), 0})
}

func TestCutIsMarked(t *testing.T) {
	m := build(t, `model { a ~ dexp(1); b <- cut(a); sample a by slice }`, nil, Options{}).Model()
	check(t, "function", m.Graph.ScalarOf(m.Variable("b").Cells[0]).Name, "cut")
	check(t, "override", []string{m.Overrides[0].Variables[0].Name, m.Overrides[0].Sampler}, []string{"a", "slice"})
}
