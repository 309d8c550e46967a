// Package stretch moves the parents of a tiny gamma, beta or Dirichlet shape together with the nodes that have it.
//
// Under a shape a near 0, the log of the value is about -E / a for a standard exponential E. So that log pins a, and
// one-at-a-time updates cross the long lower tail of log(a) by a slow random walk. This further move is a slice
// update of the parent with E held fixed: a coordinate v that lies beyond the edge K goes to
//
//	K + (v - K) a / a',
//
// with the Jacobian a / a'. It stays beyond the edge, so the set that is carried is the same on the way back, and
// the move may be skipped whenever that set is empty.
package stretch

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// edge is the size of a log or logit that a value with data of its own seldom reaches.
const edge = 20

// tailWidth suits the log of a vague gamma prior, in case warm-up never reaches its tail.
const tailWidth = 100

// A tail is one side of a coordinate, where its density falls as exp(-shape * side * coord).
type tail struct {
	coord, shape graph.Ref
	side         float64
}

// Plan adds a move for each continuous parent of a shape that can be tiny.
func Plan(p *planner.Planner) {
	tails := tailsOf(p)
	shapes := lists.Map(tails, func(t tail) graph.Ref { return t.shape })
	parents := lists.Filter(p.ContinuousUnder(shapes), func(u graph.Ref) bool {
		return p.GroupAt(u).IsFree() && p.GroupAt(u).Override == nil
	})
	if len(parents) > planner.MostStretchedParents || len(parents)*len(tails) > planner.MostStretchedTails {
		return
	}
	swept := map[*planner.Group]bool{}
	for _, u := range parents {
		target := symbolic.NewTarget(p.Graph, []graph.Ref{u})
		add(p, u, swept, lists.Filter(tails, func(t tail) bool { return target.Varies(t.shape) }))
	}
}

func tailsOf(p *planner.Planner) []tail {
	m := p.Model
	var tails []tail
	for _, group := range p.Groups {
		shapesOf := group.Relation.Distribution.TailShapes
		if shapesOf == nil || !group.IsFree() || group.Override != nil {
			continue
		}
		for _, id := range group.Nodes {
			if m.Bounds(id).Kind != graph.Unbounded || m.HasFixedPrior(id) {
				continue
			}
			lower, upper := shapesOf(p.Graph, m.Value(id), m.Args(id))
			for k, u := range m.Chart(id).Coords {
				for _, t := range []tail{{u, lower[k], -1}, {u, upper[k], 1}} {
					if !t.shape.IsConst() && p.Graph.Range(t.shape).Lo < planner.TinyShape {
						tails = append(tails, t)
					}
				}
			}
		}
	}
	return tails
}

// sweepsOf plans slice updates for the groups of coords that NUTS moves, leaving out those in swept.
func sweepsOf(p *planner.Planner, coords []graph.Ref, swept map[*planner.Group]bool) sampler.Starter {
	var sweeps []sampler.Starter
	for _, u := range coords {
		if group := p.GroupAt(u); group.InTrajectory && !group.IsExact() && !swept[group] {
			sweep, _ := slice.Sweep(p, group)
			sweeps, swept[group] = append(sweeps, sweep), true
		}
	}
	return sampler.InTurn(sweeps)
}

func add(p *planner.Planner, u graph.Ref, swept map[*planner.Group]bool, tails []tail) {
	coords, shapes, places := []graph.Ref{u}, make([]graph.Ref, len(tails)), make([]int, len(tails))
	for k, t := range tails {
		if t.coord != coords[len(coords)-1] {
			coords = append(coords, t.coord)
		}
		shapes[k], places[k] = t.shape, len(coords)-1
	}
	// The way back must find the same shapes, so they cannot depend on what is carried.
	if slices.ContainsFunc(shapes, symbolic.NewTarget(p.Graph, coords[1:]).Varies) || p.ReadsThroughCut(coords) || p.Blanket(coords).Size > planner.LargestSwept {
		return
	}
	density, slots := p.JointDensity(coords), p.Slots(coords)
	program := batch.Compile(p.Graph, batch.Spec{Varying: [][]graph.Ref{{u}}, Outputs: [][]graph.Ref{shapes}})
	node, owner := p.Owner(u)
	sweep := sweepsOf(p, coords, swept)
	p.Add(&planner.Move{
		Groups:  []*planner.Group{{Relation: owner.Relation, Nodes: []graph.NodeID{node}}},
		Sampler: "stretch", Reason: "also moved with the values that a tiny shape has sent close to 0 or 1, when there are any",
		Start: func(c *sampler.Chain) sampler.Update {
			return &stretch{
				density: density.Start(c), shapes: c.NewMachine(program), slicer: slice.NewWideLane(tailWidth), sweep: sweep(c),
				tails: tails, places: places, slots: slots, carried: make([]carried, 0, len(tails)),
			}
		},
	})
}

type stretch struct {
	density *sampler.Evaluator
	shapes  *batch.Machine
	slicer  slice.Lane
	tails   []tail
	// places says where each tail's coordinate is among slots. The parent is first.
	places  []int
	slots   []int32
	carried []carried
	// No one step size suits a posterior that reaches the far tail. If warm-up has been there, sweep stands in for NUTS.
	sweep  sampler.Update
	visits int
}

// A carried is a tail whose coordinate lies beyond the edge, as it was before the move.
type carried struct {
	tail                    int
	excess, previous, shape float64
}

func (s *stretch) Update(c *sampler.Chain) {
	if s.visits > c.Warmup/100 {
		s.sweep.Update(c)
	}
	s.carried = s.carried[:0]
	for k, t := range s.tails {
		if excess := t.side*c.State[s.slots[s.places[k]]] - edge; excess > 0 {
			s.carried = append(s.carried, carried{tail: k, excess: excess})
		}
	}
	if len(s.carried) == 0 {
		return
	}
	if c.Adapting() {
		s.visits++
	}
	s.density.Load(c)
	s.shapes.Load(c.State)
	parent := s.density.X[0]
	shapes := s.shapesAt(parent)
	for i := range s.carried {
		s.carried[i].shape = shapes[s.carried[i].tail]
	}
	density := func() float64 {
		logJacobian := s.place(parent)
		return logJacobian + s.density.Evaluate(c)[0]
	}
	if current := density(); sampler.IsFinite(current) {
		s.slicer.Sample(c, &parent, s.refresh(c, current, density), density)
		s.place(parent)
		s.density.Store(c)
	}
}

// refresh proposes a new E for each carried coordinate, whose own sampler may be tuned to a far smaller scale.
// It is a Metropolis-Hastings step from the exponential tail, and returns the density at its outcome.
func (s *stretch) refresh(c *sampler.Chain, current float64, density func() float64) float64 {
	logProposals := 0.0
	for i := range s.carried {
		one := &s.carried[i]
		one.previous = one.excess
		one.excess = c.Rand.Exponential() / one.shape
		logProposals += one.shape * (one.excess - one.previous)
	}
	if proposed := density(); sampler.IsFinite(proposed) && proposed+logProposals > current-c.Rand.Exponential() {
		return proposed
	}
	for i := range s.carried {
		s.carried[i].excess = s.carried[i].previous
	}
	return current
}

func (s *stretch) shapesAt(parent float64) []float64 {
	s.shapes.In(1)[0] = parent
	s.shapes.Run(1, batch.All)
	return s.shapes.Out(0)
}

// place sets the coordinates for a value of the parent, and returns the log of the Jacobian.
func (s *stretch) place(parent float64) (logJacobian float64) {
	shapes := s.shapesAt(parent)
	s.density.X[0] = parent
	for _, one := range s.carried {
		ratio := one.shape / shapes[one.tail]
		s.density.X[s.places[one.tail]] = s.tails[one.tail].side * (edge + one.excess*ratio)
		logJacobian += math.Log(ratio)
	}
	return logJacobian
}

func (s *stretch) Persist(c *persist.Codec) {
	s.slicer.Persist(c)
	s.sweep.Persist(c)
	c.Int(&s.visits)
}
