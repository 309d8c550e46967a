package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// The pieces of a density are terms, so that one Linear sums them and a row of data adds few nodes.

func plus(x ref) term             { return term{Coef: 1, Ref: x} }
func minus(x ref) term            { return term{Coef: -1, Ref: x} }
func times(c float64, x ref) term { return term{Coef: c, Ref: x} }
func scaled(c float64, t term) term {
	return term{Coef: c * t.Coef, Ref: t.Ref}
}

// weighted returns x * y, which is 0 where x is, even if y is infinite.
func weighted(g *graph.Graph, x, y ref) term {
	if !x.IsConst() && math.IsInf(y.Float(), 0) {
		return plus(g.IfElse(g.Equal(x, graph.Zero), graph.Zero, g.IfElse(g.Less(x, graph.Zero), g.Neg(y), y)))
	}
	return g.Product(x, y)
}

// xLog returns x * log(y).
func xLog(g *graph.Graph, x, y ref) term {
	switch {
	case x == graph.Zero:
		return term{}
	case g.Op(y) == graph.OpSigmoid:
		return scaled(-1, g.Product(x, g.Softplus(g.Neg(g.Operands(y)[0]))))
	}
	return weighted(g, x, g.Log(y))
}

// leastShape is the floor of a shape that is unknown. A smaller one would send the log of the value, which is about
// -1 / shape, beyond the largest number. The value itself is 0 to the last digit in either case.
const leastShape = 1e-290

// heldUp floors the shape of a gamma, beta or Dirichlet density at leastShape, if both it and the value x are unknown.
func heldUp(g *graph.Graph, shape, x ref) ref {
	if shape.IsConst() || x.IsConst() || g.Range(shape).Lo > leastShape {
		return shape
	}
	return g.Max(shape, graph.Const(leastShape))
}

// powerTerms returns (shape - 1) * log(x) as two terms. Under a tiny shape log(x) is huge, and the -1 must
// cancel against the Jacobian before the shape is added to it.
func powerTerms(g *graph.Graph, shape, x ref) (term, term) {
	const fewDigitsLeft = 1e-7
	switch {
	case x.IsConst() || !g.Range(x).Positive || !g.Range(x).Finite:
	case !shape.IsConst():
		return xLog(g, shape, x), xLog(g, graph.Const(-1), x)
	case shape.Float() < fewDigitsLeft:
		return plus(g.ScaleApart(shape.Float(), g.Log(x))), xLog(g, graph.Const(-1), x)
	}
	return xLog(g, g.Shift(shape, -1), x), term{}
}

// xLog1m returns x * log(1 - p).
func xLog1m(g *graph.Graph, x, p ref) term {
	switch {
	case x == graph.Zero:
		return term{}
	case g.Op(p) == graph.OpSigmoid:
		return scaled(-1, g.Product(x, g.Softplus(g.Operands(p)[0])))
	case p.IsConst():
		return weighted(g, x, graph.Const(math.Log1p(-p.Float())))
	}
	return xLog(g, x, g.OneMinus(p))
}

func logFactorial(g *graph.Graph, n ref) ref { return g.Lgamma(g.Shift(n, 1)) }

func logChoose(g *graph.Graph, n, k ref) ref {
	if n.IsConst() && k.IsConst() && !g.IsLiteral() {
		return graph.Const(special.LogChoose(n.Float(), k.Float()))
	}
	return g.Linear(0, plus(logFactorial(g, n)), minus(logFactorial(g, k)), minus(logFactorial(g, g.Sub(n, k))))
}

// logRising returns log(Gamma(a + n) / Gamma(a)). The difference of two Lgammas
// would be noise when a is huge, where a vague prior can take it.
func logRising(g *graph.Graph, a, n ref) ref {
	switch {
	case n == graph.Zero:
		return graph.Zero
	case a.IsConst() && n.IsConst():
		return graph.Const(special.LogRising(a.Float(), n.Float()))
	case g.IsLiteral():
	case n == graph.One:
		return g.Log(a)
	case g.Range(a).Positive && g.Range(a).Hi <= 1e6:
		return g.Sub(g.Lgamma(g.Add(a, n)), g.Lgamma(a))
	}
	return g.Apply(&graph.Scalar{
		Name: "lrising", LogRising: true,
		Eval: func(x []float64) float64 { return special.LogRising(x[0], x[1]) },
		Partial: func(g *graph.Graph, x []ref, _ ref, k int) ref {
			if k == 1 {
				return g.Digamma(g.Add(x[0], x[1]))
			}
			return g.Sub(g.Digamma(g.Add(x[0], x[1])), g.Digamma(x[0]))
		},
		Range: func(x []graph.Range) graph.Range {
			r := graph.Unknown()
			r.Finite = x[0].Finite && x[0].Positive && x[1].Finite && x[1].Lo >= 0
			return r
		},
	}, a, n)
}

// fromSurvival returns the tail that is asked for, given the log of the upper one.
func fromSurvival(g *graph.Graph, logSurvival ref, upper bool) ref {
	if upper {
		return logSurvival
	}
	return g.Log1mExp(logSurvival)
}

// sign is -1 for the upper tail, which a symmetric distribution has as the mirror of the lower.
func sign(upper bool) float64 {
	if upper {
		return -1
	}
	return 1
}
