package nuts

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// A lesson is what warm-up learns at the end of a stage.
type lesson int

const (
	learnScales   lesson = iota // a diagonal metric, from a few transitions
	learnMetric                 // the caller's coordinates and the whole metric
	learnDuration               // the length of preset trajectories, under the final metric
	learnStepSize
)

// A stage is the iterations of warm-up from start up to end.
type stage struct {
	start, end int
	maxDepth   int
	lesson     lesson
}

// leastWindow is the fewest transitions from which correlations are estimated.
const leastWindow = 8

// schedule divides warm-up into stages. Trees stay shallow while the metric is poor,
// because a short trajectory teaches nearly as much about curvature as a long one.
func schedule(iterations int) []stage {
	var stages []stage
	start := 0
	add := func(end, maxDepth int, l lesson) {
		stages = append(stages, stage{start, end, maxDepth, l})
		start = end
	}
	const unlimited, burst = math.MaxInt, 5
	for start+burst <= min(max(iterations/10, 25), 60, iterations/2) {
		add(start+burst, 4, learnScales)
	}
	for _, window := range []struct{ percent, maxDepth int }{{16, 5}, {26, 6}, {44, 8}, {76, unlimited}} {
		if end := iterations * window.percent / 100; end-start >= 2*leastWindow {
			add(end, window.maxDepth, learnMetric)
		}
	}
	if rest := iterations - start; rest >= 40 {
		add(start+rest*2/5, unlimited, learnDuration)
	}
	add(iterations, unlimited, learnStepSize)
	return stages
}

// warmup is the state of adaptation.
type warmup struct {
	stages     []stage
	window     window
	averager   dualAverage
	acceptance float64 // the mean sought, which is raised if warm-up keeps diverging
	from       position

	// Totals since the stage began.
	all, byNUTS tally
	time        float64   // of the NUTS trajectories
	jumps       []float64 // squared, for each coordinate
	travel      float64   // what jumps would be for a variance of 1, by Stein's identity
	spread      spread
	logDensity  float64 // summed over the last stage
}

func newWarmup(dim int, options Options) *warmup {
	w := &warmup{
		stages: schedule(options.Warmup), acceptance: 0.85,
		from: newPosition(dim), jumps: make([]float64, dim), spread: newSpread(dim),
	}
	longest := 1
	for _, st := range w.stages {
		if st.lesson <= learnMetric {
			longest = max(longest, st.end-st.start)
		}
	}
	w.window = newWindow(dim, min(longest, 1000), options.Reparameterise != nil)
	return w
}

// adapt makes one warm-up transition and learns from it.
func (s *Sampler) adapt(rng *random.Source) {
	w := s.warmup
	st := w.stages[slices.IndexFunc(w.stages, func(st stage) bool { return s.iteration < st.end })]
	if s.evaluated {
		s.explore(rng, st)
	}
	if s.iteration+1 == st.end {
		s.finishStage(st)
	}
}

func (s *Sampler) explore(rng *random.Source, st stage) {
	w := s.warmup
	if w.averager.count == 0 {
		w.averager.restart(s.stepSize)
	}
	w.from.set(&s.current)
	// Only NUTS goes far enough to show how wide the target is.
	preset := st.lesson != learnDuration && s.presetTurn(nutsPeriod/2)
	result := s.transition(rng, preset, min(st.maxDepth, s.options.MaxDepth))
	w.all.add(result)

	stride := (st.end - st.start + w.window.capacity - 1) / w.window.capacity
	if st.lesson <= learnMetric && (st.end-1-s.iteration)%stride == 0 && !slices.Equal(w.from.x, s.current.x) {
		w.window.add(&w.from, &s.current)
	}
	if st.lesson == learnStepSize {
		w.spread.add(s.current.x)
		w.logDensity += s.current.logDensity
	}
	jump, pull := w.from.x, w.from.grad
	vec.Sub(jump, s.current.x, jump)
	vec.Sub(pull, s.current.grad, pull)
	w.travel -= vec.Dot(jump, pull) / float64(len(jump))
	vec.MulAdd(w.jumps, jump, jump)
	if !preset {
		w.byNUTS.add(result)
		w.time += float64(result.steps) * s.stepSize
	}
	largest := 1e10
	if s.duration > 0 {
		largest = s.duration
	}
	s.stepSize = w.averager.update(w.acceptance-result.acceptance, largest)
}

func (s *Sampler) finishStage(st stage) {
	w := s.warmup
	if w.averager.count > 0 {
		s.stepSize = w.averager.settled()
	}
	switch st.lesson {
	case learnScales:
		if w.window.count < 3 {
			return // Too few moves: let them join the next stage's.
		}
		s.metric.fitDiagonal(w.window.secants(), 30)
		s.stepSize, w.averager = 0, dualAverage{}
	case learnMetric:
		s.learnMetric()
	case learnDuration:
		s.duration = s.presetDuration()
		if w.all.oftenDiverges() {
			w.acceptance = max(w.acceptance, 0.93)
		}
		w.averager = dualAverage{}
	case learnStepSize:
		if w.all.oftenDiverges() {
			s.duration = 0
		}
		if s.options.Static {
			s.duration *= w.spread.stretch(w.jumps, w.all.acceptance/float64(w.all.transitions))
			s.heat.learn(w.logDensity/float64(w.all.transitions), len(w.jumps))
		}
		s.warmup = nil
	}
	w.window.count, w.all, w.byNUTS, w.time, w.travel = 0, tally{}, tally{}, 0, 0
	clear(w.jumps)
}

func (s *Sampler) learnMetric() {
	w := s.warmup
	if w.window.count < leastWindow {
		return
	}
	s.duration = s.presetDuration()
	if s.reparameterise(&w.window) && w.window.count < 2 {
		s.metric = newMetric(w.window.dim)
	} else if s.options.Whitened {
		s.metric.fitDiagonal(w.window.secants(), 1e4)
	} else {
		// The fit may cost half as much as the window's gradients did.
		s.metric.fit(w.window.secants(), 0.5*float64(w.all.steps)*s.options.GradientCost)
	}
	s.stepSize, w.averager = 0, dualAverage{}
}

// presetDuration returns the mean time for preset trajectories, or 0 if the stage
// just ended shows a target that needs NUTS. A quarter period, 1.6 in the whitened space,
// decorrelates both a normal coordinate and its square. A little more makes up for the refusals.
func (s *Sampler) presetDuration() float64 {
	w := s.warmup
	if s.options.AlwaysNUTS || w.byNUTS.transitions < 3 || w.all.oftenDiverges() || w.byNUTS.depthLimited > 0 {
		return 0
	}
	// The largest of many estimates is too large by about this factor.
	selection := 1 + 2*math.Sqrt(math.Log(float64(len(w.jumps)))/float64(w.all.transitions))
	widest := 1.0
	for i, jumps := range w.jumps {
		widest = max(widest, jumps/(w.travel*selection*s.metric.diagonal(i)))
	}
	nutsTime := w.time / float64(w.byNUTS.transitions)
	duration := max(1.5*math.Sqrt(widest), nutsTime/3)
	if !(duration < 6 && duration < nutsTime && 1.4*duration < maxPresetSteps*s.stepSize) {
		return 0
	}
	return 1.2 * duration
}

func (w *warmup) persist(c *persist.Codec) {
	w.window.persist(c)
	w.averager.persist(c)
	c.Float(&w.acceptance)
	w.all.persist(c)
	w.byNUTS.persist(c)
	c.Float(&w.time, &w.travel)
	c.Floats(w.jumps)
	w.spread.persist(c)
	c.Float(&w.logDensity)
}
