package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bmodel/bmodel/internal/result/report"
)

// A note is a rule or a label, at a position along x.
type note struct {
	x    float64
	text string // "" for a rule
	row  int    // from the top, so that neighbouring labels do not overlap
}

const (
	mostLabelRows = 3
	widestLabel   = 120
)

func (p *panel) annotate(m report.Mark) {
	for _, x := range p.x.positions(m.X, len(m.X)) {
		if math.IsNaN(x) {
			continue
		}
		p.x.include(x)
		n := note{x: x}
		if m.Kind == report.Labels {
			n.text = m.Label
		}
		p.notes = append(p.notes, n)
	}
}

func (p *panel) rowHeight() vg.Length { return 1.2 * p.noteStyle.Font.Size }

// makeRoomForLabels gives each label a row, and extends the y axis so that the rows lie above the data.
func (p *panel) makeRoomForLabels(axes *plot.Plot, size vg.Point) {
	const roomForAxis, gap = 40, 3
	var ends []vg.Length // of the last label in each row
	for i := range p.notes {
		n := &p.notes[i]
		if n.text == "" {
			continue
		}
		n.text = fitted(n.text, p.noteStyle, widestLabel)
		centre := (size.X - roomForAxis) * vg.Length(axes.X.Norm(n.x))
		half := p.noteStyle.Width(n.text) / 2
		n.row = slices.IndexFunc(ends, func(end vg.Length) bool { return end+gap <= centre-half })
		if n.row < 0 && len(ends) < mostLabelRows {
			n.row, ends = len(ends), append(ends, 0)
		} else if n.row < 0 {
			n.row = slices.Index(ends, slices.Min(ends))
		}
		ends[n.row] = centre + half
	}
	share := min(float64(vg.Length(len(ends))*p.rowHeight()/max(size.Y-roomForAxis, 1)), 0.5)
	axes.Y.Max += (axes.Y.Max - axes.Y.Min) * share / (1 - share)
}

func (p *panel) paintNotes(at placing) {
	top := at.Max.Y
	for _, n := range p.notes {
		if n.text != "" {
			half := p.noteStyle.Width(n.text) / 2
			place := vg.Point{X: min(max(at.x(n.x), at.Min.X+half+2), at.Max.X-half), Y: at.Max.Y - vg.Length(n.row)*p.rowHeight()}
			at.FillText(p.noteStyle, place, n.text)
			top = min(top, place.Y-p.rowHeight())
		}
	}
	dashed := draw.LineStyle{Color: grey, Width: 0.7, Dashes: []vg.Length{3, 2}}
	for _, n := range p.notes {
		if n.text == "" {
			at.StrokeLine2(dashed, at.x(n.x), at.Min.Y, at.x(n.x), top)
		}
	}
}
