package nuts

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// A spread holds the variance of each coordinate's draws. A skewed coordinate is wider than its curvature
// suggests, so the metric alone would make its trajectories too short.
type spread struct {
	count                            float64
	origin, sums, squares, distances []float64
}

func newSpread(dim int) spread {
	row := func() []float64 { return make([]float64, dim) }
	return spread{origin: row(), sums: row(), squares: row(), distances: row()}
}

func (s *spread) add(x []float64) {
	if s.count == 0 {
		copy(s.origin, x)
	}
	s.count++
	vec.Sub(s.distances, x, s.origin)
	vec.Add(s.sums, s.sums, s.distances)
	vec.MulAdd(s.squares, s.distances, s.distances)
}

// stretch returns the factor, from 1 to 2, by which trajectories must lengthen to decorrelate the slowest
// coordinate. A trajectory that turns a normal coordinate by an angle leaves it the correlation cos(angle).
func (s *spread) stretch(jumps []float64, acceptance float64) float64 {
	const leastCount = 50
	if s.count < leastCount {
		return 1
	}
	slowest := -1.0
	for i, squared := range jumps {
		if correlation := 1 - squared/(2*acceptance*(s.squares[i]-s.sums[i]*s.sums[i]/s.count)); correlation > slowest {
			slowest = correlation
		}
	}
	// The largest of many estimates is too large by about this much.
	slowest -= (1 - slowest*slowest) * math.Sqrt(math.Log(float64(len(jumps)))/s.count)
	return min(max(math.Pi/2/math.Acos(max(slowest, 0)), 1), 2)
}

func (s *spread) persist(c *persist.Codec) {
	c.Float(&s.count)
	c.Floats(s.origin)
	c.Floats(s.sums)
	c.Floats(s.squares)
}
