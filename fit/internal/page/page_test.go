package page

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"html"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
)

func written(t *testing.T, page interface{ Write(io.Writer) error }) string {
	t.Helper()
	var b strings.Builder
	if err := page.Write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func wantInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	text = html.UnescapeString(text)
	for _, part := range parts {
		var found bool
		_, text, found = strings.Cut(text, part)
		if !found {
			t.Fatalf("%q is missing or out of order", part)
		}
	}
}

func TestPageLeadsWithTheAnswerAndStandsAlone(t *testing.T) {
	run := sampleRun(t, simulate(t, 4, 500, independent(1)...))
	run.Answer, run.Checks = sampleAnswer("Castellón"), []Check{normalCheck("count", 1)}
	text := written(t, run)
	wantInOrder(t, text, "<h1>Trend in rates", "rose by 6.2%", "Rate in Castellón", "5.02 to 7.40", "The chains have converged.",
		">Trace<", ">Density<", ">Ranks<", ">Autocorrelation<", "Of 60 observations of count", "Graph of the model",
		"# the likelihood", "bmodel 1.2.3", "20240607", "9f86d081884c7d65")
	for _, link := range regexp.MustCompile(`(?:src|href)="([^"]*)`).FindAllStringSubmatch(text, -1) {
		if !strings.HasPrefix(link[1], "#") && !strings.HasPrefix(link[1], "data:") {
			t.Errorf("the page refers to %s", link[1])
		}
	}
	script := sha256.Sum256([]byte(regexp.MustCompile(`(?s)<script>(.*)</script>`).FindStringSubmatch(text)[1]))
	wantInOrder(t, text, "script-src 'sha256-"+base64.StdEncoding.EncodeToString(script[:]))
}

func TestUsersTextStaysText(t *testing.T) {
	const label = `"></script><u>x`
	run := sampleRun(t, simulate(t, 2, 20, independent(shownRows+1)...))
	run.Draws.Columns[0].Label = label
	run.Rows = nil
	for i := range run.Draws.Monitored - 1 { // so that they need no plots
		run.Rows = append(run.Rows, draws.Row{Column: draws.Column{Name: "other", Label: label}, Stats: summary.Stats{Mean: float64(i)}})
	}
	run.Rows = append(run.Rows, draws.Row{Column: run.Draws.Columns[0]})
	run.Answer, run.Checks, run.Warnings, run.Group, run.Index = sampleAnswer(label), []Check{normalCheck(label, 1)}, []string{label}, label, label
	run.Files, run.Facts = []runfolder.Input{{Path: label, SHA256: label}}, []Fact{{label, label}}
	run.Model.Source.Text += "# " + label
	index := &Index{Title: label, Columns: []string{label}, Groups: slices.Values([]Group{{Key: []string{label}, Page: "javascript:" + label, Outcome: result.Failed, Note: label}})}
	calibration := &Calibration{Title: label, Verdict: label, Histograms: []RankHistogram{{label, []int{3, 5}}, {Name: "none"}}}
	for _, text := range []string{written(t, run), written(t, index), written(t, calibration)} {
		if strings.Contains(text, "<u>") || strings.Contains(text, `href="javascript`) {
			t.Error("a label became markup")
		}
		wantInOrder(t, text, label)
	}
	if got := FileName(7, "../Côte d'Ivoire", `C:\x`); got != "7-côte-d-ivoire-c-x" {
		t.Errorf("got the file name %q", got)
	}
}

func TestConvergenceInPlainWords(t *testing.T) {
	always := func(value float64) process { return func(*rand.Rand, int, float64) float64 { return value } }
	run := sampleRun(t, simulate(t, 4, 500, quantity{"fine", autoregression(0, 0)}, quantity{"apart", autoregression(0, 1)},
		quantity{"still", always(2)}, quantity{"lost", always(math.NaN())}))
	wantInOrder(t, written(t, run), "have not converged for 2 of 4 quantities", "Posterior summary",
		"The chains disagree about apart", "never moved still", "Some draws of lost are not numbers", "Chains of apart", "Chains of fine")
	wantInOrder(t, written(t, sampleRun(t, simulate(t, 2, 100, quantity{"slow", autoregression(0.9, 0)}))), "have not converged for 1 of 1 quantity")
	wantInOrder(t, written(t, sampleRun(t, simulate(t, 1, 0, independent(1)...))), "There are no draws")
	wantInOrder(t, written(t, sampleRun(t, simulate(t, 1, 1, independent(1)...))), "With one chain")
}

func TestManyQuantitiesGiveASmallPage(t *testing.T) {
	run := sampleRun(t, simulate(t, 2, 30, append(independent(10_000), quantity{"last", autoregression(0, 0)})...))
	text := written(t, run)
	if rows, plots := strings.Count(text, "<tr"), strings.Count(text, "<svg"); rows > 2*shownRows || plots > maxPlotted+1 || len(text) > 5<<20 {
		t.Errorf("the page has %d rows, %d figures and %d bytes", rows, plots, len(text))
	}
	wantInOrder(t, text, "Chains of last")
	var all []summaryRow
	err := json.Unmarshal([]byte(regexp.MustCompile(`application/json">(.*)</script>`).FindStringSubmatch(text)[1]), &all)
	if err != nil || len(all) != 10_001 {
		t.Errorf("the page carries %d summaries: %v", len(all), err)
	}
}

func TestPredictiveCheckFindsOverdispersion(t *testing.T) {
	for spread, want := range map[float64]bool{1: false, 2: true} {
		check := normalCheck("y", spread)
		check.Observed[3] = math.NaN()
		findings := viewCheck(check, new(gallery)).Findings
		if strings.Contains(findings[1], "scatter") != want || !strings.HasPrefix(findings[0], "Of 59 observations") {
			t.Errorf("with data %v times as spread as the model's: %q", spread, findings)
		}
	}
}

func TestKaplanMeier(t *testing.T) {
	// At 2, one of the four at risk fails and one is censored; at 5, one of two fails.
	got := kaplanMeier([]float64{5, 2, 1, 2, 7}, []bool{false, true, false, false, true})
	want := []report.Numbers{{1, 1, 2, 5, 7}, {1, 0.8, 0.6, 0.3, 0.3}}
	if diff := cmp.Diff(want, []report.Numbers{got.X, got.Y}, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestCensoredAndUncheckedData(t *testing.T) {
	run, check := sampleRun(t, simulate(t, 1, 0, independent(1)...)), normalCheck("time", 1)
	check.Censored = make([]bool, len(check.Observed))
	check.Censored[0] = true
	for _, replicate := range check.Replicates {
		replicate[0] = math.Inf(1)
	}
	run.Checks, run.Variables = []Check{check}, map[string]bool{"time": true, "zeros": true, "mu": false}
	wantInOrder(t, written(t, run), "values of time are censored", "Kaplan-Meier", "no check of zeros.")
}

func TestRanksShareTies(t *testing.T) {
	// All draws are 0, 0, 0, 1: the zeros fill three quarters of the ranks.
	want := append(slices.Repeat([]float64{1.0 / 15}, 15), slices.Repeat([]float64{1.0 / 5}, 5)...)
	if diff := cmp.Diff(want, rankCounts([]float64{0, 1}, []float64{0, 0, 0, 1}), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestDensityHoldsUpAtABound(t *testing.T) {
	const n = 20_000
	exponential := make([]float64, n)
	for i := range exponential {
		exponential[i] = -math.Log1p(-(float64(i) + 0.5) / n)
	}
	at, height := kernelDensity(exponential, exponential)
	for i, x := range at {
		// Smoothing lowers the peak by about 0.8 bandwidths, and the bandwidth is 0.1.
		if math.Abs(height[i]-math.Exp(-x)) > 0.09 {
			t.Errorf("the density at %.3f is %.3f, want %.3f", x, height[i], math.Exp(-x))
		}
	}
}

func TestBinomialQuantile(t *testing.T) {
	// R: qbinom(c(0.005, 0.995), 200, 0.1)
	if lower, upper := binomialQuantile(0.005, 200, 0.1), binomialQuantile(0.995, 200, 0.1); lower != 10 || upper != 32 {
		t.Errorf("got %v and %v", lower, upper)
	}
}

func TestGraphLeavesOutConstantsAndOrphans(t *testing.T) {
	variables := map[string]bool{"count": true, "mu": false, "offset": false, "u": false, "tau": false, "sigma": false}
	nodes := nodesOf(sampleRun(t, nil).Model, variables)
	want := []figure.Node{
		{Label: "count[i]", Role: figure.Observed, Parents: []int{1}}, {Label: "mu[i]", Role: figure.Computed, Parents: []int{2}},
		{Label: "u[i]", Parents: []int{3}}, {Label: "tau", Role: figure.Computed, Parents: []int{4}}, {Label: "sigma"},
	}
	if diff := cmp.Diff(want, nodes); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	want = []figure.Node{{Label: "count[i]", Role: figure.Observed, Parents: []int{1}}, {Label: "u[i]", Parents: []int{2}}, {Label: "sigma"}}
	if diff := cmp.Diff(want, withoutComputed(nodes)); diff != "" {
		t.Errorf("without the computed (-want +got):\n%s", diff)
	}
}

func TestSaveFigures(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "figures")
	paths, err := sampleRun(t, simulate(t, 2, 50, independent(1)...)).SaveFigures(dir, "svg")
	if diff := cmp.Diff([]string{filepath.Join(dir, "1-chains-of-u-1.svg"), filepath.Join(dir, "2-graph-of-the-model.svg")}, paths); diff != "" || err != nil {
		t.Fatal(err, diff)
	}
	if content, _ := os.ReadFile(paths[1]); !strings.Contains(string(content), ">sigma</text>") {
		t.Error("the graph lacks a node")
	}
}
