package nuts

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
)

// searchStepSize returns roughly the largest step that keeps the energy over two
// leapfrogs from the current position, which does not move.
func (s *Sampler) searchStepSize(rng *random.Source) float64 {
	start, z := &s.ends[0], &s.ends[1]
	initial := s.launch(rng, start)
	s.prepare(start)
	stable := func(step float64) bool {
		copy(z.all, start.all)
		for range 2 {
			if s.leapfrog(z, step)-initial > 0.7 {
				return false
			}
		}
		return true
	}
	step := 0.5
	if !stable(step) {
		for step /= 2; step > 1e-30 && !stable(step); {
			step /= 2
		}
		return step
	}
	// A learned metric makes the right step of order 1, so only a first search goes up.
	for s.iteration == 0 && step < 1e10 && stable(2*step) {
		step *= 2
	}
	return step
}

// dualAverage steers the log step size toward a mean acceptance probability
// (Nesterov, 2009; Hoffman and Gelman, 2014). The gain is lower than is usual, as
// each run starts near the answer and wide swings waste gradients.
type dualAverage struct {
	centre, shortfall, average, count float64
}

func (d *dualAverage) restart(step float64) {
	*d = dualAverage{centre: math.Log(step), average: math.Log(step)}
}

// update takes the target acceptance less the last one, and returns the next step size.
func (d *dualAverage) update(shortfall, largest float64) float64 {
	const gain, delay = 5, 10
	d.count++
	d.shortfall += shortfall
	rate := gain * math.Sqrt(d.count) / (d.count + delay)
	logStep := min(max(d.centre-rate*d.shortfall, -200), math.Log(largest))
	d.shortfall = (d.centre - logStep) / rate // Nothing builds up beyond the bounds.
	d.average += (logStep - d.average) * 2 / (d.count + 1)
	return math.Exp(logStep)
}

func (d *dualAverage) settled() float64 { return math.Exp(d.average) }

func (d *dualAverage) persist(c *persist.Codec) {
	for _, v := range []*float64{&d.centre, &d.shortfall, &d.average, &d.count} {
		c.Float(v)
		c.Require(isFinite(*v))
	}
	c.Require(d.count >= 0)
}
