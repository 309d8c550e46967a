package sparse

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A Standardiser changes between x and the z that is standard normal if x is N(Q^-1 b, Q^-1):
//
//	x = L^-T (D^-1 L^-1 b + D^(-1/2) z).
//
// It must not be used by two goroutines at once.
type Standardiser struct {
	solver *Solver
	// columns holds, for each column of L in turn, its place in storage and its rows below the diagonal.
	columns []belowDiagonal
	roots   []float64 // D^(-1/2)
	work    []float64
}

type belowDiagonal struct {
	at   int
	rows []int32
}

// NewStandardiser returns a Standardiser that has no matrix yet.
func (p *Pattern) NewStandardiser() *Standardiser {
	n := len(p.order)
	s := &Standardiser{solver: p.NewSolver(), roots: make([]float64, n), work: make([]float64, n)}
	at, below := 0, p.rows
	for _, pan := range p.panels {
		rows := below[:pan.below]
		if pan.width > 1 {
			later := make([]int32, pan.width-1)
			for k := range later {
				later[k] = int32(len(s.columns) + 1 + k)
			}
			rows = slices.Concat(later, rows)
		}
		for k := range int(pan.width) {
			s.columns = append(s.columns, belowDiagonal{at + k*pan.height() + k + 1, rows[k:]})
		}
		at += int(pan.width) * pan.height()
		below = below[pan.below:]
	}
	return s
}

// Set factorises Q, and returns the log of the determinant of dx/dz. It reports false as Solver.Draw does.
func (s *Standardiser) Set(q, b []float64) (logJacobian float64, ok bool) {
	s.solver.load(q, b)
	if !s.solver.factorise(q) {
		return 0, false
	}
	vec.Sqrt(s.roots, s.solver.inverses)
	vec.Log(s.work, s.roots)
	return vec.Sum(s.work), true
}

// Restore sets x from z.
func (s *Standardiser) Restore(x, z []float64) {
	solver, values := s.solver, s.work
	for j := len(values) - 1; j >= 0; j-- {
		values[j] = (solver.solution[j]-s.columns[j].dot(solver.storage, values))*solver.inverses[j] + s.roots[j]*z[j]
	}
	vec.Gather(x, values, solver.pattern.place)
}

// Standardise sets z from x.
func (s *Standardiser) Standardise(z, x []float64) {
	solver, values := s.solver, s.work
	vec.Gather(values, x, solver.pattern.order)
	for j, value := range values {
		z[j] = (value - (solver.solution[j]-s.columns[j].dot(solver.storage, values))*solver.inverses[j]) / s.roots[j]
	}
}

// IsPrecise reports whether the last x holds enough digits of z. Where a standard deviation is lost in the rounding
// of its mean, x - mean is exactly 0, and a density would take that for a very good fit.
func (s *Standardiser) IsPrecise() bool {
	const leastShare = 1e-10
	for j, x := range s.work {
		if !(s.roots[j] > leastShare*math.Abs(x)) {
			return false
		}
	}
	return true
}

// PullBack sets the gradient by z from that by x.
func (s *Standardiser) PullBack(byZ, byX []float64) {
	solver := s.solver
	vec.Gather(byZ, byX, solver.pattern.order)
	for j, column := range s.columns {
		subtractAt(byZ, column.rows, byZ[j]*solver.inverses[j], solver.storage[column.at:][:len(column.rows)])
	}
	vec.Mul(byZ, byZ, s.roots)
}

func (c *belowDiagonal) dot(storage, values []float64) (sum float64) {
	for a, entry := range storage[c.at:][:len(c.rows)] {
		sum += entry * values[c.rows[a]]
	}
	return sum
}
