package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// vonMises is for angles from 0 to 2 pi, as in JAGS's module of that name.
// Its density is exp(kappa cos(x - mean)) / (2 pi I0(kappa)).
func vonMises() *distribution {
	return family{
		name: "dvonmises", params: []param{{"mean", finite}, {"concentration", nonNegative}}, support: between(0, 2*math.Pi),
		density: func(g *graph.Graph, x ref, a args) ref {
			return g.Linear(-math.Log(2*math.Pi), scaled(-1, g.Product(a[1], versine(g, g.Sub(x, a[0])))), minus(logScaledBessel(g, a[1])))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			below, above := vonMisesMass(0, x, a[0], a[1]), vonMisesMass(x, 2*math.Pi, a[0], a[1])
			return logisticTail(below-above, upper)
		},
		draw: drawVonMises,
	}.distribution()
}

// oneMinusCos keeps its precision at small angles.
func oneMinusCos(angle float64) float64 {
	half := math.Sin(angle / 2)
	return 2 * half * half
}

func versine(g *graph.Graph, angle ref) ref {
	return g.Apply(&graph.Scalar{
		Name: "versine",
		Eval: func(x []float64) float64 { return oneMinusCos(x[0]) },
		Partial: func(g *graph.Graph, x []ref, _ ref, _ int) ref {
			return g.OneMinus(versine(g, g.Shift(x[0], -math.Pi/2)))
		},
		Range: func(x []graph.Range) graph.Range { return graph.Range{Hi: 2, Finite: x[0].Finite} },
	}, angle)
}

// logScaledBessel is log I0(kappa) - kappa, whose derivative is I1 / I0 - 1.
func logScaledBessel(g *graph.Graph, kappa ref) ref {
	first := &graph.Scalar{Name: "log scaled I1", Eval: func(x []float64) float64 { return special.LogScaledBesselI(x[0], 1) }}
	return g.Apply(&graph.Scalar{
		Name: "log scaled I0",
		Eval: func(x []float64) float64 { return special.LogScaledBesselI(x[0], 0) },
		Partial: func(g *graph.Graph, x []ref, result ref, _ int) ref {
			return g.Shift(g.Exp(g.Sub(g.Apply(first, x[0]), result)), -1)
		},
	}, kappa)
}

// vonMisesMass is the log integral of the unnormalised density, taken between its modes and antimodes.
func vonMisesMass(from, to, mean, kappa float64) float64 {
	mean = math.Mod(mean, 2*math.Pi)
	logF := func(x float64) float64 { return -kappa * oneMinusCos(x-mean) }
	mass := math.Inf(-1)
	for k := -2.0; k < 4; k++ {
		peak, end := max(from, mean+k*math.Pi), min(to, mean+(k+1)*math.Pi)
		if peak >= end {
			continue
		}
		if logF(end) > logF(peak) {
			peak, end = end, peak
		}
		width := 1 / (1 + math.Sqrt(kappa) + kappa*math.Abs(math.Sin(peak-mean)))
		mass = special.LogAddExp(mass, special.LogFallingIntegral(logF, peak, end, width))
	}
	return mass
}

// drawVonMises rejects from a uniform, or from a normal: 1 - cos(t) is at least 2 t^2 / pi^2 within pi of 0.
func drawVonMises(r *random.Source, a []float64) float64 {
	for kappa := a[1]; ; {
		angle, bound := math.Pi*(2*r.Uniform()-1), 0.0
		if kappa > 0.5 {
			z := r.Normal()
			angle, bound = z*math.Pi/(2*math.Sqrt(kappa)), z*z/2
		}
		if math.Abs(angle) <= math.Pi && !(r.Exponential() < kappa*oneMinusCos(angle)-bound) {
			angle += a[0]
			return angle - 2*math.Pi*math.Floor(angle/(2*math.Pi))
		}
	}
}
