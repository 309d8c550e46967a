package dist

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/linalg"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func addSpatial(l *library.Library) {
	normalField := intrinsic("car.normal", gaussianField)
	normalField.Scaling = &graph.Scaling{Precision: 3}
	l.AddDistribution(normalField)
	l.AddDistribution(intrinsic("car.l1", laplaceField))
	l.AddDistribution(randomWalk())
	spectra := new(spectrumMemo)
	l.AddDistribution(properCAR(spectra))
	l.AddFunction(dependenceBound("min.bound", spectra, 0))
	l.AddFunction(dependenceBound("max.bound", spectra, 1))
}

func fixedVector(name string) graph.Param { return graph.Param{Name: name, Rank: 1, Fixed: true} }

// A field is a density of the differences between neighbours.
type field func(g *graph.Graph, x []ref, h neighbourhood, precision ref) ref

func gaussianField(g *graph.Graph, x []ref, h neighbourhood, precision ref) ref {
	rank := float64(h.rank())
	return g.Linear(-rank*special.LogSqrt2Pi, times(rank/2, g.Log(precision)), scaled(-0.5, g.Product(precision, roughness(g, x, h, g.Square))))
}

func laplaceField(g *graph.Graph, x []ref, h neighbourhood, precision ref) ref {
	rank := float64(h.rank())
	return g.Linear(-rank*math.Ln2, times(rank, g.Log(precision)), scaled(-1, g.Product(precision, roughness(g, x, h, g.Abs))))
}

func roughness(g *graph.Graph, x []ref, h neighbourhood, size func(ref) ref) ref {
	terms := lists.Map(h.pairs, func(p pair) term { return times(p.weight, size(expr.Difference(g, x[p.i], x[p.j]))) })
	return g.Linear(0, terms...)
}

// intrinsic is a conditional autoregression (Besag, York and Mollié, 1991) that sums to zero.
func intrinsic(name string, density field) *distribution {
	params := []graph.Param{fixedVector("adj"), fixedVector("weights"), fixedVector("num"), {Name: "precision"}}
	return centred(name, params, 3, density, func(a []tensor) (neighbourhood, error) { return readNeighbours(a[0], a[1], a[2], nil) })
}

// randomWalk is a Brownian motion seen at fixed times, less its mean.
func randomWalk() *distribution {
	d := centred("drw1", []graph.Param{{Name: "precision"}, fixedVector("times")}, 0, gaussianField, func(a []tensor) (neighbourhood, error) {
		at := graph.Floats(a[1].Cells)
		h := neighbourhood{areas: len(at)}
		for i := 1; i < len(at); i++ {
			if !(at[i] > at[i-1]) {
				return h, fmt.Errorf("the times must increase, but %g follows %g", at[i], at[i-1])
			}
			h.pairs = append(h.pairs, pair{i - 1, i, 1 / (at[i] - at[i-1])})
		}
		return h, library.Vector("the times", a[1])
	})
	d.Improper = false
	d.Scaling = &graph.Scaling{Precision: 0}
	d.Generator = generator(func(c *graph.Context, out, a []float64) {
		out[0] = 0
		for i := 1; i < len(out); i++ {
			out[i] = out[i-1] + c.Rand.Normal()*math.Sqrt((a[i+1]-a[i])/a[0])
		}
		vec.Affine(out, out, 1, -vec.Sum(out)/float64(len(out)))
	})
	return d
}

func centred(name string, params []graph.Param, precision int, density field, read func(a []tensor) (neighbourhood, error)) *distribution {
	return &distribution{
		Name: name, Params: params, Improper: true,
		Dims: func(a []tensor, _ []int) ([]int, error) {
			h, err := read(a)
			return []int{h.areas}, cmp.Or(err, library.Single("the precision", a[precision]))
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, positive, precision, a[precision].Cells...)
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			h, err := read(a)
			if err != nil {
				return graph.Missing
			}
			return density(g, x, h, a[precision].Cells[0])
		},
		Chart: func(g *graph.Graph, a []tensor, known []ref) (*graph.Chart, error) {
			h, err := read(a)
			if err != nil {
				return nil, err
			}
			return h.centredChart(g, known)
		},
	}
}

// properCAR is normal, with the precision matrix precision * inverse(M) (I - dependence * C).
func properCAR(spectra *spectrumMemo) *distribution {
	return &distribution{
		Name: "car.proper",
		Params: []graph.Param{
			{Name: "mean", Rank: 1}, fixedVector("C"), fixedVector("adj"), fixedVector("num"), fixedVector("M"), {Name: "precision"}, {Name: "dependence"},
		},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			s, err := spectra.of(a[1:5])
			return []int{s.areas}, cmp.Or(err, asLong("the mean", a[0], "num", a[3]),
				library.Single("the precision", a[5]), library.Single("the dependence", a[6]))
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			s, _ := spectra.of(a[1:5])
			// The slack lets a uniform prior between the bounds be seen to stay within them.
			const slack = 1 + 1e-12
			dependence := a[6].Cells[0]
			within := g.And(g.LessEq(graph.Const(slack*s.bounds[0]), dependence), g.LessEq(dependence, graph.Const(slack*s.bounds[1])))
			return requirements{}.in(g, positive, 5, a[5].Cells...).and(within, 6, "lie between min.bound and max.bound")
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			s, err := spectra.of(a[1:5])
			if err != nil {
				return graph.Missing
			}
			r, precision, dependence := residuals(g, x, a[0].Cells), a[5].Cells[0], a[6].Cells[0]
			var logDet, form, cross []term
			for i, variance := range a[4].Cells {
				logDet = append(logDet, plus(g.Log(precision)), minus(g.Log(variance)), plus(g.Log(g.Linear(1, times(-s.values[i], dependence)))))
				form = append(form, times(1/variance.Float(), g.Square(r[i])))
			}
			for _, p := range s.pairs {
				cross = append(cross, scaled(-2*p.weight, g.Product(r[p.i], r[p.j])))
			}
			form = append(form, g.Product(dependence, g.Linear(0, cross...)))
			return g.Linear(-float64(len(x))*special.LogSqrt2Pi,
				times(0.5, g.Linear(0, logDet...)), scaled(-0.5, g.Product(precision, g.Linear(0, form...))))
		},
	}
}

func dependenceBound(name string, spectra *spectrumMemo, side int) *library.Function {
	return &library.Function{
		Name: name, Params: []graph.Param{fixedVector("C"), fixedVector("adj"), fixedVector("num"), fixedVector("M")},
		Build: func(_ *graph.Graph, a []tensor) (tensor, error) {
			s, err := spectra.of(a)
			return graph.ScalarTensor(graph.Const(s.bounds[side])), err
		},
	}
}

// A spectrum is a neighbourhood with the eigenvalues of its matrix C, and the bounds that they put on the dependence.
type spectrum struct {
	neighbourhood
	values []float64
	bounds [2]float64
}

// A spectrumMemo keeps the last spectrum, since a model asks for one several times and it takes cubic time.
type spectrumMemo struct {
	mutex sync.Mutex
	key   []ref
	last  spectrum
}

// mostProperAreas keeps the eigenvalues to about a minute.
const mostProperAreas = 5000

// of returns the spectrum for the arguments C, adj, num and M.
func (m *spectrumMemo) of(a []tensor) (spectrum, error) {
	variances := a[3].Cells
	if err := asLong("M", a[3], "num", a[2]); err != nil {
		return spectrum{}, err
	}
	if i := slices.IndexFunc(variances, func(r ref) bool { return !positive.contains(r.Float()) }); i >= 0 {
		return spectrum{}, fmt.Errorf("the variance M[%d] must be positive, but is %g", i+1, variances[i].Float())
	}
	h, err := readNeighbours(a[1], a[0], a[2], variances)
	if err != nil {
		return spectrum{}, err
	}
	n := h.areas
	if n > mostProperAreas {
		return spectrum{}, fmt.Errorf("there are %d areas and the limit is %d; car.normal has none", n, mostProperAreas)
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if key := expr.Cells(a); m.last.areas != n || !slices.Equal(key, m.key) {
		symmetric, values := make([]float64, n*n), make([]float64, n)
		for _, p := range h.pairs {
			symmetric[p.i+p.j*n] += p.weight * math.Sqrt(variances[p.i].Float()*variances[p.j].Float())
			symmetric[p.j+p.i*n] = symmetric[p.i+p.j*n]
		}
		if !linalg.Eigenvalues(values, symmetric, make([]float64, linalg.EigenWork(n)), n) || len(h.pairs) == 0 {
			return spectrum{}, errors.New("the weights in C must be finite and not all zero")
		}
		m.key, m.last = key, spectrum{h, values, [2]float64{1 / values[0], 1 / values[n-1]}}
	}
	return m.last, nil
}
