package nuts

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// A metric is the covariance Σ = S (I + U (Λ - I) U') S that the dynamics assume
// of the target: S is diagonal and U has orthonormal columns, possibly none.
type metric struct {
	scales     []float64 // S
	directions []float64 // U, column-major
	variances  []float64 // Λ

	// The rest is derived by refresh.
	squares, inverses []float64 // S², 1/S
	scaled            []float64 // S U
	stretch, shrink   []float64 // Λ - I, Λ^(-1/2) - I
	dense, factor     []float64 // Σ and a root of its inverse, where these are quicker
	loadings          []float64
}

func newMetric(dim int) metric {
	m := metric{scales: make([]float64, dim), squares: make([]float64, dim), inverses: make([]float64, dim)}
	vec.Fill(m.scales, 1)
	m.refresh()
	return m
}

// column returns column j of a column-major matrix.
func column(matrix []float64, rows, j int) []float64 { return matrix[j*rows : (j+1)*rows] }

func (m *metric) refresh() {
	dim, rank := len(m.scales), len(m.variances)
	vec.Mul(m.squares, m.scales, m.scales)
	vec.DivInto(m.inverses, 1, m.scales)
	m.dense, m.factor = nil, nil
	m.scaled = make([]float64, dim*rank)
	m.stretch, m.shrink, m.loadings = make([]float64, rank), make([]float64, rank), make([]float64, rank)
	for k, variance := range m.variances {
		vec.Mul(column(m.scaled, dim, k), column(m.directions, dim, k), m.scales)
		m.stretch[k], m.shrink[k] = variance-1, 1/math.Sqrt(variance)-1
	}
	if rank == 0 || dim > 2*rank+20 {
		return
	}
	dense, factor, unit := make([]float64, dim*dim), make([]float64, dim*dim), make([]float64, dim)
	for j := range dim {
		unit[j] = 1
		m.apply(column(dense, dim, j), unit)
		m.momentum(column(factor, dim, j), unit)
		unit[j] = 0
		for i := range j {
			dense[i*dim+j] = dense[j*dim+i]
		}
	}
	m.dense, m.factor = dense, factor
}

// apply sets dst = Σ x.
func (m *metric) apply(dst, x []float64) {
	if m.dense != nil {
		vec.Fill(dst, 0)
		vec.MatVec(dst, m.dense, x)
		return
	}
	vec.Mul(dst, m.squares, x)
	m.addLowRank(dst, m.scaled, m.stretch, x)
}

// momentum turns standard normal noise into a draw from N(0, Σ^-1).
func (m *metric) momentum(dst, noise []float64) {
	if m.dense != nil {
		vec.Fill(dst, 0)
		vec.MatVec(dst, m.factor, noise)
		return
	}
	copy(dst, noise)
	m.addLowRank(dst, m.directions, m.shrink, noise)
	vec.Mul(dst, dst, m.inverses)
}

// addLowRank sets dst += B diag(weights) B' x.
func (m *metric) addLowRank(dst, basis, weights, x []float64) {
	if len(weights) == 0 {
		return
	}
	vec.Fill(m.loadings, 0)
	vec.MatTVec(m.loadings, basis, x)
	vec.Mul(m.loadings, m.loadings, weights)
	vec.MatVec(dst, basis, m.loadings)
}

// diagonal returns Σ[i,i].
func (m *metric) diagonal(i int) float64 {
	sum := m.squares[i]
	for k, stretch := range m.stretch {
		u := m.scaled[k*len(m.scales)+i]
		sum += stretch * u * u
	}
	return sum
}

func (m *metric) persist(c *persist.Codec) {
	dim, rank := len(m.scales), len(m.variances)
	c.Floats(m.scales)
	c.IntIn(&rank, 0, min(dim, maxRank))
	if c.Reading() {
		m.directions, m.variances = make([]float64, dim*rank), make([]float64, rank)
	}
	c.Floats(m.directions)
	c.Floats(m.variances)
	if c.Reading() {
		for _, v := range slices.Concat(m.scales, m.variances) {
			c.Require(v > 0 && isFinite(v))
		}
		m.refresh()
	}
}
