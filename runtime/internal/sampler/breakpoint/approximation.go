package breakpoint

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// An approximation is one Newton step for the coefficients, given any structure,
// from typical predictors that are learned in warm-up.
type approximation struct {
	*breakPlan
	machine, slopeMachine *batch.Machine
	regression            *Regression
	inUse                 []bool
	// predictors and typical are where the likelihood and the priors are expanded.
	predictors, typical []float64
	standIns            []standIn

	fitted, mean []float64
}

// A standIn is a normal with the median and quartiles of a prior that is not normal.
type standIn struct{ centre, sd float64 }

func (plan *breakPlan) newApproximation() *approximation {
	size := len(plan.coefficients)
	a := &approximation{
		breakPlan: plan, machine: plan.approximation.NewMachine(nil), slopeMachine: plan.slopes.NewMachine(nil),
		regression: NewRegression(plan.rows, plan.steady, size), inUse: make([]bool, size-plan.steady),
		predictors: make([]float64, plan.rows), fitted: make([]float64, plan.rows), mean: make([]float64, size),
	}
	a.typical = a.machine.In(1)
	for _, c := range plan.coefficients {
		if c.standIn == len(a.standIns) {
			a.standIns = append(a.standIns, standIn{0, 1})
		}
	}
	return a
}

// load expands the likelihood, given the nodes that the move leaves alone.
func (a *approximation) load(state []float64) {
	a.machine.Load(state)
	a.machine.Run(1, batch.All)
	// Curvature comes from two slopes, since some densities have no second derivative to build.
	step := func(predictor float64) float64 { return 1e-4 * (math.Abs(predictor) + 0.01) }
	m, r := a.slopeMachine, a.regression
	m.Load(state)
	for _, side := range [...]float64{-1, 1} {
		copy(r.Scores, m.Out(0))
		for i, predictor := range a.predictors {
			m.In(1)[i] = predictor + side*step(predictor)
		}
		m.Run(1, batch.All)
	}
	offsets := a.machine.Out(offsetOutput)
	for i, above := range m.Out(0) {
		below, predictor := r.Scores[i], a.predictors[i]
		r.Weights[i] = max((below-above)/(2*step(predictor)), 0)
		r.Scores[i] = (below+above)/2 + r.Weights[i]*(predictor-offsets[i])
		if !sampler.IsFinite(r.Scores[i]) {
			r.Weights[i], r.Scores[i] = 0, 0
		}
	}
	r.SetSteady(a.machine.Out(steadyOutput))
}

func (plan *breakPlan) isActive(structure []float64, slot int) bool {
	return slot == noSlot || plan.switchOf[slot] == noSlot || structure[plan.switchOf[slot]] == 1
}

// fit sets n to the distribution of the coefficients, and returns the log density of the structure with them integrated out.
func (a *approximation) fit(n *Normal, structure []float64) float64 {
	m := a.machine
	copy(m.In(2), structure)
	m.Run(2, batch.All)
	for k := range a.inUse {
		a.inUse[k] = a.isActive(structure, a.coefficients[a.steady+k].slot)
	}
	a.regression.Begin(n, m.Out(columnOutput), a.inUse)
	for k, entry := range m.Out(precisionOutput) {
		n.AddPrecision(int(a.priorRows[k]), int(a.priorColumns[k]), entry)
	}
	for k, linear := range m.Out(linearOutput) {
		if number := a.coefficients[k].standIn; number != noSlot {
			s := a.standIns[number]
			n.AddPrecision(k, k, 1/(s.sd*s.sd))
			linear += s.centre / (s.sd * s.sd)
		}
		n.AddLinear(k, linear)
	}
	return m.Out(constantOutput)[0] + n.Factor()
}

// predict sets fitted to the predictors at these coefficients, for the structure last fitted.
func (a *approximation) predict(coefficients []float64) {
	copy(a.fitted, a.machine.Out(offsetOutput))
	a.regression.Predict(a.fitted, coefficients, a.inUse)
}

// approach moves the point of expansion by a share of the Newton step, and returns the length of the whole step.
func (a *approximation) approach(n *Normal, structure []float64, share float64) (distance float64) {
	// From far below, a step through an exponential link overshoots without limit.
	const longestStep = 2
	if !sampler.IsFinite(a.fit(n, structure)) {
		return 0
	}
	n.Mean(a.mean)
	a.predict(a.mean)
	for i, fitted := range a.fitted {
		step := fitted - a.predictors[i]
		a.predictors[i] += share * min(max(step, -longestStep), longestStep)
		distance = max(distance, math.Abs(step))
	}
	if distance < longestStep || share < 1 {
		vec.Sub(a.mean, a.mean, a.typical)
		vec.Axpy(a.typical, share, a.mean)
	}
	return distance
}

// settle finds the first point of expansion, from the starting values.
func (a *approximation) settle(state []float64, n *Normal, structure, coefficients []float64) {
	copy(a.typical, coefficients)
	a.load(state)
	a.fit(n, structure)
	a.predict(coefficients)
	copy(a.predictors, a.fitted)
	for range 100 {
		a.load(state)
		if a.approach(n, structure, 1) < 0.01 {
			return
		}
	}
}

// learnStandIns fits the stand-ins to the idle coefficients, which are draws from their priors. It widens a stand-in if
// an active coefficient lies far out in its tail.
func (a *approximation) learnStandIns(structure, coefficients []float64) {
	const rate, quartile = 0.02, 0.6745
	for k, c := range a.coefficients {
		if c.standIn == noSlot {
			continue
		}
		s := &a.standIns[c.standIn]
		switch z := (coefficients[k] - s.centre) / s.sd; {
		case !a.isActive(structure, c.slot):
			s.centre += math.Copysign(rate*s.sd/2, z)
			s.sd *= math.Exp(math.Copysign(rate, math.Abs(z)-quartile))
		case math.Abs(z) > 2:
			s.sd *= 1 + rate
		}
	}
}

func (a *approximation) persist(c *persist.Codec) {
	c.Floats(a.predictors)
	c.Floats(a.typical)
	for i := range a.standIns {
		c.Float(&a.standIns[i].centre, &a.standIns[i].sd)
	}
}
