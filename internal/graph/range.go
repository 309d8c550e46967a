package graph

import (
	"math"

	"github.com/bmodel/bmodel/internal/lists"
)

// A Range is what is known of an expression's value in exact arithmetic.
type Range struct {
	Lo, Hi float64
	// Positive rules out 0 when Lo is 0.
	Positive bool
	// Finite rules out NaN and the infinities.
	Finite  bool
	Integer bool
}

// Unknown is the range that says nothing.
func Unknown() Range { return Range{Lo: math.Inf(-1), Hi: math.Inf(1)} }

// Real is any finite number.
func Real() Range { return Between(math.Inf(-1), math.Inf(1)) }

// PositiveReal is any finite number above 0.
func PositiveReal() Range { return Range{Hi: math.Inf(1), Positive: true, Finite: true} }

// Between is any finite number from lo to hi.
func Between(lo, hi float64) Range { return Range{Lo: lo, Hi: hi, Positive: lo > 0, Finite: true} }

// Integers is any whole number from lo to hi.
func Integers(lo, hi float64) Range {
	r := Between(lo, hi)
	r.Integer = true
	return r
}

// Union returns the range of a value that lies in r or in s.
func (r Range) Union(s Range) Range {
	return Range{min(r.Lo, s.Lo), max(r.Hi, s.Hi), r.Positive && s.Positive, r.Finite && s.Finite, r.Integer && s.Integer}
}

// Range returns what is known of r's value.
func (g *Graph) Range(r Ref) Range {
	switch {
	case !r.IsConst():
		return g.knowledgeOf(r).Range
	case r == Missing:
		return Unknown()
	}
	v := r.Float()
	finite := !math.IsInf(v, 0)
	return Range{v, v, v > 0, finite, finite && v == math.Floor(v)}
}

func (g *Graph) deriveRange(r Ref, op Op, operands []Ref, coefs []float64) Range {
	switch {
	case op == OpLinear:
		return g.linearRange(coefs[0], coefs[1:], operands)
	case op.IsUnary():
		return unaryRange(op, g.Range(operands[0]))
	case op.IsBinary():
		result := binaryRange(op, g.Range(operands[0]), g.Range(operands[1]))
		if operands[0] == operands[1] && (op.IsProduct() || op == OpTimes) {
			result.Lo = max(result.Lo, 0)
		}
		return result
	case op == OpIfElse:
		result := g.Range(operands[1]).Union(g.Range(operands[2]))
		result.Finite = result.Finite && g.Range(operands[0]).Finite
		return result
	case op == OpTable:
		result := g.Range(operands[0])
		for _, cell := range operands {
			result = result.Union(g.Range(cell))
		}
		return result
	case op == OpSelect:
		result, index := g.Range(operands[0]), g.Range(operands[1])
		inside := index.Integer && index.Finite && index.Lo >= 1 && index.Hi <= float64(len(g.Operands(operands[0])))
		result.Finite = result.Finite && inside
		return result
	case op == OpApply && g.ScalarOf(r).Range != nil:
		return g.ScalarOf(r).Range(lists.Map(operands, g.Range))
	}
	return Unknown()
}

func (g *Graph) linearRange(offset float64, coefs []float64, operands []Ref) Range {
	sum := g.Range(Const(offset))
	strict := false
	for i, operand := range operands {
		c, x := coefs[i], g.Range(operand)
		if c < 0 {
			x.Lo, x.Hi = x.Hi, x.Lo
		}
		sum.Lo += c * x.Lo
		sum.Hi += c * x.Hi
		strict = strict || c > 0 && x.Positive && x.Lo == 0
		sum.Finite = sum.Finite && x.Finite && !math.IsInf(c, 0)
		sum.Integer = sum.Integer && x.Integer && c == math.Floor(c)
	}
	sum.Positive = strict && sum.Lo >= 0
	return sum
}

func unaryRange(op Op, x Range) Range {
	result := Unknown()
	switch op {
	case OpExp:
		return Range{Lo: math.Exp(x.Lo), Hi: math.Exp(x.Hi), Positive: x.Finite, Finite: x.Finite}
	case OpSigmoid:
		return Range{Hi: 1, Positive: x.Finite, Finite: x.Finite}
	case OpSoftplus, OpInvMills:
		return Range{Hi: math.Inf(1), Positive: x.Finite, Finite: x.Finite}
	case OpLog:
		return Range{Lo: math.Log(x.Lo), Hi: math.Log(x.Hi), Finite: x.Finite && x.Positive}
	case OpSqrt:
		return Range{Lo: math.Sqrt(max(x.Lo, 0)), Hi: math.Sqrt(x.Hi), Positive: x.Positive, Finite: x.Finite && x.Lo >= 0}
	case OpLgamma, OpDigamma:
		result.Finite = x.Finite && x.Positive
	case OpLogPhi:
		result.Hi, result.Finite = 0, x.Finite
	case OpFloor:
		return Range{Lo: math.Floor(x.Lo), Hi: math.Floor(x.Hi), Finite: x.Finite, Integer: true}
	default:
		result.Hi = 0
	}
	return result
}

func binaryRange(op Op, a, b Range) Range {
	finite := a.Finite && b.Finite
	switch op {
	case OpPlus:
		lo := a.Lo + b.Lo
		return Range{lo, a.Hi + b.Hi, lo > 0 || a.Lo >= 0 && b.Lo >= 0 && (a.Positive || b.Positive), finite, a.Integer && b.Integer}
	case OpMul, OpMulZero, OpTimes:
		product := OpMulZero.Eval2
		p, q, r, s := product(a.Lo, b.Lo), product(a.Lo, b.Hi), product(a.Hi, b.Lo), product(a.Hi, b.Hi)
		return Range{min(p, q, r, s), max(p, q, r, s), a.Positive && b.Positive, finite, a.Integer && b.Integer}
	case OpDiv, OpOver:
		result := Unknown()
		result.Finite = finite && (b.Positive || b.Hi < 0)
		if a.Lo >= 0 && b.Lo >= 0 {
			result.Lo, result.Hi, result.Positive = 0, a.Hi/math.Abs(b.Lo), a.Positive && b.Finite
			if lo := a.Lo / b.Hi; lo > 0 {
				result.Lo = lo
			}
		} else if b.Lo == b.Hi && b.Lo != 0 && b.Finite {
			result.Lo, result.Hi = min(a.Lo/b.Lo, a.Hi/b.Lo), max(a.Lo/b.Lo, a.Hi/b.Lo)
		}
		return result
	case OpLogAddExp:
		return Range{Lo: math.Inf(-1), Hi: math.Inf(1), Finite: finite}
	case OpPow:
		result := Unknown()
		result.Integer = a.Integer && b.Integer && b.Lo >= 0
		result.Finite = finite && (a.Positive || b.Lo >= 0 && (a.Lo >= 0 || b.Integer))
		if a.Lo >= 0 {
			result.Lo, result.Positive = 0, a.Positive && finite
			if a.Hi <= 1 && b.Lo >= 0 {
				result.Hi = 1
			}
		}
		return result
	}
	return Range{Hi: 1, Finite: finite, Integer: true}
}
