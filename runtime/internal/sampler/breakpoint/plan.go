// Package breakpoint moves break-points together with their switches and the coefficients that they multiply.
//
// It applies where the locations enter the likelihood only as columns of a generalised linear predictor. A normal
// approximation to the likelihood lets the coefficients be integrated out. Many cheap steps explore the locations
// and switches under it, the coefficients are drawn afresh, and the model's own density accepts or refuses the
// whole, as in Liu's surrogate transitions. So what is inferred about a model's form can cost speed, but not accuracy.
package breakpoint

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

// Plan claims each vector of locations that bends a generalised linear predictor.
func Plan(p *planner.Planner) {
	for _, group := range p.Open() {
		if !group.Relation.Distribution.BreakPoints {
			continue
		}
		for _, alone := range p.Split(group, func(id graph.NodeID) int { return int(id) }) {
			if reason := claimBreakPoints(p, alone); reason != "" {
				alone.Refuse(reason)
			}
		}
	}
}

// claimBreakPoints returns its reason if it stands aside.
func claimBreakPoints(p *planner.Planner, locations *planner.Group) (reason string) {
	node := locations.Nodes[0]
	if _, byCell := p.Model.Interval(node); byCell {
		return "the joint move needs wholly unknown locations"
	}
	neighbours := neighboursOf(p, locations)
	linear := linearGroups(p, node, neighbours)
	if linear == nil {
		return "its break-points are not columns of a generalised linear predictor"
	}
	var plan *breakPlan
	p.Graph.Scratch(func() {
		others := slices.DeleteFunc(neighbours, func(group *planner.Group) bool { return slices.Contains(linear, group) })
		plan = newBreakForm(viewAsLinear(p, node, linear), locations, others).compile()
	})
	if plan == nil {
		return "its break-points enter the likelihood other than as columns of a predictor"
	}
	groups := slices.Concat([]*planner.Group{locations}, plan.groups, linear)
	plan.sweep = slice.OneAtATime(p, planner.Coords(groups))
	p.Claim(&planner.Move{
		Groups: groups, Sampler: "break-point move", Start: plan.start, Global: true,
		Reason: "locations, switches and the coefficients of a generalised linear predictor change together",
	})
	return ""
}

// neighboursOf returns the open nodes that share a term with the locations, as groups, smallest first.
func neighboursOf(p *planner.Planner, locations *planner.Group) []*planner.Group {
	shares := map[graph.NodeID]int{}
	for _, r := range p.Graph.Ancestors(p.BlanketOf(locations).Roots()) {
		if id, group := p.Owner(r); group != nil {
			shares[id] = 1
		}
	}
	isNeighbour := func(id graph.NodeID) bool { return shares[id] == 1 }
	var neighbours []*planner.Group
	for _, group := range p.Open() {
		_, byCell := p.Model.Interval(group.Nodes[0])
		if !byCell || !slices.ContainsFunc(group.Nodes, isNeighbour) {
			continue
		}
		parts := []*planner.Group{group}
		if slices.ContainsFunc(group.Nodes, func(id graph.NodeID) bool { return !isNeighbour(id) }) {
			parts = p.Split(group, func(id graph.NodeID) int { return shares[id] })
		}
		neighbours = append(neighbours, slices.DeleteFunc(parts, func(part *planner.Group) bool { return !isNeighbour(part.Nodes[0]) })...)
	}
	slices.SortStableFunc(neighbours, func(a, b *planner.Group) int { return cmp.Compare(len(a.Coords), len(b.Coords)) })
	return neighbours
}

// linearGroups returns the groups that multiply break-points, then as many other coefficients of the same predictors as fit.
func linearGroups(p *planner.Planner, locations graph.NodeID, candidates []*planner.Group) []*planner.Group {
	// try counts the predictors that bend, and keeps the groups that appear in a predictor.
	try := func(groups ...*planner.Group) (bent int, used []*planner.Group) {
		p.Graph.Scratch(func() {
			view := viewAsLinear(p, locations, groups)
			bent, used = view.bentRows(), lists.Filter(groups, view.uses)
		})
		return bent, used
	}
	var chosen, others []*planner.Group
	for _, group := range candidates {
		if group.Discrete() || len(group.Coords) > planner.MostBentCoefficients {
			continue
		}
		if bent, _ := try(group); bent > 0 {
			chosen = append(chosen, group)
		} else {
			others = append(others, group)
		}
	}
	bent, chosen := try(chosen...)
	if bent == 0 || len(planner.Coords(chosen)) > planner.MostBentCoefficients {
		return nil
	}
	room := max(planner.MostSteadyCoefficients, len(planner.Coords(chosen)))
	for _, group := range others {
		if len(group.Coords) > room {
			break
		}
		if still, used := try(append(slices.Clone(chosen), group)...); still >= bent && len(used) > len(chosen) {
			chosen, room = used, room-len(group.Coords)
		}
	}
	return chosen
}
