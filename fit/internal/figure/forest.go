package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/bmodel/bmodel/internal/lists"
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

// forestLimits returns a range that holds every interval of up to ten times the median width.
func forestLimits(estimates []Estimate) (least, most float64) {
	const widest = 10
	widths := lists.Map(estimates, func(e Estimate) float64 { return e.Upper - e.Lower })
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

// forestOf draws a report's forest plot, as tall as its rows need.
func forestOf(f *report.Figure) Drawing {
	const inchesEach, inchesAround = 0.26, 0.6
	return Grid([]*report.Figure{{X: f.X, Marks: f.Marks}}, 1, inchesAround+inchesEach*float64(len(f.Marks)))
}

// withForestDrawn turns forest marks into lines and points, with a rule at no effect, and returns
// the text of each estimate.
func withForestDrawn(f *report.Figure) (drawn *report.Figure, values []report.Tick) {
	drawn = &report.Figure{Title: f.Title, X: f.X, Y: f.Y}
	var cells []report.Cell
	for _, m := range f.Marks {
		if m.Kind == report.Forest {
			cells = append(cells, report.EstimateCell(m.Y[0], m.Lower[0], m.Upper[0]))
		}
	}
	format := f.X.Format.Suiting(cells...)
	for _, m := range f.Marks {
		if m.Kind != report.Forest {
			drawn.Marks = append(drawn.Marks, m)
			continue
		}
		y := -m.X[0]
		drawn.Y.Ticks = append(drawn.Y.Ticks, report.Tick{At: report.Number(y), Label: m.Label})
		values = append(values, report.Tick{At: report.Number(y), Label: format.Estimate(m.Y[0], m.Lower[0], m.Upper[0])})
		drawn.Marks = append(drawn.Marks,
			report.Mark{Kind: report.Line, X: report.Numbers{m.Lower[0], m.Upper[0]}, Y: report.Numbers{y, y}},
			report.Mark{Kind: report.Points, X: m.Y, Y: report.Numbers{y}})
	}
	if values == nil {
		return f, nil
	}
	noEffect := 0.0
	if f.X.Log {
		noEffect = 1
	}
	drawn.Marks = append(drawn.Marks, report.Mark{Kind: report.Rules, X: report.Numbers{noEffect}})
	return drawn, values
}

func (p *panel) asidesWidth(style text.Style) (width vg.Length) {
	const gap = 10
	for _, aside := range p.asides {
		width = max(width, style.Width(aside.Label)+gap)
	}
	return width
}
