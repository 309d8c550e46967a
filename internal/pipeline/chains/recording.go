package chains

import (
	"fmt"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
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

// recordingFor records what an earlier run of the same model recorded, in the same order.
func recordingFor(p program.Program, layout draws.Layout) (*recording, error) {
	var cells []program.Cell
	for _, column := range layout.Values() {
		found, err := program.Select(p, column.Name)
		if err != nil {
			return nil, err
		}
		if len(found) != 1 {
			return nil, fmt.Errorf("the run recorded %s, which this bmodel does not read as one value", column.Name)
		}
		cells = append(cells, found...)
	}
	return &recording{cells: cells, monitored: layout.Monitored, report: layout.Report}, nil
}

// addReport also records what the model's report needs.
func (r *recording) addReport(p program.Program) {
	r.add(p.ReportCells())
	r.report = true
}

func (r *recording) add(cells []program.Cell) {
	for _, c := range cells {
		if _, known := r.place[c]; !known {
			r.place[c], r.cells = len(r.cells), append(r.cells, c)
		}
	}
}

// refs returns the expression of each cell.
func (r *recording) refs(plan engine.Plan) []graph.Ref {
	refs := make([]graph.Ref, len(r.cells))
	for i, c := range r.cells {
		if c.Variable == nil {
			refs[i] = plan.Deviance()
		} else {
			refs[i] = c.Ref()
		}
	}
	return refs
}

// layout names the cells, and marks the continuous unknowns among them.
func (r *recording) layout(m *graph.Model) draws.Layout {
	layout := draws.Layout{Columns: make([]draws.Column, len(r.cells)), Monitored: r.monitored, Report: r.report}
	for i, c := range r.cells {
		layout.Columns[i] = c.Column()
	}
	if r.density {
		layout.AddDensity()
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
