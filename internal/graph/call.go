package graph

import (
	"math"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// Apply returns f at args.
func (g *Graph) Apply(f *Scalar, args ...Ref) Ref {
	if AllConst(args) {
		return Const(f.Eval(Floats(args)))
	}
	return g.intern(OpApply, g.scalars.number(f.Name, f), args, nil)
}

// Call returns the results of routine at args.
func (g *Graph) Call(routine *Routine, args []Ref) []Ref {
	if !routine.Random && AllConst(args) {
		out := make([]float64, routine.Outputs)
		routine.Eval(&Context{Scratch: make([]float64, routine.Scratch)}, out, Floats(args))
		return lists.Map(out, Const)
	}
	operands := args
	if routine.Random {
		// A last operand that no other call has keeps two draws from being one node.
		operands = append(args[:len(args):len(args)], Const(float64(g.Len())))
	}
	call := g.intern(OpCall, g.routines.number(routine.Name, routine), operands, nil)
	results := make([]Ref, routine.Outputs)
	var ranges []Range
	for k := range results {
		before := g.Len()
		results[k] = g.intern(OpElement, int32(k), []Ref{call}, nil)
		if routine.Range != nil && g.Len() > before {
			if ranges == nil {
				ranges = lists.Map(args, g.Range)
			}
			g.setRange(results[k], routine.Range(ranges, k))
		}
	}
	return results
}

// Arguments returns the operands of an OpCall node that its routine reads.
func (g *Graph) Arguments(call Ref) []Ref {
	operands := g.Operands(call)
	if g.RoutineOf(call).Random {
		return operands[:len(operands)-1]
	}
	return operands
}

// Abs returns the absolute value of x.
func (g *Graph) Abs(x Ref) Ref {
	if g.Range(x).Lo >= 0 {
		return x
	}
	return g.Apply(&Scalar{
		Name:    "abs",
		Eval:    func(x []float64) float64 { return math.Abs(x[0]) },
		Partial: func(g *Graph, x []Ref, _ Ref, _ int) Ref { return g.Linear(1, Term{-2, g.Less(x[0], Zero)}) },
		Range: func(x []Range) Range {
			return Range{Hi: max(-x[0].Lo, x[0].Hi), Finite: x[0].Finite, Integer: x[0].Integer}
		},
	}, x)
}

// Max returns the greater of a and b.
func (g *Graph) Max(a, b Ref) Ref {
	if a == Missing || b == Missing {
		return Missing
	}
	if x, y := g.Range(a), g.Range(b); x.Lo >= y.Hi {
		return a
	} else if y.Lo >= x.Hi {
		return b
	}
	return g.Apply(&Scalar{
		Name: "max", Level: true,
		Eval: func(x []float64) float64 { return max(x[0], x[1]) },
		Partial: func(g *Graph, x []Ref, _ Ref, k int) Ref {
			if k == 0 {
				return g.OneMinus(g.Less(x[0], x[1]))
			}
			return g.Less(x[0], x[1])
		},
		Range: func(x []Range) Range {
			r := x[0].Union(x[1])
			r.Lo, r.Positive = max(x[0].Lo, x[1].Lo), x[0].Positive || x[1].Positive
			return r
		},
	}, a, b)
}

// Min returns the lesser of a and b.
func (g *Graph) Min(a, b Ref) Ref {
	if a == Missing || b == Missing {
		return Missing
	}
	if x, y := g.Range(a), g.Range(b); x.Hi <= y.Lo {
		return a
	} else if y.Hi <= x.Lo {
		return b
	}
	return g.Apply(&Scalar{
		Name: "min", Level: true,
		Eval: func(x []float64) float64 { return min(x[0], x[1]) },
		Partial: func(g *Graph, x []Ref, _ Ref, k int) Ref {
			if k == 0 {
				return g.OneMinus(g.Less(x[1], x[0]))
			}
			return g.Less(x[1], x[0])
		},
		Range: func(x []Range) Range {
			r := x[0].Union(x[1])
			r.Hi = min(x[0].Hi, x[1].Hi)
			return r
		},
	}, a, b)
}

// Log1mExp returns log(1 - exp(x)), for x <= 0.
func (g *Graph) Log1mExp(x Ref) Ref {
	return g.Apply(&Scalar{
		Name:    "log1mexp",
		Eval:    func(x []float64) float64 { return vec.Log1mExp1(x[0]) },
		Vector:  vec.Log1mExp,
		Partial: func(g *Graph, x []Ref, result Ref, _ int) Ref { return g.Neg(g.Exp(g.Sub(x[0], result))) },
		Range:   func([]Range) Range { return Range{Lo: math.Inf(-1)} },
	}, x)
}

// LogDiffExp returns log(exp(a) - exp(b)), for b <= a.
func (g *Graph) LogDiffExp(a, b Ref) Ref {
	if b == NegInf {
		return a
	}
	return g.Add(a, g.Log1mExp(g.Sub(b, a)))
}
