package job

import (
	"context"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// replay runs the job's chains again, to record other expressions at the states of the first run.
func (j *Job) replay(ctx context.Context, refs []graph.Ref, length, thin, stepsSetAside int) (*draws.Set, error) {
	defer j.Log.Begin(result.Replaying)()
	options := j.options(length, result.Replaying)
	options.Thin, options.SetAside = thin, stepsSetAside
	return j.Replay(ctx, refs, options)
}

// Examine answers an inquiry into a run's draws, and gives each doubt the command that it recommends.
func (j *Job) Examine(ctx context.Context, set *draws.Set, q chains.Inquiry) (chains.Findings, error) {
	defer j.Log.Begin(result.Replaying)()
	found, err := chains.Examine(ctx, j.Session, set, j.options(0, result.Replaying), q)
	for i, doubt := range found.Doubts {
		if doubt.Try != nil {
			found.Doubts[i].Command = j.Source.command(doubt.Try)
		}
	}
	return found, err
}
