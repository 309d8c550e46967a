package counts

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A site is one count, whose terms are logFirst + log(t(n) / t(first)). The model's own expression gives logFirst, so
// a detection that is certain, whose theta is -Inf, needs no case of its own.
type site struct {
	series      *series
	theta, size graph.Ref
	logMisses   []graph.Ref
	logFirst    graph.Ref
}

// readSite reports false if some term of the count n has another form.
func readSite(g *graph.Graph, n graph.Ref, terms []graph.Term) (s site, ok bool) {
	bounds, target := g.Range(n), symbolic.NewTarget(g, []graph.Ref{n})
	s.series = &series{first: bounds.Lo, last: bounds.Hi}
	for _, term := range target.Collect(terms) {
		if !s.take(g, n, term.Basis, target.Weight(term)) {
			return s, false
		}
	}
	if math.IsInf(s.series.first, 0) {
		return s, false
	}
	s.theta = ruledOutIfNaN(g, s.theta)
	s.logFirst = densityAt(g, terms, n, graph.Const(s.series.first))
	return s, true
}

// densityAt builds the sum of terms with a value in place of n.
func densityAt(g *graph.Graph, terms []graph.Term, n, value graph.Ref) graph.Ref {
	rewrite := g.NewRewrite()
	rewrite.Only = symbolic.NewTarget(g, []graph.Ref{n}).Varies
	rewrite.Replace(n, value)
	return rewrite.Of(g.Linear(0, terms...))
}

// addToTheta adds the term weight * slope * n to theta * n. It reports false if theta could then be +Inf: all the mass
// would be on the last term, and the sum could not be taken relative to the first.
func addToTheta(g *graph.Graph, theta *graph.Ref, slope float64, weight graph.Ref) bool {
	*theta = g.Add(*theta, g.Scale(slope, weight))
	return slope > 0 || g.Range(weight).Finite
}

// ruledOutIfNaN turns a theta of NaN into -Inf, so that only the first term of the series remains. Every sampler
// likewise takes a density that is not a number for 0.
func ruledOutIfNaN(g *graph.Graph, theta graph.Ref) graph.Ref {
	if g.Range(theta).Finite {
		return theta
	}
	return g.Apply(&graph.Scalar{
		Name: "ruled out if NaN",
		Eval: func(x []float64) float64 {
			if math.IsNaN(x[0]) {
				return math.Inf(-1)
			}
			return x[0]
		},
		Partial: func(*graph.Graph, []graph.Ref, graph.Ref, int) graph.Ref { return graph.One },
	}, theta)
}

// take enters weight * basis in the series, and reports whether it is of a known form.
func (s *site) take(g *graph.Graph, n, basis, weight graph.Ref) bool {
	if _, slope, inner := g.Unwrap(basis); inner == n {
		return addToTheta(g, &s.theta, slope, weight)
	}
	op, operands := g.Op(basis), g.Operands(basis)
	mayRise := weight == graph.One && !s.series.rising
	if op == graph.OpApply && g.ScalarOf(basis).LogRising && operands[1] == n && mayRise {
		s.size, s.series.rising = operands[0], true
		return isPositiveAndFreeOf(g, s.size, n)
	}
	if logMiss, isHit := logMissOf(g, n, basis); isHit {
		s.logMisses = append(s.logMisses, logMiss)
		s.series.hitPowers = append(s.series.hitPowers, weight.Float())
		s.series.first = max(s.series.first, 1)
		return weight.IsConst() && weight.Float() >= 1 && isSmallPower(weight.Float())
	}
	if !weight.IsConst() || op != graph.OpLgamma && !op.IsGuard() {
		return false
	}
	shift, slope, inner := g.Unwrap(operands[0])
	switch power := weight.Float(); {
	case inner != n && op == graph.OpLgamma && mayRise:
		s.size, s.series.rising = g.Flatten(g.Sub(operands[0], n)), true
		return isPositiveAndFreeOf(g, s.size, n)
	case inner != n || math.Abs(slope) != 1:
		return false
	case op == graph.OpLgamma:
		s.series.factors = append(s.series.factors, factor{shift, slope, int(power)})
		return isSmallPower(power)
	}
	// The guard asks that slope * n be at least -shift, or above it.
	least := math.Ceil(-shift)
	if op == graph.OpNeedPositive {
		least = math.Floor(-shift) + 1
	}
	if slope > 0 {
		s.series.first = max(s.series.first, least)
	} else {
		s.series.last = min(s.series.last, -least)
	}
	return weight.Float() > 0
}

// lineWork is ample for writing an expression as a line in one count.
const lineWork = 1000

func isSmallPower(power float64) bool { return power == math.Floor(power) && math.Abs(power) < 1000 }

// logMissOf reads a basis as log(1 - miss^n), for a miss that cannot exceed 1.
func logMissOf(g *graph.Graph, n, basis graph.Ref) (logMiss graph.Ref, ok bool) {
	target, operands := symbolic.NewTarget(g, []graph.Ref{n}), g.Operands(basis)
	switch g.Op(basis) {
	case graph.OpLog:
		power := g.OneMinus(operands[0])
		if g.Op(power) != graph.OpPow || g.Operands(power)[1] != n {
			return graph.Zero, false
		}
		miss := g.Operands(power)[0]
		return g.Log(miss), !target.Varies(miss) && g.Range(miss).Lo >= 0 && g.Range(miss).Hi <= 1
	case graph.OpApply:
		form := target.NewExpander(lineWork).Affine(operands[0])
		if basis != g.Log1mExp(operands[0]) || form == nil || len(form.Coefs) != 1 {
			return graph.Zero, false
		}
		return form.Coefs[0], form.Offset == graph.Zero && g.Range(form.Coefs[0]).Hi <= 0
	default:
		return graph.Zero, false
	}
}

func isPositiveAndFreeOf(g *graph.Graph, r, n graph.Ref) bool {
	return g.Range(r).Positive && !symbolic.NewTarget(g, []graph.Ref{n}).Varies(r)
}
