package symbolic

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

// A problem is a random sum over two target inputs, two fixed ones and two fixed labels.
type problem struct {
	g      *graph.Graph
	rng    *random.Source
	inputs []graph.Ref
	sum    []graph.Term
}

func newProblem(seed uint64, term func(p *problem) graph.Ref) *problem {
	p := &problem{g: graph.New(), rng: random.New(seed, 0)}
	for range 4 {
		p.inputs = append(p.inputs, p.g.Input(graph.Real()))
	}
	p.inputs = append(p.inputs, p.g.Input(graph.Integers(0, 1)), p.g.Input(graph.Integers(1, 3)))
	for range 1 + p.rng.IntN(12) {
		p.sum = append(p.sum, graph.Term{Coef: p.rng.Normal(), Ref: term(p)})
	}
	return p
}

func (p *problem) target() *Target { return NewTarget(p.g, p.inputs[:2]) }

func (p *problem) state() []float64 {
	state := []float64{0, 0, 0, 0, float64(p.rng.IntN(2)), float64(1 + p.rng.IntN(3))}
	p.rng.Normals(state[:4])
	return state
}

func (p *problem) at(state []float64, r graph.Ref) float64 { return p.g.At(state).Value(r) }

// change returns how much r rises when the target moves from state to x.
func (p *problem) change(r graph.Ref, state []float64, x ...float64) float64 {
	return p.at(append(x, state[2:]...), r) - p.at(state, r)
}

func (p *problem) smooth(depth int) graph.Ref {
	g := p.g
	if depth == 0 {
		return p.inputs[p.rng.IntN(5)]
	}
	a, b := p.smooth(depth-1), p.smooth(p.rng.IntN(depth))
	positive := g.Shift(g.Softplus(g.Neg(b)), 0.5)
	choices := []graph.Ref{
		g.Linear(0.3, graph.Term{Coef: 0.7, Ref: a}, graph.Term{Coef: -1, Ref: b}), g.Mul(a, b), g.Square(a), g.Div(a, positive),
		g.Log(g.Sigmoid(a)), g.Exp(g.Scale(-0.1, g.Square(a))), g.Pow(positive, g.Sigmoid(a)), g.Sqrt(positive), g.Lgamma(positive),
		g.LogPhi(a), g.LogAddExp(a, b), g.Log(g.Mul(positive, g.Sigmoid(a))), g.Log1mExp(g.Neg(positive)), g.IfElse(p.inputs[4], a, b),
		g.Select(g.Table([]graph.Ref{a, b, positive}), p.inputs[5]),
	}
	return choices[p.rng.IntN(len(choices))]
}

func (p *problem) affine() graph.Ref {
	g, x, y := p.g, p.inputs[p.rng.IntN(2)], p.inputs[p.rng.IntN(4)]
	choices := []graph.Ref{
		x, g.Mul(x, p.inputs[2]), g.Div(x, g.Shift(g.Square(p.inputs[3]), 1)), g.IfElse(p.inputs[4], x, y),
		g.Select(g.Table([]graph.Ref{x, y, graph.One}), p.inputs[5]),
	}
	return g.Linear(p.rng.Normal(), graph.Term{Coef: p.rng.Normal(), Ref: choices[p.rng.IntN(len(choices))]}, graph.Term{Coef: 1, Ref: y})
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestRearrangingKeepsDifferences(t *testing.T) {
	for seed := range uint64(300) {
		p := newProblem(seed, func(p *problem) graph.Ref { return p.smooth(3) })
		target, state, x, y := p.target(), p.state(), p.rng.Normal(), p.rng.Normal()
		want := p.change(p.g.Linear(0, p.sum...), state, x, y)
		forms := [][]Term{target.Collect(p.sum), target.Simplify(p.sum)}
		if split, ok := target.SplitCases(forms[0], 1000); ok {
			forms = append(forms, split)
		}
		for k, terms := range forms {
			if got := p.change(target.Total(terms), state, x, y); !near(got, want, 1e-8) {
				t.Fatalf("seed %d, form %d: the sum changes by %g, want %g", seed, k, got, want)
			}
		}
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	const h = 1e-5
	for seed := range uint64(300) {
		p := newProblem(seed, func(p *problem) graph.Ref { return p.smooth(3) })
		total, state := p.g.Linear(0, p.sum...), p.state()
		gradient := p.target().Gradient(total, p.inputs[:2])
		want := (p.change(total, state, state[0]+h, state[1]) - p.change(total, state, state[0]-h, state[1])) / (2 * h)
		if got := p.at(state, gradient[0]); !near(got, want, 1e-5) {
			t.Fatalf("seed %d: the slope is %g, want %g", seed, got, want)
		}
	}
}

func TestQuadraticKeepsDifferences(t *testing.T) {
	for seed := range uint64(300) {
		p := newProblem(seed, func(p *problem) graph.Ref {
			a := p.affine()
			return p.g.Mul(p.g.Exp(p.inputs[3]), []graph.Ref{a, p.g.Square(a), p.g.Mul(a, p.affine())}[p.rng.IntN(3)])
		})
		target, state := p.target(), p.state()
		terms := target.Collect(p.sum)
		if split, ok := target.SplitCases(terms, 1000); ok {
			terms = split
		}
		form := target.Quadratic(terms, 1e6)
		if form == nil || !target.MayBeQuadratic(p.sum) {
			t.Fatalf("seed %d: no quadratic form was found", seed)
		}
		x, got := []float64{p.rng.Normal(), p.rng.Normal()}, 0.0
		for k, entry := range form.Entries {
			i, j := form.Rows[k], form.Columns[k]
			change := p.at(state, entry) * (x[i]*x[j] - state[i]*state[j])
			if i == j {
				change = change/2 - p.at(state, form.Linear[i])*(x[i]-state[i])
			}
			got -= change
		}
		if want := p.change(p.g.Linear(0, p.sum...), state, x...); !near(got, want, 1e-8) {
			t.Fatalf("seed %d: the form changes by %g, want %g", seed, got, want)
		}
	}
}

func TestRepeatedRowsBecomeSufficientStatistics(t *testing.T) {
	g := graph.New()
	u := g.Input(graph.Real())
	var sum []graph.Term
	for i := range 1000 {
		mean := g.Scale(float64(1+i), g.Exp(u))
		sum = append(sum, graph.Term{Coef: 1, Ref: g.Sub(g.XLogY(graph.Const(float64(i%7)), mean), mean)})
	}
	if terms := NewTarget(g, []graph.Ref{u}).Collect(sum); len(terms) != 2 {
		t.Errorf("a Poisson likelihood has %d terms, want 2", len(terms))
	}
}
