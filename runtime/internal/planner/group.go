package planner

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Group is unknown nodes of one statement, which get their sampler together.
type Group struct {
	Relation *graph.Relation
	Nodes    []graph.NodeID
	Coords   []graph.Ref

	// Override is the model's own choice of sampler, or nil.
	Override *graph.Override
	// InTrajectory says that a Hamiltonian move takes the group along, whatever else moves it.
	InTrajectory bool

	// ReadsOwnCut says that the group's conditional reads the group through a cut(), so it has no joint conditional.
	ReadsOwnCut bool

	claim    *Move
	refusals []string
	blanket  *Blanket
}

// Claim returns the move that samples the group, or nil while it is open.
func (g *Group) Claim() *Move { return g.claim }

// IsExact reports whether the group is drawn straight from its full conditional.
func (g *Group) IsExact() bool { return g.claim != nil && g.claim.Exact }

// IsFree reports whether a further move may shift the group without breaking what its own move keeps.
func (g *Group) IsFree() bool { return g.claim != nil && g.claim.Free }

// IsConstrained reports whether the group is part of a fixed sum.
func (g *Group) IsConstrained() bool { return g.claim != nil && g.claim.Constrained }

// NormalBlock returns the move that draws the group as part of a jointly normal block, or nil.
func (g *Group) NormalBlock() *Move {
	if g.claim == nil || !g.claim.Normal {
		return nil
	}
	return g.claim
}

// Allows reports whether the model leaves the group's sampler open, or asks for this one.
func (g *Group) Allows(word string) bool { return g.Override == nil || g.Override.Sampler == word }

// Refusals says why earlier rules passed the group by.
func (g *Group) Refusals() string { return strings.Join(g.refusals, "; ") }

// Discrete reports whether the group's coordinates are whole numbers.
func (g *Group) Discrete() bool { return g.Relation.Distribution.Discrete }

// Refuse records why the current rule passes the group by.
func (g *Group) Refuse(reason string) { g.refusals = lists.Include(g.refusals, reason) }

func (p *Planner) formGroups(sampled []graph.NodeID, rules []Rule) error {
	m := p.Model
	var names []string
	for _, rule := range rules {
		if rule.Word != "" && !slices.Contains(names, rule.Word) {
			names = append(names, rule.Word)
		}
	}
	var faults diag.List
	overrides := map[*graph.Variable]*graph.Override{}
	for i, override := range m.Overrides {
		if m.Plain {
			break
		}
		if !slices.Contains(names, override.Sampler) {
			faults.Errorf(override.Pos, "there is no sampler called %s", override.Sampler).
				WithCure("The samplers are %s.", strings.Join(names, ", ")).WithSuggestion(override.Sampler, names)
		}
		for _, v := range override.Variables {
			overrides[v] = &m.Overrides[i]
		}
	}
	p.groupOf, p.ownerOf = make([]*Group, p.Graph.Inputs()), slices.Repeat([]graph.NodeID{-1}, p.Graph.Inputs())
	byRelation := make([]*Group, len(m.Relations))
	for _, id := range sampled {
		if len(m.Chart(id).Coords) == 0 {
			continue
		}
		group := &byRelation[m.Nodes[id].Relation]
		if *group == nil {
			relation := m.RelationOf(id)
			*group = &Group{Relation: relation, Override: overrides[relation.Variable]}
		}
		p.join(*group, id)
	}
	p.Groups = slices.DeleteFunc(byRelation, func(group *Group) bool { return group == nil })
	return faults.Err()
}

func (p *Planner) join(group *Group, id graph.NodeID) {
	coords := p.Model.Chart(id).Coords
	group.Nodes, group.Coords = append(group.Nodes, id), append(group.Coords, coords...)
	for _, u := range coords {
		p.ownerOf[p.Graph.Aux(u)], p.groupOf[p.Graph.Aux(u)] = id, group
	}
}

// Split replaces a group by one for each class of its nodes, and returns them.
func (p *Planner) Split(group *Group, class func(id graph.NodeID) int) []*Group {
	var parts []*Group
	byClass := map[int]*Group{}
	for _, id := range group.Nodes {
		k := class(id)
		if byClass[k] == nil {
			byClass[k] = &Group{Relation: group.Relation, Override: group.Override, ReadsOwnCut: group.ReadsOwnCut}
			parts = append(parts, byClass[k])
		}
		p.join(byClass[k], id)
	}
	at := slices.Index(p.Groups, group)
	p.Groups = slices.Replace(p.Groups, at, at+1, parts...)
	return parts
}

// Coords returns the coordinates of groups, end to end.
func Coords(groups []*Group) []graph.Ref {
	var coords []graph.Ref
	for _, group := range groups {
		coords = append(coords, group.Coords...)
	}
	return coords
}

// ValueCount returns the most values that any of these whole-number coordinates can take.
func (p *Planner) ValueCount(coords []graph.Ref) float64 {
	count := 1.0
	for _, u := range coords {
		bounds := p.Graph.Range(u)
		count = max(count, bounds.Hi-bounds.Lo+1)
	}
	return count
}

// OwnersOf returns the node of each coordinate.
func (p *Planner) OwnersOf(coords []graph.Ref) []graph.NodeID {
	return lists.Map(coords, func(u graph.Ref) graph.NodeID { return p.ownerOf[p.Graph.Aux(u)] })
}
