package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// criteria are on the scale of the deviance, but for those named elpd.
type criteria struct {
	Observations int           `json:"observations"`
	MeanDeviance report.Number `json:"mean_deviance"`
	// PDMethod is "plug-in" or "variance", and the same for all runs.
	PD       report.Number `json:"pd"`
	PDMethod string        `json:"pd_method"`
	DIC      report.Number `json:"dic"`

	WAIC     report.Number `json:"waic"`
	WAICSE   report.Number `json:"waic_se"`
	PWAIC    report.Number `json:"p_waic"`
	ELPDWAIC report.Number `json:"elpd_waic"`

	LOOIC   report.Number `json:"looic"`
	LOOICSE report.Number `json:"looic_se"`
	PLOO    report.Number `json:"p_loo"`
	ELPDLOO report.Number `json:"elpd_loo"`
	// Unreliable names the observations whose Pareto k is too high.
	Unreliable []string `json:"high_pareto_k"`

	// Difference is from the least LOOIC, with the standard error of the paired differences.
	Difference   report.Number `json:"looic_difference"`
	DifferenceSE report.Number `json:"looic_difference_se"`
}

func criteriaOf(score *job.Score, plugIn bool) *criteria {
	nan := report.Number(math.NaN())
	c := &criteria{
		Observations: len(score.Observations), MeanDeviance: report.Number(score.MeanDeviance),
		PD: report.Number(score.PV), PDMethod: "variance", Unreliable: []string{}, Difference: nan, DifferenceSE: nan,
	}
	if plugIn {
		c.PD, c.PDMethod = report.Number(score.PD), "plug-in"
	}
	c.DIC = c.MeanDeviance + c.PD
	var waic, loo []float64
	fitted := 0.0
	for _, o := range score.Observations {
		waic, loo, fitted = append(waic, o.WAIC), append(loo, o.LOO), fitted+o.LogMean
		if o.ParetoK > summary.ParetoLimit {
			c.Unreliable = append(c.Unreliable, o.Name)
		}
	}
	total := func(pointwise []float64) (elpd, criterion, standardError, parameters report.Number) {
		sum, se := summary.Total(pointwise)
		return report.Number(sum), report.Number(-2 * sum), report.Number(2 * se), report.Number(fitted - sum)
	}
	c.ELPDWAIC, c.WAIC, c.WAICSE, c.PWAIC = total(waic)
	c.ELPDLOO, c.LOOIC, c.LOOICSE, c.PLOO = total(loo)
	return c
}

func (all *Comparison) scored() []*comparedRun {
	return lists.Filter(all.Runs, func(run *comparedRun) bool { return run.score != nil })
}

func bestOf(runs []*comparedRun) *comparedRun {
	return slices.MaxFunc(runs, func(a, b *comparedRun) int { return cmp.Compare(a.Criteria.ELPDLOO, b.Criteria.ELPDLOO) })
}

// rank works out the criteria, and the differences between runs of the same data.
func (all *Comparison) rank() (warnings diag.List) {
	runs := all.scored()
	all.SameData = true
	if len(runs) == 0 {
		return nil
	}
	plugIn := !slices.ContainsFunc(runs, func(run *comparedRun) bool { return math.IsNaN(run.score.PD) })
	for _, run := range runs {
		run.Criteria = criteriaOf(run.score, plugIn)
		if names := run.Criteria.Unreliable; len(names) > 0 {
			warnings.Warningf(diag.Pos{}, "LOO is unreliable for %s: Pareto k is above %g for %d of its %s (%s)", run.Dir,
				summary.ParetoLimit, len(names), diag.Count(run.Criteria.Observations, "observation"), draws.Abridge(names, 5)).
				WithCure("The fit leans on these so much that the criteria flatter it. Look for outliers, or for parameters that one observation informs.")
		}
		if run.Criteria.PD < 0 {
			warnings.Warningf(diag.Pos{}, "pD is negative for %s, so its DIC means nothing: the posterior mean is far from typical", run.Dir)
		}
		if all.SameData && runs[0].score.Align(run.score) == nil {
			all.SameData = false
			warnings.Warningf(diag.Pos{}, "%s and %s were fitted to different data, so their criteria cannot be compared", runs[0].Dir, run.Dir).
				WithCure("Both must observe the same values, on the same scale and in the same groups.")
		}
	}
	if !all.SameData {
		return warnings
	}
	best := bestOf(runs)
	for _, run := range runs {
		var differences []float64
		for i, at := range best.score.Align(run.score) {
			differences = append(differences, 2*(best.score.Observations[i].LOO-run.score.Observations[at].LOO))
		}
		if sum, se := summary.Total(differences); len(differences) > 0 {
			run.Criteria.Difference, run.Criteria.DifferenceSE = report.Number(sum), report.Number(se)
		}
	}
	return warnings
}

// criteriaTable also puts the outcome in words.
func (all *Comparison) criteriaTable() (grid [][]string, sentences []string) {
	runs := all.scored()
	ranked := all.SameData && len(runs) > 1
	grid = [][]string{{"", "DIC", "pD", "WAIC", "pWAIC", "LOO", "pLOO", "se"}}
	if ranked {
		grid[0] = append(grid[0], "LOO difference", "se")
	}
	for _, run := range runs {
		c, cells := run.Criteria, []string{run.Dir}
		for _, v := range []report.Number{c.DIC, c.PD, c.WAIC, c.PWAIC, c.LOOIC, c.PLOO, c.LOOICSE, c.Difference, c.DifferenceSE}[:len(grid[0])-1] {
			cells = append(cells, table.Fixed(float64(v), 1))
		}
		grid = append(grid, cells)
		if !ranked || run == bestOf(runs) || math.IsNaN(float64(c.Difference)) {
			continue
		}
		// A difference below 4 is small even where its standard error is smaller still.
		if best := bestOf(runs).Dir; c.Difference > 4 && c.Difference > 2*c.DifferenceSE {
			sentences = append(sentences, fmt.Sprintf("%s predicts better than %s.", best, run.Dir))
		} else {
			sentences = append(sentences, fmt.Sprintf("The data do not clearly favour %s over %s.", best, run.Dir))
		}
	}
	if !all.SameData {
		sentences = append(sentences, "The runs have different data, so these rows cannot be compared.")
	}
	if len(runs) > 0 && runs[0].Criteria.PDMethod == "variance" {
		sentences = append(sentences, "pD is half the variance of the deviance, as a model has no deviance at its posterior mean.")
	}
	return grid, sentences
}
