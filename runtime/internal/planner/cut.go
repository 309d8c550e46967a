package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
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
			below := stage[0].Groups[0].Relation
			p.Warnings = append(p.Warnings, *diag.Notef(below.Pos, "%s lies below a cut(), so its posterior is an approximation unless %d updates forget where it was", below.Variable.Name, cutRepeats).
				WithCure("To check it, fix what is above the cut at one of its draws: the ESS of this part should then be at least a quarter of the draws."))
		}
	}
}

func (p *Planner) cutDepths() map[*Group]int {
	// cutsTo[a][b] is 1 if a's conditional reads b through a cut, and 0 if only directly.
	cutsTo, depths := map[*Group]map[*Group]int{}, map[*Group]int{}
	for _, group := range p.Groups {
		read := p.Graph.Ancestors(p.Blanket(group.Coords).Roots())
		cuts := slices.DeleteFunc(slices.Clone(read), func(r graph.Ref) bool { return !isCut(p.Graph, r) })
		cutsTo[group] = map[*Group]int{}
		for count, refs := range [][]graph.Ref{read, p.Graph.Ancestors(cuts)} {
			for _, r := range refs {
				if _, other := p.Owner(r); other != nil {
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
	var samplers []string
	var starters []sampler.Starter
	for _, move := range moves {
		starters = append(starters, move.Start)
		if !slices.Contains(samplers, move.Sampler) {
			samplers = append(samplers, move.Sampler)
		}
		for _, group := range move.Groups {
			if !slices.Contains(groups, group) {
				groups = append(groups, group)
			}
		}
	}
	return &Move{
		Groups: groups, Sampler: strings.Join(samplers, "; "), Reason: fmt.Sprintf("below a cut, so updated %d times for each draw above it", cutRepeats),
		SingleSite: !slices.ContainsFunc(moves, func(move *Move) bool { return !move.SingleSite }),
		Start:      func(c *sampler.Chain) sampler.Update { return repetition{sampler.InTurn(starters)(c)} },
	}
}

type repetition struct{ step }

// step lets repetition embed an Update and still have a method of that name.
type step = sampler.Update

func (r repetition) Update(c *sampler.Chain) {
	for range cutRepeats {
		r.step.Update(c)
	}
}
