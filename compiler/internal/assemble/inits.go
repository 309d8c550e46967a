package assemble

import (
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// Inits takes starting values from set: for each variable a value for each cell,
// NaN where there is none to use. The list holds warnings, and perhaps errors.
func (p *Program) Inits(set *data.Set) (map[*graph.Variable][]float64, diag.List) {
	inits := map[*graph.Variable][]float64{}
	var list diag.List
	free := program.UnknownCells(p.model)
	for _, name := range set.Names() {
		// JAGS keeps its generator's name and state among the starting values.
		if strings.HasPrefix(name, ".RNG.") {
			continue
		}
		array, err := set.Get(name)
		v := p.model.Variable(name)
		switch {
		case v == nil && p.inputs.has(name):
			list.Warningf(positionOf(set, name), "the starting value for %s is ignored, since that is data", name)
		case v == nil:
			list.Warningf(positionOf(set, name), "the starting value for %s is ignored, since the model has no such variable", name).
				WithSuggestion(name, p.stochasticNames())
		case err != nil:
			list.Add(unroll.DataError(err))
		case !p.isStochastic(v):
			list.Warningf(positionOf(set, name), "the starting value for %s is ignored, since that is computed by <-", name).
				WithCure("Give starting values to the stochastic nodes that it is computed from.")
		case !slices.Equal(library.Extent(array.Dims), library.Extent(v.Dims)):
			list.Add(unroll.ShapeError(array, v))
		default:
			if values := usableInits(array, v, free[v], &list); values != nil {
				inits[v] = values
			}
		}
	}
	return inits, list
}

func usableInits(array *data.Array, v *graph.Variable, free []int32, list *diag.List) []float64 {
	values, used := slices.Clone(array.Values), false
	var ignored []int
	for offset, value := range values {
		_, isFree := slices.BinarySearch(free, int32(offset))
		switch cell := v.Cells[offset]; {
		case math.IsNaN(value):
		case isFree:
			used = true
		default:
			// A value that agrees with the data, or pads a ragged array, loses nothing.
			values[offset] = math.NaN()
			if cell != graph.Const(value) && cell != graph.Missing {
				ignored = append(ignored, offset)
			}
		}
	}
	if len(ignored) > 0 {
		d := list.Warningf(unroll.DataPos(array.Origin(ignored[0])), "the starting value for %s is ignored, since that is observed or computed", v.CellName(ignored[0])).
			WithCure("Write NA for such elements.")
		if len(ignored) > 1 {
			d.Message += "; likewise for " + diag.Count(len(ignored)-1, "more element")
		}
	}
	if !used {
		return nil
	}
	return values
}
