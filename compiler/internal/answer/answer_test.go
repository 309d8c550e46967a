package answer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/compiler/internal/assemble"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

const model = `model {
  for (i in 1:3) { y[i] ~ dnorm(b[site[i]], 1) }
  for (s in 1:2) { b[s] ~ dnorm(0, 1) }
  k ~ dcat(c(1, 1))
}`

func fiveDraws() map[string][]float64 {
	return map[string][]float64{"b[1]": {1, 2, 3, 4, 5}, "b[2]": {10, 0, -10, 0, 20}, "k": {1, 2, 2, 1, 2}}
}

func evaluate(t *testing.T, block string, draws map[string][]float64) []report.Item {
	t.Helper()
	tree, err := lang.Parse("test.bm", model+"report {"+block+"}", lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	set, err := data.Read("rows.csv", strings.NewReader("y,site,year\n1,north,2001\n2,south,2002\n3,north,2003\n"), data.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p, err := assemble.Compile(tree, set, assemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	cells := p.ReportCells()
	answer, err := p.Report(func(k int) []float64 { return draws[cells[k].Name()] }, true)
	if err != nil {
		t.Fatal(err)
	}
	return answer.Items
}

func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	near := cmp.Comparer(func(a, b report.Number) bool {
		return math.Abs(float64(a-b)) < 1e-9 || math.IsNaN(float64(a)) && math.IsNaN(float64(b))
	})
	if diff := cmp.Diff(want, got, near, cmpopts.EquateApprox(1e-9, 1e-12), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func valueOf(t *testing.T, expression string, draws map[string][]float64) float64 {
	t.Helper()
	return float64(*evaluate(t, `table "T" { "V" = `+expression+` }`, draws)[0].Table.Rows[0][0].Value)
}

func TestPosteriorFunctions(t *testing.T) {
	draws := fiveDraws()
	for expression, want := range map[string]float64{
		"post.mean(b[1])":                     3,
		"post.sd(b[1])":                       math.Sqrt(2.5),
		"post.median(b[2])":                   0,
		"post.mode(k)":                        2,
		"post.prob(b[2] > 0)":                 0.4,
		"post.prob(b[2] > 0 given k == 1)":    0.5,
		"post.quantile(b[1], 0.9)":            4.6,
		"post.cor(b[1], b[2])":                stat.Correlation(draws["b[1]"], draws["b[2]"], nil),
		"post.mean(b[k])":                     3,
		"post.mean(b[post.mode(k)])":          4,
		"sum(post.mean(b))":                   7,
		"post.mean(b[1] - post.mean(b[1]))":   0,
		"post.mean(ranked(b, 1))":             -0.8,
		"post.mean(ifelse(k == 1, y[3], 0))":  1.2,
		"post.prob(y[1] == 1)":                1,
		"post.sd(y[1])":                       0,
		"post.mean(b[1] given k == 3)":        math.NaN(),
		"post.median(sqrt(b[2]))":             math.NaN(),
		"post.mean(b[1]) + 0 * post.sd(y[1])": 3,
	} {
		check(t, expression, valueOf(t, expression, draws), want)
	}
	check(t, "the draws afterwards", draws, fiveDraws())
}

func TestManyDraws(t *testing.T) {
	rng, draws := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
	var ratios []float64
	for range 5000 {
		a, b := rng.NormFloat64()/2, rng.NormFloat64()
		draws["b[1]"], draws["b[2]"], ratios = append(draws["b[1]"], a), append(draws["b[2]"], b), append(ratios, math.Exp(a)/(1+b*b))
	}
	slices.Sort(ratios)
	cell := evaluate(t, `table "T" { "V" = exp(b[1]) / (1 + b[2]^2) }`, draws)[0].Table.Rows[0][0]
	check(t, "estimate", cell, report.EstimateCell(stat.Mean(ratios, nil), summary.Quantile(ratios, 0.025), summary.Quantile(ratios, 0.975)))
	// The log-normal's mode is exp(-1/4), and its median of 1 is outside the tolerance.
	if mode := valueOf(t, "post.mode(exp(b[1]))", draws); math.Abs(mode-math.Exp(-0.25)) > 0.2 {
		t.Errorf("the mode is %g", mode)
	}
}

func TestTablesAndSentences(t *testing.T) {
	items := evaluate(t, `
		best <- post.mode(k)
		for (s in 1:2) { twice[s] <- 2 * b[s] }
		detail table "For {best}" for (i in 1:3) if (i != best) {
			"Site" = site[i]
			"Period" = "{year[i]} at {label(b, 2)}"
			"Twice" = twice[1] given k == 1 as 1
		}
		table "Empty" for (i in 1:0) { "Row" = i }
		say "The chance is {post.prob(k == s) as percent}." for (s in 1:2) if (s == best)
		advise "Never." if (best == 1)
		advise "Look again."`, fiveDraws())
	twice := report.EstimateCell(5, 2.15, 7.85)
	check(t, "items", items, []report.Item{
		{Table: &report.Table{
			Title: "For 2", Pattern: "For {best}", Detail: true,
			Columns: []report.Column{{Heading: "Site"}, {Heading: "Period"}, {Heading: "Twice", Format: report.Format{Fixed: true, Decimals: 1}}},
			Rows: [][]report.Cell{
				{report.TextCell("north"), report.TextCell("2001 at south"), twice},
				{report.TextCell("north"), report.TextCell("2003 at south"), twice},
			},
		}},
		{Sentence: "The chance is " + report.Format{Percent: true}.Number(0.6) + "."},
		{Advice: "Look again."},
	})
}

func TestFigures(t *testing.T) {
	items := evaluate(t, `
		figure "Trend" for (s in 1:2) for (i in 1:2) {
			x "Year" = year[i]
			y "Rate" log
			line "{label(b, s)}" = b[s] + i
			band "Ahead" for (f in 1:2) = (f - 1) * b[1] at 2003 + f
		}
		figure "Map" for (s in 1:2) for (i in 1:2) {
			x "Year" = year[i]
			y "Site" = label(site, s)
			heat "Mean" = b[s] * i
		}`, fiveDraws())
	type numbers = report.Numbers
	check(t, "items", items, []report.Item{
		{Figure: &report.Figure{Title: "Trend", X: report.Axis{Label: "Year"}, Y: report.Axis{Label: "Rate", Log: true}, Marks: []report.Mark{
			{Kind: report.Line, Label: "north", X: numbers{2001, 2002}, Y: numbers{4, 5}},
			{Kind: report.Line, Label: "south", X: numbers{2001, 2002}, Y: numbers{5, 6}},
			{Kind: report.Band, Label: "Ahead", X: numbers{2004, 2005}, Y: numbers{0, 3}, Lower: numbers{0, 1.1}, Upper: numbers{0, 4.9}},
		}}},
		{Figure: &report.Figure{
			Title: "Map", X: report.Axis{Label: "Year"}, Y: report.Axis{Label: "Site", Ticks: []report.Tick{{At: 1, Label: "north"}, {At: 2, Label: "south"}}},
			Marks: []report.Mark{{Kind: report.Heat, Label: "Mean", X: numbers{2001, 2002, 2001, 2002}, Y: numbers{1, 1, 2, 2}, Z: numbers{3, 6, 4, 8}}},
		}},
	})
}
