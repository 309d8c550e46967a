package stdlib

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

func spread() array             { return square(2, 0.3, -0.5, 0.3, 1, 0.2, -0.5, 0.2, 1.5) }
func approximately() cmp.Option { return cmpopts.EquateApprox(1e-9, 1e-12) }

func inverseTimes(c float64, a array) []float64 {
	var inverse mat.Dense
	if err := inverse.Inverse(mat.NewDense(a.Dims[0], a.Dims[1], a.Cells)); err != nil {
		panic(err)
	}
	inverse.Scale(c, &inverse)
	return inverse.RawMatrix().Data
}

func TestEllipticalGeneratorsHaveTheirMoments(t *testing.T) {
	mean := vector(1, -2, 0.5)
	for name, c := range map[string]struct {
		args       []array
		covariance []float64
	}{
		"dmnorm":      {[]array{mean, spread()}, inverseTimes(1, spread())},
		"dmnorm.vcov": {[]array{mean, spread()}, spread().Cells},
		"dmt":         {[]array{mean, spread(), number(9)}, inverseTimes(9.0/7, spread())},
	} {
		t.Run(name, func(t *testing.T) {
			draw := generatorOf(builtIn().Distribution(name), c.args, 3)
			checkMeans(t, 20000, slices.Concat(mean.Cells, c.covariance), func() []float64 {
				x := slices.Clone(draw())
				for k := range 9 {
					x = append(x, (x[k%3]-mean.Cells[k%3])*(x[k/3]-mean.Cells[k/3]))
				}
				return x
			})
		})
	}
}

func TestGeneratorsOfArraysHaveTheirMeans(t *testing.T) {
	for name, c := range map[string]struct {
		args []array
		want []float64
	}{
		"ddirch": {[]array{vector(0.001, 0, 0.003)}, []float64{0.25, 0, 0.75}},
		"dwish":  {[]array{spread(), number(3.5)}, inverseTimes(3.5, spread())},
		"drw1":   {[]array{number(2), vector(1, 2, 4)}, []float64{0, 0, 0}},
		"dsum":   {[]array{vector(1, 2), vector(10, 20)}, []float64{11, 22}},
		"sum":    {[]array{vector(1, 2), number(10)}, []float64{13}},
	} {
		t.Run(name, func(t *testing.T) {
			checkMeans(t, 20000, c.want, generatorOf(builtIn().Distribution(name), c.args, len(c.want)))
		})
	}
}

func TestDiscreteGeneratorsFollowTheirDensities(t *testing.T) {
	cuts := vector(-1, 0.5, 2)
	for name, c := range map[string]struct {
		args  []array
		cells int
	}{
		"dcat":            {[]array{vector(2, 0, 1, 0.5)}, 1},
		"dordered.logit":  {[]array{number(0.3), cuts}, 1},
		"dordered.probit": {[]array{number(0.3), cuts}, 1},
		"dinterval":       {[]array{number(0.5), cuts}, 1},
		"dmulti":          {[]array{vector(2, 1, 0, 3), number(3)}, 4},
		"dsample":         {[]array{vector(2, 1, 0.5, 3), number(2)}, 4},
	} {
		t.Run(name, func(t *testing.T) {
			// A value is numbered by its cells, read as digits in base 5.
			d, want := builtIn().Distribution(name), make([]float64, int(math.Pow(5, float64(c.cells))))
			b := newBench()
			for code := range want {
				x := make([]graph.Ref, c.cells)
				for i, rest := 0, code; i < len(x); i, rest = i+1, rest/5 {
					x[i] = graph.Const(float64(rest % 5))
				}
				want[code] = math.Exp(library.LogDensityAt(b.Graph, d, x, b.tensors(c.args, 0)).Float())
			}
			draw, seen := generatorOf(d, c.args, c.cells), make([]float64, len(want))
			checkMeans(t, 10000, want, func() []float64 {
				clear(seen)
				code := 0.0
				for _, x := range slices.Backward(draw()) {
					code = 5*code + x
				}
				seen[int(code)] = 1
				return seen
			})
			if d.LogTail == nil {
				return
			}
			var flat []float64
			for _, arg := range c.args {
				flat = append(flat, arg.Cells...)
			}
			total := 0.0
			for x, p := range want {
				total += p
				got := []float64{math.Exp(d.LogTail(float64(x)+0.5, flat, false)), math.Exp(d.LogTail(float64(x), flat, true))}
				if diff := cmp.Diff([]float64{total, 1 - total}, got, approximately()); diff != "" {
					t.Errorf("tails at %d:\n%s", x, diff)
				}
			}
		})
	}
}

// Huang and Wand show that each standard deviation is half-t, and that correlations are uniform on 2 degrees of freedom.
func TestScaledWishartHasItsStatedMargins(t *testing.T) {
	d, args := builtIn().Distribution("dscaled.wishart"), []array{vector(0.5, 3), number(2)}
	draw, belowScale := generatorOf(d, args, 4), 1/math.Sqrt(3)
	b := newBench()
	all := b.tensors(append([]array{square(1, 0, 0, 1)}, args...), -1)
	density := d.LogDensity(b.Graph, all[0].Cells, all[1:])
	checkMeans(t, 5000, []float64{belowScale, belowScale, 0.75, 0, 0}, func() []float64 {
		copy(b.state, draw())
		v := inverseTimes(1, square(b.state[:4]...))
		// The score of a normalised density has mean 0.
		at := func(state []float64) float64 { return b.At(state).Value(density) }
		return []float64{
			graph.Bool(v[0] < 0.25).Float(), graph.Bool(v[3] < 9).Float(), graph.Bool(v[1] < 0.5*math.Sqrt(v[0]*v[3])).Float(),
			slope(at, b.state, 4), slope(at, b.state, 6),
		}
	})
}

// twoPartsAndAnIsland is adj, weights and num for the areas 1-2-3, 4 and 5-6.
func twoPartsAndAnIsland() []array {
	return []array{vector(2, 1, 3, 2, 6, 5), vector(1, 1, 2, 2, 1, 1), vector(1, 2, 1, 0, 1, 1)}
}

type chartCase struct {
	name  string
	args  []array
	known []graph.Ref
	value []float64
	// free lists the cells that the density is with respect to.
	free []int
}

func (c chartCase) build(t *testing.T) (*bench, *graph.Distribution, []graph.Tensor, *graph.Chart) {
	b, d := newBench(), builtIn().Distribution(c.name)
	args := b.tensors(c.args, 0)
	chart, err := d.Chart(b.Graph, args, c.known)
	if err != nil {
		t.Fatal(err)
	}
	b.state = make([]float64, len(chart.Coords))
	chart.Encode(newContext(chart.Scratch), b.state, c.value)
	return b, d, args, chart
}

func TestChartsInvertAndHaveTheirJacobians(t *testing.T) {
	for _, c := range []chartCase{
		{"ddirch", []array{vector(1, 2, 0, 3)}, missing(4), []float64{0.2, 0.5, 0, 0.3}, []int{0, 1}},
		{"ddirch", []array{vector(1, 2, 4, 3)}, append(missing(3), graph.Const(0.4)), []float64{0.2, 0.3, 0.1, 0.4}, []int{0, 1}},
		{"dwish", []array{spread(), number(4)}, missing(9), spread().Cells, []int{0, 1, 2, 4, 5, 8}},
		{"dwish", numbers(2, 4), missing(1), []float64{0.7}, []int{0}},
		{"dbreaks", numbers(0, 20, 2), missing(3), []float64{3, 6, 17}, []int{0, 1, 2}},
		{"car.normal", append(twoPartsAndAnIsland(), number(2)), missing(6), []float64{1, -2, 0.5, 0, 3, -2.5}, []int{0, 1, 2, 4, 5}},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, d, args, chart := c.build(t)
			if diff := cmp.Diff(c.value, b.At(b.state).Values(chart.Value), approximately()); diff != "" {
				t.Errorf("decoding does not undo encoding:\n%s", diff)
			}
			jacobian := mat.NewDense(len(c.free), len(b.state), nil)
			for i, cell := range c.free {
				for k := range b.state {
					jacobian.Set(i, k, slope(func(u []float64) float64 { return b.At(u).Value(chart.Value[cell]) }, b.state, k))
				}
			}
			var gram mat.Dense
			gram.Mul(jacobian.T(), jacobian)
			if got, want := b.value(chart.LogJacobian), math.Log(mat.Det(&gram))/2; !near(got, want, 1e-6, 1) {
				t.Errorf("the log Jacobian is %g, want %g", got, want)
			}
			density := d.LogDensity(b.Graph, chart.Value, args)
			if got, want := b.value(density), d.LogDensity(b.Graph, b.tensors([]array{vector(c.value...)}, 0)[0].Cells, args).Float(); !near(got, want, 1e-10, 1) {
				t.Errorf("the log density is %g on the chart, and %g as data", got, want)
			}
			if slices.ContainsFunc(b.Ancestors([]graph.Ref{density}), func(r graph.Ref) bool { return b.Op(r).IsGuard() }) {
				t.Error("the density has a guard, which would rule out gradient samplers")
			}
			checkDerivatives(t, b, chart.Value, map[string]bool{})
		})
	}
}

// A prior is linear in its own statistics, and drawing from those coefficients gives the prior back.
func TestConjugateDrawsFollowTheDensity(t *testing.T) {
	for _, c := range []chartCase{
		{name: "ddirch", args: []array{vector(0.5, 0, 2, 1.5)}, known: missing(4), value: []float64{0.125, 0, 0.5, 0.375}},
		{name: "dwish", args: []array{spread(), number(5.5)}, known: missing(9), value: inverseTimes(5.5, spread())},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, d, args, chart := c.build(t)
			density, statistics := d.LogDensity(b.Graph, chart.Value, args), chart.Conjugate.Statistics
			if chart.Conjugate.OfCoords {
				density = b.Add(density, chart.LogJacobian)
			}
			at := func(values []float64) float64 {
				return b.Substitute([]graph.Ref{density}, statistics, b.tensors([]array{vector(values...)}, 0)[0].Cells)[0].Float()
			}
			natural := make([]float64, len(statistics))
			for k := range natural {
				natural[k] = slope(at, b.At(b.state).Values(statistics), k)
			}
			context := newContext(chart.Scratch)
			checkMeans(t, 10000, c.value, func() []float64 {
				if !chart.Conjugate.Draw(context, b.state, natural) {
					t.Fatalf("the coefficients %v were refused", natural)
				}
				return b.At(b.state).Values(chart.Value)
			})
			flat := slices.Concat(c.args[0].Cells, c.args[len(c.args)-1].Cells)
			checkMeans(t, 10000, c.value, func() []float64 {
				chart.Draw(context, b.state, flat)
				return b.At(b.state).Values(chart.Value)
			})
			if chart.Conjugate.Draw(context, b.state, slices.Repeat([]float64{-1}, len(natural))) {
				t.Error("an improper density was drawn from")
			}
		})
	}
}

func TestMatrixFormsNeedNoFactorisation(t *testing.T) {
	b, _, _, chart := chartCase{name: "dwish", args: []array{spread(), number(4)}, known: missing(9), value: spread().Cells}.build(t)
	l, known := builtIn(), b.tensors([]array{spread()}, 0)[0].Cells
	tau, index := b.input(1.7, graph.PositiveReal()), b.input(2, graph.Integers(1, 2))
	apply := func(name string, g *graph.Graph, cells []graph.Ref) []graph.Ref {
		result, err := l.Function(name).Build(g, []graph.Tensor{{Dims: []int{3, 3}, Cells: cells}})
		if err != nil {
			t.Fatal(err)
		}
		return result.Cells
	}
	inverse := apply("inverse", b.Graph, chart.Value)
	if !slices.Equal(apply("inverse", b.Graph, inverse), chart.Value) {
		t.Error("inverting twice does not give the matrix back")
	}
	for name, cell := range map[string]func(i int) graph.Ref{
		"a multiple of data":      func(i int) graph.Ref { return b.Mul(tau, known[i]) },
		"a multiple of a Wishart": func(i int) graph.Ref { return b.Mul(tau, b.Scale(3, chart.Value[i])) },
		"an inverse":              func(i int) graph.Ref { return inverse[i] },
		"a mixture":               func(i int) graph.Ref { return b.Select(b.Table([]graph.Ref{known[i], inverse[i]}), index) },
	} {
		var cells []graph.Ref
		for i := range 9 {
			cells = append(cells, cell(i))
		}
		data := b.tensors([]array{vector(b.At(b.state).Values(cells)...)}, 0)[0].Cells
		for _, function := range []string{"logdet", "inverse"} {
			if diff := cmp.Diff(graph.Floats(apply(function, b.Graph, data)), b.At(b.state).Values(apply(function, b.Graph, cells)), approximately()); diff != "" {
				t.Errorf("%s of %s:\n%s", function, name, diff)
			}
		}
		if logDet := apply("logdet", b.Graph, cells)[0]; !b.Range(logDet).Finite {
			t.Errorf("%s is not seen to be positive definite", name)
		}
	}
}

func logDensity(t *testing.T, name string, args ...array) float64 {
	b := newBench()
	result, err := call(b.Graph, builtIn().Function("logdensity."+name), b.tensors(args, 1))
	if err != nil {
		t.Fatal(err)
	}
	return b.value(result.Cells[0])
}

func TestIntrinsicFieldsCountTheirParts(t *testing.T) {
	b := newBench()
	all := b.tensors(slices.Concat([]array{vector(1, -2, 0.5, 0, 3, -2.5)}, twoPartsAndAnIsland(), numbers(2)), 1)
	for name, want := range map[string]float64{
		"car.normal": 1.5*math.Log(2/(2*math.Pi)) - (9 + 2*6.25 + 30.25),
		"car.l1":     -2 * (3 + 2*2.5 + 5.5),
	} {
		if got := b.value(builtIn().Distribution(name).LogDensity(b.Graph, all[0].Cells, all[1:])); !near(got, want, 1e-12, 1) {
			t.Errorf("%s has the log density %g, want %g", name, got, want)
		}
	}
	want := logDensity(t, "norm", numbers(1.25, 0, 2)...) + logDensity(t, "norm", numbers(0.5, 0, 2)...)
	if got := logDensity(t, "rw1", vector(-1, 0.25, 0.75), number(2), vector(1, 2, 3)); !near(got, want, 1e-12, 1) {
		t.Errorf("drw1 has the log density %g, want %g", got, want)
	}
}

func TestProperCARIsAMultivariateNormal(t *testing.T) {
	// The areas 1, 2 and 3 touch each other, and 4 touches 3.
	const tau, dependence = 1.5, 0.6
	adj, num := vector(2, 3, 1, 3, 1, 2, 4, 3), vector(2, 2, 3, 1)
	weights, variances := vector(0.5, 0.5, 0.5, 0.5, 1.0/3, 1.0/3, 1.0/3, 1), vector(0.5, 0.5, 1.0/3, 1)
	x, mean := vector(1, -2, 0.5, 0.1), vector(0.2, 0, 1, -1)
	const link = -tau * dependence
	normal, _ := distmv.NewNormalPrecision(mean.Cells, mat.NewSymDense(4, []float64{
		2 * tau, link, link, 0, link, 2 * tau, link, 0, link, link, 3 * tau, link, 0, 0, link, tau,
	}), nil)
	b, l := newBench(), builtIn()
	all := b.tensors([]array{x, mean, weights, adj, num, variances, number(tau), number(dependence)}, 0b11000011)
	density := library.LogDensityAt(b.Graph, l.Distribution("car.proper"), all[0].Cells, all[1:])
	if got, want := b.value(density), normal.LogProb(x.Cells); !near(got, want, 1e-10, 1) {
		t.Errorf("the log density is %g, want %g", got, want)
	}
	// The rows of C sum to 1, and its other eigenvalues are -1/2 and the roots of 6 x^2 + 3 x - 1.
	for name, want := range map[string]float64{"max.bound": 1, "min.bound": 12 / (-3 - math.Sqrt(33))} {
		if got, err := l.Function(name).Build(b.Graph, all[2:6]); err != nil || !near(got.Cells[0].Float(), want, 1e-10, 1) {
			t.Errorf("%s is %v, %v; want %g", name, graph.Floats(got.Cells), err, want)
		}
	}
}

func TestImpossibleValuesHaveNoDensity(t *testing.T) {
	for _, c := range []struct {
		name     string
		args     []array
		possible bool
	}{
		{"interval", []array{number(1), number(2), vector(1, 2)}, true},
		{"interval", []array{number(2), number(2), vector(1, 2)}, false},
		{"round", numbers(1.2, 1.24, 1), true},
		{"round", numbers(1.2, 1.26, 1), false},
		{"sum", numbers(0.3, 0.1, 0.2), true},
		{"sum", numbers(0.31, 0.1, 0.2), false},
		{"multi", []array{vector(1, 1), vector(1, 1), number(3)}, false},
		{"multi", []array{vector(1, 2), vector(0, 1), number(3)}, false},
		{"cat", []array{number(3), vector(1, 1)}, false},
	} {
		if got := logDensity(t, c.name, c.args...); got != math.Log(graph.Bool(c.possible).Float()) {
			t.Errorf("d%s%v has the log density %g", c.name, c.args, got)
		}
	}
}
