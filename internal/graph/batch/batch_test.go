package batch

import (
	"math"
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

// randomLayers builds loops of alike expressions over earlier loops, as a model does.
func randomLayers(g *graph.Graph, rng *random.Source, inputs []graph.Ref) [][]graph.Ref {
	layers := [][]graph.Ref{inputs}
	source := func() func(i int) graph.Ref {
		layer := layers[rng.IntN(len(layers))]
		switch fixed := rng.IntN(len(layer)); rng.IntN(5) {
		case 0:
			return func(int) graph.Ref { return layer[fixed] }
		case 1:
			return func(int) graph.Ref { return layer[rng.IntN(len(layer))] }
		case 2:
			return func(int) graph.Ref { return graph.Const(float64(rng.IntN(4))) }
		}
		return func(i int) graph.Ref { return layer[i%len(layer)] }
	}
	pair := &graph.Routine{Name: "pair", Outputs: 2, Eval: func(_ *graph.Context, out, in []float64) {
		out[0], out[1] = in[0]+in[1], in[0]-in[1]
	}}
	for range 12 {
		a, b, kind, whole := source(), source(), rng.IntN(12), layers[rng.IntN(len(layers))]
		layer := make([]graph.Ref, 1+rng.IntN(60))
		for i := range layer {
			terms := []graph.Term{{Coef: 1, Ref: a(i)}, {Coef: -1, Ref: b(i)}}
			switch kind {
			case 0, 1:
				for _, r := range whole {
					terms = append(terms, graph.Term{Coef: float64(max(rng.IntN(3), kind)) / 8, Ref: r})
				}
				layer[i] = g.Linear(float64(i%3), terms...)
			case 2:
				layer[i] = g.Linear(0.5, terms...)
			case 3:
				layer[i] = g.Linear(rng.Normal(), graph.Term{Coef: rng.Normal(), Ref: a(i)}, terms[1])
			case 4:
				layer[i] = g.Mul(a(i), b(i))
			case 5:
				layer[i] = g.Div(a(i), g.Shift(g.Softplus(b(i)), 1))
			case 6:
				layer[i] = g.Sigmoid(a(i))
			case 7:
				layer[i] = g.IfElse(g.Less(inputs[i%len(inputs)], graph.Zero), a(i), b(i))
			case 8:
				layer[i] = g.Max(a(i), b(i))
			case 9:
				layer[i] = g.Select(g.Table([]graph.Ref{a(i), b(i)}), g.Shift(g.Less(inputs[i%len(inputs)], graph.Zero), 1))
			case 10:
				layer[i] = g.Call(pair, []graph.Ref{a(i), b(i)})[rng.IntN(2)]
			default:
				layer[i] = g.Add(a(i), layer[max(i-1, 0)])
			}
		}
		layers = append(layers, layer)
	}
	return layers
}

func TestProgramsAgreeWithScalarEvaluation(t *testing.T) {
	for seed := range uint64(400) {
		g, rng := graph.New(), random.New(seed, 0)
		inputs := make([]graph.Ref, 3+rng.IntN(50))
		for i := range inputs {
			inputs[i] = g.Input(graph.Real())
		}
		layers := randomLayers(g, rng, inputs)
		third := len(inputs) / 3
		spec := Spec{Varying: [][]graph.Ref{inputs[:third], inputs[third : 2*third]}, Outputs: layers[9:], Joint: seed%2 == 0}
		machine := Compile(g, spec).NewMachine(nil)
		state := make([]float64, len(inputs))
		for round := range 6 {
			// Later rounds change fewer tiers, and must not need the others run again.
			tier := round / 2
			switch tier {
			case 0:
				rng.Normals(state)
				machine.Load(state)
			case 1:
				rng.Normals(state[:2*third])
			default:
				rng.Normals(state[third : 2*third])
			}
			if tier < 2 {
				machine.Fetch(1, state)
				machine.Run(1, All)
			}
			machine.Fetch(2, state)
			k := rng.IntN(len(spec.Outputs))
			machine.Run(2, Output(k))
			for i, want := range g.At(state).Values(spec.Outputs[k]) {
				if got := machine.Out(k)[i]; !(math.Abs(got-want) <= 1e-8*(1+math.Abs(want))) {
					t.Fatalf("seed %d, round %d: output %d[%d] is %g, want %g", seed, round, k, i, got, want)
				}
			}
		}
	}
}

func TestOverflowStaysInItsOwnOutput(t *testing.T) {
	g := graph.New()
	u := []graph.Ref{g.Input(graph.Real()), g.Input(graph.Real())}
	var rows []graph.Ref
	for i := range 8 {
		rows = append(rows, g.Linear(1, graph.Term{Coef: float64(i + 2), Ref: g.Exp(u[i%2])}))
	}
	machine := Compile(g, Spec{Outputs: [][]graph.Ref{rows}}).NewMachine(nil)
	machine.Load([]float64{1000, 0})
	if got := machine.Out(0)[1]; got != 4 {
		t.Errorf("got %g beside an overflow, want 4", got)
	}
}

func TestSumsOverSortedGroupsAndWithStrayTerms(t *testing.T) {
	g, rng := graph.New(), random.New(1, 0)
	inputs, rows := make([]graph.Ref, 800), make([]graph.Ref, 800)
	for i := range inputs {
		inputs[i] = g.Input(graph.Real())
	}
	for i := range rows {
		rows[i] = g.Linear(1, graph.Term{Coef: rng.Normal(), Ref: inputs[0]}, graph.Term{Coef: float64(i / 795), Ref: inputs[i]})
	}
	var totals []graph.Ref
	for group := range slices.Chunk(inputs, 200) {
		weights := make([]graph.Ref, len(group))
		for i := range weights {
			weights[i] = graph.Const(rng.Normal())
		}
		totals = append(totals, g.Sum(group...), g.Dot(weights, group))
	}
	state := make([]float64, len(inputs))
	rng.Normals(state)
	for _, outputs := range [][]graph.Ref{rows, totals} {
		machine := Compile(g, Spec{Varying: [][]graph.Ref{inputs}, Outputs: [][]graph.Ref{outputs}}).NewMachine(nil)
		machine.Fetch(1, state)
		machine.Run(1, All)
		for i, want := range g.At(state).Values(outputs) {
			if got := machine.Out(0)[i]; !(math.Abs(got-want) < 1e-10) {
				t.Fatalf("output %d of %d is %g, want %g", i, len(outputs), got, want)
			}
		}
	}
}
