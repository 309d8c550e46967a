package random

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// Gamma returns a draw from the gamma distribution of rate 1. Shapes near zero
// often underflow to 0; LogGamma does not.
func (s *Source) Gamma(shape float64) float64 {
	if shape >= 1 {
		return s.gammaAboveOne(shape)
	}
	g, logFactor := s.gammaFactors(shape)
	return g * vec.Exp1(logFactor)
}

// LogGamma returns the logarithm of a gamma draw, exact for tiny shapes too.
func (s *Source) LogGamma(shape float64) float64 {
	g, logFactor := s.gammaFactors(shape)
	return vec.Log1(g) + logFactor
}

// gammaFactors returns a gamma draw as g exp(logFactor), using
// Gamma(a) = Gamma(a+1) U^(1/a) below shape 1.
func (s *Source) gammaFactors(shape float64) (g, logFactor float64) {
	switch {
	case shape >= 1:
		return s.gammaAboveOne(shape), 0
	case shape >= 0:
		return s.gammaAboveOne(shape + 1), -s.Exponential() / math.Abs(shape)
	}
	return math.NaN(), 0
}

// gammaAboveOne is the method of Marsaglia and Tsang (2000).
func (s *Source) gammaAboveOne(shape float64) float64 {
	if shape > math.MaxFloat64 {
		return shape
	}
	d := shape - 1.0/3
	c := (1.0 / 3) / math.Sqrt(d)
	for {
		x := s.Normal()
		t := c * x
		if t <= -1 {
			continue
		}
		v := (1 + t) * (1 + t) * (1 + t)
		u := s.Uniform()
		// The log acceptance ratio is 3d (log(1+t) - t + t²/2 - t³/3), which is at
		// least -3d t⁴ / (4 min(1, 1+t)): a squeeze that tightens as the shape grows.
		if (1-u)*min(1, 1+t) > (1.0/12)*(x*x)*(t*t) || vec.Log1(u) < x*x/2+d*(1-v+vec.Log1(v)) {
			return d * v
		}
	}
}

// Beta returns a draw from the beta distribution. With tiny shapes it can round
// to 0 or 1; LogitBeta does not.
func (s *Source) Beta(a, b float64) float64 {
	if a >= 1 && b >= 1 {
		x := s.gammaAboveOne(a)
		return x / (x + s.gammaAboveOne(b))
	}
	return vec.Sigmoid1(s.LogitBeta(a, b))
}

// LogitBeta returns log(p / (1-p)) for a beta draw p.
func (s *Source) LogitBeta(a, b float64) float64 {
	x, logX := s.gammaFactors(a)
	y, logY := s.gammaFactors(b)
	if logit := vec.Log1(x/y) + (logX - logY); !math.IsNaN(logit) || !(a > 0 && b > 0 && a+b < 1) {
		return logit
	}
	// Both logarithms overflowed: all the mass is at the two ends.
	return math.Copysign(math.Inf(1), a/(a+b)-s.Uniform())
}
