package unroll

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// passes lists the counters of a loop, and of those around it, for each time that its body runs.
type passes struct {
	count, depth int
	values       []int32
}

func (p *passes) counters(pass int) []int32 { return p.values[pass*p.depth : (pass+1)*p.depth] }

// expand returns the passes of a loop; outside any loop there is one.
func (s *Scope) expand(l *loop) *passes {
	if l == nil {
		return &passes{count: 1}
	}
	if known := s.loops[l.number]; known != nil {
		return known
	}
	outer := s.expand(l.outer)
	p := &passes{depth: l.depth}
	s.eachPass(l.outer, outer, func(int) {
		p.count += s.passesOf(l).count
		// Each pass will run a relation too, and holds a counter for each loop.
		s.checkPasses(l.syntax.At, p.count*max(2, l.depth-1), l.over)
	})
	s.checkMemory(l.syntax.At, float64(p.count*p.depth)*bytesPerPass, func() string { return "the loop over " + l.syntax.Counter })
	p.values = make([]int32, 0, p.count*p.depth)
	s.eachPass(l.outer, outer, func(int) {
		over := s.passesOf(l)
		for k := range over.count {
			p.values = append(append(p.values, s.counters...), int32(over.at(k)))
		}
	})
	s.passCount += p.count
	s.loops[l.number] = p
	return p
}

// eachPass calls visit with the counters set for each pass in turn.
func (s *Scope) eachPass(l *loop, p *passes, visit func(pass int)) {
	heights := s.heights()
	for pass := range p.count {
		s.counters, s.loop = p.counters(pass), l
		visit(pass)
		s.cutBack(heights)
	}
}

// passesOf returns the values of a loop's counter. A branch has one pass or none.
func (s *Scope) passesOf(l *loop) span {
	if !l.syntax.IsBranch() {
		return s.loopSpan(l.over)
	}
	value := s.leniently(l.over)
	switch {
	case len(value.Cells) != 1:
		s.fail(diag.Errorf(l.over.pos(), "the condition of if must be a single value, but is %s", library.Describe(value.Dims)).
			WithCure("Put the if inside a loop over the elements, or choose values with ifelse()."))
	case !value.Cells[0].IsConst():
		s.fail(s.notFixed(l.over, "the condition of if").WithCure("Choose a value with ifelse(condition, a, b), whose condition may be random."))
	case value.Cells[0] == graph.Missing:
		s.fail(s.explain(diag.Errorf(l.over.pos(), "the condition of if is missing (NA)%s", s.where()).WithCure("Test for that first, with is.na()."), l.over))
	case value.Cells[0].Float() == 0:
		return span{first: 1}
	}
	return span{first: 1, count: 1}
}

// repeats reports whether l, or something around it, is a loop and not just a branch.
func (l *loop) repeats() bool { return l != nil && (!l.syntax.IsBranch() || l.outer.repeats()) }

func (s *Scope) loopSpan(over *expr) span {
	values := s.spanOf(over)
	if values.random {
		s.fail(s.notFixed(over, "the range of a loop"))
	}
	return values
}

func (s *Scope) checkPasses(at diag.Pos, more int, over *expr) {
	if s.passCount+more > MaxPasses {
		d := diag.Errorf(at, "the model is too large: its loops and relations would run more than %d times", MaxPasses).
			WithCure("Check the ranges of the loops.")
		s.fail(s.explain(d, over))
	}
}

// where gives " (at i = 3, j = 1)" inside loops, and nothing outside.
func (s *Scope) where() string {
	if !s.loop.repeats() {
		return ""
	}
	var parts []string
	for l := s.loop; l != nil; l = l.outer {
		if !l.syntax.IsBranch() {
			parts = slices.Insert(parts, 0, fmt.Sprintf("%s = %d", l.syntax.Counter, s.counters[l.depth-1]))
		}
	}
	return " (at " + strings.Join(parts, ", ") + ")"
}
