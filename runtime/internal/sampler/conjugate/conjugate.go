// Package conjugate draws nodes straight from their full conditionals, where those are gamma, beta, normal or
// the family of a chart such as the Dirichlet or Wishart.
//
// It applies when the collected terms of the Markov blanket are linear in that family's sufficient statistics:
//
//	log p(x | rest) = sum of natural[k] * statistic[k](x) + constant.
//
// The form is read off the density itself, so every child is taken into account, and a user's own prior counts
// like any other. Each draw is a Gibbs step, and so leaves the posterior invariant.
package conjugate

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan claims the groups whose conditional can be drawn exactly.
func Plan(p *planner.Planner) {
	var gaussian []*planner.Group
	claim := func(group *planner.Group) bool {
		if p.MayBeNormal(group) {
			gaussian = append(gaussian, group)
			return true
		}
		move := formOf(p, group, p.BlanketOf(group).Terms)
		if move != nil {
			p.Claim(move)
		}
		return move != nil
	}
	for _, group := range p.Open() {
		if group.Discrete() || claim(group) {
			continue
		}
		parts := []*planner.Group{group}
		if len(group.Nodes) > 1 && len(group.Nodes) <= planner.MostSplitNodes && slices.ContainsFunc(group.Nodes, func(id graph.NodeID) bool { return isConjugateAlone(p, id) }) {
			parts = slices.DeleteFunc(p.Split(group, func(id graph.NodeID) int { return int(id) }), claim)
		}
		for _, part := range parts {
			part.Refuse("not conjugate")
		}
	}
	claimGaussian(p, gaussian)
}

// Applies reports whether the group's full conditional may be one that can be drawn exactly. Of a long
// blanket it reads only the ends.
func Applies(p *planner.Planner, group *planner.Group) bool {
	sum := p.BlanketOf(group).Terms
	if ends := planner.ProbedTerms; len(sum) > 8*ends {
		sum = slices.Concat(sum[:ends], sum[len(sum)-ends:])
	}
	return p.MayBeNormal(group) || formOf(p, group, sum) != nil
}

func isConjugateAlone(p *planner.Planner, id graph.NodeID) bool {
	alone := &planner.Group{Relation: p.Model.RelationOf(id), Nodes: []graph.NodeID{id}, Coords: p.Model.Chart(id).Coords}
	return Applies(p, alone)
}

// formOf returns an exact draw of the group from a gamma, beta or charted family, or nil if the
// conditional that sum gives has another form.
func formOf(p *planner.Planner, group *planner.Group, sum []graph.Term) (move *planner.Move) {
	match, charted := matchScalars, p.Model.Chart(group.Nodes[0]).Conjugate != nil
	var statistics []graph.Ref
	if charted {
		match, sum = matchCharts, slices.Clone(sum)
		for _, id := range group.Nodes {
			chart := p.Model.Chart(id)
			if chart.Conjugate == nil {
				return nil
			}
			if !chart.Conjugate.OfCoords {
				sum = append(sum, graph.Term{Coef: -1, Ref: chart.LogJacobian})
			}
			statistics = append(statistics, chart.Conjugate.Statistics...)
		}
	}
	if !charted && hasRoutine(p.Graph, sum) {
		return nil
	}
	// A few terms are usually enough to rule a large group out.
	const sample = planner.ProbedTerms
	attempts := [][]graph.Term{sum}
	if len(sum) > 8*sample && !charted {
		attempts = [][]graph.Term{sum[:sample], sum[len(sum)-sample:], sum}
	}
	for _, sum := range attempts {
		p.Graph.Scratch(func() {
			target := symbolic.NewTarget(p.Graph, group.Coords)
			target.KeepWhole(statistics)
			terms := target.Collect(sum)
			move = match(p, group, target, terms)
			if move == nil {
				if terms, ok := target.SplitCases(terms, 3*len(group.Coords)+len(statistics)); ok {
					move = match(p, group, target, terms)
				}
			}
		})
		if move == nil {
			break
		}
	}
	return move
}

// hasRoutine reports whether some term is the result of a routine, as a sum over states is. It has no conjugate
// form, and it may hide most of the model.
func hasRoutine(g *graph.Graph, sum []graph.Term) bool {
	return slices.ContainsFunc(sum, func(term graph.Term) bool { return g.Op(term.Ref) == graph.OpElement })
}

// A scalarForm is the log density linear u + decay exp(power u), in which
// exp(power u) is gamma, or linear u + up softplus(u) + down softplus(-u), in
// which the inverse logit of u is beta.
type scalarForm struct {
	linear, decay, up, down graph.Ref
	power                   float64
}

func matchScalars(p *planner.Planner, group *planner.Group, target *symbolic.Target, terms []symbolic.Term) *planner.Move {
	g := p.Graph
	if len(terms) > 3*len(group.Coords) {
		return nil
	}
	position := graph.Positions(group.Coords)
	forms := make([]scalarForm, len(group.Coords))
	for _, term := range terms {
		op, u, shift, scale := g.Op(term.Basis), term.Basis, 0.0, 1.0
		if op == graph.OpExp || op == graph.OpSoftplus {
			shift, scale, u = g.Unwrap(g.Operands(u)[0])
		}
		if g.Op(u) != graph.OpInput {
			return nil
		}
		switch form, weight := &forms[position.Get(u)-1], target.Weight(term); {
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
		powers[i] = form.power
		switch {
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
	slots, nodes := p.Slots(group.Coords), p.OwnersOf(group.Coords)
	exposeScalars(p, group, program, powers)
	return exactDraw(group, name, func(c *sampler.Chain) sampler.Update {
		var relaxations []relaxation
		if len(slots) <= planner.MostRelaxed {
			relaxations = make([]relaxation, len(slots))
		}
		return &scalarConjugate{Gibbs: c.NewGibbs(program, slots, nodes), relaxations: relaxations, powers: powers}
	})
}

type scalarConjugate struct {
	sampler.Gibbs
	// relaxations is nil for a large group.
	relaxations []relaxation
	powers      []float64 // 0 for a beta
}

func (s *scalarConjugate) Update(c *sampler.Chain) {
	s.Machine.Load(c.State)
	first, second := s.Machine.Out(0), s.Machine.Out(1)
	for i, slot := range s.Slots {
		a, b, u := first[i], second[i], math.NaN()
		pull := 0.0
		if s.relaxations != nil {
			pull = s.relaxations[i].due(c, c.State[slot])
		}
		switch {
		case !(a > 0 && b > 0 && a+b <= math.MaxFloat64):
		case s.powers[i] == 0:
			u = c.Rand.LogitBeta(a, b)
		case pull != 0 && a >= leastRelaxedShape:
			logRate := vec.Log1(b)
			u = (overshootGamma(c.Rand, s.powers[i]*c.State[slot]+logRate, a, pull) - logRate) / s.powers[i]
		case a >= 1:
			u = vec.Log1(c.Rand.Gamma(a)/b) / s.powers[i]
		default:
			u = (c.Rand.LogGamma(a) - vec.Log1(b)) / s.powers[i]
		}
		s.Set(c, i, u)
	}
}

func (s *scalarConjugate) Persist(c *persist.Codec) {
	for i := range s.relaxations {
		s.relaxations[i].Persist(c)
	}
}

func matchCharts(p *planner.Planner, group *planner.Group, target *symbolic.Target, terms []symbolic.Term) *planner.Move {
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
	exposeCharts(p, group, program)
	name := "conjugate " + p.Model.Chart(group.Nodes[0]).Conjugate.Name
	return exactDraw(group, name, func(c *sampler.Chain) sampler.Update {
		return &chartConjugate{
			machine: c.NewMachine(program), slots: slots, nodes: group.Nodes, stuck: c.StuckTally(group.Nodes[0]),
			coords: make([]float64, len(slots)), context: graph.Context{Rand: c.Rand, Scratch: make([]float64, scratch)},
		}
	})
}

type chartConjugate struct {
	sampler.Untuned
	machine *batch.Machine
	slots   []int32
	nodes   []graph.NodeID
	coords  []float64
	context graph.Context
	stuck   *sampler.Tally
}

func (s *chartConjugate) Update(c *sampler.Chain) {
	s.machine.Load(c.State)
	natural, slots := s.machine.Out(0), s.slots
	for _, id := range s.nodes {
		chart := c.Model.Chart(id)
		coords, statistics := s.coords[:len(chart.Coords)], len(chart.Conjugate.Statistics)
		if chart.Conjugate.Draw(&s.context, coords, natural[:statistics]) && sampler.IsFinite(vec.Sum(coords)) {
			sampler.Scatter(c.State, slots, coords)
		} else {
			c.Note(s.stuck, id)
		}
		natural, slots = natural[statistics:], slots[len(coords):]
	}
}

func exactDraw(group *planner.Group, name string, start sampler.Starter) *planner.Move {
	return &planner.Move{
		Groups: []*planner.Group{group}, Sampler: name, Reason: "its prior and every child keep that form",
		Variants: []string{name}, Exact: true, Free: true, Start: start,
	}
}
