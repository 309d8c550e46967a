package forward_test

import (
	"math"
	"slices"
	"testing"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime/internal/forward"
)

// lastNode compiles relations and returns the node of the last.
func lastNode(t *testing.T, relations string, arrays ...*data.Array) (*graph.Model, graph.NodeID) {
	t.Helper()
	tree, err := lang.Parse("model.bm", "model {\n"+relations+"\n}", lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	set, err := data.NewSet(arrays...)
	if err != nil {
		t.Fatal(err)
	}
	model, err := compiler.Compile(tree, set, compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m := (*program.Handle)(model).Program().Model()
	return m, graph.NodeID(len(m.Nodes) - 1)
}

// caller returns a function that runs the routine with every input of the model at 0.
func caller(m *graph.Model, routine *graph.Routine, args []graph.Ref) func() float64 {
	in, out := m.Graph.At(make([]float64, m.Graph.Inputs())).Values(args), make([]float64, routine.Outputs)
	context := &graph.Context{Rand: random.New(1, 0), Scratch: make([]float64, routine.Scratch)}
	return func() float64 {
		routine.Eval(context, out, in)
		return out[0]
	}
}

// requireMean fails unless the mean of next is within four standard errors of want.
func requireMean(t *testing.T, next func() float64, want float64) {
	t.Helper()
	const n = 4000
	sum, squares := 0.0, 0.0
	for range n {
		x := next() - want
		sum, squares = sum+x, squares+x*x
	}
	if standardError := math.Sqrt((squares - sum*sum/n)) / n; !(math.Abs(sum/n) <= 4*standardError+1e-12) {
		t.Errorf("mean %g, want %g within 4 times %g", want+sum/n, want, standardError)
	}
}

func TestTruncatedDrawsHaveTheRightMean(t *testing.T) {
	for relation, want := range map[string]float64{
		"x ~ dnorm(0, 1) T(0,)":                  math.Sqrt(2 / math.Pi),
		"x ~ dnorm(0, 1) T(50,)":                 50 + 1.0/50 - 2.0/(50*50*50), // from the series for Mills's ratio
		"x ~ dnorm(0, 1) T(,-50)":                -50 - 1.0/50 + 2.0/(50*50*50),
		"x ~ dnorm(0, 1e-30) T(1, 1.5)":          1.25,
		"x ~ dexp(2) T(5000,)":                   5000.5,
		"x ~ dgamma(1, 1) T(900, 901)":           901 - 1/(math.E-1),
		"x ~ dgamma(1, 1) T(1,)":                 2,
		"x ~ dbeta(2, 1) T(,0.5)":                1.0 / 3,
		"x ~ dbeta(1, 1) T(0.5,)":                0.75,
		"x ~ dpois(0.01) T(1,)":                  0.01 / -math.Expm1(-0.01),
		"x ~ dnegbin(0.5, 1) T(2000,)":           2001,
		"x ~ dbin(0.5, 100) T(,1)":               100.0 / 101,
		"x ~ dpois(3) T(40, 40)":                 40,
		"x ~ dcat(c(1000, 1, 3)) T(2,)":          2.75,
		"x ~ dcat(c(1, 3, 1000)) T(,2.5)":        1.75,
		"m ~ dnorm(0, 1); x ~ dexp(1) T(m + 9,)": 10,
	} {
		t.Run(relation, func(t *testing.T) {
			m, id := lastNode(t, relation)
			routine, args, ok := forward.Routine(m, id)
			if !ok {
				t.Fatal("no routine")
			}
			next, state := caller(m, routine, args), make([]float64, m.Graph.Inputs())
			at := m.Graph.At(state)
			requireMean(t, func() float64 {
				state[len(state)-1] = next()
				at.Reset()
				return at.Value(m.Value(id)[0])
			}, want)
			if allocations := testing.AllocsPerRun(20, func() { next() }); allocations > 0 {
				t.Errorf("%g allocations in a draw", allocations)
			}
			routine, args, _ = forward.Value(m, id)
			requireMean(t, caller(m, routine, args), want)
		})
	}
}

// The mean of log(x) under dgamma(a, 1) is digamma(a), which is near -1/a - 0.5772.
func TestTinyShapesGiveExactCoordinates(t *testing.T) {
	for relation, want := range map[string]float64{
		"x ~ dgamma(1e-4, 1)":         -1e4,
		"x ~ dgamma(1e-4, 1) T(,5)":   -1e4,
		"x ~ dchisqr(2e-4)":           -1e4,
		"x ~ dbeta(1e-4, 1)":          -1e4,
		"x ~ dbeta(1, 1e-4) T(0.5,)":  1e4,
		"x ~ dbeta(1e-4, 1) T(,0.99)": -1e4,
	} {
		t.Run(relation, func(t *testing.T) {
			m, id := lastNode(t, relation)
			routine, args, _ := forward.Routine(m, id)
			requireMean(t, caller(m, routine, args), want)
		})
	}
}

func TestImpossibleDrawsAreNaN(t *testing.T) {
	for _, relation := range []string{"x ~ dpois(m - 1)", "x ~ dgamma(m, 1)", "x ~ dnorm(0, 1) T(m + 1, m)", "x ~ dbin(0.5, 3) T(m + 2.2, m + 2.8)"} {
		m, id := lastNode(t, "m ~ dnorm(0, 1)\n"+relation)
		routine, args, _ := forward.Routine(m, id)
		if x := caller(m, routine, args)(); !math.IsNaN(x) {
			t.Errorf("%s at m = 0 gave %g", relation, x)
		}
	}
}

func TestNodesThatCannotBeSimulated(t *testing.T) {
	partial := data.Vector("x", []float64{1, math.NaN()})
	for relation, arrays := range map[string][]*data.Array{
		"x ~ dflat()":                 nil,
		"x[1:2] ~ dmulti(c(1, 1), 3)": {partial},
		"x ~ dnorm(0, 1)":             {data.Scalar("x", 1)},
	} {
		if _, _, ok := forward.Routine(lastNode(t, relation, arrays...)); ok {
			t.Errorf("%s has a routine", relation)
		}
	}
}

func TestOnlyEqualNodesShareARoutine(t *testing.T) {
	m, _ := lastNode(t, "a ~ dnorm(0, 1) T(0,); b ~ dnorm(5, 2) T(0,); c ~ dnorm(0, 1) T(1,); d ~ dnorm(0, 1)")
	var names []string
	for id := range graph.NodeID(4) {
		routine, _, _ := forward.Routine(m, id)
		names = append(names, routine.Name)
	}
	slices.Sort(names)
	if len(slices.Compact(names)) != 3 {
		t.Errorf("names %q, want only those of a and b alike", names)
	}
}

func TestReplicatesIgnoreCensoring(t *testing.T) {
	m, id := lastNode(t, "x ~ dexp(1) C(5,)")
	routine, args, _ := forward.Value(m, id)
	requireMean(t, caller(m, routine, args), 1)
}
