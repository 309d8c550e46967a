package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"golang.org/x/term"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// outputFlags say how to show a run's results.
type outputFlags struct {
	Format string `group:"Output" default:"table" enum:"table,csv,json,none" placeholder:"FORMAT" help:"table, csv, json or none."`
	Detail bool   `group:"Output" help:"Show all of the model's report, and the summary of every monitored variable."`
	Report string `group:"Output" placeholder:"FILE.html" help:"Also write the answer, figures and diagnostics as a web page."`
	figureFlags
	tableFlags
	Strict bool `group:"Output" help:"Exit with status 3 if the run has not converged."`
	Quiet  bool `group:"Output" short:"q" help:"Hide progress and notes, but not warnings."`
}

// results is a run's draws, and what is needed to show them.
type results struct {
	recipe   job.Recipe
	draws    *draws.Set
	dir      string
	threads  int
	warnings []string
	// mayHaveGivenUp marks a run that chose its own length, unless it is known to have converged.
	mayHaveGivenUp bool
	// job compiles the model, which only its report needs.
	job func() (*job.Job, error)
	// sampledBy is the version that made a saved run.
	sampledBy string

	// chosen and probs replace the monitored columns and the usual quantiles.
	chosen []int
	probs  []float64
	// skipFigures saves the work of the report's figures, where nothing would show them.
	skipFigures bool
	// listed asks for the table of variables even after a model's answer.
	listed bool
	// joint, if set, computes the multivariate statistic.
	joint func(rows []draws.Row) (*jointStatistic, error)
}

func savedResults(folder *runfolder.Folder, threads int) *results {
	return &results{
		recipe: folder.Recipe, draws: folder.Draws, dir: folder.Dir, threads: threads, warnings: folder.Status.Warnings,
		mayHaveGivenUp: folder.Status.Finished && folder.Status.Draws == 0, sampledBy: folder.Version,
		job: sync.OnceValues(func() (*job.Job, error) { return job.Reopen(folder, threads) }),
	}
}

// findings is what is worked out from the draws.
type findings struct {
	variables
	verdict verdict.Verdict
	answer  *report.Answer
	doubts  []report.Doubt
	joint   *jointStatistic
}

// present shows the results in the form asked for.
func (c *console) present(r *results, o outputFlags) error {
	// A run that sampled until convergence needs no summary to know that it got there.
	if o.Format == "none" && !o.wantsPage() && o.Tables == "" && !o.Strict && !r.mayHaveGivenUp {
		doubts, err := c.doubts(r, nil)
		c.showDoubts(doubts, o.Format)
		return err
	}
	r.skipFigures = !o.wantsPage() && o.Format != "json"
	shown := o.Format == "table" || o.Format == "json"
	f, err := c.examine(r, o.wantsPage() || o.Tables != "" || shown && (o.Detail || r.draws.Report && r.chosen == nil))
	if err != nil {
		return err
	}
	f.doubts, err = c.doubts(r, f.answer)
	if err != nil {
		return err
	}
	switch o.Format {
	case "table":
		err = f.writeText(c.out, r, o.Detail)
	case "csv":
		err = f.writeCSV(c.out)
	case "json":
		err = writeJSON(c.out, f.document(r))
	}
	c.showDoubts(f.doubts, o.Format)
	c.show(convergenceMessages(f.verdict, r)...)
	// The report is written even if nobody is reading the output any more.
	if o.Tables != "" {
		err = cmp.Or(c.saveTables(o.Tables, nil, f.tables), err)
	}
	if o.wantsPage() {
		err = cmp.Or(c.writePage(o, r, f), err)
	}
	if err == nil && o.Strict && !f.verdict.Converged() {
		return statusNotConverged
	}
	return err
}

func (c *console) examine(r *results, withAnswer bool) (f *findings, err error) {
	f = &findings{variables: variables{probs: r.probs}}
	if f.probs == nil {
		f.probs = job.UsualQuantiles()
	}
	indices := r.chosen
	if indices == nil {
		indices = r.draws.MonitoredIndices()
	}
	f.rows, err = draws.Summarise(r.draws, indices, f.probs, r.threads)
	if err != nil {
		return nil, err
	}
	f.verdict, err = verdict.Of(r.draws, f.rows)
	if err != nil {
		return nil, err
	}
	if r.joint != nil {
		f.joint, err = r.joint(f.rows)
		if err != nil {
			return nil, err
		}
	}
	if withAnswer {
		f.answer, err = c.answer(r)
	}
	return f, err
}

// answer evaluates the model's report. The draws stay readable even if the model no longer compiles.
func (c *console) answer(r *results) (answer *report.Answer, err error) {
	j, err := r.job()
	if err != nil {
		c.show(diag.Warningf(diag.Pos{}, "the model's own report is left out, because this bmodel cannot compile the saved model").WithCure("%v", err))
		return nil, nil
	}
	if !j.HasReport() {
		return nil, nil
	}
	j.SkipFigures = r.skipFigures
	var faults diag.List
	err = c.replaying(j, func(ctx context.Context) (err error) {
		answer, faults, err = j.Answer(ctx, r.draws)
		return err
	})
	c.show(faults...)
	return answer, err
}

// replaying shows the progress of work that may run a job's chains again.
func (c *console) replaying(j *job.Job, work func(context.Context) error) error {
	var done func()
	j.ReplayProgress, done = c.progress()
	defer done()
	return work(context.Background())
}

// writeText gives a model with a report one screen: its answer, and a line on convergence.
func (f *findings) writeText(w io.Writer, r *results, detail bool) error {
	if r.recipe.PriorOnly {
		fmt.Fprint(w, job.PriorOnlyNotice+"\n\n")
	}
	if f.answer != nil {
		if err := f.answer.WriteText(w, report.TextOptions{Width: screenWidth(w), Detail: detail}); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	listed := f.answer == nil || detail || !r.draws.Report || r.listed
	if listed {
		if err := f.writeTable(w); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	_, err := fmt.Fprintln(w, f.verdict.Line())
	if caveat := f.verdict.Caveat(); caveat != "" && listed {
		_, err = fmt.Fprintln(w, caveat)
	}
	if f.joint != nil {
		_, err = fmt.Fprintln(w, f.joint)
	}
	return err
}

// screenWidth is that of a narrow terminal, and else 0 for the default.
func screenWidth(w io.Writer) int {
	if file, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width >= 40 && width < 100 {
			return width
		}
	}
	return 0
}

// A runDocument is what --format json prints.
type runDocument struct {
	Variables    variables       `json:"variables"`
	Converged    bool            `json:"converged"`
	Doubts       []string        `json:"doubts"`
	BrooksGelman *jointStatistic `json:"brooks_gelman,omitempty"`
	Model        string          `json:"model"`
	PriorOnly    bool            `json:"prior_only,omitempty"`
	Chains       int             `json:"chains"`
	Warmup       int             `json:"warmup"`
	Draws        int             `json:"draws"`
	Thin         int             `json:"thin"`
	Seed         uint64          `json:"seed"`
	Version      string          `json:"version"`
	Warnings     []string        `json:"warnings"`
	// Notes tell why the run has not converged, which means are unreliable, and what warm-up had to do.
	Notes  []string       `json:"notes"`
	Report *report.Answer `json:"report,omitempty"`
}

func (r *results) version() string {
	if r.sampledBy != "" {
		return r.sampledBy
	}
	return version.String()
}

func (f *findings) document(r *results) runDocument {
	return runDocument{
		Variables: f.variables, Converged: f.verdict.Converged(), BrooksGelman: f.joint, Model: r.recipe.Model, PriorOnly: r.recipe.PriorOnly,
		Chains: r.recipe.Chains, Warmup: r.recipe.Warmup, Draws: r.draws.Len(), Thin: r.recipe.Thin, Seed: r.recipe.Seed,
		Version: r.version(), Warnings: append([]string{}, r.warnings...), Report: f.answer, Doubts: report.DoubtTexts(f.doubts),
		Notes: f.verdict.Remarks(),
	}
}

func convergenceMessages(v verdict.Verdict, r *results) diag.List {
	reachedCap := r.mayHaveGivenUp && r.draws.Len() >= engine.Cap(r.draws.Chains(), r.draws.Monitored)
	within, lengthen := "", "Ask for more --draws, or leave that flag out to sample until convergence."
	if reachedCap {
		within, lengthen = " within the cap of "+diag.Count(r.draws.Len(), "draw")+" a chain", "Ask for more --draws."
	}
	if r.dir != "" {
		lengthen = fmt.Sprintf("Lengthen the run with `bmodel resume %s --draws %d`.", shellWord(r.dir), max(4*r.draws.Len(), 1000))
	}
	return slices.Concat(v.Notes(), v.UndefinedWarning(), v.Warning(within, lengthen))
}
