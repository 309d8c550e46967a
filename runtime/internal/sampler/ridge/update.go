package ridge

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc/nuts"
)

const (
	// Below leastAcceptance, single-site updates do more in the time of a trajectory.
	leastAcceptance = 0.1
	// Short trajectories are enough beside the nodes' own samplers, and bound the cost of one that meets a limit.
	maxDepth = 7
	// A slope beyond steepest is no guide to the rest of its cell.
	steepest = 8
)

type update struct {
	*plan
	density      density
	trajectories *nuts.Sampler
	// whole is a point with whole counts, slopes is the gradient there, and x is the point blurred.
	whole, slopes, x, before []float64

	// These count since the move was last judged.
	tried, accepted int
	dropped         bool
}

func (plan *plan) start(c *sampler.Chain) sampler.Update {
	row := func() []float64 { return make([]float64, len(plan.slots)) }
	u := &update{plan: plan, density: density{c.NewMachine(plan.program)}, whole: row(), slopes: row(), x: row(), before: row()}
	options := nuts.Options{Warmup: c.Warmup, MaxDepth: maxDepth, GradientCost: float64(plan.program.Cost(1)) / 10}
	u.trajectories = nuts.New(u.density, len(plan.slots), options)
	return u
}

func (u *update) Update(c *sampler.Chain) {
	if u.dropped {
		return
	}
	accepted := u.try(c)
	if !c.Adapting() {
		return
	}
	u.tried++
	if accepted {
		u.accepted++
	}
	// The first window only leads in from the starting values.
	for k, percent := range [...]int{10, 20, 50, 100} {
		if c.Iteration+1 == c.Warmup*percent/100 {
			u.dropped = k > 0 && float64(u.accepted) < leastAcceptance*float64(u.tried*percent)/100
			u.tried, u.accepted = 0, 0
		}
	}
}

func (u *update) try(c *sampler.Chain) (accepted bool) {
	u.density.machine.Load(c.State)
	vec.Gather(u.whole, c.State, u.slots)
	exact := u.evaluateWhole()
	copy(u.x, u.whole)
	for i := range u.ranges {
		u.x[i] += drawBlur(c.Rand.Uniform(), u.slopes[i])
	}
	logWeight := exact + u.logBlur() - u.density.logDensity(u.x)
	copy(u.before, u.x)
	u.trajectories.Step(c.Rand, u.x)
	if slices.Equal(u.x, u.before) || !u.round() {
		return false
	}
	gain := u.evaluateWhole()
	gain += u.logBlur() - u.density.logDensity(u.x) - logWeight
	if !sampler.IsFinite(gain) || gain < -c.Rand.Exponential() {
		return false
	}
	sampler.Scatter(c.State, u.slots, u.whole)
	return true
}

// evaluateWhole returns the model's own log density, and sets the slopes of the blur.
func (u *update) evaluateWhole() float64 {
	logDensity := u.density.LogDensityGradient(u.whole, u.slopes)
	for i, slope := range u.slopes[:len(u.ranges)] {
		u.slopes[i] = min(max(slope, -steepest), steepest)
		if !(math.Abs(u.slopes[i]) > 1e-6) {
			u.slopes[i] = 0
		}
	}
	return logDensity
}

// round takes x to whole counts, and reports whether those are within their ranges.
func (u *update) round() bool {
	copy(u.whole, u.x)
	for i, within := range u.ranges {
		u.whole[i] = math.Floor(u.x[i] + 0.5)
		if u.whole[i] < within.Lo || u.whole[i] > within.Hi {
			return false
		}
	}
	return true
}

// drawBlur inverts the distribution function of slope * exp(slope * u) / (2 sinh(slope / 2)), on (-1/2, 1/2).
func drawBlur(p, slope float64) float64 {
	if slope == 0 {
		return p - 0.5
	}
	return math.Log1p(p*math.Expm1(slope))/slope - 0.5
}

// logBlur returns the log of that density, over all the counts.
func (u *update) logBlur() (total float64) {
	for i, slope := range u.slopes[:len(u.ranges)] {
		if slope != 0 {
			total += slope*(u.x[i]-u.whole[i]+0.5) + vec.Log1(slope/math.Expm1(slope))
		}
	}
	return total
}

func (u *update) Persist(c *persist.Codec) {
	u.trajectories.Persist(c)
	c.IntIn(&u.tried, 0, math.MaxInt32)
	c.IntIn(&u.accepted, 0, math.MaxInt32)
	c.Bool(&u.dropped)
}
