package runtime

import (
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/forward"
)

// roles sorts a model's nodes by what the data have to say about them.
type roles struct {
	model *graph.Model
	// sampled lists the unknown nodes that the chain moves. The other unknown nodes are simulated.
	sampled []graph.NodeID
	// factors lists the nodes whose densities make up the posterior.
	factors []graph.NodeID

	ownerOf   []graph.NodeID // by input
	isSampled []bool
	// masses holds, for a censored node or its indicator, the log probability of what was seen.
	masses map[graph.NodeID]graph.Ref
	// absorbed marks the indicators that became bounds on the node that they censor.
	absorbed map[graph.NodeID]bool

	seen    graph.NodeMap[bool]
	pending []graph.Ref
}

func assignRoles(m *graph.Model) (*roles, error) {
	r := &roles{
		model: m, ownerOf: slices.Repeat([]graph.NodeID{-1}, m.Graph.Inputs()), isSampled: make([]bool, len(m.Nodes)),
		masses: map[graph.NodeID]graph.Ref{}, absorbed: map[graph.NodeID]bool{},
	}
	for id := range graph.NodeID(len(m.Nodes)) {
		if chart := m.Chart(id); chart != nil {
			for _, u := range chart.Coords {
				r.ownerOf[m.Graph.Aux(u)] = id
			}
		}
	}
	r.factors = make([]graph.NodeID, 0, len(m.Nodes))
	indicated := r.absorbIndicators()
	// Observations come first, which spares asking whether the nodes that they inform could be simulated.
	for _, observed := range [...]bool{true, false} {
		for id := range graph.NodeID(len(m.Nodes)) {
			if observed == (m.Chart(id) == nil) {
				r.seed(id)
			}
		}
	}
	var faults diag.List
	for id := range graph.NodeID(len(m.Nodes)) {
		if m.Distribution(id).Improper && m.Chart(id) != nil && !r.isSampled[id] && len(faults) < 10 {
			faults.Errorf(m.RelationOf(id).Pos, "%s has the improper prior %s, and no data inform it", m.Name(id), m.Distribution(id).Name).
				WithCure("Give it a proper prior, or check that its data were supplied.")
		}
	}
	for id := range graph.NodeID(len(m.Nodes)) {
		mass, censored := r.masses[id]
		switch {
		case r.absorbed[id]:
			// The bounds now say what was seen, but the cut points must still be in order.
			m.Nodes[id].LogDensity, m.Nodes[id].Valid = m.Nodes[id].Valid, graph.Zero
			if m.Nodes[id].LogDensity != graph.Zero {
				r.factors = append(r.factors, id)
			}
		case r.isSampled[id]:
			r.sampled, r.factors = append(r.sampled, id), append(r.factors, id)
			if !indicated[id] && m.Chart(id) != nil {
				// C(,) on a node that others use may be no more than a constraint on a prior.
				delete(r.masses, id)
			}
		case m.Chart(id) == nil:
			r.factors = append(r.factors, id)
		case censored:
			// Nothing else uses the value, so it is integrated out.
			m.Nodes[id].LogDensity = mass
			r.factors = append(r.factors, id)
		}
	}
	r.seen, r.pending = graph.NodeMap[bool]{}, nil
	return r, faults.Err()
}

// absorbIndicators turns each observed dinterval into bounds on the node that
// it censors, where it can, and returns those nodes.
func (r *roles) absorbIndicators() map[graph.NodeID]bool {
	m, g := r.model, r.model.Graph
	indicated := map[graph.NodeID]bool{}
	var nodeWithValue map[graph.Ref]graph.NodeID
	for id := range graph.NodeID(len(m.Nodes)) {
		censors := m.Distribution(id).Censors
		if censors == nil || m.Chart(id) != nil {
			continue
		}
		if nodeWithValue == nil {
			nodeWithValue = r.scalarUnknowns()
		}
		subject, lower, upper := censors(g, m.Value(id)[0].Float(), m.Args(id))
		target, known := nodeWithValue[subject]
		if !known || indicated[target] || m.Distribution(target).LogCDF == nil {
			continue
		}
		before := lower
		if m.Distribution(target).Discrete {
			lower = g.Shift(g.Floor(lower), 1)
		}
		coord, bounds := m.Chart(target).Coords[0], m.Bounds(target)
		switch {
		case slices.Contains(g.Ancestors([]graph.Ref{lower, upper}), coord):
		case bounds.Kind == graph.Truncated:
			r.masses[id] = r.massWithinTruncation(target, lower, upper)
		case m.Plain && bounds.Kind == graph.Unbounded:
			// The indicator stays a factor, and the deviance is still that of any other run.
			r.masses[id] = g.LogMass(m.Distribution(target), before, upper, m.Args(target))
			indicated[target] = true
		case bounds.Kind == graph.Unbounded || slices.Equal(bounds.Lower, []graph.Ref{lower}) && slices.Equal(bounds.Upper, []graph.Ref{upper}):
			if m.Rebound(target, graph.Bounds{Kind: graph.Censored, Lower: []graph.Ref{lower}, Upper: []graph.Ref{upper}}) == nil {
				indicated[target], r.absorbed[id] = true, true
			}
		}
	}
	return indicated
}

func (r *roles) scalarUnknowns() map[graph.Ref]graph.NodeID {
	nodes := map[graph.Ref]graph.NodeID{}
	for id := range graph.NodeID(len(r.model.Nodes)) {
		if value := r.model.Value(id); r.model.Chart(id) != nil && len(value) == 1 {
			nodes[value[0]] = id
		}
	}
	return nodes
}

// massWithinTruncation returns the log probability that a truncated node lies within further limits.
func (r *roles) massWithinTruncation(id graph.NodeID, lower, upper graph.Ref) graph.Ref {
	m, g := r.model, r.model.Graph
	from, to := m.Bounds(id).Of(0)
	from, to = g.Max(from, lower), g.Min(to, upper)
	if m.Distribution(id).Discrete {
		from = g.Linear(-1, graph.Term{Coef: -1, Ref: g.Floor(g.Neg(from))})
	}
	whole, _ := m.LogMassWithin(id)
	return g.Sub(g.LogMass(m.Distribution(id), from, to, m.Args(id)), whole)
}

// seed marks what the node forces the chain to sample, whatever its children are.
func (r *roles) seed(id graph.NodeID) {
	m, node := r.model, &r.model.Nodes[id]
	switch {
	case r.absorbed[id]:
		r.inform(node.Valid)
	case m.Chart(id) == nil:
		r.inform(node.LogDensity, node.Valid)
	case isPartlyObserved(m, id):
		r.sample(id)
		r.inform()
	default:
		integrable := true
		if m.Bounds(id).Kind == graph.Censored {
			var mass graph.Ref
			mass, integrable = m.LogMassWithin(id)
			if integrable {
				r.masses[id] = mass
				r.inform(mass, node.Valid)
			}
		}
		// A node that cannot be simulated is sampled by its density, which leaves its parents' posterior as it is.
		if r.isSampled[id] || m.Distribution(id).Improper && m.Bounds(id).Kind == graph.Unbounded {
			return
		}
		if _, _, simulable := forward.Routine(m, id); !simulable || !integrable {
			r.sample(id)
			r.inform()
		}
	}
}

// isPartlyObserved tells observed cells from those that a chart fixes, such as a Dirichlet's structural zeros.
func isPartlyObserved(m *graph.Model, id graph.NodeID) bool {
	_, byCell := m.Interval(id)
	return byCell && slices.ContainsFunc(m.Value(id), graph.Ref.IsConst)
}

func (r *roles) sample(id graph.NodeID) {
	if id >= 0 && !r.isSampled[id] {
		r.isSampled[id] = true
		r.pending = append(r.pending, r.model.Nodes[id].LogDensity, r.model.Nodes[id].Valid)
	}
}

// inform marks every unknown node that refs depend on, and so on up.
func (r *roles) inform(refs ...graph.Ref) {
	g := r.model.Graph
	for r.pending = append(r.pending, refs...); len(r.pending) > 0; {
		ref := r.pending[len(r.pending)-1]
		r.pending = r.pending[:len(r.pending)-1]
		if ref.IsConst() || r.seen.Get(ref) {
			continue
		}
		r.seen.Set(ref, true)
		if g.Op(ref) == graph.OpInput {
			r.sample(r.ownerOf[g.Aux(ref)])
		}
		r.pending = append(r.pending, g.Operands(ref)...)
	}
}

func (r *roles) Observations() (observations []engine.Observation) {
	m := r.model
	for _, id := range r.factors {
		if mass, censored := r.masses[id]; censored {
			if !mass.IsConst() {
				observations = append(observations, engine.Observation{Node: id, LogDensity: mass})
			}
		} else if (m.Chart(id) == nil || isPartlyObserved(m, id)) && !m.Distribution(id).Observable {
			observations = append(observations, engine.Observation{Node: id, LogDensity: m.Nodes[id].LogDensity})
		}
	}
	return observations
}
