// Package assemble takes a syntax tree and data to a graph.Model, and answers
// what a command needs to know about it: monitors, starting values and the report.
package assemble

import (
	"math"
	"slices"
	"sync"

	"github.com/bmodel/bmodel/compiler/internal/answer"
	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/stdlib"
)

// Options is compiler.Options, which describes the fields and is converted to this type.
type Options struct {
	Library   *stdlib.Library
	Maps      []data.Mapping
	Settings  []*data.Array
	Seed      uint64
	PriorOnly bool
	Plain     bool
	Given     *data.Set
}

// A Program is a compiled model. It is not safe for concurrent use.
type Program struct {
	tree     *ast.Model
	options  Options
	inputs   *inputs
	model    *graph.Model
	observed []*graph.Variable
	monitors []program.Cell
	deviance bool
	warnings diag.List
	// dataVariables holds the data that have been asked for as variables.
	dataVariables map[string]*graph.Variable
	// language knows which distributions the model defines itself.
	language *unroll.Language
}

// dataStream is far from the streams of any chain.
const dataStream = math.MaxUint64

var builtIn = sync.OnceValue(stdlib.New)

// Compile builds the model in tree on the data in set. An error is a diag.List, warnings included.
func Compile(tree *ast.Model, set *data.Set, options Options) (*Program, error) {
	if options.Library == nil {
		options.Library = builtIn()
	}
	p := &Program{tree: tree, options: options, model: graph.NewModel(), dataVariables: map[string]*graph.Variable{}}
	p.model.Plain = options.Plain
	problems := new(unroll.Problems)
	for _, warning := range tree.Warnings {
		problems.Add(warning)
	}
	p.build(set, problems)
	p.warnings = problems.List()
	if problems.HasErrors() {
		return nil, p.warnings
	}
	return p, nil
}

func (p *Program) build(set *data.Set, problems *unroll.Problems) {
	p.inputs = bindInputs(p.tree, set, p.options, problems)
	if problems.HasErrors() {
		return
	}
	p.tree = withoutOrphans(p.tree, p.inputs.has, problems)
	p.warnOfCodesAsNumbers(problems)
	if problems.HasErrors() {
		return
	}
	p.language = unroll.NewLanguage((*library.Library)(p.options.Library), p.tree, problems)
	prepared := p.language.Open(unroll.Config{
		Kind: unroll.DataBlock, Statements: slices.Concat(p.inputs.defaults, p.tree.Data), Declarations: p.tree.Vars,
		Data: p.inputs, Model: graph.NewModel(), Rand: random.New(p.options.Seed, dataStream),
	})
	scope := p.language.Open(unroll.Config{
		Kind: unroll.ModelBlock, Statements: p.tree.Relations, Declarations: p.tree.Vars, Data: p.inputs,
		Outer: prepared, Model: p.model, Plain: p.options.Plain, PriorOnly: p.options.PriorOnly, Given: p.fixedParameters(problems),
	})
	if !p.inputs.prepare(prepared, p.tree) {
		return
	}
	if scope.Run() {
		p.observed = scope.Observed()
		p.label()
		p.override(problems)
		p.checkGiven(problems)
		if p.options.PriorOnly {
			p.checkProper(problems)
			p.warnOfHiddenTricks(problems)
		}
		p.warnOfMisreadData(problems)
		p.resolveMonitors()
		answer.Open(p.language, problems, p.tree, p)
	}
}

// Model returns the graph.
func (p *Program) Model() *graph.Model { return p.model }

// Warnings returns the warnings and notes that every run should show, those of parsing included.
func (p *Program) Warnings() diag.List { return p.warnings }

// Observed lists the stochastic variables that have data, whether or not PriorOnly hides them.
func (p *Program) Observed() []*graph.Variable { return p.observed }

// Data returns an array as the model sees it, mapped, sorted or computed by the data block, or nil.
func (p *Program) Data(name string) *data.Array {
	array, _ := p.inputs.Array(name) // one that is unusable and unused is as good as absent
	return array
}

// Settings returns the value in force of each declared setting.
func (p *Program) Settings() []*data.Array {
	var settings []*data.Array
	for _, decl := range p.tree.Input.Decls {
		if array := p.Data(decl.Name); decl.Kind == ast.SettingInput && array != nil {
			settings = append(settings, array)
		}
	}
	return settings
}

// Variable returns a variable of the model, or data as a variable of constants, or nil.
func (p *Program) Variable(name string) *graph.Variable {
	if v := p.model.Variable(name); v != nil {
		return v
	}
	if v := p.dataVariables[name]; v != nil {
		return v
	}
	array := p.Data(name)
	if array == nil {
		return nil
	}
	v := &graph.Variable{Name: name, Tensor: graph.Tensor{Dims: array.Dims, Cells: lists.Map(array.Values, graph.Const)}}
	if len(array.Dims) == 1 && len(array.Values) == 1 {
		v.Dims = nil
	}
	p.dataVariables[name] = v
	return v
}

// HasReport reports whether the model has tables, figures or sentences of its own.
func (p *Program) HasReport() bool { return len(p.tree.Report.Items) > 0 }

// ReportCells lists the random cells whose draws Report needs.
func (p *Program) ReportCells() []program.Cell {
	var cells []program.Cell
	for _, v := range p.openReport(new(unroll.Problems)).Variables() {
		for offset, cell := range v.Cells {
			if !cell.IsConst() {
				cells = append(cells, program.Cell{Variable: v, Offset: offset})
			}
		}
	}
	return cells
}

// Report evaluates the report block, with or without its figures. draws returns the pooled draws of the k-th of ReportCells,
// which it does not change. With an error, a diag.List, the answer holds the items that did not fail.
func (p *Program) Report(draws func(k int) []float64, figures bool) (*report.Answer, error) {
	problems := new(unroll.Problems)
	result := p.openReport(problems).Evaluate(draws, figures)
	if p.options.PriorOnly {
		result.Doubts = nil // the data were not used, so they contradict nothing
	}
	return result, problems.List().Only(diag.Error).Err()
}

func (p *Program) openReport(problems *unroll.Problems) *answer.Report {
	language := unroll.NewLanguage((*library.Library)(p.options.Library), p.tree, problems)
	return answer.Open(language, problems, p.tree, p)
}

// Array returns the data with this name, or nil, for the report to read.
func (p *Program) Array(name string) (*data.Array, error) { return p.inputs.Array(name) }

// Names lists the model's variables and its data.
func (p *Program) Names() []string { return append(p.inputs.Names(), p.model.Names()...) }

func (p *Program) override(problems *unroll.Problems) {
	for _, sample := range p.tree.Samplers {
		override := graph.Override{Pos: sample.Method.At, Sampler: sample.Method.Name}
		for _, name := range sample.Names {
			switch v := p.model.Variable(name.Name); {
			case v != nil && p.isStochastic(v):
				override.Variables = append(override.Variables, v)
			case !sample.Inherited:
				problems.Add(diag.Errorf(name.At, "%s is not defined by ~, so it has no sampler to choose", name.Name).
					WithSuggestion(name.Name, p.stochasticNames()))
			}
		}
		if len(override.Variables) > 0 {
			p.model.Overrides = append(p.model.Overrides, override)
		}
	}
}

func (p *Program) isStochastic(v *graph.Variable) bool {
	return slices.ContainsFunc(p.model.Relations, func(r graph.Relation) bool { return r.Variable == v })
}

func (p *Program) stochasticNames() []string {
	return lists.Map(p.model.Relations, func(r graph.Relation) string { return r.Variable.Name })
}

// fixedParameters returns the given values. With PriorOnly it adds the settings that the model reads, so that one
// which fixes a parameter is not hidden as an observation.
func (p *Program) fixedParameters(problems *unroll.Problems) *data.Set {
	if !p.options.PriorOnly {
		return p.options.Given
	}
	var read []string
	for _, r := range ast.Relations(p.tree.Relations) {
		read = append(read, ast.Uses(r.Stmt)...)
	}
	given, err := p.options.Given.With(slices.DeleteFunc(slices.Clone(p.options.Settings), func(a *data.Array) bool {
		return !slices.Contains(read, a.Name) || p.options.Given.Has(a.Name)
	})...)
	if err != nil {
		problems.Add(unroll.DataError(err))
	}
	return given
}

func (p *Program) checkGiven(problems *unroll.Problems) {
	for _, name := range p.options.Given.Names() {
		if v := p.model.Variable(name); v == nil || !p.isStochastic(v) {
			problems.Add(diag.Errorf(positionOf(p.options.Given, name), "a value is given for %s, which the model does not define by ~", name).
				WithCure("Only stochastic nodes can be fixed; what is computed follows from them.").WithSuggestion(name, p.stochasticNames()))
		}
	}
}

// checkProper refuses to draw from a prior that is no distribution.
func (p *Program) checkProper(problems *unroll.Problems) {
	refused := map[int32]bool{}
	for id, node := range p.model.Nodes {
		id := graph.NodeID(id)
		interval, hasInterval := p.model.Interval(id)
		bounded := hasInterval && !math.IsInf(interval.Hi-interval.Lo, 0)
		if relation := p.model.RelationOf(id); relation.Distribution.Improper && p.model.Chart(id) != nil && !bounded && !refused[node.Relation] {
			refused[node.Relation] = true
			problems.Add(diag.Errorf(relation.Pos, "%s has the improper distribution %s, so it cannot be drawn without data", p.model.Name(id), relation.Distribution.Name).
				WithCure("Replace it with a proper prior, in a file that extends this model if you like, or fix its value."))
		}
	}
}

func positionOf(set *data.Set, name string) diag.Pos {
	if array, _ := set.Get(name); array != nil {
		return unroll.DataPos(array.Position())
	}
	return diag.Pos{}
}
