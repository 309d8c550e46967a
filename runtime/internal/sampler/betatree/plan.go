// Package betatree samples shares that are split in two again and again, each fraction with a Beta prior, as in
// the multiresolution hazard model (Bouman, Dukic and Meng, 2005).
//
// Where the likelihood is a sum of events * log(share) - exposure * share, each split has the full conditional
//
//	R^(a-1) (1-R)^(b-1) exp(-tilt R),
//
// and is drawn by rejection. The splits, their parents and their neighbours in the likelihood then move together by
// NUTS, with the splits standardised. That is a change of variables with its Jacobian, so a poor standardisation
// costs speed and never accuracy.
package betatree

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A treeBlock is the Beta trees of one or more statements, with the nodes that hold them back.
type treeBlock struct {
	trees []*planner.Group
	// smooth lists the continuous groups that move with the trees, and whole the discrete parents.
	smooth, whole []*planner.Group
	// splits lists the free splits, and depths the level of each.
	splits []graph.Split
	depths []int
	// parents lists the coordinates of smooth and whole that the splits' priors depend on.
	parents []graph.Ref
	// likelihood is what the splits change, other than their own priors.
	likelihood []graph.Term
	// reduced is their sum with like terms collected, so that the rows are read only once.
	reduced     []graph.Term
	inReduction graph.NodeMap[bool]
}

// Plan claims Beta trees with their parents and their neighbours in the likelihood.
func Plan(p *planner.Planner) {
	var trees []*planner.Group
	for _, group := range p.Open() {
		switch {
		case p.Model.Chart(group.Nodes[0]).Tree == nil:
		case slices.ContainsFunc(group.Nodes, func(id graph.NodeID) bool { return p.Model.Bounds(id).Kind != graph.Unbounded }):
			group.Refuse("the shares have limits")
		case p.IsSmooth(group):
			trees = append(trees, group)
		}
	}
	if len(trees) > 0 {
		claimTrees(p, newTreeBlock(p, trees))
	}
}

func newTreeBlock(p *planner.Planner, trees []*planner.Group) *treeBlock {
	b := &treeBlock{trees: trees}
	var nodes []graph.NodeID
	var priors []graph.Ref
	for _, group := range trees {
		nodes = append(nodes, group.Nodes...)
	}
	for _, id := range nodes {
		for v, split := range p.Model.Chart(id).Tree.Splits {
			if split.Logit != graph.Zero {
				b.splits, b.depths, priors = append(b.splits, split), append(b.depths, depthOf(v)), append(priors, split.Size, split.Centre)
			}
		}
	}
	b.likelihood = beyondPriors(p, nodes)
	isParent := map[*planner.Group]bool{}
	var near []graph.Ref
	for _, u := range p.Graph.Ancestors(priors) {
		if owner := p.GroupAt(u); owner != nil {
			isParent[owner], near = true, append(near, u)
		}
	}
	findNeighbours(p, b, isParent, p.Blanket(append(planner.Coords(trees), near...)))
	b.parents = slices.DeleteFunc(near, func(u graph.Ref) bool {
		return !slices.Contains(b.smooth, p.GroupAt(u)) && !slices.Contains(b.whole, p.GroupAt(u))
	})
	target := symbolic.NewTarget(p.Graph, planner.Coords(slices.Concat(trees, b.smooth, b.whole)))
	b.reduced = []graph.Term{{Coef: 1, Ref: target.Total(target.Collect(b.likelihood))}}
	for _, term := range b.likelihood {
		b.inReduction.Set(term.Ref, true)
	}
	// A tree that shapes another's prior has no standard form.
	if slices.ContainsFunc(trees, func(group *planner.Group) bool { return isParent[group] }) {
		b.splits = nil
	}
	return b
}

// beyondPriors returns the terms that the nodes' coordinates change, less the nodes' own densities.
func beyondPriors(p *planner.Planner, nodes []graph.NodeID) []graph.Term {
	var coords []graph.Ref
	own := map[graph.Ref]bool{}
	for _, id := range nodes {
		chart := p.Model.Chart(id)
		coords, own[chart.LogJacobian], own[p.Model.Nodes[id].LogDensity] = append(coords, chart.Coords...), true, true
	}
	return slices.DeleteFunc(p.Blanket(coords).Terms, func(term graph.Term) bool { return own[term.Ref] })
}

// findNeighbours adds the open groups that share a term with shared. The scales of random
// effects stay out, since they would bring a funnel, and so do groups with an exact normal draw.
func findNeighbours(p *planner.Planner, b *treeBlock, isParent map[*planner.Group]bool, shared *planner.Blanket) {
	near, isScale := p.Neighbours(nil, shared.Roots()), map[*planner.Group]bool{}
	for _, group := range p.Groups {
		for _, f := range p.Families(group) {
			for _, u := range f.Scales {
				isScale[p.GroupAt(u)] = true
			}
		}
	}
	for _, group := range p.Open() {
		switch {
		case !slices.Contains(near, group) || p.Model.Chart(group.Nodes[0]).Tree != nil:
		case group.Discrete():
			if isParent[group] && len(group.Coords) <= planner.MostTreeParents && p.ValueCount(group.Coords) > 2 && !group.Relation.Distribution.Unordered {
				b.whole = append(b.whole, group)
			}
		case len(group.Coords) <= planner.MostTreeNeighbours && !isScale[group] && !p.MayBeNormal(group) && p.IsSmooth(group):
			b.smooth = append(b.smooth, group)
		}
	}
}

func claimTrees(p *planner.Planner, b *treeBlock) {
	if len(b.splits) == 0 {
		for _, group := range b.trees {
			group.Refuse("one tree shapes the prior of another")
		}
		return
	}
	plan := &treePlan{reference: planReference(p, b), joint: planStandardised(p, b)}
	for _, group := range b.trees {
		redraws := lists.Map(group.Nodes, func(id graph.NodeID) sampler.Starter { return planSplits(p, b, id) })
		if slices.ContainsFunc(redraws, func(start sampler.Starter) bool { return start == nil }) {
			plan.addSlices(slice.Sweep(p, group))
		} else {
			plan.splits = append(plan.splits, redraws...)
		}
	}
	for _, group := range slices.Concat(b.smooth, b.whole) {
		plan.addSlices(slice.Sweep(p, group))
	}
	for _, u := range b.parents {
		if p.Graph.Range(u).Integer || len(b.parents) <= 2*planner.MostTreeParents {
			plan.parents = append(plan.parents, planParent(p, b, u))
		}
	}
	reason := "all move together, with the splits standardised"
	if len(plan.splits) > 0 {
		reason = "each split is drawn from events and exposure by bin; then " + reason
	}
	p.Claim(&planner.Move{Groups: slices.Concat(b.trees, b.smooth, b.whole), Sampler: "Beta tree", Reason: reason, Start: plan.start})
}
