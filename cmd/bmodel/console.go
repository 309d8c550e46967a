package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"

	"golang.org/x/term"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// A console is where a command writes: results to out, and everything else to err.
type console struct {
	out, err io.Writer
	// quiet hides progress and notes, but never warnings.
	quiet bool
	// fitsAtOnce tells the collector how many fits share the heap; 0 means one.
	fitsAtOnce atomic.Uint64
}

func (c *console) show(messages ...*diag.Diagnostic) {
	for _, d := range messages {
		if !c.quiet || d.Severity != diag.Note {
			fmt.Fprintln(c.err, d.Error())
		}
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

// shellWord quotes a path for a command that the user is invited to paste.
func shellWord(word string) string { return diag.ShellWord(word) }

// repeat shows warnings that a run folder kept as text.
func (c *console) repeat(warnings []string) {
	for _, warning := range warnings {
		for line := range strings.SplitSeq(warning, "\n") {
			fmt.Fprintln(c.err, diag.Harmless(line))
		}
	}
}
