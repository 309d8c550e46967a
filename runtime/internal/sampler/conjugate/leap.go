package conjugate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// findLeap scans a log density along one coordinate, which for a scale is on the log or logit scale. It returns
// the distance from the highest peak to the next highest beyond a valley, or 0 if no other could hold mass that matters.
func findLeap(x *float64, logDensity func() float64) (leap float64) {
	const step, reach, leastValley, negligible = 0.25, 32, 2, 12
	origin, heights := *x, make([]float64, 2*reach+1)
	for k := range heights {
		*x = origin + step*float64(k-reach)
		heights[k] = logDensity()
		if !sampler.IsFinite(heights[k]) {
			heights[k] = math.Inf(-1)
		}
	}
	*x = origin
	top := floats.MaxIdx(heights)
	second := heights[top] - negligible
	for k, height := range heights {
		if height > second && height > floats.Min(heights[min(k, top):max(k, top)+1])+leastValley {
			second, leap = height, step*float64(k-top)
		}
	}
	return leap
}

// tryLeap is a Metropolis step of about one leap, in either direction. It returns the log density where it ends.
func tryLeap(c *sampler.Chain, x *float64, leap, current float64, logDensity func() float64) float64 {
	origin := *x
	*x += math.Copysign(leap, c.Rand.Uniform()-0.5) * (1 + c.Rand.Normal()/4)
	if proposed := logDensity(); sampler.IsFinite(proposed) && proposed-current > -c.Rand.Exponential() {
		return proposed
	}
	*x = origin
	return current
}
