package slice

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// PlanSingly claims whatever is left, and gives each coordinate an update and a program of its own.
func PlanSingly(p *planner.Planner) {
	for _, group := range p.Open() {
		claimSingly(p, group, "a plain run")
	}
}

// claimSingly also serves a group that reads itself through a cut(). Each coordinate then has a density of its own,
// which holds only the terms that may inform it, and those below the cut move last and repeatedly.
func claimSingly(p *planner.Planner, group *planner.Group, reason string, variants ...string) {
	above, below := p.AcrossCut(group)
	var starters []sampler.Starter
	for k, coords := range [][]graph.Ref{above, below} {
		var each []sampler.Starter
		for i, spent := 0, 0; i < len(coords); i++ {
			if spent > planner.SingleProgramsWork && len(below) == 0 {
				// One program for the rest is slower, and fits in memory.
				each = append(each, serial(p, coords[i:], planner.MostLabels))
				break
			}
			spent += len(p.Graph.Ancestors(p.Blanket(coords[i : i+1]).Roots()))
			each = append(each, serial(p, coords[i:i+1], mostTried(group)))
		}
		if k == 1 {
			each = []sampler.Starter{planner.BelowCut(sampler.InTurn(each))}
		}
		starters = slices.Concat(starters, each)
	}
	p.Claim(&planner.Move{
		Groups: []*planner.Group{group}, Sampler: "slice, one at a time", Reason: reason, Variants: variants,
		SingleSite: true, Start: sampler.InTurn(starters),
	})
}

// mostTried returns how many values a whole number may have for every one to be tried.
func mostTried(group *planner.Group) float64 {
	if group.Relation.Distribution.Unordered {
		return planner.MostLabels
	}
	return planner.MostCounts
}
