package breakpoint

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A Normal is a normal distribution of coefficients, held as the Cholesky factor of its precision.
// Rows are ordered so that those with no data, which are mostly zeros, come last.
type Normal struct {
	size int
	// rowOf gives each coefficient's row.
	rowOf []int
	// lower holds the triangle by rows of full length; each starts with first[i] zeros.
	lower, reciprocals []float64
	first              []int
	// whitened is the linear term, and then the factor's inverse times it.
	whitened, work []float64
	logRootDet     float64
}

// NewNormal returns room for a distribution of this many coefficients.
func NewNormal(size int) *Normal {
	return &Normal{
		size: size, rowOf: make([]int, size), first: make([]int, size), lower: make([]float64, size*size),
		reciprocals: make([]float64, size), whitened: make([]float64, size), work: make([]float64, size),
	}
}

func (n *Normal) row(i int) []float64 { return n.lower[i*n.size:][:i+1] }

// AddPrecision adds to the precision between coefficients a and b.
func (n *Normal) AddPrecision(a, b int, x float64) {
	i, j := n.rowOf[a], n.rowOf[b]
	n.lower[max(i, j)*n.size+min(i, j)] += x
}

// AddLinear adds x times coefficient a to the log density.
func (n *Normal) AddLinear(a int, x float64) { n.whitened[n.rowOf[a]] += x }

// Factor readies the distribution, and returns the log of the integral of
// exp(linear'x - x'Px/2) up to a constant: NaN if there is none.
func (n *Normal) Factor() float64 {
	product, squares := 1.0, 0.0
	n.logRootDet = 0
	for i := range n.size {
		row, first := n.row(i), 0
		for first < i && row[first] == 0 {
			first++
		}
		pivot, linear := row[i], n.whitened[i]
		for j := first; j < i; j++ {
			x := (row[j] - dot(row[first:j], n.lower[j*n.size+first:])) * n.reciprocals[j]
			row[j], pivot, linear = x, pivot-x*x, linear-x*n.whitened[j]
		}
		row[i] = math.Sqrt(pivot)
		n.first[i], n.reciprocals[i] = first, 1/row[i]
		n.whitened[i] = linear * n.reciprocals[i]
		squares += n.whitened[i] * n.whitened[i]
		product *= row[i]
		if !(product > 1e-100 && product < 1e100) {
			n.logRootDet, product = n.logRootDet+vec.Log1(product), 1
		}
	}
	n.logRootDet += vec.Log1(product)
	return squares/2 - n.logRootDet
}

func dot(a, b []float64) (sum float64) {
	if len(a) >= 12 {
		return vec.Dot(a, b)
	}
	b = b[:len(a)]
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// Mean sets x to the mean.
func (n *Normal) Mean(x []float64) {
	copy(n.work, n.whitened)
	n.solve(x)
}

// Draw sets x to a draw whose first standardised residuals are given.
func (n *Normal) Draw(rng *random.Source, x, kept []float64) {
	rng.Normals(n.work[copy(n.work, kept):])
	vec.Add(n.work, n.work, n.whitened)
	n.solve(x)
}

// solve sets x to the solution of L'x = work.
func (n *Normal) solve(x []float64) {
	for i := n.size - 1; i >= 0; i-- {
		n.work[i] *= n.reciprocals[i]
		for j, row := n.first[i], n.row(i); j < i; j++ {
			n.work[j] -= row[j] * n.work[i]
		}
	}
	for a, i := range n.rowOf {
		x[a] = n.work[i]
	}
}

// LogDensity is up to a constant that depends only on the size. It sets residuals to those of x, standardised.
func (n *Normal) LogDensity(x, residuals []float64) float64 {
	vec.Affine(residuals, n.whitened, -1, 0)
	for a, i := range n.rowOf {
		for j, row := n.first[i], n.row(i); j <= i; j++ {
			residuals[j] += row[j] * x[a]
		}
	}
	return n.logRootDet - vec.Dot(residuals, residuals)/2
}

// LogDensityOf is what coefficient a, which must be independent of the others, adds to LogDensity at the value x.
func (n *Normal) LogDensityOf(a int, x float64) float64 {
	i := n.rowOf[a]
	root := n.row(i)[i]
	z := root*x - n.whitened[i]
	return vec.Log1(root) - z*z/2
}
