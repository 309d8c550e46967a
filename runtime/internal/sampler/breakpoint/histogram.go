package breakpoint

import (
	"math"
	"sort"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// A histogram is a density on equal bins that is learned from visits.
type histogram struct {
	from, width float64
	visits      []float64
	// These follow visits only when learn is called.
	cumulative, logDensities []float64
}

func newHistogram(from, to float64, bins int) *histogram {
	h := &histogram{
		from: from, width: (to - from) / float64(bins),
		visits: make([]float64, bins), cumulative: make([]float64, bins), logDensities: make([]float64, bins),
	}
	h.learn(0)
	return h
}

func (h *histogram) bin(x float64) int {
	return min(max(int((x-h.from)/h.width), 0), len(h.visits)-1)
}

func (h *histogram) visit(x float64) { h.visits[h.bin(x)]++ }

// learn sets the density, lending each bin a share of its neighbours' visits, and then fades the visits.
// Part of the density stays uniform, so that no place is ruled out.
func (h *histogram) learn(lent float64) {
	const uniformShare, priorVisits, fading = 0.05, 20, 0.5
	last := len(h.visits) - 1
	floor, total := (uniformShare*vec.Sum(h.visits)+priorVisits)/float64(last+1), 0.0
	for b, visits := range h.visits {
		h.logDensities[b] = floor + visits + lent*(h.visits[max(b-1, 0)]+h.visits[min(b+1, last)]-2*visits)
		total += h.logDensities[b]
		h.cumulative[b] = total
	}
	for b := range h.visits {
		h.logDensities[b] = math.Log(h.logDensities[b] / (total * h.width))
		h.visits[b] *= fading
	}
}

func (h *histogram) drawBin(rng *random.Source) int {
	last := len(h.cumulative) - 1
	return sort.SearchFloat64s(h.cumulative[:last], rng.Uniform()*h.cumulative[last])
}

func (h *histogram) draw(rng *random.Source) float64 {
	return h.from + h.width*(float64(h.drawBin(rng))+rng.Uniform())
}

// logDensity returns the log density at x, which must lie within the bins.
func (h *histogram) logDensity(x float64) float64 { return h.logDensities[h.bin(x)] }

func (h *histogram) persist(c *persist.Codec) {
	c.Floats(h.visits)
	c.Floats(h.cumulative)
	c.Floats(h.logDensities)
}
