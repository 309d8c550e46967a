package graph

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
)

// A NodeID numbers a model's stochastic nodes.
type NodeID int32

// A Node is one pass through a ~ statement: a scalar, or a vector drawn whole.
type Node struct {
	// LogDensity is that of the value, -Inf outside its support or bounds.
	LogDensity Ref
	// Valid is 0 where the parameters are valid, and -Inf elsewhere.
	Valid    Ref
	Relation int32

	cell  int32
	refs  int32 // where the value's cells are, followed by the arguments'
	extra int32 // shared by plain observations whose arguments have one shape
}

type extra struct {
	chart *Chart
	// Unbounded scalars that follow each other share their details, which spares the collector.
	*details
}

type details struct {
	shapes   [][]int
	cells    []int32
	interval Interval
	bounds   Bounds
}

// A BoundKind says what limits on a node mean.
type BoundKind uint8

// The kinds of bound.
const (
	Unbounded BoundKind = iota
	// Truncated renormalises the density: T(,).
	Truncated
	// Censored records that a missing value fell within the limits: C(,) and I(,).
	Censored
)

// Bounds are inclusive limits. A side is empty if absent, else has one limit, or one for each cell.
type Bounds struct {
	Kind         BoundKind
	Lower, Upper []Ref
}

// Of returns the limits of cell i, infinite where absent.
func (b Bounds) Of(i int) (lower, upper Ref) {
	lower, upper = NegInf, Inf
	if len(b.Lower) > 0 {
		lower = b.Lower[i%len(b.Lower)]
	}
	if len(b.Upper) > 0 {
		upper = b.Upper[i%len(b.Upper)]
	}
	return lower, upper
}

// A Draft is a node to add. Add keeps none of its slices but the Bounds.
type Draft struct {
	Relation int
	// Cells are the node's offsets in its variable.
	Cells []int32
	// Known holds the observed value of each cell, or Missing.
	Known  []Ref
	Args   []Tensor
	Bounds Bounds
}

// Add adds a node and stores its value in its variable. An error says, without
// a place, why the node cannot be built. Data that the distribution rules out
// are no error here: they show as a LogDensity or Valid that is not finite.
func (m *Model) Add(d Draft) (NodeID, error) {
	relation := m.Relations[d.Relation]
	node := Node{Relation: int32(d.Relation), cell: d.Cells[0], extra: m.plainExtra(d.Args)}
	value := d.Known
	if slices.Contains(value, Missing) || len(d.Cells) > 1 || d.Bounds.Kind != Unbounded {
		own, err := m.ownExtra(d, m.extras[node.extra].shapes)
		if err != nil {
			return 0, err
		}
		if own.chart != nil {
			value = own.chart.Value
		}
		node.extra, m.extras = int32(len(m.extras)), lists.Append(m.extras, own)
	}
	count := len(value)
	for _, arg := range d.Args {
		count += len(arg.Cells)
	}
	node.refs = m.refs.reserve(count)
	stored := append(m.refs.span(node.refs, int32(count))[:0], value...)
	for _, arg := range d.Args {
		stored = append(stored, arg.Cells...)
	}
	for i, cell := range d.Cells {
		relation.Variable.Cells[cell] = value[i]
	}
	node.Valid = m.Graph.Validity(relation.Distribution, d.Args)
	if len(m.Nodes) == cap(m.Nodes) {
		m.Nodes = slices.Grow(m.Nodes, len(m.Nodes)/8+64)
	}
	m.Nodes = append(m.Nodes, node)
	id := NodeID(len(m.Nodes) - 1)
	return id, m.setDensity(id, d.Args, d.Bounds)
}

// Rebound gives a node its bounds late, for priors that bound each other in a cycle.
func (m *Model) Rebound(id NodeID, bounds Bounds) error {
	own := *m.extraOf(id).details
	m.Nodes[id].extra, m.extras = int32(len(m.extras)), append(m.extras, extra{m.Chart(id), &own})
	return m.setDensity(id, m.Args(id), bounds)
}

func (m *Model) extraOf(id NodeID) extra { return m.extras[m.Nodes[id].extra] }

func (m *Model) plainExtra(args []Tensor) int32 {
	sameShape := func(dims []int, arg Tensor) bool { return slices.Equal(dims, arg.Dims) }
	for _, i := range m.plain[max(0, len(m.plain)-8):] {
		if slices.EqualFunc(m.extras[i].shapes, args, sameShape) {
			return i
		}
	}
	shapes := lists.Map(args, func(arg Tensor) []int { return slices.Clone(arg.Dims) })
	m.plain, m.extras = append(m.plain, int32(len(m.extras))), append(m.extras, extra{details: &details{shapes: shapes}})
	return int32(len(m.extras) - 1)
}

// ownExtra serves a node that is unknown, a vector or bounded.
func (m *Model) ownExtra(d Draft, shapes [][]int) (own extra, err error) {
	var interval Interval
	if slices.Contains(d.Known, Missing) {
		own.chart, interval, err = m.makeChart(m.Relations[d.Relation].Distribution, d)
	}
	if len(d.Cells) > 1 || d.Bounds.Kind != Unbounded {
		own.details = &details{shapes: shapes, interval: interval}
		if len(d.Cells) > 1 {
			own.cells = slices.Clone(d.Cells)
		}
		return own, err
	}
	if m.latest == nil || m.latest.interval != interval || !slices.EqualFunc(m.latest.shapes, shapes, slices.Equal) {
		m.latest = &details{shapes: shapes, interval: interval}
	}
	own.details = m.latest
	return own, err
}

// makeChart maps the coordinates onto the widest interval that the value can
// ever take. Limits that move with other nodes are left to the density.
func (m *Model) makeChart(dist *Distribution, d Draft) (*Chart, Interval, error) {
	g := m.Graph
	lower, upper := g.SupportOf(dist, d.Args)
	within := Interval{g.Range(lower).Lo, g.Range(upper).Hi}
	if len(d.Bounds.Lower) <= 1 && len(d.Bounds.Upper) <= 1 {
		lower, upper = d.Bounds.Of(0)
		within = Interval{max(within.Lo, g.Range(lower).Lo), min(within.Hi, g.Range(upper).Hi)}
	}
	if within.Lo > within.Hi || within.Lo == within.Hi && !dist.Discrete {
		return nil, within, fmt.Errorf("it would have to lie above %g and below %g", within.Lo, within.Hi)
	}
	if dist.Chart != nil {
		chart, err := dist.Chart(g, d.Args, d.Known)
		if chart != nil || err != nil {
			return chart, Interval{math.NaN(), math.NaN()}, err
		}
	}
	return g.CellChart(d.Known, within, dist.Discrete), within, nil
}

func (m *Model) setDensity(id NodeID, args []Tensor, bounds Bounds) error {
	extra := m.extraOf(id)
	if bounds.Kind == Censored && extra.chart == nil {
		bounds = Bounds{}
	}
	extra.bounds = bounds
	density, normalised := m.densityAt(id, m.Value(id), args, extra.interval)
	if !normalised && (extra.chart == nil || !m.HasFixedPrior(id)) {
		return fmt.Errorf("%s has no distribution function, which T(,) needs here to renormalise it", m.Distribution(id).Name)
	}
	m.Nodes[id].LogDensity = density
	return nil
}

// LogDensityAt builds a node's log density at any other value, with its support and truncation.
func (m *Model) LogDensityAt(id NodeID, value []Ref) Ref {
	density, _ := m.densityAt(id, value, m.Args(id), Interval{math.Inf(-1), math.Inf(1)})
	return density
}

// densityAt builds the node's log density at a value. The unknown cells are known to stay within kept, or within the
// support if kept is NaN, so those limits need no guard.
// A truncated density is not normalised if its distribution cannot give the mass within the bounds.
func (m *Model) densityAt(id NodeID, value []Ref, args []Tensor, kept Interval) (density Ref, normalised bool) {
	g, dist, bounds := m.Graph, m.Distribution(id), m.Bounds(id)
	density = dist.LogDensity(g, value, args)
	var more []Ref
	guard := func(x, lower, upper Ref) {
		// The chart already keeps an unknown within the fixed limits that it was made for.
		if !x.IsConst() && lower.Float() <= kept.Lo {
			lower = NegInf
		}
		if !x.IsConst() && upper.Float() >= kept.Hi {
			upper = Inf
		}
		if within := g.Within(x, lower, upper); within != Zero {
			more = append(more, within)
		}
	}
	lower, upper := g.SupportOf(dist, args)
	for i, x := range value {
		if x.IsConst() || !math.IsNaN(kept.Lo) {
			guard(x, lower, upper)
		}
		if bounds.Kind != Unbounded {
			from, to := bounds.Of(i)
			guard(x, from, to)
		}
		if dist.Discrete && x.IsConst() && !g.Range(x).Integer {
			more = append(more, NegInf)
		}
	}
	normalised = true
	if bounds.Kind == Truncated {
		var mass Ref
		mass, normalised = m.LogMassWithin(id)
		more = append(more, g.Neg(mass))
	}
	if slices.Contains(more, NegInf) {
		density = NegInf
	} else if len(more) > 0 {
		density = g.Sum(append(more, density)...)
	}
	return density, normalised
}

// LogMassWithin returns the log probability that a scalar node falls within its
// bounds, and false if its distribution cannot say.
func (m *Model) LogMassWithin(id NodeID) (Ref, bool) {
	g, dist := m.Graph, m.Distribution(id)
	if dist.LogCDF == nil || len(m.Value(id)) != 1 {
		return Zero, false
	}
	lower, upper := m.Bounds(id).Of(0)
	if dist.Discrete {
		lower = g.Linear(-1, Term{-1, g.Floor(g.Neg(lower))})
	}
	return g.LogMass(dist, lower, upper, m.Args(id)), true
}

// HasFixedPrior reports whether the node's arguments and bounds are all constants.
func (m *Model) HasFixedPrior(id NodeID) bool {
	bounds := m.Bounds(id)
	return AllConst(m.ArgCells(id)) && AllConst(bounds.Lower) && AllConst(bounds.Upper)
}

// RelationOf returns the statement that defines the node.
func (m *Model) RelationOf(id NodeID) *Relation { return &m.Relations[m.Nodes[id].Relation] }

// Distribution returns the node's family.
func (m *Model) Distribution(id NodeID) *Distribution { return m.RelationOf(id).Distribution }

// Chart returns the coordinates of the node's unknown cells, or nil if it is wholly observed.
func (m *Model) Chart(id NodeID) *Chart { return m.extraOf(id).chart }

// Interval returns what each coordinate of the node maps onto, and false if
// the node has a chart of its distribution's own, or none.
func (m *Model) Interval(id NodeID) (Interval, bool) {
	extra := m.extraOf(id)
	return extra.interval, extra.chart != nil && !math.IsNaN(extra.interval.Lo)
}

// Bounds returns the node's truncation or censoring.
func (m *Model) Bounds(id NodeID) Bounds { return m.extraOf(id).bounds }

// Cells returns the node's offsets in its variable.
func (m *Model) Cells(id NodeID) []int32 {
	if cells := m.extraOf(id).cells; cells != nil {
		return cells
	}
	return []int32{m.Nodes[id].cell}
}

// Name returns a name such as p[2,1:3].
func (m *Model) Name(id NodeID) string {
	cells := m.Cells(id)
	return m.RelationOf(id).Variable.rangeName(int(cells[0]), int(cells[len(cells)-1]))
}

func (m *Model) cellCount(id NodeID) int32 {
	return int32(max(1, len(m.extraOf(id).cells)))
}

// Value returns the node's cells: constants where observed.
func (m *Model) Value(id NodeID) []Ref { return m.refs.span(m.Nodes[id].refs, m.cellCount(id)) }

// Shapes returns the dimensions of the node's arguments.
func (m *Model) Shapes(id NodeID) [][]int { return m.extraOf(id).shapes }

// ArgCells returns the cells of the node's arguments, end to end.
func (m *Model) ArgCells(id NodeID) []Ref {
	cells := m.cellCount(id)
	count := cells
	for _, dims := range m.Shapes(id) {
		count += int32(CellsIn(dims))
	}
	return m.refs.span(m.Nodes[id].refs, count)[cells:]
}

// Args returns the node's arguments.
func (m *Model) Args(id NodeID) []Tensor {
	cells, shapes := m.ArgCells(id), m.Shapes(id)
	args := make([]Tensor, len(shapes))
	for k, dims := range shapes {
		size := CellsIn(dims)
		args[k], cells = Tensor{dims, cells[:size:size]}, cells[size:]
	}
	return args
}

// CellsIn returns the number of cells in an array of these dimensions.
func CellsIn(dims []int) int {
	cells := 1
	for _, size := range dims {
		cells *= size
	}
	return cells
}
