package planner

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

// Colour splits coords into sets whose members share no term, so that each set
// can move in lock-step. What would make the programs outgrow the graph is left in rest.
func (p *Planner) Colour(coords []graph.Ref, size int) (colours [][]graph.Ref, rest []graph.Ref) {
	spent := 0
	for rest = coords; len(rest) > 0 && spent < colourGrowth*size+colourAllowance && len(colours) < mostColours; {
		var taken []graph.Ref
		taken, rest = p.independent(rest)
		if len(rest) > 0 {
			// A program also computes what its set leaves unchanged, which in a dense model is nearly everything.
			cost := 0
			for _, r := range p.Graph.Ancestors(p.Blanket(taken).Roots()) {
				cost += 1 + len(p.Graph.Operands(r))
			}
			spent, size = spent+cost, max(size, cost)
		}
		colours = append(colours, taken)
	}
	if len(rest) > len(coords)/2 {
		return nil, coords
	}
	return colours, rest
}

// independent picks coordinates that share no term, the first among them, and returns the others too.
func (p *Planner) independent(coords []graph.Ref) (taken, left []graph.Ref) {
	x := p.index
	since := x.now()
	var visited []int32
	for i, u := range coords {
		if len(left) > 32+8*len(taken) {
			return taken, append(left, coords[i:]...)
		}
		visited = visited[:0]
		if x.descend(u, since, true, func(id int32) { visited = append(visited, id) }) {
			taken = append(taken, u)
			continue
		}
		left = append(left, u)
		for _, id := range visited {
			x.marks[id] = since
		}
	}
	return taken, left
}

// IsSeparable reports whether no two of the group's coordinates share a term.
func (p *Planner) IsSeparable(group *Group) bool {
	_, linked := p.independent(group.Coords)
	return len(linked) == 0
}

// Linked splits groups into sets joined by shared terms. In a model with a cut, each stays alone.
func (p *Planner) Linked(groups []*Group) [][]*Group {
	leader := make([]int, len(groups))
	var find func(i int) int
	find = func(i int) int {
		if leader[i] != i {
			leader[i] = find(leader[i])
		}
		return leader[i]
	}
	var firstUser graph.NodeMap[int32]
	for i, group := range groups {
		leader[i] = i
		for _, term := range p.BlanketOf(group).Terms {
			if user := firstUser.At(term.Ref); *user == 0 {
				*user = int32(i + 1)
			} else if !p.index.hasCut {
				leader[find(int(*user-1))] = find(i)
			}
		}
	}
	sets := make([][]*Group, len(groups))
	for i, group := range groups {
		sets[find(i)] = append(sets[find(i)], group)
	}
	return slices.DeleteFunc(sets, func(set []*Group) bool { return set == nil })
}

// Parts cuts a long run of independent coordinates into pieces whose programs fit the cache. It leaves them whole
// if each piece would have to repeat much work that they all share.
func (p *Planner) Parts(coords []graph.Ref) [][]graph.Ref {
	if len(coords) < 4*coordsPerPart {
		return [][]graph.Ref{coords}
	}
	blanket := p.Blanket(coords[:coordsPerPart])
	if len(p.Graph.Ancestors(blanket.Roots())) > 4*blanket.Size {
		return [][]graph.Ref{coords}
	}
	return slices.Collect(slices.Chunk(coords, coordsPerPart))
}
