package dist

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/linalg"
)

// wishart has the mean df times the inverse of its matrix.
func wishart() *distribution {
	d := &distribution{
		Name: "dwish", Params: []graph.Param{{Name: "rate matrix", Rank: 2}, {Name: "degrees of freedom"}},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			n, err := library.Square("the rate matrix", a[0])
			return []int{n, n}, cmp.Or(err, library.Single("the degrees of freedom", a[1]))
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			enough := g.Less(graph.Const(float64(orderOf(len(a[0].Cells))-1)), a[1].Cells[0])
			return requirements{}.positiveDefinite(g, 0, a[0].Cells).and(enough, 1, "be above the number of rows minus 1")
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			n, rate, df := orderOf(len(x)), a[0].Cells, a[1].Cells[0]
			return g.Linear(0, plus(g.Need(expr.IsPositiveDefinite(g, x, n))),
				scaled(0.5, g.Product(g.Shift(df, -float64(n+1)), logDetOrZero(g, x, n))), times(-0.5, g.Dot(rate, x)),
				scaled(0.5, g.Product(df, g.Shift(expr.LogDet(g, rate, n), -float64(n)*math.Ln2))), minus(logMultiGamma(g, df, n)))
		},
	}
	return withCholesky(d, func(c *graph.Context, coords, a []float64, n int) bool {
		copy(c.Scratch, a[:n*n])
		return drawWishart(c, coords, a[n*n], n)
	})
}

// scaledWishart is the prior of Huang and Wand (2013): a Wishart on df + n - 1 degrees of
// freedom whose rate matrix is diagonal, with chi-squared elements that are integrated out.
func scaledWishart() *distribution {
	d := &distribution{
		Name: "dscaled.wishart", Params: []graph.Param{{Name: "scales", Rank: 1}, {Name: "degrees of freedom"}},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			n := len(a[0].Cells)
			return []int{n, n}, cmp.Or(library.Vector("the scales", a[0]), library.Single("the degrees of freedom", a[1]))
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, positive, 0, a[0].Cells...).in(g, positive, 1, a[1].Cells...)
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			n, df := len(a[0].Cells), a[1].Cells[0]
			size := float64(n)
			k, power := g.Shift(df, size-1), g.Scale(0.5, g.Shift(df, size))
			terms := []term{
				plus(g.Need(expr.IsPositiveDefinite(g, x, n))), scaled(0.5, g.Product(g.Shift(df, -2), logDetOrZero(g, x, n))),
				minus(logMultiGamma(g, k, n)), scaled(size/2, xLog(g, k, df)), times(size, g.Lgamma(power)),
			}
			for i, scale := range a[0].Cells {
				rate := g.Linear(0, g.Product(df, g.Abs(x[i+i*n])), plus(g.Div(graph.One, g.Square(scale))))
				terms = append(terms, minus(g.Log(scale)), scaled(-1, xLog(g, power, rate)))
			}
			return g.Linear(-size/2*math.Log(math.Pi), terms...)
		},
	}
	return withCholesky(d, func(c *graph.Context, coords, a []float64, n int) bool {
		clear(c.Scratch[:n*n])
		for i, scale := range a[:n] {
			c.Scratch[i+i*n] = 2 * a[n] * c.Rand.Gamma(0.5) * scale * scale
		}
		return drawWishart(c, coords, a[n]+float64(n-1), n)
	})
}

// logDetOrZero lets data that are not positive definite have the density -Inf rather than NaN.
func logDetOrZero(g *graph.Graph, x []ref, n int) ref {
	if expr.IsPositiveDefinite(g, x, n) == graph.Zero {
		return graph.Zero
	}
	return expr.LogDet(g, x, n)
}

// logMultiGamma returns the log of the multivariate gamma function of order n at df / 2.
func logMultiGamma(g *graph.Graph, df ref, n int) ref {
	terms := make([]term, n)
	for j := range terms {
		terms[j] = plus(g.Lgamma(g.Linear(-float64(j)/2, times(0.5, df))))
	}
	return g.Linear(float64(n*(n-1))/4*math.Log(math.Pi), terms...)
}

// The coordinates of a positive definite matrix are the lower triangle of its
// Cholesky factor, column by column, with logs on the diagonal.

func triangleSize(n int) int { return n * (n + 1) / 2 }

// eachLower visits the cells of a lower triangle, each with its place in it, its row and its column.
func eachLower(n int, visit func(k, i, j int)) {
	k := 0
	for j := range n {
		for i := j; i < n; i++ {
			visit(k, i, j)
			k++
		}
	}
}

// withCholesky completes d from a generator of coordinates, which has 2 n^2 of scratch.
func withCholesky(d *distribution, draw func(c *graph.Context, coords, a []float64, n int) bool) *distribution {
	drawOrNaN := func(c *graph.Context, coords, a []float64, n int) {
		if !draw(c, coords, a, n) {
			vec.Fill(coords, math.NaN())
		}
	}
	d.Chart = func(g *graph.Graph, _ []tensor, known []ref) (*graph.Chart, error) {
		if slices.ContainsFunc(known, func(r ref) bool { return r != graph.Missing }) {
			return nil, errors.New("a Wishart matrix must be observed in full or not at all")
		}
		n := orderOf(len(known))
		chart := choleskyChart(g, n)
		chart.Draw = func(c *graph.Context, coords, a []float64) { drawOrNaN(c, coords, a, n) }
		return chart, nil
	}
	d.Generator = func(_ [][]int, cells int) (graph.Draw, int) {
		n := orderOf(cells)
		return func(c *graph.Context, out, a []float64) {
			drawOrNaN(c, out[:triangleSize(n)], a, n)
			factor := unpackFactor(c.Scratch, out, n)
			eachLower(n, func(_, i, j int) {
				out[i+j*n] = productCell(factor, i, j, n)
				out[j+i*n] = out[i+j*n]
			})
		}, 2 * cells
	}
	return d
}

func choleskyChart(g *graph.Graph, n int) *graph.Chart {
	coords := g.NewInputs(triangleSize(n), graph.Real())
	chart := &graph.Chart{Coords: coords, Value: make([]ref, n*n), Scratch: 2 * n * n}
	statistics := g.Call(fromCholesky(n), chart.Coords)
	var jacobian []term
	eachLower(n, func(k, i, j int) {
		chart.Value[i+j*n], chart.Value[j+i*n] = statistics[k], statistics[k]
		if i == j {
			jacobian = append(jacobian, times(float64(n-i+1), chart.Coords[k]))
		}
	})
	g.Equate(expr.LogDet(g, chart.Value, n), statistics[triangleSize(n)])
	chart.LogJacobian = g.Linear(float64(n)*math.Ln2, jacobian...)
	chart.Encode = func(c *graph.Context, coords, value []float64) {
		if !linalg.IsSymmetric(value, n) || !linalg.Cholesky(c.Scratch, value, n) {
			vec.Fill(coords, math.NaN())
			return
		}
		eachLower(n, func(k, i, j int) {
			coords[k] = c.Scratch[i+j*n]
			if i == j {
				coords[k] = math.Log(coords[k])
			}
		})
	}
	chart.Conjugate = &graph.Conjugate{Name: "Wishart", Statistics: statistics, Draw: func(c *graph.Context, coords, natural []float64) bool {
		eachLower(n, func(k, i, j int) {
			c.Scratch[i+j*n], c.Scratch[j+i*n] = -natural[k], -natural[k]
			if i == j {
				c.Scratch[i+j*n] *= 2
			}
		})
		return drawWishart(c, coords, 2*natural[len(coords)]+float64(n+1), n)
	}}
	return chart
}

// drawWishart draws coordinates by Bartlett's decomposition, for the rate matrix at the start of the scratch.
func drawWishart(c *graph.Context, coords []float64, df float64, n int) bool {
	rate, factor := c.Scratch[:n*n], c.Scratch[n*n:2*n*n]
	if !positive.contains(df-float64(n-1)) || !linalg.Cholesky(rate, rate, n) {
		return false
	}
	linalg.InvertFactored(factor, rate, n)
	if !linalg.Cholesky(factor, factor, n) {
		return false
	}
	column := c.Scratch[:n]
	for j := range n {
		logRoot := (math.Ln2 + c.Rand.LogGamma((df-float64(j))/2)) / 2
		clear(column)
		column[j] = math.Exp(logRoot)
		c.Rand.Normals(column[j+1:])
		linalg.MultiplyLower(factor, column, n)
		column[j] = logRoot + math.Log(factor[j+j*n])
		coords = coords[copy(coords, column[j:]):]
	}
	return true
}

// unpackFactor sets the lower triangle of factor from coordinates.
func unpackFactor(factor, coords []float64, n int) []float64 {
	eachLower(n, func(k, i, j int) {
		factor[i+j*n] = coords[k]
		if i == j {
			factor[i+j*n] = vec.Exp1(coords[k])
		}
	})
	return factor
}

// productCell returns a cell of the lower triangle of factor times its transpose.
func productCell(factor []float64, i, j, n int) (sum float64) {
	for k := range j + 1 {
		sum += factor[i+k*n] * factor[j+k*n]
	}
	return sum
}

// fromCholesky maps coordinates to the lower triangle of the matrix, followed by its log determinant.
func fromCholesky(n int) *graph.Routine {
	size := triangleSize(n)
	isDiagonal := make([]bool, size+1)
	eachLower(n, func(k, i, j int) { isDiagonal[k] = i == j })
	return &graph.Routine{
		Name: "cholesky/" + strconv.Itoa(n), Outputs: size + 1, Scratch: 2 * n * n,
		Eval: func(c *graph.Context, out, in []float64) {
			factor := unpackFactor(c.Scratch, in, n)
			out[size] = 0
			eachLower(n, func(k, i, j int) {
				out[k] = productCell(factor, i, j, n)
				if i == j {
					out[size] += 2 * in[k]
				}
			})
		},
		Adjoint: func(c *graph.Context, dIn, in, _, dOut []float64) {
			factor, dFactor := unpackFactor(c.Scratch, in, n), c.Scratch[n*n:2*n*n]
			clear(dFactor)
			eachLower(n, func(k, i, j int) {
				for m := range j + 1 {
					dFactor[i+m*n] += dOut[k] * factor[j+m*n]
					dFactor[j+m*n] += dOut[k] * factor[i+m*n]
				}
			})
			eachLower(n, func(k, i, j int) {
				dIn[k] = dFactor[i+j*n]
				if i == j {
					dIn[k] = dIn[k]*factor[i+j*n] + 2*dOut[size]
				}
			})
		},
		Range: func(_ []graph.Range, k int) graph.Range {
			if isDiagonal[k] {
				return graph.PositiveReal()
			}
			return graph.Real()
		},
	}
}
