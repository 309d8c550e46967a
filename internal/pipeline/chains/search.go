package chains

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// The search for starts. Scouts are short chains from dispersed starts, which climb by the model's own
// samplers. If they arrive at one level, the search ends. Otherwise they go
// on, and after each leg those with the least mass around them drop out. The run's chains start
// where the last scouts stand, as far apart as possible, so that modes of comparable mass all get a chain.
const (
	firstScouts = 8
	allScouts   = 32
	firstLeg    = 30
	// manyUnknowns is the size of model beyond which the first scouts are enough, if most of them agree.
	manyUnknowns = 200
	// scoutWarmup covers all three legs, of 30, 30 and 60 steps.
	scoutWarmup = 4 * firstLeg
	// leastWarmup is the shortest warm-up that is searched for or reviewed. A shorter one is a quick look, which a search would outlast.
	leastWarmup = 100
)

// A weight estimates the log of the posterior mass around a chain, with its standard error.
type weight struct{ logMass, err float64 }

// weigh takes a chain further, to add count estimates of the log mass to those so far.
func weigh(c engine.Chain, masses []float64, count int) []float64 {
	for range count {
		for range weighingSteps {
			c.Step()
		}
		masses = append(masses, c.LogMass())
	}
	return masses
}

const weighingSteps = 2

func weightOf(masses []float64) weight {
	mean, sd := stat.MeanStdDev(masses, nil)
	if math.IsNaN(mean + sd) {
		return weight{logMass: math.Inf(-1)}
	}
	return weight{mean, sd / math.Sqrt(float64(len(masses)))}
}

// negligibleLogMass is how far below another a region's log mass must be to count for nothing: 1 in 3000.
const negligibleLogMass = 8

// isNegligible allows for the error in both estimates. That of a chain in a wild place can be as wide
// as its shortfall, so it counts for no more than a few times the other's.
func (w weight) isNegligible(beside weight) bool {
	return beside.logMass-w.logMass > negligibleLogMass+2.5*math.Hypot(min(w.err, 1+3*beside.err), beside.err)
}

func heavierFirst(a, b weight) int { return cmp.Compare(b.logMass-b.err, a.logMass-a.err) }

type scout struct {
	engine.Chain
	weight
	// earlier is its position some steps ago.
	earlier []float64
}

func (s *scout) climb(steps int) {
	const weighings = 4
	for range steps - weighings*weighingSteps {
		s.Step()
	}
	s.earlier = slices.Clone(s.Position())
	s.weight = weightOf(weigh(s, nil, weighings))
}

// search returns a start for each of count chains that share these options, or nil if any start will do.
func (r *Run) search(ctx context.Context, options engine.ChainOptions, count int) ([][]float64, error) {
	if options.Warmup < leastWarmup || !r.plan.NeedsSearch(options.Inits) {
		return nil, nil
	}
	scouts, err := r.sendScouts(ctx, options, 0, firstScouts)
	// Among many unknowns, scouts are dear, and a scattered one often needs more than a leg to arrive.
	if err == nil && (len(scouts[0].Position()) <= manyUnknowns || len(contenders(scouts)) <= len(scouts)/2) {
		scouts, err = r.widen(ctx, options, scouts)
	}
	if _, noStart := errors.AsType[diag.List](err); noStart {
		return nil, nil // the run's own chains may yet find one, and else say why not
	}
	if err != nil {
		return nil, err
	}
	scouts = spread(contenders(scouts))
	starts := make([][]float64, count)
	for i := range starts {
		starts[i] = scouts[i%len(scouts)].Position()
	}
	return starts, nil
}

// widen sends out the rest of the scouts, if there is room for them. Unless all arrive at one level, it halves
// them before each further leg.
func (r *Run) widen(ctx context.Context, options engine.ChainOptions, scouts []*scout) ([]*scout, error) {
	if !r.plan.IsLarge() {
		more, err := r.sendScouts(ctx, options, firstScouts, allScouts)
		if err != nil {
			return nil, err
		}
		scouts = append(scouts, more...)
	}
	for _, leg := range []int{firstLeg, 2 * firstLeg} {
		if len(contenders(scouts)) == len(scouts) {
			break
		}
		scouts = rank(scouts)[:max(len(scouts)/2, firstScouts)]
		err := r.inParallel(ctx, len(scouts), func(i int) error {
			scouts[i].climb(leg)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return scouts, nil
}

// sendScouts runs those numbered from first up to end over the first leg. Half of the
// first scouts are scattered, and three quarters of the rest.
func (r *Run) sendScouts(ctx context.Context, options engine.ChainOptions, first, end int) ([]*scout, error) {
	const streams = 1 << 20 // more than there are chains
	scouts := make([]*scout, end-first)
	return scouts, r.inParallel(ctx, len(scouts), func(i int) error {
		own := options
		own.Index += (first + i + 1) * streams
		own.Warmup, own.Scattered = scoutWarmup, i%2 == 1 || first > 0 && i%4 == 2
		c, err := r.newChain(own)
		if err != nil {
			return err
		}
		scouts[i] = &scout{Chain: c}
		scouts[i].climb(firstLeg)
		return nil
	})
}

// contenders sorts the scouts by mass, and returns those whose mass is not negligible.
func contenders(scouts []*scout) []*scout {
	slices.SortStableFunc(scouts, func(a, b *scout) int { return heavierFirst(a.weight, b.weight) })
	return slices.DeleteFunc(slices.Clone(scouts), func(s *scout) bool { return s.isNegligible(scouts[0].weight) })
}

// rank puts the contenders first, the most unlike leading, and then the rest by mass.
func rank(scouts []*scout) []*scout {
	leading := spread(contenders(scouts))
	return slices.Concat(leading, slices.DeleteFunc(scouts, func(s *scout) bool { return slices.Contains(leading, s) }))
}

// spread orders scouts so that each is the furthest from all before it. Each coordinate is
// measured against how far scouts move in it by themselves.
func spread(scouts []*scout) []*scout {
	scales := make([]float64, len(scouts[0].earlier))
	for _, s := range scouts {
		for k, x := range s.Position() {
			scales[k] += math.Abs(x-s.earlier[k]) / float64(len(scouts))
		}
	}
	nearest := map[*scout]float64{}
	for i := 1; i < len(scouts); i++ {
		last, furthest := scouts[i-1].Position(), i
		for j := i; j < len(scouts); j++ {
			s, distance := scouts[j], 0.0
			for k, x := range s.Position() {
				if x != last[k] {
					distance += math.Log1p(min(math.Abs(x-last[k])/scales[k], 1000))
				}
			}
			if i == 1 || distance < nearest[s] {
				nearest[s] = distance
			}
			if nearest[s] > nearest[scouts[furthest]] {
				furthest = j
			}
		}
		scouts[i], scouts[furthest] = scouts[furthest], scouts[i]
	}
	return scouts
}
