package exchange

import (
	"maps"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/exchange/lattice"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

// A summand is link(shift + scale * coord), a term of a fixed sum.
type summand struct {
	ref, coord   graph.Ref
	link         graph.Op // OpInput for none, OpExp or OpSigmoid
	shift, scale float64
	within       graph.Range
}

func summandOf(g *graph.Graph, r graph.Ref) (summand, bool) {
	s := summand{ref: r, coord: r, link: g.Op(r), scale: 1}
	if s.link == graph.OpExp || s.link == graph.OpSigmoid {
		s.shift, s.scale, s.coord = g.Unwrap(g.Operands(r)[0])
	}
	s.within = g.Range(s.coord)
	return s, g.Op(s.coord) == graph.OpInput && (s.link == graph.OpInput || !s.within.Integer)
}

func (s *summand) at(coord float64) float64 {
	if s.link == graph.OpInput {
		return coord
	}
	return s.link.Eval1(s.shift + s.scale*coord)
}

// coordinate inverts at. logSlope, the log derivative of at up to a constant, is not finite outside the range.
func (s *summand) coordinate(value float64) (coord, logSlope float64) {
	switch {
	case s.link == graph.OpExp:
		logValue := math.Log(value)
		return (logValue - s.shift) / s.scale, logValue
	case s.link == graph.OpSigmoid:
		logValue, logRest := math.Log(value), math.Log1p(-value)
		return (logValue - logRest - s.shift) / s.scale, logValue + logRest
	case value < s.within.Lo || value > s.within.Hi:
		return value, math.NaN()
	}
	return value, 0
}

// exchangeWithin plans the moves that keep a system's sums. It returns nil if they leave no freedom.
func exchangeWithin(p *planner.Planner, s *system) sampler.Starter {
	var coords []graph.Ref
	var summands []summand
	position := map[graph.Ref]int{}
	for _, id := range s.nodes {
		if group := p.GroupAt(p.Model.Chart(id).Coords[0]); !group.Allows(Word) {
			p.Faults.Errorf(group.Override.Pos, "%s cannot be sampled by %s: it is part of a fixed sum", group.Relation.Variable.Name, group.Override.Sampler).
				WithCure("Remove it from this line.")
		}
		for _, u := range p.Model.Chart(id).Coords {
			plain, _ := summandOf(p.Graph, u)
			position[u], coords, summands = len(coords), append(coords, u), append(summands, plain)
		}
	}
	rows, used := make([]lattice.Vector, len(s.equations)), make([]bool, len(coords))
	for i, e := range s.equations {
		for _, r := range slices.Sorted(maps.Keys(e.terms)) {
			term, _ := summandOf(p.Graph, r)
			k := position[term.coord]
			if used[k] && summands[k].ref != r {
				id, _ := p.Owner(term.coord)
				p.Faults.Errorf(p.Model.RelationOf(e.node).Pos, "fixed sums hold two different functions of %s, and no sampler can keep them", p.Model.Name(id)).
					WithCure("Observe the sum with a little error, through dnorm or dinterval.")
				return nil
			}
			summands[k], used[k], rows[i] = term, true, append(rows[i], lattice.Entry{Index: k, Value: e.terms[r]})
		}
	}
	whole := lists.Map(summands, func(s summand) bool { return s.within.Integer })
	bases, shuffler := make([][]lattice.Vector, 1+min(len(rows)-1, 1)*(planner.BasesPerSystem-1)), random.New(0, 0)
	for i := range bases {
		bases[i] = lattice.Kernel(rows, whole, shuffler)
	}
	if len(bases[0]) == 0 {
		return nil
	}
	density := p.JointDensity(coords)
	return func(c *sampler.Chain) sampler.Update {
		return &exchange{
			density: density.Start(c), summands: summands, bases: bases, node: s.nodes[0], stuck: c.StuckTally(s.nodes[0]),
			real: slice.NewLane(), whole: slice.NewWholeLane(), step: make([]float64, len(coords)), moving: make([]mover, 0, len(coords)),
		}
	}
}

// An exchange slice samples along random directions in which no fixed sum changes.
type exchange struct {
	density     *sampler.Evaluator
	summands    []summand
	bases       [][]lattice.Vector
	real, whole slice.Lane
	node        graph.NodeID
	stuck       *sampler.Tally

	step     []float64
	moving   []mover
	distance float64
}

// A mover is a summand that the present direction changes.
type mover struct {
	index              int
	step, value, coord float64
}

func (e *exchange) Persist(c *persist.Codec) {
	e.real.Persist(c)
	e.whole.Persist(c)
}

func (e *exchange) Update(c *sampler.Chain) {
	e.density.Load(c)
	density := func() float64 {
		logSlopes := e.place()
		if !sampler.IsFinite(logSlopes) {
			return math.Inf(-1)
		}
		// The line is straight on the scale of the summands, not of their coordinates.
		return e.density.Evaluate(c)[0] - logSlopes
	}
	if !sampler.IsFinite(e.density.Evaluate(c)[0]) {
		c.Note(e.stuck, e.node)
		return
	}
	for range min(len(e.bases[0]), planner.MostExchanges) {
		l := e.chooseDirection(c.Rand)
		e.distance = 0
		if len(e.moving) > 0 {
			l.Sample(c, &e.distance, density(), density)
			e.place()
		}
	}
	e.density.Store(c)
}

// chooseDirection adds up a few basis vectors, without regard to the state, and returns the lane
// for the result. Any whole combination has a chance, so every possible state can be reached.
func (e *exchange) chooseDirection(rng *random.Source) *slice.Lane {
	basis := e.bases[rng.IntN(len(e.bases))]
	count := 1
	for chance := 1 - 1/float64(len(basis)); rng.Uniform() < chance; chance = 0.25 {
		count++
	}
	if len(e.bases) > 1 && rng.IntN(4) > 0 {
		count = 1
	}
	for sign := 1.0; count > 0; count-- {
		for _, entry := range basis[rng.IntN(len(basis))] {
			e.step[entry.Index] += sign * entry.Value
		}
		// A difference cancels the pivot that two vectors share.
		if rng.IntN(8) > 0 {
			sign = -sign
		}
	}
	l := &e.real
	e.moving = e.moving[:0]
	for k, step := range e.step {
		if step == 0 {
			continue
		}
		coord := e.density.X[k]
		e.step[k], e.moving = 0, append(e.moving, mover{k, step, e.summands[k].at(coord), coord})
		if e.summands[k].within.Integer {
			l = &e.whole
		}
	}
	return l
}

// place moves the coordinates to e.distance along the direction, and returns the sum of their log slopes.
func (e *exchange) place() (logSlopes float64) {
	for _, m := range e.moving {
		coord, logSlope := e.summands[m.index].coordinate(m.value + e.distance*m.step)
		if e.distance == 0 {
			coord = m.coord
		}
		e.density.X[m.index], logSlopes = coord, logSlopes+logSlope
	}
	return logSlopes
}
