package counts

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

func prepared(t *testing.T, s series) *series {
	t.Helper()
	if !s.prepare() {
		t.Fatal("the series is refused")
	}
	return &s
}

// Each case has a sum in closed form, and between them they take every way of summing.
func TestSumsAreThoseKnown(t *testing.T) {
	inf := math.Inf(1)
	check := func(name string, s series, at point, want moments) {
		got := prepared(t, s).sum(&at)
		for _, pair := range [][2]float64{{got.logSum, want.logSum}, {got.mean, want.mean}, {got.bySize, want.bySize}} {
			if !(math.Abs(pair[0]-pair[1]) <= 1e-8*(1+math.Abs(pair[1]))) {
				t.Errorf("%s at %v: got %v, want %v", name, at, got, want)
			}
		}
	}
	for _, rate := range []float64{1e-200, 0.3, 7, 60, 250, 900, 1e6} {
		// The sum from 5 of rate^n / (n - 5)! is exp(rate) times its first term.
		check("Poisson", series{first: 5, last: inf, factors: []factor{{-4, 1, -1}}}, point{theta: math.Log(rate)}, moments{logSum: rate, mean: 5 + rate})
	}
	for _, size := range []float64{0.01, 1, 40, 5000} {
		for _, q := range []float64{0.01, 0.6, 0.99} {
			check("negative binomial", series{last: inf, factors: []factor{{1, 1, -1}}, rising: true}, point{theta: math.Log(q), size: size},
				moments{logSum: -size * math.Log1p(-q), mean: size * q / (1 - q), bySize: -math.Log1p(-q)})
		}
	}
	for _, trials := range []float64{0, 30, 1e5} {
		for _, odds := range []float64{1e-3, 1, 1e4} {
			check("binomial", series{last: trials, factors: []factor{{1, 1, -1}, {trials + 1, -1, -1}}}, point{theta: math.Log(odds)},
				moments{logSum: trials * math.Log1p(odds), mean: trials * odds / (1 + odds)})
		}
	}
}

func TestEdgesOfASeries(t *testing.T) {
	poisson := prepared(t, series{last: math.Inf(1), factors: []factor{{1, 1, -1}}})
	if got := poisson.sum(&point{theta: math.Inf(-1)}); got != (moments{}) {
		t.Errorf("a mean of 0 gives %v", got)
	}
	if got := prepared(t, series{first: 2, last: math.Inf(1), factors: []factor{{1, 1, -1}}}).sum(&point{theta: math.Inf(-1)}); got != (moments{mean: 2}) {
		t.Errorf("a certain detection of two gives %v", got)
	}
	if got := prepared(t, series{last: math.Inf(1)}).sum(&point{theta: 0}); !math.IsNaN(got.logSum) {
		t.Errorf("a series of ones gives %v", got)
	}
	if growing := (series{last: math.Inf(1), factors: []factor{{1, 1, 1}, {3, 1, -1}}}); growing.prepare() {
		t.Error("a series whose ratios increase is accepted")
	}
}

func TestDrawsFollowTheTerms(t *testing.T) {
	const draws = 20_000
	s, rng := prepared(t, series{first: 5, last: math.Inf(1), factors: []factor{{-4, 1, -1}}}), random.New(1, 0)
	for _, rate := range []float64{0.4, 30, 300, 2000, 1e10} {
		sd := math.Sqrt(rate)
		limits := []float64{math.Floor(max(rate-sd, 0)), math.Floor(rate), math.Floor(rate + 2*sd)}
		below := make([]float64, len(limits))
		for range draws {
			n := s.draw(rng, &point{theta: math.Log(rate)}) - 5
			for k, limit := range limits {
				if n <= limit {
					below[k]++
				}
			}
		}
		for k, limit := range limits {
			want := distuv.Normal{Mu: rate, Sigma: sd}.CDF(limit + 0.5)
			if rate < 1e6 {
				want = distuv.Poisson{Lambda: rate}.CDF(limit)
			}
			if math.Abs(below[k]/draws-want) > 4.5*math.Sqrt(want*(1-want)/draws) {
				t.Errorf("at the rate %g, %g of the draws are at most %g; want %g", rate, below[k]/draws, limit, want)
			}
		}
	}
}

// With one hit, the sum from 1 of rate^n / n! * (1 - miss^n) is exp(rate) - exp(rate * miss). Its square expands likewise.
func TestSumsWithHits(t *testing.T) {
	for _, rate := range []float64{0.01, 3, 200, 5000} {
		for _, miss := range []float64{0, 0.4, 0.9995} {
			for power, coefs := range map[float64][]float64{1: {1, -1}, 2: {1, -2, 1}} {
				var sum, mean, slope float64
				for k, coef := range coefs {
					thinned := rate * math.Pow(miss, float64(k))
					part := coef * math.Exp(thinned-rate)
					sum += part
					mean += part * thinned
					slope += part * thinned * float64(k)
				}
				s := prepared(t, series{first: 1, last: math.Inf(1), factors: []factor{{1, 1, -1}}, hitPowers: []float64{power}})
				slopes := []float64{math.NaN()}
				at := s.pointAt([]float64{math.Log(rate), 0, math.Log(miss)}, slopes, make([]float64, hitsScratch))
				got := s.sum(&at)
				for _, pair := range [][2]float64{{got.logSum + math.Log(rate) + power*math.Log1p(-miss) - rate, math.Log(sum)}, {got.mean, mean / sum}, {slopes[0], slope / sum}} {
					if !(math.Abs(pair[0]-pair[1]) <= 1e-6*(1+math.Abs(pair[1]))) {
						t.Errorf("rate %g, miss %g, power %g: got %g, want %g", rate, miss, power, pair[0], pair[1])
					}
				}
			}
		}
	}
}
