// Package groups fits one model to each group of rows. The results go to a journal, and are read back one by one.
package groups

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/many"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// A Run is a run by groups. It must be closed.
type Run struct {
	Log     *result.Log
	Threads int
	// Saved is the journal of the run's folder, or nil if it has none.
	Saved *runfolder.Journal
	// Pages is the folder of the groups' pages, or "".
	Pages string
	// Fitter may be nil for a saved run, until something must be fitted.
	Fitter *Fitter

	// whole holds the results of this process's fits in full, where a folder would keep too little or there is none.
	whole *runfolder.Journal
}

// Open returns the run of one shard of a folder.
func Open(folder *runfolder.GroupFolder, shard runfolder.Shard, access runfolder.Access, log *result.Log, threads int) (*Run, error) {
	journal, err := folder.OpenJournal(shard, access)
	return &Run{Log: log, Threads: threads, Saved: journal, Pages: folder.PagesDir()}, err
}

// Ready comes before FitRest. With inFull, the run keeps more of each result than a folder does.
func (r *Run) Ready(description runfolder.GroupRun, inFull bool) (err error) {
	if inFull || r.Saved == nil {
		r.whole, err = runfolder.ScratchJournal(description)
	}
	if err == nil && r.Left() > 0 {
		err = r.needFitter()
	}
	return err
}

func (r *Run) needFitter() (err error) {
	if r.Fitter == nil {
		r.Fitter, err = reopen(r.Saved.Folder, r.Log)
	}
	return err
}

func (r *Run) journal() *runfolder.Journal { return cmp.Or(r.Saved, r.whole) }

// Left is the number of groups still to fit.
func (r *Run) Left() int { return r.journal().Left() }

// Close releases the journals.
func (r *Run) Close() (err error) {
	for _, journal := range []*runfolder.Journal{r.Saved, r.whole} {
		if journal != nil {
			err = errors.Join(err, journal.Close())
		}
	}
	return err
}

// Result returns the groups that are finished.
func (r *Run) Result() *result.Run {
	run := r.journal().Folder.GroupRun
	return &result.Run{
		Recipe: run.Recipe, Title: run.Title, Version: run.Version, By: run.By, Draws: run.Draws, Probs: result.UsualQuantiles(),
		Absent: r.Left() + run.Groups - r.journal().Shard.Size(run.Groups), Each: r.each,
	}
}

// FitRest fits the groups that have no result, with their pages and their figures if asked.
func (r *Run) FitRest(ctx context.Context, pages, figures bool) error {
	journal := r.journal()
	left := slices.DeleteFunc(draws.Span(0, journal.Folder.Groups), func(n int) bool { return !journal.Shard.Has(n) || journal.Has(n) })
	err := r.fit(ctx, left, pages, figures, func(number int, g *result.Group) error {
		return cmp.Or(appendTo(r.whole, number, g), appendTo(r.Saved, number, recordOf(g)))
	})
	if r.Saved != nil && len(left) > 0 {
		err = cmp.Or(err, r.Saved.Sync())
	}
	return err
}

func appendTo[T *result.Group | record](journal *runfolder.Journal, number int, entry T) error {
	if journal == nil {
		return nil
	}
	text, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	return journal.Append(number, text)
}

func (r *Run) fit(ctx context.Context, numbers []int, pages, figures bool, keep func(int, *result.Group) error) error {
	if len(numbers) == 0 {
		return nil
	}
	if err := r.needFitter(); err != nil {
		return err
	}
	r.Fitter.figures = figures
	if pages {
		r.Fitter.pages = r.Pages
	}
	defer r.Log.Begin(result.FittingGroups)()
	return r.Log.Pool(result.FittingGroups, r.Threads).Each(ctx, numbers, func(ctx context.Context, number, threads int) error {
		g, err := r.Fitter.fit(ctx, number, threads)
		if err != nil {
			return err
		}
		return keep(number, g)
	})
}

// DrawPages fits again, from their seeds, the groups whose pages were not drawn with them, or are damaged.
func (r *Run) DrawPages(ctx context.Context) error {
	var missing []int
	err := r.each(func(number int, g *result.Group) error {
		file := filepath.Join(r.Pages, render.PageName(number, g))
		// Without a folder, a page that this run did not draw is another run's.
		mayBeOurs := r.Saved != nil || r.Fitter.pages == r.Pages
		if g.Verdict.Status == result.Failed || mayBeOurs && outfile.IsIntact(file) {
			return nil
		}
		if _, err := os.Stat(file); err == nil && mayBeOurs {
			r.Log.Warnf("%s is damaged", file)
		}
		missing = append(missing, number)
		return nil
	})
	if err != nil || len(missing) == 0 {
		return err
	}
	r.Log.Notef("a page needs its group's draws, so %s will be drawn again from the same seeds", diag.Count(len(missing), "group"))
	err = r.fit(ctx, missing, true, false, func(_ int, g *result.Group) error {
		if g.Verdict.Status == result.Failed {
			return fmt.Errorf("cannot draw the page of %s: %s", result.Name(r.journal().Folder.By, g.Key), g.Verdict.Reason)
		}
		return nil
	})
	if err != nil && r.Saved == nil {
		r.Fitter.pages = ""
	}
	if err != nil && errors.Is(err, ctx.Err()) {
		r.Log.Warnf("stopped before the report was written")
	}
	return err
}

// each visits the finished groups in the order of their keys. It decodes a batch at a time on
// all the threads, since a serial pass would bound the gain from many cores.
func (r *Run) each(visit func(number int, g *result.Group) error) error {
	const batch = 128
	for numbers := range slices.Chunk(draws.Span(0, r.journal().Folder.Groups), batch) {
		groups := make([]*result.Group, len(numbers))
		err := many.Pool{Threads: r.Threads}.Each(context.Background(), numbers, func(_ context.Context, number, _ int) (err error) {
			groups[number%batch], err = r.read(number)
			return err
		})
		for i := 0; i < len(groups) && err == nil; i++ {
			if groups[i] != nil {
				err = visit(numbers[i], groups[i])
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// read returns nil for a group that has no result.
func (r *Run) read(number int) (g *result.Group, err error) {
	if r.whole != nil && r.whole.Has(number) {
		text, err := r.whole.Read(number)
		g = new(result.Group)
		return g, cmp.Or(err, json.Unmarshal(text, g))
	}
	text, err := r.journal().Read(number)
	if text == nil || err != nil {
		return nil, err
	}
	var kept record
	err = json.Unmarshal(text, &kept)
	return kept.group(), err
}
