package shipped

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat/distuv"
)

// trend.R makes the reference values.
func TestTrendPosteriorsMatchImportanceSampling(t *testing.T) {
	for _, c := range readTrendCases(t, "trend.json") {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			c.check(t, 3000)
		})
	}
}

// wobble is a fixed stand-in for noise of about 1%.
func wobble(i int) float64 { return 1 + 0.014*math.Sin(2.4*float64(i*i)) }

func TestTrendAnswersEachKindOfSeries(t *testing.T) {
	rates := func(n int, rate func(i int) float64) string {
		return series("year,rate", n, func(i int) string { return fmt.Sprint(2000+i, ",", rate(i)*wobble(i)) })
	}
	steady := func(i int) float64 { return 50 * math.Pow(1.02, float64(i)) }
	scaled := func(from, to int, factor float64) string {
		return rates(24, func(i int) float64 {
			if from <= i && i <= to {
				return factor * steady(i)
			}
			return steady(i)
		})
	}
	quarterly := series("year,count", 32, func(i int) string {
		return fmt.Sprint(2000+float64(i)/4, ",", math.Round(5000*math.Pow(1.02, float64(i)/4)*[]float64{1.2, 1, 0.8, 1}[i%4]))
	})
	byAgeAndGroup := series("year,age,group,count,total", 48, func(i int) string {
		return fmt.Sprint(2000+i/4, ",", 40*(i%2), ",", []string{"x", "y"}[i/2%2], ",", math.Round(40*steady(i/4)*float64(1+i%4)), ",100000")
	})
	for name, c := range map[string]struct {
		data, settings string
		want           []string
	}{
		"odd year":   {scaled(20, 20, 0.88), "", []string{"rates alone", "2020 is an odd year"}},
		"excluded":   {scaled(20, 21, 0.5), "exclude=2020,2021", []string{"Not fitted: 2020, 2021"}},
		"recoded":    {scaled(0, 9, 0.5), "jump_year=2010 ratio=2", []string{"multiplies the rate by 2.000"}},
		"periods":    {rates(24, steady), "aapc_from=2000,2005 aapc_to=2010,2020 forecast=1", []string{"2000 to 2010", "2005 to 2020", "Forecast"}},
		"fixed":      {rates(24, steady), "min_joinpoints=2 max_joinpoints=2", []string{"if their number is 2"}},
		"at least":   {rates(24, steady), "min_joinpoints=1", []string{"if their number is 1"}},
		"five years": {rates(5, func(i int) float64 { return steady(i) / wobble(i) }), "", []string{"this is a straight line"}},
		"quarterly":  {quarterly, "", []string{"with no population", "more than 2 observations apart", "seasonal pattern"}},
		"combined":   {byAgeAndGroup, "standard=2 exclude=2003", []string{"out of totals", "European 2013", "trends differ is"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result, text := runTrend(t, trendRecipe("trend.bm", writeTrendFile(t, "d.csv", c.data), strings.Fields(c.settings)...))
			for _, want := range c.want {
				if !strings.Contains(text, want) {
					t.Errorf("want %q in:\n%s", want, text)
				}
			}
			if aapc := reported(t, result.Report, "Average annual", 1); math.Abs(aapc[0]-2) > 0.15 {
				t.Errorf("the AAPC is %.2f, want 2:\n%s", aapc[0], text)
			}
		})
	}
}

func TestTrendStandardisesDirectly(t *testing.T) {
	// The US 2000 population has 214,700 in a million under 15. The suppressed count stands at 5.
	counts := []string{"Suppressed", "80", "20", "90", "30", "100"}
	recipe := trendRecipe("trend.bm", writeTrendFile(t, "d.csv", series("year,age,count,population", 6, func(i int) string {
		return fmt.Sprint(2000+i/2, ",", []string{"<15", "15+"}[i%2], ",", counts[i], ",", []int{1000, 2000}[i%2])
	})), "standard=3")
	recipe.Suppressed = "1-9"
	j, err := compile(recipe)
	if err != nil {
		t.Fatal(err)
	}
	want := []float64{0.2147*0.005 + 0.7853*0.04, 0.2147*0.02 + 0.7853*0.045, 0.2147*0.03 + 0.7853*0.05}
	if diff := cmp.Diff(want, j.Program.Data("observed").Values, cmpopts.EquateApprox(1e-4, 0)); diff != "" {
		t.Error(diff)
	}
	// The effective count must have the variance of the standardised rate, here that of the middle year.
	variance := 0.2147*0.2147*20/1e6 + 0.7853*0.7853*90/4e6
	if got := want[1] / j.Program.Data("exposure").Values[1]; math.Abs(got/variance-1) > 0.01 {
		t.Errorf("the rate has the variance %g, want %g", got, variance)
	}
}

func TestTheScaleOfTheErrorsChangesNothing(t *testing.T) {
	for model, settings := range map[string][]string{"trend.bm": nil, "joinpoint-rates.bm": {"rescale=1"}} {
		var intervals [][]float64
		for _, scale := range []float64{1.0 / 1024, 1024} {
			data := series("year,rate,se", 20, func(i int) string {
				return fmt.Sprint(2000+i, ",", float64(peaked(float64(i)))*wobble(i), ",", scale*float64(1+i%3))
			})
			result, _ := runTrend(t, trendRecipe(model, writeTrendFile(t, "d.csv", data), settings...))
			intervals = append(intervals, []float64{result.Variables[3].Mean, result.Variables[3].SD})
		}
		if diff := cmp.Diff(intervals[0], intervals[1], cmpopts.EquateApprox(0, intervals[0][1]/4)); diff != "" {
			t.Errorf("%s, the mean and sd of aapc:\n%s", model, diff)
		}
	}
}

func TestTrendLosesLittleOnSmallCounts(t *testing.T) {
	counts := distuv.Poisson{Lambda: 20, Src: rand.NewPCG(1, 1)}
	data := writeTrendFile(t, "d.csv", series("year,count", 25, func(i int) string { return fmt.Sprint(2000+i, ",", counts.Rand()) }))
	var sds []float64
	for _, model := range []string{"joinpoint.bm", "trend.bm"} {
		result, _ := runTrend(t, trendRecipe(model, data, "max_joinpoints=0"))
		sds = append(sds, result.Variables[3].SD)
	}
	if sds[1] > 1.25*sds[0] {
		t.Errorf("the sds of aapc are %.3f", sds)
	}
}

func TestTheMedianOfASparseSeriesIsInsideItsInterval(t *testing.T) {
	data := writeTrendFile(t, "d.csv", "year,count\n1,0\n2,0\n3,0\n4,0\n5,2\n6,4\n7,3\n8,0\n")
	for _, model := range []string{"joinpoint.bm", "trend.bm"} {
		result, text := runTrend(t, trendRecipe(model, data))
		if !strings.Contains(text, "too few cases") {
			t.Errorf("%s has no doubt:\n%s", model, text)
		}
		for _, table := range result.Report.Tables() {
			for _, cell := range slices.Concat(table.Rows...) {
				if strings.Contains(table.Title, "APC") && cell.Interval != nil && (*cell.Value < cell.Interval.Lower || *cell.Value > cell.Interval.Upper) {
					t.Errorf("%s, %s: %g is outside %v", model, table.Title, *cell.Value, *cell.Interval)
				}
			}
		}
	}
}

func TestTrendRefusesWhatItCannotFit(t *testing.T) {
	for _, c := range []struct{ data, setting, want string }{
		{"year,deaths\n1,3\n2,4\n3,1\n", "", "--map count=COLUMN"},
		{"year,count\n1,0\n2,0\n3,5\n4,0\n", "", "all the cases are in one year"},
		{"year,count\n1,3\n2,4\n2,5\n3,1\n", "", "d.csv:4: error: The year 2 is in the data more than once"},
		{"year,count,population,rate\n1,3,100,2.1\n2,4,100,4.9\n3,1,100,1.3\n", "", "both count and rate"},
		{"year,count,total\n1,3,9\n2,10,9\n3,1,9\n", "", "d.csv:3: error: The count 10 is more than its total"},
		{"year,rate\n1,3\n2,0\n3,1\n", "", "The rate in 2 is 0"},
		{"year,rate,se\n1,3,1\n2,2,NA\n3,1,1\n", "", "d.csv:3: error: The rate has no standard error"},
		{"year,rate,lower,upper\n1,3,4,2\n2,2,1,3\n3,2,1,3\n", "", "nor an interval end below its start"},
		{"year,age,count\n1,0,1\n2,0,1\n3,0,1\n1,50,1\n2,50,1\n3,50,1\n", "", "need their populations"},
		{peakedSeries(), "exclude=1990", "no year of the data"},
		{peakedSeries(), "min_joinpoints=6", "from 0 to max_joinpoints, 5"},
		{peakedSeries(), "seasonal=1", "several observations a year"},
		{peakedSeries(), "ratio=2", "without its year"},
		{peakedSeries(), "jump_year=2000", "jump_year must be after 2000"},
	} {
		_, err := compile(trendRecipe("trend.bm", writeTrendFile(t, "d.csv", c.data), strings.Fields(c.setting)...))
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "parts/") {
			t.Errorf("got %v, want %q alone", err, c.want)
		}
	}
}
