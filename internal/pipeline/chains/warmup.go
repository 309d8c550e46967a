package chains

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/persist"
)

// Warm-up runs in rounds. After each, the chains are reviewed together, and any that is still drifting, or
// sits in a region of negligible mass, goes through another. The review reads the log density and nothing
// that is recorded, so a replay that records other values decides alike.
const (
	mostRounds = 4
	// traceLength is how many log densities a chain keeps, from the second half of a round.
	traceLength = 24
)

// A warming is a chain's place in warm-up.
type warming struct {
	// reviews counts those that the run has had, and done says that they are over.
	reviews int
	done    bool
	trace   [traceLength]float64
	// drifted and restarted count the further rounds that the chain had, by their reason.
	drifted, restarted int
}

func (w *warming) persist(c *persist.Codec) {
	c.IntIn(&w.reviews, 0, mostRounds)
	c.Bool(&w.done)
	c.Floats(w.trace[:])
	c.IntIn(&w.drifted, 0, mostRounds)
	c.IntIn(&w.restarted, 0, mostRounds)
}

// watch notes the log density at evenly spaced steps that end with the round.
func (c *chain) watch() {
	warmup := c.run.options.Warmup
	spacing, left := max(warmup/(2*traceLength), 1), warmup-c.steps
	if !c.done && left%spacing == 0 && left/spacing < traceLength {
		c.trace[traceLength-1-left/spacing] = c.LogDensity()
	}
}

// level returns the mean and sd of the log density in the second half of the round.
func (w *warming) level() (mean, sd float64) { return stat.MeanStdDev(w.trace[:], nil) }

// isDrifting reports whether the log density was lately far below where it ended. Its scatter is taken
// from successive differences, which a trend does not inflate.
func (w *warming) isDrifting() bool {
	const part = traceLength / 4
	jumps := make([]float64, traceLength-1)
	for i := range jumps {
		jumps[i] = math.Abs(w.trace[i+1] - w.trace[i])
	}
	slices.Sort(jumps)
	return stat.Mean(w.trace[traceLength-part:], nil)-stat.Mean(w.trace[:part], nil) > 5+5*jumps[len(jumps)/2]
}

// warmUp takes the chains through their rounds.
func (r *Run) warmUp(ctx context.Context, goal int) error {
	for slices.ContainsFunc(r.chains, func(c *chain) bool { return !c.done }) {
		if err := r.advance(ctx, goal); err != nil {
			return err
		}
		if err := r.review(); err != nil {
			return err
		}
		if err := r.saveReviewed(); err != nil {
			return err
		}
	}
	return nil
}

// review sends chains into another round, or ends warm-up for all. It cannot be interrupted,
// so that no checkpoint holds half a review.
func (r *Run) review() error {
	negligible, sound, err := r.sortByMass()
	if err != nil {
		return err
	}
	again := false
	for i, c := range r.chains {
		c.reviews++
		switch {
		case c.reviews == mostRounds:
			continue
		case slices.Contains(negligible, c):
			c.restarted++
			err = c.restart(sound[i%len(sound)])
		case c.steps == r.options.Warmup && c.isDrifting():
			c.drifted++
			err = c.rewarm(slices.Clone(c.Position()))
		default:
			continue
		}
		if err != nil {
			return err
		}
		again = true
	}
	for _, c := range r.chains {
		c.done = !again
	}
	return nil
}

// sortByMass returns the chains in regions of negligible mass, and the positions of the others.
// Chains whose log densities are at one level are not weighed, which costs steps.
func (r *Run) sortByMass() (negligible []*chain, sound [][]float64, err error) {
	lowest, highest, scatter := math.Inf(1), math.Inf(-1), math.Inf(1)
	for _, c := range r.chains {
		mean, sd := c.level()
		lowest, highest, scatter = min(lowest, mean), max(highest, mean), min(scatter, sd)
	}
	if !(highest-lowest > 3+scatter) {
		return nil, nil, nil
	}
	weights, err := r.weighChains()
	heaviest := slices.MinFunc(weights, heavierFirst)
	for i, c := range r.chains {
		if weights[i].isNegligible(heaviest) {
			negligible = append(negligible, c)
		} else {
			sound = append(sound, slices.Clone(c.Position()))
		}
	}
	return negligible, sound, err
}

// weighChains goes on while some chain may or may not be negligible, as far as a quarter of warm-up allows.
func (r *Run) weighChains() ([]weight, error) {
	const batch = 16
	masses, weights := make([][]float64, len(r.chains)), make([]weight, len(r.chains))
	for {
		err := r.inParallel(context.Background(), len(r.chains), func(i int) error {
			masses[i] = weigh(r.chains[i], masses[i], batch)
			weights[i] = weightOf(masses[i])
			return nil
		})
		heaviest := slices.MinFunc(weights, heavierFirst)
		inDoubt := slices.ContainsFunc(weights, func(w weight) bool {
			return heaviest.logMass-w.logMass > negligibleLogMass && !w.isNegligible(heaviest)
		})
		if err != nil || !inDoubt || len(masses[0])*weighingSteps >= r.options.Warmup/4 {
			return weights, err
		}
	}
}

// restart first gives a chain a new start of its own, from which it may find a mode that no other has.
// If that has failed, or its starting values were given, it goes on from a sound chain's position.
func (c *chain) restart(sound []float64) error {
	if c.restarted > 1 || len(c.run.options.Inits) > 0 {
		return c.rewarm(sound)
	}
	starts, err := c.run.search(context.Background(), c.options(), 1)
	if err != nil {
		return err
	}
	if starts == nil {
		return c.rewarm(nil)
	}
	return c.rewarm(starts[0])
}

// rewarm begins a round with new tuning, from a position or with nil from a new start.
func (c *chain) rewarm(from []float64) (err error) {
	options := c.options()
	options.From = from
	c.steps, c.savedSteps = 0, -1
	c.Chain, err = c.run.newChain(options)
	return err
}

// options gives each segment and each round a seed of its own, so that it cannot repeat the draws before it.
func (c *chain) options() engine.ChainOptions {
	o := c.run.options
	turn := uint64(c.segment) + uint64(c.drifted+c.restarted)<<32
	options := engine.ChainOptions{Seed: o.Seed, Index: c.index, Warmup: o.Warmup}
	if o.ChainSeeds != nil {
		options.Seed, options.Index = o.ChainSeeds[c.index], 0
	}
	options.Seed += turn * 0x9E3779B97F4A7C15
	if len(o.Inits) > 0 {
		options.Inits = o.Inits[c.index%len(o.Inits)]
	}
	return options
}

// warmupNotes tell of the chains that had further rounds.
func (r *Run) warmupNotes() (notes []string) {
	for _, c := range r.chains {
		switch {
		case c.restarted > 0:
			notes = append(notes, fmt.Sprintf("chain %d ended warm-up in a region of negligible mass beside another chain's, so it was started again", c.index+1))
		case c.drifted > 0:
			notes = append(notes, fmt.Sprintf("chain %d was still drifting at the end of warm-up, so it was warmed up further", c.index+1))
		}
	}
	return notes
}
