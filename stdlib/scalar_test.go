package stdlib

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// A point is a row of testdata/scalar.csv.
type point struct {
	*graph.Distribution
	args       []float64
	x, density float64
	tails      map[bool]float64 // by whether it is the upper one
}

func (p point) String() string { return fmt.Sprintf("%s%v at %g", p.Name, p.args, p.x) }

func readPoints(t *testing.T) []point {
	file, err := os.Open("testdata/scalar.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	l := builtIn()
	var points []point
	for _, row := range rows[1:] {
		var v []float64
		for field := range strings.FieldsSeq(strings.Join(row[1:], " ")) {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			v = append(v, x)
		}
		n := len(v) - 4
		points = append(points, point{l.Distribution(row[0]), v[:n], v[n], v[n+1], map[bool]float64{false: v[n+2], true: v[n+3]}})
	}
	return points
}

// distinctFamilies keeps one point for each distribution and set of arguments.
func distinctFamilies(t *testing.T) []point {
	return slices.CompactFunc(readPoints(t), func(a, b point) bool { return a.Name == b.Name && slices.Equal(a.args, b.args) })
}

func TestEveryScalarFamilyHasReferenceValues(t *testing.T) {
	l, points := builtIn(), readPoints(t)
	for _, name := range l.DistributionNames() {
		d := l.Distribution(name)
		if d.Quantile != nil && d.Dims == nil && !slices.ContainsFunc(points, func(p point) bool { return p.Name == d.Name }) {
			t.Errorf("%s is not in testdata/scalar.R", name)
		}
	}
}

// Expressions simplify differently as their arguments are data or unknowns, so every mixture is tried.
func TestDensitiesAndTailsMatchR(t *testing.T) {
	for _, p := range readPoints(t) {
		for mask := range 2 << len(p.args) {
			b := newBench()
			all := b.tensors(numbers(append([]float64{p.x}, p.args...)...), mask)
			x, args := all[0].Cells, all[1:]
			if got := b.value(library.LogDensityAt(b.Graph, p.Distribution, x, args)); !near(got, p.density, 1e-8, 1) {
				t.Errorf("%v, unknowns %b: log density %.15g, want %.15g", p, mask, got, p.density)
			}
			for upper, want := range p.tails {
				if got := b.value(b.LogTail(p.Distribution, x[0], args, upper)); !near(got, want, 1e-8, 1e-6) {
					t.Errorf("%v, unknowns %b, upper %t: log tail %.15g, want %.15g", p, mask, upper, got, want)
				}
			}
		}
		for upper, want := range p.tails {
			if got := p.LogTail(p.x, p.args, upper); !near(got, want, 1e-8, 1e-290) {
				t.Errorf("%v, upper %t: numeric log tail %.15g, want %.15g", p, upper, got, want)
			}
		}
	}
}

func TestQuantilesInvertTails(t *testing.T) {
	for _, p := range readPoints(t) {
		for upper := range p.tails {
			logP := p.LogTail(p.x, p.args, upper)
			if logP > -1e-200 || math.IsInf(logP, 0) || math.IsInf(p.density, 0) {
				continue
			}
			if got := p.Quantile(logP, p.args, upper); !near(got, p.x, 1e-6, 0) && !(p.x == 0 && math.Abs(got) < 1e-9) {
				t.Errorf("%v, upper %t: the quantile is %g", p, upper, got)
			}
		}
	}
}

func TestGeneratorsFollowTheirCDFs(t *testing.T) {
	for _, p := range distinctFamilies(t) {
		t.Run(fmt.Sprint(p.Name, p.args), func(t *testing.T) {
			var cuts, want []float64
			for _, level := range []float64{0.03, 0.25, 0.5, 0.75, 0.97} {
				if cut := p.Quantile(math.Log(level), p.args, false); p.Discrete || math.Abs(cut) > 1e-300 {
					cuts, want = append(cuts, cut), append(want, math.Exp(p.LogTail(cut, p.args, false)))
				}
			}
			draw, below := generatorOf(p.Distribution, numbers(p.args...), 1), make([]float64, len(cuts))
			checkMeans(t, 4000, want, func() []float64 {
				x := draw()[0]
				for k, cut := range cuts {
					below[k] = graph.Bool(x <= cut).Float()
				}
				return below
			})
			if allocations := testing.AllocsPerRun(3, func() { draw() }); allocations > 0 {
				t.Errorf("a draw allocates %g times", allocations)
			}
		})
	}
}

// Samplers propose such values, and both sides of a branch are evaluated.
func TestWildArgumentsNeitherPanicNorHang(t *testing.T) {
	wild := []float64{math.NaN(), math.Inf(1), math.Inf(-1), -1, 0, 1e-300, 1e300}
	for _, p := range slices.CompactFunc(readPoints(t), func(a, b point) bool { return a.Name == b.Name }) {
		values := append([]float64{p.Quantile(-1, p.args, false)}, p.args...)
		b := newBench()
		all := b.tensors(numbers(values...), -1)
		density, valid := library.LogDensityAt(b.Graph, p.Distribution, all[0].Cells, all[1:]), b.Validity(p.Distribution, all[1:])
		for k := range values {
			for _, b.state[k] = range wild {
				tail := p.LogTail(b.state[0], b.state[1:], true)
				if tail > 0 || b.value(valid) < 0 && !(math.IsNaN(tail) && math.IsNaN(b.value(density))) {
					t.Errorf("%s at %v: log density %g and log tail %g", p.Name, b.state, b.value(density), tail)
				}
			}
			b.state[k] = values[k]
		}
	}
}

func TestNegativeBinomialWithAHugeSizeIsPoisson(t *testing.T) {
	b, l := newBench(), builtIn()
	size, mean := b.Exp(b.input(60, graph.Real())), b.Exp(b.input(math.Log(3), graph.Real()))
	args := []graph.Tensor{graph.ScalarTensor(b.Div(size, b.Add(size, mean))), graph.ScalarTensor(size)}
	got, want := b.value(l.Distribution("dnegbin").LogDensity(b.Graph, []graph.Ref{graph.Const(4)}, args)), math.Log(81.0/24)-3
	if !near(got, want, 1e-12, 1) {
		t.Errorf("the log density is %g, want %g", got, want)
	}
	if valid := b.Validity(l.Distribution("dnegbin"), args); valid != graph.Zero {
		t.Error("size / (size + mean) is not seen to be a probability")
	}
}
