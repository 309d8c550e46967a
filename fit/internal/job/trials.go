package job

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

const (
	devianceName = "deviance"
	// maxTried bounds the elements of one variable that are followed without being asked for.
	maxTried = 50
)

// Trials are data sets simulated from a model's prior, with the true values behind them. Each is fitted by the very
// model that drew it, with the simulated outcomes fixed. Only a model whose input block says how to simulate its
// columns reads each set afresh, through its data block and censoring. Goroutines may share Trials, which must be closed.
type Trials struct {
	*Simulation
	// Quantities are those whose true values are known. The last is the deviance, unless the sets are read afresh.
	Quantities []draws.Column
	// Unnormalised warns of the model's own densities that do not integrate to 1. Ranks need not show
	// that fault, since a Markov chain that draws the sets has it too.
	Unnormalised diag.List

	source Source
	afresh bool
	cells  []program.Cell
}

// NewTrials simulates. The quantities are those of the source's --monitor, or else the model's own and its unknowns.
func NewTrials(ctx context.Context, source *Source, sets int) (*Trials, error) {
	s, j, cells, err := planSimulation(source, nil)
	if err != nil {
		return nil, err
	}
	t := &Trials{Simulation: s, source: *j.Source, Unnormalised: j.Program.Unnormalised()}
	t.afresh = slices.ContainsFunc(s.outcomes, func(o outcome) bool { return strings.HasPrefix(o.cells[0].Variable.Name, simulatedPrefix) })
	if t.afresh {
		t.source = withSettingsFixed(*source, j.Program)
	} else {
		s.Messages = j.Messages // without the warnings on writing a data set out
	}
	t.source.Recipe = source.Recipe
	t.source.Recipe.Monitor = []string{devianceName} // which spares compiling the report
	var refs []graph.Ref
	for _, o := range s.outcomes {
		refs = append(refs, j.Refs(o.cells)...)
	}
	if err := t.choose(j.Program, source.Recipe.Monitor, cells[len(refs):]); err != nil {
		return nil, err
	}
	t.Quantities = j.Columns(t.cells)
	if !t.afresh {
		t.Quantities = append(t.Quantities, draws.Column{Name: devianceName})
	}
	s.drawn, err = j.replay(ctx, append(refs, t.refs(j)...), sets, j.Source.Recipe.Thin, 0)
	return t, err
}

// withSettingsFixed keeps a default, such as a horizon at the last time, from following the simulated data.
func withSettingsFixed(source Source, p program.Program) Source {
	settings := slices.Clone(source.Options.Settings)
	for _, setting := range p.Settings() {
		if !slices.ContainsFunc(settings, func(a *data.Array) bool { return a.Name == setting.Name }) {
			settings = append(settings, setting)
		}
	}
	source.Options.Settings = settings
	return source
}

func (t *Trials) choose(p program.Program, lists []string, unknowns []program.Cell) error {
	var cells []program.Cell
	limit := math.MaxInt
	if len(lists) == 0 {
		own, _ := p.Monitors()
		cells, limit = slices.Concat(own, unknowns), maxTried
	}
	named, err := program.Select(p, lists...)
	if err != nil {
		return err
	}
	cells = append(cells, named...)
	taken, counts := map[program.Cell]bool{}, map[*graph.Variable]int{}
	for _, cell := range cells {
		if cell.Variable != nil && !taken[cell] && counts[cell.Variable] < limit && !cell.Ref().IsConst() && !slices.Contains(t.Outcomes, cell.Variable.Name) {
			t.cells, taken[cell] = append(t.cells, cell), true
			counts[cell.Variable]++
		}
	}
	if len(t.cells) == 0 {
		return diag.Errorf(diag.Pos{}, "there is no unknown to calibrate").
			WithCure("The model needs a parameter with a prior, and outcomes that depend on it. The outcomes here are %s.", draws.Abridge(t.Outcomes, 8))
	}
	return nil
}

// refs builds the quantities in a job of the same model.
func (t *Trials) refs(j *Job) (refs []graph.Ref) {
	m := j.Program.Model()
	for _, cell := range t.cells {
		refs = append(refs, m.Variable(cell.Variable.Name).Cells[cell.Offset])
	}
	if t.afresh {
		return refs
	}
	var terms []graph.Term
	for id := range graph.NodeID(len(m.Nodes)) {
		if slices.Contains(t.Outcomes, m.RelationOf(id).Variable.Name) {
			terms = append(terms, graph.Term{Coef: -2, Ref: m.Nodes[id].LogDensity})
		}
	}
	return append(refs, m.Graph.Linear(0, terms...))
}

// A Trial is one simulated data set, compiled.
type Trial struct {
	*Job
	// Truth holds the true value of each quantity.
	Truth []float64
	refs  []graph.Ref
}

// Trial compiles a data set, counted from 0, to be sampled from a seed.
func (t *Trials) Trial(set int, seed uint64, threads int) (*Trial, error) {
	row := make([]float64, len(t.drawn.Columns))
	if err := t.drawn.Tapes[0].ReadAt(row, set, 0); err != nil {
		return nil, err
	}
	source, truth, err := t.withOutcomes(row)
	if err != nil {
		return nil, err
	}
	// What the data block draws is part of the design, so only the chains take the new seed.
	j, err := Compile(source, threads, nil)
	if err != nil {
		return nil, err
	}
	source.Recipe.Seed = seed
	return &Trial{j, truth, t.refs(j)}, nil
}

// withOutcomes returns the source of the set whose outcomes begin a row, and the rest of the row.
func (t *Trials) withOutcomes(row []float64) (_ *Source, rest []float64, err error) {
	source, design := t.source, slices.Clone(t.design)
	var given []*data.Array
	for _, o := range t.outcomes {
		array := *o.array
		array.Values = slices.Clone(array.Values)
		for k, cell := range o.cells {
			array.Values[cell.Offset] = row[k]
			if !t.afresh && (math.IsNaN(row[k]) || math.IsInf(row[k], 0)) {
				return nil, nil, diag.Errorf(diag.Pos{}, "the prior gave %s a value that is not a finite number", array.Name)
			}
		}
		design[slices.Index(t.design, o.array)], row = &array, row[len(o.cells):]
		given = append(given, &data.Array{Name: o.cells[0].Variable.Name, Dims: array.Dims, Values: array.Values})
	}
	if t.afresh {
		source.Data, err = data.NewSet(design...)
	} else {
		source.Options.Given, err = source.Options.Given.With(given...)
	}
	return &source, row, err
}

// Draw samples the posterior, and returns each quantity's chains of this length, end to end.
func (t *Trial) Draw(ctx context.Context, length int) ([][]float64, error) {
	set, err := t.replay(ctx, t.refs, length, t.Source.Recipe.Thin, 0)
	if err != nil {
		return nil, err
	}
	defer set.Close()
	return set.Read(set.MonitoredIndices())
}
