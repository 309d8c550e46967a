package start

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/forward"
)

// chooseAll gives each sampled node, parents first, its given value or one that suits its prior.
func (f *finder) chooseAll(styleOf func(id graph.NodeID) style) error {
	var v view
	var refused faultList
	f.at.Reset()
	for _, id := range f.sampled {
		coords := f.m.Chart(id).Coords
		given := f.givenCells(id)
		f.style = styleOf(id)
		switch {
		case len(coords) == 0:
			continue
		case f.style == drawn && f.rng.IntN(2) == 0 && f.drawFromPrior(id):
		case f.m.Distribution(id).Discrete:
			f.chooseDiscrete(&v, id)
		case len(f.m.Value(id)) == 1:
			f.chooseScalar(&v, id)
		default:
			f.chooseVector(id)
		}
		if given != nil && !f.impose(id, given) {
			refused.add(f.m.Nodes[id].Relation, func() *diag.Diagnostic { return f.refuseGiven(id, given) })
		}
	}
	// Priors that bound each other in a cycle have read values that were chosen later.
	f.at.Reset()
	return refused.list().Err()
}

// A style is a way of choosing. Attempts take them in turn.
type style int

const (
	scattered style = iota
	// central keeps close to the priors' modes, which authors tend to make possible.
	central
	drawn
	styles
)

// jitter returns a number of about unit size, which grows as attempts fail.
func (f *finder) jitter() float64 {
	size := 1 + float64(f.attempt)/4
	if f.style == central {
		size = 0.05
	}
	return (2*f.rng.Uniform() - 1) * size
}

// assign sets all the node's coordinates.
func (f *finder) assign(id graph.NodeID, values []float64) {
	chart := f.m.Chart(id)
	for k, u := range chart.Coords {
		f.state[f.g.Aux(u)] = values[k]
	}
	oldest := slices.Min(chart.Coords).ID()
	f.visited.clear()
	var forget func(refs ...graph.Ref)
	forget = func(refs ...graph.Ref) {
		for _, r := range refs {
			if !r.IsConst() && r.ID() >= oldest && f.visited.add(r) {
				f.at.Forget(r)
				forget(f.g.Operands(r)...)
			}
		}
	}
	forget(chart.Value...)
	forget(f.m.Nodes[id].LogDensity, chart.LogJacobian)
}

// drawFromPrior reports whether it gave the node a usable draw.
func (f *finder) drawFromPrior(id graph.NodeID) bool {
	routine, args, ok := forward.Routine(f.m, id)
	if !ok {
		return false
	}
	coords := make([]float64, routine.Outputs)
	routine.Eval(f.lend(routine.Scratch), coords, f.at.Values(args))
	for k, u := range f.m.Chart(id).Coords {
		if along := f.axisOf(u); !(along.lo <= coords[k] && coords[k] <= along.hi) {
			return false
		}
	}
	f.assign(id, coords)
	return true
}

func priorSlack(float64) float64 { return 2 }

func (f *finder) chooseDiscrete(v *view, id graph.NodeID) {
	if f.drawFromPrior(id) {
		return
	}
	coords := f.m.Chart(id).Coords
	f.assign(id, lists.Map(coords, func(u graph.Ref) float64 { return f.axisOf(u).snap(float64(f.rng.IntN(3))) }))
	if len(coords) == 1 {
		f.viewPrior(v, id)
		f.set(v, f.search(v, priorSlack).nearest.x)
	}
}

func (f *finder) viewPrior(v *view, id graph.NodeID) {
	chart := f.m.Chart(id)
	f.viewSome(v, chart.Coords[0], []graph.Ref{f.m.Nodes[id].LogDensity}, chart.Value[0], chart.LogJacobian)
}

// plausible is the log density above which a neutral value is kept without a search.
const plausible = -3

// chooseScalar takes a neutral value unless the prior clearly prefers another.
func (f *finder) chooseScalar(v *view, id graph.NodeID) {
	chart := f.m.Chart(id)
	f.viewPrior(v, id)
	neutral := f.probe(v, f.neutral(id))
	if f.style == central && f.at.Value(f.m.Nodes[id].Valid) == 0 && !f.m.Distribution(id).Improper {
		v.jacobian = chart.LogJacobian
		f.set(v, f.search(v, func(float64) float64 { return 0.001 }).nearest.x)
		return
	}
	if neutral.violation == 0 && neutral.logDensity > plausible || f.at.Value(f.m.Nodes[id].Valid) != 0 {
		return
	}
	v.jacobian = chart.LogJacobian
	found := f.search(v, priorSlack)
	v.jacobian = graph.Zero
	if found.nearest.x == neutral.x {
		return
	}
	typical := f.probe(v, found.lo+f.rng.Uniform()*(found.hi-found.lo))
	switch {
	case neutral.violation == 0 && neutral.logDensity > typical.logDensity-1:
		// As under dexp(0.0001): most of the mass is far away, but nothing is likelier than here.
		f.set(v, neutral.x)
	case typical.violation > 0:
		f.set(v, found.nearest.x)
	}
}

// neutral returns the coordinate of a random value that is small in its effect
// on the model, or else lies well inside the node's range.
func (f *finder) neutral(id graph.NodeID) float64 {
	chart := f.m.Chart(id)
	within, unit := f.g.Range(chart.Value[0]), f.unit(chart.Value[0])
	switch below, above := finite(within.Lo), finite(within.Hi); {
	case !below && !above:
		return unit * f.jitter()
	case within.Lo < 0 && within.Hi > 0:
		value := []float64{f.jitter() * min(unit, -0.9*within.Lo, 0.9*within.Hi)}
		coord := make([]float64, 1)
		chart.Encode(f.lend(chart.Scratch), coord, value)
		if finite(coord[0]) {
			return coord[0]
		}
	case below != above:
		return math.Log(unit) + f.jitter()
	}
	return 1.5 * f.jitter()
}

// chooseVector takes neutral values unless a draw from the prior is far likelier.
func (f *finder) chooseVector(id graph.NodeID) {
	chart := f.m.Chart(id)
	neutral := make([]float64, len(chart.Coords))
	_, plain := f.m.Interval(id)
	for k, u := range chart.Coords {
		neutral[k] = f.jitter() * f.unit(u)
		if !plain {
			neutral[k] /= 2
		}
	}
	densities := func() (ofValue, ofCoords float64) {
		ofValue = f.at.Value(f.m.Nodes[id].LogDensity)
		return ofValue, ofValue + f.at.Value(chart.LogJacobian)
	}
	f.assign(id, neutral)
	ofValue, ofCoords := densities()
	if !f.drawFromPrior(id) {
		return
	}
	margin := float64(len(neutral))
	if drawnValue, drawnCoords := densities(); !finite(drawnCoords) || ofValue > drawnValue-margin || ofCoords > drawnCoords-margin {
		f.assign(id, neutral)
	}
}
