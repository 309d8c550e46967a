// Package discrete samples whole numbers that have few possible values.
//
// Enumeration works out the full conditional at every value and draws from it, which is a Gibbs step. Nodes that
// share no term are independent given the rest, so they are drawn in one pass.
package discrete

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

// PlanEnumeration claims whole numbers with few possible values.
func PlanEnumeration(p *planner.Planner) {
	for _, group := range p.Open() {
		if !group.Discrete() {
			continue
		}
		limit, size := float64(planner.MostCounts), p.BlanketOf(group).Size
		if group.Override != nil || group.Relation.Distribution.Unordered {
			limit = planner.MostLabels
		}
		if values := p.ValueCount(group.Coords); values > limit || values > planner.FewValues && values*float64(size) > planner.EnumerationWork {
			group.Refuse("too many values to enumerate")
			continue
		}
		colours, rest := p.Colour(group.Coords, size)
		var starters []sampler.Starter
		for _, coords := range colours {
			starters = append(starters, enumerateParts(p, p.Parts(coords))...)
		}
		if len(rest) > 0 {
			starters = append(starters, slice.OneAtATime(p, rest))
		}
		start, loosened := sampler.InTurn(starters), false
		if len(colours)+len(rest) >= planner.LeastLoosened {
			start, loosened = loosen(p, group, start)
		}
		move := &planner.Move{
			Groups: []*planner.Group{group}, Sampler: "enumeration", Reason: "few possible values", SingleSite: true, Start: start,
		}
		if loosened {
			move.Reason += "; also proposed all at once"
			move.Variants = []string{"all labels at once"}
		}
		p.Claim(move)
	}
}

// enumerateParts plans a draw of each part's coordinates, which share no term, from their full conditionals.
// Where there are many parts, the first shows whether short programs, run for each value, would be as quick.
func enumerateParts(p *planner.Planner, parts [][]graph.Ref) (starters []sampler.Starter) {
	byRow := false
	for k, coords := range parts {
		sum := p.Blanket(coords).Terms
		t := compileTable(p, coords, sum, byRow)
		if k == 0 && len(parts) > 1 {
			short := compileTable(p, coords, sum, true)
			byRow = short.byRow && short.cost() <= t.cost()
			if byRow {
				t = short
			}
		}
		p.ExposeEach(coords, func(i int, state []float64) float64 {
			cells := t.fill(t.program.NewMachine(nil), state, make([]float64, t.values*len(coords)))
			return cells[int(state[p.Graph.Aux(coords[i])]-t.lowest[i])*len(coords)+i]
		})
		starters = append(starters, enumerate(p, coords, t))
	}
	return starters
}

// enumerate plans a draw of coords from their table.
func enumerate(p *planner.Planner, coords []graph.Ref, t *table) sampler.Starter {
	slots, nodes := p.Slots(coords), p.OwnersOf(coords)
	return func(c *sampler.Chain) sampler.Update {
		return &enumeration{
			table: t, Gibbs: c.NewGibbs(t.program, slots, nodes),
			weights: make([]float64, t.values*len(slots)), totals: make([]float64, len(slots)),
		}
	}
}

type enumeration struct {
	sampler.Untuned
	*table
	sampler.Gibbs
	// weights is laid out as cells, the present table, is. They may be one slice.
	cells, weights, totals []float64
}

func (e *enumeration) Update(c *sampler.Chain) {
	e.cells = e.fill(e.Machine, c.State, e.weights)
	table, n := e.cells, len(e.Slots)
	if len(table) == 2*n {
		vec.Sub(e.totals, table[n:], table[:n])
		vec.Sigmoid(e.totals, e.totals)
		for i, upper := range e.totals {
			if !sampler.IsFinite(table[i] + table[n+i]) {
				e.drawOne(c, i)
				continue
			}
			step := 0
			if c.Rand.Uniform() < upper {
				step = 1
			}
			c.State[e.Slots[i]] = e.lowest[i] + float64(step)
		}
		return
	}
	for i := range n {
		e.subtractPeak(i)
	}
	vec.Exp(e.weights, e.weights)
	for i := range n {
		e.pick(c, i)
	}
}

func (e *enumeration) drawOne(c *sampler.Chain, i int) {
	e.subtractPeak(i)
	for at := i; at < len(e.weights); at += len(e.Slots) {
		e.weights[at] = vec.Exp1(e.weights[at])
	}
	e.pick(c, i)
}

// subtractPeak sets coordinate i's log weights, with -Inf for any density that is not finite.
func (e *enumeration) subtractPeak(i int) {
	table, n, peak := e.cells, len(e.Slots), -math.MaxFloat64
	for at := i; at < len(table); at += n {
		if density := table[at]; density > peak && density <= math.MaxFloat64 {
			peak = density
		}
	}
	for at := i; at < len(table); at += n {
		e.weights[at] = table[at] - peak
		if !(e.weights[at] <= 0) {
			e.weights[at] = math.Inf(-1)
		}
	}
}

func (e *enumeration) pick(c *sampler.Chain, i int) {
	n, total := len(e.Slots), 0.0
	for at := i; at < len(e.weights); at += n {
		total += e.weights[at]
		e.weights[at] = total
	}
	if total == 0 {
		e.Set(c, i, math.NaN())
		return
	}
	point, k := total*c.Rand.Uniform(), 0
	for at := i; e.weights[at] < point; at += n {
		k++
	}
	c.State[e.Slots[i]] = e.lowest[i] + float64(k)
}
