package unroll

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// warnOfInfiniteFactor names a factor that the data make infinite, as log(0) is, in a product with an unknown.
// The search for starting values would otherwise fail, and blame the unknown.
func (s *Scope) warnOfInfiniteFactor(factor *expr, value graph.Ref) {
	offset := value.Float()
	if !value.IsConst() && s.g.Op(value) == graph.OpLinear {
		offset, _ = s.g.Coefs(value)
	}
	if !math.IsInf(offset, 0) || factor.inverse || s.warned[factor] {
		return
	}
	if s.warned == nil {
		s.warned = map[*expr]bool{}
	}
	s.warned[factor] = true
	// Explaining evaluates the factor again, which must not disturb the sum being gathered.
	gathered := s.terms
	s.terms = nil
	defer func() { s.terms = gathered }()
	s.record(s.explain(diag.Warningf(factor.pos(), "%s is %s%s, so its product with an unknown is infinite unless that is 0", factor, Number(offset), s.where()).
		WithCure("Look for the log of a 0 in the data. Add a constant within the log, or leave that term out with ifelse()."), factor))
}
