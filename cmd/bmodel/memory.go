package main

import (
	"os"
	"time"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// watchMemory ends the process with a plain message just before the runtime would end it with a trace, or the system without a word.
// The readers and the compiler refuse what they can foresee; this is for the rest.
func (c *console) watchMemory() {
	for range time.Tick(50 * time.Millisecond) {
		if !system.WouldFill(0) {
			continue
		}
		d := diag.Errorf(diag.Pos{}, "the work is too large for the %s of memory at hand", system.Bytes(float64(system.Memory())))
		if largest := system.Largest(); largest != "" {
			d.WithRelated(diag.Pos{}, "its largest part is %s", largest)
		}
		c.show(d.WithCure("Use a smaller model or fewer rows, fewer --chains or --threads, or more memory. A run saved with --out can be resumed."))
		os.Exit(int(statusFault))
	}
}

// whileBusy says now and then that work which cannot tell its progress is going on, until done is called.
func (c *console) whileBusy(what string) (done func()) {
	stop, stopped, began := make(chan struct{}), make(chan struct{}), time.Now()
	go func() {
		defer close(stopped)
		for pause := 5 * time.Second; ; pause = min(2*pause, logInterval) {
			select {
			case <-stop:
				return
			case <-time.After(pause):
				_, used := system.Held()
				c.notef("still %s, after %v and with %s of memory in use", what, time.Since(began).Round(time.Second), system.Bytes(float64(used)))
			}
		}
	}()
	return func() {
		close(stop)
		<-stopped
	}
}
