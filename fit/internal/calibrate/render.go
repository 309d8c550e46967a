package calibrate

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// WriteText writes the table of ranks and the verdict, for a terminal.
func (r *Result) WriteText(w io.Writer, width int) error {
	answer := report.Answer{Items: []report.Item{
		{Table: r.rankTable(true)}, {Sentence: "Samplers: " + strings.Join(r.Samplers, ", ") + "."}, {Sentence: r.sentence()},
	}}
	return answer.WriteText(w, report.TextOptions{Width: width})
}

func (r *Result) sentence() string {
	var failed []string
	for _, q := range r.Quantities {
		if q.Failed {
			failed = append(failed, q.Name)
		}
	}
	const narrow = "Narrow the priors until the simulated data are plausible, or ask for more --warmup and --draws."
	switch {
	case r.Verdict == Inconclusive && r.Unnormalised > 0:
		return "INCONCLUSIVE: the ranks are uniform, but a density of your own is not normalised, and the simulation may share that fault. `bmodel check` names it."
	case r.Verdict == Inconclusive:
		return fmt.Sprintf("INCONCLUSIVE: %s of the %s could not be fitted or mixed too slowly. %s", diag.Grouped(r.Unfitted+r.Unmixed), diag.Count(r.Sets, "set"), narrow)
	case r.Verdict == Passed:
		return fmt.Sprintf("Passed: over %s, no ranks depart from uniform. The least p-value is %.2g, and one below %.2g would fail.", diag.Count(r.Sets, "set"), r.Quantities[0].P, r.Threshold())
	}
	text := fmt.Sprintf("FAILED: the ranks of %s are not uniform, which befalls a correct sampler in under %g%% of calibrations. ", draws.Abridge(failed, 6), 100*Level)
	if r.Unmixed > 0 {
		return text + "Slow mixing may be the cause. " + narrow
	}
	return text + "Check that each density of your own integrates to 1 for all values of its parameters."
}

// rankTable lists the quantities, the worst first. For a terminal it draws the ranks, and keeps to one screen.
func (r *Result) rankTable(terminal bool) *report.Table {
	const screen = 30
	share := report.Format{Percent: true}
	t := &report.Table{Title: "True values within their posterior intervals", Columns: []report.Column{
		{Heading: "Quantity"}, {Heading: "Ranks"}, {Heading: "In 50%", Format: share}, {Heading: "In 90%", Format: share}, {Heading: "p"}, {Heading: ""},
	}}
	for _, q := range r.Quantities {
		row := []report.Cell{
			report.TextCell(q.Name), report.TextCell(sparkline(histogram(q, r.Sets))), report.NumberCell(q.Within(50)), report.NumberCell(q.Within(90)),
			report.TextCell(strconv.FormatFloat(q.P, 'g', 2, 64)), {},
		}
		if q.Failed {
			row[len(row)-1].Text = q.Shape()
		}
		t.Rows = append(t.Rows, row)
	}
	if terminal && len(t.Rows) > screen {
		t.Title, t.Rows = fmt.Sprintf("%s: the %d least uniform of %d", t.Title, screen, len(t.Rows)), t.Rows[:screen]
	}
	return t
}

// histogram joins neighbouring bins where they would hold too few sets to show a shape.
func histogram(q Quantity, sets int) []int {
	const leastPerBin = 25
	if sets >= leastPerBin*Bins {
		return q.Counts
	}
	return lists.Map(slices.Collect(slices.Chunk(q.Counts, 2)), sum)
}

// sparkline draws the expected count at half height.
func sparkline(counts []int) string {
	bars, total := []rune("▁▂▃▄▅▆▇█"), sum(counts)
	barOf := func(count int) rune { return bars[min(7*count*len(counts)/(2*total), len(bars)-1)] }
	return string(lists.Map(counts, barOf))
}

// Page returns the verdict and the rank plots as a web page.
func (r *Result) Page(source *job.Source) *page.Calibration {
	p := &page.Calibration{
		Title: cmp.Or(source.Tree.Input.Title, source.Tree.Source.Name), Passed: r.Verdict == Passed,
		Verdict: r.sentence(), Table: r.rankTable(false),
		Facts: []page.Fact{
			{Name: "Model", Value: source.Recipe.Model},
			{Name: "Sets", Value: fmt.Sprintf("%s, of which %d could not be fitted and %d mixed slowly", diag.Grouped(r.Sets), r.Unfitted, r.Unmixed)},
			{Name: "Samplers", Value: strings.Join(r.Samplers, ", ")},
			{Name: "Seed", Value: strconv.FormatUint(source.Recipe.Seed, 10)}, {Name: "Version", Value: version.String()},
		},
	}
	for _, q := range r.Quantities {
		p.Histograms = append(p.Histograms, page.RankHistogram{Name: q.Name, Counts: histogram(q, r.Sets)})
	}
	return p
}
