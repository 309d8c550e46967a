package stdlib

import (
	"math"
	"math/bits"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

func treeCases() []chartCase {
	return []chartCase{
		{"dbetatree", numbers(1.5, 0.7), missing(4), []float64{0.2, 0.45, 0.05, 0.3}, []int{0, 1, 2}},
		{"dbetatree", numbers(3, 9), missing(4), []float64{0.25, 0.26, 0.24, 0.25}, []int{0, 1, 2}},
		{"dbetasplits", []array{vector(2, 0.3, 20), vector(0.4, 0.9, 0.15), vector(0, 0, 0)}, missing(4), []float64{0.2, 0.45, 0.05, 0.3}, []int{0, 1, 2}},
	}
}

func TestTreeDensityIsAProductOfBetas(t *testing.T) {
	for _, c := range treeCases() {
		b, d, args, chart := c.build(t)
		if diff := cmp.Diff(c.value, b.At(b.state).Values(chart.Value), approximately()); diff != "" {
			t.Errorf("decoding does not undo encoding:\n%s", diff)
		}
		p := c.value
		left, right := p[0]+p[1], p[2]+p[3]
		want := -math.Log(left * right)
		for v, fraction := range []float64{left, p[0] / left, p[2] / right} {
			var alpha, beta float64
			if a := c.args[0].Cells; c.name == "dbetatree" {
				alpha = a[0] * math.Pow(c.args[1].Cells[0], float64(1+min(v, 1)))
				beta = alpha
			} else {
				alpha, beta = 2*a[v]*c.args[1].Cells[v], 2*a[v]*(1-c.args[1].Cells[v])
			}
			want += distuv.Beta{Alpha: alpha, Beta: beta}.LogProb(fraction)
		}
		onChart, asData := d.LogDensity(b.Graph, chart.Value, args), d.LogDensity(b.Graph, b.tensors([]array{vector(p...)}, 0)[0].Cells, args)
		if !near(b.value(onChart), want, 1e-10, 1) || !near(asData.Float(), want, 1e-10, 1) {
			t.Errorf("%v: the log density is %g on the chart and %g as data, want %g", c, b.value(onChart), asData.Float(), want)
		}
		if got, want := b.value(chart.LogJacobian), math.Log(floats.Prod(p)); !near(got, want, 1e-10, 1) {
			t.Errorf("%v: the log Jacobian is %g, want %g", c, got, want)
		}
		checkDerivatives(t, b, append(chart.Value, onChart), map[string]bool{})
	}
}

// With a shape of 1e20 the logit is normal with variance 2 / shape, to all the digits that there are.
func TestTreeDensityIsPreciseForHugeShapes(t *testing.T) {
	const shape = 1e20
	b, d, args, chart := chartCase{"dbetatree", numbers(shape, 1), missing(2), []float64{0.5, 0.5}, nil}.build(t)
	normal := distuv.Normal{Sigma: math.Sqrt(2 / shape)}
	b.state[0] = 1.7 * normal.Sigma
	if got := b.value(b.Add(d.LogDensity(b.Graph, chart.Value, args), chart.LogJacobian)); !near(got, normal.LogProb(b.state[0]), 1e-12, 1) {
		t.Errorf("the log density is %g, want %g", got, normal.LogProb(b.state[0]))
	}
}

// Section 2.6 of the paper, which must hold at the third level however many lie below it.
func TestTreeMomentsDoNotDependOnItsDepth(t *testing.T) {
	const a, k = 1.5, 0.8
	same := func(level float64) float64 { s := a * math.Pow(k, level); return (s + 1) / (2 * (2*s + 1)) }
	want := []float64{1.0 / 8, same(1) * same(2) * same(3), same(1) * same(2) * (0.5 - same(3)), same(1) * (0.5 - same(2)) / 4, (0.5 - same(1)) / 16}
	for _, bins := range []int{8, 16, 64} {
		draw := generatorOf(builtIn().Distribution("dbetatree"), numbers(a, k), bins)
		checkMeans(t, 10000, want, func() []float64 {
			shares := draw()
			eighth := func(j int) float64 { return floats.Sum(shares[j*bins/8:][:bins/8]) }
			first := eighth(0)
			return []float64{eighth(5), first * first, first * eighth(1), first * eighth(3), first * eighth(4)}
		})
	}
}

func TestIncrementsAreIndependentGammasWhenKIsAHalf(t *testing.T) {
	const a = 6
	draw, rng := generatorOf(builtIn().Distribution("dbetatree"), numbers(a, 0.5), 8), random.New(2, 0)
	each := distuv.Gamma{Alpha: a / 8.0, Beta: 1}
	low, middle := each.Quantile(0.2), each.Quantile(0.5)
	checkMeans(t, 20000, []float64{0.2, 0.5, 0.1, 0.1, 0.1, 1.0 / 16}, func() []float64 {
		shares, total := draw(), rng.Gamma(a)
		below := func(j int, cut float64) float64 { return graph.Bool(total*shares[j] < cut).Float() }
		first := below(0, low)
		return []float64{first, below(6, middle), first * below(1, middle), first * below(2, middle), first * below(7, middle),
			below(1, middle) * below(2, middle) * below(3, middle) * below(4, middle)}
	})
}

// treeCorrelations returns, for 2^M bins, the prior correlation at [M][L] of increments that part at level L.
// lambda is 1, k is spread evenly over its prior, and H is integrated out.
func treeCorrelations(drawA func() float64) (correlations [8][8]float64) {
	const bins, draws = 128, 20000
	generate, scratch := builtIn().Distribution("dbetatree").Generator(nil, bins)
	c, mass := newContext(scratch), make([]float64, 2*bins)
	var meanH float64
	var squares, products [8]float64
	for i := range draws {
		a := drawA()
		generate(c, mass[bins:], []float64{a, -2 * math.Log((float64(i)+0.5)/draws)})
		meanH += a / draws
		for v := bins - 1; v >= 1; v-- {
			left, right, level := mass[2*v], mass[2*v+1], bits.Len(uint(v))
			mass[v] = left + right
			squares[level] += a * (a + 1) * (left*left + right*right) * float64(int(1)<<level) / draws
			products[level] += a * (a + 1) * 2 * left * right * float64(int(1)<<level) / draws
		}
	}
	for m := range correlations {
		for l := range correlations[m] {
			correlations[m][l] = (products[l] - meanH*meanH) / (squares[m] - meanH*meanH)
		}
	}
	return correlations
}

// The tables have two decimals and were themselves simulated; they are right to within 0.01.
// Simulation here adds a standard error of about 0.001.
func TestPriorCorrelationsMatchThePapersTables(t *testing.T) {
	rng := random.New(3, 0)
	for name, table := range map[string]struct {
		drawA func() float64
		rows  [][]float64 // for 4 to 128 bins, from L = 1
		exact []float64   // for 8 bins
	}{
		"Table 1": {func() float64 { return 1 }, [][]float64{
			{.12, .22}, {.07, .13, .18}, {.04, .07, .10, .13}, {.02, .04, .05, .07, .09}, {.01, .02, .03, .04, .05, .06}, {.01, .01, .01, .02, .02, .03, .03},
		}, []float64{0.0708, 0.1291, 0.1777}},
		"Table 2": {func() (a float64) {
			for a == 0 {
				a = rng.Poisson(4)
			}
			return a
		}, [][]float64{
			{.27, .28}, {.16, .16, .17}, {.09, .09, .09, .10}, {.04, .05, .05, .05, .06}, {.03, .03, .03, .03, .03, .03}, {.02, .02, .02, .02, .02, .02, .02},
		}, []float64{0.1590, 0.1618, 0.1680}},
	} {
		got := treeCorrelations(table.drawA)
		for _, row := range table.rows {
			if m := len(row); !floats.EqualApprox(got[m][1:m+1], row, 0.0145) {
				t.Errorf("%s, %d bins: got %.3f, want %v", name, 1<<m, got[m][1:m+1], row)
			}
		}
		if !floats.EqualApprox(got[3][1:4], table.exact, 0.008) {
			t.Errorf("%s, 8 bins: got %.4f, want %v", name, got[3][1:4], table.exact)
		}
	}
}

func TestSplitsKeepTheirCentresAndPruning(t *testing.T) {
	draw := generatorOf(builtIn().Distribution("dbetasplits"), []array{vector(2, 1, 3), vector(0.3, 0.9, 0.8), vector(0, 1, 0)}, 4)
	checkMeans(t, 4000, []float64{0.15, 0, 0.56, 0.14}, func() []float64 {
		p := draw()
		return []float64{p[0], p[0] - p[1], p[2], p[3]}
	})
}

func TestATreeNeedsAPowerOfTwo(t *testing.T) {
	for _, bins := range []int{1, 6, 2048} {
		_, err := library.ValueDims(builtIn().Distribution("dbetatree"), newBench().tensors(numbers(1, 1), 0), []int{bins})
		if err == nil || !strings.Contains(err.Error(), "2, 4, 8... or 1024") {
			t.Errorf("%d bins: %v", bins, err)
		}
	}
}
