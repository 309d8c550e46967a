package unroll

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A tableKey names a block of an array by the offsets of its first and last cells.
// With no variable, it names the table of the numbers 1 to last.
type tableKey struct {
	variable    *variable
	first, last int
	literal     bool
}

// selectCell builds one element of an array with random indices, as a choice
// among the box of cells that the indices' ranges can reach.
func (s *Scope) selectCell(v *variable, e *expr, spans []span, dims, position []int) graph.Ref {
	heights := s.heights()
	box, indices := s.spans.take(len(spans)), s.cells.take(len(spans))
	key, stride, randoms := tableKey{variable: v, literal: s.wantsTwins()}, 1, 0
	for k, p := range spans {
		if p.random && !p.list[position[k]].IsConst() {
			indices[k] = p.list[position[k]]
			box[k] = s.reach(v, e.args[k], indices[k], dims[k])
			randoms++
		} else {
			box[k] = span{first: p.at(position[k]), count: 1}
		}
		key.first += (box[k].first - 1) * stride
		key.last += (box[k].largest() - 1) * stride
		stride *= dims[k]
	}
	if randoms == 0 {
		return s.cell(v, key.first, e)
	}
	table, known := s.tables[key]
	if !known {
		table = s.makeTable(key, s.tableCells(v, e, appendOffsets(nil, box, dims)))
	}
	flat, terms, stride := 1.0, make([]graph.Term, 0, 4), 1
	for k, p := range box {
		if p.random {
			index, first := indices[k], p.first
			if r := s.g.Range(index); randoms > 1 && (r.Lo < 1 || r.Hi > float64(dims[k]) || !r.Integer) {
				// An index past its own dimension must give NaN, not a cell of the next column.
				index, first = s.g.Select(s.identity(p.count), s.g.Shift(index, float64(1-first))), 1
			}
			flat, terms = flat-float64(first*stride), append(terms, graph.Term{Coef: float64(stride), Ref: index})
		}
		stride *= p.count
	}
	s.cutBack(heights)
	return s.g.Select(table, s.g.Linear(flat, terms...))
}

// reach returns the values in 1..size that a random index can take.
func (s *Scope) reach(v *variable, e *expr, index graph.Ref, size int) span {
	r := s.g.Range(index)
	if !r.Integer && r.Finite {
		s.fail(diag.Errorf(e.pos(), "an index must be a whole number, but %s is continuous", e).
			WithCure("Give it a discrete distribution such as dcat, or wrap it in round() or trunc()."))
	}
	first, last := max(math.Ceil(r.Lo), 1), min(math.Floor(r.Hi), float64(size))
	if first > last {
		s.fail(diag.Errorf(e.pos(), "%s is always out of range%s: it lies between %s and %s, and %s is %s",
			e, s.where(), Number(r.Lo), Number(r.Hi), v.Name, library.Describe(v.Dims)))
	}
	if (r.Lo < 1 || r.Hi > float64(size)) && s.config.Kind == ModelBlock {
		s.warnOfReach(v, e, index, size)
	}
	return span{first: int(first), count: int(last-first) + 1, random: true}
}

// warnOfReach says that an index may leave its array. That is certain for a node, shifted or not;
// the range of anything more involved may be too wide, and earns only a note.
func (s *Scope) warnOfReach(v *variable, e *expr, index graph.Ref, size int) {
	if s.warned[e] {
		return
	}
	if s.warned == nil {
		s.warned = map[*expr]bool{}
	}
	s.warned[e] = true
	d := diag.Notef(e.pos(), "if %s can fall outside 1 to %d, those values are ruled out, since %s has no such element", e, size, v.Name)
	if _, _, inner := s.g.Unwrap(index); s.g.Op(inner) == graph.OpInput && s.g.Range(inner).Finite {
		r := s.g.Range(index)
		d = diag.Warningf(e.pos(), "%s ranges from %s to %s, but only 1 to %d select an element of %s, so the other values are ruled out",
			e, Number(r.Lo), Number(r.Hi), size, v.Name).WithCure("Add 1 to an index that counts from 0. If the cut is meant, truncate its distribution with T(,).")
	}
	s.record(d)
}

func (s *Scope) tableCells(v *variable, e *expr, offsets []int32) []graph.Ref {
	cells := lists.Map(offsets, func(offset int32) graph.Ref { return s.peek(v, int(offset)) })
	first := slices.Index(cells, graph.Missing)
	if first < 0 || s.config.Kind != ModelBlock {
		return cells
	}
	hole := int(offsets[first])
	if allMissing(cells) {
		s.fail(s.missingError(v, hole, e))
	}
	d := diag.Warningf(e.pos(), "%s may select %s, which has no value, so that choice is ruled out", e, v.CellName(hole))
	s.record(d.WithCure("Give it a value, unless the index can never select it."))
	return cells
}

func (s *Scope) makeTable(key tableKey, cells []graph.Ref) graph.Ref {
	if s.tables == nil {
		s.tables = map[tableKey]graph.Ref{}
	}
	s.tables[key] = s.g.Table(cells)
	return s.tables[key]
}

func (s *Scope) identity(count int) graph.Ref {
	key := tableKey{last: count}
	if table, known := s.tables[key]; known {
		return table
	}
	cells := make([]graph.Ref, count)
	for i := range cells {
		cells[i] = graph.Const(float64(i + 1))
	}
	return s.makeTable(key, cells)
}
