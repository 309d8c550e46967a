package graph

import (
	"math"
	"slices"
)

// A grain says whether an expression's distribution has atoms (point masses) and whether it can overflow, which decides
// what may be rewritten. Rounding in the last place cannot matter to a continuous value. It does matter where one exact
// value, such as a probability of 1, has positive probability.
type grain uint8

const (
	// atomic marks a value that may equal some exact number with positive probability.
	atomic grain = 1 << iota
	// countable marks a function of whole numbers alone. It is atomic too.
	countable
	// explosive marks a value that can overflow at moderate coordinates, although it is finite in exact arithmetic.
	explosive
)

func (g *Graph) grainOf(r Ref) grain {
	if r.IsConst() {
		return atomic | countable
	}
	return g.knowledgeOf(r).grain
}

// HasAtoms reports whether r may equal some exact number with positive probability, as z * p and min(1, r) do.
func (g *Graph) HasAtoms(r Ref) bool { return g.grainOf(r)&atomic != 0 }

// IsCountable reports whether r is a constant or a function of whole numbers alone.
func (g *Graph) IsCountable(r Ref) bool { return g.grainOf(r)&countable != 0 }

// isSwitch reports whether r may be exactly 0, and so switch off what it multiplies.
func (g *Graph) isSwitch(r Ref) bool {
	if !g.HasAtoms(r) {
		return false
	}
	bounds := g.Range(r)
	return !bounds.Positive && bounds.Hi >= 0
}

// mayCancel reports whether a ratio may be exactly 1 because a term of its numerator or denominator can be exactly 0,
// as a / (a + z * b) is at z = 0.
func (g *Graph) mayCancel(top, bottom Ref) bool {
	return !top.IsConst() && !bottom.IsConst() && (g.hasSwitchedTerm(top) || g.hasSwitchedTerm(bottom))
}

func (g *Graph) hasSwitchedTerm(r Ref) bool {
	_, sum := g.Unscale(r)
	terms := g.Summands(sum)
	return len(terms) > 1 && slices.ContainsFunc(terms, func(t Term) bool { return g.isSwitch(t.Ref) })
}

// needsZeroRule reports whether a * b may be 0 times something that is not finite.
func (g *Graph) needsZeroRule(a, b Ref) bool {
	return !g.Range(a).Finite || !g.Range(b).Finite ||
		g.grainOf(b)&explosive != 0 && g.isSwitch(a) || g.grainOf(a)&explosive != 0 && g.isSwitch(b)
}

func (g *Graph) deriveGrain(r Ref, op Op, operands []Ref, bounds Range) grain {
	switch {
	case bounds.Integer && op != OpCall:
		return atomic | countable
	case op == OpInput || op == OpCall && g.RoutineOf(r).Random:
		return 0
	}
	every, some := atomic|countable, grain(0)
	for _, operand := range operands {
		of := g.grainOf(operand)
		every &= of
		some |= of
	}
	result := every | some&explosive
	if result&atomic == 0 && g.keepsAtoms(r, op, operands, some) {
		result |= atomic
	}
	switch {
	case !math.IsInf(bounds.Hi-bounds.Lo, 0):
		result &^= explosive
	case op == OpExp || op == OpLog || op == OpDiv || op == OpPow || op == OpLgamma || op == OpOver || op == OpApply:
		result |= explosive
	}
	return result
}

// keepsAtoms reports whether r can have a point mass even though one of its operands is continuous, as z * x has at 0
// for a Bernoulli z. some is the union of the operands' grains.
func (g *Graph) keepsAtoms(r Ref, op Op, x []Ref, some grain) bool {
	switch op {
	case OpLinear, OpPlus:
		// x - min(x, 1) is often exactly 0.
		return slices.ContainsFunc(x, func(term Ref) bool { return g.Op(term) == OpApply && g.ScalarOf(term).Level })
	case OpDiv, OpOver:
		return g.isSwitch(x[0]) || g.isSwitch(x[1]) || g.mayCancel(x[0], x[1])
	case OpMul, OpMulZero, OpTimes, OpPow:
		return g.isSwitch(x[0]) || g.isSwitch(x[1])
	case OpIfElse:
		return g.HasAtoms(x[1]) || g.HasAtoms(x[2])
	case OpSelect:
		return g.HasAtoms(x[0])
	case OpTable, OpCall:
		return some&atomic != 0
	case OpApply:
		return g.ScalarOf(r).Level || g.ScalarOf(r).Jumps
	}
	return false
}
