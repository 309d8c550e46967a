package sparse

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

// A matrix is a test precision matrix: a weighted graph Laplacian plus a diagonal.
type matrix struct {
	name       string
	n          int
	rows, cols []int32
	q          []float64
}

func newMatrix(name string, n int, edges func(link func(i, j int))) matrix {
	m, rng := matrix{name: fmt.Sprint(name, " ", n), n: n}, random.New(1, uint64(n))
	add := func(i, j int, v float64) {
		m.rows, m.cols, m.q = append(m.rows, int32(i)), append(m.cols, int32(j)), append(m.q, v)
	}
	for i := range n {
		add(i, i, 0.1+rng.Uniform())
	}
	edges(func(i, j int) {
		v := rng.Normal()
		add(i, j, v)
		m.q[i] += math.Abs(v)
		m.q[j] += math.Abs(v)
	})
	return m
}

func randomGraph(n int, density float64) matrix {
	rng := random.New(2, uint64(n))
	return newMatrix(fmt.Sprint("density ", density), n, func(link func(i, j int)) {
		for i := range n {
			for j := range i {
				if rng.Uniform() < density {
					link(i, j)
				}
			}
		}
	})
}

// tree is a chain when branches is 1.
func tree(n, branches int) matrix {
	return newMatrix(fmt.Sprint("tree of ", branches), n, func(link func(i, j int)) {
		for i := 1; i < n; i++ {
			link((i-1)/branches, i)
		}
	})
}

// arrow is a chain with dense rows in front.
func arrow(n, dense int) matrix {
	return newMatrix(fmt.Sprint("arrow of ", dense), n, func(link func(i, j int)) {
		for i := range n {
			for j := range min(i, dense) {
				link(i, j)
			}
			if i > dense {
				link(i-1, i)
			}
		}
	})
}

func lattice(side int) matrix {
	return newMatrix("lattice", side*side, func(link func(i, j int)) {
		for i := range side * side {
			if i%side > 0 {
				link(i, i-1)
			}
			if i >= side {
				link(i, i-side)
			}
		}
	})
}

func (m matrix) analyse(t testing.TB) *Pattern {
	t.Helper()
	p, ok := Analyse(m.n, m.rows, m.cols, math.MaxInt)
	if !ok {
		t.Fatalf("%s: refused", m.name)
	}
	return p
}

// A draw is linear in the noise, so its mean and covariance can be checked exactly.
func TestMeanAndCovarianceAreExact(t *testing.T) {
	matrices := []matrix{tree(50, 1), tree(90, 4), arrow(40, 2), arrow(60, 12), arrow(50, 19), lattice(13), lattice(19)}
	for _, n := range []int{1, 2, 3, 8, 9, 10, 17, 40, 75} {
		for _, density := range []float64{0, 0.05, 0.15, 0.5, 1} {
			matrices = append(matrices, randomGraph(n, density))
		}
	}
	for _, m := range matrices {
		precision := mat.NewDense(m.n, m.n, nil)
		for k, v := range m.q {
			precision.Set(int(m.rows[k]), int(m.cols[k]), v)
			precision.Set(int(m.cols[k]), int(m.rows[k]), v)
		}
		s := m.analyse(t).NewSolver()
		b, mean, root := make([]float64, m.n), make([]float64, m.n), mat.NewDense(m.n, m.n, nil)
		for j := range m.n {
			s.noise[j] = 1
			s.transformNoise(root.RawRowView(j), m.q, b)
			s.noise[j] = 0
		}
		var covariance, identity mat.Dense
		covariance.Mul(root.T(), root)
		identity.Mul(&covariance, precision)
		if !mat.EqualApprox(&identity, mat.NewDiagDense(m.n, slices.Repeat([]float64{1}, m.n)), 1e-11) {
			t.Errorf("%s: the covariance is not the inverse of the precision", m.name)
		}
		random.New(3, 0).Normals(b)
		s.transformNoise(mean, m.q, b)
		var got mat.VecDense
		got.MulVec(precision, mat.NewVecDense(m.n, mean))
		if diff := cmp.Diff(b, got.RawVector().Data, cmpopts.EquateApprox(0, 1e-11)); diff != "" {
			t.Errorf("%s: Q mean differs from b:\n%s", m.name, diff)
		}
	}
}

func TestDrawsHaveTheRightMoments(t *testing.T) {
	// Q = [2 1; 1 1] has inverse [1 -1; -1 2].
	s := matrix{n: 2, rows: []int32{1, 0, 0}, cols: []int32{1, 1, 0}}.analyse(t).NewSolver()
	const draws = 100_000
	rng, got := random.New(4, 0), make([]float64, 5)
	for range draws {
		x := []float64{3, 1}
		s.Draw(rng, x, []float64{1, 1, 2}, x)
		u, v := x[0]-2, x[1]+1
		for i, term := range []float64{u, v, u * u, u * v, v * v} {
			got[i] += term / draws
		}
	}
	if diff := cmp.Diff([]float64{0, 0, 1, -1, 2}, got, cmpopts.EquateApprox(0, 4*math.Sqrt(8.0/draws))); diff != "" {
		t.Error(diff)
	}
}

func TestUnusableMatricesAreRefused(t *testing.T) {
	for _, m := range []matrix{tree(6, 1), randomGraph(20, 1)} {
		s := m.analyse(t).NewSolver()
		for name, spoil := range map[string]func(q, b []float64){
			"indefinite": func(q, _ []float64) { q[m.n] = 1000 },
			"NaN":        func(q, _ []float64) { q[m.n] = math.NaN() },
			"infinite":   func(q, _ []float64) { q[2] = math.Inf(1) },
			"NaN in b":   func(_, b []float64) { b[1] = math.NaN() },
			"singular": func(q, _ []float64) {
				clear(q[:m.n])
				for k := m.n; k < len(q); k++ {
					q[k] = -math.Abs(q[k])
					q[m.rows[k]] -= q[k]
					q[m.cols[k]] -= q[k]
				}
			},
		} {
			q, b, x := slices.Clone(m.q), make([]float64, m.n), make([]float64, m.n)
			spoil(q, b)
			if s.Draw(random.New(5, 0), x, q, b) || !slices.Equal(x, make([]float64, m.n)) {
				t.Errorf("%s, %s: drew %v", m.name, name, x)
			}
			if !s.Draw(random.New(5, 0), x, m.q, make([]float64, m.n)) {
				t.Errorf("%s: no recovery after %s", m.name, name)
			}
		}
	}
}

func TestMalformedPatternsAreRefused(t *testing.T) {
	for name, entries := range map[string][2][]int32{
		"out of range":   {{0, 1, 2}, {0, 1, 0}},
		"negative":       {{0, 1, -1}, {0, 1, 0}},
		"no diagonal":    {{0, 1}, {0, 0}},
		"both triangles": {{0, 1, 0, 1}, {0, 1, 1, 0}},
		"ragged":         {{0, 1}, {0}},
	} {
		if _, ok := Analyse(2, entries[0], entries[1], math.MaxInt); ok {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestOrderingKeepsFillLow(t *testing.T) {
	for _, c := range []struct {
		m    matrix
		most int
	}{
		{tree(20_000, 1), 20_000 * columnFlops(1)},
		{tree(20_000, 140), 20_000 * columnFlops(1)},
		{arrow(20_000, 3), 20_000 * columnFlops(4)},
		{lattice(100), 12 * 100 * 100 * 100}, // nested dissection takes 10 side³; a band, side⁴/2
	} {
		flops := c.m.analyse(t).Flops()
		if flops > c.most {
			t.Errorf("%s: %d flops, want at most %d", c.m.name, flops, c.most)
		}
		_, atLimit := Analyse(c.m.n, c.m.rows, c.m.cols, flops)
		_, overLimit := Analyse(c.m.n, c.m.rows, c.m.cols, flops-1)
		if !atLimit || overLimit {
			t.Errorf("%s: accepted at the limit %v, over it %v", c.m.name, atLimit, overLimit)
		}
	}
}

func TestDrawDoesNotAllocate(t *testing.T) {
	m := lattice(12)
	s, rng, x := m.analyse(t).NewSolver(), random.New(6, 0), make([]float64, m.n)
	if allocations := testing.AllocsPerRun(5, func() { s.Draw(rng, x, m.q, x) }); allocations != 0 {
		t.Errorf("%v allocations a draw", allocations)
	}
}

func BenchmarkDraw(b *testing.B) {
	for _, m := range []matrix{
		randomGraph(2, 1), randomGraph(5, 1), randomGraph(10, 1), randomGraph(30, 1), randomGraph(100, 1),
		tree(100, 1), arrow(60, 2), arrow(1000, 12), lattice(10), lattice(100),
	} {
		b.Run(m.name, func(b *testing.B) {
			s, rng, x, shift := m.analyse(b).NewSolver(), random.New(7, 0), make([]float64, m.n), make([]float64, m.n)
			for b.Loop() {
				s.Draw(rng, x, m.q, shift)
			}
		})
	}
}

func BenchmarkAnalyse(b *testing.B) {
	for _, m := range []matrix{tree(1e6, 1), tree(1e6, 1000), arrow(1e6, 3), lattice(300), lattice(1000)} {
		b.Run(m.name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(m.analyse(b).Flops()), "flops")
			}
		})
	}
}

// Forty effects of precision tau about a flat mean, each seen once with precision 1, give that mean the posterior
// N(centre, (1 + 1/tau) / 40). In Q the data are lost beside a huge tau.
func TestModesAreAccurateOrRefused(t *testing.T) {
	const m = 40
	var rows, cols []int32
	for j := range int32(m) {
		rows, cols = append(rows, j, j), append(cols, j, m)
	}
	pattern, _ := Analyse(m+1, append(rows, m), append(cols, m), math.MaxInt)
	solver, x := pattern.NewSolver(), make([]float64, m+1)
	for _, centre := range []float64{0, 1, 1000} {
		for tau := 1.0; tau < 1e30; tau *= 1.7 {
			q := append(slices.Repeat([]float64{tau + 1, -tau}, m), m*tau)
			b := append(slices.Repeat([]float64{centre}, m), 0)
			logDeterminant, ok := solver.Mode(x, q, b)
			precision := m / (1 + 1/tau)
			meanError := math.Abs(x[m]-centre) * math.Sqrt(precision)
			logError := math.Abs(logDeterminant - m*math.Log(tau+1) - math.Log(precision))
			if ok && max(meanError, logError) > 0.05 || !ok && tau < 1e8 {
				t.Errorf("centre %g, tau %.2g: solved is %t, with errors of %.2g sd and %.2g", centre, tau, ok, meanError, logError)
			}
		}
	}
}
