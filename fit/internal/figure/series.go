package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bmodel/bmodel/internal/result/report"
)

// grain is the finest detail that a crowded series keeps. It bounds the size of a file.
const grain = vg.Length(0.6)

// series is a mark in positions along its panel's scales. NaN is what cannot be drawn.
type series struct {
	kind                  report.MarkKind
	label                 string
	look                  report.Look
	colour                color.NRGBA
	x, y, z, lower, upper []float64
	width, height         float64 // of the place for a bar or tile
	slot, slots           int     // among bars side by side
}

// placing is a canvas that knows where positions fall on it.
type placing struct {
	draw.Canvas
	x, y func(float64) vg.Length
}

func (at placing) point(x, y float64) vg.Point { return vg.Point{X: at.x(x), Y: at.y(y)} }

// interval returns the ends of point i's interval. An end that cannot be drawn, such as zero on a log axis,
// is put at the edge of the panel.
func (s series) interval(at placing, i int) (lower, upper vg.Length, exists bool) {
	lower, upper = at.Min.Y, at.Max.Y
	if !math.IsNaN(s.lower[i]) {
		lower, exists = at.y(s.lower[i]), true
	}
	if !math.IsNaN(s.upper[i]) {
		upper, exists = at.y(s.upper[i]), true
	}
	return lower, upper, exists
}

func (s series) lineStyle() draw.LineStyle {
	switch s.look {
	case report.Thin:
		return draw.LineStyle{Color: translucent(s.colour, 0.75), Width: 0.6}
	case report.Faint:
		return draw.LineStyle{Color: translucent(s.colour, 0.5), Width: 0.5}
	}
	return draw.LineStyle{Color: s.colour, Width: 1.4}
}

func (s series) bandColour() color.NRGBA { return translucent(s.colour, 0.2) }
func (s series) barColour() color.NRGBA  { return blend(s.colour, rgb(0xffffff), 0.25) }

// curves returns the unbroken stretches of a line whose height at point i is given, if it has one.
func (s series) curves(at placing, height func(i int) (vg.Length, bool)) [][]vg.Point {
	stepped := s.kind == report.Steps || s.kind == report.StepBand
	var curves [][]vg.Point
	var curve []vg.Point
	for i := 0; i <= len(s.x); i++ {
		onAxis := i < len(s.x) && !math.IsNaN(s.x[i])
		if onAxis && stepped && curve != nil {
			curve = append(curve, vg.Point{X: min(max(at.x(s.x[i]), at.Min.X), at.Max.X), Y: curve[len(curve)-1].Y})
		}
		if onAxis && !math.IsNaN(s.y[i]) {
			if y, exists := height(i); exists {
				curve = append(curve, vg.Point{X: at.x(s.x[i]), Y: y})
				continue
			}
		}
		if curve != nil {
			curves, curve = append(curves, thinned(curve)), nil
		}
	}
	return curves
}

// thinned keeps, of the points that fall within one grain along x, the lowest and the highest.
// The line looks the same, and no spike is lost.
func thinned(curve []vg.Point) []vg.Point {
	var kept []vg.Point
	for start, end := 0, 0; start < len(curve); start = end {
		lowest, highest := start, start
		for end = start + 1; end < len(curve) && math.Abs(float64(curve[end].X-curve[start].X)) < float64(grain); end++ {
			if curve[end].Y < curve[lowest].Y {
				lowest = end
			} else if curve[end].Y > curve[highest].Y {
				highest = end
			}
		}
		kept = append(kept, curve[min(lowest, highest)])
		if lowest != highest {
			kept = append(kept, curve[max(lowest, highest)])
		}
	}
	return kept
}

func (s series) paintLine(at placing) {
	for _, curve := range s.curves(at, func(i int) (vg.Length, bool) { return at.y(s.y[i]), true }) {
		if len(curve) == 1 { // a lone point would otherwise not show
			s.paintPoints(at)
		}
		at.StrokeLines(s.lineStyle(), curve)
	}
}

func (s series) paintBand(at placing) {
	lowers := s.curves(at, func(i int) (vg.Length, bool) {
		lower, _, exists := s.interval(at, i)
		return lower, exists
	})
	uppers := s.curves(at, func(i int) (vg.Length, bool) {
		_, upper, exists := s.interval(at, i)
		return upper, exists
	})
	for k, lower := range lowers {
		slices.Reverse(lower)
		at.FillPolygon(s.bandColour(), append(uppers[k], lower...))
	}
}

func (s series) paintPoints(at placing) {
	radius, whisker := vg.Length(2), draw.LineStyle{Color: s.colour, Width: 0.8}
	if len(s.x) > 100 || s.look != "" {
		radius = 1.2
	}
	if s.look == report.Faint {
		whisker = draw.LineStyle{Color: blend(s.colour, rgb(0xffffff), 0.5), Width: 1.2}
	}
	drawn := map[[2]int]bool{}
	for i, x := range s.x {
		if math.IsNaN(x + s.y[i]) {
			continue
		}
		centre := at.point(x, s.y[i])
		cell := [2]int{int(centre.X / (2 * grain)), int(centre.Y / (2 * grain))}
		if drawn[cell] && len(s.x) > 1000 {
			continue
		}
		drawn[cell] = true
		if lower, upper, exists := s.interval(at, i); exists {
			at.StrokeLine2(whisker, centre.X, lower, centre.X, upper)
		}
		fill(at.Canvas, s.colour, ellipse(centre, radius, radius))
	}
}

func (s series) paintBars(at placing, onLogAxis bool) {
	base := at.y(0)
	if onLogAxis {
		base = at.Min.Y
	}
	width := 0.84 * s.width / float64(s.slots)
	for i, x := range s.x {
		if math.IsNaN(x + s.y[i]) {
			continue
		}
		left := x + width*(float64(s.slot)-float64(s.slots)/2)
		fill(at.Canvas, s.barColour(), box(at.x(left), base, at.x(left+width), at.y(s.y[i])))
		if lower, upper, exists := s.interval(at, i); exists {
			middle := at.x(left + width/2)
			at.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.7}, middle, lower, middle, upper)
		}
	}
}

// paintTiles lets each tile reach half-way to its neighbours, so that uneven spacing leaves no holes.
func (s series) paintTiles(at placing, z span) {
	const overlap = 0.25 // hides the seams that smoothing leaves between tiles
	across, up := tileEdges(s.x, s.width), tileEdges(s.y, s.height)
	for i, x := range s.x {
		if !math.IsNaN(x + s.y[i] + s.z[i]) {
			from, to := at.point(across[x][0], up[s.y[i]][0]), at.point(across[x][1], up[s.y[i]][1])
			fill(at.Canvas, heatColour(z.share(s.z[i])), box(from.X, from.Y, to.X+overlap, to.Y+overlap))
		}
	}
}

func tileEdges(positions []float64, outerWidth float64) map[float64][2]float64 {
	centres := slices.Compact(slices.DeleteFunc(slices.Sorted(slices.Values(positions)), math.IsNaN))
	edges := map[float64][2]float64{}
	for i, centre := range centres {
		from, to := centre-outerWidth/2, centre+outerWidth/2
		if i > 0 {
			from = (centres[i-1] + centre) / 2
		}
		if i+1 < len(centres) {
			to = (centre + centres[i+1]) / 2
		}
		edges[centre] = [2]float64{from, to}
	}
	return edges
}
