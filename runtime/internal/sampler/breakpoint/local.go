package breakpoint

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// With sparse counts the approximation's tails are too thin: the joint move seldom enters
// them, and is then refused for a long time. These short moves do not rely on it to fit.

// nudge moves the standardised coefficients alone.
func (m *breakMove) nudge(c *sampler.Chain) {
	normal, z, size := m.start.normal, m.residuals, float64(len(m.values))
	logRatio := normal.LogDensity(m.values, z)
	c.Rand.Normals(m.drawn)
	switch step := c.Rand.Uniform(); c.Rand.IntN(3) {
	case 0: // a step that leaves the approximate distribution as it is
		vec.Affine(z, z, math.Sqrt(1-step*step), 0)
		vec.Axpy(z, step, m.drawn)
		normal.Draw(c.Rand, m.drawn, z)
		m.judge(c, m.start, logRatio-normal.LogDensity(m.drawn, z))
		return
	case 1: // a random walk
		vec.Axpy(z, 4*step/math.Sqrt(size), m.drawn)
		logRatio = 0
	default: // towards the mean or away from it
		stretch := 2 * step * m.drawn[0] / math.Sqrt(size)
		vec.Affine(z, z, vec.Exp1(stretch), 0)
		logRatio = size * stretch
	}
	normal.Draw(c.Rand, m.drawn, z)
	m.judge(c, m.start, logRatio)
}

// hop takes one step of the structure, with the standardised coefficients held fixed.
func (m *breakMove) hop(c *sampler.Chain) {
	logRatio := m.propose(c, m.start, m.trial)
	if !sampler.IsFinite(logRatio) {
		return
	}
	m.trial.logDensity = m.fit(m.trial.normal, m.trial.structure)
	if !sampler.IsFinite(m.trial.logDensity) {
		return
	}
	kept := len(m.values)
	if len(m.standIns) > 0 {
		kept = m.steady // the idle ones are carried instead
	}
	m.judge(c, m.trial, logRatio+m.trial.logVolume-m.start.logVolume+m.redraw(c, m.trial, kept))
}
