package shipped

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/result/report"
)

var proportionalTrials = flag.Int("proportional-trials", 0, "how many simulated trials measure the false alarms of survival.bm's check")

var (
	calendarYear = fit.Request{Data: []string{"testdata/survival/calendar-year.csv"}, Map: []string{"X=dxyear"}}
	startStop    = fit.Request{Data: []string{"testdata/survival/start-stop.csv"}, Map: []string{"X=treated", "time=stop", "time_entry=start"}}
)

func runSurvival(t *testing.T, recipe fit.Request, draws int) *fit.Group {
	t.Helper()
	recipe.Model = "survival.bm"
	return mustRunHazard(t, recipe, draws)
}

// firstColumn returns the texts that head the rows of the table whose title starts so.
func firstColumn(answer *report.Answer, title string) (texts []string) {
	for _, table := range answer.Tables() {
		if strings.HasPrefix(table.Title, title) {
			for _, row := range table.Rows {
				texts = append(texts, row[0].Text)
			}
			break
		}
	}
	return texts
}

// The references are R's coxph and cox.zph. hazard.bm misses both, and must say so.
func TestSurvivalAgreesWithCoxWhereThePapersModelDoubts(t *testing.T) {
	for _, c := range []struct {
		recipe          fit.Request
		coef, se, chisq float64
		doubt           string
	}{
		{calendarYear, 0.098512, 0.020641, 0.0069, "No subject is near 0 in dxyear"},
		{startStop, 0.19226, 0.35375, 2.72, "holds 74 of the 115 events"},
	} {
		result := runSurvival(t, c.recipe, 600)
		beta := result.Variables[0]
		if !(math.Abs(beta.Mean-c.coef) < 0.35*c.se && math.Abs(beta.SD/c.se-1) < 0.15) || len(result.Report.Doubts) > 0 {
			t.Errorf("%s is %.4f with sd %.4f, want %.4f and %.4f; doubts: %v", beta.Name, beta.Mean, beta.SD, c.coef, c.se, result.Report.Doubts)
		}
		if z := hazardColumn(t, result.Report, "Test of proportional", "z")[0]; !(math.Abs(math.Abs(z)-math.Sqrt(c.chisq)) < 0.15) {
			t.Errorf("%s: the check gives z = %.2f, want a square near %.2f", beta.Name, z, c.chisq)
		}
		c.recipe.Model = "hazard.bm"
		paper := mustRunHazard(t, c.recipe, 30)
		doubts := fmt.Sprint(paper.Report.Doubts)
		if !strings.Contains(doubts, c.doubt) || !strings.Contains(doubts, "bmodel run survival.bm --data "+c.recipe.Data[0]) || strings.Contains(fmt.Sprint(paper.Diagnostics), "fewer levels") {
			t.Errorf("hazard.bm doubts %s, with the messages %v; want %s", doubts, paper.Diagnostics, c.doubt)
		}
	}
}

// simulatedTrial has Weibull times whose shape is the arm's, a hazard ratio of exp(-0.5) for the drug if the shapes
// are alike, and one of exp(0.05) for each year of age.
func simulatedTrial(rng *rand.Rand, subjects int, placeboShape, drugShape float64) string {
	rows := []string{"time,event,arm,age,site"}
	for i := range subjects {
		arm, shape, logRisk, age := "placebo", placeboShape, 0.0, 40+rng.IntN(41)
		if i%2 == 1 {
			arm, shape, logRisk = "drug", drugShape, -0.5
		}
		time := 10 * math.Pow(rng.ExpFloat64()/math.Exp(logRisk+0.05*float64(age-60)), 1/shape)
		end := 10 + 20*rng.Float64()
		rows = append(rows, fmt.Sprintf("%.4g,%s,%s,%d,%c", min(time, end), strings.ToUpper(fmt.Sprint(time <= end)), arm, age, 'A'+rng.IntN(3)))
	}
	return strings.Join(rows, " ")
}

// The truth is the mean over ages 40 to 80 of exponential curves, which is far from the curve at the mean age.
func TestSurvivalAveragesEachArmOverTheOtherCovariates(t *testing.T) {
	data := subjectsFile(t, simulatedTrial(rand.New(rand.NewPCG(1, 2)), 3000, 1, 1))
	recipe := fit.Request{Data: data, Map: []string{"X=age,arm"}, Reference: []string{"arm=placebo"}, Set: []string{"times=5,20"}}
	answer := runSurvival(t, recipe, 150).Report
	var survival, means []float64
	for _, logRisk := range []float64{0, -0.5} {
		var early, late, mean float64
		for age := 40.0; age <= 80; age++ {
			rate := math.Exp(logRisk+0.05*(age-60)) / 10
			early += math.Exp(-5*rate) / 41
			late += math.Exp(-20*rate) / 41
			mean += -math.Expm1(-20*rate) / rate / 41
		}
		survival, means = append(survival, early, late), append(means, mean)
	}
	// About three standard errors.
	if diff := cmp.Diff(survival, hazardColumn(t, answer, "Survival at set", "Survival"), cmpopts.EquateApprox(0, 0.033)); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff(means, hazardColumn(t, answer, "Median, and mean", "Restricted mean"), cmpopts.EquateApprox(0, 0.5)); diff != "" {
		t.Error(diff)
	}
	labels := slices.Concat(firstColumn(answer, "Hazard ratios"), firstColumn(answer, "Subjects"))
	if diff := cmp.Diff([]string{"age, per 1", "arm: drug vs placebo", "arm = placebo", "arm = drug", "All"}, labels); diff != "" {
		t.Error(diff)
	}
}

func TestCrossingHazardsAreDoubtedUntilStratified(t *testing.T) {
	recipe := fit.Request{Data: subjectsFile(t, simulatedTrial(rand.New(rand.NewPCG(1, 2)), 400, 0.7, 1.5)), Map: []string{"X=site,arm,age"}, Set: []string{"compare=2"}}
	doubts := runSurvival(t, recipe, 60).Report.Doubts
	if len(doubts) != 1 || !strings.Contains(doubts[0].Text, "arm: placebo vs drug") || !strings.HasSuffix(doubts[0].Command, "--set compare=2 --set stratify=2") {
		t.Fatalf("the doubts are %v", doubts)
	}
	recipe.Set = append(recipe.Set, "stratify=2,3", "times=2")
	answer := runSurvival(t, recipe, 100).Report
	if diff := cmp.Diff([]string{"site: B vs A", "site: C vs A", "age, per 1"}, firstColumn(answer, "Hazard ratios")); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff(hazardColumn(t, answer, "Survival at set", "Kaplan-Meier"), hazardColumn(t, answer, "Survival at set", "Survival"), cmpopts.EquateApprox(0, 0.04)); diff != "" {
		t.Error(diff)
	}
}

func TestFalseAlarmsOnProportionalHazards(t *testing.T) {
	if *proportionalTrials == 0 {
		t.Skip("give -proportional-trials")
	}
	rng, alarms := rand.New(rand.NewPCG(3, 4)), 0
	for trial := range *proportionalTrials {
		shape := []float64{0.6, 1, 2}[trial%3]
		recipe := fit.Request{Data: subjectsFile(t, simulatedTrial(rng, []int{60, 150, 400, 800}[trial%4], shape, shape))}
		recipe.Map = []string{[]string{"X=arm,age", "X=arm,age,site"}[trial/12%2]}
		alarms += len(runSurvival(t, recipe, 50).Report.Doubts)
	}
	t.Logf("%d false alarms in %d trials", alarms, *proportionalTrials)
	if 10*alarms >= *proportionalTrials {
		t.Error("that is 10% or more")
	}
}

func TestSurvivalOptionsCombine(t *testing.T) {
	rng, rows := rand.New(rand.NewPCG(1, 2)), []string{"time,time_upper,time_entry,event,case_weight,group,centre,X"}
	for i := range 600 {
		group, centre, x := i%2, i/2%6, rng.NormFloat64()
		time := 10 * math.Pow(rng.ExpFloat64()/math.Exp(0.7*x+0.4*(float64(centre)-2.5)), []float64{0.6, 1.4}[group])
		entry, lower, upper, event := max(4*rng.Float64()-2, 0), min(time, 20), "", "alive"
		if time <= entry {
			continue
		}
		if time < 20 {
			event = []string{"dead", "relapsed"}[rng.IntN(2)]
		}
		if time < 20 && i%5 < 2 {
			lower, upper = max(math.Floor(time), entry), fmt.Sprint(math.Floor(time)+1)
		}
		rows = append(rows, fmt.Sprintf("%g,%s,%g,%s,%d,%d,site%d,%g", lower, upper, entry, event, 1+rng.IntN(2), group, centre, x))
	}
	recipe := fit.Request{Data: subjectsFile(t, strings.Join(rows, " ")), Set: []string{"event_value=dead,relapsed", "levels=3"}}
	result := runSurvival(t, recipe, 150)
	// Weights that only repeat rows leave the sampling error of 500 rows, about 0.055.
	if beta := result.Variables[0]; !(math.Abs(beta.Mean-0.7) < 0.17) {
		t.Errorf("%s is %.2f, want 0.7", beta.Name, beta.Mean)
	}
	if ratios := hazardColumn(t, result.Report, "Centres", "Hazard ratio to a typical centre"); !(math.Abs(math.Log(ratios[5]/ratios[0])-2) < 0.6) {
		t.Errorf("the centres' hazard ratios are %v, want a span of exp(2)", ratios)
	}
}

func TestSurvivalReadsEventsAsTheyAreCoded(t *testing.T) {
	for _, c := range []struct {
		codes, setting, refusal string
		events                  float64
	}{
		{codes: "1 0 1 1", events: 3},
		{codes: "2 1 1 2", events: 2},
		{codes: "1 1 1 1", events: 4},
		{codes: "TRUE FALSE FALSE FALSE", events: 1},
		{codes: "0 1 2 2", setting: "2", events: 2},
		{codes: "1 2 2 2", setting: "1", events: 1},
		{codes: "dead alive lost relapsed", setting: "relapsed,dead", events: 2},
		{codes: "0 1 2 2", refusal: "--set event_value=2"},
		{codes: "dead alive dead dead", refusal: "--set event_value=LABEL"},
		{codes: "dead alive dead dead", setting: "died", refusal: "No row's event is died"},
		{codes: "dead alive dead dead", setting: "1", refusal: "No row's event is 1"},
	} {
		text := "time,event"
		for i, code := range strings.Fields(c.codes) {
			text += fmt.Sprintf(" %d,%s", i+1, code)
		}
		recipe := fit.Request{Model: "survival.bm", Data: subjectsFile(t, text)}
		if c.setting != "" {
			recipe.Set = []string{"event_value=" + c.setting}
		}
		result, err := runHazard(t, recipe, 10)
		switch {
		case c.refusal != "" && !strings.Contains(fmt.Sprint(err), c.refusal), c.refusal == "" && err != nil:
			t.Errorf("%+v: got %v", c, err)
		case err == nil && hazardColumn(t, result.Report, "Subjects", "Events")[0] != c.events:
			t.Errorf("%+v: the events are %v", c, hazardColumn(t, result.Report, "Subjects", "Events"))
		}
	}
}

func TestSurvivalCountsSubjectsAndArms(t *testing.T) {
	for _, c := range []struct {
		name, data, x string
		subjects      []float64
	}{
		{"no events", "time,event 1,0 5,0 8,0", "", []float64{3}},
		{"one time", "time,event 2,1 2,1 2,0", "", []float64{3}},
		{"an event at 0", "time,event 0,1 2,1 3,0", "", []float64{3}},
		{"a measurement makes no arms", "time,event,dose 1,1,0.5 2,1,3 3,0,1", "dose", []float64{3}},
		{"a constant covariate", "time,event,dose 1,1,3 2,1,3 3,0,3", "dose", []float64{3}},
		{"a covariate headed group", "time,event,group 1,1,a 2,1,b 3,0,b", "group", []float64{1, 2, 3}},
		{"start-stop rows", "time_entry,time,event,id,on 0,1,0,p,0 1,4,1,p,1 0,2,1,q,0 0,3,0,r,0", "on", []float64{3, 1, 3}},
		{"ages as times", "time_entry,time,event 60,71,1 65,80,1 70,75,0", "", []float64{3}},
	} {
		recipe := fit.Request{Model: "survival.bm", Data: subjectsFile(t, c.data)}
		if c.x != "" {
			recipe.Map = []string{"X=" + c.x}
		}
		result, err := runHazard(t, recipe, 10)
		if err != nil || strings.Contains(fmt.Sprint(result.Diagnostics), "error") {
			t.Errorf("%s: %v %v", c.name, err, result)
			continue
		}
		if diff := cmp.Diff(c.subjects, hazardColumn(t, result.Report, "Subjects", "Subjects")); diff != "" {
			t.Errorf("%s: %s", c.name, diff)
		}
		if survival := hazardColumn(t, result.Report, "Survival at set", "Survival"); !(survival[0] > 0 && survival[0] < 1) {
			t.Errorf("%s: survival is %v", c.name, survival)
		}
	}
}
