package conjugate

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

// PlanCollapsing also moves the few parameters of a normal block by their marginal density, and then
// redraws the block. Given the block, a parameter such as its precision can hardly move. The marginal is
//
//	p(theta | rest) = p(theta, mode | rest) / p(mode | theta, rest),
//
// which is exact because the denominator is a normal density (Knorr-Held and Rue, 2002).
func PlanCollapsing(p *planner.Planner) {
	for _, move := range p.Moves() {
		if !move.Normal || slices.ContainsFunc(move.Groups, func(g *planner.Group) bool { return g.InTrajectory }) {
			continue
		}
		block := planner.Coords(move.Groups)
		if slices.ContainsFunc(move.Groups, func(g *planner.Group) bool { return p.BlanketOf(g).Size > planner.LargestCollapsedBlanket }) {
			continue
		}
		blanket := p.Blanket(block)
		if blanket.Size > planner.LargestSwept && len(blanket.Terms) > planner.TermsThatPin*len(block) {
			continue
		}
		parameters := lists.Filter(p.ContinuousUnder(blanket.Roots()), func(u graph.Ref) bool {
			owner := p.GroupAt(u)
			isSmall := len(owner.Coords) <= planner.LargestCollapsedGroup
			return isSmall && owner.Claim() != move && owner.Override == nil && owner.IsFree()
		})
		if len(parameters) > 0 && len(parameters) <= planner.MostCollapsedParameters {
			names, _ := move.Describe(p.Model)
			p.Add(&planner.Move{
				Groups: p.Neighbours(nil, parameters), Start: collapse(p, parameters, block, move), MayHaveModes: len(parameters) > 1,
				Sampler: "collapsed slice", Reason: "also moved with " + names + " integrated out, if warm-up shows that this helps",
			})
		}
	}
}

func collapse(p *planner.Planner, parameters, block []graph.Ref, draw *planner.Move) sampler.Starter {
	density, slots := p.JointDensity(slices.Concat(parameters, block)), p.Slots(parameters)
	return func(c *sampler.Chain) sampler.Update {
		u := &collapsed{block: c.Blocks[draw.Groups[0].Nodes[0]].(*gaussianBlock), density: density.Start(c), slots: slots, parameters: make([]sluggishness, len(parameters))}
		for k := range u.parameters {
			u.parameters[k].slicer = slice.NewGuided()
		}
		return u
	}
}

type collapsed struct {
	block      *gaussianBlock
	density    *sampler.Evaluator
	slots      []int32
	parameters []sluggishness
}

// sluggishness measures how slowly a parameter moves without the collapsed update.
type sluggishness struct {
	pace
	slicer slice.Guided
	// period is how often the update runs once that is known; 0 is never.
	period int
	// leap is the distance between two modes of the parameter's marginal density, or 0 if warm-up saw only one.
	leap float64
}

func (s *sluggishness) observe(x float64) {
	s.add(x)
	// For an autoregression, this many draws are worth one independent draw.
	switch slowness := (1 + s.correlation()) / (1 - s.correlation()); {
	case slowness < 8:
		s.period = 0
	case slowness < 24:
		s.period = 2
	default:
		s.period = 1
	}
}

// due says whether the parameter, now at x, moves in this sweep. The middle half of warm-up is spent measuring.
func (s *sluggishness) due(c *sampler.Chain, x float64) bool {
	switch {
	case c.Warmup < 100:
		return c.Iteration%4 == 0
	case c.Iteration < c.Warmup/4:
		return c.Iteration < 64 && c.Iteration%8 == 7
	case c.Iteration < 3*c.Warmup/4:
		s.observe(x)
		return false
	}
	return s.period > 0 && c.Iteration%s.period == 0
}

// marginal is the joint density at the block's mode, over the block's own density there.
func (u *collapsed) marginal(c *sampler.Chain) float64 {
	x := u.density.X
	vec.Gather(x[:len(u.slots)], c.State, u.slots)
	q, b := u.block.form(c)
	logDeterminant, ok := u.block.solver.Mode(x[len(u.slots):], q, b)
	if !ok {
		return math.Inf(-1)
	}
	return u.density.Evaluate(c)[0] - logDeterminant/2
}

// leastScannedWarmup is the shortest warm-up that can afford a scan for a second mode.
const leastScannedWarmup = 200

func (u *collapsed) Update(c *sampler.Chain) {
	loaded, current, marginal := false, 0.0, func() float64 { return u.marginal(c) }
	for k, slot := range u.slots {
		s, x := &u.parameters[k], &c.State[slot]
		due, scans := s.due(c, *x), c.Iteration == 3*c.Warmup/4 && c.Warmup >= leastScannedWarmup
		if !due && !scans && s.leap == 0 {
			continue
		}
		if !loaded {
			u.density.Load(c)
			loaded, current = true, marginal()
		}
		// The update never enters a region where the block cannot be solved, so after warm-up it must not leave one.
		if !sampler.IsFinite(current) && !c.Adapting() {
			return
		}
		if scans {
			s.leap = findLeap(x, marginal)
		}
		if s.leap != 0 {
			current = tryLeap(c, x, s.leap, current, marginal)
		}
		if due {
			current = s.slicer.Sample(c, x, current, marginal)
		}
	}
	if loaded && sampler.IsFinite(current) {
		u.block.redraw(c)
	}
}

func (u *collapsed) Persist(c *persist.Codec) {
	for k := range u.parameters {
		s := &u.parameters[k]
		s.slicer.Persist(c)
		s.persist(c)
		c.Float(&s.leap)
		c.IntIn(&s.period, 0, 2)
	}
}
