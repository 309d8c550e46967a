package forward

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

// drawNearEdge draws the coordinate on the log scale, where a value near the edge of its range is not rounded to it.
// It reports false if no draw fell within the limits.
func (s *simulator) drawNearEdge(rng *random.Source, coord, in []float64) bool {
	lower, upper := s.limits(in)
	for range 4 * rejections {
		logX, logRest := s.nearEdge(rng, in)
		coord[0] = logX
		if !s.bounded && math.IsNaN(logRest) {
			return true
		}
		x := math.Exp(logX)
		if x < lower || x > upper {
			continue
		}
		if s.within.Lo != 0 {
			coord[0] = math.Log(x - s.within.Lo)
		}
		if s.within.Hi == 1 && !math.IsNaN(logRest) {
			coord[0] -= logRest
		} else if !math.IsInf(s.within.Hi, 1) {
			coord[0] -= math.Log(s.within.Hi - x)
		}
		if !math.IsInf(coord[0], 0) {
			return true
		}
	}
	return false
}
