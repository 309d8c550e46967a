package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"golang.org/x/term"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A console is where a command writes: results to out, and everything else to err.
type console struct {
	out, err io.Writer
	// quiet hides progress and notes, but never warnings.
	quiet bool
	// fitsAtOnce tells the collector how many fits share the heap; 0 means one.
	fitsAtOnce atomic.Uint64
	// cancel ends the call in hand, and endStage stops showing its present stage.
	cancel   context.CancelFunc
	endStage func()
	bar      *progress
}

// options has package fit report to the console, and holds the process to its threads.
func (c *console) options(quiet bool, threads int) fit.Options {
	c.quiet = quiet
	limitThreads(threads)
	return fit.Options{Threads: threads, Notify: c.notify, Progress: c.follow}
}

// stoppable returns the context for a call. Ctrl-C ends it while chains run, and at other times ends the process.
func (c *console) stoppable() (ctx context.Context) {
	ctx, c.cancel = context.WithCancel(context.Background())
	return ctx
}

func (c *console) notify(d fit.Diagnostic) {
	if !c.quiet || d.Kind != fit.Note {
		fmt.Fprintln(c.err, d.Text)
	}
}

// show prints the diagnostics that an error carries.
func (c *console) show(err error) {
	for _, d := range fit.Explain(err) {
		c.notify(d)
	}
}

func (c *console) notef(format string, args ...any) { c.show(diag.Notef(diag.Pos{}, format, args...)) }

func (c *console) warnf(format string, args ...any) {
	c.show(diag.Warningf(diag.Pos{}, format, args...))
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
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
