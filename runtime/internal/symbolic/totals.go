package symbolic

import (
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// leastAlike is how many terms must differ only in their labels for one pass over them to beat an indicator for each value.
const leastAlike = 32

// A template is a basis with its label left open, and the terms that have it.
type template struct {
	basis       graph.Ref
	first, last int32
	count       int
	// args holds the terms' labels and then their weights, of which filled are set so far.
	args   []graph.Ref
	filled int
}

// totalByLabel splits the terms that are one function of different labels. The weight of f(x, k) is then the total
// weight of the terms whose label is k, as in the sufficient statistics of a mixture. It returns the other terms.
func (s *splitter) totalByLabel(split *ledger, terms []Term) (others []Term) {
	if len(terms) < leastAlike {
		return terms
	}
	g, open := s.g, s.g.Input(graph.Integers(math.Inf(-1), math.Inf(1)))
	var templates []template
	// A key is a label's range, with the open basis in place of the label.
	numberOf, numbers := map[label]int32{}, make([]int32, len(terms))
	for i, term := range terms {
		numbers[i] = -1
		if key := s.label(term.Basis); key.ref != graph.Zero {
			key.ref = s.imageAt(term.Basis, key.ref, open)
			number, known := numberOf[key]
			if !known {
				number = int32(len(templates))
				numberOf[key] = number
				templates = append(templates, template{basis: term.Basis, first: key.first, last: key.last})
			}
			numbers[i] = number
			templates[number].count++
		}
		// Terms that hold data of their own are all different, as the first few show.
		if i == 8*leastAlike && len(templates) > i/2 {
			return terms
		}
	}
	for i, term := range terms {
		if numbers[i] < 0 || templates[numbers[i]].count < leastAlike {
			others = lists.Append(others, term)
			continue
		}
		t := &templates[numbers[i]]
		if t.args == nil {
			t.args = make([]graph.Ref, 2*t.count)
		}
		t.args[t.filled], t.args[t.count+t.filled] = s.label(term.Basis).ref, term.weight.build(g)
		t.filled++
	}
	for _, t := range templates {
		if t.args == nil {
			continue
		}
		for k, total := range g.Call(totalsRoutine(t.first, t.last), t.args) {
			s.push(split, s.imageAt(t.basis, t.args[0], graph.Const(float64(int(t.first)+k))), constant(1).times(g, total))
		}
	}
	return others
}

// totalsRoutine takes labels and then as many weights, and adds up the weights of each label from first to last.
func totalsRoutine(first, last int32) *graph.Routine {
	return &graph.Routine{
		Name: fmt.Sprint("totals by label ", first, last), Outputs: int(last-first) + 1,
		Eval: func(_ *graph.Context, out, in []float64) {
			clear(out)
			labels, weights := in[:len(in)/2], in[len(in)/2:]
			for i, label := range labels {
				if label >= float64(first) && label <= float64(last) {
					out[int(label)-int(first)] += weights[i]
				}
			}
		},
		Range: func(in []graph.Range, _ int) graph.Range {
			total := graph.Integers(0, 0)
			for _, weight := range in[len(in)/2:] {
				total.Lo += min(weight.Lo, 0)
				total.Hi += max(weight.Hi, 0)
				total.Finite = total.Finite && weight.Finite
				total.Integer = total.Integer && weight.Integer
			}
			return total
		},
	}
}

// OpenSquares writes each (shift + scale x)^2 as a square and a multiple of x, so that rows with different data
// share their bases. That cancels digits in the density's value, so it serves only to read off a quadratic form.
func (t *Target) OpenSquares(terms []Term) []Term {
	g := t.g
	opened := make([]Term, 0, 2*len(terms))
	for _, term := range terms {
		if x := g.Operands(term.Basis); g.Op(term.Basis).IsProduct() && x[0] == x[1] && term.weight.isFinite(g) {
			if shift, scale, inner := g.Unwrap(x[0]); shift != 0 && g.Op(inner) == graph.OpSelect {
				opened = append(opened, Term{g.Square(inner), term.weight.scaled(scale * scale)}, Term{inner, term.weight.scaled(2 * shift * scale)})
				continue
			}
		}
		opened = append(opened, term)
	}
	return opened
}
