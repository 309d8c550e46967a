package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/calibrate"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/many"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/internal/version"
)

// With fewer sets or draws than these, a pass would mean nothing.
const (
	leastSets  = 20
	leastDraws = 100
)

type calibrateCommand struct {
	modelFlags
	Sets    int      `group:"Sampling" default:"200" help:"The number of data sets. More find smaller faults."`
	Monitor []string `group:"Sampling" sep:"none" placeholder:"NAME" help:"What to rank (default: the model's own list and its unknowns)."`
	Chains  int      `group:"Sampling" default:"1" help:"The number of chains for each set."`
	Warmup  int      `group:"Sampling" default:"${warmup}" help:"The steps in which each chain tunes itself."`
	Draws   int      `group:"Sampling" default:"1000" help:"Draws from each chain. A set that mixes slowly gets up to 16 times as many."`
	Seed    uint64   `group:"Sampling" default:"1" help:"The same seed gives the same sets and ranks."`
	Threads int      `group:"Sampling" placeholder:"N" help:"Cores to use (default: all). It never changes the result."`
	Format  string   `group:"Output" default:"table" enum:"table,json" placeholder:"table|json" help:"table or json."`
	Report  string   `group:"Output" placeholder:"FILE.html" help:"Also write the verdict and the rank plots as a web page."`
	Quiet   bool     `group:"Output" short:"q" help:"Hide progress and notes, but not warnings."`
}

func (calibrateCommand) Help() string {
	return `It draws parameters from the priors, which must be proper, simulates data shaped like yours, and fits them. If sampling is right, the true values have uniform ranks among the posterior draws. The exit status is 1 unless the model passes.

Examples:

  bmodel calibrate line.bm --data design.csv
  bmodel calibrate my-prior.bm --sets 1000 --report ranks.html`
}

func (k *calibrateCommand) Run(c *console) error {
	c.quiet = k.Quiet
	recipe, err := k.recipe(chainFlags{Monitor: k.Monitor, Chains: k.Chains, Warmup: k.Warmup, Thin: 1, Seed: k.Seed})
	if err != nil {
		return err
	}
	if k.Sets < leastSets || k.Draws < leastDraws {
		return usagef("a calibration needs --sets of %d or more, and --draws of %d or more", leastSets, leastDraws)
	}
	if _, err := (effortFlags{&k.Draws, k.Threads}).settings(recipe); err != nil {
		return err
	}
	if err := (outputFlags{Report: k.Report}).checkReport(); err != nil {
		return err
	}
	source, err := c.load(recipe)
	if err != nil {
		return err
	}
	trials, err := job.NewTrials(context.Background(), source, k.Sets)
	if err != nil {
		return err
	}
	defer trials.Close()
	c.explainSimulation(trials.Simulation)
	c.show(trials.Unnormalised...)
	var result *calibrate.Result
	err = c.inParallel(k.Threads, "set", func(ctx context.Context, pool many.Pool) (err error) {
		result, err = calibrate.Run(ctx, trials, calibrate.Options{Sets: k.Sets, Draws: k.Draws, Chains: k.Chains, Seed: k.Seed}, pool)
		return err
	})
	if errors.Is(err, context.Canceled) {
		c.warnf("stopped before every set was fitted, so there is no verdict")
		return statusInterrupted
	} else if err != nil {
		return err
	}
	return k.present(c, source, result)
}

func (k *calibrateCommand) present(c *console, source *job.Source, result *calibrate.Result) error {
	if result.Unfitted > 0 {
		c.show(diag.Warningf(diag.Pos{}, "%s of the %s could not be fitted; the first gave this:", diag.Grouped(result.Unfitted), diag.Count(k.Sets, "set")))
		c.repeat([]string{result.Fault})
	}
	if result.Unmixed > 0 {
		c.warnf("in %s of the %s, some ESS stayed below %d", diag.Grouped(result.Unmixed), diag.Count(k.Sets, "set"), calibrate.TargetESS)
	}
	err := outfile.Buffered(func(w *bufio.Writer) error {
		if k.Format == "json" {
			return writeJSON(w, result)
		}
		answer := report.Answer{Items: []report.Item{{Table: rankTable(result, true)}, {Sentence: "Samplers: " + strings.Join(result.Samplers, ", ") + "."}, {Sentence: calibrationVerdict(result)}}}
		return answer.WriteText(w, report.TextOptions{Width: screenWidth(c.out)})
	})(c.out)
	if k.Report != "" {
		if err := outfile.Write(k.Report, outfile.Buffered(func(w *bufio.Writer) error { return k.page(source, result).Write(w) })); err != nil {
			return err
		}
		c.notef("wrote the report %s", k.Report)
	}
	if err == nil && result.Verdict != calibrate.Passed {
		return statusFault
	}
	return err
}

func calibrationVerdict(r *calibrate.Result) string {
	var failed []string
	for _, q := range r.Quantities {
		if q.Failed {
			failed = append(failed, q.Name)
		}
	}
	const narrow = "Narrow the priors until the simulated data are plausible, or ask for more --warmup and --draws."
	switch {
	case r.Verdict == calibrate.Inconclusive && r.Unnormalised > 0:
		return "INCONCLUSIVE: the ranks are uniform, but a density of your own is not normalised, and the simulation may share that fault. `bmodel check` names it."
	case r.Verdict == calibrate.Inconclusive:
		return fmt.Sprintf("INCONCLUSIVE: %s of the %s could not be fitted or mixed too slowly. %s", diag.Grouped(r.Unfitted+r.Unmixed), diag.Count(r.Sets, "set"), narrow)
	case r.Verdict == calibrate.Passed:
		return fmt.Sprintf("Passed: over %s, no ranks depart from uniform. The least p-value is %.2g, and one below %.2g would fail.", diag.Count(r.Sets, "set"), r.Quantities[0].P, r.Threshold())
	}
	text := fmt.Sprintf("FAILED: the ranks of %s are not uniform, which befalls a correct sampler in under %g%% of calibrations. ", draws.Abridge(failed, 6), 100*calibrate.Level)
	if r.Unmixed > 0 {
		return text + "Slow mixing may be the cause. " + narrow
	}
	return text + "Check that each density of your own integrates to 1 for all values of its parameters."
}

// rankTable lists the quantities, the worst first. For a terminal it draws the ranks, and keeps to one screen.
func rankTable(r *calibrate.Result, terminal bool) *report.Table {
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
func histogram(q calibrate.Quantity, sets int) (counts []int) {
	const leastPerBin = 25
	if sets >= leastPerBin*calibrate.Bins {
		return q.Counts
	}
	for pair := range slices.Chunk(q.Counts, 2) {
		counts = append(counts, pair[0]+pair[1])
	}
	return counts
}

// sparkline draws the expected count at half height.
func sparkline(counts []int) string {
	bars, total := []rune("▁▂▃▄▅▆▇█"), 0
	for _, count := range counts {
		total += count
	}
	var line []rune
	for _, count := range counts {
		line = append(line, bars[min(7*count*len(counts)/(2*total), len(bars)-1)])
	}
	return string(line)
}

func (k *calibrateCommand) page(source *job.Source, r *calibrate.Result) *page.Calibration {
	p := &page.Calibration{
		Title: cmp.Or(source.Tree.Input.Title, source.Tree.Source.Name), Passed: r.Verdict == calibrate.Passed,
		Verdict: calibrationVerdict(r), Table: rankTable(r, false),
		Facts: []page.Fact{
			{Name: "Model", Value: k.Model},
			{Name: "Sets", Value: fmt.Sprintf("%s, of which %d could not be fitted and %d mixed slowly", diag.Grouped(r.Sets), r.Unfitted, r.Unmixed)},
			{Name: "Samplers", Value: strings.Join(r.Samplers, ", ")},
			{Name: "Seed", Value: strconv.FormatUint(k.Seed, 10)}, {Name: "Version", Value: version.String()},
		},
	}
	for _, q := range r.Quantities {
		p.Histograms = append(p.Histograms, page.RankHistogram{Name: q.Name, Counts: histogram(q, r.Sets)})
	}
	return p
}
