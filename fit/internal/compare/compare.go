// Package compare sets saved runs side by side, with DIC, WAIC and LOO.
package compare

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// A comparedRun is one run's part of a comparison.
type comparedRun struct {
	Dir       string           `json:"dir"`
	Model     string           `json:"model"`
	Converged bool             `json:"converged"`
	Criteria  *criteria        `json:"criteria"`
	Variables render.Summaries `json:"variables"`
	score     *job.Score
}

// A Comparison is what --format json prints.
type Comparison struct {
	Runs []*comparedRun `json:"runs"`
	// SameData is false if the criteria of the runs cannot be set against each other.
	SameData bool     `json:"same_data"`
	Shared   []string `json:"shared"`
}

// Of compares the runs in one or more folders, on the variables that selectors pick.
func Of(ctx context.Context, dirs []string, selectors []draws.Selector, threads int, log *result.Log) (*Comparison, error) {
	all := new(Comparison)
	for _, dir := range dirs {
		run, err := examine(ctx, dir, selectors, threads, log)
		if err != nil {
			return nil, err
		}
		all.Runs = append(all.Runs, run)
	}
	all.keepShared(log)
	log.Tell(all.rank()...)
	return all, nil
}

func examine(ctx context.Context, dir string, selectors []draws.Selector, threads int, log *result.Log) (*comparedRun, error) {
	folder, warnings, err := runfolder.OpenDraws(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	log.Tell(warnings...)
	q := chains.Inquiry{Verdict: true, Probs: result.UsualQuantiles()}
	q.Columns, err = folder.Select(selectors)
	if err != nil {
		return nil, diag.FromError(err)[0].WithRelated(diag.Pos{}, "in %s", dir)
	}
	found, err := chains.Examine(ctx, nil, folder.Draws, engine.RunOptions{Threads: threads}, q)
	if err != nil {
		return nil, err
	}
	run := &comparedRun{Dir: dir, Model: folder.Recipe.Model, Converged: found.Verdict.Converged()}
	run.Variables = result.Variables(found.Rows, q.Probs)
	if !run.Converged {
		log.Warnf("the run in %s has not converged, so its figures may mislead; see `bmodel summary %s`", dir, diag.ShellWord(dir))
	}
	if folder.Recipe.PriorOnly {
		return run, nil
	}
	j, err := job.Reopen(folder, threads, log)
	if err != nil {
		log.Tell(diag.Warningf(diag.Pos{}, "there are no criteria for %s, because this bmodel cannot compile its model", dir).
			WithCure("%v", err))
		return run, nil
	}
	if folder.Version != version.String() {
		log.Notef("%s was sampled by bmodel %s, so its criteria may come from other draws of the same posterior", dir, folder.Version)
	}
	run.score, err = j.Score(ctx, folder.Draws)
	return run, err
}

// keepShared leaves each run the rows that all have. They are matched by label, since an index
// can stand for another level in other data.
func (all *Comparison) keepShared(log *result.Log) {
	byTitle := make([]map[string]result.Variable, len(all.Runs))
	for i, run := range all.Runs {
		byTitle[i] = map[string]result.Variable{}
		for _, row := range run.Variables {
			byTitle[i][row.Title()] = row
		}
	}
	all.Shared = []string{}
	for _, row := range all.Runs[0].Variables {
		if !slices.ContainsFunc(byTitle, func(rows map[string]result.Variable) bool { return rows[row.Title()].Name == "" }) {
			all.Shared = append(all.Shared, row.Title())
		}
	}
	for i, run := range all.Runs {
		run.Variables = lists.Map(all.Shared, func(title string) result.Variable { return byTitle[i][title] })
	}
	if len(all.Shared) == 0 {
		log.Notef("the runs monitored no variable in common")
	}
}

// WriteText writes the posterior means and the criteria, for a terminal.
func (all *Comparison) WriteText(w *bufio.Writer) error {
	if len(all.Shared) > 0 {
		grid := [][]string{{""}}
		for _, run := range all.Runs {
			grid[0] = append(grid[0], "  "+run.Dir, "95% interval")
		}
		for k, title := range all.Shared {
			cells, scale := []string{title}, math.Inf(1)
			for _, run := range all.Runs {
				if own := render.Scale(run.Variables[k]); own > 0 {
					scale = min(scale, own)
				}
			}
			for _, run := range all.Runs {
				row := run.Variables[k]
				cells = append(cells, render.ToScale(row.Mean, scale), render.ToScale(row.Quantiles[0], scale)+" to "+render.ToScale(row.Quantiles[2], scale))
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
	for _, sentence := range sentences {
		fmt.Fprint(w, "\n", diag.Harmless(sentence))
	}
	return w.WriteByte('\n')
}
