package job

import (
	"context"
	"slices"

	"github.com/bmodel/bmodel/internal/diag"
	"github.com/bmodel/bmodel/internal/draws"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/monitor"
	"github.com/bmodel/bmodel/internal/report"
	"github.com/bmodel/bmodel/internal/sampling"
)

// replay runs the job's chains again to record something else. Recording never changes
// how a chain moves, so it passes through the very states of the first run.
func (j *Job) replay(ctx context.Context, refs []graph.Ref, length, thin int) (*draws.Set, error) {
	options := j.options(Settings{Draws: length, Progress: j.ReplayProgress})
	options.Thin = thin
	layout := draws.Layout{Columns: make([]draws.Column, len(refs)), Monitored: len(refs)}
	run, err := sampling.Start(ctx, j.Plan, refs, layout, options)
	if err != nil {
		return nil, err
	}
	if err := run.Sample(ctx); err != nil {
		run.Draws.Close()
		return nil, err
	}
	return run.Draws, nil
}

// Answer evaluates the model's report on a run's draws, replaying the run if it did not record
// what the report needs. The parts that fail are left out, each with a warning.
func (j *Job) Answer(ctx context.Context, set *draws.Set) (*report.Answer, diag.List, error) {
	cells := j.Program.ReportCells()
	place := make(map[string]int, len(set.Columns))
	for i, column := range set.Columns {
		place[column.Name] = i + 1
	}
	indices := make([]int, len(cells))
	for k, cell := range cells {
		indices[k] = place[cell.Name()] - 1
	}
	if slices.Contains(indices, -1) {
		again, err := j.replay(ctx, monitor.Of(cells).Refs(j.Plan), set.Len(), set.Thin)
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
	answer, err := j.Program.Report(func(k int) []float64 { return columns[k] }, !j.SkipFigures)
	faults := diag.FromError(err)
	for _, fault := range faults {
		fault.Severity, fault.Message = diag.Warning, "part of the report is left out: "+fault.Message
	}
	return answer, faults, nil
}
