package marginal

import (
	"container/heap"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

const none = -1

// A state is one finite unknown, at its place in the elimination tree.
type state struct {
	coord    graph.Ref
	parent   int32
	children []int32
	// Each expression belongs to the deepest state that it reads. own lists those that read no other,
	// and mixed the rest, operands first. The terms of the density are divided likewise.
	own, mixed           []graph.Ref
	ownTerms, mixedTerms []graph.Term
	// frontier lists the expressions through which this state's subtree sees the states above it, and
	// tallies the sums of whole numbers of which it sees only the total so far.
	frontier, tallies []graph.Ref
}

// A tree orders states so that those of any one term lie on a path from a root. Given the states above
// it, a subtree is then independent of all others. Parents come before their children.
type tree struct {
	g      *graph.Graph
	states []state
	// home gives the state that an expression belongs to, plus 1.
	home graph.NodeMap[int32]
}

// newTree returns nil if the terms tie too many states together.
func newTree(g *graph.Graph, coords []graph.Ref, blanket *planner.Blanket) *tree {
	cone := symbolic.NewTarget(g, coords).Cone(blanket.Roots())
	coords = slices.Sorted(slices.Values(coords))
	scopes := scopesOf(g, coords, cone, planner.EliminationWork(blanket))
	if scopes == nil {
		return nil
	}
	t := &tree{g: g, states: make([]state, len(coords))}
	for place, k := range searchOrder(len(coords), blanket.Terms, scopes) {
		t.states[place] = state{coord: coords[k], parent: none}
		t.home.Set(coords[k], int32(place)+1)
	}
	links := t.assignHomes(cone, scopes)
	for _, term := range blanket.Terms {
		s := &t.states[t.homeOf(term.Ref)]
		if len(scopes.Get(term.Ref)) == 1 {
			s.ownTerms = append(s.ownTerms, term)
		} else {
			s.mixedTerms = append(s.mixedTerms, term)
		}
	}
	t.findParents(links)
	if !t.findFrontiers(links, planner.EliminationWork(blanket)) {
		return nil
	}
	return t
}

func (t *tree) homeOf(r graph.Ref) int32 { return t.home.Get(r) - 1 }

// scopesOf lists, for each expression of the cone, the coordinates that it reads. It returns nil if that is too much work.
func scopesOf(g *graph.Graph, coords, cone []graph.Ref, work int) *graph.NodeMap[[]int32] {
	scopes := new(graph.NodeMap[[]int32])
	for k, u := range coords {
		scopes.Set(u, []int32{int32(k)})
	}
	var union []int32
	for _, r := range cone {
		widest := scopes.Get(r)
		union = union[:0]
		for _, operand := range g.Operands(r) {
			scope := scopes.Get(operand)
			union = append(union, scope...)
			if len(scope) > len(widest) {
				widest = scope
			}
		}
		work -= len(union)
		slices.Sort(union)
		union = slices.Compact(union)
		if work < 0 || len(union) > planner.WidestTerm {
			return nil
		}
		if len(union) > len(widest) {
			widest = slices.Clone(union)
		}
		scopes.Set(r, widest)
	}
	return scopes
}

// searchOrder is maximum cardinality search (Tarjan and Yannakakis, 1984): next comes the state with the most
// neighbours already placed, and among equals the one defined first. It adds no link to a chain or a tree,
// and it brings forward a switch that a whole row shares.
func searchOrder(count int, terms []graph.Term, scopes *graph.NodeMap[[]int32]) []int32 {
	shared := make([][][]int32, count)
	for _, term := range terms {
		if scope := scopes.Get(term.Ref); len(scope) > 1 {
			for _, k := range scope {
				shared[k] = append(shared[k], scope)
			}
		}
	}
	order := make([]int32, 0, count)
	placed := make([]bool, count)
	neighbours := make([]int32, count)
	countedBy := slices.Repeat([]int32{none}, count)
	var queue candidates
	for first := range int32(count) {
		heap.Push(&queue, candidate{first, 0})
		for len(queue) > 0 {
			next := heap.Pop(&queue).(candidate).state
			if placed[next] {
				continue
			}
			placed[next] = true
			order = append(order, next)
			for _, scope := range shared[next] {
				for _, k := range scope {
					if !placed[k] && countedBy[k] != next {
						countedBy[k] = next
						neighbours[k]++
						heap.Push(&queue, candidate{k, neighbours[k]})
					}
				}
			}
		}
	}
	return order
}

type candidate struct{ state, neighbours int32 }

// candidates is a heap.
type candidates []candidate

func (c *candidates) Len() int      { return len(*c) }
func (c *candidates) Swap(i, j int) { (*c)[i], (*c)[j] = (*c)[j], (*c)[i] }
func (c *candidates) Push(x any)    { *c = append(*c, x.(candidate)) }

func (c *candidates) Less(i, j int) bool {
	a, b := (*c)[i], (*c)[j]
	return a.neighbours > b.neighbours || a.neighbours == b.neighbours && a.state < b.state
}

func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// A link is an operand that belongs to an earlier state than its user does.
type link struct{ operand, user graph.Ref }

func (t *tree) assignHomes(cone []graph.Ref, scopes *graph.NodeMap[[]int32]) (links []link) {
	for _, r := range cone {
		if t.g.Op(r) == graph.OpInput {
			continue
		}
		home := int32(none)
		for _, operand := range t.g.Operands(r) {
			home = max(home, t.homeOf(operand))
		}
		t.home.Set(r, home+1)
		s := &t.states[home]
		if len(scopes.Get(r)) == 1 {
			s.own = append(s.own, r)
			continue
		}
		s.mixed = append(s.mixed, r)
		for _, operand := range t.g.Operands(r) {
			if from := t.homeOf(operand); from != none && from != home {
				links = append(links, link{operand, r})
			}
		}
	}
	return links
}

// findParents builds the elimination tree by Liu's algorithm, from the last state to the first.
func (t *tree) findParents(links []link) {
	slices.SortStableFunc(links, func(a, b link) int { return int(t.homeOf(b.operand) - t.homeOf(a.operand)) })
	top := slices.Repeat([]int32{none}, len(t.states))
	for _, l := range links {
		above := t.homeOf(l.operand)
		for at := t.homeOf(l.user); at != above; {
			next := top[at]
			top[at] = above
			if next == none {
				t.states[at].parent = above
				t.states[above].children = append(t.states[above].children, at)
				break
			}
			at = next
		}
	}
}

// findFrontiers enters each link with every state between its two ends, and reports whether the work sufficed.
func (t *tree) findFrontiers(links []link, work int) bool {
	for _, l := range links {
		isTally := t.g.Op(l.user) == graph.OpLinear && t.g.Range(l.user).Integer
		for at := t.homeOf(l.user); at != t.homeOf(l.operand); at = t.states[at].parent {
			list, item := &t.states[at].frontier, l.operand
			if isTally {
				list, item = &t.states[at].tallies, l.user
			}
			work -= 1 + len(*list)/8
			if work < 0 {
				return false
			}
			if !slices.Contains(*list, item) {
				*list = append(*list, item)
			} else if !isTally {
				break
			}
		}
	}
	return true
}
