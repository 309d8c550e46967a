package unroll

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A comparison, a rounding or an index turns the last digit of its operand into a different answer, so that operand
// is built in the graph's literal mode. A computed variable that it reads is built a second time, literally, and the
// densities keep the rewritten form.

// literally evaluates e exactly as it is written.
func (s *Scope) literally(e *expr) graph.Tensor {
	was := s.g.SetLiteral(true)
	value := s.evaluate(e)
	s.g.SetLiteral(was)
	return value
}

// operand evaluates the right side of <-, or an argument after ~.
func (s *Scope) operand(e *expr, literal bool) graph.Tensor {
	if literal || s.config.Plain {
		return s.literally(e)
	}
	return s.evaluate(e)
}

// callLiterally evaluates a call of a discontinuous function, with its arguments in literal mode.
func (s *Scope) callLiterally(e *expr) graph.Tensor {
	was := s.g.SetLiteral(true)
	value := s.call(e, e.function, s.evaluateAll(e.args))
	s.g.SetLiteral(was)
	return value
}

// wantsTwins reports whether reading a computed cell must give its literal twin.
func (s *Scope) wantsTwins() bool { return s.g.IsLiteral() && !s.literal && !s.config.Plain }

// twin returns the literal form of a cell that has been built.
func (s *Scope) twin(v *variable, offset int) graph.Ref {
	number, computed := owner(v.computers, offset)
	if computed && v.twins == nil {
		v.twins = slices.Repeat([]graph.Ref{graph.Missing}, len(v.Cells))
		v.twinStates = make([]state, len(v.states))
	}
	if computed {
		s.needTask(task{variable: v, number: number, twin: true})
	}
	if v.twins == nil || v.twins[offset] == graph.Missing {
		return v.Cells[offset]
	}
	return v.twins[offset]
}

func (s *Scope) runTwin(v *variable, number int32) {
	r := s.enterPass(v, number)
	t := target{relation: r, variable: v}
	t.spans, t.view = s.fixedSpans(&v.Variable, r.target.At, r.indices)
	value := s.literally(r.value)
	for i, offset := range s.cellOffsets(&t) {
		v.twins[offset] = value.Cells[i]
	}
}

// twinDiscrepancies builds in literal mode the discrepancies of a posterior predictive check on counts: values computed
// from counts that no density reads. They often tie, and people compare them after the run.
func (s *Scope) twinDiscrepancies(parentsFirst []*symbol) {
	if s.failed || s.config.Plain || s.config.Kind != ModelBlock {
		return
	}
	inDensity := s.block.readBy(lists.Filter(s.block.relations, (*relation).isStochastic))
	isCount := func(sym *symbol) bool {
		return sym.isOnlyStochastic() && sym.relations[0].distribution.Discrete
	}
	if !slices.ContainsFunc(parentsFirst, func(sym *symbol) bool {
		return isCount(sym) && !inDensity[sym.number] && s.variables[sym.number].data == nil && sym.firstUse.IsValid()
	}) {
		return
	}
	isDiscrepancy := make([]bool, len(s.variables))
	for _, sym := range parentsFirst {
		for _, r := range sym.relations {
			reads := slices.ContainsFunc(r.uses, func(used *symbol) bool { return isCount(used) || isDiscrepancy[used.number] })
			isDiscrepancy[sym.number] = isDiscrepancy[sym.number] || reads && !r.isStochastic() && !inDensity[sym.number]
		}
		v := s.variables[sym.number]
		for offset := 0; isDiscrepancy[sym.number] && offset < len(v.Cells); offset++ {
			if !v.Cells[offset].IsConst() {
				s.try(func() { s.twin(v, offset) })
			}
		}
	}
}

// publishTwins puts the literal forms in place of the rewritten ones, so that monitors record what was compared.
func (s *Scope) publishTwins() {
	for _, v := range s.variables {
		for offset, twin := range v.twins {
			if twin != graph.Missing && !twin.IsConst() {
				v.Cells[offset] = twin
			}
		}
	}
}

// areCountable reports whether element i of every value is a function of whole numbers alone, and some are unknown.
// Such arithmetic is built literally, since it may come to exactly 0 or 1, and no sampler gains from rewriting it.
func (s *Scope) areCountable(values []graph.Tensor, i int, whole bool) bool {
	unknown := false
	for _, value := range values {
		cells := value.Cells
		if !whole && len(cells) > 1 {
			cells = cells[i : i+1]
		}
		for _, cell := range cells {
			if !s.g.IsCountable(cell) {
				return false
			}
			unknown = unknown || !cell.IsConst()
		}
	}
	return unknown
}
