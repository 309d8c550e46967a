package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bmodel/bmodel/internal/lists"
)

// Role is the part that a variable plays in a model.
type Role int

// The roles.
const (
	Unknown Role = iota
	Observed
	Computed
)

// Node is a variable in a model's graph.
type Node struct {
	Label   string
	Role    Role
	Parents []int // indices of other nodes
}

const (
	nodeHeight  = vg.Length(19)
	layerHeight = vg.Length(46)
	nodeGap     = vg.Length(12)
)

// Graph draws variables in layers, with arrows from parents down to children: an ellipse for an
// unknown, a shaded one for data, and a box for what is computed.
func Graph(nodes []Node) Drawing {
	style := lettering(9, text.XCenter, text.YCenter)
	labels, widths := make([]string, len(nodes)), make([]vg.Length, len(nodes))
	for i, n := range nodes {
		labels[i] = fitted(n.Label, style, 130)
		widths[i] = style.Width(labels[i]) + 12
		if n.Role != Computed {
			widths[i] = max(widths[i]*1.12, 28)
		}
	}
	l := arrange(nodes, widths)
	height := vg.Length(max(len(l.layers)-1, 0))*layerHeight + nodeHeight
	return Drawing{width: l.width + 2*margin, height: height + 2*margin, paint: func(c draw.Canvas) {
		centre := func(v int) vg.Point {
			return vg.Point{X: c.Min.X + l.places[v].x, Y: c.Max.Y - nodeHeight/2 - vg.Length(l.places[v].layer)*layerHeight}
		}
		for _, route := range l.routes {
			target := route[len(route)-1]
			paintArrow(c, lists.Map(route, centre), widths[target], nodes[target].Role != Computed)
		}
		for i, n := range nodes {
			paintNode(c, centre(i), widths[i], n.Role)
			writeCentred(c, style, centre(i), labels[i])
		}
	}}
}

func paintNode(c draw.Canvas, centre vg.Point, width vg.Length, role Role) {
	shape, inside, edge := ellipse(centre, width/2, nodeHeight/2), color.Color(color.White), ink
	switch role {
	case Observed:
		inside = rgb(0xbcd9ec)
	case Computed:
		shape, edge = box(centre.X-width/2, centre.Y-nodeHeight/2, centre.X+width/2, centre.Y+nodeHeight/2), grey
	}
	fill(c, inside, shape)
	c.SetLineStyle(draw.LineStyle{Color: edge, Width: 0.8})
	c.Stroke(shape)
}

// paintArrow curves through points, and ends on the near edge of a node of the given width.
func paintArrow(c draw.Canvas, points []vg.Point, width vg.Length, round bool) {
	const head = 5
	last := len(points) - 1
	from, end := points[last-1], points[last]
	back := vg.Length(math.Copysign(1, float64(from.Y-end.Y))) // 1 for an arrow that points down
	aside := vg.Length(0.7 * math.Tanh(float64(from.X-end.X)/90))
	rise := nodeHeight / 2
	if round {
		rise *= vg.Length(math.Sqrt(float64(1 - aside*aside)))
	}
	tip := end.Add(vg.Point{X: aside * width / 2, Y: back * rise})
	along := vg.Point{X: aside, Y: back}.Scale(1 / vg.Length(math.Hypot(float64(aside), 1)))
	neck, upright := tip.Add(along.Scale(head)), vg.Point{Y: back * layerHeight * 0.4}

	var path vg.Path
	path.Move(points[0])
	for i := 1; i < last; i++ {
		path.CubeTo(points[i-1].Sub(upright), points[i].Add(upright), points[i])
	}
	path.CubeTo(from.Sub(upright), neck.Add(along.Scale(12)), neck)
	colour := rgb(0x666666)
	c.SetLineStyle(draw.LineStyle{Color: colour, Width: 0.6})
	c.Stroke(path)
	across := vg.Point{X: along.Y, Y: -along.X}.Scale(head * 0.38)
	c.FillPolygon(colour, []vg.Point{tip, neck.Add(across), neck.Sub(across)})
}
