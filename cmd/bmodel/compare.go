package main

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/internal/version"
)

type compareCommand struct {
	Dirs    []string `arg:"" name:"dir" sep:"none" help:"Folders written by run --out."`
	Monitor []string `sep:"none" placeholder:"NAME" help:"Show only these variables: a, a,b or Y[1:3,]."`
	Format  string   `default:"table" enum:"table,json" placeholder:"FORMAT" help:"table or json."`
	Threads int      `placeholder:"N" help:"Cores to use (default: all)."`
	Quiet   bool     `short:"q" help:"Hide progress and notes, but not warnings."`
}

func (compareCommand) Help() string {
	return `It shows the variables that the runs share, and how well each model predicts the data. For that it samples each run again, so it takes about as long as they did.

Examples:

  bmodel compare usual sceptical
  bmodel compare poisson negative-binomial --monitor aapc --format json`
}

// A comparedRun is one run's part of a comparison.
type comparedRun struct {
	Dir       string    `json:"dir"`
	Model     string    `json:"model"`
	Converged bool      `json:"converged"`
	Criteria  *criteria `json:"criteria"`
	Variables variables `json:"variables"`
	score     *job.Score
}

// A comparison is what --format json prints.
type comparison struct {
	Runs []*comparedRun `json:"runs"`
	// SameData is false if the criteria of the runs cannot be set against each other.
	SameData bool     `json:"same_data"`
	Shared   []string `json:"shared"`
}

func (m *compareCommand) Run(c *console) error {
	c.quiet = m.Quiet
	selectors, err := draws.ParseSelectors(m.Monitor...)
	if err != nil {
		return usagef("--monitor: %w", err)
	}
	if _, err := (effortFlags{Threads: m.Threads}).settings(job.Recipe{Chains: 1, Thin: 1}); err != nil {
		return err
	}
	var all comparison
	for _, dir := range m.Dirs {
		run, err := m.examine(c, dir, selectors)
		if err != nil {
			return err
		}
		all.Runs = append(all.Runs, run)
	}
	all.keepShared(c)
	c.show(all.rank()...)
	if m.Format == "json" {
		return writeJSON(c.out, all)
	}
	return outfile.Buffered(all.writeText)(c.out)
}

func (m *compareCommand) examine(c *console, dir string, selectors []draws.Selector) (*comparedRun, error) {
	folder, err := savedRun{dir}.open(c)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	indices, err := folder.Select(selectors)
	if err != nil {
		return nil, diag.FromError(err)[0].WithRelated(diag.Pos{}, "in %s", dir)
	}
	run := &comparedRun{Dir: dir, Model: folder.Recipe.Model, Variables: variables{probs: job.UsualQuantiles()}}
	run.Variables.rows, err = draws.Summarise(folder.Draws, indices, job.UsualQuantiles(), m.Threads)
	if err != nil {
		return nil, err
	}
	v, err := verdict.Of(folder.Draws, run.Variables.rows)
	if err != nil {
		return nil, err
	}
	run.Converged = v.Converged()
	if !run.Converged {
		c.warnf("the run in %s has not converged, so its figures may mislead; see `bmodel summary %s`", dir, shellWord(dir))
	}
	if folder.Recipe.PriorOnly {
		return run, nil
	}
	j, err := job.Reopen(folder, m.Threads)
	if err != nil {
		c.show(diag.Warningf(diag.Pos{}, "there are no criteria for %s, because this bmodel cannot compile its model", dir).WithCure("%v", err))
		return run, nil
	}
	if folder.Version != version.String() {
		c.notef("%s was sampled by bmodel %s, so its criteria may come from other draws of the same posterior", dir, folder.Version)
	}
	return run, c.replaying(j, func(ctx context.Context) (err error) {
		run.score, err = j.Score(ctx, folder.Draws)
		return err
	})
}

// keepShared leaves each run the rows that all have. They are matched by label, since an index
// can stand for another level in other data.
func (all *comparison) keepShared(c *console) {
	byTitle := make([]map[string]draws.Row, len(all.Runs))
	for i, run := range all.Runs {
		byTitle[i] = map[string]draws.Row{}
		for _, row := range run.Variables.rows {
			byTitle[i][row.Title()] = row
		}
	}
	all.Shared = []string{}
	for _, row := range all.Runs[0].Variables.rows {
		if !slices.ContainsFunc(byTitle, func(rows map[string]draws.Row) bool { return rows[row.Title()].Name == "" }) {
			all.Shared = append(all.Shared, row.Title())
		}
	}
	for i, run := range all.Runs {
		run.Variables.rows = nil
		for _, title := range all.Shared {
			run.Variables.rows = append(run.Variables.rows, byTitle[i][title])
		}
	}
	if len(all.Shared) == 0 {
		c.notef("the runs monitored no variable in common")
	}
}

func (all *comparison) writeText(w *bufio.Writer) error {
	if len(all.Shared) > 0 {
		grid := [][]string{{""}}
		for _, run := range all.Runs {
			grid[0] = append(grid[0], "  "+run.Dir, "95% interval")
		}
		for k, title := range all.Shared {
			cells, scale := []string{title}, math.Inf(1)
			for _, run := range all.Runs {
				if own := scaleOf(run.Variables.rows[k]); own > 0 {
					scale = min(scale, own)
				}
			}
			for _, run := range all.Runs {
				row := run.Variables.rows[k]
				cells = append(cells, toScale(row.Mean, scale), toScale(row.Quantiles[0], scale)+" to "+toScale(row.Quantiles[2], scale))
			}
			grid = append(grid, cells)
		}
		fmt.Fprint(w, "Posterior means\n")
		if err := table.Write(w, "  ", 1, grid); err != nil {
			return err
		}
	}
	cells, sentences := all.criteriaTable()
	if len(cells) == 1 {
		return nil
	}
	fmt.Fprint(w, "\nPrediction of the data (lower is better)\n")
	if err := table.Write(w, "  ", 1, cells); err != nil {
		return err
	}
	for i, sentence := range sentences {
		sentences[i] = "\n" + diag.Harmless(sentence)
	}
	_, err := fmt.Fprintln(w, strings.Join(sentences, ""))
	return err
}
