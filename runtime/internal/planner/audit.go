package planner

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

// A Conditional is the density that an update takes itself to be sampling, laid open so that tests can hold it to
// a plain reading of the model.
type Conditional struct {
	// Rule names the rule that compiled it.
	Rule string
	// Coords are the coordinates that it is a density of.
	Coords []graph.Ref
	// Summed lists the coordinates that were summed out of the joint density by then.
	Summed []graph.Ref
	// LogDensity runs the update's own program at a state. It is exact up to a term that Coords do not change.
	LogDensity func(state []float64) float64
}

// Expose lays a conditional density open to the audit, if there is one.
func (p *Planner) Expose(coords []graph.Ref, logDensity func(state []float64) float64) {
	if p.Audit == nil {
		return
	}
	summed := Coords(GroupsOf(p.closing))
	p.Audit(Conditional{Rule: p.ruleName, Coords: slices.Clone(coords), Summed: summed, LogDensity: logDensity})
}

// ExposeEach is Expose for coordinates that each have a conditional of their own.
func (p *Planner) ExposeEach(coords []graph.Ref, logDensity func(i int, state []float64) float64) {
	for i := 0; p.Audit != nil && i < len(coords); i++ {
		p.Expose(coords[i:i+1], func(state []float64) float64 { return logDensity(i, state) })
	}
}
