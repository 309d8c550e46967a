package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// BrooksGelman returns the multivariate potential scale reduction of Brooks and Gelman (1998):
// the square root of (n-1)/n + (m+1)/m times the largest eigenvalue of W⁻¹B/n, for m chains of n draws.
// Constant and non-finite columns are left out, as are directions in which the columns are
// linearly dependent, such as the total of probabilities. It needs two chains.
func BrooksGelman(columns [][]float64, chains int) float64 {
	columns = slices.DeleteFunc(slices.Clone(columns), func(x []float64) bool {
		return isConstant(x) || math.IsNaN(floats.Sum(x)*0)
	})
	if len(columns) == 0 || chains < 2 || len(columns[0]) < 2*chains {
		return math.NaN()
	}
	p, n := len(columns), len(columns[0])/chains
	// Each column is scaled to unit variance, so that one threshold can tell a null direction.
	centred, means := mat.NewDense(p, n*chains, nil), mat.NewDense(p, chains, nil)
	for j, x := range columns {
		mean, sd := stat.MeanStdDev(x, nil)
		for c := range chains {
			chain := x[c*n : (c+1)*n]
			chainMean := stat.Mean(chain, nil)
			means.Set(j, c, (chainMean-mean)/sd)
			for i, v := range chain {
				centred.Set(j, c*n+i, (v-chainMean)/sd)
			}
		}
	}
	var within mat.SymDense
	within.SymOuterK(1/float64(chains*(n-1)), centred)
	var eigen mat.EigenSym
	if !eigen.Factorize(&within, true) {
		return math.NaN()
	}
	var vectors, whitened mat.Dense
	eigen.VectorsTo(&vectors)
	whitened.Mul(vectors.T(), means)
	const null = 1e-10
	for k, variance := range eigen.Values(nil) {
		row := whitened.RawRowView(k)
		switch {
		case variance > null:
			floats.Scale(1/math.Sqrt(variance), row)
		case floats.Dot(row, row) > 1e3*null:
			return math.Inf(1) // the chains stand still, in different places
		default:
			clear(row)
		}
	}
	var between mat.SymDense
	between.SymOuterK(1/float64(chains-1), whitened.T())
	if !eigen.Factorize(&between, false) {
		return math.NaN()
	}
	return math.Sqrt(float64(n-1)/float64(n) + (1+1/float64(chains))*slices.Max(eigen.Values(nil)))
}
