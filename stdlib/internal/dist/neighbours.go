package dist

import (
	"cmp"
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// A pair is two neighbouring areas, counted from 0, with i < j.
type pair struct {
	i, j   int
	weight float64
}

// A neighbourhood is a map of areas as GeoBUGS writes one.
type neighbourhood struct {
	areas int
	pairs []pair
}

// readNeighbours checks and reads adjacency lists. A weight is divided by its area's variance, if those are given.
func readNeighbours(adj, weights, num tensor, variances []ref) (neighbourhood, error) {
	if err := cmp.Or(library.Vector("num", num), library.Vector("adj", adj), asLong("the weights", weights, "adj", adj)); err != nil {
		return neighbourhood{}, err
	}
	total := 0.0
	for i, cell := range num.Cells {
		if !count.contains(cell.Float()) {
			return neighbourhood{}, fmt.Errorf("num[%d] must be a number of neighbours, but is %g", i+1, cell.Float())
		}
		total += cell.Float()
	}
	if total != float64(len(adj.Cells)) {
		return neighbourhood{}, fmt.Errorf("num sums to %g, but adj has %d elements", total, len(adj.Cells))
	}
	hood := neighbourhood{areas: len(num.Cells)}
	listed, weightOf := make([]pair, 0, len(adj.Cells)), make(map[[2]int]float64, len(adj.Cells))
	for i, cell := range num.Cells {
		for range int(cell.Float()) {
			k := len(listed)
			other, weight := adj.Cells[k].Float(), weights.Cells[k].Float()
			if !count.contains(other-1) || other > float64(hood.areas) || other == float64(i+1) {
				return hood, fmt.Errorf("adj[%d], a neighbour of area %d, must be another of the %d areas, but is %g", k+1, i+1, hood.areas, other)
			}
			if !finite.contains(weight) {
				return hood, fmt.Errorf("weight %d must be a finite number, but is %g", k+1, weight)
			}
			if variances != nil {
				weight /= variances[i].Float()
			}
			listed = append(listed, pair{i, int(other) - 1, weight})
			weightOf[[2]int{i, int(other) - 1}] += weight
		}
	}
	for _, p := range listed {
		there := weightOf[[2]int{p.i, p.j}]
		switch back, mutual := weightOf[[2]int{p.j, p.i}]; {
		case !mutual:
			return hood, fmt.Errorf("area %d lists area %d as a neighbour, but area %d does not list area %d", p.i+1, p.j+1, p.j+1, p.i+1)
		case math.Abs(there-back) > 1e-3*math.Abs(there):
			return hood, fmt.Errorf("the weights must be symmetric, but come to %g from area %d to area %d and %g back", there, p.i+1, p.j+1, back)
		case p.i < p.j && there != 0:
			hood.pairs = append(hood.pairs, pair{p.i, p.j, p.weight * (there + back) / (2 * there)})
		}
	}
	return hood, nil
}

// rank returns the number of areas less the number of connected parts.
func (h neighbourhood) rank() (rank int) {
	parent := make([]int, h.areas)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	for _, p := range h.pairs {
		if a, b := root(p.i), root(p.j); a != b {
			parent[a] = b
			rank++
		}
	}
	return rank
}

// centredChart makes the areas that have neighbours sum to zero, and the others 0. It
// is a reflection, which keeps distances and has each coordinate stand mostly for one area.
func (h neighbourhood) centredChart(g *graph.Graph, known []ref) (*graph.Chart, error) {
	connected := make([]bool, h.areas)
	for _, p := range h.pairs {
		connected[p.i], connected[p.j] = true, true
	}
	var free []int
	for i, cell := range known {
		if cell != graph.Missing && (connected[i] || cell != graph.Zero) {
			return nil, fmt.Errorf("its elements sum to zero, so they must all be observed or all be missing, but element %d is given", i+1)
		}
		if connected[i] {
			free = append(free, i)
		}
	}
	chart := &graph.Chart{Value: make([]ref, h.areas), Encode: func(*graph.Context, []float64, []float64) {}}
	if len(free) == 0 {
		return chart, nil
	}
	n, last := float64(len(free)), free[len(free)-1]
	root := math.Sqrt(n)
	chart.Coords = g.NewInputs(len(free)-1, graph.Real())
	sum := g.Sum(chart.Coords...)
	for k, u := range chart.Coords {
		chart.Value[free[k]] = g.Linear(0, plus(u), times(-1/(n+root), sum))
	}
	chart.Value[last] = g.Scale(-1/root, sum)
	chart.Encode = func(_ *graph.Context, coords, value []float64) {
		mean := 0.0
		for _, i := range free {
			mean += value[i] / n
		}
		for k := range coords {
			coords[k] = value[free[k]] - mean - (value[last]-mean)/(root+1)
		}
	}
	return chart, nil
}
