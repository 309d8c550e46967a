package symbolic

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

const (
	// A whole number that is not a subscript is split on only if it has this few values.
	mostPlainCases = 4
	mostCasesEach  = 100
	mostCases      = 4_000_000
)

// SplitCases takes fixed discrete values, such as the labels of a mixture, out
// of the bases: f(x, z) becomes the sum over k of [z = k] f(x, k). It reports
// false if nothing splits, or if more than limit bases would remain.
func (t *Target) SplitCases(terms []Term, limit int) ([]Term, bool) {
	s := splitter{Target: t, images: map[graph.Ref]graph.Ref{}, calls: map[graph.Ref][]graph.Ref{}}
	changed := false
	for range 3 {
		count := 0
		for _, term := range terms {
			if label := s.label(term.Basis); label.ref != graph.Zero {
				count += int(label.last - label.first + 1)
			}
		}
		if count == 0 {
			break
		}
		if count > min(mostCases, mostCasesEach*len(terms)+20_000) {
			return nil, false
		}
		split, others := s.totalByLabel(terms)
		for _, term := range others {
			label := s.label(term.Basis)
			if label.ref == graph.Zero {
				split = append(split, term)
				continue
			}
			for k := label.first; k <= label.last; k++ {
				weight := term.weight.times(t.g, indicator(t.g, label.ref, int(k)))
				split = append(split, Term{s.imageAt(term.Basis, label.ref, graph.Const(float64(k))), weight})
			}
		}
		terms, changed = t.recollect(split), true
		if len(terms) > 8*limit {
			return nil, false
		}
	}
	return terms, changed && len(terms) <= limit
}

// indicator builds [r = k], by arithmetic if r has only two values.
func indicator(g *graph.Graph, r graph.Ref, k int) graph.Ref {
	switch bounds := g.Range(r); {
	case !bounds.Integer || bounds.Hi != bounds.Lo+1:
	case float64(k) == bounds.Hi:
		return g.Shift(r, -bounds.Lo)
	case float64(k) == bounds.Lo:
		return g.Sub(graph.Const(bounds.Hi), r)
	}
	return g.Equal(r, graph.Const(float64(k)))
}

type splitter struct {
	*Target
	labels graph.NodeMap[label]
	images map[graph.Ref]graph.Ref
	calls  map[graph.Ref][]graph.Ref
}

type label struct {
	ref         graph.Ref
	first, last int32
	known       bool
}

// label finds a fixed whole number with few values under the varying node r.
func (s *splitter) label(r graph.Ref) label {
	found := s.labels.Get(r)
	if found.known {
		return found
	}
	g, x := s.g, s.g.Operands(r)
	if g.Op(r) == graph.OpSelect && !s.Varies(x[1]) {
		bounds := g.Range(x[1])
		found = label{ref: x[1], first: int32(max(bounds.Lo, 1)), last: int32(min(bounds.Hi, float64(len(g.Operands(x[0])))))}
	}
	for _, operand := range x {
		if found.ref != graph.Zero || s.atoms.Get(r) {
			break
		}
		bounds := g.Range(operand)
		switch {
		case s.Varies(operand):
			found = s.label(operand)
		case operand.IsConst() || g.Op(operand) == graph.OpTable:
		case bounds.Integer && bounds.Finite && bounds.Hi-bounds.Lo < mostPlainCases && bounds.Lo > -1e6 && bounds.Hi < 1e6:
			found = label{ref: operand, first: int32(bounds.Lo), last: int32(bounds.Hi)}
		}
	}
	found.known = true
	s.labels.Set(r, found)
	return found
}

// imageAt returns r with a label replaced.
func (s *splitter) imageAt(r, label, value graph.Ref) graph.Ref {
	clear(s.images)
	clear(s.calls)
	s.images[label] = value
	return s.image(r)
}

// image returns r with the label that is in s.images replaced.
func (s *splitter) image(r graph.Ref) graph.Ref {
	if image, known := s.images[r]; known {
		return image
	}
	g, x, image := s.g, s.g.Operands(r), r
	if !s.Varies(r) {
		// A fixed selection by the same label may be what makes a varying sum constant.
		if g.Op(r) == graph.OpSelect {
			if index, known := s.images[x[1]]; known {
				return g.Select(x[0], index)
			}
		}
		return r
	}
	if s.label(r).ref == graph.Zero {
		return r
	}
	switch op := g.Op(r); {
	case op == graph.OpSelect && s.image(x[1]).IsConst():
		image = s.image(g.Select(x[0], s.image(x[1])))
	case op == graph.OpElement:
		if s.calls[x[0]] == nil {
			results := g.Call(g.RoutineOf(x[0]), s.imagesOf(g.Arguments(x[0])))
			s.calls[x[0]] = results
		}
		image = s.calls[x[0]][g.Aux(r)]
	default:
		if operands := s.imagesOf(x); !slices.Equal(operands, x) {
			image = g.Rebuild(r, operands)
		}
	}
	s.images[r] = image
	return image
}

func (s *splitter) imagesOf(refs []graph.Ref) []graph.Ref {
	images := make([]graph.Ref, len(refs))
	for i, r := range refs {
		images[i] = s.image(r)
	}
	return images
}
