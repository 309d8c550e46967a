package serve

import (
	"context"
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A model is a compiled model with its chains.
type model struct {
	*chains.Session
	live     *chains.Live
	progress func(stage string, fraction float64)

	seeds []uint64
	// steps counts those asked for so far.
	steps      int
	state      columns
	stateCells []source
	recording  *recording
}

// columns lists the expressions that chains compute.
type columns struct{ refs []graph.Ref }

// A source says where a cell's value comes from: a column of the row, or with column -1 a constant.
type source struct {
	column   int
	constant float64
}

func (c *columns) add(cells []graph.Ref) []source {
	sources := make([]source, len(cells))
	for k, cell := range cells {
		switch {
		case cell == graph.Missing:
			sources[k] = source{-1, math.NaN()}
		case cell.IsConst():
			sources[k] = source{-1, cell.Float()}
		default:
			sources[k].column = len(c.refs)
			c.refs = append(c.refs, cell)
		}
	}
	return sources
}

func (s source) in(row []float64) float64 {
	if s.column < 0 {
		return s.constant
	}
	return row[s.column]
}

func (s source) isUndefined() bool { return s.column < 0 && math.IsNaN(s.constant) }

// addState ends a reply with all that a client needs to start the chains again in another process.
func (m *model) addState(r *reply) error {
	for chain, seed := range m.seeds {
		row, err := m.live.State(chain)
		if err != nil {
			return err
		}
		values := lists.Map(m.stateCells, func(cell source) float64 { return cell.in(row) })
		// A seed for the next process goes in three parts, each short enough to survive being printed.
		next := seedOf(fmt.Sprint(seed, m.steps))
		const part = 1<<21 - 1
		r.addNumbers(append(values, float64(next&part), float64(next>>21&part), float64(next>>42&part)))
	}
	return nil
}

func (m *model) describeData(r *reply) {
	used, _ := m.Program.DataNames()
	for _, name := range used {
		if array := m.Program.Data(name); array != nil {
			r.add("array", name, joined(array.Dims))
			r.addNumbers(array.Values)
		}
	}
}

// warmUp runs the warm-up that a request gives, unless the chains have had theirs.
func (m *model) warmUp(ctx context.Context, q request, r *reply) error {
	if m.live.IsWarm() {
		return nil
	}
	steps, err := q.count("warmup", 0)
	if err != nil {
		return err
	}
	m.steps += steps + 1
	notes, err := m.live.WarmUp(ctx, steps)
	for _, note := range notes {
		r.tell(diag.Notef(diag.Pos{}, "%s", note))
	}
	return err
}

func (m *model) update(ctx context.Context, q request, r *reply) error {
	steps, err := q.count("steps", 0)
	if err != nil {
		return err
	}
	if err := m.warmUp(ctx, q, r); err != nil {
		return err
	}
	m.steps += steps
	if err := m.live.Advance(ctx, steps, 1, nil, func(fraction float64) { m.progress("update", fraction) }); err != nil {
		return err
	}
	return m.addState(r)
}

func (m *model) addObservationNames(r *reply) {
	nameOf := func(o engine.Observation) string { return m.Program.Model().Name(o.Node) }
	r.add("observed", lists.Map(m.Plan.Observations(), nameOf)...)
}
