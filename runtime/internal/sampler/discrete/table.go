package discrete

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A table gives the log density of every value of some coordinates that share no term. It has a row for each value,
// counted from a coordinate's lowest, and a column for each coordinate.
type table struct {
	program *batch.Program
	values  int
	lowest  []float64
	// byRow says that the program computes one row, for the value that is its input of rowTier. Otherwise it computes
	// all rows, each simplified for its value, and is that many times as long.
	byRow bool
}

const rowTier = 1

// compileTable compiles the conditionals of coords within a sum. It goes by row if asked to, and if all have one range.
func compileTable(p *planner.Planner, coords []graph.Ref, sum []graph.Term, byRow bool) *table {
	g, bounds := p.Graph, p.Graph.Range(coords[0])
	t := &table{values: int(p.ValueCount(coords))}
	t.byRow = byRow && !slices.ContainsFunc(coords, func(u graph.Ref) bool { return g.Range(u) != bounds })
	t.lowest = lists.Map(coords, func(u graph.Ref) float64 { return g.Range(u).Lo })
	g.Scratch(func() {
		target := symbolic.NewTarget(g, coords)
		lanes := target.Lanes(target.Collect(sum))
		var cells []graph.Ref
		// addRow puts in a value for each coordinate, or Missing where it has none.
		addRow := func(valueOf func(u graph.Ref) graph.Ref) {
			rewrite := g.NewRewrite()
			rewrite.Only = target.Varies
			for i, u := range coords {
				cell := graph.NegInf
				if value := valueOf(u); value != graph.Missing {
					rewrite.Replace(u, value)
					cell = rewrite.Of(lanes[i])
				}
				cells = append(cells, cell)
			}
		}
		var varying [][]graph.Ref
		if t.byRow {
			value := g.Input(bounds)
			varying = [][]graph.Ref{{value}}
			addRow(func(graph.Ref) graph.Ref { return value })
		}
		for k := 0; k < t.values && !t.byRow; k++ {
			addRow(func(u graph.Ref) graph.Ref { return kthValue(g.Range(u), k) })
		}
		t.program = batch.Compile(g, batch.Spec{Varying: varying, Outputs: [][]graph.Ref{cells}})
	})
	return t
}

func kthValue(bounds graph.Range, k int) graph.Ref {
	if value := bounds.Lo + float64(k); value <= bounds.Hi {
		return graph.Const(value)
	}
	return graph.Missing
}

// cost is that of filling the table, in the units of batch.Program.Cost.
func (t *table) cost() int {
	if !t.byRow {
		return t.program.Cost(0)
	}
	return t.program.Cost(0) + t.values*(t.program.Cost(rowTier)+len(t.lowest))
}

// fill returns the table at a state. It is in the machine's memory, or else in room.
func (t *table) fill(m *batch.Machine, state, room []float64) []float64 {
	m.Load(state)
	if !t.byRow {
		return m.Out(0)
	}
	for k := range t.values {
		m.In(rowTier)[0] = t.lowest[0] + float64(k)
		m.Run(rowTier, batch.All)
		copy(room[k*len(t.lowest):], m.Out(0))
	}
	return room
}
