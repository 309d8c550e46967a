// Package exchange samples nodes whose sum is fixed, as by an observed dsum or the size of a latent dmulti.
//
// None of them can move alone. With A x = b for the fixed sums, it picks a direction d with A d = 0, without regard
// to the state, and slice samples the distance along it. That keeps every sum and leaves the posterior invariant,
// as in hit-and-run. For whole numbers the directions are whole combinations of a basis of the lattice A d = 0.
package exchange

import (
	"maps"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// Word asks for this sampler in `sample ... by`.
const Word = "exchange"

// An equation says that a weighted sum of expressions never changes.
type equation struct {
	node  graph.NodeID
	terms map[graph.Ref]float64
}

// Plan claims the nodes whose sum is fixed, as by an observed dsum or
// the size of a latent dmulti. No coordinate of theirs can move alone.
func Plan(p *planner.Planner) {
	equations := equations(p)
	if len(equations) == 0 {
		return
	}
	systems := systemsOf(p, equations)
	tied := map[graph.NodeID]int{}
	var starters []sampler.Starter
	for _, system := range systems {
		for _, id := range system.nodes {
			tied[id] = 1
		}
		if start := exchangeWithin(p, system); start != nil {
			starters = append(starters, start)
		}
	}
	move := &planner.Move{Sampler: "exchange", Constrained: true, Reason: "their sum is fixed, so they must move together", Start: sampler.InTurn(starters)}
	for _, group := range slices.Clone(p.Groups) {
		if !slices.ContainsFunc(group.Nodes, func(id graph.NodeID) bool { return tied[id] == 1 }) {
			continue
		}
		for _, part := range p.Split(group, func(id graph.NodeID) int { return tied[id] }) {
			if tied[part.Nodes[0]] == 1 {
				move.Groups = append(move.Groups, part)
			}
		}
	}
	p.Claim(move)
}

// equations finds the equalities that the factors impose. One that no sampler can keep is a fault.
func equations(p *planner.Planner) []equation {
	var equations []equation
	reported := map[int32]bool{}
	for _, id := range p.Factors {
		for _, sides := range equalities(p, id) {
			e := equation{id, map[graph.Ref]float64{}}
			for _, term := range sides {
				expand(p, e.terms, term)
			}
			maps.DeleteFunc(e.terms, func(_ graph.Ref, coef float64) bool { return coef == 0 })
			switch relation := p.Model.Nodes[id].Relation; {
			case len(e.terms) == 0:
			case isSumOfSummands(p, e):
				equations = append(equations, e)
			case reported[relation]:
			case fixesSum(p.Model, id):
				reported[relation] = true
				p.Faults.Errorf(p.Model.RelationOf(id).Pos, "%s fixes a sum whose terms are not plain stochastic nodes, and no sampler can keep that sum", p.Model.Name(id)).
					WithCure("Give each unknown term a distribution of its own, or observe the sum with a little error, through dnorm or dinterval.")
			case len(e.terms) > 1:
				reported[relation] = true
				p.Warnings = append(p.Warnings, *diag.Warningf(p.Model.RelationOf(id).Pos, "%s imposes an equality on several unknowns, which are updated one at a time and so may never move", p.Model.Name(id)).
					WithCure("Check that they change within each chain. If not, define one of them from the others with <-, or allow the equality a little error."))
			}
		}
	}
	return equations
}

// fixesSum reports whether the node holds unknowns to a sum. Observed counts only say what their total is, however that is computed.
func fixesSum(m *graph.Model, id graph.NodeID) bool {
	d := m.Distribution(id)
	return d.SumOfArgs || d.FixedTotal && m.Chart(id) != nil
}

// equalities returns the sums that must be 0 for the node to be possible.
func equalities(p *planner.Planner, id graph.NodeID) [][]graph.Term {
	g, density := p.Graph, p.Model.Nodes[id].LogDensity
	if density.IsConst() {
		return nil
	}
	if p.Model.Distribution(id).SumOfArgs {
		value := p.Model.Value(id)
		sums := lists.Map(value, func(cell graph.Ref) []graph.Term { return []graph.Term{{Coef: -1, Ref: cell}} })
		for i, cell := range p.Model.ArgCells(id) {
			sums[i%len(sums)] = append(sums[i%len(sums)], graph.Term{Coef: 1, Ref: cell})
		}
		return sums
	}
	var sums [][]graph.Term
	var search func(r graph.Ref, depth int)
	search = func(r graph.Ref, depth int) {
		switch op, operands := g.Op(r), g.Operands(r); {
		case op == graph.OpLinear && depth < 2:
			for _, operand := range operands {
				search(operand, depth+1)
			}
		case (op == graph.OpNeedPositive || op == graph.OpLog) && g.IsEquality(operands[0]):
			sides := g.Operands(operands[0])
			sums = append(sums, []graph.Term{{Coef: 1, Ref: sides[0]}, {Coef: -1, Ref: sides[1]}})
		}
	}
	search(density, 0)
	return sums
}

// expand adds term to sum, looking through sums.
func expand(p *planner.Planner, sum map[graph.Ref]float64, term graph.Term) {
	parts := p.Graph.Summands(term.Ref)
	for _, part := range parts {
		expand(p, sum, graph.Term{Coef: term.Coef * part.Coef, Ref: part.Ref})
	}
	if parts == nil && !term.Ref.IsConst() {
		sum[term.Ref] += term.Coef
	}
}

func isSumOfSummands(p *planner.Planner, e equation) bool {
	for r := range e.terms {
		if s, ok := summandOf(p.Graph, r); !ok || p.GroupAt(s.coord) == nil {
			return false
		}
	}
	return true
}

// A system is equations that share nodes, with those nodes.
type system struct {
	equations []equation
	nodes     []graph.NodeID
}

func systemsOf(p *planner.Planner, equations []equation) []*system {
	nodesOf := make([][]graph.NodeID, len(equations))
	equationsOf := map[graph.NodeID][]int{}
	for i, e := range equations {
		for _, r := range slices.Sorted(maps.Keys(e.terms)) {
			s, _ := summandOf(p.Graph, r)
			id, _ := p.Owner(s.coord)
			nodesOf[i], equationsOf[id] = append(nodesOf[i], id), append(equationsOf[id], i)
		}
	}
	var systems []*system
	taken := make([]bool, len(equations))
	for first := range equations {
		s := &system{}
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			if taken[queue[0]] {
				continue
			}
			taken[queue[0]], s.equations = true, append(s.equations, equations[queue[0]])
			for _, id := range nodesOf[queue[0]] {
				if equationsOf[id] != nil {
					s.nodes, queue = append(s.nodes, id), append(queue, equationsOf[id]...)
					delete(equationsOf, id)
				}
			}
		}
		if len(s.nodes) > 0 {
			systems = append(systems, s)
		}
	}
	return systems
}
