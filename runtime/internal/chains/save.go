package chains

import (
	"errors"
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
	for i, c := range r.chains {
		c.nextSave = saveInterval
		if err := c.restore(folder.Checkpoints[i]); err != nil {
			return err
		}
		folder.Checkpoints[i].State = nil
	}
	return nil
}

func (c *chain) restore(saved runfolder.Checkpoint) error {
	if saved.Build == c.run.build {
		reader := persist.NewReader(saved.State)
		c.Persist(reader)
		if reader.Finish() == nil {
			c.segment, c.steps, c.savedSteps, c.drawn = saved.Segment, saved.Steps, saved.Steps, saved.Draws
			return nil
		}
	} else if saved.Segment == 0 {
		return nil
	}
	if saved.Segment == 0 {
		return c.begin(0)
	}
	c.drawn = saved.Draws
	return c.begin(saved.Segment + 1)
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
	var failed error
	for _, c := range r.chains {
		if err := c.save(durable); failed == nil {
			failed = err
		}
	}
	if failed != nil {
		return failed
	}
	status := runfolder.Status{Draws: r.options.Draws, Finished: ended == nil}
	for _, d := range r.Troubles() {
		status.Warnings = append(status.Warnings, d.Error())
	}
	if err := r.folder.SetStatus(status, durable); err != nil {
		return err
	}
	return ended
}
