package graph

import "math"

// Less returns 1 where a < b, else 0.
func (g *Graph) Less(a, b Ref) Ref { return g.compare(OpLess, a, b) }

// LessEq returns 1 where a <= b, else 0.
func (g *Graph) LessEq(a, b Ref) Ref { return g.compare(OpLessEq, a, b) }

// Equal returns 1 where a == b, else 0.
func (g *Graph) Equal(a, b Ref) Ref { return g.compare(OpEqual, min(a, b), max(a, b)) }

func (g *Graph) compare(op Op, a, b Ref) Ref {
	if a == Missing || b == Missing {
		return Missing
	}
	x, y := g.Range(a), g.Range(b)
	switch {
	case x.Hi < y.Lo || x.Hi <= 0 && y.Positive || x.Finite && b == Inf || a == NegInf && y.Finite:
		return Bool(op != OpEqual)
	case x.Lo > y.Hi || y.Hi <= 0 && x.Positive || y.Finite && a == Inf || b == NegInf && x.Finite:
		return Zero
	case op == OpLessEq && x.Hi <= y.Lo:
		return One
	case op == OpLess && x.Lo >= y.Hi:
		return Zero
	case a == b && x.Finite:
		return Bool(op != OpLess)
	}
	return g.binary(op, a, b)
}

// Truth returns 1 where x is not 0, else 0.
func (g *Graph) Truth(x Ref) Ref {
	if r := g.Range(x); r.Integer && r.Lo >= 0 && r.Hi <= 1 {
		return x
	}
	return g.OneMinus(g.Equal(x, Zero))
}

// Not returns 1 where x is 0, else 0.
func (g *Graph) Not(x Ref) Ref { return g.OneMinus(g.Truth(x)) }

// And returns 1 where neither a nor b is 0, else 0.
func (g *Graph) And(a, b Ref) Ref { return g.Mul(g.Truth(a), g.Truth(b)) }

// Or returns 1 where a or b is not 0, else 0.
func (g *Graph) Or(a, b Ref) Ref { return g.Not(g.And(g.Not(a), g.Not(b))) }

// IfElse returns then where condition is not 0, else otherwise.
func (g *Graph) IfElse(condition, then, otherwise Ref) Ref {
	switch {
	case condition == Missing:
		return Missing
	case condition == Zero:
		return otherwise
	case condition.IsConst() || then == otherwise:
		return then
	}
	return g.intern(OpIfElse, 0, []Ref{condition, then, otherwise}, nil)
}

// Need returns 0 where condition holds and -Inf elsewhere: a term of a log density.
func (g *Graph) Need(condition Ref) Ref {
	operands := g.Operands(condition)
	isTruth := func(r Ref) bool { x := g.Range(r); return x.Integer && x.Lo >= 0 && x.Hi <= 1 }
	// Inf - Inf would be NaN, so one side must be finite.
	subtractable := func() bool { return g.Range(operands[0]).Finite || g.Range(operands[1]).Finite }
	switch op := g.Op(condition); {
	case op == OpLess && subtractable() && !g.isInfinite(operands):
		return g.guard(OpNeedPositive, g.Sub(operands[1], operands[0]))
	case op == OpLessEq && subtractable() && !g.isInfinite(operands):
		return g.guard(OpNeedNonNegative, g.Sub(operands[1], operands[0]))
	case op.IsProduct() && isTruth(operands[0]) && isTruth(operands[1]):
		return g.Add(g.Need(operands[0]), g.Need(operands[1]))
	}
	return g.guard(OpNeedPositive, g.Truth(condition))
}

func (*Graph) isInfinite(pair []Ref) bool { return pair[0] == NegInf || pair[1] == Inf }

func (g *Graph) guard(op Op, x Ref) Ref {
	if r := g.Range(x); r.Positive || op == OpNeedNonNegative && r.Lo >= 0 {
		return Zero
	}
	return g.unary(op, x)
}

// Table returns cells as something to Select from. It takes time in proportion
// to the cells, so keep the result for repeated use.
func (g *Graph) Table(cells []Ref) Ref { return g.intern(OpTable, 0, cells, nil) }

// Select returns the cell of table at index, counted from 1, or NaN outside it.
func (g *Graph) Select(table, index Ref) Ref {
	if index.IsConst() {
		return Pick(g.Operands(table), index.Float(), Missing)
	}
	return g.intern(OpSelect, 0, []Ref{table, index}, nil)
}

// nearlyEqual is JAGS's equals(), which forgives a difference below 16 times the machine epsilon.
var nearlyEqual = &Scalar{
	Name: "equals", Jumps: true,
	Eval: func(x []float64) float64 {
		if math.Abs(x[0]-x[1]) < 16*0x1p-52 {
			return 1
		}
		return OpEqual.Eval2(x[0], x[1])
	},
	Range: func(x []Range) Range { return binaryRange(OpEqual, x[0], x[1]) },
}

// NearlyEqual returns 1 where a and b differ by no more than rounding does near 1, else 0.
func (g *Graph) NearlyEqual(a, b Ref) Ref {
	if a == Missing || b == Missing || a == b || g.Range(a).Integer && g.Range(b).Integer {
		return g.Equal(a, b)
	}
	return g.Apply(nearlyEqual, min(a, b), max(a, b))
}

// IsEquality reports whether r was built by Equal or NearlyEqual.
func (g *Graph) IsEquality(r Ref) bool {
	return g.Op(r) == OpEqual || g.Op(r) == OpApply && g.ScalarOf(r) == nearlyEqual
}
