package job

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// chainThin is the spacing of data sets when some node has no generator, and so needs a chain.
const chainThin = 100

// A Simulation is data sets drawn from a model. It must be closed.
type Simulation struct {
	// Outcomes are the variables simulated as data, and Fixed the parameters whose values were given.
	Outcomes, Fixed []string
	// Parameters names the unknowns that were drawn on the way.
	Parameters []draws.Column
	// Exact is false if a Markov chain drew the sets, which are then only nearly independent.
	Exact    bool
	Messages diag.List

	drawn *draws.Set
	// design holds the source's data, with an array in place of, or after, them for each outcome.
	design   []*data.Array
	outcomes []outcome
}

// An outcome is a variable and the array that its stochastic cells go into.
type outcome struct {
	array *data.Array
	cells []program.Cell
}

// Simulate draws data sets shaped like the source's data, with the parameters that are not given drawn from their priors.
func Simulate(ctx context.Context, source *Source, given *data.Set, sets int) (*Simulation, error) {
	s, j, cells, err := planSimulation(source, given)
	if err != nil {
		return nil, err
	}
	j.Monitor(cells)
	fit, err := j.Sample(ctx, Settings{Draws: sets})
	if err != nil {
		return nil, err
	}
	if fit.Interrupted {
		return nil, errors.Join(ctx.Err(), fit.Close())
	}
	s.drawn = fit.Draws
	s.Messages.Add(fit.Troubles...)
	return s, nil
}

// planSimulation compiles the model without its outcomes, and returns their cells and then the parameters'.
func planSimulation(source *Source, given *data.Set) (*Simulation, *Job, []program.Cell, error) {
	hidden, names, err := hideOutcomes(source, given)
	if err != nil {
		return nil, nil, nil, err
	}
	j, err := Compile(hidden, 1, nil)
	if err != nil {
		return nil, nil, nil, err
	}
	s := &Simulation{Fixed: hidden.Options.Given.Names(), Messages: j.Program.Warnings()}
	recipe := &hidden.Recipe
	recipe.Chains, recipe.Warmup, recipe.Thin = 1, 0, 1
	s.Exact = !slices.ContainsFunc(j.Plan.Updates(), func(u engine.Update) bool { return u.Sampler != "forward" })
	if !s.Exact {
		recipe.Warmup, recipe.Thin = engine.DefaultWarmup, chainThin
	}
	cells, err := s.lay(j, names)
	return s, j, cells, err
}

// hideOutcomes returns the source to compile, and the names of the outcomes. These are the stochastic
// variables that have data. If none of those is at the foot of the model, the data are taken for
// parameter values, as JAGS users give them, and the outcomes are the variables at the foot.
func hideOutcomes(source *Source, given *data.Set) (*Source, []string, error) {
	hidden := *source
	hidden.Inits, hidden.Recipe.Monitor, hidden.Options.PriorOnly = nil, nil, true
	stochastic, leaves := stochasticNames(source.Tree)
	isParameter := func(a *data.Array) bool { return slices.Contains(stochastic, a.Name) }
	fixed := lists.Filter(source.Options.Settings, isParameter)
	hidden.Options.Settings = slices.DeleteFunc(slices.Clone(source.Options.Settings), isParameter)
	supplied, err := source.Data.MapAll(source.Options.Maps)
	if err != nil {
		return nil, nil, err
	}
	outcomes := slices.DeleteFunc(slices.Clone(stochastic), func(name string) bool {
		return source.Tree.Input.Decl(name) == nil && !supplied.Has(name) && !isComputedData(source.Tree, name)
	})
	if !slices.ContainsFunc(outcomes, func(name string) bool { return slices.Contains(leaves, name) }) && len(source.Tree.Input.Decls) == 0 {
		for _, name := range outcomes {
			if array, _ := supplied.Get(name); array != nil && !given.Has(name) {
				fixed = append(fixed, array)
			}
		}
		outcomes = nil
	}
	if len(outcomes) == 0 {
		outcomes = leaves
	}
	hidden.Tree, err = withSimulatedColumns(source.Tree, supplied)
	if err != nil {
		return nil, nil, err
	}
	hidden.Options.Given, err = given.With(fixed...)
	if err != nil {
		return nil, nil, err
	}
	hidden.Data, err = withBlankColumns(source, supplied, outcomes)
	return &hidden, outcomes, err
}

func isComputedData(tree *ast.Model, name string) bool {
	return slices.ContainsFunc(ast.Targets(tree.Data), func(t ast.Target) bool { return t.Name == name })
}

// withBlankColumns lets a table of the design alone serve a model that requires its outcome's column.
func withBlankColumns(source *Source, supplied *data.Set, outcomes []string) (*data.Set, error) {
	rows := 0
	for _, name := range supplied.Names() {
		if array, _ := supplied.Get(name); array != nil && array.IsColumn && rows == 0 {
			rows = array.Dims[0]
		}
	}
	var blanks []*data.Array
	for _, decl := range source.Tree.Input.Decls {
		array, err := supplied.Match(decl.Name)
		if array == nil && err == nil && rows > 0 && decl.Kind == ast.ColumnInput && slices.Contains(outcomes, decl.Name) {
			blank := data.Vector(decl.Name, slices.Repeat([]float64{math.NaN()}, rows))
			blank.IsColumn, blanks = true, append(blanks, blank)
		}
	}
	return source.Data.With(blanks...)
}

// stochasticNames lists the variables defined by ~, and those of them on which no other depends.
func stochasticNames(tree *ast.Model) (all, leaves []string) {
	uses := map[string][]string{}
	for _, r := range ast.Relations(tree.Relations) {
		uses[r.Name] = append(uses[r.Name], ast.Uses(r.Stmt)...)
		if _, drawn := r.Stmt.(*ast.Stochastic); drawn {
			all = lists.Include(all, r.Name)
		}
	}
	parents := map[string]bool{}
	for _, name := range all {
		above := map[string]bool{}
		for pending := slices.Clone(uses[name]); len(pending) > 0; pending = pending[1:] {
			if next := pending[0]; !above[next] && next != name {
				above[next], pending = true, append(pending, uses[next]...)
			}
		}
		maps.Copy(parents, above)
	}
	return all, slices.DeleteFunc(slices.Clone(all), func(name string) bool { return parents[name] })
}

// lay builds the design, and returns the cells to record: those of the outcomes, then the parameters.
func (s *Simulation) lay(j *Job, names []string) (cells []program.Cell, err error) {
	m, source := j.Program.Model(), j.Source
	stochastic := map[*graph.Variable][]program.Cell{}
	for id := range graph.NodeID(len(m.Nodes)) {
		v := m.RelationOf(id).Variable
		for _, offset := range m.Cells(id) {
			stochastic[v] = append(stochastic[v], program.Cell{Variable: v, Offset: int(offset)})
		}
	}
	design, err := inModelOrder(source)
	if err != nil {
		return nil, err
	}
	for _, name := range source.Data.Names() {
		if array, _ := design.Get(name); array != nil {
			s.design = append(s.design, array)
		}
	}
	var parameters []program.Cell
	for _, v := range m.Variables {
		name, isColumn := strings.CutPrefix(v.Name, simulatedPrefix)
		drawn := stochastic[v]
		if isColumn {
			for offset := range v.Cells {
				drawn = append(drawn, program.Cell{Variable: v, Offset: offset})
			}
		}
		switch {
		case !isColumn && !slices.Contains(names, name):
			parameters = append(parameters, slices.DeleteFunc(drawn, func(c program.Cell) bool { return c.Ref().IsConst() })...)
		case len(drawn) > 0 && !isWrittenAsColumns(source.Tree, name):
			written := *v
			written.Name = name
			s.Outcomes, cells = append(s.Outcomes, name), append(cells, drawn...)
			s.outcomes = append(s.outcomes, outcome{s.arrayFor(&written, source), drawn})
		}
	}
	if len(cells) == 0 && len(names) > 0 {
		return nil, diag.Errorf(diag.Pos{}, "there are no values of %s to simulate", strings.Join(names, " or ")).
			WithCure("A likelihood written with dloglik has none. Write it as a distribution of the data.")
	} else if len(cells) == 0 {
		return nil, diag.Errorf(diag.Pos{}, "the model has no variable defined by ~, so there is nothing to simulate")
	}
	s.Parameters = j.Columns(parameters)
	return append(cells, parameters...), nil
}

// inModelOrder sorts the rows as the model's input block does.
func inModelOrder(source *Source) (*data.Set, error) {
	var keys []string
	for _, by := range source.Tree.Input.SortBy {
		if array, _ := source.Data.Match(columnFor(source, by.Name)); array != nil {
			keys = append(keys, array.Name)
		}
	}
	if len(keys) == 0 {
		return source.Data, nil
	}
	return source.Data.SortBy(keys...)
}

// columnFor undoes a --map of one column.
func columnFor(source *Source, name string) string {
	for _, mapping := range source.Options.Maps {
		if mapping.Name == name && len(mapping.Columns) == 1 {
			return mapping.Columns[0]
		}
	}
	return name
}

// arrayFor puts a blank array in the design, under the name that the data have for v.
func (s *Simulation) arrayFor(v *graph.Variable, source *Source) *data.Array {
	array := &data.Array{Name: v.Name, Dims: v.Dims, Values: slices.Repeat([]float64{math.NaN()}, len(v.Cells))}
	if len(v.Dims) == 0 {
		array.Dims = []int{1}
	}
	if isComputedData(source.Tree, v.Name) {
		s.Messages.Warningf(v.Pos, "the data block computes %s, so the model cannot read its simulated values back", v.Name).
			WithCure("The columns that it is computed from are written as they were. To simulate those, say in the input block how each follows from %s: simulate column = value.", v.Name)
	}
	old, _ := source.Data.Get(columnFor(source, v.Name))
	if old == nil && (source.Tree.Input.Decl(v.Name) != nil || columnFor(source, v.Name) != v.Name) {
		old, _ = source.Data.Match(columnFor(source, v.Name))
	}
	at := slices.IndexFunc(s.design, func(a *data.Array) bool { return old != nil && a.Name == old.Name })
	if at < 0 {
		s.design = append(s.design, array)
		return array
	}
	// Cells that no ~ defines, such as the start of a series, keep their values.
	old = s.design[at]
	if len(old.Values) == len(array.Values) {
		copy(array.Values, old.Values)
	}
	array.Name, array.IsColumn, s.design[at] = old.Name, old.IsColumn, array
	return array
}

// each fills the design with each set in turn, and passes the values of the parameters that gave it.
func (s *Simulation) each(visit func(set int, parameters []float64) error) error {
	return s.drawn.Rows(0, func(set int, row []float64) error {
		for _, o := range s.outcomes {
			for k, cell := range o.cells {
				o.array.Values[cell.Offset] = row[k]
			}
			row = row[len(o.cells):]
		}
		return visit(set, row)
	})
}

// Close releases the draws.
func (s *Simulation) Close() error { return s.drawn.Close() }
