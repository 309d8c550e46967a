package breakpoint

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
)

// A Proposer changes the sorted list of active locations. Each kind of change
// is as likely as the kind that undoes it.
type Proposer struct {
	space Space
	// fixed says that the number of active locations cannot change.
	fixed    bool
	number   *histogram
	anywhere *histogram
	// ranked[k][j] is where the j-th of k locations has been.
	ranked [][]*histogram
}

// NewProposer returns a proposer that has learned nothing yet.
func NewProposer(s Space, fixed bool) *Proposer {
	const bins = 128
	places := func() *histogram { return newHistogram(s.First+s.Gap, s.Last-s.Gap, bins) }
	p := &Proposer{
		space: s, fixed: fixed, anywhere: places(), ranked: make([][]*histogram, s.Slots+1),
		number: newHistogram(0, float64(s.Slots+1), s.Slots+1),
	}
	for k := range p.ranked {
		for range k {
			p.ranked[k] = append(p.ranked[k], places())
		}
	}
	return p
}

// Visit records a state for the next Learn.
func (p *Proposer) Visit(active []float64) {
	p.number.visit(float64(len(active)))
	for j, x := range active {
		p.anywhere.visit(x)
		p.ranked[len(active)][j].visit(x)
	}
}

// Learn aims later proposals at the states visited.
func (p *Proposer) Learn() {
	p.number.learn(0)
	p.eachPlace(func(h *histogram) { h.learn(0.25) })
}

func (p *Proposer) eachPlace(do func(h *histogram)) {
	do(p.anywhere)
	for _, ranks := range p.ranked {
		for _, h := range ranks {
			do(h)
		}
	}
}

// Persist saves or restores what has been learned.
func (p *Proposer) Persist(c *persist.Codec) {
	p.number.persist(c)
	p.eachPlace(func(h *histogram) { h.persist(c) })
}

// refused is the log ratio of a change that cannot be made.
func refused(active []float64) ([]float64, float64) { return active, math.Inf(-1) }

// Propose changes active, which must have room for one more than the space's slots. It returns the
// log of the ratio of the densities of going back and forth. The result may lie outside the space.
func (p *Proposer) Propose(rng *random.Source, active []float64) (proposed []float64, logRatio float64) {
	kinds := 10
	if !p.fixed {
		kinds += 6
	}
	switch kind := rng.IntN(kinds); {
	case kind < 6:
		return p.Redraw(rng, active)
	case kind == 10 || kind == 11:
		return p.add(rng, active)
	case len(active) == 0: // every other kind needs a location to change
		return refused(active)
	case kind < 8:
		return p.shift(rng, active)
	case kind < 10:
		return p.relocate(rng, active)
	case kind < 14:
		return p.remove(rng, active)
	case kind < 15:
		return p.split(rng, active)
	}
	return p.merge(rng, active)
}

// Redraw is the kind of change that forgets the old locations altogether.
func (p *Proposer) Redraw(rng *random.Source, active []float64) (proposed []float64, logRatio float64) {
	logRatio = p.logDensity(active)
	if !p.fixed {
		active = active[:p.number.drawBin(rng)]
	}
	for j, h := range p.ranked[len(active)] {
		active[j] = h.draw(rng)
	}
	return active, logRatio - p.logDensity(active)
}

func (p *Proposer) logDensity(active []float64) float64 {
	sum := p.number.logDensities[len(active)]
	for j, h := range p.ranked[len(active)] {
		sum += h.logDensity(active[j])
	}
	return sum
}

// shift moves one location or two neighbours, by steps of any size from a thousandth of the period up.
func (p *Proposer) shift(rng *random.Source, active []float64) ([]float64, float64) {
	size := (p.space.Last - p.space.First) * vec.Exp1(-1.5-5*rng.Uniform())
	count := min(1+rng.IntN(2), len(active))
	moved := active[rng.IntN(len(active)-count+1):][:count]
	for j := range moved {
		moved[j] += size * rng.Normal()
	}
	return active, 0
}

func (p *Proposer) relocate(rng *random.Source, active []float64) ([]float64, float64) {
	active, removing := p.remove(rng, active)
	active, adding := p.add(rng, active)
	return active, removing + adding
}

func (p *Proposer) add(rng *random.Source, active []float64) ([]float64, float64) {
	x := p.anywhere.draw(rng)
	at, _ := slices.BinarySearch(active, x)
	return slices.Insert(active, at, x), -p.anywhere.logDensity(x) - vec.Log1(float64(len(active)+1))
}

func (p *Proposer) remove(rng *random.Source, active []float64) ([]float64, float64) {
	j := rng.IntN(len(active))
	logRatio := p.anywhere.logDensity(active[j]) + vec.Log1(float64(len(active)))
	return slices.Delete(active, j, j+1), logRatio
}

// meanSpread is how much further apart than the gap a split puts two locations, on average.
func (p *Proposer) meanSpread() float64 { return (p.space.Last - p.space.First) / 8 }

// splitRatio is minus the log density of the width. Where the one location lies between the two is uniform both ways.
func (p *Proposer) splitRatio(width float64) float64 {
	return vec.Log1(p.meanSpread()) + (width-p.space.Gap)/p.meanSpread()
}

// split puts two locations around one.
func (p *Proposer) split(rng *random.Source, active []float64) ([]float64, float64) {
	j, width := rng.IntN(len(active)), p.space.Gap+p.meanSpread()*rng.Exponential()
	active[j] -= width * rng.Uniform()
	return slices.Insert(active, j+1, active[j]+width), p.splitRatio(width)
}

// merge puts one location between two neighbours.
func (p *Proposer) merge(rng *random.Source, active []float64) ([]float64, float64) {
	if len(active) < 2 {
		return refused(active)
	}
	j := rng.IntN(len(active) - 1)
	width := active[j+1] - active[j]
	active[j] += width * rng.Uniform()
	return slices.Delete(active, j+1, j+2), -p.splitRatio(width)
}
