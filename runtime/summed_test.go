package runtime

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/lang/data"
)

func samplerOf(p *plan, name string) string {
	for _, update := range p.Updates() {
		if strings.HasPrefix(update.Nodes, name) {
			return update.Sampler
		}
	}
	return ""
}

// A chain that can change only once, with a series that seems to change back. From the end, the early state
// soon looks e^-1000 times less likely than the late one, yet the beginning insists on it.
func TestLongChainDoesNotUnderflow(t *testing.T) {
	const n = 3000
	rng, y := random.New(1, 0), make([]float64, n)
	for i := range y {
		y[i] = rng.Normal()
		if i >= 2800 || i >= 300 && i < 1200 {
			y[i] += 3
		}
	}
	p := planOn(t, `
		late[1] <- 0
		for (t in 2:length(y)) { late[t] ~ dbern(ifelse(late[t - 1], 1, 0.001)) }
		for (t in 1:length(y)) { y[t] ~ dnorm(jump * late[t], 1) }
		jump ~ dt(3, 100, 4)`, must(data.NewSet(data.Vector("y", y)))(t), 1)
	if got := samplerOf(p, "late"); got != "summed out" {
		t.Fatalf("late is sampled by %q", got)
	}
	// The marginal density, by adding up over the time of the change.
	exact := func(jump float64) float64 {
		terms, gain := []float64{(n - 1) * math.Log(0.999)}, 0.0
		for change := n - 1; change > 0; change-- {
			gain += jump*y[change] - jump*jump/2
			terms = append(terms, gain+float64(change-1)*math.Log(0.999)+math.Log(0.001))
		}
		return floats.LogSumExp(terms) - 2.5*math.Log1p(25*(jump-3)*(jump-3))
	}
	c := must(p.NewChain(engine.ChainOptions{Seed: 1}))(t).(*chain)
	at := func(jump float64) float64 {
		c.State[p.model.Graph.Aux(p.model.Variable("jump").Cells[0])] = jump
		return c.LogDensity()
	}
	for _, jump := range []float64{0, 0.01, 1, 3, 40, -7} {
		if got, want := at(jump)-at(2), exact(jump)-exact(2); !(math.Abs(got-want) < 1e-6) {
			t.Errorf("from 2 to %g the log density changes by %v, and should by %v", jump, got, want)
		}
	}
}

// Each way of writing "not yet entered" reads the whole past, which a table could not hold for 30 occasions.
func TestHistoriesCollapseToTheirContexts(t *testing.T) {
	y := slices.Repeat([]float64{0}, 30)
	y[20] = 1
	for _, absent := range []string{"prod(1 - z[1:(t - 1)])", "1 - max(z[1:(t - 1)])", "equals(sum(z[1:(t - 1)]), 0)"} {
		p := planOn(t, fmt.Sprintf(`
			real ~ dbern(0.5)
			z[1] ~ dbern(enter)
			for (t in 2:30) { z[t] ~ dbern(stay * z[t - 1] + enter * (%s)) }
			for (t in 1:30) { y[t] ~ dbern(real * z[t] * 0.3) }
			stay ~ dunif(0, 1)
			enter ~ dunif(0, 1)`, absent), must(data.NewSet(data.Vector("y", y)))(t), 1)
		if got := samplerOf(p, "real"); got != "summed out" {
			t.Errorf("with %s, the states are sampled by %v", absent, p.Updates())
		}
	}
}

func TestRecordingWhatIsSummedOutLeavesThePathAlone(t *testing.T) {
	var paths [2][]float64
	for k := range paths {
		p := planOn(t, `
			z[1] <- 1
			for (t in 2:6) {
				z[t] ~ dbern(stay * z[t - 1])
				y[t] ~ dbern(0.5 * z[t])
			}
			stay ~ dunif(0, 1)`, must(data.NewSet(data.Vector("y", []float64{1, 0, 1, 0, 0, 0})))(t), 1)
		columns := p.model.Variable("stay").Cells
		if k == 1 {
			columns = slices.Concat(columns, p.model.Variable("z").Cells)
		}
		p.Record(columns)
		c, row := must(p.NewChain(engine.ChainOptions{Seed: 1, Warmup: 200}))(t), make([]float64, len(columns))
		for range 300 {
			c.Step()
			c.Record(row)
			paths[k] = append(paths[k], row[0])
		}
	}
	if !slices.Equal(paths[0], paths[1]) {
		t.Error("recording z changes the draws of stay")
	}
}

// With a standard deviation of 1e-20, effects round to their mean and seem to fit their prior perfectly.
func TestLatentEffectsAreNotDrawnIntoRounding(t *testing.T) {
	rng, y := random.New(1, 0), make([]float64, 300)
	for i := range y {
		y[i] = rng.Binomial(6, 0.3)
	}
	const effects = `
		for (i in 1:300) {
			effect[i] ~ dnorm(logit(level), pow(spread, -2))
			y[i] ~ dbin(ilogit(effect[i]), 6)
		}
		level ~ dunif(0, 1)
		spread ~ `
	set := must(data.NewSet(data.Vector("y", y)))(t)
	if got := samplerOf(planOn(t, effects+"dgamma(0.01, 0.01)", set, 1), "effect"); got != "NUTS" {
		t.Errorf("under a prior that does have mass there, the effects are sampled by %q", got)
	}
	p := planOn(t, effects+"dunif(0, 3)", set, 1)
	if got := samplerOf(p, "effect"); got != "latent normal" {
		t.Fatalf("the effects are sampled by %q", got)
	}
	spread := p.model.Variable("spread")
	p.Record(spread.Cells)
	for seed := range uint64(8) {
		c := must(p.NewChain(engine.ChainOptions{Seed: seed, Warmup: 100, Inits: engine.Inits{spread: {math.Pow(1e-8, float64(1+seed%3))}}}))(t)
		row := make([]float64, 1)
		for range 200 {
			c.Step()
		}
		c.Record(row)
		if row[0] < 1e-5 {
			t.Errorf("with seed %d the spread is %g", seed, row[0])
		}
	}
}

// Where base + extra exceeds 1, an occupied site is impossible, and the sum over z says so by no other sign.
func TestLimitsWithinSumsAreReported(t *testing.T) {
	for largest, want := range map[float64]bool{0.09: false, 0.6: true} {
		p := planOn(t, fmt.Sprintf(`
			for (i in 1:4) {
				z[i] ~ dbern(0.5)
				y[i] ~ dbern(z[i] * (base + extra) * (1 + base - base^2) / 1.25)
			}
			base ~ dunif(0, 0.9)
			extra ~ dunif(0, %g)`, largest), must(data.NewSet(data.Vector("y", []float64{1, 0, 1, 0})))(t), 1)
		c := must(p.NewChain(engine.ChainOptions{Seed: 1, Warmup: 100}))(t)
		for range 2000 {
			c.Step()
		}
		got := slices.ContainsFunc(c.Troubles(), func(trouble engine.Trouble) bool {
			return strings.Contains(trouble.Describe(trouble.Count).Message, "z, which is summed out, were refused")
		})
		if got != want {
			t.Errorf("with extra up to %g, a warning: %v; the samplers are %v", largest, got, p.Updates())
		}
	}
}
