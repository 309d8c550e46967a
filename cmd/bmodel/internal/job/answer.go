package job

import (
	"context"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// replay runs the job's chains again, to record other expressions at the states of the first run.
func (j *Job) replay(ctx context.Context, refs []graph.Ref, length, thin int) (*draws.Set, error) {
	options := j.options(Settings{Draws: length, Progress: j.ReplayProgress})
	options.Thin = thin
	return j.Replay(ctx, refs, options)
}

// Answer evaluates the model's report on a run's draws. The parts that fail are left out, each with a warning.
func (j *Job) Answer(ctx context.Context, set *draws.Set) (*report.Answer, diag.List, error) {
	return j.Session.Answer(ctx, set, j.options(Settings{Progress: j.ReplayProgress}), !j.SkipFigures)
}
