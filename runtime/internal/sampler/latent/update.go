package latent

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate/sparse"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc/nuts"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

type update struct {
	*plan
	machine       *batch.Machine
	approximation *approximation
	standardiser  *sparse.Standardiser
	trajectories  *nuts.Sampler
	lanes         []slice.Guided
	sweeper       sampler.Update
	divergent     *sampler.Tally
	// weighed says that the machine holds the present weights, and reads nothing else that may have changed.
	weighed bool
	// These are the outcome of the last factorisation.
	logJacobian float64
	factorised  bool
	axes        axes
	// from is theta before its present move, and w is theta along the axes.
	theta, from, w []float64
	z, x           []float64
}

func (p *plan) start(c *sampler.Chain) sampler.Update {
	n, count := len(p.fieldSlots), len(p.hyperSlots)
	u := &update{
		plan: p, machine: c.NewMachine(p.program), approximation: p.newApproximation(c),
		standardiser: p.pattern.NewStandardiser(), sweeper: p.sweep(c), divergent: c.DivergenceTally(p.node),
		axes: newAxes(count), theta: make([]float64, count), from: make([]float64, count), w: make([]float64, count),
		z: make([]float64, n), x: make([]float64, n),
		lanes: slices.Repeat([]slice.Guided{slice.NewGuided()}, count),
	}
	u.trajectories = nuts.New(u, n, nuts.Options{Warmup: c.Warmup, Whitened: true})
	return u
}

func (u *update) Update(c *sampler.Chain) {
	// Single-site sweeps reach whatever the approximation misses.
	if c.Iteration < 2 || c.Iteration%u.sweepPeriod == 0 {
		u.sweeper.Update(c)
	}
	vec.Gather(u.theta, c.State, u.hyperSlots)
	vec.Gather(u.x, c.State, u.fieldSlots)
	u.tune(c)
	logJacobian, ok := u.standardise(c)
	if !ok && c.Adapting() {
		logJacobian, ok = u.retreat(c)
	}
	if !ok {
		// Only the sweeps move the chain from here. The trajectories
		// still take their turn, to finish their warm-up in step.
		vec.Fill(u.z, math.NaN())
		u.trajectories.Step(c.Rand, u.z)
		return
	}
	u.trajectories.Step(c.Rand, u.z)
	u.divergent.Count = u.trajectories.Stats().Failures()
	u.moveHyperparameters(c, u.evaluate(u.z, batch.Output(valueOutput))+logJacobian)
	c.Spent += int64(10 * (len(u.theta) + 4) * (u.pattern.Flops() + 8*len(u.z)))
}

// standardise sets z from the field, and reports whether it could do so precisely.
func (u *update) standardise(c *sampler.Chain) (logJacobian float64, ok bool) {
	logJacobian, ok = u.factorise(c)
	if !ok {
		return 0, false
	}
	u.standardiser.Standardise(u.z, u.x)
	return logJacobian, u.standardiser.IsPrecise()
}

// retreat brings a start that is too extreme for the change of variables back to where it works, and draws the
// field from the approximation there. Warm-up need not keep the posterior invariant.
func (u *update) retreat(c *sampler.Chain) (logJacobian float64, ok bool) {
	for range 12 {
		vec.Affine(u.theta, u.theta, 0.5, 0)
		logJacobian, ok = u.factorise(c)
		if !ok {
			continue
		}
		c.Rand.Normals(u.z)
		if sampler.IsFinite(u.evaluate(u.z, batch.Output(valueOutput))) && u.standardiser.IsPrecise() {
			return logJacobian, true
		}
	}
	return 0, false
}

// moveHyperparameters carries the field along with each of them, and writes both to the state.
func (u *update) moveHyperparameters(c *sampler.Chain, current float64) {
	if !sampler.IsFinite(current) {
		return
	}
	field := u.machine.In(fieldTier)
	copy(u.x, field)
	u.axes.coordinates(u.w, u.theta)
	for k := range u.w {
		before, last := u.w[k], u.w[k]
		copy(u.from, u.theta)
		density := func() float64 {
			last = u.w[k]
			u.axes.shift(u.theta, u.from, k, last-before)
			logJacobian, ok := u.factorise(c)
			if !ok {
				return math.Inf(-1)
			}
			value := u.evaluate(u.z, batch.Output(valueOutput))
			if !u.standardiser.IsPrecise() {
				return math.Inf(-1)
			}
			return value + logJacobian
		}
		current = u.lanes[k].Sample(c, &u.w[k], current, density)
		if u.w[k] == before {
			copy(u.theta, u.from)
			continue
		}
		if u.w[k] != last {
			density()
		}
		copy(u.x, field)
	}
	sampler.Scatter(c.State, u.hyperSlots, u.theta)
	sampler.Scatter(c.State, u.fieldSlots, u.x)
}

// tune finds the mode at the first sweep, and then averages over draws through most of warm-up.
func (u *update) tune(c *sampler.Chain) {
	u.weighed = u.weighed && len(u.machine.In(0)) == 0 && !c.Metered
	if c.Iteration >= c.Warmup/10 && c.Iteration <= c.Warmup/2 && c.Adapting() {
		u.axes.observe(u.theta)
		if c.Iteration == c.Warmup/4 || c.Iteration == c.Warmup/2 {
			u.axes.fit()
			for k := 1; k < len(u.lanes); k++ {
				u.lanes[k].Forget()
			}
		}
	}
	switch a := u.approximation; {
	case c.Iteration == 0:
		u.settle(c)
	case c.Iteration < 3*c.Warmup/4 && (c.Iteration < 64 || c.Iteration%2 == 0):
		a.learn(c.State, a.predict(c.State, u.x), min(6/float64(c.Iteration), 0.3))
		u.weighed = false
	}
}

// settle takes Newton steps from the starting values. If warm-up follows, and those values are far worse
// than the approximation would ever draw, the field goes on from a draw of it.
func (u *update) settle(c *sampler.Chain) {
	a, field := u.approximation, u.machine.In(fieldTier)
	copy(a.at, a.predict(c.State, u.x))
	a.learn(c.State, a.at, 1)
	clear(u.z)
	for range 100 {
		u.weighed = false
		if _, ok := u.factorise(c); !ok {
			return
		}
		u.standardiser.Restore(field, u.z)
		if a.approach(c.State, a.predict(c.State, field)) < 0.01 {
			break
		}
	}
	u.weighed = false
	if _, ok := u.factorise(c); !ok || !c.Adapting() {
		return
	}
	copy(field, u.x)
	u.machine.Run(fieldTier, batch.Output(valueOutput))
	given := u.machine.Out(valueOutput)[0]
	c.Rand.Normals(u.z)
	if drawn := u.evaluate(u.z, batch.Output(valueOutput)); drawn > given+float64(len(u.z)) && sampler.IsFinite(drawn) {
		copy(u.x, field)
		sampler.Scatter(c.State, u.fieldSlots, u.x)
	}
}

// factorise sets the change of variables and the density for the present hyperparameters.
func (u *update) factorise(c *sampler.Chain) (logJacobian float64, ok bool) {
	if u.weighed && slices.Equal(u.theta, u.machine.In(hyperTier)) {
		return u.logJacobian, u.factorised
	}
	if !u.weighed {
		u.machine.Load(c.State)
		copy(u.machine.In(weightTier), u.approximation.weights)
		u.machine.Run(weightTier, batch.All)
		u.weighed = true
	}
	copy(u.machine.In(hyperTier), u.theta)
	u.machine.Run(hyperTier, batch.All)
	u.logJacobian, u.factorised = u.standardiser.Set(u.machine.Out(precisionOutput), u.machine.Out(linearOutput))
	return u.logJacobian, u.factorised
}

func (u *update) evaluate(z []float64, want batch.Outputs) float64 {
	u.standardiser.Restore(u.machine.In(fieldTier), z)
	u.machine.Run(fieldTier, want)
	return u.machine.Out(valueOutput)[0]
}

// Gradient implements nuts.Target.
func (u *update) Gradient(z, gradient []float64) {
	u.evaluate(z, batch.Output(gradientOutput))
	u.standardiser.PullBack(gradient, u.machine.Out(gradientOutput))
}

// LogDensityGradient implements nuts.Target.
func (u *update) LogDensityGradient(z, gradient []float64) float64 {
	density := u.evaluate(z, batch.All)
	u.standardiser.PullBack(gradient, u.machine.Out(gradientOutput))
	return density
}

func (u *update) Persist(c *persist.Codec) {
	u.weighed = u.weighed && !c.Reading()
	c.Floats(u.approximation.weights)
	u.axes.persist(c)
	u.trajectories.Persist(c)
	u.sweeper.Persist(c)
	for k := range u.lanes {
		u.lanes[k].Persist(c)
	}
}
