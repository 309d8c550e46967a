package graph

import (
	"fmt"
	"math"
	"slices"
)

// Partial builds the derivative of the scalar operation r by its operand k. It
// is 0 for what only jumps, and is not for sums, selections or calls.
func (g *Graph) Partial(r Ref, k int) Ref {
	x := g.Operands(r)
	switch g.Op(r) {
	case OpExp:
		return r
	case OpLog:
		return g.Div(One, x[0])
	case OpSqrt:
		return g.Div(Const(0.5), r)
	case OpSoftplus:
		return g.Sigmoid(x[0])
	case OpSigmoid:
		return g.Sub(r, g.Square(r))
	case OpLgamma:
		return g.Digamma(x[0])
	case OpDigamma:
		digamma := &Scalar{Name: "digamma", Eval: func(x []float64) float64 { return OpDigamma.Eval1(x[0]) }}
		return g.Call(centralDifference(digamma, 0, 1), x)[0]
	case OpLogPhi:
		return g.unary(OpInvMills, x[0])
	case OpInvMills:
		return g.Neg(g.Mul(r, g.Add(x[0], r)))
	case OpPlus:
		return One
	case OpMul, OpMulZero, OpTimes:
		return x[1-k]
	case OpDiv, OpOver:
		if k == 0 {
			return g.Div(One, x[1])
		}
		return g.Neg(g.Div(r, x[1]))
	case OpPow:
		if k == 0 {
			return g.Mul(x[1], g.Pow(x[0], g.Shift(x[1], -1)))
		}
		return g.XLogY(r, x[0])
	case OpLogAddExp:
		return g.Exp(g.Sub(x[k], r))
	case OpIfElse:
		return [3]Ref{Zero, g.Truth(x[0]), g.Not(x[0])}[k]
	case OpApply:
		f := g.ScalarOf(r)
		if f.Partial != nil {
			return f.Partial(g, x, r, k)
		}
		if !f.Jumps {
			return g.Call(centralDifference(f, k, len(x)), x)[0]
		}
	}
	return Zero
}

// PullBack builds the adjoints of a call's arguments from those of its results.
// The routine must be differentiable.
func (g *Graph) PullBack(call Ref, adjoints []Ref) []Ref {
	routine, args := g.RoutineOf(call), g.Arguments(call)
	results := make([]Ref, routine.Outputs)
	for k := range results {
		results[k] = g.intern(OpElement, int32(k), []Ref{call}, nil)
	}
	if routine.Partials {
		for k := range args {
			results[k] = g.Mul(adjoints[0], results[k+1])
		}
		return results[:len(args)]
	}
	return g.Call(adjointOf(routine, len(args)), slices.Concat(args, results, adjoints))
}

// centralDifference approximates the derivative of f by argument k. Only
// proposals use derivatives, so its error costs speed and never accuracy.
func centralDifference(f *Scalar, k, arity int) *Routine {
	return &Routine{
		Name: fmt.Sprintf("d%d/%d %s", k, arity, f.Name), Outputs: 1, Scratch: arity,
		Eval: func(c *Context, out, in []float64) {
			at := c.Scratch[:arity]
			copy(at, in)
			step := max(1e-6*math.Abs(in[k]), 1e-12)
			at[k] = in[k] + step
			above := f.Eval(at)
			at[k] = in[k] - step
			out[0] = (above - f.Eval(at)) / (2 * step)
			if math.IsNaN(out[0]) {
				out[0] = 0
			}
		},
	}
}

// adjointOf packs a routine's Adjoint as a routine of its inputs, outputs and output adjoints.
func adjointOf(routine *Routine, inputs int) *Routine {
	return &Routine{
		Name: fmt.Sprintf("adjoint/%d %s", inputs, routine.Name), Outputs: inputs, Scratch: routine.Scratch,
		Eval: func(c *Context, out, in []float64) {
			rest := in[inputs:]
			routine.Adjoint(c, out, in[:inputs], rest[:routine.Outputs], rest[routine.Outputs:])
		},
	}
}
