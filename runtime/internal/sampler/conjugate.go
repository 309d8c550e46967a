package sampler

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Conjugacy is read off the conditional density itself, so it is judged on
// every child and holds for any prior that has the form, users' own included.

// A statement of at most this many nodes is retried node by node.
const mostSplitNodes = 8

// planConjugate claims the groups whose conditional can be drawn exactly.
func planConjugate(p *Planner) {
	var gaussian []*Group
	claim := func(group *Group) bool {
		if p.mayBeGaussian(group) {
			gaussian = append(gaussian, group)
			return true
		}
		return p.claimExponential(group)
	}
	for _, group := range p.Open() {
		if group.Discrete() || claim(group) {
			continue
		}
		parts := []*Group{group}
		if len(group.Nodes) > 1 && len(group.Nodes) <= mostSplitNodes && slices.ContainsFunc(group.Nodes, p.isConjugateAlone) {
			parts = slices.DeleteFunc(p.Split(group, func(id graph.NodeID) int { return int(id) }), claim)
		}
		for _, part := range parts {
			part.Refuse("not conjugate")
		}
	}
	p.claimGaussian(gaussian)
}

func (p *Planner) isConjugateAlone(id graph.NodeID) bool {
	alone := &Group{Relation: p.Model.RelationOf(id), Nodes: []graph.NodeID{id}, Coords: p.Model.Chart(id).Coords}
	return p.mayBeGaussian(alone) || p.exponentialMove(alone) != nil
}

func (p *Planner) claimExponential(group *Group) bool {
	move := p.exponentialMove(group)
	if move != nil {
		p.Claim(move)
	}
	return move != nil
}

// exponentialMove returns an exact draw of the group from a gamma, beta or
// charted family, or nil if its conditional has another form.
func (p *Planner) exponentialMove(group *Group) (move *Move) {
	sum := p.BlanketOf(group).Terms
	match, charted := p.matchScalars, p.Model.Chart(group.Nodes[0]).Conjugate != nil
	var statistics []graph.Ref
	if charted {
		match, sum = p.matchCharts, slices.Clone(sum)
		for _, id := range group.Nodes {
			chart := p.Model.Chart(id)
			if chart.Conjugate == nil {
				return nil
			}
			sum, statistics = append(sum, graph.Term{Coef: -1, Ref: chart.LogJacobian}), append(statistics, chart.Conjugate.Statistics...)
		}
	}
	// A few terms are usually enough to rule a large group out.
	const sample = 512
	attempts := [][]graph.Term{sum}
	if len(sum) > 8*sample && !charted {
		attempts = [][]graph.Term{sum[:sample], sum[len(sum)-sample:], sum}
	}
	for _, sum := range attempts {
		p.Graph.Scratch(func() {
			target := symbolic.NewTarget(p.Graph, group.Coords)
			target.KeepWhole(statistics)
			terms := target.Collect(sum)
			if move = match(group, target, terms); move == nil {
				if terms, ok := target.SplitCases(terms, 3*len(group.Coords)+len(statistics)); ok {
					move = match(group, target, terms)
				}
			}
		})
		if move == nil {
			break
		}
	}
	return move
}

// A scalarForm is the log density linear u + decay exp(power u), in which
// exp(power u) is gamma, or linear u + up softplus(u) + down softplus(-u), in
// which the inverse logit of u is beta.
type scalarForm struct {
	linear, decay, up, down graph.Ref
	power                   float64
}

func (p *Planner) matchScalars(group *Group, target *symbolic.Target, terms []symbolic.Term) *Move {
	g := p.Graph
	if len(terms) > 3*len(group.Coords) {
		return nil
	}
	var position graph.NodeMap[int32]
	for i, u := range group.Coords {
		position.Set(u, int32(i))
	}
	forms := make([]scalarForm, len(group.Coords))
	for _, term := range terms {
		op, u, shift, scale := g.Op(term.Basis), term.Basis, 0.0, 1.0
		if op == graph.OpExp || op == graph.OpSoftplus {
			shift, scale, u = g.Unwrap(g.Operands(u)[0])
		}
		if g.Op(u) != graph.OpInput {
			return nil
		}
		switch form, weight := &forms[position.Get(u)], target.Weight(term); {
		case op == graph.OpInput:
			form.linear = weight
		case op == graph.OpExp && (form.power == 0 || form.power == scale) && math.Abs(shift) < 100:
			form.power, form.decay = scale, g.Add(form.decay, g.Scale(math.Exp(shift), weight))
		case op == graph.OpSoftplus && shift == 0 && scale == 1:
			form.up = weight
		case op == graph.OpSoftplus && shift == 0 && scale == -1:
			form.down = weight
		default:
			return nil
		}
	}
	var first, second []graph.Ref
	powers, name := make([]float64, len(forms)), "conjugate beta"
	for i, form := range forms {
		switch powers[i] = form.power; {
		case form.power == 0:
			first, second = append(first, g.Sub(form.linear, form.down)), append(second, g.Neg(g.Add(form.up, form.linear)))
		case form.up == graph.Zero && form.down == graph.Zero:
			first, second = append(first, g.Scale(1/form.power, form.linear)), append(second, g.Neg(form.decay))
			name = "conjugate gamma"
		default:
			return nil
		}
	}
	program := batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{first, second}})
	slots, nodes := p.Slots(group.Coords), p.ownersOf(group.Coords)
	return &Move{Groups: []*Group{group}, Sampler: name, Reason: "its prior and every child keep that form", Start: func(c *Chain) Update {
		return &scalarConjugate{machine: program.NewMachine(nil), slots: slots, nodes: nodes, powers: powers, stuck: c.stuckTally(nodes[0])}
	}}
}

type scalarConjugate struct {
	untuned
	machine *batch.Machine
	slots   []int32
	nodes   []graph.NodeID
	powers  []float64 // 0 for a beta
	stuck   *Tally
}

func (s *scalarConjugate) Update(c *Chain) {
	s.machine.Load(c.State)
	first, second := s.machine.Out(0), s.machine.Out(1)
	for i, slot := range s.slots {
		a, b, u := first[i], second[i], math.NaN()
		switch {
		case !(a > 0 && b > 0 && a+b <= math.MaxFloat64):
		case s.powers[i] == 0:
			u = c.Rand.LogitBeta(a, b)
		case a >= 1:
			u = vec.Log1(c.Rand.Gamma(a)/b) / s.powers[i]
		default:
			u = (c.Rand.LogGamma(a) - vec.Log1(b)) / s.powers[i]
		}
		if isFinite(u) {
			c.State[slot] = u
		} else {
			c.Note(s.stuck, s.nodes[i])
		}
	}
}

func (p *Planner) matchCharts(group *Group, target *symbolic.Target, terms []symbolic.Term) *Move {
	position, scratch := map[graph.Ref]int{}, 0
	var natural []graph.Ref
	for _, id := range group.Nodes {
		chart := p.Model.Chart(id)
		for _, statistic := range chart.Conjugate.Statistics {
			position[statistic], natural = len(natural), append(natural, graph.Zero)
		}
		scratch = max(scratch, chart.Scratch)
	}
	for _, term := range terms {
		k, known := position[term.Basis]
		if !known {
			return nil
		}
		natural[k] = target.Weight(term)
	}
	program, slots := batch.Compile(p.Graph, batch.Spec{Outputs: [][]graph.Ref{natural}}), p.Slots(group.Coords)
	name := "conjugate " + p.Model.Chart(group.Nodes[0]).Conjugate.Name
	return &Move{Groups: []*Group{group}, Sampler: name, Reason: "its prior and every child keep that form", Start: func(c *Chain) Update {
		return &chartConjugate{
			machine: program.NewMachine(nil), slots: slots, nodes: group.Nodes, stuck: c.stuckTally(group.Nodes[0]),
			coords: make([]float64, len(slots)), context: graph.Context{Rand: c.Rand, Scratch: make([]float64, scratch)},
		}
	}}
}

type chartConjugate struct {
	untuned
	machine *batch.Machine
	slots   []int32
	nodes   []graph.NodeID
	coords  []float64
	context graph.Context
	stuck   *Tally
}

func (s *chartConjugate) Update(c *Chain) {
	s.machine.Load(c.State)
	natural, slots := s.machine.Out(0), s.slots
	for _, id := range s.nodes {
		chart := c.Model.Chart(id)
		coords, statistics := s.coords[:len(chart.Coords)], len(chart.Conjugate.Statistics)
		if chart.Conjugate.Draw(&s.context, coords, natural[:statistics]) && isFinite(vec.Sum(coords)) {
			scatter(c.State, slots, coords)
		} else {
			c.Note(s.stuck, id)
		}
		natural, slots = natural[statistics:], slots[len(coords):]
	}
}

func scatter(state []float64, slots []int32, values []float64) {
	for i, v := range values {
		state[slots[i]] = v
	}
}
