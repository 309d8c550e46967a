package main

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A quick run shows no progress, and a log gets a line only now and then.
const (
	barDelay    = 300 * time.Millisecond
	logInterval = time.Minute
)

// A progress shows how far sampling has come: as a bar on a terminal, and else as notes.
type progress struct {
	console  *console
	terminal bool
	began    time.Time
	due      time.Duration
	// first is the work already done at the first update, which says nothing about speed.
	first     int64
	firstTime time.Duration

	display *mpb.Progress
	bar     *mpb.Bar
	caption atomic.Pointer[[2]string]
}

// follow shows the progress of a call to package fit.
func (c *console) follow(now fit.Progress) {
	switch {
	case now.Stage == fit.Idle:
		c.endStage()
		c.bar.close()
	case now.Total == 0:
		c.beginStage(now.Stage)
	case c.bar != nil:
		c.bar.show(phaseOf(now), now.Done, now.Total)
	}
}

func (c *console) beginStage(stage fit.Stage) {
	c.bar, c.endStage = c.newProgress(), func() {}
	switch stage {
	case fit.Reading:
		c.endStage = c.whileBusy("reading the files")
	case fit.Compiling:
		c.endStage = c.whileBusy("compiling the model")
	case fit.FittingGroups, fit.FittingSets:
		c.fitsAtOnce.Store(uint64(runtime.GOMAXPROCS(0)))
		fallthrough
	case fit.Sampling:
		c.endStage = onInterrupt(c.cancel)
	}
}

// newProgress returns nil if nothing is to be shown.
func (c *console) newProgress() *progress {
	if c.quiet {
		return nil
	}
	p := &progress{console: c, terminal: isTerminal(c.err), began: time.Now(), due: logInterval, first: -1}
	if p.terminal {
		p.due = barDelay
	}
	return p
}

func phaseOf(now fit.Progress) string {
	switch {
	case now.Stage == fit.FittingGroups:
		return "Fitted " + diag.Grouped(int(now.Done)) + " of " + diag.Count(int(now.Total), "group")
	case now.Stage == fit.FittingSets:
		return "Fitted " + diag.Grouped(int(now.Done)) + " of " + diag.Count(int(now.Total), "set")
	case now.WarmingUp:
		return "Warming up"
	}
	return "Sampling " + diag.Grouped(now.Draws) + " draws a chain"
}

func (p *progress) show(phase string, done, total int64) {
	elapsed := time.Since(p.began)
	if p.first < 0 {
		p.first, p.firstTime = done, elapsed
	}
	if elapsed < p.due {
		return
	}
	left := ""
	if since := done - p.first; since > 0 {
		remaining := time.Duration(float64(elapsed-p.firstTime) * float64(total-done) / float64(since))
		left = fmt.Sprintf(", %v left", remaining.Round(time.Second))
	}
	state := fmt.Sprintf("%d%%%s", 100*done/total, left)
	if !p.terminal {
		p.console.notef("%s: %s", phase, state)
		p.due += logInterval
		return
	}
	p.caption.Store(&[2]string{phase, state})
	if p.bar == nil {
		part := func(i int) decor.Decorator {
			return decor.Any(func(decor.Statistics) string { return p.caption.Load()[i] })
		}
		p.display = mpb.New(mpb.WithOutput(p.console.err), mpb.WithWidth(30))
		p.bar = p.display.AddBar(0, mpb.PrependDecorators(part(0)), mpb.AppendDecorators(part(1)))
	}
	p.bar.SetTotal(total, false)
	p.bar.SetCurrent(done)
}

func (p *progress) close() {
	if p != nil && p.bar != nil {
		p.bar.Abort(true)
		p.display.Wait()
		p.bar = nil
	}
}
