// Package forward turns a stochastic node into a routine that simulates it.
package forward

import (
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// Routine returns a random routine that, called on args, draws the coordinates
// of an unobserved node from its distribution within its bounds. It gives NaN
// for invalid parameters. ok is false if the node cannot be simulated.
func Routine(m *graph.Model, id graph.NodeID) (routine *graph.Routine, args []graph.Ref, ok bool) {
	chart := m.Chart(id)
	if chart == nil || slices.ContainsFunc(m.Value(id), graph.Ref.IsConst) {
		return nil, nil, false
	}
	s, ok := newSimulator(m, id, m.Bounds(id).Kind != graph.Unbounded)
	if !ok || s.generate == nil && s.dist.LogTail == nil && (chart.Draw == nil || s.bounded) {
		return nil, nil, false
	}
	s.chart = chart
	if within, plain := m.Interval(id); plain {
		s.within, s.nearEdge = within, s.dist.NearEdge
	}
	return &graph.Routine{
		Name:    s.name(m, id),
		Outputs: len(chart.Coords), Scratch: max(s.scratch, chart.Scratch) + s.cells, Random: true,
		Eval: s.checked(s.coordinates),
		// What was built on the coordinates, whole numbers above all, must be built the same way on their draws.
		Range: func(_ []graph.Range, k int) graph.Range { return m.Graph.Range(chart.Coords[k]) },
	}, s.arguments(m, id), true
}

// Value is like Routine, but draws every cell of the node's value, observed or
// not. Truncation applies and censoring does not.
func Value(m *graph.Model, id graph.NodeID) (routine *graph.Routine, args []graph.Ref, ok bool) {
	s, ok := newSimulator(m, id, m.Bounds(id).Kind == graph.Truncated)
	if !ok || s.generate == nil && s.dist.LogTail == nil {
		return nil, nil, false
	}
	return &graph.Routine{
		Name: s.name(m, id), Outputs: s.cells, Scratch: s.scratch, Random: true,
		Eval: s.checked(s.value),
	}, s.arguments(m, id), true
}

// A simulator draws one kind of node. Its inputs are the cells of the node's
// arguments, then its two limits if it is bounded, then its Valid.
type simulator struct {
	dist                   *graph.Distribution
	generate               graph.Draw
	chart                  *graph.Chart
	within                 graph.Interval
	nearEdge               graph.EdgeDraw
	cells, params, scratch int
	bounded                bool
}

func newSimulator(m *graph.Model, id graph.NodeID, bounded bool) (*simulator, bool) {
	s := &simulator{dist: m.Distribution(id), cells: len(m.Value(id)), params: len(m.ArgCells(id))}
	bounds := m.Bounds(id)
	s.bounded = bounded && len(bounds.Lower)+len(bounds.Upper) > 0
	if s.dist.Improper || s.bounded && (s.cells > 1 || s.dist.LogTail == nil) {
		return nil, false
	}
	if s.dist.Generator != nil {
		s.generate, s.scratch = s.dist.Generator(m.Shapes(id), s.cells)
	}
	return s, true
}

// name encodes everything that the routine captures, since the graph takes routines of one name to be the same.
// It is built for every node, so it avoids package fmt.
func (s *simulator) name(m *graph.Model, id graph.NodeID) string {
	name := append(append(make([]byte, 0, 128), "draw "...), s.dist.Name...)
	add := func(mark byte, x uint64) { name = strconv.AppendUint(append(name, mark), x, 16) }
	add(' ', uint64(s.cells))
	for _, dims := range m.Shapes(id) {
		name = append(name, ';')
		for _, size := range dims {
			add('x', uint64(size))
		}
	}
	name = strconv.AppendBool(append(name, ' '), s.bounded)
	switch within, plain := m.Interval(id); {
	case s.chart == nil:
	case plain:
		add('<', math.Float64bits(within.Lo))
		add('<', math.Float64bits(within.Hi))
	default:
		// A distribution's own chart may have captured any of its constant arguments.
		add('#', uint64(len(s.chart.Coords)))
		for _, cell := range m.ArgCells(id) {
			add(',', uint64(graph.Const(cell.Float())))
		}
	}
	return string(name)
}

func (s *simulator) arguments(m *graph.Model, id graph.NodeID) []graph.Ref {
	args := append(make([]graph.Ref, 0, s.params+3), m.ArgCells(id)...)
	if s.bounded {
		lower, upper := m.Bounds(id).Of(0)
		args = append(args, lower, upper)
	}
	return append(args, m.Nodes[id].Valid)
}

// checked wraps draw so that invalid parameters, on which a generator might never finish, give NaN instead.
func (s *simulator) checked(draw graph.Draw) func(c *graph.Context, out, in []float64) {
	return func(c *graph.Context, out, in []float64) {
		if in[len(in)-1] == 0 && !slices.ContainsFunc(in, math.IsNaN) {
			draw(c, out, in)
			return
		}
		vec.Fill(out, math.NaN())
	}
}

func (s *simulator) limits(in []float64) (lower, upper float64) {
	switch {
	case !s.bounded:
		return math.Inf(-1), math.Inf(1)
	case s.dist.Discrete:
		return math.Ceil(in[s.params]), math.Floor(in[s.params+1])
	}
	return in[s.params], in[s.params+1]
}

// rejections is how many plain draws are tried before the dearer inversion.
const rejections = 6

func (s *simulator) value(c *graph.Context, out, in []float64) {
	params := in[:s.params]
	if !s.bounded && s.generate != nil {
		s.generate(c, out, params)
		return
	}
	lower, upper := s.limits(in)
	for try := 0; try < rejections && s.generate != nil; try++ {
		s.generate(c, out, params)
		if lower <= out[0] && out[0] <= upper {
			return
		}
	}
	out[0] = invert(s.dist, params, lower, upper, c.Rand.Uniform())
}

func (s *simulator) coordinates(c *graph.Context, coords, in []float64) {
	if s.chart.Draw != nil && !s.bounded {
		s.chart.Draw(c, coords, in[:s.params])
		return
	}
	if s.nearEdge != nil && s.drawNearEdge(c.Rand, coords, in) {
		return
	}
	value := c.Scratch[max(s.scratch, s.chart.Scratch):][:s.cells]
	s.value(c, value, in)
	if !s.dist.Discrete {
		encodeInside(c, s.chart, coords, value)
		return
	}
	s.chart.Encode(c, coords, value)
}

// encodeInside finds the coordinates of a continuous value. A scalar that has rounded
// to the edge of its range is moved to the nearest number inside.
func encodeInside(c *graph.Context, chart *graph.Chart, coords, value []float64) {
	chart.Encode(c, coords, value)
	if len(value) != 1 || len(coords) != 1 || !math.IsInf(coords[0], 0) {
		return
	}
	edge := value[0]
	for _, direction := range [...]float64{math.Inf(1), math.Inf(-1)} {
		value[0] = math.Nextafter(edge, direction)
		if edge == 0 {
			value[0] = math.Copysign(smallestNormal, direction)
		}
		chart.Encode(c, coords, value)
		if !math.IsNaN(coords[0]) && !math.IsInf(coords[0], 0) {
			return
		}
	}
}

const smallestNormal = 0x1p-1022
