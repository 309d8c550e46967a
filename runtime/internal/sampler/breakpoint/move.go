package breakpoint

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A candidate is a structure and what the approximation makes of it.
type candidate struct {
	structure, active []float64
	normal            *Normal
	// logDensity has the coefficients integrated out; logVolume is what the idle locations have to move in.
	logDensity, logVolume float64
}

type breakMove struct {
	*approximation
	valueMachine, exactMachine *batch.Machine
	proposer                   *Proposer
	filler                     *Filler
	sweeper                    sampler.Update
	// start is the chain's state, at is where the cheap steps have got to, and trial is their next proposal.
	start, at, trial *candidate

	// values are the chain's coefficients, at which the model's log density is density.
	values  []float64
	density float64
	// carriedBy lists each slot's coefficients that have stand-ins, and are independent of all others when idle.
	carriedBy [][]int

	isOn                                     []bool
	drawn, residuals, coords, locationCoords []float64

	tuning breakTuning
}

func (plan *breakPlan) start(c *sampler.Chain) sampler.Update {
	slots, size := plan.space.Slots, len(plan.coefficients)
	newCandidate := func() *candidate {
		return &candidate{structure: make([]float64, slots+len(plan.otherSlots)), active: make([]float64, 0, slots+1), normal: NewNormal(size)}
	}
	m := &breakMove{
		approximation: plan.newApproximation(), valueMachine: plan.current.NewMachine(nil), exactMachine: plan.exact.NewMachine(nil),
		proposer: NewProposer(plan.space, plan.hasFixedNumber()), filler: NewFiller(plan.space), sweeper: plan.sweep(c),
		start: newCandidate(), at: newCandidate(), trial: newCandidate(),
		carriedBy: make([][]int, slots), isOn: make([]bool, slots), locationCoords: make([]float64, slots), tuning: newBreakTuning(),
		values: make([]float64, size), drawn: make([]float64, size), residuals: make([]float64, size), coords: make([]float64, size),
	}
	isTied := make([]bool, size)
	for k, row := range plan.priorRows {
		if column := plan.priorColumns[k]; row != column {
			isTied[row], isTied[column] = true, true
		}
	}
	for k, c := range plan.coefficients {
		if c.standIn != noSlot && c.slot != noSlot && !isTied[k] {
			m.carriedBy[c.slot] = append(m.carriedBy[c.slot], k)
		}
	}
	return m
}

func (plan *breakPlan) hasFixedNumber() bool { return slices.Max(plan.switchOf) == noSlot }

func (m *breakMove) Update(c *sampler.Chain) {
	// Single-site sweeps reach whatever the approximation misses, such as the long tails of sparse counts.
	if c.Iteration%m.tuning.sweepPeriod == 0 {
		m.sweeper.Update(c)
	}
	m.valueMachine.Load(c.State)
	values := m.valueMachine.Out(0)
	copy(m.values, values[copy(m.start.structure, values):])
	if c.Iteration == 0 {
		m.settle(c.State, m.trial.normal, m.start.structure, m.values)
	}
	m.load(c.State)
	fresh, accepted := c.Rand.Uniform() < m.tuning.freshShare, false
	if m.weigh(m.start) {
		m.exactMachine.Load(c.State)
		m.density = m.exactDensity(m.start.structure, m.values)
		m.nudge(c)
		for range m.tuning.hops {
			m.hop(c)
			m.nudge(c)
		}
		accepted = m.finish(c, m.explore(c), fresh)
	}
	if c.Adapting() {
		m.approach(m.trial.normal, m.start.structure, 2/float64(c.Iteration+4))
		m.learnStandIns(m.start.structure, m.values)
		if m.tuning.note(c, fresh, accepted, len(m.standIns) > 0) {
			m.proposer.Learn()
		}
	}
}

// encodeDrawn sets coords from drawn, and reports whether those values are within their limits.
func (m *breakMove) encodeDrawn() bool {
	for k, c := range m.coefficients {
		m.coords[k] = c.within.Encode(m.drawn[k])
	}
	return sampler.IsFinite(vec.Sum(m.coords))
}

// weigh completes a candidate from its structure, and reports whether the approximation allows it.
func (m *breakMove) weigh(s *candidate) bool {
	s.active = s.active[:0]
	for slot, location := range s.structure[:m.space.Slots] {
		if m.isActive(s.structure, slot) {
			s.active = append(s.active, location)
		}
	}
	s.logVolume, s.logDensity = m.filler.Measure(s.active), m.fit(s.normal, s.structure)
	return sampler.IsFinite(s.logVolume + s.logDensity)
}

// explore takes a fixed number of Metropolis steps, each of a kind chosen at
// random, so that together they are reversible under the approximation.
func (m *breakMove) explore(c *sampler.Chain) *candidate {
	at := m.start
	for range m.tuning.steps {
		logRatio := m.propose(c, at, m.trial)
		if sampler.IsFinite(logRatio) {
			m.trial.logDensity = m.fit(m.trial.normal, m.trial.structure)
			logRatio += m.trial.logDensity + m.trial.logVolume - at.logDensity - at.logVolume
		}
		if sampler.IsFinite(logRatio) && (logRatio >= 0 || logRatio > -c.Rand.Exponential()) {
			if c.Adapting() && (len(at.active) != len(m.trial.active) || m.hasFixedNumber() && !slices.Equal(at.active, m.trial.active)) {
				m.tuning.jumps++
			}
			m.at, m.trial = m.trial, m.at
			at = m.at
		}
		if c.Adapting() {
			m.proposer.Visit(at.active)
		}
	}
	return at
}

// propose sets the structure of to, and returns the log ratio of the proposal densities of its active locations.
func (m *breakMove) propose(c *sampler.Chain, from, to *candidate) (logRatio float64) {
	copy(to.structure, from.structure)
	to.active = append(to.active[:0], from.active...)
	if kind := c.Rand.IntN(len(m.extras) + 4); kind < len(m.extras) {
		x := &to.structure[len(to.structure)-len(m.extras)+kind]
		if r := m.extras[kind]; r.Integer {
			values := int(r.Hi-r.Lo) + 1
			*x = r.Lo + float64((int(*x-r.Lo)+1+c.Rand.IntN(values-1))%values)
		} else {
			*x += c.Rand.Normal() * vec.Exp1(1.5-1.5*c.Rand.Exponential()*c.Rand.Uniform())
		}
	} else {
		to.active, logRatio = m.proposer.Propose(c.Rand, to.active)
	}
	if !sampler.IsFinite(logRatio) {
		return logRatio
	}
	to.logVolume = m.filler.Measure(to.active)
	if !sampler.IsFinite(to.logVolume) {
		return to.logVolume
	}
	m.filler.Fill(c.Rand, to.structure, m.isOn)
	for slot, place := range m.switchOf {
		if place != noSlot {
			to.structure[place] = graph.Bool(m.isOn[slot]).Float()
		} else if !m.isOn[slot] {
			return math.Inf(-1)
		}
	}
	return logRatio
}

// finish draws coefficients for the end of the exploration, and lets the model's own density judge the whole. Unless
// fresh, the steady coefficients keep their standardised residuals, so that the approximation's errors in them cancel.
func (m *breakMove) finish(c *sampler.Chain, end *candidate, fresh bool) (accepted bool) {
	kept := m.steady
	if fresh {
		kept = 0
	}
	return m.judge(c, end, m.redraw(c, end, kept)+m.start.logDensity-end.logDensity)
}

// redraw sets drawn for a structure, keeping the first standardised residuals. It returns the log ratio of going back and forth.
func (m *breakMove) redraw(c *sampler.Chain, end *candidate, kept int) (logRatio float64) {
	logRatio = m.start.normal.LogDensity(m.values, m.residuals)
	end.normal.Draw(c.Rand, m.drawn, m.residuals[:kept])
	logRatio += m.carry(end)
	return logRatio - end.normal.LogDensity(m.drawn, m.residuals)
}

// judge accepts or refuses a structure with the drawn coefficients. logRatio is all of the ratio but the model's density.
func (m *breakMove) judge(c *sampler.Chain, end *candidate, logRatio float64) (accepted bool) {
	if !m.encodeDrawn() {
		return false
	}
	density := m.exactDensity(end.structure, m.drawn)
	gain := density - m.density
	// Far from the posterior the approximation would never propose the way back, which early warm-up need not wait for.
	isRescue := c.Iteration < c.Warmup/4 && gain > float64(10+len(m.values))
	if !sampler.IsFinite(gain) || !isRescue && !(gain+logRatio > -c.Rand.Exponential()) {
		return false
	}
	if end != m.start {
		m.chart.Encode(nil, m.locationCoords, end.structure[:m.space.Slots])
		if !sampler.IsFinite(vec.Sum(m.locationCoords)) {
			return false
		}
		sampler.Scatter(c.State, m.locationSlots, m.locationCoords)
		sampler.Scatter(c.State, m.otherSlots, end.structure[m.space.Slots:])
		*m.start, *end = *end, *m.start
	}
	sampler.Scatter(c.State, m.coefficientSlots, m.coords)
	m.values, m.drawn, m.density = m.drawn, m.values, density
	return true
}

// carry hands the values of idle slots whose priors are not normal on to the new idle slots, in
// order, since fresh ones would often be refused. It returns what that changes in the log ratio.
func (m *breakMove) carry(end *candidate) (logRatio float64) {
	nextIdle := func(s *candidate, slot int) int {
		for slot < m.space.Slots && m.isActive(s.structure, slot) {
			slot++
		}
		return slot
	}
	from, to := nextIdle(m.start, 0), nextIdle(end, 0)
	for ; max(from, to) < m.space.Slots; from, to = nextIdle(m.start, from+1), nextIdle(end, to+1) {
		for k := range min(len(m.carriedBy[from]), len(m.carriedBy[to])) {
			a, b := m.carriedBy[from][k], m.carriedBy[to][k]
			m.drawn[b] = m.values[a]
			logRatio += end.normal.LogDensityOf(b, m.drawn[b]) - m.start.normal.LogDensityOf(a, m.values[a])
		}
	}
	return logRatio
}

func (m *breakMove) exactDensity(structure, coefficients []float64) float64 {
	in := m.exactMachine.In(1)
	copy(in[copy(in, structure):], coefficients)
	m.exactMachine.Run(1, batch.All)
	return m.exactMachine.Out(0)[0]
}

func (m *breakMove) Persist(c *persist.Codec) {
	m.persist(c)
	m.proposer.Persist(c)
	m.sweeper.Persist(c)
	m.tuning.persist(c)
}
