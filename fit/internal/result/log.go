package result

import (
	"github.com/bmodel/bmodel/fit/internal/many"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Progress says how far the work has come. A stage begins with a Total of 0, and is followed by Idle.
type Progress struct {
	Stage Stage
	// Done and Total count the chains' steps, or the groups or sets.
	Done, Total int64
	// Draws is the goal for each chain. It grows when a check finds that they have not converged.
	Draws     int
	WarmingUp bool
}

// A Stage is a part of the work that may take long.
type Stage string

// The stages. Chains are replayed to record what their first run did not.
const (
	Idle          Stage = ""
	Reading       Stage = "reading"
	Compiling     Stage = "compiling"
	Sampling      Stage = "sampling"
	Replaying     Stage = "replaying"
	FittingGroups Stage = "fitting groups"
	FittingSets   Stage = "fitting sets"
)

// A Log passes messages and progress to whoever made the request. Either function may be nil.
type Log struct {
	Notify   func(Diagnostic)
	Progress func(Progress)
	// Kept holds the messages about the run as a whole.
	Kept []Diagnostic
}

// Show passes on messages that are kept elsewhere.
func (l *Log) Show(list ...Diagnostic) {
	for _, d := range list {
		if l.Notify != nil {
			l.Notify(d)
		}
	}
}

// Tell shows messages and keeps them.
func (l *Log) Tell(list ...*diag.Diagnostic) {
	told := Diagnostics(list...)
	l.Kept = append(l.Kept, told...)
	l.Show(told...)
}

// Notef tells a note.
func (l *Log) Notef(format string, args ...any) { l.Tell(diag.Notef(diag.Pos{}, format, args...)) }

// Warnf tells a warning.
func (l *Log) Warnf(format string, args ...any) { l.Tell(diag.Warningf(diag.Pos{}, format, args...)) }

func (l *Log) report(p Progress) {
	if l.Progress != nil {
		l.Progress(p)
	}
}

// Begin starts a stage, and returns the function that ends it.
func (l *Log) Begin(stage Stage) (end func()) {
	l.report(Progress{Stage: stage})
	return func() { l.report(Progress{}) }
}

// Steps returns the function that follows chains through a stage.
func (l *Log) Steps(stage Stage) func(engine.Progress) {
	return func(p engine.Progress) { l.report(Progress{stage, p.Done, p.Total, p.Draws, p.WarmingUp}) }
}

// Pool returns cores whose fits are counted as the progress of a stage.
func (l *Log) Pool(stage Stage, threads int) many.Pool {
	return many.Pool{Threads: threads, Progress: func(done, total int) {
		l.report(Progress{Stage: stage, Done: int64(done), Total: int64(total)})
	}}
}
