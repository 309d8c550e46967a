package shipped

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/models"
)

const hazardData = "testdata/hazard"

// A hazardCase is a posterior known from importance sampling.
type hazardCase struct {
	Name, Model, Data string
	Maps, Settings    []string
	Expect            map[string]struct{ Mean, MCSE float64 }
}

// runOne returns the one group of a single fit.
func runOne(t *testing.T, request fit.Request, threads int) (group *fit.Group, err error) {
	result, err := fit.Run(t.Context(), request, fit.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	defer result.Close()
	err = result.Each(func(g *fit.Group) error {
		group = g
		return nil
	})
	return group, err
}

func runHazard(t *testing.T, recipe fit.Request, draws int) (*fit.Group, error) {
	recipe.Chains, recipe.Warmup, recipe.Draws, recipe.Seed = 2, min(draws, 400), draws, 1
	return runOne(t, recipe, 1)
}

func mustRunHazard(t *testing.T, recipe fit.Request, draws int) *fit.Group {
	t.Helper()
	result, err := runHazard(t, recipe, draws)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func subjectsFile(t testing.TB, text string) []string {
	path := filepath.Join(t.TempDir(), "subjects.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " ", "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{path}
}

func (c hazardCase) check(t *testing.T) {
	recipe := fit.Request{Model: c.Model, Data: []string{filepath.Join(hazardData, c.Data)}, Map: c.Maps, Set: c.Settings}
	for name := range c.Expect {
		recipe.Monitor = append(recipe.Monitor, name)
	}
	rows := mustRunHazard(t, recipe, 4000).Variables
	if len(rows) != len(c.Expect) {
		t.Fatalf("%d values were recorded, want %d", len(rows), len(c.Expect))
	}
	for _, got := range rows {
		want := c.Expect[got.Name]
		if !(math.Abs(got.Mean-want.Mean) <= 4.5*math.Hypot(got.MCSE, want.MCSE) && got.ESSBulk > 400) {
			t.Errorf("%s is %.5g with standard error %.2g and %.0f effective draws, want %.5g", got.Name, got.Mean, got.MCSE, got.ESSBulk, want.Mean)
		}
	}
}

// leukemia.json holds the project's reference values for the paper's example; reference.R makes the other file.
func TestHazardPosteriorsMatchImportanceSampling(t *testing.T) {
	for _, file := range []string{"leukemia.json", "reference.json"} {
		var cases []hazardCase
		text, err := os.ReadFile(filepath.Join(hazardData, file))
		if err == nil {
			err = json.Unmarshal(text, &cases)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range cases {
			t.Run(c.Name, func(t *testing.T) {
				t.Parallel()
				c.check(t)
			})
		}
	}
}

// hazardColumn returns the numbers under a heading of the table whose title starts so.
func hazardColumn(t *testing.T, answer *report.Answer, title, heading string) (values []float64) {
	t.Helper()
	for _, item := range answer.Items {
		if item.Table == nil || !strings.HasPrefix(item.Table.Title, title) {
			continue
		}
		k := slices.IndexFunc(item.Table.Columns, func(c report.Column) bool { return c.Heading == heading })
		for _, row := range item.Table.Rows {
			values = append(values, float64(*row[k].Value))
		}
		return values
	}
	t.Fatalf("there is no table %s", title)
	return nil
}

func TestHazardExamplesGiveTheirWholeReports(t *testing.T) {
	for _, pattern := range []string{"hazard*.bm", "reporting-delay*.bm"} {
		names, _ := fs.Glob(models.FS, pattern)
		for _, name := range names {
			result := mustRunHazard(t, fit.Request{Model: name}, 50)
			if len(result.Diagnostics) > 0 || !slices.ContainsFunc(result.Report.Items, func(item report.Item) bool { return item.Figure != nil }) {
				t.Errorf("%s gives %d items, and these messages: %v", name, len(result.Report.Items), result.Diagnostics)
			}
		}
	}
}

func TestHazardReportsForAnyNumberOfCovariates(t *testing.T) {
	data := subjectsFile(t, "time,event,dose,arm 1,1,0,low 2,1,1,high 3,1,0,high 4,1,2,low 5,1,0,high 6,1,1,low 7,0,2,high 8,1,0,low")
	for _, c := range []struct {
		recipe fit.Request
		curves int
	}{
		{fit.Request{Model: "hazard.bm"}, 1},
		{fit.Request{Model: "hazard.bm", Map: []string{"X=dose,arm"}}, 2},
		{fit.Request{Model: "hazard.bm", Map: []string{"X=dose,arm"}, Set: []string{"at=1,0,2,1"}}, 3},
		{fit.Request{Model: "hazard-groups.bm", Map: []string{"X=dose", "group=arm"}}, 2},
		{fit.Request{Model: "hazard-centres.bm", Map: []string{"centre=arm"}}, 1},
	} {
		c.recipe.Data = data
		result := mustRunHazard(t, c.recipe, 30)
		if medians := hazardColumn(t, result.Report, "Median", "Median"); len(medians) != c.curves || len(result.Diagnostics) > 0 {
			t.Errorf("%+v: the medians are %v, want %d; messages: %v", c.recipe, medians, c.curves, result.Diagnostics)
		}
	}
}

func TestKaplanMeierAllowsForTiesEntryAndWeights(t *testing.T) {
	// At risk: 2 of 5 fail at time 1, 1 of 3 at time 2, where one is lost and 2 enter, and 2 of 3 at time 4.
	data := subjectsFile(t, "time,event,time_entry,case_weight 1,1,0,2 2,0,0,1 2,1,0.5,1 4,1,2,2 5,0,0,1")
	answer := mustRunHazard(t, fit.Request{Model: "hazard.bm", Data: data, Set: []string{"cuts=1,2,3,4"}}, 20).Report
	if diff := cmp.Diff([]float64{0.6, 0.4, 0.4, 0.4 / 3}, hazardColumn(t, answer, "Survival", "Kaplan-Meier"), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestSimulatedPriorCorrelationsMatchEquation8(t *testing.T) {
	answer := mustRunHazard(t, fit.Request{Model: "hazard.bm", PriorOnly: true, Set: []string{"a=2", "k=1", "lambda=1"}}, 10000).Report
	// With every shape 2, a shared level multiplies the second moment by 6 / 5.
	at := func(level float64) float64 { return (math.Pow(1.2, level) - 1) / (1.5*1.2*1.2*1.2 - 1) }
	want := []float64{at(3), at(2), at(2), at(1), at(1), at(1), at(1)}
	for heading, tolerance := range map[string]float64{"Prior, given a and k": 1e-9, "Posterior": 0.05} {
		if diff := cmp.Diff(want, hazardColumn(t, answer, "Correlation", heading), cmpopts.EquateApprox(0, tolerance)); diff != "" {
			t.Errorf("%s: %s", heading, diff)
		}
	}
}

// Delays shortened over these years, so the model predicts about 6% too many. Uncorrected, the counts are 27% too few.
func TestClosingTheAIDSFileEarlyRecoversWhatCameLater(t *testing.T) {
	answer := mustRunHazard(t, fit.Request{Model: "reporting-delay-backtest.bm"}, 300).Report
	column := func(heading string) []float64 { return hazardColumn(t, answer, "Reports by the real", heading) }
	actual := []float64{224, 219, 253, 233, 281, 245, 260, 285}
	if diff := cmp.Diff([][]float64{{213, 203, 224, 200, 226, 200, 156, 44}, actual}, [][]float64{column("Known then"), column("Actual")}); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff(actual, column("Predicted"), cmpopts.EquateApprox(0.2, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestBadSurvivalDataAreRefusedByRow(t *testing.T) {
	for _, c := range []struct{ model, data, want string }{
		{"hazard.bm", "time,event,X 1,1,0 -2,1,1", "subjects.csv:3.*cannot be negative"},
		{"hazard.bm", "time,event,time_upper 1,1, 3,1,2", "subjects.csv:3.*ends at 2, before it starts at 3"},
		{"hazard.bm", "time,event 1,1 3,2 4,1", "subjects.csv:3.*R's coding"},
		{"hazard.bm", "time,event 1,0 3,2 4,1", "subjects.csv:3.*or 0 for a censored time, but is 2"},
		{"hazard.bm", "time,event 1,1 3,0.5", "subjects.csv:3.*but is 0.5"},
		{"hazard.bm", "time,event 1,1 3,", "subjects.csv:3.*event is missing"},
		{"hazard.bm", "time,event 1,1 ,1", "subjects.csv:3.*time is missing"},
		{"hazard.bm", "time,event,X 1,1,0 2,1, 3,0,1", "subjects.csv:3.*covariate is missing"},
		{"hazard.bm", "time,event,time_upper 1,1, 3,0,4", "subjects.csv:3.*but event is 0"},
		{"hazard.bm", "time,event,time_entry 1,1,0 3,1,3", "subjects.csv:3.*enters at 3"},
		{"hazard.bm", "time,event,time_limit 1,1, 3,1,2", "subjects.csv:3.*past time_limit"},
		{"hazard.bm", "time,event,case_weight 1,1,1 3,1,-1", "subjects.csv:3.*case_weight must be"},
		{"reporting-delay.bm", "cohort,delay 1,0 2,1", "subjects.csv:3.*after the file closed"},
		{"reporting-delay.bm", "cohort,delay 1,0 2,-1", "subjects.csv:3.*cannot be negative"},
	} {
		_, err := runHazard(t, fit.Request{Model: c.model, Data: subjectsFile(t, c.data)}, 10)
		place, cause, _ := strings.Cut(c.want, ".*")
		if text := fmt.Sprint(err); !strings.Contains(text, place) || !strings.Contains(text, cause) {
			t.Errorf("%s: got %v, want %s", c.data, err, c.want)
		}
	}
}

func TestThinSurvivalDataRunWithAWarning(t *testing.T) {
	for data, want := range map[string]string{
		"time,event 1,0 5,0 8,0":                          "There are no events",
		"time,event 1,1 2,1 8,1":                          "5 of the 8 bins are empty of events",
		"time,event,time_entry 1,1,0 2,1,0 8,1,7 8,0,6.5": "Nobody is at risk in 4 of the 8 bins",
	} {
		result := mustRunHazard(t, fit.Request{Model: "hazard.bm", Data: subjectsFile(t, data)}, 50)
		survival := hazardColumn(t, result.Report, "Survival", "Survival")
		if text := fmt.Sprint(result.Diagnostics); !strings.Contains(text, want) || !(survival[7] > 0 && survival[7] < survival[0]) {
			t.Errorf("%s: survival is %v, with the messages %s; want %s", data, survival, text, want)
		}
	}
}

// With a few covariate patterns an iteration must not grow with the subjects, and with a continuous covariate only in proportion.
func BenchmarkHazardIteration(b *testing.B) {
	for _, covariate := range []string{"patterns", "continuous"} {
		for _, subjects := range []int{1000, 10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/%d", covariate, subjects), func(b *testing.B) {
				rng, rows := rand.New(rand.NewPCG(1, 2)), []string{"time,event,X"}
				for range subjects {
					x := rng.NormFloat64()
					if covariate == "patterns" {
						x = float64(rng.IntN(4))
					}
					time, end := math.Pow(rng.ExpFloat64()/math.Exp(0.3*x), 0.8), 3*rng.Float64()
					rows = append(rows, fmt.Sprintf("%g,%d,%g", min(time, end), map[bool]int{true: 1}[time <= end], x))
				}
				chain := warmHazardChain(b, fit.Request{Model: "hazard.bm", Data: subjectsFile(b, strings.Join(rows, " ")), Set: []string{"horizon=2"}, Chains: 1, Thin: 1})
				for b.Loop() {
					chain.Step()
				}
			})
		}
	}
}

func warmHazardChain(b *testing.B, recipe fit.Request) engine.Chain {
	const warmup = 300
	compiled, err := compile(recipe)
	if err != nil {
		b.Fatal(err)
	}
	chain, err := compiled.Plan.NewChain(engine.ChainOptions{Seed: 1, Warmup: warmup})
	if err != nil {
		b.Fatal(err)
	}
	for range warmup {
		chain.Step()
	}
	return chain
}
