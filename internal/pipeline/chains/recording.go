package chains

import (
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// A recording is a list of cells to record, without repeats: those monitored, and then those that only the report needs.
type recording struct {
	cells     []program.Cell
	place     map[program.Cell]int
	monitored int
	report    bool
	// density adds the log density, as a last column.
	density bool
}

// recordingOf monitors the cells.
func recordingOf(cells []program.Cell) *recording {
	r := &recording{place: make(map[program.Cell]int, len(cells))}
	r.add(cells)
	r.monitored = len(r.cells)
	return r
}

func (r *recording) add(cells []program.Cell) {
	for _, c := range cells {
		if _, known := r.place[c]; !known {
			r.place[c], r.cells = len(r.cells), append(r.cells, c)
		}
	}
}

// refsOf returns the expression of each cell.
func refsOf(plan engine.Plan, cells []program.Cell) []graph.Ref {
	return lists.Map(cells, func(c program.Cell) graph.Ref {
		if c.Variable == nil {
			return plan.Deviance()
		}
		return c.Ref()
	})
}

// layout names the cells, and marks the continuous unknowns among them.
func (r *recording) layout(m *graph.Model) draws.Layout {
	layout := draws.Layout{Monitored: r.monitored, Report: r.report, Density: r.density}
	layout.Columns = lists.Map(r.cells, program.Cell.Column)
	if r.density {
		layout.Columns = append(layout.Columns, draws.Column{Name: "log density"})
	}
	for id := range graph.NodeID(len(m.Nodes)) {
		if m.Chart(id) == nil || m.Distribution(id).Discrete {
			continue
		}
		v := m.RelationOf(id).Variable
		for _, offset := range m.Cells(id) {
			if place, recorded := r.place[program.Cell{Variable: v, Offset: int(offset)}]; recorded && !v.Cells[offset].IsConst() {
				layout.Columns[place].Continuous = true
				layout.Columns[place].Improper = m.Distribution(id).Improper
			}
		}
	}
	return layout
}
