package figure

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/result/report"
)

// An Estimate is one line of a forest plot.
type Estimate struct {
	Label               string
	Value, Lower, Upper float64
	Doubted             bool
}

// Forest draws estimates from the top down. It reports whether any ran past the axis, which a few
// very wide intervals are not allowed to stretch.
func Forest(x report.Axis, estimates []Estimate) (drawing Drawing, clipped bool) {
	const inchesEach, inchesAround = 0.17, 0.75
	least, most := forestLimits(estimates)
	f := &report.Figure{X: x}
	var drawn span
	for i, e := range estimates {
		y := float64(len(estimates) - i)
		lower, upper := min(max(e.Lower, least), most), min(max(e.Upper, least), most)
		clipped = clipped || lower != e.Lower || upper != e.Upper
		drawn.include(lower, upper)
		f.Y.Ticks = append(f.Y.Ticks, report.Tick{At: report.Number(y), Label: e.Label})
		line := report.Mark{Kind: report.Line, X: report.Numbers{lower, upper}, Y: report.Numbers{y, y}}
		if e.Doubted {
			line.Look = report.Faint
			f.Y.Ticks[i].Label = "! " + e.Label
		}
		f.Marks = append(f.Marks, line)
		if least <= e.Value && e.Value <= most {
			f.Marks = append(f.Marks, report.Mark{Kind: report.Points, Look: line.Look, X: report.Numbers{e.Value}, Y: report.Numbers{y}})
		}
	}
	if drawn.low < 0 && drawn.high > 0 {
		f.Marks = append(f.Marks, report.Mark{Kind: report.Rules, X: report.Numbers{0}})
	}
	return Grid([]*report.Figure{f}, 1, inchesAround+inchesEach*1.07*float64(len(estimates))), clipped
}

// forestLimits holds every interval of up to a few times the median width.
func forestLimits(estimates []Estimate) (least, most float64) {
	const widest = 10
	var widths []float64
	for _, e := range estimates {
		widths = append(widths, e.Upper-e.Lower)
	}
	slices.Sort(widths)
	usual := widths[(len(widths)-1)/2]
	least, most = math.Inf(1), math.Inf(-1)
	for _, e := range estimates {
		if e.Upper-e.Lower <= widest*usual {
			least, most = min(least, e.Lower), max(most, e.Upper)
		} else if !e.Doubted {
			least, most = min(least, e.Value-widest*usual/2), max(most, e.Value+widest*usual/2)
		}
	}
	return least, most
}
