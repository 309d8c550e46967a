package random

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const (
	// Below this mean, inversion is quick and transformed rejection is not valid.
	inversionMean = 10
	// Above this size, log-gamma differences in the rejection test lose digits, so
	// the problem is first cut down exactly through an order statistic.
	rejectionSize = 1e7
)

// Poisson returns a Poisson draw.
func (s *Source) Poisson(mean float64) float64 {
	switch {
	case !(mean >= 0):
		return math.NaN()
	case mean < inversionMean:
		return s.invert(vec.Exp1(-mean), mean, 0)
	case mean < rejectionSize:
		return s.poissonByRejection(mean)
	case mean > 1e34: // The standard deviation is below the spacing of float64.
		return mean
	}
	// The time of event number k of a unit Poisson process is Gamma(k).
	k := math.Floor(mean)
	time := s.Gamma(k)
	if time <= mean {
		return k + s.Poisson(mean-time)
	}
	return s.Binomial(k-1, mean/time)
}

// invert draws by sequential search from the distribution with P(0) = first and
// P(k) / P(k-1) = a/k - b.
func (s *Source) invert(first, a, b float64) float64 {
	for {
		u := s.Uniform()
		// Rounding can leave u above the total mass: then draw again.
		for k, mass := 0.0, first; mass > 1e-18; mass *= a/k - b {
			if u <= mass {
				return k
			}
			u -= mass
			k++
		}
	}
}

// poissonByRejection is algorithm PTRS of Hörmann (1993).
func (s *Source) poissonByRejection(mean float64) float64 {
	b := 0.931 + 2.53*math.Sqrt(mean)
	a := -0.059 + 0.02483*b
	squeeze := 0.9277 - 3.6224/(b-2)
	for {
		u, v := s.Uniform()-0.5, s.Uniform()
		edge := 0.5 - math.Abs(u)
		k := math.Floor((2*a/edge+b)*u + mean + 0.43)
		if edge >= 0.07 && v <= squeeze {
			return k
		}
		if k < 0 || edge < 0.013 && v > edge {
			continue
		}
		v *= (1.1239 + 1.1328/(b-3.4)) / (a/(edge*edge) + b)
		if vec.Log1(v) <= k*vec.Log1(mean)-mean-vec.Lgamma1(k+1) {
			return k
		}
	}
}

// Binomial returns the number of successes in n trials of probability p.
func (s *Source) Binomial(n, p float64) float64 {
	switch {
	case !(p >= 0 && p <= 1 && n >= 0 && n <= math.MaxFloat64 && n == math.Floor(n)):
		return math.NaN()
	case n == 1:
		if s.Uniform() < p {
			return 1
		}
		return 0
	case p > 0.5:
		return n - s.Binomial(n, 1-p)
	case n*p < inversionMean:
		odds := p / (1 - p)
		return s.invert(vec.Exp1(n*math.Log1p(-p)), (n+1)*odds, odds)
	case n < rejectionSize:
		return s.binomialByRejection(n, p)
	case n*p > 1e28: // The skewness, 1e-14 at most, is lost in rounding.
		return math.Round(n*p + math.Sqrt(n*p*(1-p))*s.Normal())
	}
	// The k-th smallest of n uniforms is Beta(k, n+1-k).
	k := math.Floor(n * p)
	x := s.Beta(k, n+1-k)
	if x <= p {
		return k + s.Binomial(n-k, (p-x)/(1-x))
	}
	return s.Binomial(k-1, p/x)
}

// binomialByRejection is algorithm BTRS of Hörmann (1993), for p <= 1/2.
func (s *Source) binomialByRejection(n, p float64) float64 {
	sd := math.Sqrt(n * p * (1 - p))
	b := 1.15 + 2.53*sd
	a := -0.0873 + 0.0248*b + 0.01*p
	squeeze := 0.92 - 4.2/b
	for {
		u, v := s.Uniform()-0.5, s.Uniform()
		edge := 0.5 - math.Abs(u)
		k := math.Floor((2*a/edge+b)*u + n*p + 0.5)
		if k < 0 || k > n {
			continue
		}
		if edge >= 0.07 && v <= squeeze {
			return k
		}
		mode := math.Floor((n + 1) * p)
		v *= (2.83 + 5.1/b) * sd / (a/(edge*edge) + b)
		logRatio := vec.Lgamma1(mode+1) - vec.Lgamma1(k+1) + vec.Lgamma1(n-mode+1) - vec.Lgamma1(n-k+1)
		if vec.Log1(v) <= logRatio+(k-mode)*vec.Log1(p/(1-p)) {
			return k
		}
	}
}
