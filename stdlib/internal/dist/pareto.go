package dist

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// paretoFamilies are those of the R package runjags, with its order of parameters.
func paretoFamilies() []*distribution {
	return []*distribution{
		paretoIV("dpar2", "shape", "scale", "location"),
		paretoIV("dpar3", "scale", "location", "inequality"),
		paretoIV("dpar4", "shape", "scale", "location", "inequality"),
		paretoIV("dlomax", "shape", "scale"),
		paretoIV("dmouch", "scale"),
		generalisedPareto("dgenpar", 1, 0),
	}
}

// paretoIV has the upper tail (1 + z^(1/inequality))^-shape, where z = (x - location) / scale.
// A special case takes only the parameters named: the location is otherwise 0, and the others 1.
func paretoIV(name string, taken ...string) *distribution {
	f := family{name: name, support: from(0)}
	var places [4]int
	for k, p := range []param{{"shape", positive}, {"scale", positive}, {"location", finite}, {"inequality", positive}} {
		places[k] = slices.Index(taken, p.name)
		if places[k] >= 0 {
			f.params = append(f.params, p)
		}
	}
	if places[2] >= 0 {
		f.support = fromParam(places[2])
	}
	// logBase is log(1 + z^(1/inequality)).
	logBase := func(g *graph.Graph, z, inequality ref) ref {
		if inequality == graph.One {
			return g.Log(g.Shift(z, 1))
		}
		return g.Softplus(g.Div(g.Log(z), inequality))
	}
	f.density = func(g *graph.Graph, x ref, a args) ref {
		shape, scale, location, inequality := paretoParams(places, a[:], graph.Zero, graph.One)
		z := g.Div(g.Sub(x, location), scale)
		return g.Linear(0, plus(g.Log(shape)), minus(g.Log(scale)), minus(g.Log(inequality)),
			xLog(g, g.Shift(g.Div(graph.One, inequality), -1), z), scaled(-1, g.Product(g.Shift(shape, 1), logBase(g, z, inequality))))
	}
	f.logTail = func(x float64, a []float64, upper bool) float64 {
		shape, scale, location, inequality := paretoParams(places, a, 0, 1)
		return special.Tail(-shape*special.LogAddExp(0, math.Log((x-location)/scale)/inequality), upper)
	}
	f.quantile = func(logP float64, a []float64, upper bool) float64 {
		shape, scale, location, inequality := paretoParams(places, a, 0, 1)
		return location + scale*math.Pow(math.Expm1(-special.Tail(logP, upper)/shape), inequality)
	}
	return f.distribution()
}

func paretoParams[T ref | float64](places [4]int, a []T, zero, one T) (shape, scale, location, inequality T) {
	all := [4]T{one, one, zero, one}
	for k, place := range places {
		if place >= 0 {
			all[k] = a[place]
		}
	}
	return all[0], all[1], all[2], all[3]
}
