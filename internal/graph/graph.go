package graph

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
)

// A Graph is a growing set of expressions. Its methods that build expressions
// simplify them, so the result may be a constant or an older node. It is not
// safe for concurrent use.
type Graph struct {
	nodes    arena[node]
	operands arena[Ref]
	coefs    arena[float64]
	index    []entry // open addressing
	indexed  int     // the entries in index
	inputs   int
	aliases  map[Ref]Ref
	literal  bool

	ranges   knowledgeTable
	scalars  functionTable[Scalar]
	routines functionTable[Routine]

	keyRefs  []Ref
	keyCoefs []float64
	keyTerms []Term
	opened   []Term
}

// An entry of the index keeps its node's hash, so that neither a collision nor growing has to read the node.
type entry struct {
	hash uint32
	node int32 // its number, plus 1
}

type node struct {
	// packed holds the operation, two flags and the number of the range, since nodes run to millions.
	packed   uint32
	operands int32
	count    int32
	aux      int32 // where the coefficients are, or which function, element or input
	// The first few nodes built with this one as their newest operand are its heirs. They are found from here and stay
	// out of the index, where each probe is a cache miss. heir is the latest or 0, and sibling the one before an heir.
	heir, sibling int32
}

const mostHeirs = 4

const (
	aliasedFlag = 1 << (5 + iota)
	indexedFlag
	rangeUnit
	// Beyond this many, derived ranges are forgotten, which leaves room for those of inputs.
	mostDerivedRanges = 1 << 22
)

// This fails to compile if the operations outgrow their bits.
const _ = aliasedFlag - 1 - OpElement

func (n *node) op() Op { return Op(n.packed % aliasedFlag) }

func (g *Graph) setRange(r Ref, bounds Range) { g.describe(g.node(r), r, g.Operands(r), bounds) }

// describe gives the node n, which is r, its range and grain.
func (g *Graph) describe(n *node, r Ref, operands []Ref, bounds Range) {
	known := knowledge{bounds, g.deriveGrain(r, n.op(), operands, bounds)}
	if g.ranges.used > mostDerivedRanges && n.op() != OpInput {
		known.Range = Unknown()
	}
	n.packed = n.packed%rangeUnit + rangeUnit*uint32(g.ranges.number(&known))
}

// A functionTable numbers functions in the order of their first use. Two with one name get one number.
type functionTable[F any] struct {
	list    []*F
	numbers map[string]int32
}

func (t *functionTable[F]) number(name string, f *F) int32 {
	number, known := t.numbers[name]
	if !known {
		number = int32(len(t.list))
		t.list, t.numbers[name] = append(t.list, f), number
	}
	return number
}

// New returns an empty graph.
func New() *Graph {
	g := &Graph{
		index:    zeros[entry](512),
		aliases:  map[Ref]Ref{},
		scalars:  functionTable[Scalar]{numbers: map[string]int32{}},
		routines: functionTable[Routine]{numbers: map[string]int32{}},
	}
	g.coefs.addSpan([]float64{0, -1})
	g.ranges.number(&knowledge{Range: Unknown()})
	return g
}

// negation is where the offset and coefficient of -x are, which all such nodes share.
const negation = 0

// Len returns the number of nodes.
func (g *Graph) Len() int { return int(g.nodes.used) }

// Size returns the number of nodes and operands, which memory is proportional to.
func (g *Graph) Size() int { return g.Len() + int(g.operands.used) }

func (g *Graph) node(r Ref) *node { return g.nodes.one(r.ID()) }

// Op returns what r computes.
func (g *Graph) Op(r Ref) Op {
	if r.IsConst() {
		return OpConst
	}
	return g.node(r).op()
}

// Operands returns the operands of r, which the caller must not change.
func (g *Graph) Operands(r Ref) []Ref {
	if r.IsConst() {
		return nil
	}
	n := g.node(r)
	return g.operands.span(n.operands, n.count)
}

// Coefs returns the offset and coefficients of an OpLinear node.
func (g *Graph) Coefs(r Ref) (offset float64, coefs []float64) {
	n := g.node(r)
	all := g.coefs.span(n.aux, n.count+1)
	return all[0], all[1:]
}

// Aux returns which input an OpInput is, which result an OpElement is, or a
// number that identifies the function of an OpApply or OpCall.
func (g *Graph) Aux(r Ref) int { return int(g.node(r).aux) }

// ScalarOf returns the function of an OpApply node.
func (g *Graph) ScalarOf(r Ref) *Scalar { return g.scalars.list[g.node(r).aux] }

// RoutineOf returns the routine of an OpCall node.
func (g *Graph) RoutineOf(r Ref) *Routine { return g.routines.list[g.node(r).aux] }

// Inputs returns the number of inputs. A state is a slice of that length, indexed by Aux.
func (g *Graph) Inputs() int { return g.inputs }

// Input returns a new free value that stays within bounds.
func (g *Graph) Input(bounds Range) Ref {
	g.inputs++
	r := NodeRef(g.nodes.add(node{packed: uint32(OpInput), aux: int32(g.inputs - 1)}))
	g.setRange(r, bounds)
	return r
}

// NewInputs returns count new inputs that stay within the same bounds.
func (g *Graph) NewInputs(count int, bounds Range) []Ref {
	return lists.Map(slices.Repeat([]Range{bounds}, count), g.Input)
}

// SecondName returns a new input that reads the same place in a state as the input u.
func (g *Graph) SecondName(u Ref) Ref {
	r := NodeRef(g.nodes.add(node{packed: uint32(OpInput), aux: g.node(u).aux}))
	g.setRange(r, g.Range(u))
	return r
}

// Equate records an identity that the algebra cannot see, such as the sum of a
// simplex being 1: from now on, building the node r gives same instead.
func (g *Graph) Equate(r, same Ref) {
	if !r.IsConst() && r != same {
		g.node(r).packed |= aliasedFlag
		g.aliases[r] = same
	}
}

func stir(h, x uint64) uint64 {
	h = (h ^ x ^ x>>32) * 0x9E3779B97F4A7C15
	return h ^ h>>29
}

func hashOf(op Op, aux int32, operands []Ref, coefs []float64) uint32 {
	h := uint64(op) | uint64(uint32(aux))<<8
	for _, r := range operands {
		h = stir(h, uint64(r))
	}
	for _, c := range coefs {
		h = stir(h, math.Float64bits(c))
	}
	return uint32(h)
}

func (g *Graph) hashOfNode(r Ref) uint32 {
	n := g.node(r)
	if n.op() == OpLinear {
		return hashOf(n.op(), 0, g.Operands(r), g.coefs.span(n.aux, n.count+1))
	}
	return hashOf(n.op(), n.aux, g.Operands(r), nil)
}

// newest returns the operand that was made last, or nil if all are constants.
func (g *Graph) newest(operands []Ref) *node {
	id := int32(-1)
	for _, r := range operands {
		if !r.IsConst() {
			id = max(id, r.ID())
		}
	}
	if id < 0 {
		return nil
	}
	return g.nodes.one(id)
}

func (g *Graph) holds(n *node, op Op, aux int32, operands []Ref, coefs []float64) bool {
	if n.op() != op || int(n.count) != len(operands) {
		return false
	}
	if op == OpLinear && !slices.Equal(g.coefs.span(n.aux, n.count+1), coefs) || op != OpLinear && n.aux != aux {
		return false
	}
	return slices.Equal(g.operands.span(n.operands, n.count), operands)
}

func (g *Graph) canonical(r Ref) Ref {
	if g.node(r).packed&aliasedFlag != 0 {
		return g.aliases[r]
	}
	return r
}

// intern returns the node with these contents, adding it if it is new.
func (g *Graph) intern(op Op, aux int32, operands []Ref, coefs []float64) Ref {
	if parent := g.newest(operands); parent != nil {
		heirs := 0
		for id := parent.heir; id != 0; heirs++ {
			heir := g.nodes.one(id)
			if heir.op() == op && g.holds(heir, op, aux, operands, coefs) {
				return g.canonical(NodeRef(id))
			}
			id = heir.sibling
		}
		if heirs < mostHeirs {
			r := g.add(op, aux, operands, coefs)
			g.node(r).sibling, parent.heir = parent.heir, r.ID()
			return r
		}
	}
	h := hashOf(op, aux, operands, coefs)
	mask := uint32(len(g.index) - 1)
	slot := h & mask
	for ; g.index[slot].node != 0; slot = (slot + 1) & mask {
		if e := g.index[slot]; e.hash == h && g.holds(g.nodes.one(e.node-1), op, aux, operands, coefs) {
			return g.canonical(NodeRef(e.node - 1))
		}
	}
	r := g.add(op, aux, operands, coefs)
	g.node(r).packed |= indexedFlag
	g.index[slot] = entry{h, r.ID() + 1}
	g.indexed++
	if 4*g.indexed > 3*len(g.index) {
		g.growIndex()
	}
	return r
}

func (g *Graph) add(op Op, aux int32, operands []Ref, coefs []float64) Ref {
	if op == OpLinear {
		aux = negation
		if len(coefs) != 2 || coefs[0] != 0 || coefs[1] != -1 {
			aux = g.coefs.addSpan(coefs)
		}
	}
	r := NodeRef(g.nodes.reserve(1))
	n := g.node(r)
	n.packed, n.aux, n.heir, n.sibling = uint32(op), aux, 0, 0
	n.operands, n.count = g.operands.addSpan(operands), int32(len(operands))
	g.describe(n, r, operands, g.deriveRange(r, op, operands, coefs))
	return r
}

func (g *Graph) growIndex() {
	old := g.index
	g.index = zeros[entry](2 * len(old))
	for _, e := range old {
		if e.node != 0 {
			g.index[g.slotHolding(e.hash, 0)] = e
		}
	}
}

// slotHolding returns the first slot on a hash's probe sequence whose entry has this node field.
func (g *Graph) slotHolding(hash uint32, node int32) uint32 {
	mask := uint32(len(g.index) - 1)
	slot := hash & mask
	for g.index[slot].node != node {
		slot = (slot + 1) & mask
	}
	return slot
}

// unindex takes r out of the index, and moves back the entries whose probe sequences pass over it.
func (g *Graph) unindex(r Ref) {
	mask := uint32(len(g.index) - 1)
	gap := g.slotHolding(g.hashOfNode(r), r.ID()+1)
	for slot := (gap + 1) & mask; g.index[slot].node != 0; slot = (slot + 1) & mask {
		if (slot-g.index[slot].hash)&mask >= (slot-gap)&mask {
			g.index[gap] = g.index[slot]
			gap = slot
		}
	}
	g.index[gap] = entry{}
	g.indexed--
}

// Scratch runs work, then forgets every node that it added.
func (g *Graph) Scratch(work func()) {
	g.Try(func() bool {
		work()
		return false
	})
}

// Try runs work, and forgets every node that it added unless it reports success.
func (g *Graph) Try(work func() bool) bool {
	nodes, operands, coefs, ranges, inputs := g.nodes.used, g.operands.used, g.coefs.used, g.ranges.used, g.inputs
	if work() {
		return true
	}
	for id := g.nodes.used - 1; id >= nodes; id-- {
		if r := NodeRef(id); g.node(r).packed&indexedFlag != 0 {
			g.unindex(r)
		} else if parent := g.newest(g.Operands(r)); parent != nil {
			parent.heir = g.node(r).sibling
		}
	}
	g.nodes.used = nodes
	g.operands.used = operands
	g.coefs.used = coefs
	g.ranges.forget(ranges)
	g.inputs = inputs
	return false
}
