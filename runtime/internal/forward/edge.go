package forward

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// An edgeDraw returns log(x) for a draw x, and log(1 - x) if x lies below 1, else NaN.
// At tiny shapes x itself would round to the edge of its support.
type edgeDraw func(rng *random.Source, params []float64) (logX, logRest float64)

func edgeDrawOf(d *graph.Distribution) edgeDraw {
	switch d.Name {
	case "dgamma":
		return func(rng *random.Source, p []float64) (_, _ float64) {
			return rng.LogGamma(p[0]) - math.Log(p[1]), math.NaN()
		}
	case "dchisqr":
		return func(rng *random.Source, p []float64) (_, _ float64) {
			return rng.LogGamma(p[0]/2) + math.Ln2, math.NaN()
		}
	case "dbeta":
		return func(rng *random.Source, p []float64) (_, _ float64) {
			logit := rng.LogitBeta(p[0], p[1])
			return -vec.Softplus1(-logit), -vec.Softplus1(logit)
		}
	}
	return nil
}

// drawNearEdge tries for a coordinate within the limits, never passing through a rounded value.
func (s *simulator) drawNearEdge(rng *random.Source, coord, in []float64) bool {
	lower, upper := s.limits(in)
	for range 4 * rejections {
		logX, logRest := s.nearEdge(rng, in)
		if coord[0] = logX; !s.bounded && math.IsNaN(logRest) {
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
