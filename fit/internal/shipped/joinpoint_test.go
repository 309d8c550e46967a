package shipped

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/report"
)

const joinpointData = "testdata/joinpoint"

// A trendCase is a posterior known from importance sampling. A name such as joinpoints=1 stands for that event.
type trendCase struct {
	Name, Model, Data string
	Settings          []string
	Expect            map[string]struct{ Mean, MCSE float64 }
}

func readTrendCases(t *testing.T, file string) (cases []trendCase) {
	text, err := os.ReadFile(filepath.Join(joinpointData, file))
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func trendRecipe(model, data string, settings ...string) fit.Request {
	recipe := fit.Request{Model: model, Set: settings, Chains: 2, Warmup: 300, Thin: 1, Seed: 1}
	if data != "" {
		recipe.Data = []string{data}
	}
	return recipe
}

func compile(q fit.Request) (*job.Job, error) {
	source, err := job.Load(job.Recipe{
		Model: q.Model, Data: q.Data, Map: q.Map, Set: q.Set, Suppressed: q.Suppressed, Monitor: q.Monitor,
		Chains: q.Chains, Warmup: q.Warmup, Thin: 1, Seed: q.Seed,
	}, nil)
	if err != nil {
		return nil, err
	}
	return job.Compile(source, 1, nil)
}

func (c trendCase) check(t *testing.T, draws int) {
	recipe := trendRecipe(c.Model, filepath.Join(joinpointData, c.Data), c.Settings...)
	for name := range c.Expect {
		if variable, _, _ := strings.Cut(name, "="); !slices.Contains(recipe.Monitor, variable) {
			recipe.Monitor = append(recipe.Monitor, variable)
		}
	}
	j, err := compile(recipe)
	if err != nil {
		t.Fatal(err)
	}
	if first := j.Plan.Updates()[0]; first.Sampler != "break-point move" {
		t.Errorf("%s is sampled by %s: %s", first.Nodes, first.Sampler, first.Reason)
	}
	sampled, err := j.Sample(t.Context(), job.Settings{Draws: draws})
	if err != nil {
		t.Fatal(err)
	}
	defer sampled.Close()
	columns, err := sampled.Draws.Read(sampled.Draws.MonitoredIndices())
	if err != nil {
		t.Fatal(err)
	}
	byName := map[string][]float64{}
	for k, x := range columns {
		byName[sampled.Draws.Columns[k].Name] = x
	}
	for name, want := range c.Expect {
		variable, value, isEvent := strings.Cut(name, "=")
		x := slices.Clone(byName[variable])
		for i := 0; isEvent && i < len(x); i++ {
			x[i] = 0
			if fmt.Sprint(byName[variable][i]) == value {
				x[i] = 1
			}
		}
		if isEvent && want.Mean*float64(len(x)) < 50 {
			continue // too rare to have a standard error
		}
		got := new(summary.Workspace).Summarise(x, recipe.Chains, nil)
		if !(math.Abs(got.Mean-want.Mean) <= 4.5*math.Hypot(got.MCSE, want.MCSE) && got.MCSE < got.SD/20 && got.Rhat < 1.01) {
			t.Errorf("%s is %.5g with standard error %.2g and R-hat %.3f, want %.5g", name, got.Mean, got.MCSE, got.Rhat, want.Mean)
		}
	}
}

// poisson.json holds the project's reference values for the paper's model; variants.R makes the other file.
func TestJoinpointPosteriorsMatchImportanceSampling(t *testing.T) {
	for _, c := range slices.Concat(readTrendCases(t, "poisson.json"), readTrendCases(t, "variants.json")) {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			c.check(t, 2500)
		})
	}
}

func writeTrendFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// series writes a table with a row for each of n numbers.
func series(header string, n int, row func(i int) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n") + "\n"
}

// peaked is a count that rises by 5% a year until year 12 and then falls as fast.
func peaked(years float64) int { return int(400 * math.Pow(1.05, -math.Abs(years-12))) }

func peakedSeries() string {
	return series("year,count", 25, func(i int) string { return fmt.Sprint(2000+i, ",", peaked(float64(i))) })
}

func runTrend(t *testing.T, recipe fit.Request) (*fit.Group, string) {
	t.Helper()
	recipe.Draws = 300
	result, err := runOne(t, recipe, 0)
	if err != nil {
		t.Fatal(err)
	}
	if slices.ContainsFunc(result.Diagnostics, func(d fit.Diagnostic) bool { return d.Kind != fit.Note }) {
		t.Fatal(result.Diagnostics)
	}
	var text strings.Builder
	if err := result.Report.WriteText(&text, report.TextOptions{Detail: true, Width: 1000}); err != nil {
		t.Fatal(err)
	}
	return result, text.String() + strings.Join(report.DoubtTexts(result.Report.Doubts), "\n")
}

// reported returns a column of the first table whose title starts so.
func reported(t *testing.T, answer *report.Answer, title string, column int) (values []float64) {
	t.Helper()
	for _, item := range answer.Items {
		if item.Table != nil && strings.HasPrefix(item.Table.Title, title) {
			for _, row := range item.Table.Rows {
				values = append(values, float64(*row[column].Value))
			}
			return values
		}
	}
	t.Fatalf("there is no table %q", title)
	return nil
}

func TestJoinpointReportRecoversAKnownTrend(t *testing.T) {
	result, _ := runTrend(t, trendRecipe("joinpoint.bm", writeTrendFile(t, "d.csv", peakedSeries()), "prior=2", "aapc_from=2002", "aapc_to=2016", "forecast=2"))
	fall := 100 * (1/1.05 - 1)
	for _, c := range []struct {
		title     string
		column    int
		want      []float64
		tolerance float64
	}{
		{"Joinpoints, if their number is 1", 1, []float64{2012}, 0.1},
		{"Annual percent change (APC) by segment", 1, []float64{5, fall}, 0.15},
		{"Annual percent change (APC) by segment", 2, []float64{1, 0}, 0},
		{"Average annual", 1, []float64{0, 100 * (math.Pow(1.05, 6.0/14) - 1)}, 0.1},
		{"Annual percent change (APC) by year", 2, slices.Concat(slices.Repeat([]float64{5}, 12), slices.Repeat([]float64{fall}, 12)), 2},
		{"Forecast", 1, []float64{float64(peaked(25)), float64(peaked(26))}, 4},
	} {
		got := reported(t, result.Report, c.title, c.column)
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) <= c.tolerance }) {
			t.Errorf("%s: got %.3f, want %.3f", c.title, got, c.want)
		}
	}
	if changed := reported(t, result.Report, "Year by year", 3); changed[2] != 0 || changed[10] > 0.1 || changed[14] < 0.99 {
		t.Errorf("the probabilities of a change by each year are %.2f", changed)
	}
	// Under Bayes2 the prior odds of two joinpoints to one are 10 * 4^3 / (5 * 4^4).
	p, factors := reported(t, result.Report, "Number", 1), reported(t, result.Report, "Number", 2)
	if want := p[2] / p[1] / 0.5; p[2] == 0 || math.Abs(factors[2]-want) > 1e-9 {
		t.Errorf("the Bayes factor of two joinpoints is %g, want %g", factors[2], want)
	}
}

func TestJoinpointIgnoresTheOrderOfRowsAndRowsWithoutCounts(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(peakedSeries()), "\n")
	lines = slices.Delete(lines, 8, 9)
	density := func(lines []string) []float64 {
		j, err := compile(trendRecipe("joinpoint.bm", writeTrendFile(t, "d.csv", strings.Join(lines, "\n"))))
		if err != nil {
			t.Fatal(err)
		}
		m := j.Program.Model()
		state := slices.Repeat([]float64{1}, m.Graph.Inputs())
		values := m.Graph.At(state).Values(slices.Concat(m.Variable("Q").Cells, m.Variable("knots").Cells))
		return append(values, m.Graph.At(state).Value(j.Plan.Deviance()))
	}
	want := density(lines)
	slices.Reverse(lines[1:])
	got := density(append(lines, "2007,NA", "1999,NA", "2025,"))
	if diff := cmp.Diff(want, got, cmp.Comparer(func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(a+b) })); diff != "" {
		t.Error(diff)
	}
}

func TestJoinpointAnswersOrdinarySeries(t *testing.T) {
	every := func(step float64, n int) string {
		return series("year,count", n, func(i int) string { return fmt.Sprint(2000+step*float64(i), ",", peaked(step*float64(i))) })
	}
	noisy := series("year,count", 20, func(i int) string { return fmt.Sprint(2000+i, ",", 1000+300*(i%2)) })
	zigzag := series("year,count", 25, func(i int) string { return fmt.Sprint(2000+i, ",", peaked(math.Abs(float64(i%16-8)))) })
	for name, c := range map[string]struct {
		data, want string
		settings   []string
	}{
		"five years":    {every(1, 5), "this is a straight line", nil},
		"six years":     {every(1, 6), "Number of joinpoints", nil},
		"500 months":    {every(1.0/12, 500), "Joinpoints, if their number is 1", nil},
		"five-yearly":   {every(5, 10), "so min_gap is 4", nil},
		"zero counts":   {series("year,count", 12, func(i int) string { return fmt.Sprint(2000+i, ",", i%3) }), "AAPC", nil},
		"no forecast":   {every(1, 9), "AAPC", []string{"forecast=0", "max_joinpoints=0"}},
		"overdispersed": {noisy, "may be noise. Try: bmodel run trend.bm --data", nil},
		"at the limit":  {zigzag, "Try --set max_joinpoints=4", []string{"max_joinpoints=2"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, text := runTrend(t, trendRecipe("joinpoint.bm", writeTrendFile(t, "d.csv", c.data), c.settings...))
			if !strings.Contains(text, c.want) || strings.Contains(text, "NA") {
				t.Errorf("want %q and no NA in:\n%s", c.want, text)
			}
		})
	}
	if _, text := runTrend(t, trendRecipe("joinpoint.bm", "")); strings.Contains(text, "Advice") || strings.Contains(text, "Try:") {
		t.Errorf("the example needs no advice, but has:\n%s", text)
	}
}

func TestJoinpointVariantsRunBare(t *testing.T) {
	for variant, want := range map[string]string{
		"negbin": "departs from the trend", "binomial": "proportions", "rates": "standard errors",
		"age": "ages 15 to 64", "groups": "trends differ is", "jump": "multiplies the rate by 1.2",
	} {
		t.Run(variant, func(t *testing.T) {
			t.Parallel()
			if _, text := runTrend(t, trendRecipe("joinpoint-"+variant+".bm", "")); !strings.Contains(text, want) {
				t.Errorf("want %q in:\n%s", want, text)
			}
		})
	}
}

func TestJoinpointStandardPopulationsHaveTheirTotals(t *testing.T) {
	for standard, want := range [][]float64{{31000, 68500, 500}, {16000, 81500, 2500}, {214700, 769792, 15508}} {
		ages := [][]string{{"0", "15", "85"}, {"<15", "15-84", "85+"}}[standard%2]
		data := writeTrendFile(t, "d.csv", series("year,age,count,population", 15, func(i int) string { return fmt.Sprint(i/3, ",", ages[i%3], ",9,100") }))
		j, err := compile(trendRecipe("joinpoint-age.bm", data, "standard="+strconv.Itoa(standard+1)))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, j.Program.Data("size").Values); diff != "" {
			t.Errorf("standard %d:\n%s", standard+1, diff)
		}
	}
}

func TestJoinpointUsesSuppressedCounts(t *testing.T) {
	// Without the first five years, known only to be from 1 to 9, the series would be level.
	counts := append(slices.Repeat([]string{"Suppressed"}, 5), slices.Repeat([]string{"40"}, 8)...)
	recipe := trendRecipe("joinpoint.bm", writeTrendFile(t, "d.csv", series("year,count", 13, func(i int) string { return fmt.Sprint(2000+i, ",", counts[i]) })))
	recipe.Suppressed = "1-9"
	result, text := runTrend(t, recipe)
	if rising := reported(t, result.Report, "Average annual", 2); rising[0] < 0.99 || !strings.Contains(text, "2000 to 2012") {
		t.Error(text)
	}
}

func TestJoinpointWithAFixedNumberClaimsNoBayesFactors(t *testing.T) {
	model := writeTrendFile(t, "fixed.bm", "extend \"joinpoint.bm\"\nmodel { for (j in 1:J) { delta[j] <- 1 } }")
	if _, text := runTrend(t, trendRecipe(model, "", "max_joinpoints=2")); strings.Contains(text, "Bayes factor") || !strings.Contains(text, "number is 2") {
		t.Error(text)
	}
}

func TestJoinpointWarnsOfYearsThatAreDayNumbers(t *testing.T) {
	for first, want := range map[int]bool{2020: false, 43831: true} {
		data := fmt.Sprintf("year,count\n%d,3\n%d,4\n%d,1\n", first, first+1, first+2)
		j, err := compile(trendRecipe("joinpoint.bm", writeTrendFile(t, "d.csv", data)))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Contains(j.Messages.Error(), "spreadsheet's day number"); got != want {
			t.Errorf("from %d: %v", first, j.Messages)
		}
	}
}

func TestJoinpointRefusesWhatItCannotFit(t *testing.T) {
	for _, c := range []struct{ variant, data, setting, want string }{
		{"", "year,count\n2003,3\n2001,4\n2002,1\n2003,7\n", "", "d.csv:5: error: The year 2003 is in the data more than once"},
		{"", "year,count\n1,3\n2,-4\n3,1\n", "", "d.csv:3: error: A count cannot be negative"},
		{"", "year,count\n1,3\n2,4\n3,1.5\n", "", "d.csv:4: error: A count must be a whole number"},
		{"", "year,count,population\n1,3,0\n2,4,9\n3,1,9\n", "", "d.csv:2: error: A population must be above 0"},
		{"", "year,count\n1,0\n2,0\n3,0\n4,5\n", "", "No trend can be estimated"},
		{"", "year,count\n1,0\n2,0\n3,0\n4,5\n5,0\n6,0\n7,0\n", "", "all the cases are in one year"},
		{"", "year,count\n1,0\n2,0\n3,0\n", "", "Every count is zero"},
		{"", "year,count\n1,3\n2,4\n", "", "at least 3 years"},
		{"", "year,count\n1,NA\n2,NA\n3,NA\n", "", "at least 3 years"},
		{"", peakedSeries(), "max_joinpoints=11", "The largest max_joinpoints that fits is 10"},
		{"", peakedSeries(), "min_gap=30", "min_gap must be below 12"},
		{"", peakedSeries(), "min_gap=0.5", "Set min_gap to 0.8 or more"},
		{"", peakedSeries(), "prior=3", "prior must be 1"},
		{"", peakedSeries(), "aapc_from=1990", "from 2000 to 2024"},
		{"-binomial", "year,count,population\n1,3,9\n2,10,9\n3,1,9\n", "", "d.csv:3: error: The count 10 is more than its total"},
		{"-rates", "year,rate,se\n1,3,1\n2,4,0\n3,1,1\n", "", "d.csv:3: error: A standard error must be above 0"},
		{"-age", "year,age,count,population\n1,7,1,9\n2,7,1,9\n3,7,1,9\n", "", "this one starts at 7"},
		{"-age", "year,age,count,population\n1,young,1,9\n2,young,1,9\n3,young,1,9\n1,old,1,9\n", "", "lowest age as a number"},
		{"-age", "year,age,count,population\n1,0-64,1,9\n2,0-64,1,9\n3,0-64,1,9\n1,60+,1,9\n", "", "Some age groups overlap"},
		{"-groups", "year,group,count\n1,a,1\n2,a,1\n3,a,1\n1,b,0\n2,b,0\n", "", "The group b has no cases"},
		{"-jump", peakedSeries(), "jump_year=2000", "jump_year must be after 2000"},
	} {
		_, err := compile(trendRecipe("joinpoint"+c.variant+".bm", writeTrendFile(t, "d.csv", c.data), strings.Fields(c.setting)...))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
