package unroll

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// An explanation follows computed values back through at most this many relations, in at most this many lines.
const (
	deepestExplanation = 3
	longestExplanation = 5
)

// explain adds to d the fixed values that exprs read, and where they came from.
// The expressions must have been evaluated already, in the current pass.
func (s *Scope) explain(d *diag.Diagnostic, exprs ...*expr) *diag.Diagnostic {
	s.explainReads(d, 0, exprs...)
	return d
}

// trace returns the cells that exprs read.
func (s *Scope) trace(exprs ...*expr) []read {
	var reads []read
	outer, lenient := s.reads, s.lenient
	s.reads, s.lenient = &reads, true
	for _, e := range exprs {
		if e != nil && e.kind == rangeExpr {
			s.evaluateAll(e.args)
		} else if e != nil {
			s.evaluate(e)
		}
	}
	s.reads, s.lenient = outer, lenient
	return reads
}

func (s *Scope) explainReads(d *diag.Diagnostic, depth int, exprs ...*expr) {
	if s.config.Kind == definitionBody {
		return
	}
	// Of many cells of one array, only those that look the most wrong are worth a line.
	suspicion := func(r read) int {
		switch value := s.peek(r.variable, r.offset); {
		case !value.IsConst():
			return -1
		case !s.g.Range(value).Finite:
			return 2
		case value.Float() < 0:
			return 1
		}
		return 0
	}
	reads, counts, worst := s.trace(exprs...), map[*variable]int{}, map[*variable]int{}
	for _, r := range reads {
		counts[r.variable]++
		worst[r.variable] = max(worst[r.variable], suspicion(r))
	}
	for _, r := range reads {
		if level := worst[r.variable]; suspicion(r) == level && (level > 0 || counts[r.variable] <= 3) {
			s.explainCell(d, r.variable, r.offset, depth)
		}
	}
	s.explainSources(d, slices.DeleteFunc(reads, func(r read) bool {
		_, computed := owner(r.variable.computers, r.offset)
		return !computed || worst[r.variable] > 0 || counts[r.variable] <= 3 || suspicion(r) < 0
	}))
}

// explainSources names the data behind computed cells that are too many to list, such as those of a matrix.
func (s *Scope) explainSources(d *diag.Diagnostic, cells []read) {
	const mostFollowed = 400
	var sources []*variable
	offsets, seen := map[*variable][]int{}, map[read]bool{}
	for next := 0; next < len(cells) && next < mostFollowed; next++ {
		cell := cells[next]
		if seen[cell] {
			continue
		}
		seen[cell] = true
		v := cell.variable
		if number, computed := owner(v.computers, cell.offset); computed {
			outer := s.frame
			cells = append(cells, s.trace(s.enterPass(v, number).value)...)
			s.frame = outer
			continue
		}
		if offsets[v] == nil {
			sources = append(sources, v)
		}
		offsets[v] = append(offsets[v], cell.offset)
	}
	for _, v := range sources {
		if len(offsets[v]) > 3 {
			s.explainSize(d, v.Name)
			continue
		}
		for _, offset := range offsets[v] {
			s.explainData(d, v, offset)
		}
	}
}

func (s *Scope) explainCell(d *diag.Diagnostic, v *variable, offset, depth int) {
	number, computed := owner(v.computers, offset)
	if !computed {
		s.explainData(d, v, offset)
		return
	}
	outer := s.frame
	r := s.enterPass(v, number)
	added := addLine(d, r.target.At, "%s is %s, computed here", v.CellName(offset), Number(v.Cells[offset].Float()))
	if added && depth < deepestExplanation {
		s.explainReads(d, depth+1, r.value)
	}
	s.frame = outer
}

func (s *Scope) explainData(d *diag.Diagnostic, v *variable, offset int) {
	if v.data == nil {
		return
	}
	if outer := s.config.Outer; outer != nil && outer.Defines(v.Name) {
		outer.try(func() { outer.explainCell(d, outer.variables[outer.block.byName[v.Name].number], offset, 0) })
		return
	}
	value := Number(v.data.Values[offset])
	if lower, upper, suppressed := v.data.Bounds(offset); suppressed {
		value = fmt.Sprintf("suppressed (%s to %s)", Number(lower), Number(upper))
	}
	addLine(d, diag.Pos{}, "%s is %s in the data%s", v.CellName(offset), value, from(v.data.Origin(offset)))
}

// explainSize says what set the size of an array.
func (s *Scope) explainSize(d *diag.Diagnostic, name string) {
	sym := s.block.byName[name]
	switch {
	case sym == nil:
	case sym.declared != nil:
		d.WithRelated(sym.declared.at, "%s is declared here", name)
	case s.config.Outer != nil && s.config.Outer.Defines(name):
		s.config.Outer.explainSize(d, name)
	case s.variables[sym.number].data != nil:
		if source := from(s.variables[sym.number].data.Position()); source != "" {
			addLine(d, diag.Pos{}, "%s comes from the data%s", name, source)
		}
	case len(sym.relations) > 0:
		d.WithRelated(sym.relations[0].target.At, "%s is defined here", name)
	}
}

// addLine adds a related line unless d has it, or has enough.
func addLine(d *diag.Diagnostic, at diag.Pos, format string, args ...any) bool {
	line := diag.Related{Pos: at, Message: fmt.Sprintf(format, args...)}
	if len(d.Related) >= longestExplanation || slices.Contains(d.Related, line) {
		return false
	}
	d.Related = append(d.Related, line)
	return true
}

func from(p data.Position) string {
	if p.File == "" {
		return ""
	}
	return " (" + p.String() + ")"
}

// stated gives "n - 1 is 0", or "it is 0" where the expression is just that number.
func stated(e *expr, value string) string {
	if e.String() == value || e.kind == constantExpr {
		return "it is " + value
	}
	return e.String() + " is " + value
}

func (s *Scope) missingError(v *variable, offset int, at *expr) *diag.Diagnostic {
	name := v.CellName(offset)
	if v.data == nil && !v.isDefinedAt(offset) && len(v.symbol.relations) > 0 {
		return diag.Errorf(at.pos(), "%s is used here, but is never defined", name).
			WithRelated(v.symbol.relations[0].target.At, "other elements of %s are defined here", v.Name).
			WithCure("Define it, check the ranges of the loops, or narrow the index to the elements that exist.")
	}
	d := diag.Errorf(at.pos(), "%s is missing (NA), but its value is needed here", name)
	s.explainCell(d, v, offset, 0)
	if s.config.Kind != ModelBlock {
		return d.WithCure("Supply the value, or leave that row out of the data.")
	}
	example := name
	if index, ok := at.syntax.(*ast.Index); ok && !at.costly {
		example = ast.String(index)
	}
	return d.WithCure("Supply the value, leave that row out of the data, or give %s a distribution with ~ so that it is imputed.", example)
}

// notFixed is the error for an expression that depends on an unknown where it may not.
func (s *Scope) notFixed(e *expr, role string) *diag.Diagnostic {
	culprit := e.String()
	for _, r := range s.trace(e) {
		if !s.peek(r.variable, r.offset).IsConst() {
			culprit = r.variable.CellName(r.offset)
			break
		}
	}
	d := diag.Errorf(e.pos(), "%s must be fixed by the data, but %s is random", role, culprit)
	if s.config.Kind == ReportBlock {
		return d.WithCure("Summarise it first, with post.mode() for example.")
	}
	return d.WithCure("Supply its value as data; or cover every possible value, and switch terms off with a factor such as (j <= %s).", culprit)
}

// DataError turns a fault in a data file into a diagnostic.
func DataError(err error) *diag.Diagnostic {
	if d, ok := errors.AsType[*diag.Diagnostic](err); ok {
		return d
	}
	fault, ok := errors.AsType[*data.Error](err)
	if !ok {
		return diag.Errorf(diag.Pos{}, "%v", err)
	}
	if fault.Column != "" {
		return diag.Errorf(DataPos(fault.Position), "column %q: %s", fault.Column, fault.Message)
	}
	return diag.Errorf(DataPos(fault.Position), "%s", fault.Message)
}

// DataPos returns a place in a data file as the place of a diagnostic.
func DataPos(p data.Position) diag.Pos {
	if p.File == "" {
		return diag.Pos{}
	}
	return diag.Pos{Source: &diag.Source{Name: p.File}, Line: p.Line}
}

// ShapeError is the error for values given for v in another shape.
func ShapeError(given *data.Array, v *graph.Variable) *diag.Diagnostic {
	dims := given.Dims
	if len(given.Values) == 1 {
		dims = nil
	}
	return diag.Errorf(DataPos(given.Position()), "%s is %s here, but %s in the model", v.Name, library.Describe(dims), library.Describe(v.Dims)).
		WithCure("Give a value for each element, with NA for any that should be left alone.")
}
