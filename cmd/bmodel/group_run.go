package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/groups"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/many"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// groupFlags split the data into series that are fitted apart.
type groupFlags struct {
	By []string `group:"Many series" placeholder:"COLUMN" help:"Fit the rows of each value of these columns on their own: --by State,Sex."`
}

// split loads a recipe and groups its rows.
func (g groupFlags) split(c *console, recipe job.Recipe, draws int) (*groups.Fitter, runfolder.GroupRun, error) {
	var run runfolder.GroupRun
	if slices.Contains(g.By, "") {
		return nil, run, usagef("--by has an empty name; give columns, as in --by State,Sex")
	}
	source, err := c.load(recipe)
	if err != nil {
		return nil, run, err
	}
	split, err := source.Data.GroupBy(g.By...)
	if err != nil {
		return nil, run, err
	}
	columns := split.Columns()
	if len(slices.Compact(slices.Sorted(slices.Values(columns)))) < len(columns) {
		return nil, run, usagef("--by names a column twice; name each once")
	}
	if split.Len() == 0 {
		return nil, run, errors.New("the data have no rows, so --by finds no groups")
	}
	run = runfolder.GroupRun{
		Recipe: recipe, Inputs: source.Inputs, Title: cmp.Or(source.Tree.Input.Title, source.Tree.Source.Name),
		By: columns, Groups: split.Len(), Draws: draws,
	}
	return &groups.Fitter{Source: source, Groups: split, Draws: draws}, run, nil
}

// reopenFitter reads a saved run's model and groups from its folder alone.
func (c *console) reopenFitter(folder *runfolder.GroupFolder) (*groups.Fitter, error) {
	source, err := job.Reload(folder.Files)
	if err != nil {
		return nil, err
	}
	split, err := source.Data.GroupBy(folder.By...)
	if err != nil {
		return nil, err
	}
	if split.Len() != folder.Groups {
		return nil, fmt.Errorf("this bmodel finds %d groups in the data of %s, where bmodel %s found %d; run the model again", split.Len(), folder.Dir, folder.Version, folder.Groups)
	}
	if folder.Version != version.String() {
		c.warnf("the run in %s was begun by bmodel %s, so what this one adds may come from other draws of the same posterior", folder.Dir, folder.Version)
	}
	return &groups.Fitter{Source: source, Groups: split, Draws: folder.Draws}, nil
}

// checkForGroups refuses the output flags that only a single fit can honour.
func (o outputFlags) checkForGroups() error {
	if o.Figures != "" {
		return usagef("--figures is for a single fit; with --by, save figures from the pages of --report, or fit one group with --where")
	}
	if err := o.checkReport(); err != nil || o.Report == "" {
		return err
	}
	return checkPage(filepath.Join(pagesBeside(o.Report), groups.IndexName))
}

func (r *runCommand) runGroups(c *console, recipe job.Recipe, settings job.Settings) error {
	if err := r.checkForGroups(); err != nil {
		return err
	}
	if r.Shard.Count > 0 && r.Out == "" {
		return usagef("--shard needs --out DIR, a folder of its own for `bmodel merge` to read")
	}
	fitter, run, err := r.split(c, recipe, settings.Draws)
	if err != nil {
		return err
	}
	run.Shard, run.Pages = r.Shard, r.Report != ""
	dir := r.Out
	if dir == "" {
		dir, err = os.MkdirTemp("", "bmodel-groups-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	folder, err := runfolder.CreateGroups(dir, run, r.Force)
	if err != nil {
		return err
	}
	journal, err := folder.OpenJournal(r.Shard, runfolder.Continue)
	if err != nil {
		return err
	}
	defer journal.Close()
	results := &groupResults{journal: journal, dir: r.Out, threads: r.Threads, pages: folder.PagesDir(), fitter: fitter}
	if r.Out == "" {
		results.pages = pagesBeside(r.Report)
	}
	return c.fitGroups(results, r.outputFlags)
}

// fitGroups fits the groups that are left, until they end or Ctrl-C stops them, and shows the results of all.
func (c *console) fitGroups(r *groupResults, output outputFlags) error {
	c.warnOfFolder(r.journal.Folder.Files)
	left := r.journal.Left()
	if left == 0 {
		return c.presentGroups(r, output)
	}
	if err := r.prepare(c, r.journal.Folder.Pages || output.Report != ""); err != nil {
		return err
	}
	err := c.inParallel(r.threads, "group", func(ctx context.Context, pool many.Pool) error { return r.fitter.FitInto(ctx, r.journal, pool) })
	if r.dir != "" {
		err = cmp.Or(err, r.journal.Sync())
	}
	cure := "With --out DIR, a stopped run can be resumed."
	if r.dir != "" {
		cure = "The groups that are finished are saved. " + finishCure(r.journal.Folder)
	}
	switch {
	case errors.Is(err, context.Canceled):
		c.show(diag.Warningf(diag.Pos{}, "stopped early, with %s still to fit", diag.Count(r.journal.Left(), "group")).WithCure("%s", cure))
		output.Strict, output.Report, output.Tables = false, "", ""
		if err := c.presentGroups(r, output); err != nil && !errors.Is(err, statusFault) {
			return err
		}
		return statusInterrupted
	case err != nil:
		return diag.Errorf(diag.Pos{}, "%v", err).WithCure("%s", cure)
	}
	return c.presentGroups(r, output)
}

// inParallel runs many fits under one progress bar, until Ctrl-C.
func (c *console) inParallel(threads int, noun string, work func(context.Context, many.Pool) error) error {
	ctx, stop := interruptible()
	defer stop()
	pool := many.Pool{Threads: threads}
	c.fitsAtOnce.Store(uint64(pool.Cores()))
	if p := c.newProgress(); p != nil {
		defer p.close()
		pool.Progress = func(done, total int) {
			p.show("Fitted "+diag.Grouped(done)+" of "+diag.Count(total, noun), int64(done), int64(total))
		}
	}
	return work(ctx, pool)
}

func finishCure(folder *runfolder.GroupFolder) string {
	dir := shellWord(folder.Dir)
	if _, err := os.Stat(folder.SlurmDir()); err == nil {
		return fmt.Sprintf("Once its jobs have ended, resubmit what is left with `bmodel submit --again %s`, or finish it here with `bmodel resume %[1]s`.", dir)
	}
	return fmt.Sprintf("If it is not still running, go on with `bmodel resume %s`.", dir)
}

func (r *resumeCommand) resumeGroups(c *console) error {
	if r.Draws != nil {
		return usagef("a run by groups keeps no draws to lengthen; run it again with --draws, and with --where for the groups that need them")
	}
	if err := r.checkForGroups(); err != nil {
		return err
	}
	folder, err := runfolder.OpenGroups(r.Dir)
	if err != nil {
		return err
	}
	if _, err := (effortFlags{Threads: r.Threads}).settings(folder.Recipe); err != nil {
		return err
	}
	shard, access := cmp.Or(r.Shard, folder.Shard), runfolder.Continue
	if folder.Shard.Count > 0 && shard != folder.Shard {
		return usagef("%s is for shard %v, not %v", r.Dir, folder.Shard, shard)
	}
	if r.Restart {
		access = runfolder.Restart
	}
	journal, err := folder.OpenJournal(shard, access)
	if err != nil {
		return err
	}
	defer journal.Close()
	if shard.Count == 0 && !r.Restart {
		parts, err := groups.Parts(folder)
		if err == nil {
			err = gather(parts, journal)
		}
		if err != nil {
			return err
		}
	}
	if journal.Damaged > 0 && journal.Left() > 0 {
		c.warnf("%s had %s damaged, whose groups are fitted again", r.Dir, diag.Count(journal.Damaged, "result"))
	}
	size := shard.Size(folder.Groups)
	c.notef("%s of %s in %s finished already", diag.Grouped(size-journal.Left()), diag.Count(size, "group"), r.Dir)
	return c.fitGroups(savedGroups(journal, r.Threads), r.outputFlags)
}

func savedGroups(journal *runfolder.Journal, threads int) *groupResults {
	return &groupResults{journal: journal, dir: journal.Folder.Dir, threads: threads, pages: journal.Folder.PagesDir()}
}

// presentSavedGroups shows what a folder holds so far.
func (c *console) presentSavedGroups(dir string, output outputFlags) error {
	if err := output.checkForGroups(); err != nil {
		return err
	}
	folder, err := runfolder.OpenGroups(dir)
	if err != nil {
		return err
	}
	journal, err := folder.OpenJournal(folder.Shard, runfolder.Read)
	if err != nil {
		return err
	}
	defer journal.Close()
	if left, size := journal.Left(), folder.Shard.Size(folder.Groups); left == size && size > 0 {
		return diag.Errorf(diag.Pos{}, "the run in %s has no results yet", dir).WithCure("%s", finishCure(folder))
	} else if left > 0 {
		c.show(diag.Warningf(diag.Pos{}, "the run in %s is unfinished: it lacks %s", dir, diag.Count(left, "group")).WithCure("%s", finishCure(folder)))
	}
	return c.presentGroups(savedGroups(journal, 0), output)
}
