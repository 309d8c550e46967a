package nuts

import (
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// A window stores transitions for fitting the metric. It keeps the change within
// each transition, not the draws' spread: the rest of a Gibbs sweep moves the target,
// and only changes under one target show the conditional shape.
type window struct {
	dim, count, capacity int
	moves, pulls         []float64
	draws                []float64 // only if the caller reparameterises
}

func newWindow(dim, longest int, keepDraws bool) window {
	const floatsPerMatrix, leastCapacity = 1 << 20, 16
	w := window{dim: dim, capacity: min(longest, max(floatsPerMatrix/dim, leastCapacity))}
	w.moves, w.pulls = make([]float64, dim*w.capacity), make([]float64, dim*w.capacity)
	if keepDraws {
		w.draws = make([]float64, dim*w.capacity)
	}
	return w
}

func (w *window) secants() secants {
	return secants{w.dim, w.count, w.moves[:w.dim*w.count], w.pulls[:w.dim*w.count]}
}

func (w *window) add(from, to *position) {
	if w.count == w.capacity {
		return
	}
	vec.Sub(column(w.moves, w.dim, w.count), to.x, from.x)
	vec.Sub(column(w.pulls, w.dim, w.count), to.grad, from.grad)
	if w.draws != nil {
		copy(column(w.draws, w.dim, w.count), to.x)
	}
	w.count++
}

// reparameterise offers the window to the caller and, if the coordinates change,
// rebuilds it from the rewritten draws' deviations from their mean.
func (s *Sampler) reparameterise(w *window) bool {
	if w.draws == nil {
		return false
	}
	draws := slices.Collect(slices.Chunk(w.draws[:w.dim*w.count], w.dim))
	if !s.options.Reparameterise(draws, s.current.x) {
		return false
	}
	w.count = 0
	for _, draw := range draws {
		p := position{x: column(w.moves, w.dim, w.count), grad: column(w.pulls, w.dim, w.count)}
		copy(p.x, draw)
		if s.evaluate(&p) {
			w.count++
		}
	}
	centre(w.secants().moves, w.dim)
	centre(w.secants().pulls, w.dim)
	s.evaluated = s.evaluate(&s.current)
	return true
}

// centre subtracts the mean column from each column.
func centre(matrix []float64, rows int) {
	mean, count := make([]float64, rows), len(matrix)/rows
	for j := range count {
		vec.Axpy(mean, 1/float64(count), column(matrix, rows, j))
	}
	for j := range count {
		vec.Axpy(column(matrix, rows, j), -1, mean)
	}
}

func (w *window) persist(c *persist.Codec) {
	c.IntIn(&w.count, 0, w.capacity)
	c.Floats(w.secants().moves)
	c.Floats(w.secants().pulls)
	c.Floats(w.draws[:min(len(w.draws), w.dim*w.count)])
}
