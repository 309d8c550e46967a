// Package sampler chooses an update for each unknown node and carries it out.
// The choice is an ordered list of rules; each claims groups of nodes or says why not.
package sampler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A rule looks at the planner's open groups and adds moves for those that it can sample.
type rule struct {
	// name is the word that asks for this rule in `sample ... by`.
	name  string
	apply func(p *Planner)
}

func rules() []rule {
	return []rule{
		{"breakpoints", planBreakPoints},
		{"exchange", planConstraints},
		{"tree", planTrees},
		{"", planSummingOut},
		{"enumeration", planEnumeration},
		{"conjugate", planConjugate},
		{"nuts", planHamiltonian},
		{"slice", planSlice},
		{"", planInterweaving},
		{"", planCollapsing},
	}
}

// A Group is unknown nodes of one statement, which get their sampler together.
type Group struct {
	Relation *graph.Relation
	Nodes    []graph.NodeID
	Coords   []graph.Ref

	override *graph.Override
	// claimedBy names the rule that guarantees that the group moves.
	claimedBy string
	refusals  []string
	blanket   *Blanket
	// meanParts is set for a member of a Gaussian block: what shapes the block's mean.
	meanParts   []graph.Ref
	gaussian    *Move
	hamiltonian bool
}

// Discrete reports whether the group's coordinates are whole numbers.
func (g *Group) Discrete() bool { return g.Relation.Distribution.Discrete }

// Refuse records why the current rule passes the group by.
func (g *Group) Refuse(reason string) {
	if !slices.Contains(g.refusals, reason) {
		g.refusals = append(g.refusals, reason)
	}
}

// A Move is an update as planned. Chains share it, and each starts its own.
type Move struct {
	Groups  []*Group
	Sampler string
	Reason  string
	Start   func(c *Chain) Update
}

// A Planner holds a model while its samplers are chosen.
type Planner struct {
	Model  *graph.Model
	Graph  *graph.Graph
	Groups []*Group
	// Threads is how many cores one chain may use.
	Threads  int
	Warnings []diag.Diagnostic

	factors []graph.NodeID
	faults  diag.List
	moves   []*Move
	// closing lists the moves that must come after all others.
	closing []*Move
	rule    string
	index   *index
	groupOf map[graph.NodeID]*Group
	ownerOf []graph.NodeID // by input; -1 for none
}

// Plan returns the moves that sample the nodes in sampled, whose joint density is that of factors.
func Plan(m *graph.Model, sampled, factors []graph.NodeID, threads int) ([]*Move, []diag.Diagnostic, error) {
	p := &Planner{Model: m, Graph: m.Graph, Threads: threads, factors: factors, index: newIndex(m, factors)}
	if err := p.formGroups(sampled); err != nil {
		return nil, nil, err
	}
	for _, rule := range rules() {
		p.rule = rule.name
		rule.apply(p)
	}
	p.stageCuts()
	faults := p.faults
	for _, group := range p.Groups {
		group.blanket, group.meanParts = nil, nil
		if group.claimedBy != "" {
			continue
		}
		reason := "it does not apply to this kind of node"
		if len(group.refusals) > 0 {
			reason = strings.Join(group.refusals, "; ")
		}
		faults.Errorf(group.override.Pos, "%s cannot be sampled by %s: %s", group.Relation.Variable.Name, group.override.Sampler, reason).
			WithCure("Remove this line, or ask for slice, which always applies.")
	}
	return append(p.moves, p.closing...), p.Warnings, faults.Sorted().Err()
}

func (p *Planner) formGroups(sampled []graph.NodeID) error {
	m := p.Model
	var names []string
	for _, rule := range rules() {
		if rule.name != "" {
			names = append(names, rule.name)
		}
	}
	var faults diag.List
	overrides := map[*graph.Variable]*graph.Override{}
	for i, override := range m.Overrides {
		if !slices.Contains(names, override.Sampler) {
			faults.Errorf(override.Pos, "there is no sampler called %s", override.Sampler).
				WithCure("The samplers are %s.", strings.Join(names, ", ")).WithSuggestion(override.Sampler, names)
		}
		for _, v := range override.Variables {
			overrides[v] = &m.Overrides[i]
		}
	}
	p.groupOf, p.ownerOf = map[graph.NodeID]*Group{}, slices.Repeat([]graph.NodeID{-1}, p.Graph.Inputs())
	byRelation := make([]*Group, len(m.Relations))
	for _, id := range sampled {
		if len(m.Chart(id).Coords) == 0 {
			continue
		}
		group := &byRelation[m.Nodes[id].Relation]
		if *group == nil {
			relation := m.RelationOf(id)
			*group = &Group{Relation: relation, override: overrides[relation.Variable]}
		}
		p.join(*group, id)
	}
	p.Groups = slices.DeleteFunc(byRelation, func(group *Group) bool { return group == nil })
	return faults.Err()
}

func (p *Planner) join(group *Group, id graph.NodeID) {
	coords := p.Model.Chart(id).Coords
	group.Nodes, group.Coords, p.groupOf[id] = append(group.Nodes, id), append(group.Coords, coords...), group
	for _, u := range coords {
		p.ownerOf[p.Graph.Aux(u)] = id
	}
}

// Split replaces a group by one for each class of its nodes, and returns them.
func (p *Planner) Split(group *Group, class func(id graph.NodeID) int) []*Group {
	var parts []*Group
	byClass := map[int]*Group{}
	for _, id := range group.Nodes {
		k := class(id)
		if byClass[k] == nil {
			byClass[k] = &Group{Relation: group.Relation, override: group.override}
			parts = append(parts, byClass[k])
		}
		p.join(byClass[k], id)
	}
	at := slices.Index(p.Groups, group)
	p.Groups = slices.Replace(p.Groups, at, at+1, parts...)
	return parts
}

// Open returns the unclaimed groups that the model lets the current rule take.
func (p *Planner) Open() []*Group {
	var open []*Group
	for _, group := range p.Groups {
		if group.claimedBy == "" && (group.override == nil || group.override.Sampler == p.rule) {
			open = append(open, group)
		}
	}
	return open
}

// Owner returns the sampled node that has the input u as a coordinate, and its group; else a nil group.
func (p *Planner) Owner(u graph.Ref) (graph.NodeID, *Group) {
	if p.Graph.Op(u) != graph.OpInput || p.Graph.Aux(u) >= len(p.ownerOf) {
		return -1, nil
	}
	id := p.ownerOf[p.Graph.Aux(u)]
	return id, p.groupOf[id]
}

// Claim adds a move that by itself samples its groups, so that later rules leave them alone.
func (p *Planner) Claim(move *Move) {
	for _, group := range move.Groups {
		if group.claimedBy == "" {
			group.claimedBy = p.rule
		}
	}
	p.Add(move)
}

// Add adds a move that only speeds up mixing: its groups still need a claim.
func (p *Planner) Add(move *Move) { p.moves = append(p.moves, move) }

// Coords returns the coordinates of groups, end to end.
func Coords(groups []*Group) []graph.Ref {
	var coords []graph.Ref
	for _, group := range groups {
		coords = append(coords, group.Coords...)
	}
	return coords
}

// Slots returns where coords are in a chain's state.
func (p *Planner) Slots(coords []graph.Ref) []int32 {
	slots := make([]int32, len(coords))
	for i, u := range coords {
		slots[i] = int32(p.Graph.Aux(u))
	}
	return slots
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
		if nodes[v] == nil {
			variables = append(variables, v)
		}
		nodes[v], count = append(nodes[v], group.Nodes...), count+len(group.Nodes)
	}
	parts := make([]string, len(variables))
	for i, v := range variables {
		parts[i] = Describe(m, nodes[v])
	}
	return strings.Join(parts, ", "), count
}
