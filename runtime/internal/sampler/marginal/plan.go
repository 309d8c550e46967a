// Package marginal sums finite states out of the posterior by variable elimination, and draws them jointly.
//
// It applies to whole numbers with few values whose terms link them as chains, trees or anything not much
// wider: hidden Markov and capture-recapture models, pedigrees, latent classes. The other nodes then move under
//
//	p(theta | y) = sum over z of p(theta, z | y),
//
// and z is drawn from p(z | theta, y), forwards and then backwards, whenever something reads it. Together these
// are a draw from the joint posterior (Liu, 1994). Where summing out would not pay, z is still drawn jointly,
// which is a Gibbs step.
package marginal

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan claims each linked set of finite states that it can eliminate, or else each of its statements that it can.
func Plan(p *planner.Planner) {
	finite := slices.DeleteFunc(p.Open(), func(group *planner.Group) bool {
		return !group.Discrete() || p.ValueCount(group.Coords) > planner.MostStateValues
	})
	for _, set := range p.Linked(finite) {
		if claim(p, set) || len(set) == 1 {
			continue
		}
		for _, group := range set {
			claim(p, []*planner.Group{group})
		}
	}
}

func claim(p *planner.Planner, groups []*planner.Group) bool {
	coords := planner.Coords(groups)
	blanket := p.BlanketOf(groups[0])
	if len(groups) > 1 {
		blanket = p.Blanket(coords)
	}
	parameters, maySum := p.MaySumOut(groups, blanket)
	// Exact draws given the states are much cheaper than gradients, so they may win despite their slower mixing.
	doubtful := maySum && mostlyConjugate(p, parameters)
	if doubtful && blanket.Size > planner.LargestContest {
		maySum, doubtful = repeats(p, coords), false
	}
	// Enumeration draws independent states as well, and sooner.
	independent := len(groups) == 1 && p.IsSeparable(groups[0])
	if independent && !maySum {
		return false
	}
	return p.Graph.Try(func() bool {
		varying, free := withoutFreeParts(p.Graph, coords, blanket)
		c := eliminate(p.Graph, coords, varying)
		if c == nil {
			return false
		}
		sums := c.separateSums(p.Graph)
		summed := maySum && p.SuitsNeighbours(blanket, slices.Concat(c.weights, c.certain, planner.RefsOf(free)), sums == nil)
		if independent && !summed {
			return false
		}
		program := batch.Compile(p.Graph, batch.Spec{Outputs: [][]graph.Ref{c.weights}})
		p.Expose(coords, func(state []float64) float64 {
			return c.logWeight(program.Loaded(state).Out(0), state) + vec.Sum(p.Graph.At(state).Values(c.certain))
		})
		move := &planner.Move{Groups: groups, Sampler: "joint draw", Reason: "finite states that can be eliminated in turn", Start: c.starter(program, groups[0].Nodes[0])}
		if !summed {
			move.Variants = []string{"states drawn jointly"}
			p.Claim(move)
			return true
		}
		if sums == nil && len(c.weights) > 0 {
			sums = []graph.Term{{Coef: 1, Ref: p.Graph.Call(c.routine(coords[0]), c.weights)[0]}}
		}
		move.Sampler, move.Reason = "summed out", "finite states, drawn jointly when they are needed"
		move.Variants = []string{"states summed out"}
		p.SumOut(move, blanket, slices.Concat(sums, planner.TermsOf(c.certain), free))
		if doubtful && len(c.outcomeOf)*planner.LeastRepeats > len(coords) {
			p.Contest(move)
		}
		return true
	})
}

func mostlyConjugate(p *planner.Planner, groups []*planner.Group) bool {
	exact := slices.DeleteFunc(slices.Clone(groups), func(group *planner.Group) bool { return !conjugate.Applies(p, group) })
	return 2*len(planner.Coords(exact)) >= len(planner.Coords(groups))
}

// repeats reports whether the first few states have far fewer distinct histories than there are states.
func repeats(p *planner.Planner, coords []graph.Ref) (repeated bool) {
	coords = coords[:min(len(coords), planner.ProbedStates)]
	p.Graph.Scratch(func() {
		c := eliminate(p.Graph, coords, p.Blanket(coords))
		repeated = c != nil && len(c.outcomeOf)*planner.LeastRepeats <= len(coords)
	})
	return repeated
}

// withoutFreeParts takes out of each term the summands that no state changes. Such a summand can be so large, as the
// log of a value under a tiny shape is, that it would round away the differences between the states.
func withoutFreeParts(g *graph.Graph, coords []graph.Ref, blanket *planner.Blanket) (varying *planner.Blanket, free []graph.Term) {
	target := symbolic.NewTarget(g, coords)
	var kept, taken []graph.Term
	var split func(term graph.Term)
	split = func(term graph.Term) {
		switch {
		case !target.Varies(term.Ref):
			taken = append(taken, term)
		case g.Op(term.Ref) != graph.OpLinear || term.Coef != 1:
			kept = append(kept, term)
		default:
			offset, coefs := g.Coefs(term.Ref)
			kept = append(kept, graph.Term{Coef: 1, Ref: graph.Const(offset)})
			for k, operand := range g.Operands(term.Ref) {
				split(graph.Term{Coef: coefs[k], Ref: operand})
			}
		}
	}
	varying = &planner.Blanket{Terms: slices.Clone(blanket.Terms), Size: blanket.Size}
	for i, term := range blanket.Terms {
		kept, taken = kept[:0], taken[:0]
		split(graph.Term{Coef: 1, Ref: term.Ref})
		if len(taken) > 0 {
			varying.Terms[i].Ref = g.Linear(0, kept...)
			free = append(free, graph.Term{Coef: term.Coef, Ref: g.Linear(0, taken...)})
		}
	}
	return varying, free
}

// eliminate returns the sum of a blanket's density over coords, or nil if it is too large.
func eliminate(g *graph.Graph, coords []graph.Ref, blanket *planner.Blanket) *circuit {
	t := newTree(g, coords, blanket)
	if t == nil {
		return nil
	}
	tables := explore(t, planner.EliminationWork(blanket))
	if tables == nil {
		return nil
	}
	c, size := newCircuit(t, tables), 0
	for _, u := range coords {
		size += planner.ChoicesOfState(g.Range(u))
	}
	if len(c.outcomeOf) > max(size, planner.SmallCircuit) {
		return nil
	}
	return c
}

// separateSums writes each independent switch's sum as an expression, log(exp(a) + exp(b)), so that a node near one
// switch shares no term with those near another. It returns nil for any other circuit, or if a weight could be infinite.
func (c *circuit) separateSums(g *graph.Graph) (sums []graph.Term) {
	if len(c.roots) < len(c.choiceEnds) || len(c.outcomeOf) > 2*len(c.roots) ||
		slices.ContainsFunc(c.weights, func(weight graph.Ref) bool { return !g.Range(weight).Finite }) {
		return nil
	}
	for _, l := range c.layers {
		sum := graph.NegInf
		for choice := range l.choices {
			own := weightsOf(c, c.weights, &l, choice)
			sum = g.LogAddExp(sum, g.Add(own[0], own[1]))
		}
		sums = append(sums, graph.Term{Coef: l.uses, Ref: sum})
	}
	return sums
}
