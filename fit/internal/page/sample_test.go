package page

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/lang"
)

const sampleModel = `# Rates over time, with a random effect for each year.
input {
  title "Trend in rates"
}
model {
  for (i in 1:n) {
    count[i] ~ dpois(mu[i])  # the likelihood
    log(mu[i]) <- offset[i] + alpha + beta * year[i] + u[i]
    offset[i] <- log(population[i])
    u[i] ~ dnorm(0, tau)
  }
  alpha ~ dflat()
  beta ~ dnorm(0, 0.01)
  tau <- 1 / sigma^2
  sigma ~ dunif(0, top)
  apc <- 100 * (exp(beta) - 1)
}
`

// process gives the next draw of a chain from the one before.
type process func(rng *rand.Rand, chain int, previous float64) float64

func autoregression(correlation, gapBetweenChains float64) process {
	return func(rng *rand.Rand, chain int, previous float64) float64 {
		centre := gapBetweenChains * float64(chain)
		return centre + correlation*(previous-centre) + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
	}
}

type quantity struct {
	name string
	next process
}

func simulate(t testing.TB, chains, length int, quantities ...quantity) *draws.Set {
	t.Helper()
	set := &draws.Set{Layout: draws.Layout{Monitored: len(quantities)}, Warmup: 1000, Thin: 1}
	t.Cleanup(func() { set.Close() })
	for _, q := range quantities {
		set.Columns = append(set.Columns, draws.Column{Name: q.name, Continuous: true})
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for chain := range chains {
		tape, row := draws.NewTape(len(quantities)), make([]float64, len(quantities))
		set.Tapes = append(set.Tapes, tape)
		for range length {
			for j, q := range quantities {
				row[j] = q.next(rng, chain, row[j])
			}
			if err := tape.Append(row); err != nil {
				t.Fatal(err)
			}
		}
	}
	return set
}

func independent(n int) []quantity {
	quantities := make([]quantity, n)
	for i := range quantities {
		quantities[i] = quantity{fmt.Sprintf("u[%d]", i+1), autoregression(0, 0)}
	}
	return quantities
}

// normalCheck has data that scatter about a trend spread times as widely as their replicates do.
func normalCheck(name string, spread float64) Check {
	rng := rand.New(rand.NewPCG(3, 4))
	data := func(sd float64) []float64 {
		y := sequence(100, 5, 60)
		for i := range y {
			y[i] += 8 * sd * rng.NormFloat64()
		}
		return y
	}
	check := Check{Name: name, Observed: data(spread)}
	for range 200 {
		check.Replicates = append(check.Replicates, data(1))
	}
	return check
}

// sampleAnswer has every kind of item, with label wherever a user's text can go.
func sampleAnswer(label string) *report.Answer {
	years := sequence(1990, 1, 20)
	fit := report.Mark{Kind: report.Band, Label: label, X: years}
	observed := report.Mark{Kind: report.Points, Label: "Observed", X: years}
	for i := range years {
		rate := 5 * math.Exp(0.06*float64(i))
		fit.Y, fit.Lower, fit.Upper = append(fit.Y, rate), append(fit.Lower, rate*0.9), append(fit.Upper, rate*1.12)
		observed.Y = append(observed.Y, rate*(1+0.1*math.Sin(float64(i*i))))
	}
	return &report.Answer{Items: []report.Item{
		{Sentence: "The rate in " + label + " rose by 6.2% a year."},
		{Advice: "Look again at " + label + "."},
		{Table: &report.Table{Title: "Change in " + label, Columns: []report.Column{{Heading: label}, {Heading: "APC"}}, Rows: [][]report.Cell{
			{report.TextCell(label), report.EstimateCell(6.18, 5.02, 7.4)},
			{report.TextCell("Elsewhere"), report.EstimateCell(-0.31, -11.9, 1.25)},
		}}},
		{Figure: &report.Figure{Title: "Trend in " + label, X: report.Axis{Label: "Year"}, Y: report.Axis{Label: "Rate in " + label, Log: true}, Marks: []report.Mark{fit, observed}}},
	}}
}

func sampleRun(t testing.TB, set *draws.Set) *Run {
	t.Helper()
	model, err := lang.Parse("trend.bm", sampleModel, lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	run := &Run{Model: model, Draws: set, Seed: 20240607, Version: "1.2.3"}
	run.Files = []runfolder.Input{{Path: "rates.csv", SHA256: "9f86d081884c7d65"}}
	if set != nil && set.Len() > 0 {
		q := chains.Inquiry{Verdict: true, Columns: set.MonitoredIndices(), Probs: result.UsualQuantiles()}
		found, err := chains.Examine(t.Context(), nil, set, engine.RunOptions{}, q)
		if err != nil {
			t.Fatal(err)
		}
		run.Rows, run.Verdict = found.Rows, found.Verdict
	}
	return run
}
