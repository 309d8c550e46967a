package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
)

// A domain is the set of values that a parameter may take.
type domain uint8

const (
	finite domain = iota
	positive
	nonNegative
	probability
	positiveProbability
	count
)

func (d domain) contains(x float64) bool {
	switch d {
	case positive:
		return x > 0 && x <= math.MaxFloat64
	case nonNegative:
		return x >= 0 && x <= math.MaxFloat64
	case probability:
		return x >= 0 && x <= 1
	case positiveProbability:
		return x > 0 && x <= 1
	case count:
		return nonNegative.contains(x) && x == math.Floor(x)
	}
	return math.Abs(x) <= math.MaxFloat64
}

// A computed probability, such as a sum of shares, can round to just above 1. Up to roundedOne it is valid:
// success is then certain, and failure has no density.
const roundedOne = 1 + 0x1p-50

// holds returns 1 where x is in the domain. An unknown x is not tested for being finite,
// because an infinite or NaN parameter already spoils the density.
func (d domain) holds(g *graph.Graph, x ref) ref {
	if x.IsConst() {
		return graph.Bool(d.contains(x.Float()))
	}
	switch d {
	case positive:
		return g.Less(graph.Zero, x)
	case nonNegative:
		return g.LessEq(graph.Zero, x)
	case probability:
		return g.And(g.LessEq(graph.Zero, x), g.LessEq(x, graph.Const(roundedOne)))
	case positiveProbability:
		return g.And(g.Less(graph.Zero, x), g.LessEq(x, graph.One))
	case count:
		if g.Range(x).Integer {
			return g.LessEq(graph.Zero, x)
		}
		return g.And(g.LessEq(graph.Zero, x), g.Equal(g.Floor(x), x))
	}
	return graph.One
}

// mustText completes the sentence "The parameter must ..." for each domain.
var mustText = [...]string{
	finite:              "be finite",
	positive:            "be positive",
	nonNegative:         "be zero or more",
	probability:         "lie between 0 and 1",
	positiveProbability: "be above 0 and at most 1",
	count:               "be a whole number, zero or more",
}

// requirements lists only what may fail, so that most nodes allocate nothing.
type requirements []graph.Requirement

func (r requirements) and(holds ref, param int, must string) requirements {
	if holds == graph.One {
		return r
	}
	return append(r, graph.Requirement{Holds: holds, Param: param, Must: must})
}

// in requires each of cells to be in the domain.
func (r requirements) in(g *graph.Graph, d domain, param int, cells ...ref) requirements {
	for _, x := range cells {
		must := mustText[d]
		if math.IsInf(x.Float(), 0) {
			must = mustText[finite]
		}
		r = r.and(d.holds(g, x), param, must)
	}
	return r
}
