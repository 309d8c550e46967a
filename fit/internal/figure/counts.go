package figure

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bmodel/bmodel/internal/result/report"
)

// A countRow is a line of numbers beneath a panel, such as those at risk, or the heading of such lines.
type countRow struct {
	label  string
	colour color.NRGBA
	x      []float64
	texts  []string
}

const (
	countRowHeight   = vg.Length(12)
	widestCountLabel = 130
)

// addCounts reads "Number at risk, men" as a heading and a row, which takes the colour of the series "men".
func (p *panel) addCounts(m report.Mark, colours *palette) {
	row := countRow{label: m.Label, colour: ink, x: p.x.positions(m.X, len(m.X))}
	if heading, series, found := strings.Cut(m.Label, ", "); found {
		if !slices.ContainsFunc(p.counts, func(r countRow) bool { return r.label == heading }) {
			p.counts = append(p.counts, countRow{label: heading, colour: ink})
		}
		row.label = series
	}
	if colour, known := colours.byLabel[row.label]; known {
		row.colour = colour
	}
	// The axis is marked where the numbers stand.
	marksAxis := p.x.Ticks == nil
	for i, x := range m.X {
		row.texts = append(row.texts, report.Format{}.Number(m.Y[i]))
		if marksAxis {
			p.x.Ticks = append(p.x.Ticks, report.Tick{At: report.Number(x), Label: report.Format{}.Number(x)})
		}
	}
	p.x.include(row.x...)
	p.counts = append(p.counts, row)
}

func (p *panel) countsHeight() vg.Length { return countRowHeight * vg.Length(len(p.counts)) }

// countsIndent is the room that the rows' labels need to the left of the data.
func (p *panel) countsIndent(style text.Style) (indent vg.Length) {
	const gap = 4
	for _, row := range p.counts {
		if len(row.texts) > 0 {
			indent = max(indent, min(style.Width(row.label), widestCountLabel)+style.Width(row.texts[0])/2+gap)
		}
	}
	return indent
}

// paintCounts fills the foot of c.
func (p *panel) paintCounts(c draw.Canvas, x func(float64) vg.Length, textSize vg.Length) {
	for k, row := range p.counts {
		y := c.Min.Y + p.countsHeight() - (vg.Length(k)+0.5)*countRowHeight
		style := lettering(textSize, text.XLeft, text.YCenter)
		style.Color = row.colour
		c.FillText(style, vg.Point{X: c.Min.X, Y: y}, fitted(row.label, style, widestCountLabel))
		style = lettering(textSize, text.XCenter, text.YCenter)
		for i, at := range row.x {
			if !math.IsNaN(at) {
				c.FillText(style, vg.Point{X: x(at), Y: y}, row.texts[i])
			}
		}
	}
}
