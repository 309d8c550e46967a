package program

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Monitored returns the cells that lists such as "a,Y[1:3,]" name. With none, it takes the model's own
// list, or else a default; a note then says what the default leaves out.
func Monitored(p Program, lists []string) (cells []Cell, notes diag.List, err error) {
	cells, err = Select(p, lists...)
	if err != nil {
		return nil, nil, err
	}
	if len(lists) == 0 {
		cells, notes = ownCells(p)
	}
	if len(cells) == 0 {
		return nil, nil, diag.Errorf(diag.Pos{}, "there is nothing to monitor").
			WithCure("The model needs an unknown: a variable defined by ~ that the data do not give. Or name a variable with --monitor.")
	}
	return cells, notes, nil
}

func ownCells(p Program) (cells []Cell, notes diag.List) {
	cells, withDeviance := p.Monitors()
	if withDeviance {
		cells = append(slices.Clip(cells), Cell{})
	}
	if len(cells) > 0 {
		return cells, nil
	}
	cells, leftOut := defaultCells(p.Model())
	if len(leftOut) > 0 {
		notes.Notef(diag.Pos{}, "not monitoring %s, since by default only arrays of up to %d unknowns are; choose with --monitor",
			draws.Abridge(leftOut, 8), maxDefaultCells)
	}
	return cells, notes
}

// maxDefaultCells is the largest variable that is monitored without being asked for.
const maxDefaultCells = 200

// UnknownCells returns the offsets, in ascending order, of the cells of each variable that are sampled.
func UnknownCells(m *graph.Model) map[*graph.Variable][]int32 {
	unknown := map[*graph.Variable][]int32{}
	for id := range graph.NodeID(len(m.Nodes)) {
		if m.Chart(id) == nil {
			continue
		}
		v := m.RelationOf(id).Variable
		for _, offset := range m.Cells(id) {
			if !v.Cells[offset].IsConst() {
				unknown[v] = append(unknown[v], offset)
			}
		}
	}
	for _, offsets := range unknown {
		slices.Sort(offsets)
	}
	return unknown
}

// defaultCells chooses for a model that lists nothing to monitor: its unknowns and the scalars
// computed from them. It leaves out, and names, large arrays, unless there is nothing else.
func defaultCells(m *graph.Model) (cells []Cell, leftOut []string) {
	unknown := UnknownCells(m)
	limit := math.MaxInt
	for _, offsets := range unknown {
		limit = min(limit, max(len(offsets), maxDefaultCells))
	}
	for _, v := range m.Variables {
		switch offsets := unknown[v]; {
		case len(offsets) > limit:
			leftOut = append(leftOut, v.Name)
		case len(offsets) > 0:
			for _, offset := range offsets {
				cells = append(cells, Cell{Variable: v, Offset: int(offset)})
			}
		case len(v.Cells) == 1 && v.Cells[0] != graph.Missing && (!v.Cells[0].IsConst() || len(unknown) == 0 && v.Pos.IsValid()):
			cells = append(cells, Cell{Variable: v, Offset: 0})
		}
	}
	return cells, leftOut
}
