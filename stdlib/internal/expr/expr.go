// Package expr builds the expressions that distributions and functions share.
package expr

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// Pick returns the cell at index, counted from 1, or NaN outside cells.
func Pick(g *graph.Graph, cells []graph.Ref, index graph.Ref) graph.Ref {
	if index.IsConst() {
		return graph.Pick(cells, index.Float(), graph.Missing)
	}
	return g.Select(g.Table(cells), index)
}

// Difference returns a - b, cancelling the terms that the two sums share.
func Difference(g *graph.Graph, a, b graph.Ref) graph.Ref {
	offset, terms := 0.0, make([]graph.Term, 0, 8)
	add := func(sign float64, r, other graph.Ref) {
		if g.Op(r) != graph.OpLinear || len(g.Operands(r)) > 8 || g.Op(other) == graph.OpLinear && slices.Contains(g.Operands(other), r) {
			terms = append(terms, graph.Term{Coef: sign, Ref: r})
			return
		}
		shift, coefs := g.Coefs(r)
		offset += sign * shift
		for i, operand := range g.Operands(r) {
			terms = append(terms, graph.Term{Coef: sign * coefs[i], Ref: operand})
		}
	}
	add(1, a, b)
	add(-1, b, a)
	return g.Linear(offset, terms...)
}

// InOrder returns 1 where a <= b. That is the constant 1 for successive elements of a sort or of a running sum.
func InOrder(g *graph.Graph, a, b graph.Ref) graph.Ref {
	if g.Op(a) == graph.OpElement && g.Op(b) == graph.OpElement {
		if call := g.Operands(a)[0]; call == g.Operands(b)[0] && isSort(g.RoutineOf(call)) && g.Aux(a) <= g.Aux(b) {
			return graph.One
		}
	}
	if !a.IsConst() && !b.IsConst() && g.Range(Difference(g, b, a)).Lo >= 0 {
		return graph.One
	}
	return g.LessEq(a, b)
}

// Cells returns the cells of args, end to end.
func Cells(args []graph.Tensor) []graph.Ref {
	if len(args) == 1 {
		return args[0].Cells
	}
	return slices.Concat(lists.Map(args, func(arg graph.Tensor) []graph.Ref { return arg.Cells })...)
}

// Category returns how many of cuts lie below t.
func Category(g *graph.Graph, t graph.Ref, cuts []graph.Ref) graph.Ref {
	below := lists.Map(cuts, func(cut graph.Ref) graph.Ref { return g.Less(cut, t) })
	return g.Sum(below...)
}

// RoundTo rounds x to a number of decimal places, a half to the even digit.
func RoundTo(x, digits float64) float64 {
	scale := math.Pow(10, math.Abs(math.Round(digits)))
	if digits < 0 {
		return math.RoundToEven(x/scale) * scale
	}
	return math.RoundToEven(x*scale) / scale
}
