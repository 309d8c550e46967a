package discrete

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// PlanSummingOut takes independent latent classes out of the joint density.
// The later rules then sample the rest from its marginal, and the classes are
// drawn afresh at the end of each sweep.
func PlanSummingOut(p *planner.Planner) {
	for _, group := range slices.Backward(p.Open()) {
		if !group.Discrete() || len(group.Coords) < planner.LeastRepeats ||
			p.ValueCount(group.Coords) > planner.MostSummedValues || !p.IsSeparable(group) || !hasOnlyObservedChildren(p, group) {
			continue
		}
		parents, distinct := continuousNeighbours(p, group), 0
		if len(parents) == 0 {
			continue
		}
		sample := group.Coords[:min(len(group.Coords), planner.ProbedSums)]
		p.Graph.Scratch(func() {
			sums := summedDensities(p, sample)
			slices.Sort(sums)
			distinct = len(slices.Compact(sums))
		})
		repeats := distinct*planner.LeastRepeats <= len(sample) && len(planner.Coords(parents))*planner.LeastRepeats <= len(group.Coords)
		if distinct == 0 || !repeats && (p.ValueCount(group.Coords) > 2 || !slices.ContainsFunc(parents, func(parent *planner.Group) bool { return !conjugate.Applies(p, parent) })) {
			continue
		}
		sums := summedDensities(p, group.Coords)
		if sums == nil {
			continue
		}
		p.ClaimLast(&planner.Move{
			Groups: []*planner.Group{group}, Start: enumerateBlanket(p, group.Coords),
			Sampler: "enumeration", Reason: "few possible values; summed out while the rest move", SingleSite: true,
		})
		p.Replace(p.BlanketOf(group).Terms, sums)
	}
}

func hasOnlyObservedChildren(p *planner.Planner, group *planner.Group) bool {
	target := symbolic.NewTarget(p.Graph, group.Coords)
	for _, other := range p.Groups {
		for _, id := range other.Nodes {
			if node := p.Model.Nodes[id]; other != group && (target.Varies(node.LogDensity) || target.Varies(node.Valid)) {
				return false
			}
		}
	}
	return true
}

// continuousNeighbours returns the open continuous groups that share a term with group.
func continuousNeighbours(p *planner.Planner, group *planner.Group) []*planner.Group {
	var neighbours []*planner.Group
	for _, r := range p.Graph.Ancestors(p.BlanketOf(group).Roots()) {
		if _, owner := p.Owner(r); owner != nil && !owner.Discrete() && owner.Claim() == nil && !slices.Contains(neighbours, owner) {
			neighbours = append(neighbours, owner)
		}
	}
	return neighbours
}

// summedDensities builds each coordinate's terms with the coordinate summed
// out. It returns nil if any value's density could fail to be a number.
func summedDensities(p *planner.Planner, coords []graph.Ref) []graph.Ref {
	g := p.Graph
	target := symbolic.NewTarget(g, coords)
	blankets, sums := make([][]graph.Term, len(coords)), slices.Repeat([]graph.Ref{graph.NegInf}, len(coords))
	for i := range blankets {
		blankets[i] = p.Blanket(coords[i : i+1]).Terms
	}
	for k := range int(p.ValueCount(coords)) {
		rewrite := g.NewRewrite()
		rewrite.Only = target.Varies
		for i, u := range coords {
			value := g.Range(u).Lo + float64(k)
			if value > g.Range(u).Hi {
				continue
			}
			rewrite.Replace(u, graph.Const(value))
			terms := slices.Clone(blankets[i])
			for j := range terms {
				terms[j].Ref = rewrite.Of(terms[j].Ref)
			}
			if slices.ContainsFunc(terms, func(t graph.Term) bool { return isImpossible(g, t.Ref) }) {
				continue
			}
			density := g.Flatten(g.Linear(0, terms...))
			if !g.Range(density).Finite {
				return nil
			}
			sums[i] = g.LogAddExp(sums[i], density)
		}
	}
	return sums
}

func isImpossible(g *graph.Graph, density graph.Ref) bool {
	if g.Op(density) != graph.OpLinear {
		return density == graph.NegInf
	}
	offset, coefs := g.Coefs(density)
	for k, operand := range g.Operands(density) {
		if coefs[k] > 0 && g.Range(operand).Hi == math.Inf(-1) {
			return true
		}
	}
	return math.IsInf(offset, -1)
}
