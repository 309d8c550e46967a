package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bmodel/bmodel/internal/result/report"
)

const (
	swatchWidth = vg.Length(16)
	rampWidth   = vg.Length(110)
	entryGap    = vg.Length(12)
	partGap     = vg.Length(4) // within an entry
	maxEntries  = 24
)

// legend stands above the panels, where it hides no data.
type legend struct {
	style text.Style
	rows  [][]entry
}

type entry struct {
	width vg.Length
	paint func(c draw.Canvas, left vg.Point) // left is the middle of the left edge
}

// newLegend has an entry for each label. One label alone needs none, unless it explains a band or colours.
func newLegend(panels []*panel, textSize, width vg.Length) legend {
	l := legend{style: lettering(textSize, text.XLeft, text.YCenter)}
	var entries []entry
	var labels []string
	needed := false
	for _, p := range panels {
		for _, s := range p.series {
			if s.label == "" && s.kind != report.Heat || slices.Contains(labels, s.label) {
				continue
			}
			labels = append(labels, s.label)
			needed = needed || len(labels) > 1 || s.kind == report.Heat || s.hasInterval()
			if s.kind == report.Heat {
				entries = append(entries, l.ramp(s.label, p.z))
			} else {
				entries = append(entries, l.swatch(s))
			}
		}
	}
	if len(entries) > maxEntries {
		entries = append(entries[:maxEntries], l.words(fmt.Sprintf("and %d more", len(entries)-maxEntries)))
	}
	if needed {
		l.rows = inRows(entries, width)
	}
	return l
}

func inRows(entries []entry, width vg.Length) [][]entry {
	var rows [][]entry
	used := width
	for _, e := range entries {
		if used+e.width > width {
			rows, used = append(rows, nil), 0
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], e)
		used += e.width + entryGap
	}
	return rows
}

func (s series) hasInterval() bool {
	return s.kind != report.Line && s.kind != report.Steps && slices.ContainsFunc(s.upper, func(v float64) bool { return !math.IsNaN(v) })
}

func (l legend) rowHeight() vg.Length { return 1.5 * l.style.Font.Size }

func (l legend) height() vg.Length {
	if l.rows == nil {
		return 0
	}
	return vg.Length(len(l.rows))*l.rowHeight() + 4
}

func (l legend) paint(c draw.Canvas) {
	for i, row := range l.rows {
		whole := joined(entryGap, row...)
		whole.paint(c, vg.Point{X: c.Center().X - whole.width/2, Y: c.Max.Y - (vg.Length(i)+0.5)*l.rowHeight()})
	}
}

func (l legend) words(label string) entry {
	label = fitted(label, l.style, 230)
	return entry{l.style.Width(label), func(c draw.Canvas, left vg.Point) { writeCentred(c, l.style, left, label) }}
}

// writeCentred makes up for the room that gonum/plot leaves below a line of text.
func writeCentred(c draw.Canvas, style text.Style, at vg.Point, label string) {
	c.FillText(style, at.Add(vg.Point{Y: style.Font.Size * 0.11}), label)
}

// joined sets entries side by side, with a space between them.
func joined(space vg.Length, parts ...entry) entry {
	whole := entry{width: -space, paint: func(c draw.Canvas, left vg.Point) {
		for _, part := range parts {
			part.paint(c, left)
			left.X += part.width + space
		}
	}}
	for _, part := range parts {
		whole.width += part.width + space
	}
	return whole
}

func (l legend) swatch(s series) entry {
	label := s.label
	if s.hasInterval() && s.look == "" {
		label += " (95% interval)"
	}
	return joined(partGap, entry{swatchWidth, func(c draw.Canvas, left vg.Point) {
		area, middle := box(left.X, left.Y-4, left.X+swatchWidth, left.Y+4), left.X+swatchWidth/2
		line := s.lineStyle()
		if s.kind != report.Steps {
			line.Width = max(line.Width, 1.2)
		}
		switch s.kind {
		case report.Bars:
			fill(c, s.barColour(), area)
		case report.Points:
			if s.hasInterval() {
				c.StrokeLine2(line, middle, left.Y-5, middle, left.Y+5)
			}
			fill(c, s.colour, ellipse(vg.Point{X: middle, Y: left.Y}, 2, 2))
		default:
			if s.hasInterval() {
				fill(c, s.bandColour(), area)
			}
			c.StrokeLine2(line, left.X, left.Y, left.X+swatchWidth, left.Y)
		}
	}}, l.words(label))
}

// ramp shows the colours of a heat map between its least and greatest values.
func (l legend) ramp(label string, z span) entry {
	const shades = 44
	colours := entry{rampWidth, func(c draw.Canvas, left vg.Point) {
		for i := range shades {
			from := left.X + rampWidth*vg.Length(i)/shades
			fill(c, heatColour(float64(i)/(shades-1)), box(from, left.Y-4, left.X+rampWidth, left.Y+4))
		}
	}}
	number := report.Format{}.Number
	return joined(partGap, l.words(label+":"), l.words(number(z.low)), colours, l.words(number(z.high)))
}
