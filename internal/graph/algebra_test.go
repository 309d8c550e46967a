package graph

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

// A sample is an expression beside its value, computed plainly.
type sample struct {
	ref   Ref
	value float64
}

func randomSample(g *Graph, rng *random.Source, leaves []sample, depth int) sample {
	if depth == 0 {
		return leaves[rng.IntN(len(leaves))]
	}
	a, b := randomSample(g, rng, leaves, depth-1), randomSample(g, rng, leaves, rng.IntN(depth))
	x, y := a.value, b.value
	choices := []func() sample{
		func() sample { return sample{g.Add(a.ref, b.ref), x + y} },
		func() sample { return sample{g.Sub(a.ref, b.ref), x - y} },
		func() sample { return sample{g.OneMinus(a.ref), 1 - x} },
		func() sample { return sample{g.Shift(a.ref, 1), 1 + x} },
		func() sample { return sample{g.Mul(a.ref, b.ref), x * y} },
		func() sample { return sample{g.Div(a.ref, b.ref), x / y} },
		func() sample { return sample{g.Pow(a.ref, b.ref), math.Pow(x, y)} },
		func() sample { return sample{g.Exp(a.ref), math.Exp(x)} },
		func() sample { return sample{g.Log(a.ref), math.Log(x)} },
		func() sample { return sample{g.Sqrt(a.ref), math.Sqrt(x)} },
		func() sample { return sample{g.Sigmoid(a.ref), 1 / (1 + math.Exp(-x))} },
		func() sample { return sample{g.Phi(a.ref), math.Erfc(-x/math.Sqrt2) / 2} },
		func() sample { return sample{g.Abs(a.ref), math.Abs(x)} },
		func() sample { return sample{g.Max(a.ref, b.ref), max(x, y)} },
		func() sample { return sample{g.Min(a.ref, b.ref), min(x, y)} },
	}
	// Huge, tiny and undefined values would test rounding, not algebra.
	if s := choices[rng.IntN(len(choices))](); math.Abs(s.value) < 30 && (math.Abs(s.value) > 1e-3 || s.ref == Zero) {
		return s
	}
	return a
}

func TestSimplifyingKeepsValuesAndRanges(t *testing.T) {
	for seed := range uint64(20_000) {
		g, rng := New(), random.New(seed, 0)
		state := []float64{rng.Normal(), rng.Normal(), float64(rng.IntN(4))}
		u, v := g.Input(Real()), g.Input(Real())
		leaves := []sample{{u, state[0]}, {g.Exp(v), math.Exp(state[1])}, {g.Input(Integers(0, 3)), state[2]}}
		for _, c := range []float64{1, -1, 2, -2, 0.5, 3} {
			leaves = append(leaves, leaves[rng.IntN(3)], sample{Const(c), c})
		}
		s := randomSample(g, rng, leaves, 4)
		slack := 1e-7 * (1 + math.Abs(s.value))
		if got := g.At(state).Value(s.ref); !(math.Abs(got-s.value) <= slack) {
			t.Fatalf("seed %d: got %g, want %g", seed, got, s.value)
		}
		r := g.Range(s.ref)
		if s.value < r.Lo-slack || s.value > r.Hi+slack || r.Positive && s.value <= 0 || r.Integer && math.Abs(s.value-math.Round(s.value)) > slack {
			t.Fatalf("seed %d: %g lies outside %+v", seed, s.value, r)
		}
	}
}

func TestWholeNumbersStayExact(t *testing.T) {
	g := New()
	n := g.Input(Integers(0, 100))
	for name, c := range map[string]struct {
		ref      Ref
		at, want float64
	}{
		"n / 49":        {g.Div(n, Const(49)), 49, 1},
		"0.1 * (n - 3)": {g.Scale(0.1, g.Shift(n, -3)), 3, 0},
		"n * log(0)":    {g.XLogY(n, Zero), 0, 0},
		"3 ^ n":         {g.Pow(Const(3), n), 5, 243},
		"(n + 1) ^ 4":   {g.Pow(g.Shift(n, 1), Const(4)), 6, 2401},
	} {
		if got := g.At([]float64{c.at}).Value(c.ref); got != c.want {
			t.Errorf("%s = %.17g, want %g", name, got, c.want)
		}
	}
}

func TestTailsKeepTheirPrecision(t *testing.T) {
	g := New()
	u := g.Input(Real())
	for name, c := range map[string]struct {
		ref  Ref
		want float64
	}{
		"log(1 - ilogit(u))":   {g.Log(g.OneMinus(g.Sigmoid(u))), -800},
		"log(2 exp(-u))":       {g.Log(g.Scale(2, g.Exp(g.Neg(u)))), math.Ln2 - 800},
		"log(1 - phi(u))":      {g.Log(g.OneMinus(g.Phi(u))), -320007.6035518},
		"log(1 / (1+exp(u)))":  {g.Log(g.Div(One, g.Shift(g.Exp(u), 1))), -800},
		"log(sqrt(1/exp(u)))":  {g.Log(g.Sqrt(g.Div(One, g.Exp(u)))), -400},
		"0 * log(max(-u, 0)) ": {g.XLogY(g.Less(u, Zero), g.Max(g.Neg(u), Zero)), 0},
	} {
		if got := g.At([]float64{800}).Value(c.ref); !(math.Abs(got-c.want) < 1e-6) {
			t.Errorf("%s = %.13g, want %.13g", name, got, c.want)
		}
	}
}

func TestScratchForgetsOnlyItsOwnNodes(t *testing.T) {
	g := New()
	u := g.Input(Real())
	kept := g.Exp(g.Shift(u, 1))
	size := g.Len()
	g.Scratch(func() {
		var terms []Ref
		for i := range 5000 {
			terms = append(terms, g.Exp(g.Shift(u, float64(i))))
		}
		g.Sum(terms...)
	})
	if g.Len() != size || g.Exp(g.Shift(u, 1)) != kept {
		t.Errorf("the graph has %d nodes, want %d and the same expression", g.Len(), size)
	}
	if got := g.At([]float64{-7}).Value(g.Exp(g.Shift(u, 7))); got != 1 {
		t.Errorf("a node built again is %g, want 1", got)
	}
}
