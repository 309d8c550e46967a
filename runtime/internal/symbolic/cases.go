package symbolic

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

const (
	// A whole number that is not a subscript is split on only if it has this few values.
	mostPlainCases = 4
	// A term may split into mostCasesEach. Beyond manyCases in all, it may split only into fewCasesEach.
	mostCasesEach, fewCasesEach = 100, 10
	manyCases                   = 4_000_000
)

// SplitCases takes fixed discrete values, such as the labels of a mixture, out
// of the bases: f(x, z) becomes the sum over k of [z = k] f(x, k). It reports
// false if nothing splits, or if more than limit bases would remain.
func (t *Target) SplitCases(terms []Term, limit int) ([]Term, bool) {
	s := splitter{Target: t, labels: make([]label, noLabel+1), calls: map[graph.Ref][]graph.Ref{}}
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
		if count > min(max(manyCases, fewCasesEach*len(terms)), mostCasesEach*len(terms)+20_000) {
			return nil, false
		}
		split := openLedger(t.g)
		if !s.splitEach(split, s.totalByLabel(split, terms), limit) {
			split.close()
			return nil, false
		}
		terms, changed = t.passDown(split), true
		if len(terms) > 8*limit {
			return nil, false
		}
	}
	return terms, changed && len(terms) <= limit
}

// splitEach enters every case of every term. It gives up once more than limit bases are sure to remain.
func (s *splitter) splitEach(split *ledger, terms []Term, limit int) bool {
	var lasting graph.NodeMap[bool]
	for _, term := range terms {
		label := s.label(term.Basis)
		if label.ref == graph.Zero {
			s.push(split, term.Basis, term.weight)
			continue
		}
		for k := label.first; k <= label.last; k++ {
			weight := term.weight.times(s.g, indicator(s.g, label.ref, int(k)))
			image := s.imageAt(term.Basis, label.ref, graph.Const(float64(k)))
			s.push(split, image, weight)
			if _, basis := s.g.Unscale(image); weight.coef != 0 && s.lasts(basis) && !lasting.Get(basis) {
				lasting.Set(basis, true)
				limit--
			}
		}
		if limit < 0 {
			return false
		}
	}
	return true
}

// lasts reports whether r will still be a basis after any further collecting and splitting.
func (s *splitter) lasts(r graph.Ref) bool {
	op, x := s.g.Op(r), s.g.Operands(r)
	isSquare := op.IsProduct() && x[0] == x[1] && s.g.Op(x[0]) == graph.OpLinear
	return (isSquare || op.IsUnary()) && s.Varies(r) && s.findLabel(r) == noLabel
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
	// labelOf gives a node's place in labels, or 0 if it has not been sought.
	labelOf graph.NodeMap[int32]
	labels  []label
	// images starts with the label that is being replaced. imageOf gives a node's place in it, which may be out of date.
	images  []replacement
	imageOf graph.NodeMap[int32]
	calls   map[graph.Ref][]graph.Ref
}

type label struct {
	ref         graph.Ref
	first, last int32
}

// noLabel is the place in labels of the zero value, which a node with no label under it gets.
const noLabel = 1

type replacement struct{ from, to graph.Ref }

// label finds a fixed whole number with few values under the varying node r.
func (s *splitter) label(r graph.Ref) label {
	place := s.findLabel(r)
	return s.labels[place]
}

func (s *splitter) findLabel(r graph.Ref) int32 {
	if place := s.labelOf.Get(r); place != 0 {
		return place
	}
	g, x, place := s.g, s.g.Operands(r), int32(noLabel)
	note := func(found label) {
		if s.labels[len(s.labels)-1] != found {
			s.labels = lists.Append(s.labels, found)
		}
		place = int32(len(s.labels) - 1)
	}
	if g.Op(r) == graph.OpSelect && !s.Varies(x[1]) {
		bounds := g.Range(x[1])
		note(label{x[1], int32(max(bounds.Lo, 1)), int32(min(bounds.Hi, float64(len(g.Operands(x[0])))))})
	}
	for _, operand := range x {
		if place != noLabel || s.atoms.Get(r) {
			break
		}
		if s.Varies(operand) {
			place = s.findLabel(operand)
			continue
		}
		if operand.IsConst() || g.Op(operand) == graph.OpTable {
			continue
		}
		if bounds := g.Range(operand); bounds.Integer && bounds.Finite && bounds.Hi-bounds.Lo < mostPlainCases && bounds.Lo > -1e6 && bounds.Hi < 1e6 {
			note(label{operand, int32(bounds.Lo), int32(bounds.Hi)})
		}
	}
	s.labelOf.Set(r, place)
	return place
}

// imageAt returns r with a label replaced.
func (s *splitter) imageAt(r, label, value graph.Ref) graph.Ref {
	clear(s.calls)
	s.images = append(s.images[:0], replacement{label, value})
	return s.image(r)
}

// image returns r with the label that starts s.images replaced.
func (s *splitter) image(r graph.Ref) graph.Ref {
	g, label := s.g, s.images[0]
	if r == label.from {
		return label.to
	}
	x, image := g.Operands(r), r
	if !s.Varies(r) {
		// A fixed selection by the same label may be what makes a varying sum constant.
		if g.Op(r) == graph.OpSelect && x[1] == label.from {
			return g.Select(x[0], label.to)
		}
		return r
	}
	if s.findLabel(r) == noLabel {
		return r
	}
	if k := int(s.imageOf.Get(r)); k < len(s.images) && s.images[k].from == r {
		return s.images[k].to
	}
	switch op := g.Op(r); {
	case op == graph.OpSelect && s.image(x[1]).IsConst():
		image = s.image(g.Select(x[0], s.image(x[1])))
	case op == graph.OpElement:
		if s.calls[x[0]] == nil {
			results := g.Call(g.RoutineOf(x[0]), lists.Map(g.Arguments(x[0]), s.image))
			s.calls[x[0]] = results
		}
		image = s.calls[x[0]][g.Aux(r)]
	default:
		operands := make([]graph.Ref, 0, 8)
		for _, operand := range x {
			operands = append(operands, s.image(operand))
		}
		if !slices.Equal(operands, x) {
			image = g.Rebuild(r, operands)
		}
	}
	s.imageOf.Set(r, int32(len(s.images)))
	s.images = append(s.images, replacement{r, image})
	return image
}
