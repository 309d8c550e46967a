package dist

import (
	"cmp"
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/linalg"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

func multiNormal() *distribution {
	d := elliptical("dmnorm", "precision matrix", func(_ *graph.Context, z, factor, _ []float64) {
		linalg.SolveTransposed(factor, z, len(z))
	})
	d.LogDensity = func(g *graph.Graph, x []ref, a []tensor) ref {
		return multiNormalDensity(g, x, a[0].Cells, a[1].Cells, expr.LogDet(g, a[1].Cells, len(x)))
	}
	return d
}

func multiNormalByCovariance() *distribution {
	d := elliptical("dmnorm.vcov", "covariance matrix", func(_ *graph.Context, z, factor, _ []float64) {
		linalg.MultiplyLower(factor, z, len(z))
	})
	d.LogDensity = func(g *graph.Graph, x []ref, a []tensor) ref {
		n := len(x)
		return multiNormalDensity(g, x, a[0].Cells, expr.Inverse(g, a[1].Cells, n), g.Neg(expr.LogDet(g, a[1].Cells, n)))
	}
	return d
}

func multiNormalDensity(g *graph.Graph, x, mean, precision []ref, logDet ref) ref {
	form := expr.QuadraticForm(g, precision, residuals(g, x, mean))
	return g.Linear(-float64(len(x))*special.LogSqrt2Pi, times(0.5, logDet), times(-0.5, form))
}

func multiT() *distribution {
	d := elliptical("dmt", "precision matrix", func(c *graph.Context, z, factor, rest []float64) {
		linalg.SolveTransposed(factor, z, len(z))
		vec.Affine(z, z, tScale(c.Rand, rest[0]), 0)
	})
	d.Params = append(d.Params, graph.Param{Name: "degrees of freedom"})
	dims, requires := d.Dims, d.Requires
	d.Dims = func(a []tensor, left []int) ([]int, error) {
		shape, err := dims(a, left)
		return shape, cmp.Or(err, library.Single("the degrees of freedom", a[2]))
	}
	d.Requires = func(g *graph.Graph, a []tensor) []graph.Requirement {
		return requirements(requires(g, a)).in(g, positive, 2, a[2].Cells...)
	}
	d.LogDensity = func(g *graph.Graph, x []ref, a []tensor) ref {
		form := expr.QuadraticForm(g, a[1].Cells, residuals(g, x, a[0].Cells))
		return tDensity(g, plus(form), expr.LogDet(g, a[1].Cells, len(x)), a[2].Cells[0], float64(len(x)))
	}
	return d
}

// elliptical makes a distribution of a mean and a matrix, to which the caller adds the density. spread turns
// standard normal draws into residuals, given the matrix's Cholesky factor and any further arguments.
func elliptical(name, matrix string, spread func(c *graph.Context, z, factor, rest []float64)) *distribution {
	theMatrix := "the " + matrix
	return &distribution{
		Name: name, Params: []graph.Param{{Name: "mean", Rank: 1}, {Name: matrix, Rank: 2}},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			n, err := library.Square(theMatrix, a[1])
			if err = cmp.Or(library.Vector("the mean", a[0]), err); err == nil && len(a[0].Cells) != n {
				err = fmt.Errorf("the mean has %d elements, but %s is %d x %d", len(a[0].Cells), theMatrix, n, n)
			}
			return []int{n}, err
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, finite, 0, a[0].Cells...).positiveDefinite(g, 1, a[1].Cells)
		},
		Generator: func(_ [][]int, n int) (graph.Draw, int) {
			return func(c *graph.Context, out, a []float64) {
				if !linalg.Cholesky(c.Scratch, a[n:], n) {
					vec.Fill(out, math.NaN())
					return
				}
				c.Rand.Normals(out)
				spread(c, out, c.Scratch, a[n+n*n:])
				vec.Add(out, out, a[:n])
			}, n * n
		},
	}
}

func (r requirements) positiveDefinite(g *graph.Graph, param int, matrix []ref) requirements {
	return r.and(expr.IsPositiveDefinite(g, matrix, orderOf(len(matrix))), param, "be symmetric and positive definite")
}

// orderOf returns the number of rows of a square matrix with this many cells.
func orderOf(cells int) int { return int(math.Sqrt(float64(cells))) }

func residuals(g *graph.Graph, x, mean []ref) []ref {
	r := make([]ref, len(x))
	for i := range r {
		r[i] = g.Sub(x[i], mean[i])
	}
	return r
}
