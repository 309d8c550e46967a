package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// What lies below a cut has a new target at each sweep, and one step towards it lags behind
// (Plummer, 2015). So it moves after what is above it, and cutRepeats times.

// stageCuts puts the moves in order of how many cuts lie above them, and repeats those below any.
func (p *Planner) stageCuts() {
	if !p.index.hasCut {
		return
	}
	depths, stages := p.cutDepths(), make([][]*Move, deepestCut+1)
	for _, move := range p.moves {
		depth := depths[move.Groups[0]]
		stages[depth] = append(stages[depth], move)
	}
	p.moves = stages[0]
	for _, stage := range stages[1:] {
		if len(stage) > 0 {
			p.moves = append(p.moves, repeated(stage))
			p.noteBelowCut(stage[0].Groups[0].Relation)
		}
	}
}

func (p *Planner) noteBelowCut(below *graph.Relation) {
	p.Warnings = append(p.Warnings, *diag.Notef(below.Pos, "%s lies below a cut(), so its posterior is an approximation unless %d updates forget where it was", below.Variable.Name, cutRepeats).
		WithCure("To check it, fix what is above the cut at one of its draws: the ESS of this part should then be at least a quarter of the draws."))
}

// splitAtCuts parts the nodes of a statement that lie on different sides of a cut, and marks what cannot be parted.
func (p *Planner) splitAtCuts() {
	if !p.index.hasCut {
		return
	}
	for _, group := range slices.Clone(p.Groups) {
		for depth := 0; ; depth++ {
			above, below := p.AcrossCut(group)
			if len(below) == 0 {
				break
			}
			side := map[graph.NodeID]int{}
			for _, id := range p.OwnersOf(below) {
				side[id] = 1
			}
			if len(above) == 0 || len(side) == len(group.Nodes) || depth == deepestCut {
				group.ReadsOwnCut = true
				group.Refuse("it reads itself through a cut")
				p.noteBelowCut(group.Relation)
				break
			}
			p.Split(group, func(id graph.NodeID) int { return side[id] })
			group = p.GroupAt(below[0])
		}
	}
}

// AcrossCut sorts a group's coordinates by whether their conditionals read the group through a cut.
func (p *Planner) AcrossCut(group *Group) (above, below []graph.Ref) {
	if !p.index.hasCut {
		return group.Coords, nil
	}
	var crosses graph.NodeMap[bool]
	for _, r := range symbolic.NewTarget(p.Graph, group.Coords).Cone(p.BlanketOf(group).Roots()) {
		crosses.Set(r, isCut(p.Graph, r) || slices.ContainsFunc(p.Graph.Operands(r), crosses.Get))
	}
	if !slices.ContainsFunc(p.BlanketOf(group).Roots(), crosses.Get) {
		return group.Coords, nil
	}
	for i, u := range group.Coords {
		if slices.ContainsFunc(p.Blanket(group.Coords[i:i+1]).Roots(), crosses.Get) {
			below = append(below, u)
		} else {
			above = append(above, u)
		}
	}
	return above, below
}

// ReadsThroughCut reports whether the joint conditional of coords reads one of them through a cut, and so does not exist.
func (p *Planner) ReadsThroughCut(coords []graph.Ref) bool {
	return slices.ContainsFunc(coords, p.feedsCut) &&
		slices.ContainsFunc(symbolic.NewTarget(p.Graph, coords).Cone(p.Blanket(coords).Roots()), p.IsCut)
}

// IsCut reports whether r is a cut().
func (p *Planner) IsCut(r graph.Ref) bool { return isCut(p.Graph, r) }

// feedsCut reports whether some cut() reads the coordinate u.
func (p *Planner) feedsCut(u graph.Ref) bool {
	x := p.index
	if x.aboveCut == nil {
		x.aboveCut = graph.Marks(p.Graph.Ancestors(x.cuts))
	}
	return x.aboveCut.Get(u)
}

// holdingCuts returns terms in which each cut() reads coords from the chain's state, and so stays put while they move.
func (p *Planner) holdingCuts(coords []graph.Ref, terms []graph.Term) []graph.Term {
	if !slices.ContainsFunc(coords, p.feedsCut) {
		return terms
	}
	g, target := p.Graph, symbolic.NewTarget(p.Graph, coords)
	held, outer := g.NewRewrite(), g.NewRewrite()
	held.Only, held.Lookup, outer.Only = target.Varies, g.SecondName, target.Varies
	for _, r := range target.Cone(RefsOf(terms)) {
		if isCut(g, r) {
			outer.Replace(r, held.Of(r))
		}
	}
	return outer.Terms(terms)
}

func (p *Planner) cutDepths() map[*Group]int {
	// cutsTo[a][b] is 1 if a's conditional reads b through a cut, and 0 if only directly.
	cutsTo, depths := map[*Group]map[*Group]int{}, map[*Group]int{}
	for _, group := range p.Groups {
		read := p.Graph.Ancestors(p.Blanket(group.Coords).Roots())
		cuts := lists.Filter(read, p.IsCut)
		cutsTo[group] = map[*Group]int{}
		for count, refs := range [][]graph.Ref{read, p.Graph.Ancestors(cuts)} {
			for _, r := range refs {
				if other := p.GroupAt(r); other != nil && other != group {
					cutsTo[group][other] = count
				}
			}
		}
	}
	for changed := true; changed; {
		changed = false
		for group, others := range cutsTo {
			for other, count := range others {
				if depth := min(depths[other]+count, deepestCut); depth > depths[group] {
					depths[group], changed = depth, true
				}
			}
		}
	}
	return depths
}

func repeated(moves []*Move) *Move {
	var groups []*Group
	var samplers, rules []string
	variants := []string{"below a cut"}
	var starters []sampler.Starter
	for _, move := range moves {
		starters, rules = append(starters, move.Start), append(rules, move.Rules...)
		variants = append(variants, move.Variants...)
		samplers = lists.Include(samplers, move.Sampler)
		for _, group := range move.Groups {
			groups = lists.Include(groups, group)
		}
	}
	return &Move{
		Groups: groups, Rules: rules, Variants: variants, Sampler: strings.Join(samplers, "; "),
		Reason:     fmt.Sprintf("below a cut, so updated %d times for each draw above it", cutRepeats),
		SingleSite: !slices.ContainsFunc(moves, func(move *Move) bool { return !move.SingleSite }),
		Start:      BelowCut(sampler.InTurn(starters)),
	}
}

// BelowCut repeats an update whose target changes with each draw above a cut.
func BelowCut(start sampler.Starter) sampler.Starter { return sampler.Repeat(cutRepeats, start) }
