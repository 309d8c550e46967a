package unroll

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// A Kind says what a block's ~ does, and what becomes of missing values.
type Kind int

// The kinds of block.
const (
	// ModelBlock adds stochastic nodes to a model. To compute with a missing value is an error.
	ModelBlock Kind = iota
	// DataBlock draws each stochastic node once. Missing values pass through arithmetic.
	DataBlock
	// ReportBlock lets missing values and NaN pass through.
	ReportBlock
	definitionBody
)

// Data is the arrays that a block can read without defining them.
type Data interface {
	// Array returns the array with this name, or nil.
	Array(name string) (*data.Array, error)
	// Names lists the arrays, for suggestions.
	Names() []string
}

// Config describes a block to run.
type Config struct {
	Kind         Kind
	Statements   []ast.Stmt
	Declarations []*ast.VarDecl
	Data         Data
	// Outer is the scope that computed some of Data, and can explain it. It may be nil.
	Outer *Scope

	// Model receives the expressions, and for a ModelBlock the variables and nodes.
	Model *graph.Model
	// PriorOnly treats observations as missing.
	PriorOnly bool
	// Plain builds every expression exactly as it is written.
	Plain bool
	// Given holds values that fix stochastic nodes, whatever PriorOnly says.
	Given *data.Set
	// Rand draws the stochastic nodes of a DataBlock.
	Rand *random.Source

	// Expressions, if set, is asked for a name before Data is.
	Expressions func(name string) (graph.Tensor, bool)
	// Summaries are further functions. Each gets the condition after "given", or 1, as an extra first argument.
	Summaries map[string]*library.Function
}

// A Scope runs one block. What goes wrong is recorded in its Language's Problems.
type Scope struct {
	*workspace
	frame
	config   *Config
	language *Language
	resolver *resolver
	block    *block
	g        *graph.Graph

	variables []*variable
	relations []progress
	loops     []*passes
	caches    []cache
	tables    map[tableKey]graph.Ref
	warned    map[*expr]bool

	// constrained is nil until a circle of limits is met. standIns is set only in the scope that looks for them.
	constrained map[nodeKey]bool
	standIns    map[graph.Ref]nodeKey

	active    []task
	rebounds  []rebound
	reads     *[]read
	passCount int
	cellCount int
	nodeCount int
	growth    growth
	tooLarge  bool
	failed    bool
	// literal marks the scope of a definition that was called in literal mode, which then holds throughout.
	literal bool
	// caller is the call that a function's scope serves.
	caller diag.Pos
}

// A frame is what belongs to the task being run.
type frame struct {
	counters []int32
	loop     *loop
	depth    int
	// lenient lets a missing value be read, and sawMissing says that one was.
	lenient, sawMissing bool
}

// progress is the state of one relation.
type progress struct {
	passes *passes
	// first is the number, among its variable's tasks, of the first pass.
	first    int32
	failures int
	// plain and truncated number the relation in the model; the second is from 1, and made on demand.
	plain, truncated int
	// constraint is the twin of the relation for nodes that bound each other.
	constraint *relation
}

// Open resolves the names in a block. Nothing is run until it is asked for.
func (l *Language) Open(config Config) *Scope {
	r := l.newResolver()
	r.summaries = config.Summaries
	r.declare(config.Declarations)
	r.statements(config.Statements, nil)
	s := l.newScope(r.block, config.Model.Graph, &config, new(workspace))
	s.resolver = r
	if config.Kind == ModelBlock {
		s.publish()
	}
	return s
}

func (l *Language) newScope(b *block, g *graph.Graph, config *Config, w *workspace) *Scope {
	s := &Scope{
		workspace: w, config: config, language: l, block: b, g: g,
		relations: make([]progress, len(b.relations)), loops: make([]*passes, b.loops),
	}
	s.catchUp()
	return s
}

// catchUp makes room for the symbols and caches that the block has gained.
func (s *Scope) catchUp() {
	added := make([]variable, len(s.block.symbols)-len(s.variables))
	s.variables = slices.Grow(s.variables, len(added))
	for i := range added {
		added[i].symbol = s.block.symbols[len(s.variables)]
		added[i].Name = added[i].symbol.name
		s.variables = append(s.variables, &added[i])
	}
	s.caches = append(s.caches, make([]cache, s.block.caches-len(s.caches))...)
}

// publish lists the variables and ~ statements in the model, in the order written.
func (s *Scope) publish() {
	model := s.config.Model
	for _, r := range s.block.relations {
		v := s.variables[r.symbol.number]
		if r == r.symbol.relations[0] {
			v.Pos = r.target.At
			model.AddVariable(&v.Variable)
		}
		if r.distribution != nil {
			s.relations[r.number].plain = len(model.Relations)
			model.Relations = append(model.Relations, graph.Relation{Pos: r.target.At, Variable: &v.Variable, Distribution: r.distribution})
		}
	}
}

// Run runs every relation, and reports whether all went well.
func (s *Scope) Run() bool {
	order := s.block.parentsFirst()
	// Shapes come first, so that an oversized model is refused before any of it is built.
	for _, sym := range order {
		if len(sym.relations) > 0 && !s.tooLarge {
			s.start(task{variable: s.variables[sym.number], number: shapeTask})
		}
	}
	for _, sym := range order {
		v := s.variables[sym.number]
		for number := 0; v.shapeState == done && !s.tooLarge && number < len(v.states); number++ {
			s.start(task{variable: v, number: int32(number)})
		}
	}
	s.finishRebounds()
	s.twinDiscrepancies(order)
	s.publishTwins()
	if s.failed {
		s.CheckNames()
	}
	return !s.failed
}

// CheckNames reports each name that is read but has neither a definition nor data.
// Run does so only once something has failed, since a loop with no passes may name anything.
func (s *Scope) CheckNames() {
	for _, v := range s.variables {
		if v.symbol.firstUse != (diag.Pos{}) && !v.symbol.sizes && len(v.symbol.relations) == 0 && v.shapeState != done && !s.isSupplied(v.Name) {
			s.language.problems.addOnce(s.unknownName(v))
		}
	}
}

// An Expr is an expression resolved in a scope.
type Expr struct{ resolved *expr }

// Resolve prepares an expression that may read these loop counters.
func (s *Scope) Resolve(syntax ast.Expr, counters []string) Expr {
	s.resolver.counters = counters
	e := s.resolver.root(syntax)
	s.catchUp()
	return Expr{e}
}

// Value evaluates e at these values of its counters. Missing values pass through.
func (s *Scope) Value(e Expr, counters []int32) (value graph.Tensor, ok bool) {
	ok = s.try(func() {
		s.counters, s.lenient = counters, true
		value = keep(s.evaluate(e.resolved))
	})
	return value, ok
}

// Passes returns the values that a loop over e gives its counter.
func (s *Scope) Passes(e Expr, counters []int32) (values []int32, ok bool) {
	ok = s.try(func() {
		s.counters = counters
		over := s.loopSpan(e.resolved)
		s.checkCells(e.resolved, float64(over.count))
		values = make([]int32, over.count)
		for k := range values {
			values[k] = int32(over.at(k))
		}
	})
	return values, ok
}

// Offsets returns the offsets of the cells of a variable that a target's indices select.
func (s *Scope) Offsets(target ast.Target, of *graph.Variable) (offsets []int32, ok bool) {
	indices := lists.Map(target.Indices, func(index ast.Expr) *expr { return s.Resolve(index, nil).resolved })
	ok = s.try(func() {
		spans, dims := s.fixedSpans(of, target.At, indices)
		offsets = appendOffsets(nil, spans, dims)
	})
	return offsets, ok
}

// Defines reports whether some relation has the name on its left.
func (s *Scope) Defines(name string) bool { return s.block.defines(name) }

// Reads lists the names that are read but not defined.
func (s *Scope) Reads() []string {
	var names []string
	for _, sym := range s.block.symbols {
		if len(sym.relations) == 0 && sym.firstUse != (diag.Pos{}) {
			names = append(names, sym.name)
		}
	}
	return names
}

// Observed lists the variables with a stochastic cell whose value the data give, hidden or not.
func (s *Scope) Observed() []*graph.Variable {
	var observed []*graph.Variable
	for _, v := range s.variables {
		if v.observed {
			observed = append(observed, &v.Variable)
		}
	}
	return observed
}

// Array returns what a DataBlock that has been run computed for a name that it Defines.
func (s *Scope) Array(name string) *data.Array {
	v := s.variables[s.block.byName[name].number]
	array := data.Array{Name: name}
	if v.data != nil {
		array = *v.data
	}
	array.Dims, array.Values = v.Dims, graph.Floats(v.Cells)
	if len(array.Dims) == 0 {
		array.Dims = []int{1}
	}
	return &array
}

// keep copies a value out of the workspace.
func keep(t graph.Tensor) graph.Tensor {
	return graph.Tensor{Dims: slices.Clone(t.Dims), Cells: slices.Clone(t.Cells)}
}
