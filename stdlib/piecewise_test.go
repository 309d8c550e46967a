package stdlib

import (
	"math"
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// The hazard is 2 * (0.3, 0.1, 0.25) on (0, 1], (1, 3] and from 3 on.
func stepArgs(more ...float64) []array {
	return append([]array{vector(0.3, 0.2, 0.5), vector(1, 3, 5), number(2)}, numbers(more...)...)
}

func stepSurvival(t float64) float64 {
	return math.Exp(-0.6*min(t, 1) - 0.2*min(max(t-1, 0), 2) - 0.5*max(t-3, 0))
}

func TestPiecewiseExponentialHasItsClosedForms(t *testing.T) {
	for _, c := range []struct {
		name                 string
		args                 []array
		entry, limit, weight float64
	}{
		{"dpwexp", stepArgs(), 0, math.Inf(1), 1},
		{"dpwexp.case", stepArgs(0.5, math.Inf(1), 3), 0.5, math.Inf(1), 3},
		{"dpwexp.case", stepArgs(0.25, 7, 0.5), 0.25, 7, 0.5},
	} {
		d, seen := builtIn().Distribution(c.name), stepSurvival(c.entry)-stepSurvival(c.limit)
		flat := graph.Floats(slices.Concat(cellsOf(newBench().tensors(c.args, 0))...))
		for x, hazard := range map[float64]float64{0.7: 0.6, 1: 0.6, 1.01: 0.2, 3: 0.2, 4: 0.5, 6.5: 0.5} {
			above, between := (stepSurvival(x)-stepSurvival(c.limit))/seen, (stepSurvival(0.6)-stepSurvival(x))/seen
			// The time, the increments and the risk may each be data or unknown.
			for _, mask := range []int{0, 1, 2, 8, 10, 11} {
				b := newBench()
				all := b.tensors(append(numbers(x), c.args...), mask)
				time, args := all[0].Cells[0], all[1:]
				for what, pair := range map[string][2]float64{
					"density":    {b.value(library.LogDensityAt(b.Graph, d, all[0].Cells, args)), c.weight * math.Log(hazard*stepSurvival(x)/seen)},
					"upper tail": {b.value(b.LogTail(d, time, args, true)), math.Log(above)},
					"lower tail": {b.value(b.LogTail(d, time, args, false)), math.Log(1 - above)},
					"censored":   {b.value(b.LogMass(d, time, graph.Inf, args)), c.weight * math.Log(above)},
					"interval":   {b.value(b.LogMass(d, graph.Const(0.6), time, args)), c.weight * math.Log(between)},
					"log tail":   {d.LogTail(x, flat, true), math.Log(above)},
					"log CDF":    {d.LogTail(x, flat, false), math.Log(1 - above)},
					"quantile":   {d.Quantile(math.Log(1-above), flat, false), x},
					"top share":  {d.Quantile(math.Log(above), flat, true), x},
				} {
					if !near(pair[0], pair[1], 1e-10, 1) {
						t.Errorf("%s%v at %g, unknowns %b: %s is %g, want %g", c.name, c.args, x, mask, what, pair[0], pair[1])
					}
				}
			}
		}
		draw := generatorOf(d, c.args, 1)
		checkMeans(t, 4000, []float64{(stepSurvival(c.entry) - stepSurvival(2)) / seen, (stepSurvival(5.5) - stepSurvival(c.limit)) / seen}, func() []float64 {
			x := draw()[0]
			return []float64{graph.Bool(x <= 2).Float(), graph.Bool(x > 5.5).Float()}
		})
	}
}

func cellsOf(tensors []graph.Tensor) (cells [][]graph.Ref) {
	for _, tensor := range tensors {
		cells = append(cells, tensor.Cells)
	}
	return cells
}

func TestAnEventOnARoundedBoundaryIsInTheEarlierBin(t *testing.T) {
	b, end := newBench(), math.Nextafter(0.3, 0)
	all := b.tensors([]array{number(0.3), vector(0.3, 50), vector(end, 1), number(1)}, 0)
	if got := library.LogDensityAt(b.Graph, builtIn().Distribution("dpwexp"), all[0].Cells, all[1:]).Float(); !near(got, -0.3, 1e-12, 1) {
		t.Errorf("the log density is %g, want -0.3", got)
	}
}
