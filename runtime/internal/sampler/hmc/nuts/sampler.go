// Package nuts is Hamiltonian Monte Carlo for one block of a Gibbs sampler: the
// multinomial No-U-Turn sampler (Hoffman and Gelman, 2014; Betancourt, 2017), mixed
// with cheaper trajectories of preset length where warm-up finds the target benign.
package nuts

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
)

// A Target is a log density on unconstrained space. Both methods overwrite grad
// with the same gradient and leave x alone. A log density or gradient that is not
// finite refuses the point.
type Target interface {
	LogDensityGradient(x, grad []float64) float64
	Gradient(x, grad []float64)
}

// Options configure a Sampler. The zero value of each field is a sound default.
type Options struct {
	// Warmup is the number of initial calls of Step that adapt.
	Warmup int
	// MaxDepth limits a trajectory to 2^MaxDepth - 1 steps. The default is 10.
	MaxDepth int
	// GradientCost is a rough, reproducible estimate in nanoseconds, such as one from
	// an operation count. A dearer gradient justifies fitting a richer metric.
	GradientCost float64
	// Static promises that the target does not change between transitions, which
	// saves an evaluation whenever x is as the last Step left it.
	Static bool
	// Whitened promises a target that is near a standard normal, so that the metric need learn no correlations.
	Whitened bool
	// AlwaysNUTS rules out trajectories of preset length.
	AlwaysNUTS bool
	// Reparameterise is called at the end of each warm-up window, before the metric
	// is fitted. It may change the target's coordinates: it then rewrites the
	// window's draws (at least 8) and the current point x, and returns true.
	Reparameterise func(draws [][]float64, x []float64) bool
}

// Stats describe the tuning, and the transitions since warm-up ended.
type Stats struct {
	Transitions  int
	Divergences  int // trajectories that lost their energy or met a refused point
	DepthLimited int // trajectories cut short by MaxDepth
	Steps        int // leapfrog steps
	Acceptance   float64
	StepSize     float64
	Rank         int  // directions in which the metric corrects its diagonal
	Preset       bool // whether most trajectories have a preset length
}

// Failures counts the trajectories that diverged or were cut short, if they are too many for other updates to cover.
func (s Stats) Failures() int {
	if 25*(s.Divergences+s.DepthLimited/4) <= max(s.Transitions, 200) {
		return 0
	}
	return s.Divergences + s.DepthLimited
}

// A Sampler moves one chain. It allocates only in New and at the ends of warm-up windows.
type Sampler struct {
	target  Target
	options Options

	iteration int
	stepSize  float64 // 0 asks for a fresh search
	duration  float64 // mean time of a preset trajectory; 0 for NUTS alone
	heat      heat
	metric    metric
	tally     tally
	warmup    *warmup // nil once over

	current   position
	evaluated bool // current holds the last Step's result
	ends      [2]phase
	tree      tree
}

// A position is a point with the target's value and gradient there.
type position struct {
	x, grad    []float64
	logDensity float64
}

func newPosition(dim int) position {
	return position{x: make([]float64, dim), grad: make([]float64, dim)}
}

func (p *position) set(from *position) {
	copy(p.x, from.x)
	copy(p.grad, from.grad)
	p.logDensity = from.logDensity
}

// An outcome describes one transition.
type outcome struct {
	steps                  int
	acceptance             float64
	diverged, depthLimited bool
}

// A tally sums outcomes.
type tally struct {
	transitions, steps, divergences, depthLimited int
	acceptance                                    float64
}

func (t *tally) add(o outcome) {
	t.transitions++
	t.steps += o.steps
	t.acceptance += o.acceptance
	if o.diverged {
		t.divergences++
	}
	if o.depthLimited {
		t.depthLimited++
	}
}

func (t *tally) oftenDiverges() bool { return t.divergences*50 > t.transitions }

func (t *tally) persist(c *persist.Codec) {
	for _, count := range []*int{&t.transitions, &t.steps, &t.divergences, &t.depthLimited} {
		c.IntIn(count, 0, math.MaxInt)
	}
	c.Float(&t.acceptance)
}

// New returns a sampler for a target of dim >= 1 dimensions.
func New(target Target, dim int, options Options) *Sampler {
	options.Warmup = max(options.Warmup, 0)
	options.MaxDepth = min(max(cmp.Or(options.MaxDepth, 10), 1), 20)
	options.GradientCost = cmp.Or(options.GradientCost, 100+10*float64(dim))
	s := &Sampler{
		target:  target,
		options: options,
		heat:    heat{threshold: math.Inf(1)},
		metric:  newMetric(dim),
		current: newPosition(dim),
		ends:    [2]phase{newPhase(dim), newPhase(dim)},
		tree:    newTree(dim, options.MaxDepth),
	}
	if options.Warmup > 0 {
		s.warmup = newWarmup(dim, options)
	}
	return s
}

// Step makes one transition from x, in place. The target's last evaluation need not
// be at the new x. If the target refuses x itself, x stays and a divergence is counted.
func (s *Sampler) Step(rng *random.Source, x []float64) {
	if !s.options.Static || !s.evaluated || !slices.Equal(x, s.current.x) {
		copy(s.current.x, x)
		s.evaluated = s.evaluate(&s.current)
	}
	if s.evaluated && s.stepSize == 0 {
		s.stepSize = s.searchStepSize(rng)
	}
	if s.warmup != nil {
		s.adapt(rng)
	} else {
		s.tally.add(s.transition(rng, s.presetTurn(nutsPeriod), s.options.MaxDepth))
	}
	s.iteration++
	copy(x, s.current.x)
}

// Forget makes the next Step evaluate its point, even if the target is static.
func (s *Sampler) Forget() { s.evaluated = false }

// nutsPeriod spaces the NUTS transitions kept among preset ones, so that the chain
// can still cross a region, such as a long tail, that warm-up did not see.
const nutsPeriod = 16

func (s *Sampler) presetTurn(period int) bool {
	return s.duration > 0 && s.iteration%period != 0
}

func (s *Sampler) transition(rng *random.Source, preset bool, maxDepth int) outcome {
	if !s.evaluated {
		return outcome{diverged: true}
	}
	energy := s.launch(rng, &s.ends[0])
	s.heat.kind = anyEnergy
	if preset {
		s.heat.choose(rng, energy)
	}
	switch {
	case s.heat.kind == highEnergy:
		return s.nutsTransition(rng, energy, s.stepSize*hotStepShare, maxDepth)
	case preset:
		return s.presetTransition(rng, energy)
	}
	return s.nutsTransition(rng, energy, s.stepSize, maxDepth)
}

// Stats returns the sampler's diagnostics.
func (s *Sampler) Stats() Stats {
	return Stats{
		Transitions:  s.tally.transitions,
		Divergences:  s.tally.divergences,
		DepthLimited: s.tally.depthLimited,
		Steps:        s.tally.steps,
		Acceptance:   s.tally.acceptance / float64(max(s.tally.transitions, 1)),
		StepSize:     s.stepSize,
		Rank:         len(s.metric.variances),
		Preset:       s.duration > 0,
	}
}

// Persist saves the sampler, or restores it into one made with the same dimension
// and options. The point and the generator are the caller's to save.
func (s *Sampler) Persist(c *persist.Codec) {
	c.Same(s.options.Warmup)
	c.IntIn(&s.iteration, 0, math.MaxInt)
	c.Float(&s.stepSize, &s.duration, &s.heat.threshold)
	c.Require(s.stepSize >= 0 && s.duration >= 0 && isFinite(s.stepSize+s.duration))
	s.metric.persist(c)
	s.tally.persist(c)
	if c.Reading() {
		s.evaluated, s.warmup = false, nil
		if s.iteration < s.options.Warmup {
			s.warmup = newWarmup(len(s.current.x), s.options)
		}
	}
	if s.warmup != nil {
		s.warmup.persist(c)
	}
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
