package breakpoint

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// findNormalPriors gives a stand-in to each changing coefficient whose prior is not normal. A steady one's counts as flat.
func (f *breakForm) findNormalPriors() {
	f.normalPriors = map[graph.Ref]graph.Ref{}
	f.typical = f.Graph.NewInputs(len(f.coefficients), graph.Real())
	var standIns []*planner.Group
	isNormal := map[graph.NodeID]bool{}
	for k, c := range f.coefficients {
		if _, known := isNormal[c.node]; !known {
			var density graph.Ref
			density, isNormal[c.node] = f.quadraticPrior(c)
			if isNormal[c.node] {
				f.normalPriors[f.Model.Nodes[c.node].LogDensity] = density
			}
		}
		if !isNormal[c.node] && k >= f.plan.steady {
			standIns = lists.Include(standIns, c.group)
			f.coefficients[k].standIn = slices.Index(standIns, c.group)
		}
	}
}

// quadraticPrior returns the log density of the coefficient's node if that is quadratic,
// if need be with the other steady coefficients held at typical values.
func (f *breakForm) quadraticPrior(c coefficient) (graph.Ref, bool) {
	target, density := f.expander.Target, f.rewrite.Of(f.Model.Nodes[c.node].LogDensity)
	isQuadratic := func() bool {
		return f.dependsOn([]graph.Ref{c.input}, []graph.Ref{density}) &&
			target.Quadratic(target.Collect([]graph.Term{{Coef: 1, Ref: density}}), math.MaxInt) != nil
	}
	if c.value != c.coord {
		return density, false
	}
	if isQuadratic() {
		return density, true
	}
	hold := f.Graph.NewRewrite()
	for k, other := range f.coefficients[:f.plan.steady] {
		if other.node != c.node {
			hold.Replace(other.input, f.typical[k])
		}
	}
	density = hold.Of(density)
	return density, isQuadratic()
}

// approximatePrior writes all of terms but the likelihood as a quadratic in the coefficients, and a constant that depends on the structure.
func (f *breakForm) approximatePrior(terms []graph.Term) (*symbolic.Quadratic, graph.Ref) {
	g, inputs := f.Graph, f.inputs()
	target, structure := symbolic.NewTarget(g, inputs), symbolic.NewTarget(g, f.structure())
	var priors, rest []graph.Term
	for _, term := range terms {
		if density, isNormal := f.normalPriors[term.Ref]; isNormal {
			priors = append(priors, graph.Term{Coef: term.Coef, Ref: density})
		} else if density := f.rewrite.Of(term.Ref); !target.Varies(density) && !f.IsGuard(term.Ref) {
			rest = append(rest, graph.Term{Coef: term.Coef, Ref: density})
		}
	}
	atZero := g.Substitute([]graph.Ref{g.Linear(0, priors...)}, inputs, make([]graph.Ref, len(inputs)))
	rest = append(rest, graph.Term{Coef: 1, Ref: atZero[0]})
	return target.Quadratic(target.Collect(priors), math.MaxInt), structure.Total(structure.Collect(rest))
}
