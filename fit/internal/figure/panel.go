package figure

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
)

// Of draws one figure at the width of a page. Its title is left for a caption.
func Of(f *report.Figure) Drawing {
	if len(f.Marks) > 0 && f.Marks[0].Kind == report.Forest {
		return forestOf(f)
	}
	return Grid([]*report.Figure{{X: f.X, Y: f.Y, Marks: f.Marks}}, 1, 3.6)
}

// Grid draws figures in rows of so many columns and inches high, under one legend.
func Grid(figures []*report.Figure, columns int, inches float64) Drawing {
	const gap = 10
	textSize := vg.Length(10)
	if columns > 1 {
		textSize = 8
	}
	colours := newPalette()
	panels := make([]*panel, len(figures))
	beneath := vg.Length(0)
	for i, f := range figures {
		panels[i] = newPanel(f, colours)
		beneath = max(beneath, panels[i].countsHeight())
	}
	key := newLegend(panels, textSize-1, pageWidth-2*margin)
	rows := (len(panels) + columns - 1) / columns
	height := (vg.Length(inches)*vg.Inch+beneath)*vg.Length(max(rows, 1)) + key.height() + 2*margin
	return Drawing{width: pageWidth, height: height, paint: func(c draw.Canvas) {
		key.paint(c)
		c.Max.Y -= key.height()
		tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: gap, PadY: gap}
		for i, p := range panels {
			p.paint(tiles.At(c, i%columns, i/columns), textSize)
		}
	}}
}

// panel is a figure with its marks placed on its scales.
type panel struct {
	title  string
	x, y   scale
	z      span
	series []series
	notes  []note
	counts []countRow
	// asides are texts to the right of the data, at heights along y.
	asides    []report.Tick
	noteStyle text.Style
}

func newPanel(f *report.Figure, colours *palette) *panel {
	f, asides := withForestDrawn(f)
	p := &panel{asides: asides, title: f.Title, x: scale{Axis: f.X}, y: scale{Axis: f.Y}}
	for _, aside := range asides {
		p.y.include(float64(aside.At)-0.4, float64(aside.At)+0.4)
	}
	var bars []string
	for _, m := range f.Marks {
		if m.Kind == report.Bars {
			bars = lists.Include(bars, m.Label)
		}
	}
	alone := !slices.ContainsFunc(f.Marks, func(m report.Mark) bool { return m.Kind != report.Points })
	for _, m := range f.Marks {
		if m.Kind.IsAnnotation() {
			p.annotate(m)
			continue
		}
		if m.Kind == report.Counts {
			p.addCounts(m, colours)
			continue
		}
		// Steps that share a band's colour, as data do with their fit, are drawn thin to tell them from its line.
		if _, group, _ := strings.Cut(m.Label, ", "); m.Kind == report.Steps && colours.kinds[group] == report.Band {
			m.Look = report.Thin
		}
		n := len(m.X)
		p.add(series{
			kind: m.Kind, label: m.Label, look: m.Look, colour: colours.of(m, alone),
			x: p.x.positions(m.X, n), y: p.y.positions(m.Y, n), z: new(scale).positions(m.Z, n),
			lower: p.y.positions(m.Lower, n), upper: p.y.positions(m.Upper, n),
			slot: slices.Index(bars, m.Label), slots: len(bars),
		})
	}
	return p
}

// add widens the scales to hold a series.
func (p *panel) add(s series) {
	for i, x := range s.x {
		if !math.IsNaN(x + s.y[i]) {
			p.x.include(x)
			p.y.include(s.y[i], s.lower[i], s.upper[i])
		}
	}
	// The room that a bar or tile takes has no bearing on whether ticks are whole numbers.
	widen := func(sc *scale, positions []float64) float64 {
		step, fractional := leastStep(positions), sc.fractional
		for _, at := range positions {
			sc.include(at-step/2, at+step/2)
		}
		sc.fractional = fractional
		return step
	}
	switch s.kind {
	case report.Bars:
		s.width = widen(&p.x, s.x)
		p.y.fromZero = !p.y.Log
		if p.y.fromZero {
			p.y.include(0)
		}
	case report.Heat:
		s.width, s.height = widen(&p.x, s.x), widen(&p.y, s.y)
		p.z.include(s.z...)
	}
	p.series = append(p.series, s)
}

// leastStep is the least distance between two different positions, or 1.
func leastStep(positions []float64) float64 {
	step := math.Inf(1)
	sorted := slices.Sorted(slices.Values(positions))
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > 0 {
			step = min(step, gap)
		}
	}
	if math.IsInf(step, 1) {
		return 1
	}
	return step
}

func (p *panel) paint(c draw.Canvas, textSize vg.Length) {
	const roomForOtherAxis = 30
	const widthOfYAxis = 40
	whole, small := c, lettering(textSize-1, text.XRight, text.YCenter)
	c = draw.Crop(c, max(p.countsIndent(small)-widthOfYAxis, 0), -p.asidesWidth(small), p.countsHeight(), 0)
	size := c.Size()
	axes := plot.New()
	axes.BackgroundColor = nil
	axes.Title.TextStyle = lettering(textSize+1, text.XCenter, text.YTop)
	axes.Title.Text, axes.Title.Padding = fitted(p.title, axes.Title.TextStyle, size.X), 3
	p.x.configure(&axes.X, size.X-roomForOtherAxis, textSize, true)
	p.y.configure(&axes.Y, size.Y-roomForOtherAxis, textSize, false)
	p.noteStyle = lettering(textSize-1, text.XCenter, text.YTop)
	p.makeRoomForLabels(axes, size)
	axes.Add(p)
	axes.Draw(c)
	area := axes.DataCanvas(c)
	x, y := axes.Transforms(&area)
	p.paintCounts(whole, x, textSize-1)
	for _, aside := range p.asides {
		writeCentred(whole, small, vg.Point{X: whole.Max.X, Y: y(float64(aside.At))}, aside.Label)
	}
}

// Plot draws the grid, then all areas, then all lines and points, so that none hides another.
func (p *panel) Plot(c draw.Canvas, axes *plot.Plot) {
	x, y := axes.Transforms(&c)
	at := placing{Canvas: c, x: x, y: y}
	for _, tick := range axes.Y.Tick.Marker.Ticks(axes.Y.Min, axes.Y.Max) {
		c.StrokeLine2(draw.LineStyle{Color: gridColor, Width: 0.5}, c.Min.X, y(tick.Value), c.Max.X, y(tick.Value))
	}
	for _, s := range p.series {
		switch s.kind {
		case report.Band, report.StepBand:
			s.paintBand(at)
		case report.Bars:
			s.paintBars(at, p.y.Log)
		case report.Heat:
			s.paintTiles(at, p.z)
		}
	}
	p.paintNotes(at)
	for _, s := range p.series {
		switch s.kind {
		case report.Band, report.StepBand, report.Line, report.Steps:
			s.paintLine(at)
		case report.Points:
			s.paintPoints(at)
		}
	}
}
