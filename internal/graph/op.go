package graph

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// An Op is what a node computes from its operands.
type Op uint8

// The operations. Comparisons give 1 or 0, and NaN for a NaN operand.
const (
	OpConst  Op = iota // not a node
	OpInput            // a value that a sampler sets
	OpLinear           // offset + sum of coefficient * operand

	OpExp
	OpLog
	OpSqrt
	OpSoftplus // log(1 + exp(x))
	OpSigmoid  // 1 / (1 + exp(-x))
	OpLgamma
	OpDigamma
	OpLogPhi   // log of the normal CDF
	OpInvMills // the derivative of OpLogPhi
	OpFloor
	OpNeedNonNegative // 0 if x >= 0, else -Inf
	OpNeedPositive    // 0 if x > 0, else -Inf

	OpMul
	OpMulZero // a product in which 0 beats Inf and NaN, as in JAGS
	OpDiv
	OpPow
	OpLogAddExp // log(exp(a) + exp(b))
	OpPlus      // a + b, in literal mode
	OpTimes     // OpMulZero, in literal mode
	OpOver      // a / b, in literal mode
	OpLess
	OpLessEq
	OpEqual

	OpIfElse
	OpTable   // its operands, as something to select from
	OpSelect  // table, index from 1; NaN out of range
	OpApply   // a Scalar function
	OpCall    // a Routine
	OpElement // one result of a call
)

// IsUnary reports whether Eval1 computes op.
func (op Op) IsUnary() bool { return op >= OpExp && op <= OpNeedPositive }

// IsBinary reports whether Eval2 computes op.
func (op Op) IsBinary() bool { return op >= OpMul && op <= OpEqual }

// IsGuard reports whether op gives 0 or -Inf.
func (op Op) IsGuard() bool { return op == OpNeedNonNegative || op == OpNeedPositive }

// Eval1 computes a unary operation.
func (op Op) Eval1(x float64) float64 {
	switch op {
	case OpExp:
		return vec.Exp1(x)
	case OpLog:
		return vec.Log1(x)
	case OpSqrt:
		return math.Sqrt(x)
	case OpSoftplus:
		return vec.Softplus1(x)
	case OpSigmoid:
		return vec.Sigmoid1(x)
	case OpLgamma:
		return vec.Lgamma1(x)
	case OpDigamma:
		return vec.Digamma1(x)
	case OpLogPhi:
		return vec.LogPhi1(x)
	case OpInvMills:
		return vec.InvMills1(x)
	case OpFloor:
		return math.Floor(x)
	}
	if x > 0 || x == 0 && op == OpNeedNonNegative {
		return 0
	}
	return math.Inf(-1)
}

// Eval2 computes a binary operation.
func (op Op) Eval2(a, b float64) float64 {
	switch op {
	case OpMul:
		return a * b
	case OpPlus:
		return a + b
	case OpMulZero, OpTimes:
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	case OpDiv, OpOver:
		return a / b
	case OpPow:
		return math.Pow(a, b)
	case OpLogAddExp:
		return max(a, b) + vec.Softplus1(-math.Abs(a-b))
	}
	switch {
	case a < b:
		return Bool(op != OpEqual).Float()
	case a == b:
		return Bool(op != OpLess).Float()
	case a > b:
		return 0
	}
	return math.NaN()
}

// Choose computes OpIfElse.
func Choose(condition, then, otherwise float64) float64 {
	switch {
	case condition == 0:
		return otherwise
	case math.IsNaN(condition):
		return condition
	}
	return then
}

// Pick computes OpSelect.
func Pick[T ~float64 | ~uint64](table []T, index float64, outside T) T {
	if i := int(index); float64(i) == index && i >= 1 && i <= len(table) {
		return table[i-1]
	}
	return outside
}

// A Scalar is a function of a few numbers that the graph does not look into.
// Two with one Name are taken to be the same.
type Scalar struct {
	Name string
	// Eval returns NaN for arguments outside the domain. It must not keep or change args.
	Eval func(args []float64) float64
	// Vector, if set, is Eval for a function of one number, on many at once. dst and x do not overlap.
	Vector func(dst, x []float64)
	// Partial builds the derivative by argument k. If nil, central differences stand in.
	Partial func(g *Graph, args []Ref, result Ref, k int) Ref
	// Range bounds the result; nil says nothing.
	Range func(args []Range) Range
	// Jumps marks a function that is not continuous.
	Jumps bool
	// Level marks a function that is level in places, or equal to one of its arguments, as min and max are.
	Level bool
	// LogRising marks log(Gamma(a + n) / Gamma(a)).
	LogRising bool
	// Cut marks the identity through which no likelihood flows back.
	Cut bool
}

// A Routine maps a vector to a vector, for one set of dimensions. Two with one
// Name are taken to be the same, so the name must include the dimensions.
type Routine struct {
	Name    string
	Outputs int
	// Scratch is how much of Context.Scratch Eval and Adjoint may use.
	Scratch int
	// Eval fills out, with NaN if in is outside the domain. It must not allocate or change in.
	Eval func(c *Context, out, in []float64)
	// Adjoint sets dIn to dOut times the Jacobian. If nil, gradients cannot pass.
	Adjoint func(c *Context, dIn, in, out, dOut []float64)
	// Partials says that the outputs after the first are its derivatives by each argument, and serve nothing else.
	// It stands in for Adjoint where the value and the gradient share their work.
	Partials bool
	// Work, if set, is a rough time for Eval in tenths of a nanosecond.
	Work int
	// Range bounds output k; nil says nothing.
	Range func(in []Range, k int) Range
	// Random marks a routine that uses Context.Rand: each call of it is distinct.
	Random bool
}

// Differentiable reports whether gradients can pass through the routine.
func (r *Routine) Differentiable() bool { return r.Adjoint != nil || r.Partials }

// A Context is what a chain lends to a Routine or a generator.
type Context struct {
	Rand    *random.Source
	Scratch []float64
}
