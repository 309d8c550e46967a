package graph

import (
	"math"
	"slices"
	"strconv"
)

// In literal mode the graph builds arithmetic exactly as it is written: one rounding for each operation, from left
// to right, by the same code that folds constants. So equal formulas on equal values tie, whichever of the values
// are data. The nodes are of kinds that no later rewrite looks into. Sums and products of whole numbers are exact
// in any order, and keep their usual nodes.

// SetLiteral turns literal mode on or off, and returns what it was.
func (g *Graph) SetLiteral(on bool) (was bool) {
	was = g.literal
	g.literal = on
	return was
}

// IsLiteral reports whether the graph is in literal mode.
func (g *Graph) IsLiteral() bool { return g.literal }

// isSmallWhole reports whether sums of such numbers, times counts, stay far below 2^53 and so are exact.
func isSmallWhole(x float64) bool { return x == math.Floor(x) && math.Abs(x) <= 1<<40 }

// isExactSum reports whether the sum has the same value in any order.
func (g *Graph) isExactSum(offset float64, terms []Term) bool {
	return isSmallWhole(offset) && !slices.ContainsFunc(terms, func(t Term) bool {
		if t.Ref.IsConst() {
			return !isSmallWhole(t.Coef * t.Ref.Float())
		}
		return !isSmallWhole(t.Coef) || !g.Range(t.Ref).Integer
	})
}

func (g *Graph) literalSum(offset float64, terms []Term) Ref {
	const longestChain = 4
	parts := make([]Ref, 0, len(terms)+1)
	for _, t := range append(slices.Clip(terms), Term{offset, One}) {
		part := g.literalProduct(Const(t.Coef), t.Ref)
		switch {
		case part == Missing || math.IsNaN(t.Coef):
			return Missing
		case part == Zero:
		case len(parts) == 1 && parts[0].IsConst() && part.IsConst():
			parts[0] = g.binary(OpPlus, parts[0], part)
		default:
			parts = append(parts, part)
		}
	}
	if len(parts) == 0 {
		return Zero
	}
	if len(parts) > longestChain {
		return g.Apply(longSum, parts...)
	}
	sum := parts[0]
	for _, part := range parts[1:] {
		sum = g.binary(OpPlus, sum, part)
	}
	return sum
}

var longSum = &Scalar{
	Name: "literal sum",
	Eval: func(x []float64) (sum float64) {
		for _, part := range x {
			sum += part
		}
		return sum
	},
	Partial: func(*Graph, []Ref, Ref, int) Ref { return One },
	Range: func(x []Range) Range {
		sum := x[0]
		for _, part := range x[1:] {
			sum = binaryRange(OpPlus, sum, part)
		}
		return sum
	},
}

func (g *Graph) literalProduct(a, b Ref) Ref {
	if b.IsConst() {
		a, b = b, a
	}
	switch {
	case a == Zero || b == Zero:
		return Zero
	case a == One || b == Missing:
		return b
	case a == Missing:
		return a
	case !b.IsConst() && a.IsConst() && isSmallWhole(a.Float()) && g.Range(b).Integer:
		return g.Scale(a.Float(), b)
	}
	return g.binary(OpTimes, min(a, b), max(a, b))
}

func (g *Graph) literalUnary(op Op, x Ref) Ref {
	return g.Apply(&Scalar{
		Name:  "literal " + strconv.Itoa(int(op)),
		Eval:  func(x []float64) float64 { return foldUnary(op, x[0]) },
		Range: func(x []Range) Range { return unaryRange(op, x[0]) },
	}, x)
}

var literalPower = &Scalar{
	Name:  "literal power",
	Eval:  func(x []float64) float64 { return math.Pow(x[0], x[1]) },
	Range: func(x []Range) Range { return binaryRange(OpPow, x[0], x[1]) },
}

// Summands returns the terms of a sum or a constant multiple, literal or not, and nil for anything else.
// A constant offset may be left out.
func (g *Graph) Summands(r Ref) []Term {
	var terms []Term
	switch op, x := g.Op(r), g.Operands(r); {
	case op == OpLinear:
		_, coefs := g.Coefs(r)
		for i, operand := range x {
			terms = append(terms, Term{coefs[i], operand})
		}
	case op == OpPlus || op == OpApply && g.ScalarOf(r) == longSum:
		for _, operand := range x {
			terms = append(terms, Term{1, operand})
		}
	case op == OpTimes && x[0].IsConst():
		terms = []Term{{x[0].Float(), x[1]}}
	case op == OpTimes && x[1].IsConst():
		terms = []Term{{x[1].Float(), x[0]}}
	case (op == OpOver || op == OpDiv) && x[1].IsConst():
		terms = []Term{{1 / x[1].Float(), x[0]}}
	}
	return terms
}
