package counts

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const (
	// tolerance bounds the share of the sum that is left out.
	tolerance = 1e-12
	// The ratios of the first terms are worked out once.
	tabled = 64
	// A peak further than this from the first term is summed from the peak outwards.
	farPeak = 256
	// A series that needs more terms than this is taken for divergent, and refuses its point.
	mostTerms = 1 << 20
)

// A factor is Gamma(shift + slope * n) to a whole power. The slope is 1 or -1.
type factor struct {
	shift, slope float64
	power        int
}

// A series has, for n from first to last, the terms
//
//	t(n) = exp(theta n) * product of its factors * Gamma(size + n) / Gamma(size),
//
// the last of which only if it is rising, as a negative binomial's is, and times any hits.
type series struct {
	first, last float64
	factors     []factor
	rising      bool
	hitPowers   []float64

	logFirst float64
	ratios   []float64
}

// A point holds the parameters of a series.
type point struct {
	theta, size float64
	hits        hits
}

// prepare reports whether the ratios of the factors never increase, on which the bound on the error rests.
func (s *series) prepare() bool {
	// Each Gamma(a + n) above the line needs a Gamma(b + n) below it with b <= a.
	var above, below []float64
	if s.rising {
		above = append(above, 1)
	}
	for _, f := range s.factors {
		end := s.first
		if f.slope < 0 {
			end = s.last
		}
		if !(f.shift+f.slope*end > 0) || f.slope < 0 && f.power > 0 {
			return false
		}
		if f.slope > 0 && f.power > 0 {
			above = append(above, slices.Repeat([]float64{f.shift}, f.power)...)
		} else if f.slope > 0 {
			below = append(below, slices.Repeat([]float64{f.shift}, -f.power)...)
		}
	}
	slices.Sort(above)
	slices.Sort(below)
	for i, a := range above {
		if i >= len(below) || below[i] > a {
			return false
		}
	}
	s.logFirst = s.logFactors(s.first)
	for n := s.first; n < s.first+tabled && n <= s.last; n++ {
		s.ratios = append(s.ratios, s.ratioOfFactors(n))
	}
	return s.first <= s.last
}

func (s *series) logFactors(n float64) (sum float64) {
	for _, f := range s.factors {
		sum += float64(f.power) * vec.Lgamma1(f.shift+f.slope*n)
	}
	return sum
}

func (s *series) ratioOfFactors(n float64) float64 {
	if n >= s.last {
		return 0
	}
	ratio := 1.0
	for _, f := range s.factors {
		step := f.shift + n
		if f.slope < 0 {
			step = 1 / (f.shift - n - 1)
		}
		if f.power < 0 {
			step = 1 / step
		}
		for range max(f.power, -f.power) {
			ratio *= step
		}
	}
	return ratio
}

// logRising is log(Gamma(size + n) / Gamma(size)), kept precise where the size is huge.
func logRising(size, n float64) float64 {
	if size < 1e6 {
		return vec.Lgamma1(size+n) - vec.Lgamma1(size)
	}
	return (size+n-0.5)*math.Log1p(n/size) + n*(math.Log(size)-1) - n/(12*size*(size+n))
}

// logTerm returns log(t(n) / t(first)).
func (s *series) logTerm(at *point, n float64) float64 {
	if n == s.first {
		return 0
	}
	log := s.logFactors(n) - s.logFirst + at.theta*(n-s.first)
	if s.rising {
		log += logRising(at.size+s.first, n-s.first)
	}
	return log + at.hits.log(n) - at.hits.log(s.first)
}

// ratio returns t(n + 1) / t(n), given growth = exp(theta).
func (s *series) ratio(at *point, growth, n float64) float64 {
	ratio, _ := s.ratioWithoutHits(growth, at.size, n)
	if len(s.hitPowers) > 0 {
		ratio *= vec.Exp1(at.hits.log(n+1) - at.hits.log(n))
	}
	return ratio
}

// ratioWithoutHits also returns a bound on all later ratios.
func (s *series) ratioWithoutHits(growth, size, n float64) (ratio, bound float64) {
	if k := n - s.first; k < float64(len(s.ratios)) {
		ratio = growth * s.ratios[int(k)]
	} else {
		ratio = growth * s.ratioOfFactors(n)
	}
	if s.rising {
		return ratio * (size + n), ratio * (max(size, 1) + n)
	}
	return ratio, ratio
}

// moments are the log of a sum over its first term, the mean of n, and the derivative of that log by the size.
// The mean derivatives of log t(n) by the hits are left in the point.
type moments struct {
	logSum, mean, bySize float64
	// peak is the mode if it is far from both ends, and else 0.
	peak float64
}

func noSum() moments { return moments{logSum: math.NaN(), mean: math.NaN(), bySize: math.NaN()} }

func (s *series) sum(at *point) moments {
	growth := vec.Exp1(at.theta)
	if !(growth <= math.MaxFloat64) || s.rising && !(at.size > 0) {
		return noSum()
	}
	if !s.rising && len(s.hitPowers) == 0 {
		if m, done := s.sumTabled(growth); done {
			return m
		}
	}
	if ratio, _ := s.ratioWithoutHits(growth, at.size, s.first+farPeak); ratio > 1 {
		if m, done := s.sumAboutPeak(at, growth); done {
			return m
		}
	}
	return s.sumUpwards(at, growth)
}

// sumTabled is sumUpwards for the usual case of a short series.
func (s *series) sumTabled(growth float64) (m moments, done bool) {
	term, sum, weighted, k := 1.0, 1.0, 0.0, 0.0
	for _, ratio := range s.ratios {
		ratio *= growth
		term *= ratio
		k++
		sum += term
		weighted += k * term
		if term < tolerance*(1-ratio)*sum {
			return moments{logSum: vec.Log1(sum), mean: s.first + weighted/sum}, true
		}
	}
	return m, false
}

// sumUpwards adds terms until the rest, which is below the geometric series term / (1 - bound), is negligible.
func (s *series) sumUpwards(at *point, growth float64) moments {
	const ceiling = 1e150
	var logScale, slope, sloped float64
	term, sum, weighted := 1.0, 1.0, s.first
	at.hits.begin(s.first)
	at.hits.weigh(s.first, term)
	for n := s.first; n < s.first+mostTerms; n++ {
		ratio, bound := s.ratioWithoutHits(growth, at.size, n)
		term *= ratio
		if len(s.hitPowers) > 0 {
			gain := at.hits.next()
			term *= gain
			bound *= gain
			at.hits.weigh(n+1, term)
		}
		sum += term
		weighted += (n + 1) * term
		if s.rising {
			slope += 1 / (at.size + n)
			sloped += slope * term
		}
		if term < tolerance*(1-bound)*sum {
			at.hits.divide(sum)
			return moments{logScale + vec.Log1(sum), weighted / sum, sloped / sum, 0}
		}
		if !(sum < ceiling) {
			if !(sum <= math.MaxFloat64) {
				break
			}
			logScale += vec.Log1(sum)
			at.hits.divide(sum)
			term, weighted, sloped, sum = term/sum, weighted/sum, sloped/sum, 1
		}
	}
	return noSum()
}

// sumAboutPeak serves a bell far from both ends. It takes every h-th term for h a third of the standard
// deviation, whose error by Poisson's summation formula is of the order of exp(-2 pi^2 * 9).
func (s *series) sumAboutPeak(at *point, growth float64) (m moments, done bool) {
	const clearance, beyondWholeNumbers = 12, 1 << 50
	ratio := func(n float64) float64 { return s.ratio(at, growth, n) }
	low, peak := s.first+farPeak, 2*(s.first+farPeak)
	for ratio(peak) > 1 {
		low, peak = peak, 2*peak
		if peak > beyondWholeNumbers {
			return noSum(), true
		}
	}
	for peak-low > 1 {
		if middle := math.Floor((low + peak) / 2); ratio(middle) > 1 {
			low = middle
		} else {
			peak = middle
		}
	}
	span := math.Floor(math.Sqrt(peak - s.first))
	sd := math.Sqrt(span / math.Log(ratio(peak-span)/ratio(peak)))
	if !(peak-s.first > clearance*sd && s.last-peak > clearance*sd) {
		return m, false
	}
	stride, logPeak, sum := max(math.Floor(sd/3), 1), s.logTerm(at, peak), 0.0
	at.hits.begin(peak)
	for _, step := range [...]float64{stride, -stride} {
		term := 1.0
		for n := peak + min(step, 0); term > tolerance/100 && n >= s.first && n <= s.last && math.Abs(n-peak) < 100*sd+100; n += step {
			term = vec.Exp1(s.logTerm(at, n) - logPeak)
			sum += term
			m.mean += n * term
			at.hits.goTo(n)
			at.hits.weigh(n, term)
			if s.rising {
				m.bySize += (vec.Digamma1(at.size+n) - vec.Digamma1(at.size+s.first)) * term
			}
		}
	}
	at.hits.divide(sum)
	return moments{logPeak + math.Log(stride*sum), m.mean / sum, m.bySize / sum, peak}, true
}
