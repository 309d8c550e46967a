package gated

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

type plan struct {
	// likelihood takes the predictors.
	likelihood *batch.Program
	gates      []plannedGate
}

type plannedGate struct {
	// program takes the switch and the size, and gives the effect and the gate's own terms.
	program *batch.Program
	column  []float64
	node    graph.NodeID
}

// A side is what warm-up learns of a size with its switch in one position.
type side struct {
	centre, spread, draws float64
	// shadow is a value that warm-up samples as if the switch were in this position.
	shadow float64
	lane   slice.Lane
}

func (s *side) observe(x float64) {
	const memory = 100
	s.draws = min(s.draws+1, memory)
	s.shadow = x
	s.spread += (math.Abs(x-s.centre) - s.spread) / (s.draws/2 + 1)
	s.spread = max(s.spread, 1e-100)
	s.centre += (x - s.centre) / (s.draws/2 + 0.5)
}

type runningGate struct {
	plannedGate
	machine *batch.Machine
	// effect is the gate's part in the predictors as they stand.
	effect float64
	sides  [2]side
}

type update struct {
	machine    *batch.Machine
	gates      []runningGate
	predictors []float64
	// likelihood is its log at the predictors as they stand, and tried its log at the last point that was tried.
	likelihood, tried float64
	stuck             *sampler.Tally
}

// logDensity puts the programs together at a state.
func (p *plan) logDensity(state []float64) (total float64) {
	likelihood := p.likelihood.NewMachine(nil)
	likelihood.Load(state)
	for _, gate := range p.gates {
		out := gate.program.Loaded(state).Out(0)
		vec.Axpy(likelihood.In(1), out[0], gate.column)
		total += out[1]
	}
	likelihood.Run(1, batch.All)
	return total + likelihood.Out(0)[0]
}

func (p *plan) start(c *sampler.Chain) sampler.Update {
	u := &update{machine: c.NewMachine(p.likelihood), predictors: make([]float64, len(p.gates[0].column)), stuck: c.StuckTally(p.gates[0].node)}
	fresh := side{spread: 1, lane: slice.NewLane()}
	for _, gate := range p.gates {
		u.gates = append(u.gates, runningGate{plannedGate: gate, machine: c.NewMachine(gate.program), sides: [2]side{fresh, fresh}})
	}
	return u
}

func (u *update) Update(c *sampler.Chain) {
	clear(u.predictors)
	for k := range u.gates {
		g := &u.gates[k]
		g.machine.Load(c.State)
		g.machine.Fetch(1, c.State)
		g.machine.Run(1, batch.All)
		g.effect = g.machine.Out(0)[0]
		if g.effect != 0 {
			vec.Axpy(u.predictors, g.effect, g.column)
		}
	}
	u.machine.Load(c.State)
	u.likelihood = u.likelihoodAfter(0, u.gates[0].column)
	if !sampler.IsFinite(u.likelihood) {
		c.Note(u.stuck, u.gates[0].node)
		return
	}
	for k := range u.gates {
		u.move(c, &u.gates[k])
	}
}

func (u *update) likelihoodAfter(change float64, column []float64) float64 {
	in := u.machine.In(1)
	copy(in, u.predictors)
	vec.Axpy(in, change, column)
	u.machine.Run(1, batch.All)
	return u.machine.Out(0)[0]
}

// density returns the log full conditional at the inputs of the gate's machine.
func (u *update) density(g *runningGate) float64 {
	g.machine.Run(1, batch.All)
	effect, own := g.machine.Out(0)[0], g.machine.Out(0)[1]
	u.tried = u.likelihood
	if effect != g.effect {
		u.tried = u.likelihoodAfter(effect-g.effect, g.column)
	}
	return own + u.tried
}

// accept makes the last point that was tried the gate's own.
func (u *update) accept(g *runningGate) {
	if effect := g.machine.Out(0)[0]; effect != g.effect {
		vec.Axpy(u.predictors, effect-g.effect, g.column)
		g.effect, u.likelihood = effect, u.tried
	}
}

// move updates the size given the switch, and then tries a flip.
func (u *update) move(c *sampler.Chain, g *runningGate) {
	in, density := g.machine.In(1), func() float64 { return u.density(g) }
	here, there := &g.sides[int(in[0])], &g.sides[1-int(in[0])]
	before := in[1]
	current := here.lane.Sample(c, &in[1], density(), density)
	if in[1] != before {
		u.accept(g)
	}
	on, size := in[0], in[1]
	in[0] = 1 - on
	if c.Adapting() {
		here.observe(size)
		// The shadow costs as much as a gate that is on, so it soon runs only now and then.
		if c.Iteration < 16 || c.Iteration%4 == 0 {
			in[1] = there.shadow
			there.lane.Sample(c, &in[1], density(), density)
			there.observe(in[1])
		}
	}
	stretch := there.spread / here.spread
	in[1] = there.centre + stretch*(size-here.centre)
	if gain := density() - current + vec.Log1(stretch); sampler.IsFinite(gain) && gain > -c.Rand.Exponential() {
		u.accept(g)
	} else {
		in[0], in[1] = on, size
	}
	g.machine.Store(1, c.State)
}

func (u *update) Persist(c *persist.Codec) {
	for k := range u.gates {
		for i := range u.gates[k].sides {
			s := &u.gates[k].sides[i]
			c.Float(&s.centre, &s.spread, &s.draws, &s.shadow)
			s.lane.Persist(c)
		}
	}
}
