package nuts

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// maxEnergyError is the rise in energy that counts as a divergence.
const maxEnergyError = 1000

// A phase is a point in phase space. With Σ the metric's covariance, velocity is
// Σ momentum and acceleration is Σ grad; carrying both costs one product by Σ a step.
// The vectors are adjacent so that one kernel call can serve two of them.
type phase struct {
	position
	momentum, velocity, acceleration []float64

	all    []float64
	mark   mark      // x, momentum
	motion []float64 // momentum, velocity
	force  []float64 // grad, acceleration
}

func newPhase(dim int) phase {
	all := make([]float64, 5*dim)
	span := func(from, to int) []float64 { return all[from*dim : to*dim : to*dim] }
	return phase{
		position: position{x: span(0, 1), grad: span(3, 4)},
		momentum: span(1, 2), velocity: span(2, 3), acceleration: span(4, 5),
		all: all, mark: span(0, 2), motion: span(1, 3), force: span(3, 5),
	}
}

func (z *phase) energy() float64 { return 0.5*vec.Dot(z.momentum, z.velocity) - z.logDensity }

// evaluate fills in p from p.x and reports whether the target allows it.
func (s *Sampler) evaluate(p *position) bool {
	p.logDensity = s.target.LogDensityGradient(p.x, p.grad)
	return isFinite(p.logDensity + vec.Sum(p.grad))
}

// launch puts z at the current position with a fresh momentum, and returns its energy.
func (s *Sampler) launch(rng *random.Source, z *phase) float64 {
	z.set(&s.current)
	rng.Normals(z.velocity)
	kinetic := 0.5 * vec.Dot(z.velocity, z.velocity)
	s.metric.momentum(z.momentum, z.velocity)
	return kinetic - z.logDensity
}

// prepare readies a launched z for leapfrog.
func (s *Sampler) prepare(z *phase) {
	s.metric.apply(z.velocity, z.momentum)
	s.metric.apply(z.acceleration, z.grad)
}

// shears returns the drift and the half kick of one step. With sin(step) and
// tan(step / 2) in place of step and step / 2, three shears make a rotation: the
// exact flow of a normal that the metric whitens. Only the departure from that
// normal then costs energy, so long steps stay good in many dimensions.
func shears(step float64) (drift, halfKick float64) {
	const widestAngle = 1.3
	stretch := max(math.Abs(step)/widestAngle, 1)
	sin, cos := math.Sincos(step / stretch)
	return stretch * sin, stretch * sin / (1 + cos)
}

// leapfrog advances z by one step and returns its energy, +Inf if refused.
func (s *Sampler) leapfrog(z *phase, step float64) float64 {
	drift, halfKick := shears(step)
	vec.Axpy(z.motion, halfKick, z.force)
	vec.Axpy(z.x, drift, z.velocity)
	z.logDensity = s.target.LogDensityGradient(z.x, z.grad)
	s.metric.apply(z.acceleration, z.grad)
	vec.Axpy(z.motion, halfKick, z.force)
	if energy := z.energy(); isFinite(energy) {
		return energy
	}
	return math.Inf(1)
}

// maxPresetSteps bounds a preset trajectory while the step size is unsettled.
const maxPresetSteps = 128

// presetTransition is Metropolised HMC from a launch with this energy. It needs the density only at the end.
// A random duration keeps any direction from resonating with it.
func (s *Sampler) presetTransition(rng *random.Source, initial float64) outcome {
	duration := s.duration * (0.65 + 0.7*rng.Uniform())
	steps := math.Ceil(min(duration/s.stepSize, maxPresetSteps))
	drift, halfKick := shears(min(duration/steps, s.stepSize))

	z := &s.ends[0]
	kick := halfKick
	for taken := 1; ; taken++ {
		vec.Axpy(z.momentum, kick, z.grad)
		s.metric.apply(z.velocity, z.momentum)
		vec.Axpy(z.x, drift, z.velocity)
		if taken >= int(steps) {
			break
		}
		s.target.Gradient(z.x, z.grad)
		if !isFinite(vec.Sum(z.grad)) {
			return outcome{steps: taken, diverged: true}
		}
		kick = 2 * halfKick
	}
	z.logDensity = s.target.LogDensityGradient(z.x, z.grad)
	vec.Axpy(z.momentum, halfKick, z.grad)
	s.metric.apply(z.velocity, z.momentum)
	rise := s.heat.tilted(z.energy()) - s.heat.tilted(initial)
	if !isFinite(rise) || rise > maxEnergyError {
		return outcome{steps: int(steps), diverged: true}
	}
	acceptance := vec.Exp1(-max(rise, 0))
	if rng.Uniform() < acceptance {
		s.current.set(&z.position)
	}
	return outcome{steps: int(steps), acceptance: acceptance}
}
