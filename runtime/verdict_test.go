package runtime_test

import (
	"math"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime"
)

// sampleText runs a model, which may have a data block, and returns its warnings as one text.
func sampleText(t *testing.T, text string, options runtime.Options) (*runtime.Draws, string) {
	t.Helper()
	draws, err := runtime.Run(t.Context(), compileText(t, text, nil), options)
	if err != nil {
		t.Fatal(err)
	}
	return draws, strings.Join(draws.Warnings(), "\n")
}

func TestFailuresEndEarlyAndSayWhy(t *testing.T) {
	for _, c := range []struct {
		name, text string
		monitor    []string
		want       []string
	}{
		{"labels", `data { y <- c(1.1, 0.7, 1.4, 0.9, 1.2, 0.8, 8.9, 9.4, 9.1, 8.6, 9.2, 9.0) }
			model { for (i in 1:12) { z[i] ~ dbern(0.5); y[i] ~ dnorm(z[i] * first + (1 - z[i]) * second, 10) }
			first ~ dnorm(0, 0.01); second ~ dnorm(0, 0.01) }`, nil, []string{"first and second swap labels", "sort()"}},
		{"sign", `data { y <- 25 }
			model { y ~ dnorm(a * a, 4); a ~ dnorm(0, 0.001); sample a by nuts }`, nil, []string{"size of a but not on the sign", "T(0,)"}},
		{"modes of unequal width", `data { y <- 0 }
			model { y ~ dnorm((a - 3) * (a - 40) * exp(a / 20), 0.25); a ~ dnorm(20, 0.001) T(0,); sample a by nuts }`, nil, []string{"separate modes", "near 3", "near 40"}},
		{"ridge", `data { y <- 5 }
			model { y ~ dnorm(a + b, 100); a ~ dnorm(0, 1.0E-6); b ~ dnorm(0, 1.0E-6); sample a, b by slice }`, nil, []string{"a ridge between", "informative prior"}},
		{"separation", `data { x <- c(-2, -1, 1, 2); y <- c(0, 0, 1, 1) }
			model { for (i in 1:4) { y[i] ~ dbern(ilogit(b * x[i])) }; b ~ dflat() }`, nil, []string{"improper", "proper prior"}},
		{"modes that only the report shows", `data { y <- 25; w <- 1 }
			model { y ~ dnorm(a * a, 4); a ~ dnorm(0, 0.001); w ~ dnorm(m, 1); m ~ dnorm(0, 1); sample a by nuts}
			report { monitor m
			say "a is {a}." }`, nil, []string{"size of a"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			draws, warnings := sampleText(t, c.text, runtime.Options{Seed: 1, Monitor: c.monitor})
			if draws.Converged() || draws.Len() > 16_000 {
				t.Errorf("converged is %t after %d draws", draws.Converged(), draws.Len())
			}
			for _, want := range c.want {
				if !strings.Contains(warnings, want) {
					t.Errorf("no %q in:\n%s", want, warnings)
				}
			}
		})
	}
}

func TestHeavyTailsAreJudgedOnQuantiles(t *testing.T) {
	const text = `data { y <- c(0.3, 1.9, 1.2) }
		model {
			for (i in 1:3) { y[i] ~ dnorm(mu, 1) }
			mu ~ dnorm(0, 0.001); cauchy ~ dt(0, 1, 1); skewed ~ dlnorm(0, 0.2); t3 ~ dt(0, 1, 3)
			ratio <- 1 / mu
			remote <- 1 / (mu + 1)
		}`
	for seed := range uint64(20) {
		draws, warnings := sampleText(t, text, runtime.Options{Seed: seed, Draws: 1000, Monitor: []string{"mu,cauchy,skewed,t3,ratio,remote"}})
		if !draws.Converged() || !strings.Contains(warnings, "unreliable for cauchy") {
			t.Errorf("seed %d: %s", seed, warnings)
		}
	}
}

func TestGivenStartsAreRespected(t *testing.T) {
	h := loadHard(t, "cycle")
	startAt := func(w float64) *data.Set {
		set, err := data.NewSet(data.Scalar("w", w), data.Scalar("a", 1), data.Scalar("b", 1), data.Scalar("level", 10), data.Scalar("tau", 1))
		if err != nil {
			t.Fatal(err)
		}
		return set
	}
	// One chain of four is in a side lobe, and is started again.
	if !h.run(t, runtime.Options{Seed: 1, Inits: []*data.Set{startAt(1.3), startAt(3), startAt(1.3), startAt(1.3)}}) {
		t.Error("a chain stayed in a mode of negligible mass")
	}
	// Whoever puts all chains in one mode gets that mode.
	draws, _ := sampleText(t, `data { y <- 25 }
		model { y ~ dnorm(w * w, 4); w ~ dnorm(2, 1); sample w by nuts }`, runtime.Options{Seed: 1, Inits: []*data.Set{onlyScalar(t, "w", -5)}})
	if s, _ := draws.Summary("w"); math.Abs(s.Mean+5) > 0.1 {
		t.Errorf("chains that started at -5 have the mean %g", s.Mean)
	}
}

func onlyScalar(t *testing.T, name string, value float64) *data.Set {
	t.Helper()
	set, err := data.NewSet(data.Scalar(name, value))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestRunGivesTheReport(t *testing.T) {
	const text = `data { y <- 7 }
		model { y ~ dbin(p, 10); p ~ dbeta(1, 1) }
		report { table "Coin" { "Chance" = p } }`
	draws, _ := sampleText(t, text, runtime.Options{Seed: 1})
	report := draws.Report()
	if report == nil || len(report.Tables) != 1 || !strings.Contains(report.Text, "Coin") {
		t.Fatalf("the report is %+v", report)
	}
	// The posterior is beta(8, 4).
	table := report.Tables[0]
	if cell := table.Rows[0][0]; table.Headings[0] != "Chance" || math.Abs(cell.Value-8.0/12) > 0.01 || math.Abs(cell.Lower-0.390) > 0.025 {
		t.Errorf("the table is %+v", table)
	}
	if draws, _ := sampleText(t, text, runtime.Options{Monitor: []string{"p"}}); draws.Report() != nil {
		t.Error("a run with its own monitors has a report")
	}
}

func TestGivenValuesFixNodes(t *testing.T) {
	tree, err := lang.Parse("model.bug", "model { a ~ dnorm(0, 1); b ~ dnorm(a, 100) }", lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	model, err := compiler.Compile(tree, nil, compiler.Options{PriorOnly: true, Given: onlyScalar(t, "a", 7)})
	if err != nil {
		t.Fatal(err)
	}
	draws, err := runtime.Run(t.Context(), model, runtime.Options{Draws: 100})
	if err != nil {
		t.Fatal(err)
	}
	if s, _ := draws.Summary("b"); !(math.Abs(s.Mean-7) < 0.03) {
		t.Errorf("the mean is %g, not 7", s.Mean)
	}
}

func TestWinBUGSDocumentBringsItsDataAndStarts(t *testing.T) {
	const text = `model { y ~ dnorm(a * a, 4); a ~ dnorm(0, 0.001) }
		Data
		list(y = 25)
		Inits
		list(a = -5)`
	draws, _ := sampleText(t, text, runtime.Options{Seed: 1, Draws: 20, Warmup: 20})
	if s, _ := draws.Summary("a"); math.Abs(s.Mean+5) > 0.1 {
		t.Errorf("the mean is %g, not -5", s.Mean)
	}
}
