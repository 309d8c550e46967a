// Package linalg factors and inverts small dense matrices in the caller's
// memory, since samplers may not allocate. Matrices are n x n and column-major.
package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// IsSymmetric allows for the rounding of a matrix that was printed or computed.
func IsSymmetric(a []float64, n int) bool {
	for j := range n {
		for i := j + 1; i < n; i++ {
			if d := a[i+j*n] - a[j+i*n]; d != 0 && !(d*d <= 1e-12*math.Abs(a[i+i*n]*a[j+j*n])) {
				return false
			}
		}
	}
	return true
}

// Cholesky sets l, which may be a, to the lower factor of a's symmetric part, and
// reports whether that is positive definite.
func Cholesky(l, a []float64, n int) bool {
	for j := range n {
		l[j+j*n] = a[j+j*n]
		for i := j + 1; i < n; i++ {
			l[i+j*n], l[j+i*n] = (a[i+j*n]+a[j+i*n])/2, 0
		}
	}
	for j := range n {
		column := l[j+j*n : (j+1)*n]
		for k := range j {
			axpy(column, -l[j+k*n], l[j+k*n:(k+1)*n])
		}
		if !(column[0] > 0 && column[0] <= math.MaxFloat64) {
			return false
		}
		scale := 1 / math.Sqrt(column[0])
		for i := range column {
			column[i] *= scale
		}
	}
	return true
}

func axpy(dst []float64, c float64, x []float64) {
	if len(dst) >= 16 {
		vec.Axpy(dst, c, x)
		return
	}
	for i := range dst {
		dst[i] += c * x[i]
	}
}

// LogDet returns the log determinant of the matrix whose Cholesky factor is l.
func LogDet(l []float64, n int) (sum float64) {
	for j := range n {
		sum += 2 * math.Log(l[j+j*n])
	}
	return sum
}

// SolveTransposed replaces x by the solution of l' y = x, for lower triangular l.
func SolveTransposed(l, x []float64, n int) { solveTransposedFrom(l, x, n, 0) }

func solveTransposedFrom(l, x []float64, n, first int) {
	for j := n - 1; j >= first; j-- {
		x[j] = (x[j] - vec.Dot(l[j+1+j*n:(j+1)*n], x[j+1:n])) / l[j+j*n]
	}
}

// InvertFactored sets inverse to that of the matrix whose Cholesky factor is l.
func InvertFactored(inverse, l []float64, n int) {
	for k := range n {
		x := inverse[k*n : (k+1)*n]
		clear(x[k:])
		x[k] = 1
		for j := k; j < n; j++ {
			x[j] /= l[j+j*n]
			axpy(x[j+1:], -x[j], l[j+1+j*n:(j+1)*n])
		}
		solveTransposedFrom(l, x, n, k)
		for i := k + 1; i < n; i++ {
			inverse[k+i*n] = x[i]
		}
	}
}

// Invert sets inverse to that of a, or reports that a is singular. It uses n * n of work.
func Invert(inverse, a, work []float64, n int) bool {
	symmetric := IsSymmetric(a, n)
	if symmetric && Cholesky(work, a, n) {
		InvertFactored(inverse, work, n)
		return true
	}
	// Gauss-Jordan elimination by columns, with partial pivoting.
	copy(work, a[:n*n])
	Identity(inverse, n)
	column := func(m []float64, j int) []float64 { return m[j*n : (j+1)*n] }
	for j := range n {
		best := j
		for k := j + 1; k < n; k++ {
			if math.Abs(work[j+k*n]) > math.Abs(work[j+best*n]) {
				best = k
			}
		}
		pivot := work[j+best*n]
		if !(math.Abs(pivot) > 0) {
			return false
		}
		for _, m := range [2][]float64{work, inverse} {
			for i := range n {
				m[i+best*n], m[i+j*n] = m[i+j*n], m[i+best*n]
				m[i+j*n] /= pivot
			}
		}
		for k := range n {
			if c := -work[j+k*n]; k != j {
				axpy(column(work, k), c, column(work, j))
				axpy(column(inverse, k), c, column(inverse, j))
			}
		}
	}
	return true
}

// Identity sets a to the identity matrix.
func Identity(a []float64, n int) {
	clear(a[:n*n])
	for j := range n {
		a[j+j*n] = 1
	}
}

// Multiply sets product, which must be neither a nor b, to a b.
func Multiply(product, a, b []float64, n int) {
	clear(product[:n*n])
	for j := range n {
		for k := range n {
			axpy(product[j*n:(j+1)*n], b[k+j*n], a[k*n:(k+1)*n])
		}
	}
}

// Transpose transposes a in place.
func Transpose(a []float64, n int) {
	for j := range n {
		for i := range j {
			a[i+j*n], a[j+i*n] = a[j+i*n], a[i+j*n]
		}
	}
}

// Exp sets result to the exponential of a, by scaling, Taylor's series and squaring. It uses 2 n * n of work.
func Exp(result, a, work []float64, n int) {
	size := n * n
	result, scaled, product := result[:size], work[:size], work[size:2*size]
	norm := 0.0
	for j := range n {
		norm = max(norm, floats.Norm(a[j*n:(j+1)*n], 1))
	}
	_, exponent := math.Frexp(norm)
	squarings := max(0, exponent+1)
	vec.Affine(scaled, a, math.Ldexp(1, -squarings), 0)
	Identity(result, n)
	for k := 14.0; k >= 1; k-- {
		Multiply(product, scaled, result, n)
		Identity(result, n)
		axpy(result, 1/k, product)
	}
	for range squarings {
		Multiply(product, result, result, n)
		copy(result, product)
	}
}

// MultiplyLower replaces x by l x, for lower triangular l.
func MultiplyLower(l, x []float64, n int) {
	for j := n - 1; j >= 0; j-- {
		axpy(x[j+1:n], x[j], l[j+1+j*n:(j+1)*n])
		x[j] *= l[j+j*n]
	}
}
