package nuts

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// tolerance is in standard errors, for the worst of some 2,400 skewed estimates.
const tolerance = 5

func TestKnownMoments(t *testing.T) {
	for _, e := range examples() {
		for _, always := range []bool{false, true} {
			t.Run(fmt.Sprint(e.name, " always NUTS ", always), func(t *testing.T) {
				c := newChain(e, 1, Options{Warmup: 500, AlwaysNUTS: always, Static: true})
				c.skip(500)
				draws := max(3000, 40_000/e.dim)
				worst, ess := e.assess(c.draw(draws))
				if worst > tolerance || ess < float64(draws)/40 {
					t.Errorf("worst error %.1f standard errors, least ESS %.0f of %d: %+v", worst, ess, draws, c.Stats())
				}
			})
		}
	}
}

// One transition from an exact draw must give an exact draw, whatever the tuning.
// Large steps and a wrong metric make any fault in the weights or the stopping rule show.
func TestTransitionsPreserveTheTarget(t *testing.T) {
	const shape, repeats = 2, 60_000
	e := logGamma("", 2, shape)
	for name, tune := range map[string]func(*Sampler){
		"coarse NUTS": func(s *Sampler) { s.stepSize = 0.7 },
		"fine NUTS":   func(s *Sampler) { s.stepSize = 0.2 },
		"shallow":     func(s *Sampler) { s.stepSize, s.options.MaxDepth = 0.4, 2 },
		"preset":      func(s *Sampler) { s.stepSize, s.duration = 0.6, 1.5 },
		"half hot": func(s *Sampler) {
			s.stepSize, s.duration = 0.8, 1.5
			s.heat.threshold = 3
		},
	} {
		c := newChain(e, 2, Options{})
		c.metric.scales = []float64{0.7, 1.2}
		c.metric.directions, c.metric.variances = []float64{0.6, 0.8}, []float64{2}
		c.metric.refresh()
		tune(c.Sampler)
		draws := make([][]float64, e.dim)
		for range repeats {
			c.x[0], c.x[1] = c.rng.LogGamma(shape), c.rng.LogGamma(shape)
			c.skip(2)
			draws[0], draws[1] = append(draws[0], c.x[0]), append(draws[1], c.x[1])
		}
		if worst, _ := e.assess(draws); worst > 4 {
			t.Errorf("%s: error of %.1f standard errors", name, worst)
		}
	}
}

func TestMomentumHasTheInverseCovariance(t *testing.T) {
	for _, dim := range []int{4, 40} { // dense and factored
		m, rng := newMetric(dim), random.New(3, 0)
		m.directions, m.variances = make([]float64, 3*dim), []float64{0.01, 3, 400}
		rng.Normals(m.directions)
		m.directions = orthonormalise(m.directions, dim)
		rng.Normals(m.scales)
		vec.Exp(m.scales, m.scales)
		m.refresh()
		noise, momentum, velocity := make([]float64, dim), make([]float64, dim), make([]float64, dim)
		for range 20 {
			rng.Normals(noise)
			m.momentum(momentum, noise)
			m.apply(velocity, momentum)
			if got, want := vec.Dot(momentum, velocity), vec.Dot(noise, noise); math.Abs(got/want-1) > 1e-10 {
				t.Fatalf("dimension %d: twice the kinetic energy is %v, want %v", dim, got, want)
			}
		}
	}
}

func TestWarmupWhitensNormalTargets(t *testing.T) {
	for _, e := range examples()[:8] {
		c := newChain(e, 4, Options{Warmup: 500})
		c.skip(1000)
		if s := c.Stats(); !s.Preset || s.Transitions != 500 || s.Divergences > 0 || s.Steps > 8*s.Transitions || s.Acceptance < 0.75 {
			t.Errorf("%s: %+v", e.name, s)
		}
	}
}

// The block is normal about a centre that the rest of the sweep moves much further.
func TestWithinGibbs(t *testing.T) {
	const dim, sd = 3, 10.0
	centre := 0.0
	e := example{"", dim, func(x, grad []float64) float64 {
		vec.Affine(grad, x, -1, centre)
		return -vec.Dot(grad, grad) / 2
	}, func(int) (float64, float64) { return 0, 1 }}
	c, residuals := newChain(e, 5, Options{Warmup: 300}), make([][]float64, dim)
	for i := range 20_300 {
		next := sd * c.rng.Normal()
		vec.Affine(c.x, c.x, 1, next-centre)
		centre = next
		c.skip(1)
		for k := 0; k < dim && i >= 300; k++ {
			residuals[k] = append(residuals[k], c.x[k]-centre)
		}
	}
	if worst, _ := e.assess(residuals); worst > 4 {
		t.Errorf("error of %.1f standard errors", worst)
	}
	if got := c.metric.diagonal(0); math.Abs(got-1) > 1e-6 {
		t.Errorf("the metric has variance %v, want the conditional variance 1", got)
	}
}

// uncentre returns a hook that turns a centred funnel into a standard normal.
func uncentre(centring *float64) func([][]float64, []float64) bool {
	return func(draws [][]float64, x []float64) bool {
		if *centring == 0 {
			return false
		}
		for _, point := range append(draws, x) {
			vec.Affine(point[1:], point[1:], math.Exp(-*centring*point[0]), 0)
		}
		*centring = 0
		return true
	}
}

func TestReparameterise(t *testing.T) {
	centring := 1.0
	e := funnel("", 8, 2, &centring)
	c := newChain(e, 6, Options{Warmup: 500, Static: true, Reparameterise: uncentre(&centring)})
	c.skip(80) // the first window
	if got := c.metric.diagonal(0); centring != 0 || math.Abs(got-4) > 1e-3 {
		t.Errorf("after the first window, centring is %v and variance %v; want 0 and 4", centring, got)
	}
	c.skip(420)
	if worst, ess := e.assess(c.draw(4000)); worst > 4 || ess < 1000 {
		t.Errorf("error of %.1f standard errors, ESS %.0f", worst, ess)
	}
}

func TestTroubleIsCounted(t *testing.T) {
	c := newChain(funnel("", 10, 3, new(1.0)), 7, Options{Warmup: 300})
	c.skip(2300)
	if c.Stats().Divergences+c.Stats().DepthLimited == 0 {
		t.Errorf("no sign of trouble in a deep funnel: %+v", c.Stats())
	}
	c = newChain(standardNormal("", 10), 7, Options{})
	c.stepSize, c.duration = 30, 100
	c.skip(40)
	if c.Stats().Divergences != 40 {
		t.Errorf("with an unstable step: %+v", c.Stats())
	}
	c = newChain(autoregression("", 2, 0.9999), 7, Options{MaxDepth: 2})
	c.skip(100)
	if c.Stats().DepthLimited == 0 || c.Stats().Steps > 300 {
		t.Errorf("depth limit of 2: %+v", c.Stats())
	}
	c = newChain(halfNormal(), 7, Options{Warmup: 100})
	c.x[0] = -1
	c.skip(110)
	if c.x[0] != -1 || c.Stats().Divergences != 10 {
		t.Errorf("from a refused point: x = %v, %+v", c.x, c.Stats())
	}
}

func TestImproperTargetsStayFinite(t *testing.T) {
	for _, slope := range []float64{0, 1} {
		c := newChain(example{dim: 3, eval: func(x, grad []float64) float64 {
			vec.Fill(grad, slope)
			return slope * vec.Sum(x)
		}}, 8, Options{Warmup: 300, MaxDepth: 5})
		c.skip(350)
		if !isFinite(vec.Sum(c.x)) {
			t.Errorf("slope %v: x = %v", slope, c.x)
		}
	}
}

func TestAnyLengthOfWarmup(t *testing.T) {
	for length := 1; length < 3000; length++ {
		end := 0
		for _, st := range schedule(length) {
			if st.start != end || st.end <= st.start {
				t.Fatalf("%d iterations: stages %v", length, schedule(length))
			}
			end = st.end
		}
		if end != length {
			t.Fatalf("%d iterations end at %d", length, end)
		}
	}
	e := independentNormal("", 4, func(i int) float64 { return 0.5 + float64(i) })
	for _, length := range []int{0, 1, 2, 9, 10, 25, 60, 150} {
		c := newChain(e, 9, Options{Warmup: length})
		c.skip(length + 50)
		if worst, ess := e.assess(c.draw(3000)); worst > 4.5 || ess < 100 {
			t.Errorf("%d iterations: error of %.1f standard errors, ESS %.0f", length, worst, ess)
		}
	}
}

func (c chain) save() []byte {
	w := persist.NewWriter()
	c.Persist(w)
	return w.Bytes()
}

func TestRestoringContinuesExactly(t *testing.T) {
	const warmup, total = 200, 240
	for _, e := range []example{autoregression("dense", 6, 0.9), sharedMean("low rank", 70), logGamma("skewed", 5, 1)} {
		options := Options{Warmup: warmup, Static: true, Reparameterise: func([][]float64, []float64) bool { return e.dim == 5 }}
		straight, resumed := newChain(e, 10, options), newChain(e, 10, options)
		for i := range total {
			r := persist.NewReader(resumed.save())
			resumed.Sampler = New(resumed.density, e.dim, options)
			resumed.Persist(r)
			if r.Finish() != nil {
				t.Fatalf("%s, iteration %d: %v", e.name, i, r.Err())
			}
			straight.skip(1)
			resumed.skip(1)
		}
		if diff := cmp.Diff(straight.x, resumed.x) + cmp.Diff(straight.Stats(), resumed.Stats()); diff != "" {
			t.Errorf("%s:\n%s", e.name, diff)
		}
	}
}

func TestDamagedStateIsRefusedOrHarmless(t *testing.T) {
	e, options := autoregression("", 3, 0.9), Options{Warmup: 100, MaxDepth: 4}
	c := newChain(e, 11, options)
	c.skip(50)
	saved := c.save()
	for at := 0; at < len(saved); at += 8 {
		c := newChain(e, 11, options)
		r := persist.NewReader(saved[:at])
		c.Persist(r)
		if r.Err() == nil {
			t.Fatalf("accepted %d of %d bytes", at, len(saved))
		}
		damaged := slices.Clone(saved)
		damaged[at+7] ^= 0xff
		c, r = newChain(e, 11, options), persist.NewReader(damaged)
		c.Persist(r)
		if r.Err() == nil {
			c.skip(60)
			if !isFinite(vec.Sum(c.x)) {
				t.Fatalf("damage at byte %d leads to %v", at, c.x)
			}
		}
	}
}

func TestSamplingDoesNotAllocate(t *testing.T) {
	c := newChain(sharedMean("", 60), 12, Options{Warmup: 200})
	c.skip(200)
	if allocations := testing.AllocsPerRun(1, func() { c.skip(40) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// BenchmarkRun times 500 iterations of warm-up and 1,000 draws.
func BenchmarkRun(b *testing.B) {
	for _, e := range examples() {
		for _, always := range []bool{false, true} {
			b.Run(fmt.Sprint(e.name, "/always NUTS ", always), func(b *testing.B) {
				options := Options{Warmup: 500, AlwaysNUTS: always}
				for b.Loop() {
					newChain(e, 1, options).skip(1500)
				}
				c := newChain(e, 1, options)
				c.skip(500)
				_, ess := e.assess(c.draw(1000))
				b.ReportMetric(ess*float64(b.N)/b.Elapsed().Seconds(), "ESS/s")
			})
		}
	}
}
