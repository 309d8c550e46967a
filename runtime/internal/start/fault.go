package start

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A faultMeter measures how far an expression is from being finite, which
// gives a search a slope to follow where the density has none.
type faultMeter struct {
	g         *graph.Graph
	at        *graph.Evaluator
	known     marks
	distances graph.NodeMap[float64]
}

// distance measures how far r, whose value is not finite, is from being so.
func (m *faultMeter) distance(r graph.Ref) float64 {
	if r.IsConst() {
		return 0
	}
	if m.known.add(r) {
		d := m.measure(r)
		if !(d < 1e300) {
			d = 1e300
		}
		m.distances.Set(r, d)
	}
	return m.distances.Get(r)
}

func (m *faultMeter) measure(r graph.Ref) float64 {
	op, operands := m.g.Op(r), m.g.Operands(r)
	sum, inherited := 0.0, false
	for _, operand := range m.inUse(r) {
		if m.isFaulty(operand) {
			sum, inherited = sum+m.distance(operand), true
		}
	}
	switch {
	case op == graph.OpLinear:
		// x * log(0) is nearer to finite the nearer x is to 0.
		_, coefs := m.g.Coefs(r)
		for i, operand := range operands {
			if !finite(coefs[i]) && !m.isFaulty(operand) {
				sum += math.Abs(m.at.Value(operand))
			}
		}
		return sum
	case inherited:
		return sum
	case op == graph.OpExp:
		return m.at.Value(operands[0])
	case op == graph.OpSelect:
		index := m.at.Value(operands[1])
		return max(0, 1-index, index-float64(len(m.g.Operands(operands[0]))))
	case op == graph.OpPow && m.at.Value(operands[0]) > 0:
		return math.Abs(m.at.Value(operands[1]) * math.Log(m.at.Value(operands[0])))
	case op == graph.OpPow || op.IsUnary():
		return m.toPositive(operands[0], 6)
	}
	return 1
}

// isFaulty reports whether r is a node that is not finite.
func (m *faultMeter) isFaulty(r graph.Ref) bool {
	switch m.g.Op(r) {
	case graph.OpConst, graph.OpTable:
		return false
	case graph.OpCall:
		return slices.ContainsFunc(m.g.Arguments(r), m.isFaulty)
	}
	return !finite(m.at.Value(r))
}

// inUse returns the operands that r's present value comes from.
func (m *faultMeter) inUse(r graph.Ref) []graph.Ref {
	operands := m.g.Operands(r)
	switch m.g.Op(r) {
	case graph.OpIfElse:
		if m.at.Value(operands[0]) == 0 {
			return []graph.Ref{operands[0], operands[2]}
		}
		return operands[:2]
	case graph.OpSelect:
		return []graph.Ref{operands[1], graph.Pick(m.g.Operands(operands[0]), m.at.Value(operands[1]), graph.Missing)}
	}
	return operands
}

// toPositive measures how far r is from being above 0, looking depth levels into it.
func (m *faultMeter) toPositive(r graph.Ref, depth int) float64 {
	value, op, operands := m.at.Value(r), m.g.Op(r), m.g.Operands(r)
	switch {
	case value > 0 || r.IsConst():
		return 0
	case value == 0 && m.g.Range(r).Integer && (op == graph.OpInput || depth == 0):
		// Each switch that is off counts, so that turning on one of several is progress.
		return 1
	case value < 0 && op != graph.OpLinear || depth == 0:
		return -value
	case value == 0 && (op == graph.OpLinear || op == graph.OpPlus) && m.g.HasAtoms(r) && m.indicatorGap(r) == 0:
		return m.nearestSummand(r, depth)
	case op == graph.OpLinear:
		if gap, ok := m.orderGap(r); ok {
			return gap
		}
		return -value + m.indicatorGap(r)
	case m.isComparison(r):
		return m.gap(r)
	case op == graph.OpExp || op == graph.OpSigmoid:
		// The result has underflowed.
		if !finite(m.at.Value(operands[0])) {
			return m.distance(operands[0])
		}
		return -m.at.Value(operands[0])
	case op.IsProduct() || op == graph.OpTimes || op == graph.OpApply && len(operands) <= 2:
		// Such functions as max(0, x) and round(x) rise with their arguments.
		sum := 0.0
		for _, operand := range operands {
			sum += m.toPositive(operand, depth-1)
		}
		return sum
	case op == graph.OpDiv || op == graph.OpOver:
		return m.toPositive(operands[0], depth-1)
	case op == graph.OpIfElse && m.isComparison(operands[0]) && m.inUse(r)[1].IsConst():
		return m.gap(operands[0])
	case op == graph.OpIfElse || op == graph.OpSelect:
		return m.toPositive(m.inUse(r)[1], depth-1)
	}
	return 0
}

// nearestSummand measures a sum of on-off terms that is now 0. It goes by the term that is nearest to raising it.
func (m *faultMeter) nearestSummand(sum graph.Ref, depth int) float64 {
	nearest := math.Inf(1)
	for _, term := range m.g.Summands(sum) {
		switch value := m.at.Value(term.Ref); {
		case term.Ref.IsConst():
		case term.Coef > 0 && value == 0:
			nearest = min(nearest, m.toPositive(term.Ref, depth-1))
		case term.Coef < 0 && value > 0:
			nearest = min(nearest, value)
		}
	}
	if !finite(nearest) {
		return 0
	}
	return nearest
}

// orderGap measures a difference F(a) - F(b) of one distribution function by a - b,
// which keeps its slope in the tails.
func (m *faultMeter) orderGap(sum graph.Ref) (float64, bool) {
	offset, coefs := m.g.Coefs(sum)
	if offset != 0 || len(coefs) != 2 || coefs[0] != -coefs[1] {
		return 0, false
	}
	a, b := m.g.Operands(sum)[0], m.g.Operands(sum)[1]
	for op := m.g.Op(a); op == m.g.Op(b) && (op == graph.OpSigmoid || op == graph.OpExp || op == graph.OpLogPhi); op = m.g.Op(a) {
		a, b = m.g.Operands(a)[0], m.g.Operands(b)[0]
	}
	if x, y := m.at.Value(a), m.at.Value(b); (x > y) != (coefs[0] > 0) {
		return math.Abs(x - y), true
	}
	// In order, but so far out that both round to the same probability.
	return math.Abs(m.at.Value(a)), true
}

// indicatorGap is how near a short sum of comparisons is to rising by one of
// them changing. It stays below 1, so that the change itself counts for more.
func (m *faultMeter) indicatorGap(sum graph.Ref) float64 {
	if m.g.Op(sum) != graph.OpLinear {
		return 0
	}
	_, coefs := m.g.Coefs(sum)
	nearest := math.Inf(1)
	for i, operand := range m.g.Operands(sum)[:min(len(coefs), 32)] {
		if m.isComparison(operand) && (coefs[i] > 0) == (m.at.Value(operand) == 0) {
			nearest = min(nearest, m.gap(operand))
		}
	}
	if !finite(nearest) {
		return 0
	}
	return nearest / (1 + nearest)
}

// gap is how far apart the two sides of a comparison are.
func (m *faultMeter) gap(comparison graph.Ref) float64 {
	sides := m.g.Operands(comparison)
	return math.Abs(m.at.Value(sides[0]) - m.at.Value(sides[1]))
}

func (m *faultMeter) isComparison(r graph.Ref) bool {
	return m.g.Op(r) == graph.OpLess || m.g.Op(r) == graph.OpLessEq || m.g.IsEquality(r)
}

// suspects returns the inputs behind the fault in term. If narrow, it leaves out
// those that cannot be the cause: the finite terms of an infinite sum, say.
func (f *finder) suspects(term graph.Ref, narrow bool) []graph.Ref {
	var inputs []graph.Ref
	f.visited.clear()
	for stack := []graph.Ref{term}; len(stack) > 0; {
		r := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if r.IsConst() || !f.visited.add(r) {
			continue
		}
		if f.g.Op(r) == graph.OpInput {
			inputs = append(inputs, r)
		}
		operands := f.g.Operands(r)
		if narrow {
			operands = f.faults.causes(r)
		}
		f.work += 1 + len(operands)
		stack = append(stack, operands...)
	}
	return inputs
}

// causes returns the operands that could account for r being infinite or 0.
func (m *faultMeter) causes(r graph.Ref) []graph.Ref {
	operands := m.inUse(r)
	isZero := func(r graph.Ref) bool { return m.at.Value(r) == 0 }
	switch op := m.g.Op(r); {
	case (op.IsProduct() || op == graph.OpTimes) && isZero(r) && slices.ContainsFunc(operands, isZero):
		return lists.Filter(operands, isZero)
	case op == graph.OpLinear && slices.ContainsFunc(operands, m.isFaulty):
		return lists.Filter(operands, m.isFaulty)
	}
	return operands
}
