package random

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/internal/persist"
)

// A law is a generator with its distribution function.
type law struct {
	name string
	draw func(*Source) float64
	cdf  func(float64) float64
}

func laws() []law {
	all := []law{
		{"Uniform", (*Source).Uniform, func(x float64) float64 { return x }},
		{"Normal", (*Source).Normal, distuv.UnitNormal.CDF},
		{"Exponential", (*Source).Exponential, distuv.Exponential{Rate: 1}.CDF},
	}
	add := func(draw func(*Source) float64, cdf func(float64) float64, name ...any) {
		all = append(all, law{fmt.Sprint(name...), draw, cdf})
	}
	for _, n := range []int{2, 7, math.MaxInt / 4 * 3} {
		add(func(s *Source) float64 { return float64(s.IntN(n)) }, func(x float64) float64 { return (x + 1) / float64(n) }, "IntN ", n)
	}
	for _, a := range []float64{0.05, 0.5, 1, 1.3, 4, 150} {
		add(func(s *Source) float64 { return s.Gamma(a) }, distuv.Gamma{Alpha: a, Beta: 1}.CDF, "Gamma ", a)
	}
	for _, a := range []float64{1e-9, 0.001, 0.7, 3} {
		add(func(s *Source) float64 { return s.LogGamma(a) }, func(y float64) float64 {
			if y < -40 {
				return math.Exp(a*y) / math.Gamma(a+1)
			}
			return mathext.GammaIncReg(a, math.Exp(y))
		}, "LogGamma ", a)
	}
	for _, p := range [][2]float64{{0.3, 0.5}, {0.5, 4}, {1, 1}, {2, 30}} {
		add(func(s *Source) float64 { return s.Beta(p[0], p[1]) }, distuv.Beta{Alpha: p[0], Beta: p[1]}.CDF, "Beta ", p)
	}
	for _, p := range [][2]float64{{1e-5, 3e-5}, {0.01, 2}, {5, 0.4}, {3, 2}} {
		add(func(s *Source) float64 { return s.LogitBeta(p[0], p[1]) }, func(y float64) float64 {
			if y > 0 {
				return 1 - logitBetaCDF(p[1], p[0], -y)
			}
			return logitBetaCDF(p[0], p[1], y)
		}, "LogitBeta ", p)
	}
	for _, mean := range []float64{0.02, 1, 9.99, 10, 37.5, 4000} {
		add(func(s *Source) float64 { return s.Poisson(mean) }, distuv.Poisson{Lambda: mean}.CDF, "Poisson ", mean)
	}
	for _, p := range [][2]float64{{1, 0.3}, {5, 0.9}, {19, 0.5}, {20, 0.5}, {100, 0.1}, {300, 0.8}, {1e5, 0.3}} {
		add(func(s *Source) float64 { return s.Binomial(p[0], p[1]) }, distuv.Binomial{N: p[0], P: p[1]}.CDF, "Binomial ", p)
	}
	// At these sizes the limiting laws are far closer than the test can see.
	for _, mean := range []float64{9e6, 2e7, 1e15, 1e24} {
		normal := distuv.Normal{Mu: mean, Sigma: math.Sqrt(mean)}
		add(func(s *Source) float64 { return s.Poisson(mean) }, normal.CDF, "Poisson ", mean)
		add(func(s *Source) float64 { return s.Gamma(mean) }, normal.CDF, "Gamma ", mean)
		normal.Sigma *= math.Sqrt(0.75)
		add(func(s *Source) float64 { return s.Binomial(4*mean, 0.25) }, normal.CDF, "Binomial of mean ", mean)
	}
	for _, mean := range []float64{3, 25} {
		add(func(s *Source) float64 { return s.Binomial(1e14, mean/1e14) }, distuv.Poisson{Lambda: mean}.CDF, "rare Binomial ", mean)
	}
	return all
}

func logitBetaCDF(a, b, y float64) float64 {
	if y < -40 {
		return math.Exp(a*y-mathext.Lbeta(a, b)) / a
	}
	return mathext.RegIncBeta(a, b, 1/(1+math.Exp(-y)))
}

// checkCounts makes a chi-squared test of draws in the bins (edges[i-1], edges[i]].
func checkCounts(t *testing.T, l law, edges []float64, draws int) {
	t.Helper()
	rng, counts := New(1, 0), make([]float64, len(edges)+1)
	for range draws {
		bin, _ := slices.BinarySearch(edges, l.draw(rng))
		counts[bin]++
	}
	var statistic, below, bins float64
	for i, count := range counts {
		upTo := 1.0
		if i < len(edges) {
			upTo = l.cdf(edges[i])
		}
		if want := (upTo - below) * float64(draws); want != 0 || count != 0 {
			statistic += (count - want) * (count - want) / want
			bins++
		}
		below = upTo
	}
	if p := (distuv.ChiSquared{K: bins - 1}).Survival(statistic); !(p > 1e-4) {
		t.Errorf("%s: chi-squared %.1f on %v bins, p = %.2g", l.name, statistic, bins, p)
	}
}

func TestGeneratorsFollowTheirDistributions(t *testing.T) {
	for _, l := range laws() {
		// The bins come from a separate sample.
		pilot, edges := New(2, 0), make([]float64, 60)
		for i := range edges {
			edges[i] = l.draw(pilot)
		}
		slices.Sort(edges)
		checkCounts(t, l, slices.Compact(edges), 200_000)
	}
}

func TestZigguratTails(t *testing.T) {
	checkCounts(t, laws()[1], []float64{-4.3, -3.9, -normalEdge, -3.4, -3, -0.2, -0.1, 0, 0.1, 0.2, 3, 3.4, normalEdge, 3.9, 4.3}, 6e6)
	checkCounts(t, laws()[2], []float64{0.03, 0.06, 6, 7, exponentialEdge, 8.2, 9, 11}, 4e6)
}

func TestZigguratLayersHaveEqualAreas(t *testing.T) {
	for _, z := range []*ziggurat{&normalLayers, &exponentialLayers} {
		if base, top := z.width[0]*z.height[1], z.width[layers-1]*(1-z.height[layers-1]); math.Abs(top/base-1) > 1e-10 {
			t.Errorf("the base has area %v and the top %v", base, top)
		}
	}
}

func TestEdgesOfTheParameters(t *testing.T) {
	s, nan, inf := New(3, 0), math.NaN(), math.Inf(1)
	for i, got := range []float64{
		s.Gamma(-1), s.Gamma(nan), s.LogGamma(-1), s.Beta(-1, 1), s.Beta(1, nan), s.LogitBeta(0, 0), s.Poisson(-1), s.Poisson(nan),
		s.Binomial(-1, 0.5), s.Binomial(2.5, 0.5), s.Binomial(inf, 0.5), s.Binomial(3, 1.1), s.Binomial(3, nan),
	} {
		if !math.IsNaN(got) {
			t.Errorf("invalid case %d gives %v", i, got)
		}
	}
	got := []float64{
		s.Gamma(0), s.Gamma(inf), s.Poisson(0), s.Poisson(inf), s.Binomial(0, 0.3), s.Binomial(9, 0), s.Binomial(1e20, 1),
		math.Abs(s.LogitBeta(1e-320, 1e-320)), math.Round(s.Binomial(1e300, 0.5) / 1e299), math.Round(s.Poisson(1e33) / 1e32),
	}
	if diff := cmp.Diff([]float64{0, inf, 0, inf, 0, 0, 1e20, inf, 5, 10}, got); diff != "" {
		t.Error(diff)
	}
}

func TestUint64IsXoshiro256PlusPlus(t *testing.T) {
	s := Source{1, 2, 3, 4}
	got := []uint64{s.Uint64(), s.Uint64(), s.Uint64(), s.Uint64()}
	if diff := cmp.Diff([]uint64{41943041, 58720359, 3588806011781223, 3591011842654386}, got); diff != "" {
		t.Error(diff)
	}
}

func TestSeedsAndStreamsDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for i := range uint64(900) {
		seen[New(i/30, i%30).Uint64()] = true
	}
	if len(seen) != 900 {
		t.Errorf("%d distinct first draws of 900", len(seen))
	}
}

func TestRestoredSourceContinues(t *testing.T) {
	s, w := New(4, 1), persist.NewWriter()
	s.Persist(w)
	var restored Source
	restored.Persist(persist.NewReader(w.Bytes()))
	draws := make([]float64, 1000)
	s.Normals(draws)
	for i, want := range draws {
		if got := restored.Normal(); got != want {
			t.Fatalf("draw %d is %v, want %v", i, got, want)
		}
	}
	r := persist.NewReader(make([]byte, 32))
	restored.Persist(r)
	if r.Err() == nil {
		t.Error("accepted the all-zero state")
	}
}

func BenchmarkGenerators(b *testing.B) {
	for _, l := range laws() {
		b.Run(l.name, func(b *testing.B) {
			s := New(1, 0)
			for b.Loop() {
				l.draw(s)
			}
		})
	}
}
