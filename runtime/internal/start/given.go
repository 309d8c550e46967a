package start

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

// givenCells returns the starting value given for each cell of the node, NaN
// where there is none, or nil if none of its unknown cells has one.
func (f *finder) givenCells(id graph.NodeID) []float64 {
	all := f.inits[f.m.RelationOf(id).Variable]
	if all == nil {
		return nil
	}
	cells := f.m.Cells(id)
	given, some := make([]float64, len(cells)), false
	for k, value := range f.m.Value(id) {
		given[k] = all[cells[k]]
		if value.IsConst() {
			given[k] = math.NaN()
		}
		some = some || !math.IsNaN(given[k])
	}
	if !some {
		return nil
	}
	return given
}

// nudge is the share of the way towards a chosen value that a given one on a boundary is moved.
const nudge = 1e-3

// impose puts given values in place of the chosen ones, and reports whether the node can take them.
func (f *finder) impose(id graph.NodeID, given []float64) bool {
	chart := f.m.Chart(id)
	chosen := f.at.Values(chart.Value)
	coords, value := make([]float64, len(chart.Coords)), make([]float64, len(given))
	encode := func(share float64) {
		for k, x := range given {
			value[k] = x + share*(chosen[k]-x)
			if math.IsNaN(x) {
				value[k] = chosen[k]
			}
		}
		chart.Encode(f.lend(chart.Scratch), coords, value)
	}
	encode(0)
	discrete := f.m.Distribution(id).Discrete
	if !discrete && slices.ContainsFunc(coords, func(x float64) bool { return math.IsInf(x, 0) }) {
		encode(nudge)
	}
	for k, u := range chart.Coords {
		if !finite(coords[k]) || discrete && f.axisOf(u).snap(coords[k]) != coords[k] {
			return false
		}
	}
	f.assign(id, coords)

	// Where each unknown cell is its own coordinate, those without a given value stay free.
	_, plain := f.m.Interval(id)
	if !plain {
		for _, u := range chart.Coords {
			f.given[f.g.Aux(u)] = true
		}
		return true
	}
	next := 0
	for k, cell := range chart.Value {
		if !cell.IsConst() {
			f.given[f.g.Aux(chart.Coords[next])] = !math.IsNaN(given[k])
			next++
		}
	}
	return true
}

// nudgeGiven repairs given values that lie on a boundary set by other nodes,
// such as ordered values that are tied, and reports whether that sufficed.
func (f *finder) nudgeGiven() bool {
	if !f.hopeless {
		return false
	}
	f.anchors = slices.Clone(f.state)
	defer func() { f.anchors = nil }()
	if f.repair() {
		return true
	}
	f.restore(f.anchors)
	return false
}
