package nuts

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// misfitSubspace returns an orthonormal basis, of at most rank columns, for the
// leading principal components of move + pull. That sum vanishes wherever the target
// is already standard normal, so these components carry little sampling noise.
func misfitSubspace(p secants, rank int) []float64 {
	// The sums take the place of the moves meanwhile, to spare memory.
	misfits := p.moves
	vec.Add(misfits, p.moves, p.pulls)
	defer vec.Sub(p.moves, misfits, p.pulls)

	basis := make([]float64, rank*p.dim)
	for j := range p.count {
		direction := column(basis, p.dim, j%rank)
		vec.Add(direction, direction, column(misfits, p.dim, j))
	}
	basis = orthonormalise(basis, p.dim)
	loadings := make([]float64, p.count)
	for range 2 {
		for k := range len(basis) / p.dim {
			direction := column(basis, p.dim, k)
			clear(loadings)
			vec.MatTVec(loadings, misfits, direction)
			clear(direction)
			vec.MatVec(direction, misfits, loadings)
		}
		basis = orthonormalise(basis, p.dim)
	}
	return basis
}

// orthonormalise applies Gram-Schmidt twice, in place, and drops dependent columns.
func orthonormalise(basis []float64, dim int) []float64 {
	kept := 0
	loadings := make([]float64, len(basis)/dim)
	for k := range loadings {
		direction := column(basis, dim, k)
		before := vec.Dot(direction, direction)
		for range 2 {
			overlap := loadings[:kept]
			clear(overlap)
			vec.MatTVec(overlap, basis, direction)
			vec.Affine(overlap, overlap, -1, 0)
			vec.MatVec(direction, basis, overlap)
		}
		if after := vec.Dot(direction, direction); after > 1e-24*before && after > 1e-200 {
			vec.Affine(column(basis, dim, kept), direction, 1/math.Sqrt(after), 0)
			kept++
		}
	}
	return basis[:kept*dim]
}

// solveCovariance returns the eigenvalues and eigenvectors (as columns) of the Σ with
// Σ Cov(pulls) Σ = Cov(moves), or nothing if p does not determine it. misfit is the
// share of the pulls' variance that Σ leaves unexplained: 0 for a normal target.
func solveCovariance(p secants) (variances, vectors []float64, misfit float64) {
	n := p.dim
	if n == 0 {
		return nil, nil, 0
	}
	moves, pulls := crossProducts(p.moves, n), crossProducts(p.pulls, n)
	// With pulls = R'R, Σ = R^-1 (R moves R')^(1/2) R^-T.
	var cholesky mat.Cholesky
	if !isFinite(vec.Sum(moves)+vec.Sum(pulls)) || !cholesky.Factorize(mat.NewSymDense(n, pulls)) {
		return nil, nil, 0
	}
	var root, inverse mat.TriDense
	cholesky.UTo(&root)
	if inverse.InverseTri(&root) != nil {
		return nil, nil, 0
	}
	// gonum is row-major, so read as columns these are R' and R^-T.
	rootT, inverseT := root.RawTriangular().Data, inverse.RawTriangular().Data
	values, axes := eigen(product(transpose(rootT, n), product(moves, rootT, n), n), n)
	if values == nil || !(values[0] > 0) {
		return nil, nil, 0
	}
	half := product(transpose(inverseT, n), axes, n)
	whitened := 0.0
	for k, value := range values {
		whitened += math.Sqrt(value)
		axis := column(half, n, k)
		vec.Affine(axis, axis, math.Sqrt(math.Sqrt(value)), 0)
	}
	correlation := vec.Dot(p.moves, p.pulls) / whitened
	variances, vectors = eigen(product(half, transpose(half, n), n), n)
	return variances, vectors, max(1-correlation*correlation, 0)
}

// crossProducts returns X X' for X of n rows, with a ridge at the level of rounding.
func crossProducts(x []float64, n int) []float64 {
	result, row := make([]float64, n*n), make([]float64, len(x)/n)
	for i := range n {
		for j := range row {
			row[j] = x[j*n+i]
		}
		vec.MatVec(column(result, n, i), x, row)
		result[i*n+i] *= 1 + 1e-13
	}
	return result
}

// product multiplies square column-major matrices.
func product(a, b []float64, n int) []float64 {
	result := make([]float64, n*n)
	for j := range n {
		vec.MatVec(column(result, n, j), a, column(b, n, j))
	}
	return result
}

func transpose(a []float64, n int) []float64 {
	result := make([]float64, n*n)
	for j := range n {
		for i, v := range column(a, n, j) {
			result[i*n+j] = v
		}
	}
	return result
}

// eigen returns the ascending eigenvalues of a symmetric matrix and its eigenvectors
// as columns, or nil on failure.
func eigen(symmetric []float64, n int) (values, vectors []float64) {
	var decomposition mat.EigenSym
	if !isFinite(vec.Sum(symmetric)) || !decomposition.Factorize(mat.NewSymDense(n, symmetric), true) {
		return nil, nil
	}
	return decomposition.RawValues(), transpose(decomposition.RawQ().(*mat.Dense).RawMatrix().Data, n)
}
