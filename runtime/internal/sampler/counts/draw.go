package counts

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// draw inverts the distribution function, taking the terms from the mean downwards and then upwards. That takes
// no more steps than the sum did, except about a far peak. It returns NaN for a series with no sum.
func (s *series) draw(rng *random.Source, at *point) float64 {
	m, growth := s.sum(at), vec.Exp1(at.theta)
	if !sampler.IsFinite(m.logSum) {
		return math.NaN()
	}
	if m.peak > 0 {
		return s.drawAboutPeak(rng, at, m)
	}
	start := min(max(math.Floor(m.mean), s.first), s.last)
	atStart := vec.Exp1(s.logTerm(at, start) - m.logSum)
	left := rng.Uniform() - atStart
	for n, term := start-1, atStart; left >= 0 && n >= s.first && term > 0; n-- {
		term /= s.ratio(at, growth, n)
		left -= term
		if left < 0 {
			return n
		}
	}
	for n, term := start, atStart; left >= 0 && term > tolerance*tolerance; n++ {
		term *= s.ratio(at, growth, n)
		left -= term
		if left < 0 {
			return n + 1
		}
	}
	return start
}

// drawAboutPeak is rejection sampling for a log-concave distribution (Devroye, 1987). If the mode has probability p,
// a value k away has at most p min(1, exp(1 - p k)). About four tries are needed, whatever the sd.
func (s *series) drawAboutPeak(rng *random.Source, at *point, m moments) float64 {
	const mostTries = 1000
	logPeak := s.logTerm(at, m.peak)
	p := vec.Exp1(logPeak - m.logSum)
	plateau := 1 + p/2
	for range mostTries {
		// The envelope is flat up to plateau / p, and then falls exponentially.
		scaled := plateau * rng.Uniform()
		if rng.Uniform() > plateau/(1+plateau) {
			scaled = plateau + rng.Exponential()
		}
		n := m.peak + math.Copysign(math.Round(scaled/p), rng.Uniform()-0.5)
		if n >= s.first && n <= s.last && s.logTerm(at, n)-logPeak >= min(plateau-scaled, 0)-rng.Exponential() {
			return n
		}
	}
	return math.NaN()
}
