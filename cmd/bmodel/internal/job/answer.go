package job

import (
	"context"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime"
)

// replay runs the job's chains again, to record other expressions at the states of the first run.
func (j *Job) replay(ctx context.Context, refs []graph.Ref, length, thin, stepsSetAside int) (*draws.Set, error) {
	options := j.options(Settings{Draws: length, Progress: j.ReplayProgress})
	options.Thin, options.SetAside = thin, stepsSetAside
	return j.Replay(ctx, refs, options)
}

// Answer evaluates the model's report on a run's draws. The parts that fail are left out, each with a warning.
func (j *Job) Answer(ctx context.Context, set *draws.Set) (*report.Answer, diag.List, error) {
	return j.answer(ctx, j.Session, set)
}

// Doubts is Answer for the doubts alone. It returns nil if the model can raise none.
func (j *Job) Doubts(ctx context.Context, set *draws.Set) (*report.Answer, diag.List, error) {
	session := *j.Session
	session.Program = j.Program.Doubts()
	if !session.Program.HasReport() {
		return nil, nil, nil
	}
	return j.answer(ctx, &session, set)
}

func (j *Job) answer(ctx context.Context, session *runtime.Session, set *draws.Set) (*report.Answer, diag.List, error) {
	answer, faults, err := session.Answer(ctx, set, j.options(Settings{Progress: j.ReplayProgress}), !j.SkipFigures)
	if err != nil {
		return nil, nil, err
	}
	if j.Source.Recipe.PriorOnly {
		answer.Doubts = nil // the data were not used, so they contradict nothing
	}
	for i, doubt := range answer.Doubts {
		if doubt.Try != nil {
			answer.Doubts[i].Command = j.Source.command(doubt.Try)
		}
	}
	return answer, faults, nil
}
