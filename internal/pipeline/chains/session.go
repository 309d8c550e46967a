package chains

import (
	"context"
	"fmt"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// A Session is a compiled model with its samplers chosen, its monitors resolved and its starting values
// read. Every run starts from one, whether a command or a Go program asks. It is not safe for concurrent use.
type Session struct {
	Program program.Program
	Plan    engine.Plan
	// Messages are the warnings and notes of compiling and planning.
	Messages diag.List

	recording *recording
	inits     []map[*graph.Variable][]float64
}

// Setup says how to prepare a compiled model for sampling.
type Setup struct {
	engine.Options
	// Monitor holds lists such as "a,Y[1:3,]". With none, the model's own list and its report are recorded.
	Monitor []string
	// Inits holds starting values, which go to the chains in turn. With none, those in the model's file are used.
	Inits []*data.Set
}

// A Planner chooses the samplers for a graph.
type Planner func(*graph.Model, engine.Options) (engine.Plan, error)

// Open prepares a model for sampling. An error is a diag.List, the warnings so far included.
func Open(model *program.Handle, planner Planner, setup Setup) (*Session, error) {
	if len(setup.Inits) == 0 {
		setup.Inits = model.Inits()
	}
	p := model.Program()
	s := &Session{Program: p}
	s.Messages.Add(p.Warnings()...)
	for _, set := range setup.Inits {
		inits, messages := p.Inits(set)
		s.inits = append(s.inits, inits)
		s.Messages.Add(messages...)
	}
	cells, notes, err := program.Monitored(p, setup.Monitor)
	s.Messages.Add(notes...)
	s.Messages.Add(diag.FromError(err)...)
	if s.Messages.HasErrors() {
		return nil, s.Messages
	}
	s.Monitor(cells)
	s.recording.density = true
	switch doubts := p.Doubts(); {
	case p.HasReport() && len(setup.Monitor) == 0:
		s.recording.add(p.ReportCells())
		s.recording.report = true
	case doubts.HasReport():
		// Doubts are shown whatever is monitored, and would otherwise cost a replay.
		s.recording.add(doubts.ReportCells())
	}
	s.Plan, err = planner(p.Model(), setup.Options)
	if err != nil {
		return nil, append(s.Messages, diag.FromError(err)...)
	}
	for _, warning := range s.Plan.Warnings() {
		s.Messages.Add(&warning)
	}
	return s, nil
}

// Monitor makes later runs record these cells and nothing else.
func (s *Session) Monitor(cells []program.Cell) { s.recording = recordingOf(cells) }

// Refs returns the expression of each distinct cell.
func (s *Session) Refs(cells []program.Cell) []graph.Ref {
	return refsOf(s.Plan, recordingOf(cells).cells)
}

// Columns names each distinct cell.
func (s *Session) Columns(cells []program.Cell) []draws.Column {
	return recordingOf(cells).layout(s.Program.Model()).Columns
}

// Start finds starting values for every chain, and samples nothing.
func (s *Session) Start(ctx context.Context, options engine.RunOptions) (*Run, error) {
	return s.start(ctx, refsOf(s.Plan, s.recording.cells), s.recording.layout(s.Program.Model()), options)
}

// Restart is Start for chains that are to record what an earlier run of the same model did, in the same order.
func (s *Session) Restart(ctx context.Context, layout draws.Layout, options engine.RunOptions) (*Run, error) {
	var cells []program.Cell
	for _, column := range layout.Values() {
		found, err := program.Select(s.Program, column.Name)
		if err != nil {
			return nil, err
		}
		if len(found) != 1 {
			return nil, fmt.Errorf("the run recorded %s, which this bmodel does not read as one value", column.Name)
		}
		cells = append(cells, found...)
	}
	return s.start(ctx, refsOf(s.Plan, cells), layout, options)
}

func (s *Session) start(ctx context.Context, columns []graph.Ref, layout draws.Layout, options engine.RunOptions) (*Run, error) {
	options.Inits = s.inits
	return Start(ctx, s.Plan, columns, layout, options)
}

// Replay runs the chains again to record something else. Recording never changes how a chain moves,
// so it passes through the very states of the first run, if options has its SetAside. The caller closes the draws.
func (s *Session) Replay(ctx context.Context, columns []graph.Ref, options engine.RunOptions) (*draws.Set, error) {
	layout := draws.Layout{Columns: make([]draws.Column, len(columns)), Monitored: len(columns)}
	run, err := s.start(ctx, columns, layout, options)
	if err != nil {
		return nil, err
	}
	if err := run.Sample(ctx); err != nil {
		run.Draws.Close()
		return nil, err
	}
	return run.Draws, nil
}
