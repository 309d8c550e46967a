package symbolic

import (
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

// These tests reach the forms that only long sums take.

func realInputs(g *graph.Graph, n int) []graph.Ref {
	inputs := make([]graph.Ref, n)
	for i := range inputs {
		inputs[i] = g.Input(graph.Real())
	}
	return inputs
}

func predictor(g *graph.Graph, rng *random.Source, coefficients []graph.Ref) graph.Ref {
	var terms []graph.Term
	for _, r := range coefficients {
		// Some covariates are 0, so rows differ in what they read.
		terms = append(terms, graph.Term{Coef: rng.Normal() * graph.Bool(rng.IntN(20) > 0).Float(), Ref: r})
	}
	return g.Linear(rng.Normal(), terms...)
}

func checkGradient(t *testing.T, g *graph.Graph, total graph.Ref, inputs []graph.Ref, state []float64) (gradient []graph.Ref) {
	t.Helper()
	const h = 1e-5
	gradient = NewTarget(g, inputs).Gradient(total, inputs)
	for i, u := range inputs {
		at := func(step float64) float64 {
			moved := slices.Clone(state)
			moved[g.Aux(u)] += step
			return g.At(moved).Value(total)
		}
		if got, want := g.At(state).Value(gradient[i]), (at(h)-at(-h))/(2*h); !near(got, want, 1e-5) {
			t.Errorf("slope %d is %g, want %g", i, got, want)
		}
	}
	return gradient
}

func TestGradientOfManySelections(t *testing.T) {
	const rows = 600
	g, rng := graph.New(), random.New(1, 0)
	means := realInputs(g, 4)
	table, state := g.Table(append(slices.Clone(means), graph.One)), []float64{0.3, -1, 2, 0.5}
	var terms []graph.Ref
	for range rows {
		label := g.Input(graph.Integers(1, 5))
		state = append(state, float64(1+rng.IntN(5)))
		terms = append(terms, g.Softplus(g.Shift(g.Select(table, label), rng.Normal())))
	}
	gradient := checkGradient(t, g, g.Sum(terms...), means, state)
	if slices.ContainsFunc(g.Ancestors(gradient), g.IsEquality) {
		t.Error("the gradient has an indicator for each row and cell")
	}
}

func TestGradientOfRowsWithSharedFactors(t *testing.T) {
	const groups, rows = 100, 600
	g, rng := graph.New(), random.New(2, 0)
	slopes, levels := realInputs(g, 4), realInputs(g, groups)
	var terms []graph.Term
	for i := range rows {
		terms = append(terms, g.Product(g.Softplus(levels[i%groups]), g.Exp(g.Scale(0.2, predictor(g, rng, slopes)))))
	}
	state := make([]float64, g.Inputs())
	rng.Normals(state)
	gradient := checkGradient(t, g, g.Linear(0, terms...), slices.Concat(slopes, levels), state)
	if count := len(g.Operands(gradient[0])); count <= groups {
		t.Errorf("a slope's gradient has %d terms, want one for nearly every row", count)
	}
}

// The work allowed is a quarter of the products, which suffices only because rows repeat them.
func TestQuadraticOfAWideDesign(t *testing.T) {
	const rows, columns = 400, 120
	g, rng := graph.New(), random.New(3, 0)
	x, precisions := realInputs(g, columns), realInputs(g, 2)
	var sum []graph.Term
	for i := range rows {
		sum = append(sum, g.Product(g.Exp(precisions[2*i/rows]), g.Square(predictor(g, rng, x))))
	}
	target := NewTarget(g, x)
	form := target.Quadratic(target.Collect(sum), rows*columns*columns/8)
	if form == nil {
		t.Fatal("no quadratic form was found")
	}
	state := make([]float64, g.Inputs())
	rng.Normals(state)
	at, got := g.At(state), 0.0
	for k, entry := range form.Entries {
		i, j := form.Rows[k], form.Columns[k]
		term := at.Value(entry) * state[i] * state[j]
		if i == j {
			term = term/2 - at.Value(form.Linear[i])*state[i]
		}
		got -= term
	}
	total, origin := g.Linear(0, sum...), slices.Concat(make([]float64, columns), state[columns:])
	if want := at.Value(total) - g.At(origin).Value(total); !near(got, want, 1e-10) {
		t.Errorf("the form gives %g, want %g", got, want)
	}
}

func TestWholeWeightsCancelBeforeTheyMeetATinyOne(t *testing.T) {
	g := graph.New()
	u := g.Input(graph.Real())
	target := NewTarget(g, []graph.Ref{u})
	terms := target.Collect([]graph.Term{{Coef: 1, Ref: u}, {Coef: 1e-30, Ref: u}, {Coef: -1, Ref: u}})
	if len(terms) != 1 || target.Weight(terms[0]).Float() != 1e-30 {
		t.Errorf("the terms are %v, want one of weight 1e-30", terms)
	}
}
