package planner

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// MaySumOut returns the open continuous groups that share a term with groups, and reports whether those may
// move with groups summed out. It refuses if groups shape the prior of another sampled node, whose marginal would
// be a mixture with several modes, and always in the rule's rival plan.
func (p *Planner) MaySumOut(groups []*Group, blanket *Blanket) (parameters []*Group, may bool) {
	if p.IsRival() {
		return nil, false
	}
	target := symbolic.NewTarget(p.Graph, Coords(groups))
	for _, other := range p.Neighbours(groups, blanket.Roots()) {
		if slices.ContainsFunc(other.Nodes, func(id graph.NodeID) bool {
			return target.Varies(p.Model.Nodes[id].LogDensity) || target.Varies(p.Model.Nodes[id].Valid)
		}) {
			return nil, false
		}
		if other.claim == nil && !other.Discrete() {
			parameters = append(parameters, other)
		}
	}
	return parameters, len(parameters) > 0
}

// Neighbours returns the groups, other than these, that roots read.
func (p *Planner) Neighbours(groups []*Group, roots []graph.Ref) (neighbours []*Group) {
	known := map[*Group]bool{nil: true}
	for _, group := range groups {
		known[group] = true
	}
	for _, r := range p.Graph.Ancestors(roots) {
		if owner := p.GroupAt(r); !known[owner] {
			known[owner] = true
			neighbours = append(neighbours, owner)
		}
	}
	return neighbours
}

// SuitsNeighbours reports whether sums over these parts of a blanket would leave their neighbours good moves. No part
// may jump, except where it tests a parameter. If they are all in one term, nearly every neighbour must follow a
// gradient, since each single-site update would evaluate the whole.
func (p *Planner) SuitsNeighbours(blanket *Blanket, parts []graph.Ref, oneTerm bool) bool {
	singly := 0
	for _, group := range p.Neighbours(nil, parts) {
		if group.claim != nil {
			continue
		}
		if !group.Discrete() && !p.staysSmooth(group, blanket, parts) {
			return false
		}
		if group.Discrete() || !group.Allows(HamiltonianWord) || !p.IsSmooth(group) {
			singly += len(group.Coords)
		}
	}
	return !oneTerm || singly <= mostSingleSites
}

// staysSmooth lets the parts test a parameter only if the group may follow a gradient, which is where summing pays.
func (p *Planner) staysSmooth(group *Group, blanket *Blanket, parts []graph.Ref) bool {
	target := symbolic.NewTarget(p.Graph, group.Coords)
	return target.Roughness(TermsOf(parts), func(graph.Ref) bool { return false }) == "" ||
		group.Allows(HamiltonianWord) && target.Roughness(blanket.Terms, p.IsGuard) == ""
}

// TermsOf returns each expression as a term of a sum.
func TermsOf(refs []graph.Ref) []graph.Term {
	return lists.Map(refs, func(r graph.Ref) graph.Term { return graph.Term{Coef: 1, Ref: r} })
}

// SumOut claims groups for a move that draws them from their joint conditional. Later rules see sums in place of
// their blanket. The move runs after all others, and before those of what was summed out earlier.
func (p *Planner) SumOut(move *Move, blanket *Blanket, sums []graph.Term) {
	// A move that is already planned may read the summed nodes, through coordinates that it moves but has not
	// claimed as well as through its own. So each sweep must end with fresh ones.
	p.readsSummed = p.readsSummed || len(p.moves) > 0
	p.watchLimits(move, blanket, sums)
	claim(move)
	move.Rules = []string{p.ruleName}
	p.closing = slices.Insert(p.closing, 0, move)
	for _, term := range sums {
		p.index.reweigh(term.Ref, int32(term.Coef))
	}
	for _, term := range blanket.Terms {
		p.index.reweigh(term.Ref, -int32(term.Coef))
	}
	p.index.link()
	p.ForgetBlankets()
}

// Contest says that the move may be a poor bargain. The model is then planned again as a rival, and warm-up picks one plan.
func (p *Planner) Contest(move *Move) {
	move.Reason += ", if warm-up shows that this pays"
	move.Variants = append(move.Variants, "contested")
	p.contested = append(p.contested, p.ruleName)
}

// IsRival reports whether the current rule is to do without the moves that it would contest.
func (p *Planner) IsRival() bool { return slices.Contains(p.Without, p.ruleName) }

func (p *Planner) jointTerms() []graph.Term {
	terms := make([]graph.Term, 0, len(p.Factors))
	for r := range graph.Ascending(&p.index.weights) {
		terms = append(terms, graph.Term{Coef: float64(p.index.weights.Get(r)), Ref: r})
	}
	return terms
}
