package nuts

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// The metric minimises the Fisher divergence between the whitened target and a
// standard normal (the idea is nutpie's): it solves
// Σ Cov(g) Σ = Cov(x) for draws x and gradients g. For a normal target that is
// exact from as few draws as dimensions, however little they have mixed.

const (
	maxRank = 256
	// maxVariance keeps the cancellation in I + U (Λ - I) U' harmless.
	maxVariance = 1e9
)

// secants are count moves of the position, each with the change it made to the
// gradient, as the columns of two matrices.
type secants struct {
	dim, count   int
	moves, pulls []float64
}

func (p secants) at(j int) (move, pull []float64) {
	return column(p.moves, p.dim, j), column(p.pulls, p.dim, j)
}

// rescale changes coordinates to x / factors.
func (p secants) rescale(factors []float64) {
	for j := range p.count {
		move, pull := p.at(j)
		vec.Div(move, move, factors)
		vec.Mul(pull, pull, factors)
	}
}

// balancingScale returns the scale in which two sums of squares would be equal,
// within a factor limit of the old scale.
func balancingScale(moveSquares, pullSquares, old, limit float64) float64 {
	scale := math.Sqrt(math.Sqrt(moveSquares) / math.Sqrt(pullSquares))
	if math.IsNaN(scale) {
		return old
	}
	if pullSquares == 0 { // The density is log-linear so far: explore, but gently.
		scale = 2 * old
	}
	return min(max(scale, old/limit, 1e-100), old*limit, 1e100)
}

// fitDiagonal makes the metric diagonal. No scale changes by more than limit.
func (m *metric) fitDiagonal(p secants, limit float64) {
	moveSquares, pullSquares := m.squares, m.inverses // scratch until refresh
	clear(moveSquares)
	clear(pullSquares)
	for j := range p.count {
		move, pull := p.at(j)
		vec.MulAdd(moveSquares, move, move)
		vec.MulAdd(pullSquares, pull, pull)
	}
	for i, old := range m.scales {
		m.scales[i] = balancingScale(moveSquares[i], pullSquares[i], old, limit)
	}
	m.directions, m.variances = nil, nil
	m.refresh()
}

// fit sets the whole metric, spending about budget nanoseconds. It overwrites p.
func (m *metric) fit(p secants, budget float64) {
	m.fitDiagonal(p, 1e4)
	rank := affordableRank(p, budget)
	if rank == 0 {
		return
	}
	p.rescale(m.scales)
	if rank == p.dim {
		m.fitDirections(p, nil)
	} else {
		m.fitDirections(p, misfitSubspace(p, rank))
		// A few strong directions distort every scale; with them known, try again.
		for round, settled := 0, false; round < 4 && !settled && slices.ContainsFunc(m.variances, isStrong); round++ {
			settled = m.refitScales(p)
			m.fitDirections(p, misfitSubspace(p, rank))
		}
	}
	m.refresh()
}

func isStrong(variance float64) bool { return variance > 5 || variance < 0.2 }

// affordableRank returns the size of the subspace in which to look for correlations.
func affordableRank(p secants, budget float64) int {
	cost := func(rank int) float64 {
		k := float64(rank)
		return 6*k*k*k + float64(p.count*p.dim)*k
	}
	if p.dim == 1 {
		return 0
	}
	if p.dim <= maxRank && p.count >= p.dim+p.dim/4+5 && (p.dim <= 16 || cost(p.dim) <= budget) {
		return p.dim
	}
	rank := min(p.count/3, p.dim-1, maxRank)
	for rank > 4 && 2*cost(rank) > budget {
		rank--
	}
	return rank
}

// fitDirections solves for the covariance within the span of an orthonormal basis
// (nil for the whole space), and keeps the directions that differ from the rest.
// p is in the coordinates of m.scales, and stays so.
func (m *metric) fitDirections(p secants, basis []float64) {
	m.directions, m.variances = nil, nil
	inner, bulk, least := p, 1.0, 0.2
	if basis != nil {
		inner, least = p.project(basis), 0.5
		bulk = p.varianceOutside(inner)
	}
	variances, vectors, misfit := solveCovariance(inner)
	// Sampling noise alone spreads the log variances about this far.
	least = max(least, 1.5*math.Sqrt(misfit*float64(inner.dim)/float64(p.count)))
	for k, variance := range variances {
		variance = min(max(variance/bulk, 1/maxVariance), maxVariance)
		if !(math.Abs(math.Log(variance)) > least) {
			continue
		}
		direction := column(vectors, inner.dim, k)
		if basis != nil {
			direction = make([]float64, p.dim)
			vec.MatVec(direction, basis, column(vectors, inner.dim, k))
		}
		m.directions, m.variances = append(m.directions, direction...), append(m.variances, variance)
	}
	m.rescale(p, slices.Repeat([]float64{math.Sqrt(bulk)}, p.dim))
}

func (m *metric) rescale(p secants, factors []float64) {
	vec.Mul(m.scales, m.scales, factors)
	p.rescale(factors)
}

// refitScales balances each coordinate of p once the directions are whitened, and
// reports whether the scales have all but stopped changing.
func (m *metric) refitScales(p secants) (settled bool) {
	m.refresh()
	grow := lists.Map(m.variances, func(variance float64) float64 { return math.Sqrt(variance) - 1 })
	white, moveSquares, pullSquares := make([]float64, p.dim), make([]float64, p.dim), make([]float64, p.dim)
	accumulate := func(squares, weights, x []float64) {
		copy(white, x)
		m.addLowRank(white, m.directions, weights, x)
		vec.MulAdd(squares, white, white)
	}
	for j := range p.count {
		move, pull := p.at(j)
		accumulate(moveSquares, m.shrink, move)
		accumulate(pullSquares, grow, pull)
	}
	factors := white
	for i := range factors {
		factors[i] = balancingScale(moveSquares[i], pullSquares[i], 1, 100)
	}
	m.rescale(p, factors)
	vec.Log(factors, factors)
	return vec.Dot(factors, factors) < 1e-5*float64(p.dim)
}

// project returns p in the coordinates of an orthonormal basis.
func (p secants) project(basis []float64) secants {
	rank := len(basis) / p.dim
	inner := secants{rank, p.count, make([]float64, rank*p.count), make([]float64, rank*p.count)}
	for j := range p.count {
		move, pull := p.at(j)
		innerMove, innerPull := inner.at(j)
		vec.MatTVec(innerMove, basis, move)
		vec.MatTVec(innerPull, basis, pull)
	}
	return inner
}

// varianceOutside returns the one variance that best fits what a projection leaves of p.
func (p secants) varianceOutside(inner secants) float64 {
	moves := vec.Dot(p.moves, p.moves) - vec.Dot(inner.moves, inner.moves)
	pulls := vec.Dot(p.pulls, p.pulls) - vec.Dot(inner.pulls, inner.pulls)
	if variance := math.Sqrt(moves / pulls); variance > 1e-6 && variance < 1e6 {
		return variance
	}
	return 1
}
