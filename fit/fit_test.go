package fit_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/fit"
)

const rates = `input {
  column count "Events"
  require count >= 0 "A count is negative."
}
model {
  rate ~ dgamma(1, 1)
  for (i in 1:length(count)) { count[i] ~ dpois(rate) }
}
report {
  monitor rate
  table "Rate" { "Events" = rate }
  figure "Counts" for (i in 1:length(count)) {
    x "Row" = i
    points "Seen" = count[i]
  }
  doubt "The rate is high." if (post.mean(rate) > 10)
}`

func request(by ...string) fit.Request {
	files := fstest.MapFS{
		"models/mine.bm":  {Data: []byte(`extend "rates.bm"`)},
		"models/rates.bm": {Data: []byte(rates)},
		"sites.csv":       {Data: []byte("site,count\nLip,3\nLung,20\nLip,2\nLung,30\nEye,-1\n")},
	}
	return fit.Request{Model: "./models/mine.bm", Files: files, Data: []string{"sites.csv"}, By: by, Seed: 1}
}

func lung() fit.Request {
	q := request()
	q.Where = []string{"site=Lung"}
	return q
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, q fit.Request, o fit.Options) (*fit.Result, []*fit.Group) {
	t.Helper()
	result, err := fit.Run(t.Context(), q, o)
	must(t, err)
	t.Cleanup(func() { result.Close() })
	var groups []*fit.Group
	must(t, result.Each(func(g *fit.Group) error {
		groups = append(groups, g)
		return nil
	}))
	return result, groups
}

func TestSingleFitHoldsItsValues(t *testing.T) {
	result, groups := run(t, lung(), fit.Options{})
	g := groups[0]
	// The posterior is Gamma(51, 3).
	if rate := g.Variables[0]; result.Status != fit.Converged || math.Abs(rate.Mean-17) > 4.5*rate.MCSE {
		t.Errorf("got %s and %+v", result.Status, rate)
	}
	if items := g.Report.Items; items[0].Table == nil || items[1].Figure == nil || len(g.Doubts) != 1 {
		t.Errorf("got %+v and %+v", items, g.Doubts)
	}
	columns, err := result.Draws()
	must(t, err)
	if len(columns[0]) != result.Chains*g.Draws || math.Abs(stat.Mean(columns[0], nil)-g.Variables[0].Mean) > 1e-9 {
		t.Errorf("the %d draws are not those of the summary", len(columns[0]))
	}
}

func TestShippedModelNeedsNoFiles(t *testing.T) {
	result, groups := run(t, fit.Request{Model: "joinpoint.bm", Files: fstest.MapFS{}, Seed: 1}, fit.Options{})
	// The example's average annual change is 2.5%, with a posterior sd of 0.13.
	isAAPC := func(v fit.Variable) bool { return v.Name == "aapc" && math.Abs(v.Mean-2.53) < 0.1 }
	if result.Status != fit.Converged || !slices.ContainsFunc(groups[0].Variables, isAAPC) {
		t.Errorf("got %s and %+v", result.Status, groups[0].Variables)
	}
}

func TestGroupIsTheSingleFitOfItsRowsAndSeed(t *testing.T) {
	for name, out := range map[string]string{"in no folder": "", "in a folder": filepath.Join(t.TempDir(), "fit")} {
		q := request("site")
		q.Out = out
		result, groups := run(t, q, fit.Options{})
		fault := groups[0].Diagnostics[0]
		if result.Status != fit.Failed || fault.Kind != fit.Error || fault.Place.File != "sites.csv" || fault.Place.Line != 6 {
			t.Errorf("%s: got %s and %+v", name, result.Status, fault)
		}
		alone := lung()
		alone.Seed = groups[2].Seed
		_, single := run(t, alone, fit.Options{})
		single[0].Key = groups[2].Key
		want, _ := json.Marshal(single[0])
		got, _ := json.Marshal(groups[2])
		if diff := cmp.Diff(string(want), string(got)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestResultSurvivesJSON(t *testing.T) {
	result, groups := run(t, request("site"), fit.Options{})
	text, err := json.Marshal(result)
	must(t, err)
	var read struct {
		Status fit.Status
		Groups []*fit.Group
	}
	must(t, json.Unmarshal(text, &read))
	if diff := cmp.Diff(groups, read.Groups); diff != "" || read.Status != fit.Failed {
		t.Errorf("%s: %s", read.Status, diff)
	}
}

func TestDoubtsAreRaisedWhateverIsMonitored(t *testing.T) {
	q := lung()
	q.Monitor = []string{"deviance"}
	if _, groups := run(t, q, fit.Options{}); groups[0].Report != nil || len(groups[0].Doubts) != 1 {
		t.Errorf("got %+v", groups[0])
	}
}

func TestErrorsHaveAPlace(t *testing.T) {
	for file, c := range map[string]struct {
		text         string
		line, column int
	}{
		"models/mine.bm": {"model {\n  x ~ dnrom(0, 1)\n}", 2, 7},
		"sites.csv":      {"site,count\nLung,2\nLung,1\nLung,3 or 4\n", 4, 0},
	} {
		q := lung()
		q.Model = "models/mine.bm"
		q.Files.(fstest.MapFS)[file].Data = []byte(c.text)
		_, err := fit.Run(t.Context(), q, fit.Options{})
		d := fit.Explain(err)[0]
		if d.Kind != fit.Error || d.Place.File != file || d.Place.Line != c.line || d.Place.Column != c.column || d.Cause == "" {
			t.Errorf("%s: got %+v", file, d)
		}
	}
}

func TestCancelledRunReturnsWhatItHas(t *testing.T) {
	for _, by := range [][]string{nil, {"site"}} {
		ctx, cancel := context.WithCancel(t.Context())
		q := lung()
		q.By, q.Draws, q.Thin = by, 1e6, 1e4
		var stages []fit.Stage
		result, err := fit.Run(ctx, q, fit.Options{Progress: func(p fit.Progress) {
			stages = append(stages, p.Stage)
			if p.Total > 0 {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || result == nil || !result.Stopped {
			t.Fatalf("by %v: got %+v and %v", by, result, err)
		}
		if stages[0] != fit.Reading || stages[len(stages)-1] != fit.Idle || result.Status == fit.Converged {
			t.Errorf("by %v: got %s after the stages %q", by, result.Status, slices.Compact(stages))
		}
		must(t, result.Render(t.Context(), io.Discard, fit.Output{}))
		must(t, result.Close())
	}
}

func TestRenderWorksOutWhatWasNotForeseen(t *testing.T) {
	for _, by := range [][]string{nil, {"site"}} {
		var texts []string
		dir := t.TempDir()
		output := fit.Output{Format: "json", Report: filepath.Join(dir, "page.html")}
		// The first run leaves pages of other draws, which the second must not take for its own.
		for i, foreseen := range []fit.Output{output, {Format: "none"}, output} {
			q := lung()
			q.By, q.Seed = by, uint64(min(i, 1))
			result, _ := run(t, q, fit.Options{For: foreseen})
			var text strings.Builder
			must(t, result.Render(t.Context(), &text, output))
			page, err := os.ReadFile(filepath.Join(dir, "page-groups", "1-lung.html"))
			if by == nil {
				page, err = os.ReadFile(output.Report)
			}
			must(t, err)
			_, summary, _ := strings.Cut(string(page), `<tbody id="summary-rows">`)
			summary, _, _ = strings.Cut(summary, "</tbody>")
			texts = append(texts, text.String()+summary)
		}
		if diff := cmp.Diff(texts[2], texts[1]); diff != "" || texts[0] == texts[1] {
			t.Errorf("by %v: %s", by, diff)
		}
	}
}

func TestRenderKeepsAUsersFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mine.html")
	must(t, os.WriteFile(path, []byte("mine"), 0o600))
	result, _ := run(t, lung(), fit.Options{})
	err := result.Render(t.Context(), io.Discard, fit.Output{Report: path})
	if content, _ := os.ReadFile(path); err == nil || string(content) != "mine" {
		t.Errorf("got %v, and the file has %d bytes", err, len(content))
	}
}
