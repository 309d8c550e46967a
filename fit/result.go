package fit

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/groups"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/fit/internal/stack"
	"github.com/bmodel/bmodel/internal/result/report"
)

// The values of a result. docs/go-api.md describes their fields.
type (
	// A Group is one fit: its Key, Seed, Verdict, Variables, Report, Doubts and Diagnostics.
	Group = result.Group
	// A Verdict has a Status, and the Reason why a fit failed or has not converged.
	Verdict = result.Verdict
	// A Status is how a fit ended.
	Status = result.Status
	// A Variable is the posterior summary of one scalar.
	Variable = result.Variable
	// A Report is a model's own answer: Items that each hold a Sentence, Advice, a Table or a Figure.
	Report = report.Answer
	// A Table has Rows of cells under its Columns.
	Table = report.Table
	// A Figure has Marks on a pair of axes.
	Figure = report.Figure
	// A Diagnostic is a message, with its Kind, Place, Cause and Cure, and the Text that shows them.
	Diagnostic = result.Diagnostic
	// Progress gives the Stage of the work, and how much is Done of its Total.
	Progress = result.Progress
	// A Stage is a part of the work that may take long.
	Stage = result.Stage
	// A Kind says how grave a diagnostic is.
	Kind = result.Kind
)

// The statuses.
const (
	Converged    = result.Converged
	NotConverged = result.NotConverged
	Failed       = result.Failed
)

// The kinds of diagnostic.
const (
	Error   = result.Error
	Warning = result.Warning
	Note    = result.Note
	Doubt   = result.Doubt
)

// The stages of the work. Each is followed by Idle.
const (
	Idle          = result.Idle
	Reading       = result.Reading
	Compiling     = result.Compiling
	Sampling      = result.Sampling
	Replaying     = result.Replaying
	FittingGroups = result.FittingGroups
	FittingSets   = result.FittingSets
)

// A Result is all that a run found. A single fit is a run of one group. It must be closed, and serves one goroutine at a time.
type Result struct {
	Model string `json:"model"`
	// Version is that of the bmodel that sampled.
	Version string `json:"version"`
	// By has the grouping columns as the data spell them.
	By     []string `json:"by"`
	Chains int      `json:"chains"`
	// Status is the worst of the groups'. It is empty if there are none, or Options.For left the verdict out.
	Status Status `json:"status"`
	// Stopped says that the run ended early. Absent counts the groups that are not fitted yet, or are another shard's.
	Stopped bool `json:"stopped,omitempty"`
	Absent  int  `json:"absent,omitempty"`
	// Diagnostics are about the files and the run as a whole. Each group has its own.
	Diagnostics []Diagnostic `json:"diagnostics"`

	run *result.Run
	log *result.Log
	// One of these is set.
	single *single
	groups *groups.Run
}

// finish works out what an output needs, and fills in the exported fields. It closes a result that it cannot return.
func (r *Result) finish(ctx context.Context, o Output) (*Result, error) {
	if err := r.complete(ctx, o); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.Model, r.Version, r.By, r.Chains = r.run.Recipe.Model, r.run.Version, r.run.By, r.run.Recipe.Chains
	r.Absent, r.Diagnostics = r.run.Absent, slices.Clone(r.log.Kept)
	return r, nil
}

func (r *Result) complete(ctx context.Context, o Output) error {
	if r.single != nil {
		if err := r.single.examine(ctx, o); err != nil {
			return err
		}
	} else if r.run.Statuses != nil {
		return nil
	}
	err := r.run.Count()
	for _, status := range []Status{Converged, NotConverged, Failed} {
		if r.run.Statuses[status] > 0 {
			r.Status = status
		}
	}
	return err
}

// Each visits the groups in the order of their keys, until visit returns an error. They are read one by one, since
// they may be too many for memory.
func (r *Result) Each(visit func(*Group) error) error {
	return r.run.Each(func(_ int, g *Group) error { return visit(g) })
}

// Tables returns the report's tables and the posterior summary, stacked over the groups, with each
// limit of an interval in a column of its own. They have the names of the files of Output.Tables.
func (r *Result) Tables(ctx context.Context) (map[string]*Table, error) {
	if err := r.complete(ctx, Output{Format: "none", Tables: "in memory"}); err != nil {
		return nil, err
	}
	stacks, err := render.Stacks(r.log, r.run)
	if err != nil {
		return nil, err
	}
	return stack.Flat(stacks)
}

// Draws returns those of each of a single fit's Variables: the first chain's, then the second's, and so on.
func (r *Result) Draws() ([][]float64, error) {
	if r.single == nil {
		return nil, errors.New("a run by groups keeps no draws; fit one group alone, with Where and its Seed")
	}
	return r.single.set.Read(r.single.inquiry.Columns)
}

// MarshalJSON writes the exported fields, and the list "groups".
func (r *Result) MarshalJSON() ([]byte, error) {
	type fields Result
	whole := struct {
		*fields
		Groups []*Group `json:"groups"`
	}{(*fields)(r), []*Group{}}
	err := r.Each(func(g *Group) error {
		whole.Groups = append(whole.Groups, g)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(whole)
}

// Close releases the draws, and the lock on the run's folder.
func (r *Result) Close() error {
	if r.single != nil {
		return r.single.closer.Close()
	}
	return r.groups.Close()
}
