package chains

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// A chain is saved at this interval, or less often if saving would take over a fiftieth of the time.
// A run shorter than the interval is not worth waiting for the disk.
const (
	saveInterval = time.Second
	workPerSave  = 50
)

// Attach makes the run write to a folder, and go on from the folder's checkpoints.
//
// Only the build that saved a sampler's state reads it back. Any other retraces the chain from
// its seed, and so either reaches the same state or finds that it samples differently.
func (r *Run) Attach(folder *runfolder.Folder) error {
	r.folder, r.Draws, r.build = folder, folder.Draws, version.Build()
	saved := folder.Checkpoints
	together := true
	for i, c := range r.chains {
		c.nextSave = saveInterval
		restored := c.restore(saved[i])
		together = together && restored && c.reviews == r.chains[0].reviews && c.done == r.chains[0].done
		saved[i].State = nil
	}
	if together {
		return nil
	}
	// Chains are reviewed together, so if one must go through warm-up again, all must.
	// Those of a run that another build has already taken over can only warm up afresh.
	afresh := slices.ContainsFunc(saved, func(c runfolder.Checkpoint) bool { return c.Segment > 0 })
	for i, c := range r.chains {
		var err error
		switch {
		case !afresh:
			c.drawn = 0
			err = c.begin(0)
		case c.steps == 0 || !c.done:
			c.drawn = saved[i].Draws
			err = c.begin(saved[i].Segment + 1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// restore reports whether the chain now stands at its checkpoint.
func (c *chain) restore(saved runfolder.Checkpoint) bool {
	if saved.Build != c.run.build {
		return saved.Build == "" && saved.Draws == 0
	}
	reader := persist.NewReader(saved.State)
	c.Persist(reader)
	if reader.Finish() != nil {
		return false
	}
	c.segment, c.steps, c.savedSteps, c.drawn = saved.Segment, saved.Steps, saved.Steps, saved.Draws
	return true
}

// saveReviewed saves all chains after a review, if any may have been saved before it.
func (r *Run) saveReviewed() error {
	for _, c := range r.chains {
		c.savedSteps = -1
	}
	if r.folder == nil || time.Since(r.began) < saveInterval {
		return nil
	}
	return r.saveAll(true)
}

func (r *Run) saveAll(durable bool) (failed error) {
	for _, c := range r.chains {
		failed = cmp.Or(failed, c.save(durable))
	}
	return failed
}

// setAside counts the first draws of each chain as warm-up. The chains are saved before the status is. Otherwise
// a resumed run could have fewer draws, and check convergence at a length at which this run never did.
func (r *Run) setAside(count int) error {
	r.Draws.SetAside += count
	if r.folder == nil {
		return nil
	}
	if err := r.saveAll(true); err != nil {
		return err
	}
	return r.folder.SetStatus(r.status(false), true)
}

func (r *Run) status(finished bool) runfolder.Status {
	status := runfolder.Status{
		Draws: r.options.Draws, Finished: finished, SetAside: r.Draws.SetAside, Notes: r.Draws.Notes, Distrusted: r.Draws.Distrusted,
	}
	for _, d := range r.Troubles() {
		status.Warnings = append(status.Warnings, d.Error())
	}
	return status
}

func (c *chain) saveIfDue() error {
	r := c.run
	before := time.Since(r.began)
	if r.folder == nil || before < c.nextSave {
		return nil
	}
	err := c.save(true)
	after := time.Since(r.began)
	c.nextSave = after + max(saveInterval, (after-before)*workPerSave*time.Duration(len(r.chains)))
	return err
}

func (c *chain) save(durable bool) error {
	if c.steps == c.savedSteps || c.drawn < c.tape().Len() {
		return nil
	}
	writer := persist.NewWriter()
	c.Persist(writer)
	c.savedSteps = c.steps
	checkpoint := runfolder.Checkpoint{Segment: c.segment, Steps: c.steps, Build: c.run.build, State: writer.Bytes()}
	return c.run.folder.Save(c.index, checkpoint, durable)
}

// conclude saves the chains, however sampling ended, unless a panic has left one in mid-step.
func (r *Run) conclude(ended error) error {
	if _, broken := errors.AsType[*diag.InternalError](ended); broken {
		return ended
	}
	durable := time.Since(r.began) > saveInterval
	if err := r.saveAll(durable); err != nil {
		return err
	}
	return cmp.Or(r.folder.SetStatus(r.status(ended == nil), durable), ended)
}
