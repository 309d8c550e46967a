package fn

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// breakpoint is the basis of Martinez-Beneito, García-Donato and Salmerón (2011): the
// hinge max(t - tau, 0) less its least-squares line over the observed times, scaled to be 1 at tau.
func breakpoint() *library.Function {
	return &library.Function{
		Name: "breakpoint", Optional: 1, Build: buildBreakpoints,
		Params: []graph.Param{vector("t"), vector("tau"), {Name: "observed", Rank: 1, Fixed: true}},
	}
}

// buildBreakpoints gives a row for each time and a column for each location.
func buildBreakpoints(g *graph.Graph, args []tensor) (tensor, error) {
	at, locations, observed := args[0], args[1], args[0]
	if len(args) > 2 {
		observed = args[2]
	}
	result := tensor{Dims: []int{len(at.Cells), len(locations.Cells)}}
	if len(at.Dims) == 0 || len(locations.Dims) == 0 {
		result.Dims = slices.Concat(at.Dims, locations.Dims)
	}
	if len(at.Cells) == 0 || len(locations.Cells) == 0 {
		return result, nil
	}
	if err := cmp.Or(library.Vector("t", at), library.Vector("tau", locations)); err != nil {
		return tensor{}, err
	}
	if !graph.AllConst(observed.Cells) {
		return tensor{}, errors.New("the observed times must be data; give them as a third argument")
	}
	times, err := newTimeline(graph.Floats(observed.Cells))
	if err != nil {
		return tensor{}, err
	}
	fixed := slices.DeleteFunc(graph.Floats(at.Cells), math.IsNaN)
	slices.Sort(fixed)
	fixed = slices.Compact(fixed)
	routine, scalar := times.routine(fixed), times.scalar()
	for _, tau := range locations.Cells {
		if tau.Float() <= times.first || tau.Float() >= times.last {
			return tensor{}, fmt.Errorf("tau must lie between the observed times %g and %g, but is %g", times.first, times.last, tau.Float())
		}
		var column []ref
		if len(fixed) > 0 {
			column = g.Call(routine, []ref{tau})
		}
		for _, t := range at.Cells {
			if k, isFixed := slices.BinarySearch(fixed, t.Float()); isFixed {
				result.Cells = append(result.Cells, column[k])
			} else {
				result.Cells = append(result.Cells, g.Apply(scalar, t, tau))
			}
		}
	}
	return result, nil
}

// A timeline holds the observed times, less their mean and in order, with the
// sums from each one on that give a hinge's least-squares line.
type timeline struct {
	first, last, mean float64
	x, sums, squares  []float64
}

// newTimeline leaves out missing times.
func newTimeline(observed []float64) (*timeline, error) {
	x := slices.DeleteFunc(observed, math.IsNaN)
	slices.Sort(x)
	if distinct := len(slices.Compact(slices.Clone(x))); distinct < 3 {
		return nil, fmt.Errorf("it needs at least 3 different observed times, but has %d", distinct)
	}
	n := len(x)
	l := &timeline{first: x[0], last: x[n-1], x: x, sums: make([]float64, n+1), squares: make([]float64, n+1)}
	if math.IsInf(l.last-l.first, 0) {
		return nil, errors.New("the observed times must be finite")
	}
	for _, t := range x {
		l.mean += t
	}
	l.mean /= float64(n)
	for i := n - 1; i >= 0; i-- {
		x[i] -= l.mean
		l.sums[i], l.squares[i] = l.sums[i+1]+x[i], l.squares[i+1]+x[i]*x[i]
	}
	return l, nil
}

// A kink is the break-point (level + slope x - max(x - at, 0)) / height, in times less their mean.
type kink struct {
	at, level, slope, height float64
	// later is the place of the first observed time after at.
	later int
}

func (l *timeline) kink(tau float64) kink {
	if !(tau > l.first && tau < l.last) {
		return kink{height: math.NaN()}
	}
	k := kink{at: tau - l.mean}
	k.later = firstAfter(l.x, k.at)
	k.level = (l.sums[k.later] - k.at*float64(len(l.x)-k.later)) / float64(len(l.x))
	k.slope = (l.squares[k.later] - k.at*l.sums[k.later]) / l.squares[0]
	k.height = k.level + k.slope*k.at
	return k
}

func firstAfter(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}

// name tells this timeline, evaluated at these times, from any other.
func (l *timeline) name(at []float64) string {
	return fmt.Sprintf("breakpoint %x", sha256.Sum256(fmt.Append(nil, l.mean, l.x, at)))
}

// routine maps a location to its break-point at the sorted times.
func (l *timeline) routine(at []float64) *graph.Routine {
	x := lists.Map(at, func(t float64) float64 { return t - l.mean })
	return &graph.Routine{
		Name: l.name(at), Outputs: len(x),
		Eval: func(_ *graph.Context, out, in []float64) {
			k := l.kink(in[0])
			split, scale := firstAfter(x, k.at), 1/k.height
			vec.Affine(out[:split], x, k.slope*scale, k.level*scale)
			vec.Affine(out[split:], x[split:], (k.slope-1)*scale, (k.level+k.at)*scale)
		},
		Adjoint: func(_ *graph.Context, dIn, in, out, dOut []float64) {
			k := l.kink(in[0])
			dLevel, dSlope := -float64(len(l.x)-k.later)/float64(len(l.x)), -l.sums[k.later]/l.squares[0]
			dHeight := dLevel + dSlope*k.at + k.slope
			dIn[0] = (dLevel*vec.Sum(dOut) + dSlope*vec.Dot(x, dOut) + vec.Sum(dOut[firstAfter(x, k.at):]) - dHeight*vec.Dot(out, dOut)) / k.height
		},
		Range: func(in []graph.Range, _ int) graph.Range { return l.bounds(in[0]) },
	}
}

// bounds returns the range of the basis. It assumes that a continuous location never equals a limit of its own range.
func (l *timeline) bounds(tau graph.Range) graph.Range {
	if tau.Finite && !tau.Integer && tau.Lo >= l.first && tau.Hi <= l.last {
		return graph.Real()
	}
	return graph.Unknown()
}

// scalar is the break-point at a time that is itself unknown.
func (l *timeline) scalar() *graph.Scalar {
	return &graph.Scalar{
		Name: l.name(nil),
		Eval: func(in []float64) float64 {
			x, k := in[0]-l.mean, l.kink(in[1])
			return (k.level + k.slope*x - max(x-k.at, 0)) / k.height
		},
	}
}
