package graph

import "math"

// The rewrites here keep tails precise and bring conjugate forms to light.
// They keep the atoms of a value exact, and none applies in literal mode.

func (g *Graph) unary(op Op, x Ref) Ref {
	if x.IsConst() {
		return Const(foldUnary(op, x.Float()))
	}
	if g.literal && op != OpFloor && !op.IsGuard() {
		return g.literalUnary(op, x)
	}
	return g.intern(op, 0, []Ref{x}, nil)
}

// foldUnary prefers package math for data, whose results match R's more often.
func foldUnary(op Op, x float64) float64 {
	switch op {
	case OpExp:
		return math.Exp(x)
	case OpLog:
		return math.Log(x)
	case OpLgamma:
		y, _ := math.Lgamma(x)
		return y
	}
	return op.Eval1(x)
}

func (g *Graph) binary(op Op, a, b Ref) Ref {
	if a.IsConst() && b.IsConst() {
		return Const(op.Eval2(a.Float(), b.Float()))
	}
	return g.intern(op, 0, []Ref{a, b}, nil)
}

func (g *Graph) operand(r Ref) Ref { return g.Operands(r)[0] }

// IsProduct reports whether op multiplies its two operands.
func (op Op) IsProduct() bool { return op == OpMul || op == OpMulZero }

// Mul returns a * b, where 0 times anything is 0.
func (g *Graph) Mul(a, b Ref) Ref {
	if a.IsConst() && b.IsConst() && !g.literal {
		return Const(OpMulZero.Eval2(a.Float(), b.Float()))
	}
	return g.Linear(0, g.Product(a, b))
}

// ScaleApart returns c * x as a product, which no sum merges with its other multiples of x.
func (g *Graph) ScaleApart(c float64, x Ref) Ref { return g.binary(OpMul, Const(c), x) }

// squareOfStandardised writes ((x - mu) / sd)^2 as a precision times a square, so that rows share the precision.
func (g *Graph) squareOfStandardised(z Ref) (Ref, bool) {
	if op := g.Op(z); op != OpDiv && !op.IsProduct() {
		return z, false
	}
	residual, scale := g.Operands(z)[0], g.Operands(z)[1]
	if g.Op(z).IsProduct() && g.Op(residual) == OpExp {
		residual, scale = scale, residual
	}
	switch {
	case g.Op(residual) != OpLinear || g.Range(residual).Integer:
	case g.Op(z) == OpDiv && g.Range(scale).Positive:
		return g.Mul(g.Div(One, g.Square(scale)), g.Square(residual)), true
	case g.Op(z) != OpDiv && g.Op(scale) == OpExp:
		return g.Mul(g.Square(scale), g.Square(residual)), true
	}
	return z, false
}

func (g *Graph) mul(a, b Ref) Ref {
	if a == b {
		if square, ok := g.squareOfStandardised(a); ok {
			return square
		}
	}
	switch {
	case a == b && g.Op(a) == OpExp:
		return g.Exp(g.Scale(2, g.operand(a)))
	case a == b && g.Op(a) == OpSqrt && g.Range(g.operand(a)).Lo >= 0:
		return g.operand(a)
	case a == b || !g.needsZeroRule(a, b):
		return g.binary(OpMul, min(a, b), max(a, b))
	}
	return g.binary(OpMulZero, min(a, b), max(a, b))
}

// Square returns x * x.
func (g *Graph) Square(x Ref) Ref { return g.Mul(x, x) }

// XLogY returns x * log(y), which is 0 where x is.
func (g *Graph) XLogY(x, y Ref) Ref {
	if x == Zero {
		return Zero
	}
	return g.Mul(x, g.Log(y))
}

// Div returns a / b.
func (g *Graph) Div(a, b Ref) Ref {
	if a.IsConst() && b.IsConst() || b == Zero {
		return g.binary(OpDiv, a, b)
	}
	switch {
	case a == Missing || b == Missing:
		return Missing
	case b == One:
		return a
	}
	p, top := g.Unscale(a)
	if g.literal {
		// 2 * k / 2 is exact, and is still known to be whole.
		if b.IsConst() && g.Range(a).Integer && isSmallWhole(b.Float()) && math.Mod(p, b.Float()) == 0 {
			return g.Scale(p/b.Float(), top)
		}
		return g.binary(OpOver, a, b)
	}
	q, bottom := g.Unscale(b)
	if fraction, _ := math.Frexp(q); b.IsConst() && math.Abs(fraction) == 0.5 {
		return g.Scale(1/q, a)
	}
	switch {
	case g.Range(top).Integer && g.Range(bottom).Integer, g.mayDivideToAtom(top, bottom), g.mayCancel(top, bottom):
		return g.binary(OpDiv, a, b)
	case b.IsConst():
		return g.Scale(1/q, a)
	case top == bottom && g.Range(top).Positive && g.Range(top).Finite:
		return Const(p / q)
	case g.Op(bottom) == OpExp:
		return g.Scale(p/q, g.Mul(top, g.Exp(g.Neg(g.operand(bottom)))))
	case top == One && g.Op(bottom) == OpDiv && g.operand(bottom) == One:
		return g.Scale(p/q, g.Operands(bottom)[1])
	case top == One && q == 1:
		// 1 / (1 + exp(x)) is the logistic function, written out.
		if shift, scale, inner := g.Unwrap(bottom); shift == 1 && scale == 1 && g.Op(inner) == OpExp {
			return g.Scale(p, g.Sigmoid(g.Neg(g.operand(inner))))
		}
	case g.Op(top) == OpExp:
		if shift, scale, inner := g.Unwrap(bottom); shift == 1 && scale == 1 && inner == top {
			return g.Scale(p/q, g.Sigmoid(g.operand(top)))
		}
	}
	return g.Scale(p/q, g.binary(OpDiv, top, bottom))
}

// mayDivideToAtom reports whether a ratio such as min(x, 49) / 49 may be exactly 1, which a reciprocal would spoil.
func (g *Graph) mayDivideToAtom(top, bottom Ref) bool {
	if top == One || !g.HasAtoms(top) || g.Op(top) == OpExp {
		return false
	}
	return g.HasAtoms(bottom) || !g.IsCountable(top)
}

// Pow returns a to the power b.
func (g *Graph) Pow(a, b Ref) Ref {
	base := g.Range(a)
	switch {
	case a.IsConst() && b.IsConst():
		return g.binary(OpPow, a, b)
	case b == Zero || a == One:
		return One
	case b == One:
		return a
	case b == Const(2):
		return g.Square(a)
	case g.literal:
		return g.Apply(literalPower, a, b)
	case b == Const(-1):
		return g.Div(One, a)
	case b == Const(-2):
		return g.Div(One, g.Square(a))
	case b == Const(0.5):
		return g.Sqrt(a)
	case b == Const(3) && g.Op(a) != OpExp:
		return g.Mul(a, g.Square(a))
	case base.Positive && base.Finite && (!g.Range(b).Integer || !a.IsConst() && !base.Integer) && (!base.Integer || !b.IsConst()):
		return g.Exp(g.Mul(b, g.Log(a)))
	}
	return g.binary(OpPow, a, b)
}

// Sqrt returns the square root of x.
func (g *Graph) Sqrt(x Ref) Ref {
	if scale, inner := g.Unscale(x); scale > 0 && g.Op(inner) == OpExp && !g.literal {
		return g.Scale(math.Sqrt(scale), g.Exp(g.Scale(0.5, g.operand(inner))))
	}
	return g.unary(OpSqrt, x)
}

// Exp returns e to the power x.
func (g *Graph) Exp(x Ref) Ref {
	if g.Op(x) == OpLog && g.Range(g.operand(x)).Lo >= 0 && !g.literal {
		return g.operand(x)
	}
	return g.unary(OpExp, x)
}

// Log returns the natural logarithm of x.
func (g *Graph) Log(x Ref) Ref {
	operands := g.Operands(x)
	nonNegative := func(r Ref) bool { return g.Range(r).Lo >= 0 }
	switch op := g.Op(x); {
	case g.literal:
		return g.unary(OpLog, x)
	case op == OpExp:
		return operands[0]
	case op == OpSigmoid:
		return g.Neg(g.Softplus(g.Neg(operands[0])))
	case op == OpSqrt:
		return g.Scale(0.5, g.Log(operands[0]))
	case op.IsProduct() && nonNegative(operands[0]) && nonNegative(operands[1]) && g.Range(x).Finite:
		return g.Add(g.Log(operands[0]), g.Log(operands[1]))
	case op == OpMulZero && g.Range(operands[0]).Positive && g.Range(operands[1]).Positive:
		return g.Add(g.Log(operands[0]), g.Log(operands[1]))
	case op == OpDiv && nonNegative(operands[0]) && nonNegative(operands[1]) && !g.mayCancel(operands[0], operands[1]):
		return g.Sub(g.Log(operands[0]), g.Log(operands[1]))
	case op == OpPow && nonNegative(operands[0]):
		return g.XLogY(operands[1], operands[0])
	}
	switch shift, scale, inner := g.Unwrap(x); {
	case shift == 0 && scale > 0 && scale != 1:
		return g.Shift(g.Log(inner), math.Log(scale))
	case shift == 1 && scale == 1 && g.Op(inner) == OpExp:
		return g.Softplus(g.operand(inner))
	case shift == 1 && scale == -1 && g.Op(inner) == OpExp:
		return g.Log1mExp(g.operand(inner))
	}
	return g.unary(OpLog, x)
}

// Logit returns log(p / (1 - p)).
func (g *Graph) Logit(p Ref) Ref {
	if g.Op(p) == OpSigmoid {
		return g.operand(p)
	}
	return g.Sub(g.Log(p), g.Log(g.OneMinus(p)))
}

// Softplus returns log(1 + exp(x)).
func (g *Graph) Softplus(x Ref) Ref { return g.unary(OpSoftplus, x) }

// LogAddExp returns log(exp(a) + exp(b)).
func (g *Graph) LogAddExp(a, b Ref) Ref {
	switch {
	case a == NegInf:
		return b
	case b == NegInf:
		return a
	}
	return g.binary(OpLogAddExp, a, b)
}

// Sigmoid returns the inverse logit of x.
func (g *Graph) Sigmoid(x Ref) Ref { return g.unary(OpSigmoid, x) }

// Lgamma returns the log of the gamma function.
func (g *Graph) Lgamma(x Ref) Ref { return g.unary(OpLgamma, x) }

// Digamma returns the derivative of Lgamma.
func (g *Graph) Digamma(x Ref) Ref { return g.unary(OpDigamma, x) }

// LogPhi returns the log of the standard normal CDF.
func (g *Graph) LogPhi(x Ref) Ref { return g.unary(OpLogPhi, x) }

// Phi returns the standard normal CDF.
func (g *Graph) Phi(x Ref) Ref { return g.Exp(g.LogPhi(x)) }

// Floor returns the greatest whole number not above x.
func (g *Graph) Floor(x Ref) Ref {
	if g.Range(x).Integer {
		return x
	}
	return g.unary(OpFloor, x)
}
