package planner

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// An index leads from a coordinate to the terms of the joint density that it changes.
type index struct {
	g *graph.Graph
	// users[first[id]:first[id+1]] are the nodes that have id as an operand.
	first, users []int32
	// weights counts how often each node is a term of the joint density.
	weights graph.NodeMap[int32]
	// guarded maps each test of validity to a node whose parameters it tests, as its ID plus 1.
	guarded graph.NodeMap[graph.NodeID]
	// summedGuards marks what has become of such tests within sums.
	summedGuards graph.NodeMap[bool]
	hasCut       bool
	// aboveCut marks what some cut() reads. It is nil until it is needed.
	aboveCut *graph.NodeMap[bool]
	cuts     []graph.Ref

	marks []int32
	epoch int32
	stack []int32
}

func isCut(g *graph.Graph, r graph.Ref) bool {
	return g.Op(r) == graph.OpApply && g.ScalarOf(r).Cut
}

func newIndex(m *graph.Model, factors []graph.NodeID) *index {
	g := m.Graph
	x := &index{g: g}
	for _, id := range factors {
		node := &m.Nodes[id]
		x.reweigh(node.LogDensity, 1)
		x.reweigh(node.Valid, 1)
		if !node.Valid.IsConst() && x.guarded.Get(node.Valid) == 0 {
			x.guarded.Set(node.Valid, id+1)
		}
		if chart := m.Chart(id); chart != nil {
			x.reweigh(chart.LogJacobian, 1)
		}
	}
	x.link()
	return x
}

// reweigh adds r to the joint density some more times, or takes it out. Call link afterwards.
func (x *index) reweigh(r graph.Ref, times int32) {
	if !r.IsConst() {
		*x.weights.At(r) += times
	}
}

func (x *index) link() {
	g := x.g
	x.first, x.marks, x.epoch = make([]int32, g.Len()+2), make([]int32, g.Len()), 0
	needed := make([]bool, g.Len())
	eachEdge := func(visit func(from, to int32)) {
		for id := int32(g.Len()) - 1; id >= 0; id-- {
			r := graph.NodeRef(id)
			if !needed[id] && x.weights.Get(r) == 0 {
				continue
			}
			if isCut(g, r) {
				x.hasCut, x.cuts = true, append(x.cuts, r)
				continue
			}
			for _, operand := range g.Operands(r) {
				if !operand.IsConst() {
					needed[operand.ID()] = true
					visit(operand.ID(), id)
				}
			}
		}
	}
	eachEdge(func(from, _ int32) { x.first[from+2]++ })
	for i := 2; i < len(x.first); i++ {
		x.first[i] += x.first[i-1]
	}
	x.users = make([]int32, x.first[len(x.first)-1])
	eachEdge(func(from, to int32) {
		x.users[x.first[from+1]] = to
		x.first[from+1]++
	})
}

// now returns the current epoch, from which visits are counted.
func (x *index) now() int32 {
	if x.first == nil {
		x.link()
	}
	return x.epoch
}

// descend visits u and what depends on it, passing over nodes marked since the
// epoch since. If stopAtMarked is set, it gives up at a node that another visit marked.
func (x *index) descend(u graph.Ref, since int32, stopAtMarked bool, visit func(id int32)) bool {
	x.epoch++
	x.stack = append(x.stack[:0], u.ID())
	for len(x.stack) > 0 {
		id := x.stack[len(x.stack)-1]
		x.stack = x.stack[:len(x.stack)-1]
		if mark := x.marks[id]; mark > since {
			if stopAtMarked && mark != x.epoch {
				return false
			}
			continue
		}
		x.marks[id] = x.epoch
		visit(id)
		x.stack = append(x.stack, x.users[x.first[id]:x.first[id+1]]...)
	}
	return true
}

// A Blanket is the part of the joint log density, on the coordinates' scale, that some coordinates change.
type Blanket struct {
	Terms []graph.Term
	// Guards lists the nodes whose parameters the coordinates could make invalid.
	Guards []graph.NodeID
	// Size counts the nodes and operands that change.
	Size int
}

// Roots returns the expression of each term.
func (b *Blanket) Roots() []graph.Ref { return RefsOf(b.Terms) }

// RefsOf returns the expression of each term.
func RefsOf(terms []graph.Term) []graph.Ref {
	return lists.Map(terms, func(term graph.Term) graph.Ref { return term.Ref })
}

// Blanket returns the terms that coords change, those of the first coordinate first.
func (p *Planner) Blanket(coords []graph.Ref) *Blanket {
	x, b := p.index, &Blanket{}
	since := x.now()
	var roots []int32
	for _, u := range coords {
		x.descend(u, since, false, func(id int32) {
			r := graph.NodeRef(id)
			b.Size += 1 + len(x.g.Operands(r))
			if x.weights.Get(r) != 0 {
				roots = lists.Append(roots, id)
			}
			if node := x.guarded.Get(r); node != 0 {
				b.Guards = append(b.Guards, node-1)
			}
		})
	}
	b.Terms = make([]graph.Term, len(roots))
	for i, id := range roots {
		b.Terms[i] = graph.Term{Coef: float64(x.weights.Get(graph.NodeRef(id))), Ref: graph.NodeRef(id)}
	}
	return b
}

// BlanketOf returns the blanket of a group's coordinates, which the caller must not change.
func (p *Planner) BlanketOf(group *Group) *Blanket {
	if group.blanket == nil {
		group.blanket = p.Blanket(group.Coords)
	}
	return group.blanket
}

// Guarded returns a node whose parameters the term r tests, if r is such a test.
func (p *Planner) Guarded(r graph.Ref) (node graph.NodeID, isGuard bool) {
	node = p.index.guarded.Get(r)
	return node - 1, node != 0
}

// IsGuard reports whether r tests a node's parameters.
func (p *Planner) IsGuard(r graph.Ref) bool {
	return p.index.guarded.Get(r) != 0 || p.index.summedGuards.Get(r)
}

// IsTerm reports whether r is a term of the joint density.
func (p *Planner) IsTerm(r graph.Ref) bool { return p.index.weights.Get(r) > 0 }

// IsInDensity reports whether the joint density reads the coordinate u, as it does not one that is summed out.
func (p *Planner) IsInDensity(u graph.Ref) bool {
	x := p.index
	x.now()
	return x.first[u.ID()] < x.first[u.ID()+1] || p.IsTerm(u)
}

// ForgetBlankets frees the groups' blankets, which are found again if they are needed.
func (p *Planner) ForgetBlankets() {
	for _, group := range p.Groups {
		group.blanket = nil
	}
}

// ReleaseIndex frees the links from each node to its users, which are built again if they are needed.
func (p *Planner) ReleaseIndex() { p.index.first, p.index.users, p.index.marks = nil, nil, nil }

// Roughness says why a gradient would mislead on the group's full conditional, apart from the nodes that ignore accepts.
func (p *Planner) Roughness(group *Group, ignore func(graph.Ref) bool) string {
	return symbolic.NewTarget(p.Graph, group.Coords).Roughness(p.BlanketOf(group).Terms, ignore)
}

// IsSmooth reports whether the group's full conditional has a gradient everywhere, and else records why not.
func (p *Planner) IsSmooth(group *Group) bool {
	// Limits on parameters seldom bind, unlike limits on values.
	if reason := p.Roughness(group, p.IsGuard); reason != "" && group.Override == nil {
		group.Refuse(reason)
		return false
	}
	return true
}

// MayBeNormal reports whether the joint conditional of groups could be normal. It is cheap, and errs towards yes.
func (p *Planner) MayBeNormal(groups ...*Group) bool {
	if len(groups) > 1 && p.index.hasCut {
		return false
	}
	target := symbolic.NewTarget(p.Graph, Coords(groups))
	for _, group := range groups {
		if !target.MayBeQuadratic(p.BlanketOf(group).Terms) {
			return false
		}
	}
	return true
}
