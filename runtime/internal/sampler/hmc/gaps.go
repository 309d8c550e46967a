package hmc

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A gap is the distance between two coordinates whose nodes must stay in order, as cut points and the steps of a
// monotone curve do. Trajectories move z in upper = lower + exp(z), whose Jacobian is the gap itself. They then
// never meet the wall, and a whole run of ordered nodes can shift or stretch at once.
type gap struct{ lower, upper graph.Ref }

// logWidth builds z from the coordinates.
func (s gap) logWidth(g *graph.Graph) graph.Ref { return g.Log(g.Sub(s.upper, s.lower)) }

// gapOf reads a guard as the order of two values that are the same increasing function of their coordinates.
func gapOf(g *graph.Graph, guard graph.Ref) (s gap, ok bool) {
	difference := g.Flatten(g.Operands(guard)[0])
	if g.Op(difference) != graph.OpLinear || len(g.Operands(difference)) != 2 {
		return s, false
	}
	offset, coefs := g.Coefs(difference)
	s = gap{g.Operands(difference)[0], g.Operands(difference)[1]}
	if coefs[0] > 0 {
		s = gap{s.upper, s.lower}
	}
	if op := g.Op(s.lower); op == g.Op(s.upper) && (op == graph.OpExp || op == graph.OpSigmoid) {
		s = gap{g.Operands(s.lower)[0], g.Operands(s.upper)[0]}
	}
	isReal := func(r graph.Ref) bool { return g.Op(r) == graph.OpInput && !g.Range(r).Integer }
	return s, offset == 0 && coefs[0] == -coefs[1] && isReal(s.lower) && isReal(s.upper)
}

// smoothGroups returns the groups that have a gradient everywhere once their order is kept by gaps, and those gaps.
func smoothGroups(p *planner.Planner, groups []*planner.Group) (smooth []*planner.Group, gaps []gap) {
	rough := lists.Filter(groups, func(group *planner.Group) bool {
		return group.Override == nil && p.Roughness(group, p.IsGuard) != ""
	})
	// A group that stays rough takes its gaps away, which may leave another rough.
	ordered := slices.Clone(rough)
	for count := -1; count != len(ordered); {
		count = len(ordered)
		var kept map[graph.Ref]bool
		gaps, kept = findGaps(p, ordered)
		ordered = slices.DeleteFunc(ordered, func(group *planner.Group) bool {
			return p.Roughness(group, func(r graph.Ref) bool { return kept[r] || p.IsGuard(r) }) != ""
		})
	}
	return slices.DeleteFunc(groups, func(group *planner.Group) bool {
		return slices.Contains(rough, group) && !slices.Contains(ordered, group) && !p.IsSmooth(group)
	}), gaps
}

// findGaps gives each coordinate of groups at most one gap below it, and marks the guards that these keep.
func findGaps(p *planner.Planner, groups []*planner.Group) (gaps []gap, kept map[graph.Ref]bool) {
	g, kept, below := p.Graph, map[graph.Ref]bool{}, map[graph.Ref]graph.Ref{}
	coords := planner.Coords(groups)
	target := symbolic.NewTarget(g, coords)
	for _, r := range target.Cone(p.Blanket(coords).Roots()) {
		if !g.Op(r).IsGuard() {
			continue
		}
		s, ok := gapOf(g, r)
		if !ok || !target.Varies(s.upper) {
			continue
		}
		if _, taken := below[s.upper]; !taken && !isAbove(below, s.lower, s.upper) {
			below[s.upper] = s.lower
			gaps = append(gaps, s)
		}
		kept[r] = isAbove(below, s.upper, s.lower)
	}
	return gaps, kept
}

// isAbove reports whether gaps lead down from one coordinate to another.
func isAbove(below map[graph.Ref]graph.Ref, upper, lower graph.Ref) bool {
	for next, more := below[upper]; more; next, more = below[next] {
		if next == lower {
			return true
		}
	}
	return false
}

// endsIn reports whether the group has either end of a gap.
func endsIn(p *planner.Planner, gaps []gap, group *planner.Group) bool {
	return slices.ContainsFunc(gaps, func(s gap) bool {
		return p.GroupAt(s.lower) == group || p.GroupAt(s.upper) == group
	})
}
