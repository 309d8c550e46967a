package marginal

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
)

// A context is all that a subtree can tell of the states above it. Histories that leave it the same choices are one
// context, which is what makes "alive" or "not yet entered" a state of the chain.
type context struct{ choices []choice }

// A visit is a frontier that the search has met, and its context, or none if no value is possible there.
type visit struct {
	frontier []graph.Ref
	context  int32
}

// A choice is a value taken in a context. Its weight is the log of the terms that read earlier states too.
type choice struct {
	weight  graph.Ref
	outcome int32
}

// An outcome is a value, with the context in which it leaves each child. Its weight is the log of the terms
// that read this state alone.
type outcome struct {
	value    float64
	weight   graph.Ref
	contexts []int32
}

// A table is what the search has found for one state.
type table struct {
	visits   []visit
	contexts []context
	outcomes []outcome
	// These hold for each value the images of the state's own expressions, and the weight of its own terms.
	ownImages  [][]graph.Ref
	ownWeights []graph.Ref
}

// A search tries every value of every state in every context, and lets the graph simplify the terms.
// This is AND/OR search with caching (Dechter and Mateescu, 2007).
type search struct {
	*tree
	tables []table
	// image holds each expression with the values on the present path put in.
	image   graph.NodeMap[graph.Ref]
	results map[graph.Ref][]graph.Ref
	work    int

	operands []graph.Ref
	terms    []graph.Term
}

// explore returns a table for each state, or nil if they are too large or the data are impossible.
func explore(t *tree, work int) []table {
	s := &search{tree: t, tables: make([]table, len(t.states)), results: map[graph.Ref][]graph.Ref{}, work: work}
	for at := range int32(len(t.states)) {
		if t.states[at].parent == none && (s.visit(at) == none || s.work < 0) {
			return nil
		}
	}
	return s.tables
}

// visit returns the context in which the present path leaves a state, or none if it is impossible.
func (s *search) visit(at int32) int32 {
	found, frontier := &s.tables[at], s.frontierOf(at)
	if k := slices.IndexFunc(found.visits, func(v visit) bool { return slices.Equal(v.frontier, frontier) }); k >= 0 {
		return found.visits[k].context
	}
	if len(found.visits) == planner.MostContexts {
		s.work = -1
	}
	met := visit{slices.Clone(frontier), none}
	if choices := s.choices(at); len(choices) > 0 {
		k := slices.IndexFunc(found.contexts, func(c context) bool { return slices.Equal(c.choices, choices) })
		if k < 0 {
			k = len(found.contexts)
			found.contexts = append(found.contexts, context{choices})
		}
		met.context = int32(k)
	}
	found.visits = append(found.visits, met)
	return met.context
}

// frontierOf returns a slice that the next step of the search overwrites.
func (s *search) frontierOf(at int32) []graph.Ref {
	key := s.operands[:0]
	for _, r := range s.states[at].frontier {
		key = append(key, s.image.Get(r))
	}
	for _, sum := range s.states[at].tallies {
		_, coefs := s.g.Coefs(sum)
		total := 0.0
		for k, operand := range s.g.Operands(sum) {
			switch home, image := s.homeOf(operand), s.image.Get(operand); {
			case home == none || home >= at:
			case image.IsConst():
				total += coefs[k] * image.Float()
			default:
				key = append(key, operand, image)
			}
		}
		key = append(key, graph.Const(total))
		s.work -= len(coefs) / 8
	}
	s.operands = key
	return key
}

func (s *search) choices(at int32) (choices []choice) {
	st := &s.states[at]
	bounds := s.g.Range(st.coord)
	for k := 0; float64(k) <= bounds.Hi-bounds.Lo && s.work >= 0; k++ {
		reached := outcome{value: bounds.Lo + float64(k)}
		reached.weight = s.assign(at, k, reached.value)
		if isImpossible(s.g, reached.weight) {
			continue
		}
		s.substitute(st.mixed)
		weight := s.sum(st.mixedTerms)
		if isImpossible(s.g, weight) {
			continue
		}
		for _, child := range st.children {
			if !slices.Contains(reached.contexts, none) {
				reached.contexts = append(reached.contexts, s.visit(child))
			}
		}
		if !slices.Contains(reached.contexts, none) {
			choices = append(choices, choice{weight, s.tables[at].add(reached)})
		}
	}
	return choices
}

func (t *table) add(o outcome) int32 {
	k := slices.IndexFunc(t.outcomes, func(known outcome) bool { return known.value == o.value && slices.Equal(known.contexts, o.contexts) })
	if k < 0 {
		k = len(t.outcomes)
		t.outcomes = append(t.outcomes, o)
	}
	return int32(k)
}

// assign gives a state its k-th value, and returns the weight of its own terms.
func (s *search) assign(at int32, k int, value float64) graph.Ref {
	st, found := &s.states[at], &s.tables[at]
	s.image.Set(st.coord, graph.Const(value))
	if k < len(found.ownWeights) {
		for i, r := range st.own {
			s.image.Set(r, found.ownImages[k][i])
		}
		return found.ownWeights[k]
	}
	s.substitute(st.own)
	weight := s.sum(st.ownTerms)
	if st.parent != none {
		found.ownImages = append(found.ownImages, lists.Map(st.own, s.image.Get))
		found.ownWeights = append(found.ownWeights, weight)
	}
	return weight
}

// substitute works out the images of expressions from those of their operands.
func (s *search) substitute(refs []graph.Ref) {
	g := s.g
	for _, r := range refs {
		operands := s.operands[:0]
		for _, operand := range g.Operands(r) {
			if s.homeOf(operand) != none {
				operand = s.image.Get(operand)
			}
			operands = append(operands, operand)
		}
		s.operands = operands
		s.work -= 1 + len(operands)
		switch g.Op(r) {
		case graph.OpCall:
			// The image of a call is only a number under which its results are kept.
			number := graph.Const(float64(len(s.results)))
			s.results[number] = g.Call(g.RoutineOf(r), operands)
			s.image.Set(r, number)
		case graph.OpElement:
			s.image.Set(r, s.results[operands[0]][g.Aux(r)])
		default:
			s.image.Set(r, g.Rebuild(r, operands))
		}
	}
}

func (s *search) sum(terms []graph.Term) graph.Ref {
	s.terms = s.terms[:0]
	for _, term := range terms {
		image := s.image.Get(term.Ref)
		if isImpossible(s.g, image) {
			return graph.NegInf
		}
		s.terms = append(s.terms, graph.Term{Coef: term.Coef, Ref: image})
	}
	return s.g.Linear(0, s.terms...)
}

// isImpossible reports whether a log density is -Inf or undefined, whatever the other unknowns are.
func isImpossible(g *graph.Graph, density graph.Ref) bool {
	if g.Op(density) != graph.OpLinear {
		return density == graph.Missing || math.IsInf(g.Range(density).Hi, -1)
	}
	offset, coefs := g.Coefs(density)
	for k, operand := range g.Operands(density) {
		if coefs[k] > 0 && isImpossible(g, operand) {
			return true
		}
	}
	return math.IsInf(offset, -1)
}
