package slice

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A Guided lane serves a dear density that is much the same from sweep to sweep, as a marginal is. Warm-up fits
// a logistic curve to either side of the median. If draws from that are mostly accepted, each update is then
// one independence Metropolis step, which needs one evaluation where a slice needs about six.
type Guided struct {
	lane   Lane
	median float64
	// scales are those below and above the median.
	scales [2]float64
	// acceptance is a running mean of the chance that a draw from the guide is accepted.
	acceptance, seen float64
}

// NewGuided returns a lane that has learned nothing yet.
func NewGuided() Guided { return Guided{lane: NewLane(), scales: [2]float64{1, 1}} }

// Forget drops the guide, for when the coordinate has changed its meaning.
func (g *Guided) Forget() { g.seen, g.acceptance = 0, 0 }

// Sample moves *x and returns the log density at the draw, as Lane.Sample does.
func (g *Guided) Sample(c *sampler.Chain, x *float64, current float64, density func() float64) float64 {
	// A slice now and then reaches whatever tail the guide misses.
	const leastAcceptance, slicePeriod, leastSeen = 0.45, 8, 40
	trusted := g.seen >= leastSeen && g.acceptance > leastAcceptance
	if !trusted || c.Iteration%slicePeriod == 0 {
		current = g.lane.Sample(c, x, current, density)
	}
	if trusted || c.Adapting() && g.seen >= leastSeen/2 {
		current = g.step(c, x, current, density)
	}
	if c.Adapting() {
		g.learn(*x)
	}
	return current
}

func (g *Guided) logDensity(x float64) float64 {
	scale := g.scales[g.side(x)]
	z := math.Abs(x-g.median) / scale
	return -z - 2*vec.Softplus1(-z) - vec.Log1(scale)
}

func (g *Guided) side(x float64) int {
	if x < g.median {
		return 0
	}
	return 1
}

func (g *Guided) step(c *sampler.Chain, x *float64, current float64, density func() float64) float64 {
	old, u := *x, c.Rand.Uniform()
	z := vec.Log1(u / (1 - u))
	*x = g.median + z*g.scales[g.side(g.median+z)]
	proposed := density()
	logRatio := proposed - current + g.logDensity(old) - g.logDensity(*x)
	if !sampler.IsFinite(logRatio) {
		logRatio = math.Inf(-1)
	}
	if c.Adapting() {
		g.acceptance += (vec.Exp1(min(logRatio, 0)) - g.acceptance) / min(g.seen/4, 50)
	}
	if logRatio > -c.Rand.Exponential() {
		return proposed
	}
	*x = old
	return current
}

// learn follows the median and the mean distance on either side of it, which for a logistic is 2 log 2 scales.
func (g *Guided) learn(x float64) {
	g.seen++
	rate := min(4/g.seen, 1)
	if g.seen <= 4 {
		g.median = x
		vec.Fill(g.scales[:], g.lane.width/6)
		return
	}
	scale := &g.scales[g.side(x)]
	*scale = max(*scale+rate*(math.Abs(x-g.median)/(2*math.Ln2)-*scale), 1e-100)
	g.median += math.Copysign(rate*(g.scales[0]+g.scales[1])/2, x-g.median)
}

// Persist saves or restores the tuning.
func (g *Guided) Persist(c *persist.Codec) {
	g.lane.Persist(c)
	c.Float(&g.median)
	c.Floats(g.scales[:])
	c.Float(&g.acceptance, &g.seen)
}
