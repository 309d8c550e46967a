package stdlib

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// A recordedCall is an entry of testdata/calls.json.
type recordedCall struct {
	Name string
	Args []array
	Want array
}

func readCalls(t *testing.T) (calls []recordedCall) {
	text, err := os.ReadFile("testdata/calls.json")
	if err == nil {
		err = json.Unmarshal(text, &calls)
	}
	if err != nil {
		t.Fatal(err)
	}
	return calls
}

// mayVary returns the mask of the arguments that need not be data.
func (c recordedCall) mayVary(f *library.Function) (mask int) {
	for k, arg := range c.Args {
		structuralZero := c.Name == "logdensity.dirch" && slices.Contains(arg.Cells, 0)
		if !f.Params[min(k, len(f.Params)-1)].Fixed && !structuralZero {
			mask |= 1 << k
		}
	}
	return mask
}

func TestCallsMatchJAGSAndR(t *testing.T) {
	l := builtIn()
	for _, c := range readCalls(t) {
		f := l.Function(c.Name)
		if f == nil || !f.Accepts(len(c.Args)) {
			t.Errorf("%s of %d arguments is not in the library", c.Name, len(c.Args))
			continue
		}
		for mask := range 1 << len(c.Args) {
			b := newBench()
			result, err := call(b.Graph, f, b.tensors(c.Args, mask&c.mayVary(f)))
			got := array{library.Extent(result.Dims), b.At(b.state).Values(result.Cells)}
			if diff := cmp.Diff(c.Want, got, cmpopts.EquateApprox(1e-9, 1e-13), cmpopts.EquateEmpty()); diff != "" || err != nil {
				t.Errorf("%s%v, unknowns %b: %v\n%s", c.Name, c.Args, mask, err, diff)
			}
		}
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	l, checked := builtIn(), map[string]bool{}
	for _, c := range append(readCalls(t),
		recordedCall{Name: "logdensity.gev", Args: numbers(1.5, 0.5, 2, 0.3)}, recordedCall{Name: "logdensity.gev", Args: numbers(1.5, 0.5, 2, 0)}) {
		b, f := newBench(), l.Function(c.Name)
		result, err := call(b.Graph, f, b.tensors(c.Args, c.mayVary(f)))
		if err != nil {
			t.Fatal(err)
		}
		checkDerivatives(t, b, result.Cells, checked)
	}
	for _, name := range []string{"sin", "probit", "lrising", "logaddexp", "reduced", "sort/4", "inverse/3", "logdet/3", "mexp/3"} {
		if !checked[name] {
			t.Errorf("no derivative of %s was checked", name)
		}
	}
}

// checkDerivatives tests every Partial and Adjoint that roots depend on.
func checkDerivatives(t *testing.T, b *bench, roots []graph.Ref, checked map[string]bool) {
	t.Helper()
	for _, r := range b.Ancestors(roots) {
		switch op := b.Op(r); {
		case op == graph.OpApply && b.ScalarOf(r).Partial != nil:
			f, at := b.ScalarOf(r), b.At(b.state).Values(b.Operands(r))
			for k := range at {
				// The edge of a domain has no difference.
				if got, want := b.value(b.Partial(r, k)), slope(f.Eval, at, k); !math.IsNaN(want) && !near(got, want, 1e-5, 1) {
					t.Errorf("%s%v has the derivative %g by argument %d, want %g", f.Name, at, got, k, want)
				}
			}
			checked[f.Name] = true
		case op == graph.OpCall && b.RoutineOf(r).Adjoint != nil:
			checkAdjoint(t, b.RoutineOf(r), b.At(b.state).Values(b.Operands(r)))
			checked[b.RoutineOf(r).Name] = true
		}
	}
}

func checkAdjoint(t *testing.T, routine *graph.Routine, in []float64) {
	t.Helper()
	c, out, dOut, dIn := newContext(routine.Scratch), make([]float64, routine.Outputs), make([]float64, routine.Outputs), slices.Clone(in)
	c.Rand.Normals(dOut)
	if strings.HasPrefix(routine.Name, "inverse") {
		in[1] += 0.1 // A nearly symmetric matrix is taken as symmetric, which would hide a small step.
	}
	weighted := func(in []float64) (sum float64) {
		routine.Eval(c, out, in)
		for k := range out {
			sum += dOut[k] * out[k]
		}
		return sum
	}
	if allocations := testing.AllocsPerRun(1, func() { weighted(in); routine.Adjoint(c, dIn, in, out, dOut) }); allocations > 0 {
		t.Errorf("%s allocates %g times", routine.Name, allocations)
	}
	for k, got := range dIn {
		if want := slope(weighted, in, k); !near(got, want, 1e-5, 1) {
			t.Errorf("%s has the adjoint %g for input %d, want %g", routine.Name, got, k, want)
		}
	}
}

func slope(f func([]float64) float64, at []float64, k int) float64 {
	const step = 1e-7
	moved := slices.Clone(at)
	moved[k] += step
	above := f(moved)
	moved[k] -= 2 * step
	return (above - f(moved)) / (2 * step)
}

func TestMissingArgumentsGiveMissingResults(t *testing.T) {
	l := builtIn()
	for _, c := range readCalls(t) {
		b := newBench()
		args := b.tensors(c.Args, 0)
		args[0].Cells[0] = graph.Missing
		if result, err := call(b.Graph, l.Function(c.Name), args); err != nil || !slices.Contains(result.Cells, graph.Missing) {
			t.Errorf("%s%v with its first cell missing gives %v, %v", c.Name, c.Args, graph.Floats(result.Cells), err)
		}
	}
}

func TestAMatrixWithoutColumnsMultipliesToZeros(t *testing.T) {
	b := newBench()
	got, err := builtIn().Function("%*%").Build(b.Graph, b.tensors([]array{{Dims: []int{3, 0}}, vector()}, 0))
	if diff := cmp.Diff(graph.Tensor{Dims: []int{3}, Cells: make([]graph.Ref, 3)}, got); diff != "" || err != nil {
		t.Error(err, diff)
	}
}

func TestBadArgumentsAreExplained(t *testing.T) {
	three, wide := vector(1, 2, 3), array{[]int{2, 3}, make([]float64, 6)}
	for _, c := range []struct {
		name string
		args []array
		want string
	}{
		{"%*%", []array{wide, vector(1, 2)}, "a 2 x 3 matrix cannot multiply a vector of length 2: the first needs as many columns as the second has rows"},
		{"inprod", []array{three, vector(1, 2)}, "the arguments must have the same shape, but are a vector of length 3 and a vector of length 2"},
		{"inverse", []array{wide}, "the argument must be a square matrix, but is a 2 x 3 matrix"},
		{"inverse", []array{square(1, 2, 2, 4)}, "the matrix is singular, so it has no inverse"},
		{"logdet", []array{square(2, 1, 0, 2)}, "the matrix must be symmetric and positive definite"},
		{"sort", []array{wide}, "v must be a vector, but is a 2 x 3 matrix"},
		{"ranked", []array{three, number(4)}, "s must be a whole number from 1 to 3, but is 4"},
		{"rep", numbers(1, -2), "times must be a whole number that is not negative, but is -2"},
		{"rep", numbers(1, 1e12), "the result would have 1e+12 elements, and the limit is 134217728"},
		{"max", []array{vector()}, "x is empty"},
		{"interp.lin", []array{number(1), vector(3, 2, 1), three}, "x must be in increasing order"},
		{"logdensity.mnorm", []array{three, three, square(1, 0, 0, 1)}, "the mean has 3 elements, but the precision matrix is 2 x 2"},
		{"logdensity.dirch", []array{vector(0.5, 0.5), three}, "x must be a vector of length 3, but is a vector of length 2"},
		{"min.bound", []array{vector(1, 1), vector(2, 3), vector(1, 1, 0), three}, "area 1 lists area 2 as a neighbour, but area 2 does not list area 1"},
		{"min.bound", []array{vector(1, 1), vector(2, 1), vector(1, 1, 1), three}, "num sums to 3, but adj has 2 elements"},
		{"min.bound", []array{vector(1, 1), vector(2, 4), vector(1, 1, 0), three}, "adj[2], a neighbour of area 2, must be another of the 3 areas, but is 4"},
	} {
		b := newBench()
		if _, err := call(b.Graph, builtIn().Function(c.name), b.tensors(c.args, 0)); err == nil || err.Error() != c.want {
			t.Errorf("%s: got the error %v, want %q", c.name, err, c.want)
		}
	}
}
