// Package hmc moves linked continuous nodes together by the no-U-turn sampler (Hoffman and Gelman, 2014).
//
// It applies where the joint conditional is smooth in every coordinate of the block. The gradient is built from
// the graph as further expressions. Random effects are standardised as far as warm-up finds best, which is a
// change of variables with its Jacobian. All tuning stops with warm-up, so later steps keep the posterior invariant.
package hmc

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

// Plan moves linked smooth groups together by NUTS. Groups that have
// an exact draw keep it, and join in as well where they would hold the others back.
func Plan(p *planner.Planner) {
	members, gaps := smoothGroups(p, slices.DeleteFunc(p.Open(), (*planner.Group).Discrete))
	members = adopt(p, members)
	for _, block := range p.Linked(members) {
		open := slices.DeleteFunc(slices.Clone(block), func(group *planner.Group) bool { return group.Claim() != nil })
		if len(open) == 0 {
			continue
		}
		if len(block) == 1 && block[0].Override == nil && p.IsSeparable(block[0]) {
			continue
		}
		claimHamiltonian(p, block, open, gaps)
	}
}

// adopt adds the conjugate groups that members are strongly tied to: the scales
// of their random effects, and normal groups whose mean they shape.
func adopt(p *planner.Planner, members []*planner.Group) []*planner.Group {
	limit := max(planner.MostAdopted, len(planner.Coords(members)))
	try := func(group *planner.Group) {
		if group != nil && group.IsExact() && group.Override == nil && len(group.Coords) <= limit &&
			p.Model.Chart(group.Nodes[0]).Conjugate == nil && !slices.Contains(members, group) && p.IsSmooth(group) {
			members = append(members, group)
		}
	}
	open := slices.Clone(members)
	isOpen := func(u graph.Ref) bool { return slices.Contains(open, p.GroupAt(u)) }
	shaped := map[*planner.Move]bool{}
	for _, group := range p.Groups {
		block := group.NormalBlock()
		if block == nil {
			continue
		}
		if _, known := shaped[block]; !known {
			shaped[block] = slices.ContainsFunc(block.MeanParts, isOpen)
		}
		if shaped[block] {
			try(group)
		}
	}
	for queue := 0; queue != len(members); queue++ { // members grows meanwhile
		for _, f := range p.Families(members[queue]) {
			for _, u := range f.Scales {
				try(p.GroupAt(u))
			}
		}
	}
	return members
}

func claimHamiltonian(p *planner.Planner, block, open []*planner.Group, gaps []gap) {
	// The largest group comes first, so that each part of a large model reads few of its coordinates.
	sorted := slices.SortedStableFunc(slices.Values(block), func(a, b *planner.Group) int { return cmp.Compare(len(b.Coords), len(a.Coords)) })
	coords := planner.Coords(sorted)
	p.ForgetBlankets()
	blanket := p.Blanket(coords)
	plan := &hamiltonianPlan{slots: p.Slots(coords), node: open[0].Nodes[0], threads: p.Threads, alone: len(block) == p.Moving()}

	if blanket.Size < planner.LargestSwept {
		plan.sweep, plan.sweepPeriod = slice.OccasionalSweeps(p, open)
	}
	isOutside := func(u graph.Ref) bool { return !slices.Contains(block, p.GroupAt(u)) }
	gaps = lists.Filter(gaps, func(s gap) bool { return !isOutside(s.upper) })
	var families []*planner.Family
	for _, group := range block {
		group.InTrajectory = true
		for _, f := range slices.Concat(p.Families(group), p.RoughFamilies(group)) {
			if len(f.Scales) > 0 && !endsIn(p, gaps, group) && !slices.ContainsFunc(f.Scales, isOutside) {
				families = append(families, f)
			}
		}
	}
	move := &planner.Move{Groups: block, Sampler: "NUTS", Reason: "linked, smooth and not conjugate", Start: plan.start, Free: true}
	if len(families) > 0 {
		move.Reason += "; random effects are standardised as far as warm-up finds best"
		move.Variants = append(move.Variants, "standardised effects")
	}
	if len(gaps) > 0 {
		move.Reason += "; ordered nodes move by the logs of their gaps"
		move.Variants = append(move.Variants, "ordered gaps")
	}
	p.Graph.Scratch(func() {
		centring := newCentring(p, coords, families, gaps, len(blanket.Terms))
		plan.centring = centring.compile()
		if blanket.Size >= planner.LargestSwept {
			p.ReleaseIndex()
		}
		plan.parts = compileParts(p, coords, blanket, centring)
	})
	plan.expose(p, coords)
	move.Dear = plan.alone && plan.cost() > planner.DearGradient
	p.Claim(move)
}
