package conjugate

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
)

// Each of these shows the audit the density that an exact draw comes from, given the program for its parameters.

func exposeScalars(p *planner.Planner, group *planner.Group, program *batch.Program, powers []float64) {
	p.ExposeEach(group.Coords, func(i int, state []float64) float64 {
		machine, u := program.Loaded(state), state[p.Graph.Aux(group.Coords[i])]
		a, b := machine.Out(0)[i], machine.Out(1)[i]
		if powers[i] == 0 {
			return -a*vec.Softplus1(-u) - b*vec.Softplus1(u)
		}
		return a*powers[i]*u - b*math.Exp(powers[i]*u)
	})
}

func exposeCharts(p *planner.Planner, group *planner.Group, program *batch.Program) {
	p.Expose(group.Coords, func(state []float64) (total float64) {
		natural, at := program.Loaded(state).Out(0), p.Graph.At(state)
		for _, id := range group.Nodes {
			chart := p.Model.Chart(id)
			statistics := at.Values(chart.Conjugate.Statistics)
			total += vec.Dot(statistics, natural[:len(statistics)])
			natural = natural[len(statistics):]
			if !chart.Conjugate.OfCoords {
				total += at.Value(chart.LogJacobian)
			}
		}
		return total
	})
}

func exposeBlock(p *planner.Planner, coords []graph.Ref, program *batch.Program, rows, columns []int32) {
	p.Expose(coords, func(state []float64) float64 {
		form, x := program.Loaded(state).Out(0), p.Graph.At(state).Values(coords)
		total := vec.Dot(x, form[len(rows):])
		for k, i := range rows {
			product := form[k] * x[i] * x[columns[k]]
			if i == columns[k] {
				product /= 2
			}
			total -= product
		}
		return total
	})
}
