package breakpoint

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

// If every pattern of switches and every set of locations is equally likely, a
// slot is active half the time and its location is an order statistic of uniforms.
func TestStepsKeepTheUniformDistribution(t *testing.T) {
	const slots, batches, size = 4, 100, 2000
	space, rng := Space{First: 10, Last: 40, Gap: 3, Slots: slots}, random.New(1, 0)
	proposer, filler := NewProposer(space, false), NewFiller(space)
	// What it has learned is wrong, which must make no difference.
	for range 30 {
		proposer.Visit([]float64{14 + 5*rng.Uniform(), 30 + rng.Uniform()})
	}
	proposer.Learn()
	want := map[string]float64{"none active": 1.0 / 16, "two active": 6.0 / 16}
	for j := range slots {
		want[fmt.Sprint("switch ", j)], want[fmt.Sprint("location ", j)] = 0.5, 10+6*float64(j+1)
	}
	active, locations, isActive := []float64{}, make([]float64, slots), make([]bool, slots)
	means := map[string][]float64{}
	for range batches {
		var numbers [slots + 1]float64
		var switches, places [slots]float64
		for range size {
			proposed, logRatio := proposer.Propose(rng, append(make([]float64, 0, slots+1), active...))
			if logRatio+filler.Measure(proposed)-filler.Measure(active) > -rng.Exponential() {
				active = proposed
			}
			filler.Measure(active)
			filler.Fill(rng, locations, isActive)
			if !space.holds(locations) {
				t.Fatalf("%v is outside the space", locations)
			}
			numbers[len(active)]++
			for j, x := range locations {
				places[j] += x
				if isActive[j] {
					switches[j]++
				}
			}
		}
		note := func(name string, total float64) { means[name] = append(means[name], total/size) }
		note("none active", numbers[0])
		note("two active", numbers[2])
		for j := range slots {
			note(fmt.Sprint("switch ", j), switches[j])
			note(fmt.Sprint("location ", j), places[j])
		}
	}
	for name, x := range means {
		if mean, sd := stat.MeanStdDev(x, nil); !(math.Abs(mean-want[name]) < 4.5*sd/math.Sqrt(batches)) {
			t.Errorf("%s: got %.4f, want %.4f, with standard error %.4f", name, mean, want[name], sd/math.Sqrt(batches))
		}
	}
}

func TestRegressionGivesTheNormalOfDenseAlgebra(t *testing.T) {
	const rows, steady, size = 20, 2, 16
	rng := random.New(2, 0)
	r, n := NewRegression(rows, steady, size), NewNormal(size)
	columns, inUse := make([]float64, rows*size), slices.Repeat([]bool{true}, size-steady)
	rng.Normals(columns)
	rng.Normals(r.Scores)
	for i := range r.Weights {
		r.Weights[i] = rng.Exponential()
	}
	inUse[1] = false
	r.SetSteady(columns[:rows*steady])
	r.Begin(n, columns[rows*steady:], inUse)

	clear(columns[rows*(steady+1):][:rows])
	x := mat.NewDense(size, rows, columns)
	var precision mat.Dense
	var linear, mean mat.VecDense
	precision.Product(x, mat.NewDiagDense(rows, r.Weights), x.T())
	linear.MulVec(x, mat.NewVecDense(rows, r.Scores))
	for k := range size {
		n.AddPrecision(k, k, 2)
		n.AddLinear(k, 0.5)
		precision.Set(k, k, precision.At(k, k)+2)
		linear.SetVec(k, linear.AtVec(k)+0.5)
	}
	if err := mean.SolveVec(&precision, &linear); err != nil {
		t.Fatal(err)
	}
	logDet, _ := mat.LogDet(&precision)
	check := func(what string, got, want float64) {
		if !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%s is %g, want %g", what, got, want)
		}
	}
	check("the log integral", n.Factor(), (mat.Dot(&linear, &mean)-logDet)/2)

	drawn, residuals := make([]float64, size), make([]float64, size)
	n.Draw(rng, drawn, []float64{0.7})
	var deviation mat.VecDense
	deviation.SubVec(mat.NewVecDense(size, drawn), &mean)
	check("the log density", n.LogDensity(drawn, residuals), (logDet-mat.Inner(&deviation, &precision, &deviation))/2)
	check("the kept residual", residuals[0], 0.7)
	check("the idle coefficient's log density", n.LogDensityOf(steady+1, 1.25), math.Log(2)/2-1)
}
