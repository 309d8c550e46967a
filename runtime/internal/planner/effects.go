package planner

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

// An Effect is a coordinate whose prior mean or precision is itself unknown. It
// mixes well as it stands where its data are strong, and standardised where they are weak.
type Effect struct {
	Node            graph.NodeID
	X               graph.Ref
	Mean, Precision graph.Ref
}

// A Family is the effects of one statement that share a precision.
type Family struct {
	Group   *Group
	Effects []Effect
	// Scales and Locations are the coordinates of other statements that the precisions and means depend on.
	Scales, Locations []graph.Ref
}

// SliceWord asks for the one sampler that always applies.
const SliceWord = "slice"

// HamiltonianWord asks for the one sampler that standardises effects by itself.
const HamiltonianWord = "nuts"

// Families returns the group's effects that can be standardised.
func (p *Planner) Families(group *Group) []*Family {
	if group.Relation.Distribution.Scaling == nil {
		return nil
	}
	return p.families(group, func(id graph.NodeID) (mean, precision graph.Ref) {
		if p.Model.Bounds(id).Kind != graph.Unbounded {
			return graph.Zero, graph.One
		}
		return p.scaling(id)
	})
}

// RoughFamilies returns the group's bounded effects, such as beta or truncated ones, whose coordinates can be roughly standardised.
// With its Jacobian, the change of coordinates is exact however rough the mean and precision are.
func (p *Planner) RoughFamilies(group *Group) []*Family {
	switch dist := group.Relation.Distribution; {
	case dist.RoughScaling != nil:
		return p.families(group, func(id graph.NodeID) (mean, precision graph.Ref) {
			return dist.RoughScaling(p.Graph, p.Model.Args(id))
		})
	case dist.Scaling != nil:
		return p.families(group, p.scalingBetweenLimits)
	default:
		return nil
	}
}

// scalingBetweenLimits serves an effect that is truncated on both sides, usually far out. Its coordinate is then a
// logit, which near the middle is 4 (x - middle) / width.
func (p *Planner) scalingBetweenLimits(id graph.NodeID) (mean, precision graph.Ref) {
	within, _ := p.Model.Interval(id)
	slope := 4 / (within.Hi - within.Lo)
	if !(slope > 0) {
		return graph.Zero, graph.One
	}
	mean, precision = p.scaling(id)
	return p.Graph.Scale(slope, p.Graph.Shift(mean, -(within.Lo+within.Hi)/2)), p.Graph.Scale(1/(slope*slope), precision)
}

// scaling returns the mean and precision of a node's family, before any truncation.
func (p *Planner) scaling(id graph.NodeID) (mean, precision graph.Ref) {
	args, scaling := p.Model.Args(id), p.Model.Distribution(id).Scaling
	if scaling.Located {
		mean = args[0].Cells[0]
	}
	return mean, args[scaling.Precision].Cells[0]
}

// families leaves out the nodes whose mean and precision are both constant.
func (p *Planner) families(group *Group, scalingOf func(graph.NodeID) (mean, precision graph.Ref)) []*Family {
	if !group.Allows(HamiltonianWord) || p.index.hasCut || group.IsConstrained() {
		return nil
	}
	var all []Effect
	byPrecision := map[graph.Ref]int{}
	for _, id := range group.Nodes {
		e := Effect{Node: id}
		e.Mean, e.Precision = scalingOf(id)
		if e.Mean.IsConst() && e.Precision.IsConst() {
			continue
		}
		for _, e.X = range p.Model.Chart(id).Coords {
			all = append(all, e)
		}
		if _, known := byPrecision[e.Precision]; !known {
			byPrecision[e.Precision] = len(byPrecision)
		}
	}
	if len(byPrecision) > mostPrecisions {
		clear(byPrecision)
	}
	families := make([]*Family, max(len(byPrecision), 1))
	for k := range families {
		families[k] = &Family{Group: group}
	}
	for _, e := range all {
		f := families[byPrecision[e.Precision]]
		f.Effects = append(f.Effects, e)
	}
	return slices.DeleteFunc(families, func(f *Family) bool { return !p.findParents(f) })
}

// findParents fills in the family's scales and locations, and reports whether it can be standardised.
func (p *Planner) findParents(f *Family) bool {
	var means, precisions []graph.Ref
	for _, e := range f.Effects {
		means, precisions = append(means, e.Mean), append(precisions, e.Precision)
	}
	recurs := false
	parents := func(refs []graph.Ref) []graph.Ref {
		return slices.DeleteFunc(p.Graph.Ancestors(refs), func(r graph.Ref) bool {
			owner := p.GroupAt(r)
			recurs = recurs || owner != nil && owner.Relation == f.Group.Relation
			return owner == nil || owner.Relation == f.Group.Relation || owner.Discrete()
		})
	}
	f.Scales, f.Locations = parents(precisions), parents(means)
	return len(f.Effects) > 1 && (!recurs || len(f.Group.Nodes) <= longestRecurrence)
}

// LogScale builds weight times the log of the standard deviation.
func LogScale(g *graph.Graph, precision, weight graph.Ref) graph.Ref {
	return g.Mul(weight, g.Scale(-0.5, g.Log(precision)))
}
