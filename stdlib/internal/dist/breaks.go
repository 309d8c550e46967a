package dist

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// breakLocations is uniform on the increasing vectors between two times that
// keep more than a gap from each other and from either end.
func breakLocations() *distribution {
	return &distribution{
		Name:   "dbreaks",
		Traits: graph.Traits{BreakPoints: true},
		Params: []graph.Param{{Name: "first time", Fixed: true}, {Name: "last time", Fixed: true}, {Name: "gap", Fixed: true}},
		Dims: func(a []tensor, left []int) ([]int, error) {
			err := cmp.Or(library.Single("the first time", a[0]), library.Single("the last time", a[1]), library.Single("the gap", a[2]))
			if err = cmp.Or(err, vectorOnLeft("locations", "tau[1:3]", left)); err != nil {
				return nil, err
			}
			count := graph.CellsIn(left)
			return []int{count}, spacingOf(a, count).check()
		},
		Support:    func(_ *graph.Graph, a []tensor) (_, _ ref) { return a[0].Cells[0], a[1].Cells[0] },
		LogDensity: breakDensity,
		Chart: func(g *graph.Graph, a []tensor, known []ref) (*graph.Chart, error) {
			if slices.ContainsFunc(known, func(cell ref) bool { return cell != graph.Missing }) {
				return nil, nil
			}
			return spacingOf(a, len(known)).chart(g), nil
		},
		Generator: generator(func(c *graph.Context, out, a []float64) {
			s := spacing{first: a[0], last: a[1], gap: a[2], count: len(out)}
			for j := range out {
				out[j] = c.Rand.Uniform()
			}
			slices.Sort(out)
			for j, share := range out {
				out[j] = s.location(j, share)
			}
		}),
	}
}

// vectorOnLeft returns an error unless the left side of ~ is a vector of known length.
func vectorOnLeft(noun, example string, left []int) error {
	switch {
	case left == nil:
		return fmt.Errorf("the left side must say how many %s there are, as in %s", noun, example)
	case len(library.Extent(left)) > 1:
		return fmt.Errorf("the %s must be a vector, but are %s", noun, library.Describe(left))
	}
	return nil
}

// A spacing is count locations and their limits. What the gaps leave of the
// period is slack, which the count + 1 segments share.
type spacing struct {
	first, last, gap float64
	count            int
}

func spacingOf(a []tensor, count int) spacing {
	return spacing{a[0].Cells[0].Float(), a[1].Cells[0].Float(), a[2].Cells[0].Float(), count}
}

func (s spacing) slack() float64 { return s.last - s.first - float64(s.count+1)*s.gap }

// location returns location j, counted from 0, when this share of the slack lies before it.
func (s spacing) location(j int, share float64) float64 {
	return s.first + float64(j+1)*s.gap + share*s.slack()
}

func (s spacing) check() error {
	switch {
	case !(s.first < s.last) || math.IsInf(s.last-s.first, 0):
		return fmt.Errorf("the times must be finite and the first before the last, but they are %g and %g", s.first, s.last)
	case !(s.gap >= 0):
		return fmt.Errorf("the gap must be 0 or more, but is %g", s.gap)
	case !(s.slack() > 0):
		return fmt.Errorf("%d locations with gaps of more than %g do not fit between %g and %g; at most %g do",
			s.count, s.gap, s.first, s.last, max(math.Ceil((s.last-s.first)/s.gap)-2, 0))
	}
	return nil
}

// breakDensity is count! / slack^count.
func breakDensity(g *graph.Graph, x []ref, a []tensor) ref {
	s := spacingOf(a, len(x))
	density := special.Lgamma(float64(s.count+1)) - float64(s.count)*math.Log(s.slack())
	if len(x) == 0 || s.isOwnChart(g, x) {
		return graph.Const(density)
	}
	var guards []term
	previous := a[0].Cells[0]
	for _, next := range append(slices.Clone(x), a[1].Cells[0]) {
		guards, previous = append(guards, plus(g.Need(g.Less(g.Shift(previous, s.gap), next)))), next
	}
	return g.Linear(density, guards...)
}

func (s spacing) routineName() string { return fmt.Sprint("dbreaks chart ", s) }

// isOwnChart reports whether x comes from s's chart, and so keeps its gaps.
func (s spacing) isOwnChart(g *graph.Graph, x []ref) bool {
	for j, cell := range x {
		if g.Op(cell) != graph.OpElement || g.Aux(cell) != j || g.Operands(cell)[0] != g.Operands(x[0])[0] {
			return false
		}
	}
	return g.RoutineOf(g.Operands(x[0])[0]).Name == s.routineName()
}

// chart takes as coordinates the logs of the ratios of each segment's slack to the last one's.
func (s spacing) chart(g *graph.Graph) *graph.Chart {
	coords := g.NewInputs(s.count, graph.Real())
	results := g.Call(&graph.Routine{
		Name: s.routineName(), Outputs: s.count + 1, Scratch: s.count + 1, Eval: s.decode, Adjoint: s.pullBack,
		Range: func(_ []graph.Range, k int) graph.Range {
			if k == s.count {
				return graph.Real()
			}
			return graph.Between(s.first, s.last)
		},
	}, coords)
	return &graph.Chart{Coords: coords, Value: results[:s.count], LogJacobian: results[s.count], Encode: s.encode}
}

// shares returns each segment's share of the slack, and the sum of their logs.
func (s spacing) shares(c *graph.Context, coords []float64) (shares []float64, sumOfLogs float64) {
	shares = c.Scratch[:s.count+1]
	copy(shares, coords)
	shares[s.count] = 0
	normaliseLogs(shares)
	sumOfLogs = vec.Sum(shares)
	vec.Exp(shares, shares)
	return shares, sumOfLogs
}

// decode gives the locations, then the log of the Jacobian.
func (s spacing) decode(c *graph.Context, out, coords []float64) {
	shares, sumOfLogs := s.shares(c, coords)
	before := 0.0
	for j, share := range shares[:s.count] {
		before += share
		out[j] = s.location(j, before)
	}
	out[s.count] = sumOfLogs + float64(s.count)*vec.Log1(s.slack())
}

func (s spacing) pullBack(c *graph.Context, dCoords, coords, _, dOut []float64) {
	shares, _ := s.shares(c, coords)
	later, mean := 0.0, 0.0
	for j := s.count - 1; j >= 0; j-- {
		later += s.slack() * dOut[j]
		dCoords[j], mean = later, mean+later*shares[j]
	}
	for j, dShare := range dCoords {
		dCoords[j] = shares[j]*(dShare-mean) + dOut[s.count]*(1-float64(s.count+1)*shares[j])
	}
}

func (s spacing) encode(_ *graph.Context, coords, value []float64) {
	previous := s.first
	for j, location := range value {
		coords[j], previous = vec.Log1((location-previous-s.gap)/(s.last-value[s.count-1]-s.gap)), location
	}
	if s.count > 0 && !(s.last-previous > s.gap) {
		vec.Fill(coords, math.NaN())
	}
}
