package planner

import (
	"fmt"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A Move is an update as planned. Chains share it, and each starts its own.
type Move struct {
	Groups []*Group
	// Sampler and Reason are for people to read. Rules go by the traits below.
	Sampler string
	Reason  string
	Start   sampler.Starter

	// Rules names the rule that added the move, or those of the moves that it joins. The planner sets it.
	Rules []string
	// Variants names the optional forms of those rules that the move takes. The tests count both.
	Variants []string
	// Exact marks a draw straight from a continuous full conditional, and Normal one that is normal.
	Exact, Normal bool
	// MeanParts lists the inputs that shape the mean of a normal conditional.
	MeanParts []graph.Ref
	// Free says that the groups obey no constraint and hold no state of the move's, so further moves may shift them.
	Free bool
	// Constrained says that the groups lie on a surface, such as a fixed sum, which no other move may leave.
	Constrained bool
	// SingleSite marks a move that changes one coordinate at a time, given all others.
	SingleSite bool
	// Global marks a move that proposes from the whole range of its nodes, and so crosses between modes.
	Global bool
	// MayHaveModes marks a move of several parameters, such as variances, that could explain the data in rival ways.
	MayHaveModes bool
	// Dear marks a move of all the unknowns whose gradient is costly, and must be recomputed after any other update.
	Dear bool
}

// GroupsOf returns the groups of moves, end to end.
func GroupsOf(moves []*Move) (groups []*Group) {
	for _, move := range moves {
		groups = append(groups, move.Groups...)
	}
	return groups
}

// Describe names nodes of one variable briefly.
func Describe(m *graph.Model, nodes []graph.NodeID) string {
	if len(nodes) == 1 {
		return m.Name(nodes[0])
	}
	v, cells := m.RelationOf(nodes[0]).Variable, 0
	for _, id := range nodes {
		cells += len(m.Cells(id))
	}
	if cells == len(v.Cells) {
		return v.Name
	}
	return fmt.Sprintf("%s (%d of %d)", v.Name, cells, len(v.Cells))
}

// Describe names the nodes that the move samples, and counts them.
func (move *Move) Describe(m *graph.Model) (names string, count int) {
	var variables []*graph.Variable
	nodes := map[*graph.Variable][]graph.NodeID{}
	for _, group := range move.Groups {
		v := group.Relation.Variable
		variables = lists.Include(variables, v)
		nodes[v], count = append(nodes[v], group.Nodes...), count+len(group.Nodes)
	}
	parts := lists.Map(variables, func(v *graph.Variable) string { return Describe(m, nodes[v]) })
	return strings.Join(parts, ", "), count
}
