package conjugate

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A relaxation lets a slow scalar overshoot its conditional mean (Adler, 1981). On the standard scale,
//
//	z' = pull z + sqrt(1 - pull^2) noise
//
// leaves a normal conditional invariant. If plain draws have the autocorrelation r, these have about
// r + pull (1 - r). The pull is never so strong as to make that negative, so the tails gain as the mean does.
type relaxation struct {
	pull float64
	// pace measures r over the last quarter of warm-up.
	pace
}

// A pace measures how fast a scalar mixes. The sums are of distances from its first value.
type pace struct{ origin, last, count, sum, squares, jumps float64 }

func (p *pace) add(x float64) {
	if p.count == 0 {
		p.origin, p.last = x, x
	}
	p.count++
	p.sum += x - p.origin
	p.squares += (x - p.origin) * (x - p.origin)
	p.jumps += (x - p.last) * (x - p.last)
	p.last = x
}

// correlation is that of successive values, which is 1 - jump^2 / (2 variance).
func (p *pace) correlation() float64 { return 1 - p.jumps/(2*(p.squares-p.sum*p.sum/p.count)) }

func (p *pace) persist(c *persist.Codec) {
	c.Float(&p.origin, &p.last, &p.count, &p.sum, &p.squares, &p.jumps)
}

// due returns the pull for this sweep, which is 0 for a plain draw. x is the scalar's present value.
func (r *relaxation) due(c *sampler.Chain, x float64) float64 {
	const leastCount, leastCorrelation, strongest, plainPeriod = 50, 0.2, 0.85, 16
	if !c.Adapting() {
		if c.Iteration%plainPeriod == 0 {
			return 0
		}
		return r.pull
	}
	if 4*c.Iteration < 3*c.Warmup {
		return 0
	}
	r.add(x)
	r.pull = 0
	if correlation := r.correlation(); r.count >= leastCount && correlation > leastCorrelation {
		r.pull = -min(correlation/(1-correlation), strongest)
	}
	return 0
}

func overshoot(rng *random.Source, z, pull float64) float64 {
	return pull*z + math.Sqrt(1-pull*pull)*rng.Normal()
}

// leastRelaxedShape keeps to gammas whose cube root is close to normal.
const leastRelaxedShape = 2

// overshootGamma moves the log of a gamma value of rate 1. With d = shape - 1/3, the value d (1 + z / sqrt(9 d))^3
// makes z nearly standard normal (Wilson and Hilferty, 1931), and a Metropolis step corrects for the rest.
func overshootGamma(rng *random.Source, logValue, shape, pull float64) float64 {
	d := shape - 1.0/3
	logD, scale := vec.Log1(d), math.Sqrt(9*d)
	logCube := logValue - logD
	root := vec.Exp1(logCube / 3)
	z := (root - 1) * scale
	next := overshoot(rng, z, pull)
	nextRoot := 1 + next/scale
	if nextRoot <= 0 {
		return logValue
	}
	nextLogCube := 3 * vec.Log1(nextRoot)
	logRatio := (next*next-z*z)/2 + d*(nextLogCube-logCube-nextRoot*nextRoot*nextRoot+root*root*root)
	if logRatio > -rng.Exponential() {
		return logD + nextLogCube
	}
	return logValue
}

func (r *relaxation) Persist(c *persist.Codec) {
	c.Float(&r.pull)
	r.persist(c)
}
