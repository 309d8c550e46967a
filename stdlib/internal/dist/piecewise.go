package dist

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// piecewiseExponential has a constant hazard in each bin, whose integral is the increment times the risk.
func piecewiseExponential() *distribution { return piecewise("dpwexp") }

// piecewiseCase is a subject who is seen only if the event falls in (entry, limit], and who counts weight times.
func piecewiseCase() *distribution {
	// A parameter of no stated rank may be infinite.
	return piecewise("dpwexp.case",
		graph.Param{Name: "entry time", Fixed: true}, graph.Param{Name: "limit", Rank: graph.AnyRank, Fixed: true}, graph.Param{Name: "weight", Fixed: true})
}

const plainPiecewiseParams = 3

func piecewise(name string, more ...graph.Param) *distribution {
	params := append([]graph.Param{{Name: "increments", Rank: 1}, {Name: "ends of the bins", Rank: 1, Fixed: true}, {Name: "relative risk"}}, more...)
	numbers := func(a []float64) stepHazard { return stepHazardOf(a, len(more)) }
	return &distribution{
		Name: name, Params: params, Requires: piecewiseRequires,
		Dims: func(a []tensor, _ []int) ([]int, error) {
			err := cmp.Or(library.Vector("the increments", a[0]), library.Vector("the ends of the bins", a[1]))
			for k := 2; k < len(a) && err == nil; k++ {
				err = library.Single("the "+params[k].Name, a[k])
			}
			if err == nil && len(a[0].Cells) != len(a[1].Cells) {
				err = fmt.Errorf("each bin needs an increment and an end (the first starts at 0), but there are %d increments and %d ends", len(a[0].Cells), len(a[1].Cells))
			}
			return nil, err
		},
		Support: func(g *graph.Graph, a []tensor) (_, _ ref) {
			s := subjectOf(g, a)
			return s.entry, s.limit
		},
		LogDensity: func(g *graph.Graph, x []ref, a []tensor) ref {
			s := subjectOf(g, a)
			return s.weighted(append(s.logSurvival(x[0]), s.logHazard(x[0])...))
		},
		LogMass: func(g *graph.Graph, lower, upper ref, a []tensor) ref {
			s := subjectOf(g, a)
			return s.logMass(lower, upper)
		},
		LogCDF: func(g *graph.Graph, x ref, a []tensor, upper bool) ref {
			s := subjectOf(g, a)
			s.weight = 1
			if upper {
				return s.logMass(x, graph.Inf)
			}
			return s.logMass(graph.Zero, x)
		},
		LogTail:  func(x float64, a []float64, upper bool) float64 { return numbers(a).logTail(x, upper) },
		Quantile: func(logP float64, a []float64, upper bool) float64 { return numbers(a).quantile(logP, upper) },
		Generator: generator(func(c *graph.Context, out, a []float64) {
			out[0] = numbers(a).quantile(-c.Rand.Exponential(), true)
		}),
	}
}

func piecewiseRequires(g *graph.Graph, a []tensor) []graph.Requirement {
	r := requirements{}.in(g, nonNegative, 0, a[0].Cells...).in(g, positive, 2, a[2].Cells...)
	increasing, previous := true, 0.0
	for _, end := range a[1].Cells {
		increasing, previous = increasing && end.Float() > previous && end != graph.Inf, end.Float()
	}
	r = r.and(graph.Bool(increasing), 1, "be finite, above 0 and increasing")
	if len(a) == plainPiecewiseParams {
		return r
	}
	return r.in(g, nonNegative, 3, a[3].Cells...).and(g.Less(a[3].Cells[0], a[4].Cells[0]), 4, "come after the entry time").in(g, nonNegative, 5, a[5].Cells...)
}

// A subject builds one lifetime's likelihood. For known times, that is a sum of nodes which
// all subjects of one risk share, so the runtime can reduce them to events and exposure.
type subject struct {
	g                  *graph.Graph
	increments, ends   []ref
	risk, entry, limit ref
	weight             float64
}

func subjectOf(g *graph.Graph, a []tensor) subject {
	s := subject{g: g, increments: a[0].Cells, ends: a[1].Cells, risk: a[2].Cells[0], limit: graph.Inf, weight: 1}
	if len(a) > plainPiecewiseParams {
		s.entry, s.limit, s.weight = a[3].Cells[0], a[4].Cells[0], a[5].Cells[0].Float()
	}
	return s
}

// weighted conditions a log likelihood on the event coming by the limit, and applies the weight.
func (s *subject) weighted(terms []term) ref {
	if s.limit != graph.Inf {
		terms = append(terms, minus(s.logFailure(s.entry, s.limit)))
	}
	for i := range terms {
		terms[i] = scaled(s.weight, terms[i])
	}
	return s.g.Linear(0, terms...)
}

func (s *subject) logMass(lower, upper ref) ref {
	lower, upper = s.g.Max(lower, s.entry), s.g.Min(upper, s.limit)
	if lower.Float() >= upper.Float() {
		return graph.NegInf
	}
	terms := s.logSurvival(lower)
	if upper != graph.Inf {
		terms = append(terms, plus(s.logFailure(lower, upper)))
	}
	return s.weighted(terms)
}

// logSurvival returns the terms of log(S(t) / S(entry)).
func (s *subject) logSurvival(t ref) []term {
	terms := append(make([]term, 0, 8), s.cumulative(s.entry)...)
	for _, part := range s.cumulative(t) {
		terms = append(terms, scaled(-1, part))
	}
	for i, part := range terms {
		terms[i] = scaled(part.Coef, s.g.Product(s.risk, part.Ref))
	}
	return terms
}

// logFailure returns log(1 - S(to) / S(from)).
func (s *subject) logFailure(from, to ref) ref {
	g := s.g
	var hazard ref
	if from.IsConst() && to.IsConst() {
		// Bin by bin, since a difference of cumulative hazards would lose a small increment.
		var terms []term
		for j, last := binOf(s.ends, from.Float()), binOf(s.ends, to.Float()); j <= last; j++ {
			end := to.Float()
			if j < last {
				end = s.ends[j].Float()
			}
			terms = append(terms, times(max(end-max(from.Float(), s.start(j)), 0)/s.width(j), s.increments[j]))
		}
		hazard = g.Linear(0, terms...)
	} else {
		hazard = g.Sub(g.Linear(0, s.cumulative(to)...), g.Linear(0, s.cumulative(from)...))
	}
	return g.Log1mExp(g.Neg(g.Mul(s.risk, hazard)))
}

func (s *subject) start(j int) float64 {
	if j == 0 {
		return 0
	}
	return s.ends[j-1].Float()
}

func (s *subject) width(j int) float64 { return s.ends[j].Float() - s.start(j) }

// cumulative returns the terms of the baseline's cumulative hazard at t.
func (s *subject) cumulative(t ref) []term {
	g, before := s.g, graph.Zero
	if t == graph.Zero {
		return nil
	}
	if t.IsConst() {
		j := binOf(s.ends, t.Float())
		for _, increment := range s.increments[:j] {
			before = g.Add(before, increment)
		}
		return []term{plus(before), times((t.Float()-s.start(j))/s.width(j), s.increments[j])}
	}
	bin := s.bin(t)
	passed := s.pick(bin, func(j int) ref {
		if j > 0 {
			before = g.Add(before, s.increments[j-1])
		}
		return before
	})
	start := s.pick(bin, func(j int) ref { return graph.Const(s.start(j)) })
	return []term{plus(passed), g.Product(g.Sub(t, start), s.pick(bin, s.rate))}
}

func (s *subject) rate(j int) ref { return s.g.Scale(1/s.width(j), s.increments[j]) }

func (s *subject) logHazard(t ref) []term {
	g := s.g
	if !t.IsConst() {
		return []term{plus(g.Log(s.risk)), plus(g.Log(s.pick(s.bin(t), s.rate)))}
	}
	j := binOf(s.ends, t.Float())
	return []term{plus(g.Log(s.risk)), plus(g.Log(s.increments[j])), minus(graph.Const(math.Log(s.width(j))))}
}

// pick selects value(j) for the bin j that a time falls in. It calls value once for each bin, in order.
func (s *subject) pick(bin ref, value func(j int) ref) ref {
	values := make([]ref, len(s.ends))
	for j := range values {
		values[j] = value(j)
	}
	return s.g.Select(s.g.Table(values), bin)
}

// bin returns the number, from 1, of the bin that an unknown time falls in.
func (s *subject) bin(t ref) ref {
	name, ends := []byte("bin among "), slices.Clone(s.ends)
	for _, end := range ends {
		name = binary.LittleEndian.AppendUint64(name, uint64(end))
	}
	return s.g.Apply(&graph.Scalar{
		Name: string(name), Jumps: true,
		Eval:  func(x []float64) float64 { return float64(1 + binOf(ends, x[0])) },
		Range: func([]graph.Range) graph.Range { return graph.Integers(1, float64(len(ends))) },
	}, t)
}

// binOf puts a time on a boundary in the earlier bin, even if the boundary has been rounded down.
func binOf(ends []ref, t float64) int {
	j, _ := slices.BinarySearchFunc(ends, t*(1-1e-13), func(end ref, t float64) int { return cmp.Compare(end.Float(), t) })
	return min(j, len(ends)-1)
}
