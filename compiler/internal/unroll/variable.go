package unroll

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// A variable is a symbol's array in one scope. Plain data have no Cells, and are read from data.
type variable struct {
	graph.Variable
	symbol     *symbol
	data       *data.Array
	shapeState state
	// sized says that the data or a declaration gave the dimensions, so that the
	// variable's own loops can use them, as in for (i in 1:length(y)).
	sized bool
	// computers and drawers give, for each cell, the task that defines it by <- or by ~, counted from 1.
	computers, drawers []int32
	states             []state
	observed           bool
	// twins holds the literal forms of the cells that a comparison reads, and Missing elsewhere.
	twins      []graph.Ref
	twinStates []state
}

type read struct {
	variable *variable
	offset   int
}

func owner(owners []int32, offset int) (number int32, owned bool) {
	if owners == nil {
		return 0, false
	}
	return owners[offset] - 1, owners[offset] != 0
}

func (v *variable) isDefinedAt(offset int) bool {
	_, computed := owner(v.computers, offset)
	_, drawn := owner(v.drawers, offset)
	return computed || drawn
}

// shaped returns a symbol's variable, with its dimensions known.
func (s *Scope) shaped(sym *symbol) *variable {
	v := s.variables[sym.number]
	if v.shapeState != done && (v.shapeState != running || !v.sized) {
		s.need(v, shapeTask)
	}
	return v
}

// peek returns a cell, which may be Missing.
func (s *Scope) peek(v *variable, offset int) graph.Ref {
	cell := s.built(v, offset)
	if !cell.IsConst() && s.wantsTwins() {
		return s.twin(v, offset)
	}
	return cell
}

// built is peek, without regard to literal mode.
func (s *Scope) built(v *variable, offset int) graph.Ref {
	if s.reads != nil {
		*s.reads = append(*s.reads, read{v, offset})
	}
	if v.Cells == nil {
		if v.data != nil && (v.shapeState == done || !math.IsNaN(v.data.Values[offset])) {
			return graph.Const(v.data.Values[offset])
		}
		s.need(v, shapeTask)
	}
	if v.Cells[offset] != graph.Missing {
		return v.Cells[offset]
	}
	if number, computed := owner(v.computers, offset); computed {
		s.need(v, number)
	}
	if number, drawn := owner(v.drawers, offset); drawn && v.Cells[offset] == graph.Missing {
		switch {
		case s.standIns != nil:
			v.Cells[offset] = s.g.Input(graph.Unknown())
			s.standIns[v.Cells[offset]] = nodeKey{v.symbol, number}
		case v.states[number] == failed && s.config.Kind == ModelBlock:
			// A stand-in lets the faults of the node's children be found too.
			v.Cells[offset] = s.g.Input(graph.Unknown())
		default:
			s.need(v, number)
		}
	}
	return v.Cells[offset]
}

// cell returns a cell that the expression at reads.
func (s *Scope) cell(v *variable, offset int, at *expr) graph.Ref {
	value := s.peek(v, offset)
	if value != graph.Missing {
		return value
	}
	undefined := v.data == nil && v.states != nil && !v.isDefinedAt(offset)
	if undefined && s.config.Kind != ReportBlock || !s.lenient {
		s.fail(s.missingError(v, offset, at))
	}
	s.sawMissing = true
	return value
}

// namedConstants holds the names that stand for constants unless they are defined or supplied.
var namedConstants = map[string]graph.Ref{"TRUE": graph.One, "FALSE": graph.Zero, "Inf": graph.Inf, "NA": graph.Missing}

func (s *Scope) isSupplied(name string) bool {
	if _, ok := namedConstants[name]; ok {
		return true
	}
	if s.config.Expressions != nil {
		if _, ok := s.config.Expressions(name); ok {
			return true
		}
	}
	if s.config.Data == nil {
		return false
	}
	array, err := s.config.Data.Array(name)
	return array != nil || err != nil
}

// supply gives a variable what comes from outside the block, and reports whether anything does.
func (s *Scope) supply(v *variable) bool {
	defined := len(v.symbol.relations) > 0
	if defined && s.config.Kind == ReportBlock {
		return false
	}
	if s.config.Expressions != nil {
		if value, ok := s.config.Expressions(v.Name); ok {
			v.Tensor = value
			return true
		}
	}
	if s.config.Data != nil {
		array, err := s.config.Data.Array(v.Name)
		if err != nil {
			s.fail(DataError(err))
		}
		if array != nil {
			v.data, v.Dims = array, array.Dims
			if len(array.Dims) == 1 && len(array.Values) == 1 && !slices.ContainsFunc(v.symbol.relations, (*relation).isIndexed) {
				v.Dims = nil
			}
			return true
		}
	}
	if value, ok := namedConstants[v.Name]; ok && !defined {
		v.Tensor = graph.ScalarTensor(value)
		return true
	}
	return false
}

func (r *relation) isIndexed() bool { return r.indices != nil }

// fill gives a defined variable its cells: the data where there are any.
func (s *Scope) fill(v *variable) {
	v.Cells = make([]graph.Ref, graph.CellsIn(v.Dims))
	for offset := range v.Cells {
		v.Cells[offset] = graph.Missing
		if v.data != nil {
			v.Cells[offset] = graph.Const(v.data.Values[offset])
		}
	}
	for offset, number := range v.drawers {
		_, computed := owner(v.computers, offset)
		if number == 0 || !computed && v.Cells[offset] == graph.Missing {
			continue
		}
		v.observed = true
		if s.config.PriorOnly {
			v.Cells[offset] = graph.Missing
		}
	}
	s.fixGiven(v)
}

// fixGiven sets the stochastic cells for which values are given.
func (s *Scope) fixGiven(v *variable) {
	given, err := s.config.Given.Get(v.Name)
	switch {
	case err != nil:
		s.fail(DataError(err))
	case given == nil || v.drawers == nil:
		return
	case !conform(given.Dims, v.Dims):
		s.fail(ShapeError(given, &v.Variable))
	}
	for offset, value := range given.Values {
		if v.drawers[offset] != 0 && !math.IsNaN(value) {
			v.Cells[offset] = graph.Const(value)
		}
	}
}

func (s *Scope) unknownName(v *variable) *diag.Diagnostic {
	var known []string
	for _, sym := range s.block.symbols {
		if len(sym.relations) > 0 || s.variables[sym.number].shapeState == done {
			known = append(known, sym.name)
		}
	}
	if s.config.Data != nil {
		known = append(known, s.config.Data.Names()...)
	}
	d := diag.Errorf(v.symbol.firstUse, "%s is neither defined in the model nor given in the data", v.Name).
		WithCure("Supply it as data, or define it with ~ or <-.")
	for _, r := range s.block.relations {
		for l := r.loop; l != nil; l = l.outer {
			if l.syntax.Counter == v.Name {
				return d.WithCure("%s is the counter of the loop at line %d, but this is outside that loop. Check the braces.", v.Name, l.syntax.At.Line)
			}
		}
	}
	if s.config.Kind == DataBlock {
		d.Message = v.Name + " is neither defined in the data block nor given in the data"
	}
	return d.WithSuggestion(v.Name, known)
}
