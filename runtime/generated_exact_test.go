package runtime

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/randommodel"
	"github.com/bmodel/bmodel/runtime/internal/reference"
)

// record has the chains record every cell that the model defines, and pairs each with the reference's.
func (r *trial) record() {
	var columns []graph.Ref
	for _, v := range r.plan.model.Variables {
		for offset, ref := range v.Cells {
			if ref != graph.Missing && (!ref.IsConst() || r.reference.Arrays[v.Name].IsDrawn(offset)) {
				columns = append(columns, ref)
				r.cells = append(r.cells, cell{v.CellName(offset), &r.reference.Arrays[v.Name].Values[offset], randommodel.IsBelowCut(v.Name, offset)})
			}
		}
	}
	r.plan.Record(columns)
}

// checkExactly compares recorded values and changes of density, at states that a chain visits and at random ones.
func (r *trial) checkExactly(reached *coverage) error {
	const visits, changesEach = 12, 8
	started, err := r.plan.NewChain(engine.ChainOptions{Seed: r.rng.Uint64()})
	if err != nil {
		return err
	}
	c, row := started.(*chain), make([]float64, len(r.cells))
	var states [][]float64
	for range visits {
		c.Step()
		c.Record(row)
		if !r.isModerate(c.State) {
			continue
		}
		states = append(states, slices.Clone(c.State))
		if err := r.checkRecorded(row); err != nil {
			return err
		}
		reached.values += len(row)
	}
	for _, conditional := range r.conditionals {
		for k := 0; k < changesEach && len(states) > 0; k++ {
			from := slices.Clone(states[r.rng.IntN(len(states))])
			if k%2 == 1 {
				r.scramble(from, r.someCoords(3))
			}
			to := slices.Clone(from)
			if k%4 == 0 {
				// Another visited state keeps any fixed sum.
				other := states[r.rng.IntN(len(states))]
				for _, u := range conditional.Coords {
					to[r.plan.model.Graph.Aux(u)] = other[r.plan.model.Graph.Aux(u)]
				}
			} else {
				r.scramble(to, conditional.Coords)
			}
			compared, err := r.checkChange(conditional, from, to)
			if err != nil {
				return err
			}
			if compared {
				reached.changes++
			}
		}
	}
	return nil
}

// isModerate reports whether plain arithmetic can tell the state's values from the edges of their ranges.
func (r *trial) isModerate(state []float64) bool {
	return !slices.ContainsFunc(r.plan.sampled, func(id graph.NodeID) bool {
		return slices.ContainsFunc(r.plan.model.Chart(id).Coords, func(u graph.Ref) bool { return math.Abs(state[r.plan.model.Graph.Aux(u)]) > 12 })
	})
}

func (r *trial) someCoords(count int) (coords []graph.Ref) {
	for range count {
		coords = append(coords, r.plan.model.Chart(r.plan.sampled[r.rng.IntN(len(r.plan.sampled))]).Coords...)
	}
	return coords
}

// scramble gives one or more of coords random values. The ends of a whole number's range come up often.
func (r *trial) scramble(state []float64, coords []graph.Ref) {
	g := r.plan.model.Graph
	for i, k := range r.rng.Perm(len(coords)) {
		if i > 0 && r.rng.IntN(2) == 0 {
			break
		}
		x, within := &state[g.Aux(coords[k])], g.Range(coords[k])
		if within.Integer {
			*x = within.Lo + float64(r.rng.IntN(int(min(within.Hi-within.Lo, 5))+1))
		} else {
			*x = r.rng.NormFloat64()
		}
	}
}

// checkRecorded has the reference compute every other variable from the recorded stochastic ones.
func (r *trial) checkRecorded(row []float64) error {
	for k, c := range r.cells {
		*c.value = row[k]
	}
	var impossible *reference.Node
	r.reference.Walk(func(n *reference.Node) float64 {
		// A value that is simulated under a tiny shape may round to the edge, where its density is infinite.
		if density := n.LogDensity(); math.IsInf(density, -1) && (n.IsDiscrete() || n.Subject != nil) && !r.hasCut() {
			impossible = n
		}
		return 0
	})
	if impossible != nil {
		return fmt.Errorf("%s is impossible in the draw %s", impossible.Variable, r.show(row))
	}
	for k, c := range r.cells {
		if !(math.Abs(*c.value-row[k]) <= 1e-9*(1+math.Abs(row[k]))) && *c.value != row[k] {
			return fmt.Errorf("%s is recorded as %v, and should be %v, in the draw %s", c.name, row[k], *c.value, r.show(row))
		}
	}
	return nil
}

func (r *trial) hasCut() bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return c.belowCut })
}

func (r *trial) show(row []float64) (text string) {
	for k, c := range r.cells {
		text += fmt.Sprintf("%s = %.6g, ", c.name, row[k])
	}
	return text
}

func (r *trial) checkChange(c planner.Conditional, from, to []float64) (compared bool, err error) {
	m := r.reference
	m.Imprecise = false
	before := r.summedDensity(from, c.Summed)
	m.HoldCuts(true)
	defer m.HoldCuts(false)
	after := r.summedDensity(to, c.Summed)
	if m.Imprecise || math.IsInf(before, 0) || math.IsNaN(before+after) || after > math.MaxFloat64 {
		return false, nil
	}
	start, end := c.LogDensity(from), c.LogDensity(to)
	got, want := end-start, after-before
	if math.IsNaN(end) || end > math.MaxFloat64 {
		// Every sampler refuses such a point.
		got = math.Inf(-1)
	}
	// The reference's far tails round to 0.
	const negligible = -12
	if start-start == 0 && (math.Abs(got-want) <= 1e-4+1e-9*(math.Abs(before)+math.Abs(after)) && want-want == 0 || math.IsInf(want, -1) && got < negligible) {
		return true, nil
	}
	var names []string
	for _, u := range c.Coords {
		names = append(names, r.plan.model.Name(r.plan.ownerOf[r.plan.model.Graph.Aux(u)]))
	}
	return true, fmt.Errorf("the rule %q has the log density of %v change by %v, and it should by %v,\nfrom %s\nto   %s",
		c.Rule, slices.Compact(names), got, want, r.showState(from), r.showState(to))
}

func (r *trial) showState(state []float64) (text string) {
	m := r.plan.model
	for _, id := range r.plan.sampled {
		text += fmt.Sprintf("%s = %.6g, ", m.Name(id), m.Graph.At(state).Values(m.Value(id)))
	}
	return text
}

// summedDensity is referenceDensity, added up over all values of some whole numbers. It is NaN if they are too many.
func (r *trial) summedDensity(state []float64, summed []graph.Ref) float64 {
	const mostStates, usuallyCounted, mostCounted, negligible = 300, 40, 1000, 25
	g, states := r.plan.model.Graph, 1.0
	for _, u := range summed {
		states *= min(g.Range(u).Hi-g.Range(u).Lo, usuallyCounted) + 1
	}
	if len(summed) == 0 {
		return r.referenceDensity(state)
	} else if states > mostStates {
		return math.NaN()
	}
	state, within, total := slices.Clone(state), g.Range(summed[0]), math.Inf(-1)
	imprecise, least := r.reference.Imprecise, math.Inf(-1)
	for x := within.Lo; x <= min(within.Hi, within.Lo+mostCounted); x++ {
		state[g.Aux(summed[0])] = x
		r.reference.Imprecise = false
		density := r.summedDensity(state, summed[1:])
		if r.reference.Imprecise {
			least = max(least, density)
		}
		if !math.IsInf(density, -1) {
			total = max(total, density) + math.Log1p(math.Exp(-math.Abs(total-density)))
		}
		if x >= within.Lo+usuallyCounted && !(density > total-negligible) {
			break
		}
	}
	// A term that has lost digits matters only if it is a fair part of the sum.
	r.reference.Imprecise = imprecise || least > total-8
	return total
}

// referenceDensity is the reference's log density of the sampled coordinates. Only their charts are the compiler's.
func (r *trial) referenceDensity(state []float64) float64 {
	m, logJacobian := r.plan.model, 0.0
	at, sampled := m.Graph.At(state), map[*float64]bool{}
	for _, id := range r.plan.sampled {
		values := r.reference.Arrays[m.RelationOf(id).Variable.Name].Values
		for k, offset := range m.Cells(id) {
			values[offset] = at.Value(m.Value(id)[k])
			sampled[&values[offset]] = true
		}
		logJacobian += at.Value(m.Chart(id).LogJacobian)
	}
	isSampled := func(n *reference.Node) bool { return sampled[&r.reference.Arrays[n.Variable].Values[n.Offsets[0]]] }
	return logJacobian + r.reference.Walk(func(n *reference.Node) float64 {
		switch {
		case n.Observed && n.Subject != nil && !isSampled(n.Subject) && n.Family != "dsum":
			return n.LogMassOfSubject()
		case n.Observed || isSampled(n):
			return n.LogDensity()
		}
		// If anything that is left in depends on this draw, the comparison fails, as it should.
		for range 1000 {
			if n.Draw(r.rng) == 0 {
				break
			}
		}
		return n.LogCensoredMass()
	})
}
