// Package discrete samples whole numbers that have few possible values.
//
// Enumeration works out the full conditional at every value and draws from it, which is a Gibbs step. Nodes that
// share no term are independent given the rest, so they are drawn in one pass.
package discrete

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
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
			for _, part := range p.Parts(coords) {
				starters = append(starters, enumerateBlanket(p, part))
			}
		}
		if len(rest) > 0 {
			starters = append(starters, slice.OneAtATime(p, rest))
		}
		start, loosened := sampler.InTurn(starters), false
		if len(colours)+len(rest) >= planner.LeastLoosened {
			start, loosened = loosen(p, group, start)
		}
		reason := "few possible values"
		if loosened {
			reason += "; also proposed all at once"
		}
		p.Claim(&planner.Move{Groups: []*planner.Group{group}, Sampler: "enumeration", Reason: reason, SingleSite: true, Start: start})
	}
}

// enumerateBlanket plans a draw of coords, which share no term, from their full conditionals.
func enumerateBlanket(p *planner.Planner, coords []graph.Ref) sampler.Starter {
	start, table := enumerate(p, coords, p.Blanket(coords).Terms)
	for i := 0; p.Auditing() && i < len(coords); i++ {
		slot, lowest := p.Graph.Aux(coords[i]), p.Graph.Range(coords[i]).Lo
		p.Expose(coords[i:i+1], func(state []float64) float64 {
			return table.Loaded(state).Out(0)[int(state[slot]-lowest)*len(coords)+i]
		})
	}
	return start
}

// enumerate compiles the density of every value of every coordinate, each simplified for that value.
func enumerate(p *planner.Planner, coords []graph.Ref, sum []graph.Term) (sampler.Starter, *batch.Program) {
	g, values := p.Graph, int(p.ValueCount(coords))
	lowest := make([]float64, len(coords))
	var program *batch.Program
	g.Scratch(func() {
		target := symbolic.NewTarget(g, coords)
		lanes := target.Lanes(target.Collect(sum))
		var table []graph.Ref
		for k := range values {
			rewrite := g.NewRewrite()
			rewrite.Only = target.Varies
			for i, u := range coords {
				bounds := g.Range(u)
				lowest[i] = bounds.Lo
				if value := bounds.Lo + float64(k); value > bounds.Hi {
					table = append(table, graph.NegInf)
				} else {
					rewrite.Replace(u, graph.Const(value))
					table = append(table, rewrite.Of(lanes[i]))
				}
			}
		}
		program = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{table}})
	})
	slots, nodes := p.Slots(coords), p.OwnersOf(coords)
	return func(c *sampler.Chain) sampler.Update {
		return &enumeration{
			machine: c.NewMachine(program), slots: slots, nodes: nodes, lowest: lowest, stuck: c.StuckTally(nodes[0]),
			weights: make([]float64, values*len(slots)), totals: make([]float64, len(slots)),
		}
	}, program
}

type enumeration struct {
	sampler.Untuned
	machine *batch.Machine
	slots   []int32
	nodes   []graph.NodeID
	lowest  []float64
	stuck   *sampler.Tally
	// weights has a row for each value and a column for each coordinate.
	weights, totals []float64
}

func (e *enumeration) Update(c *sampler.Chain) {
	e.machine.Load(c.State)
	table, n := e.machine.Out(0), len(e.slots)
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
			c.State[e.slots[i]] = e.lowest[i] + float64(step)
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
	for at := i; at < len(e.weights); at += len(e.slots) {
		e.weights[at] = vec.Exp1(e.weights[at])
	}
	e.pick(c, i)
}

// subtractPeak sets coordinate i's log weights, with -Inf for any density that is not finite.
func (e *enumeration) subtractPeak(i int) {
	table, n, peak := e.machine.Out(0), len(e.slots), -math.MaxFloat64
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
	n, total := len(e.slots), 0.0
	for at := i; at < len(e.weights); at += n {
		total += e.weights[at]
		e.weights[at] = total
	}
	if total == 0 {
		c.Note(e.stuck, e.nodes[i])
		return
	}
	point, k := total*c.Rand.Uniform(), 0
	for at := i; e.weights[at] < point; at += n {
		k++
	}
	c.State[e.slots[i]] = e.lowest[i] + float64(k)
}
