package chains

import (
	"context"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/verdict"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// An Inquiry says what to work out from a run's draws. The model's doubts are always evaluated.
type Inquiry struct {
	// Verdict asks for the verdict, and for a summary of each of Columns with quantiles at Probs.
	Verdict bool
	Columns []int
	Probs   []float64
	// Report asks for the model's report, and Figures for the figures in it, which are most of its work.
	Report, Figures bool
}

// Findings are the answers to an Inquiry.
type Findings struct {
	Rows    []draws.Row
	Verdict verdict.Verdict
	// Answer is nil unless the model has a report and it was asked for.
	Answer *report.Answer
	Doubts []report.Doubt
	// Faults warn of the parts of the report that could not be evaluated.
	Faults diag.List
}

// Examine is the one path from the draws of a run, made with these options, to its verdict, report and doubts.
// Without a session, as for a saved model that no longer compiles, it finds only what the draws alone show.
func Examine(ctx context.Context, s *Session, set *draws.Set, options engine.RunOptions, q Inquiry) (f Findings, err error) {
	if q.Verdict {
		f.Rows, err = draws.Summarise(set, q.Columns, q.Probs, options.Threads)
		if err != nil {
			return f, err
		}
		f.Verdict, err = verdict.Of(set, f.Rows)
	}
	if err != nil || s == nil || set.Len() == 0 {
		return f, err
	}
	asked := *s
	if !q.Report {
		asked.Program = s.Program.Doubts()
	}
	if !asked.Program.HasReport() {
		return f, nil
	}
	answer, faults, err := asked.Answer(ctx, set, options, q.Figures)
	if err != nil {
		return f, err
	}
	f.Doubts, f.Faults = answer.Doubts, faults
	if q.Report {
		f.Answer = answer
	}
	return f, nil
}

// Answer evaluates the model's report on the draws of a run with these options, replaying the run if it
// did not record what the report needs. The parts that fail are left out, each with a warning.
func (s *Session) Answer(ctx context.Context, set *draws.Set, options engine.RunOptions, figures bool) (*report.Answer, diag.List, error) {
	cells := s.Program.ReportCells()
	place := make(map[string]int, len(set.Columns))
	for i, column := range set.Columns {
		place[column.Name] = i + 1
	}
	indices := lists.Map(cells, func(cell program.Cell) int { return place[cell.Name()] - 1 })
	if slices.Contains(indices, -1) {
		options.Draws, options.Thin, options.SetAside = set.Len(), set.Thin, set.StepsSetAside()
		again, err := s.Replay(ctx, s.Refs(cells), options)
		if err != nil {
			return nil, nil, err
		}
		defer again.Close()
		set, indices = again, again.MonitoredIndices()
	}
	columns, err := set.Read(indices)
	if err != nil {
		return nil, nil, err
	}
	answer, err := s.Program.Report(func(k int) []float64 { return columns[k] }, figures)
	faults := diag.FromError(err)
	for _, fault := range faults {
		fault.Severity, fault.Message = diag.Warning, "part of the report is left out: "+fault.Message
	}
	return answer, faults, nil
}
