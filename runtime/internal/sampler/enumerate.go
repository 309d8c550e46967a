package sampler

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

const (
	// Labels have no order for a slice to follow, so more of them are enumerated than of counts.
	mostLabels      = 1000
	mostCounts      = 24
	enumerationWork = 20_000_000
	// Labels that need this many passes are also tried all at once.
	leastLoosened = 6
)

// planEnumeration claims whole numbers with few possible values.
func planEnumeration(p *Planner) {
	for _, group := range p.Open() {
		if !group.Discrete() {
			continue
		}
		limit, size := float64(mostCounts), p.BlanketOf(group).size
		if group.override != nil || group.Relation.Distribution.Name == "dcat" {
			limit = mostLabels
		}
		if values := p.valueCount(group.Coords); values > limit || values*float64(size) > enumerationWork {
			group.Refuse("too many values to enumerate")
			continue
		}
		colours, rest := p.colour(group.Coords, size)
		var starters []starter
		for _, coords := range colours {
			starters = append(starters, p.enumerate(coords, p.Blanket(coords).Terms))
		}
		if len(rest) > 0 {
			starters = append(starters, p.sliceInTurn(rest))
		}
		start := inTurn(starters)
		if len(colours)+len(rest) >= leastLoosened {
			start = p.loosen(group, start)
		}
		p.Claim(&Move{Groups: []*Group{group}, Sampler: "enumeration", Reason: "few possible values", Start: start})
	}
}

func (p *Planner) valueCount(coords []graph.Ref) float64 {
	count := 1.0
	for _, u := range coords {
		bounds := p.Graph.Range(u)
		count = max(count, bounds.Hi-bounds.Lo+1)
	}
	return count
}

// enumerate compiles the density of every value of every coordinate, each simplified for that value.
func (p *Planner) enumerate(coords []graph.Ref, sum []graph.Term) starter {
	g, values := p.Graph, int(p.valueCount(coords))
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
	slots, nodes := p.Slots(coords), p.ownersOf(coords)
	return func(c *Chain) Update {
		return &enumeration{
			machine: program.NewMachine(nil), slots: slots, nodes: nodes, lowest: lowest, stuck: c.stuckTally(nodes[0]),
			weights: make([]float64, values*len(slots)), totals: make([]float64, len(slots)),
		}
	}
}

type enumeration struct {
	untuned
	machine *batch.Machine
	slots   []int32
	nodes   []graph.NodeID
	lowest  []float64
	stuck   *Tally
	// weights has a row for each value and a column for each coordinate.
	weights, totals []float64
}

func (e *enumeration) Update(c *Chain) {
	e.machine.Load(c.State)
	table, n := e.machine.Out(0), len(e.slots)
	if len(table) == 2*n {
		vec.Sub(e.totals, table[n:], table[:n])
		vec.Sigmoid(e.totals, e.totals)
		for i, upper := range e.totals {
			if !isFinite(table[i] + table[n+i]) {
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

func (e *enumeration) drawOne(c *Chain, i int) {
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
		if e.weights[at] = table[at] - peak; !(e.weights[at] <= 0) {
			e.weights[at] = math.Inf(-1)
		}
	}
}

func (e *enumeration) pick(c *Chain, i int) {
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
