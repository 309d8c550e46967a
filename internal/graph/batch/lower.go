package batch

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A value is one scalar of the program, numbered after its arguments. Values run to millions, so they
// are small and hold no pointers.
type value struct {
	op    graph.Op
	tier  uint8
	need  Outputs
	flags uint8
	users uint32 // a bit for each operation, other than a sum, that reads it
	level int32
	class int32
	at    int32
	// first and count say where its arguments are.
	first, count int32
	// source is its node, or else where its own numbers are: a constant's value, or a sum's offset and coefficients.
	source int32
}

// The flags of a value.
const (
	finite = 1 << iota
	ownNumbers
	// absorbable marks a sum that has one user, and no exact values to keep.
	absorbable
)

const unplaced = -1

func (v *value) ref() graph.Ref { return graph.NodeRef(v.source) }

func (c *compiler) args(v *value) []int32 { return c.arguments[v.first : v.first+v.count] }

func (c *compiler) constant(v *value) float64 { return c.numbers[v.source] }

func (c *compiler) coefs(v *value) (offset float64, coefs []float64) {
	if v.flags&ownNumbers == 0 {
		return c.g.Coefs(v.ref())
	}
	return c.numbers[v.source], c.numbers[v.source+1:][:v.count]
}

func (c *compiler) add(v *value) int32 {
	tier, level := v.tier, int32(0)
	if v.op != graph.OpInput && v.op != graph.OpConst {
		level = 1
	}
	for _, arg := range c.args(v) {
		switch from := &c.values[arg]; {
		case from.tier > tier:
			tier, level = from.tier, from.level+1
		case from.tier == tier:
			level = max(level, from.level+1)
		}
	}
	// Field by field, since reading the whole of what was just written in parts stalls the processor.
	c.values = append(c.values, value{})
	to := &c.values[len(c.values)-1]
	to.op, to.tier, to.flags, to.level, to.at = v.op, tier, v.flags, level, unplaced
	to.first, to.count, to.source = v.first, v.count, v.source
	return int32(len(c.values) - 1)
}

// Until a node has a value, its mark counts its uses, up to manyUses. After that the mark is numbered plus the
// value's number.
const (
	manyUses = 2
	numbered = 3
)

// lower copies the needed part of the graph into values.
func (c *compiler) lower(spec Spec) {
	g := c.g
	marks := c.countUses(spec)
	// number lists the values of refs as the arguments of v.
	number := func(v *value, refs []graph.Ref) {
		v.first, v.count = int32(len(c.arguments)), int32(len(refs))
		for _, r := range refs {
			id := marks.Get(r) - numbered
			if r.IsConst() {
				id = c.add(&value{op: graph.OpConst, source: int32(len(c.numbers))})
				c.numbers = lists.Append(c.numbers, r.Float())
			}
			c.arguments = append(c.arguments, id)
		}
	}
	for t, inputs := range spec.Varying {
		for _, r := range inputs {
			marks.Set(r, numbered+c.add(&value{op: graph.OpInput, tier: uint8(t + 1), flags: finite, source: r.ID()}))
		}
	}
	for r := range graph.Ascending(marks) {
		mark := marks.At(r)
		if *mark >= numbered {
			continue
		}
		v := value{op: g.Op(r), source: r.ID()}
		if g.Range(r).Finite {
			v.flags = finite
		}
		if v.op == graph.OpCall {
			number(&v, g.Arguments(r))
		} else {
			number(&v, g.Operands(r))
		}
		if v.op == graph.OpLinear {
			if *mark < manyUses && !g.HasAtoms(r) {
				v.flags |= absorbable
			}
			c.reshapeSum(&v)
		}
		*mark = numbered + c.add(&v)
	}
	c.outputs = make([]value, len(spec.Outputs))
	for k, refs := range spec.Outputs {
		number(&c.outputs[k], refs)
	}
	c.markNeeds()
}

// countUses marks the nodes that the outputs are computed from, and makes room for their values.
func (c *compiler) countUses(spec Spec) *graph.NodeMap[int32] {
	marks := new(graph.NodeMap[int32])
	values, edges := 0, 0
	use := func(refs []graph.Ref, count int32) {
		edges += len(refs)
		for _, r := range refs {
			if r.IsConst() {
				values++
			} else {
				mark := marks.At(r)
				*mark = min(*mark+count, manyUses)
			}
		}
	}
	for _, refs := range spec.Outputs {
		use(refs, manyUses)
	}
	for r := range graph.Descending(marks) {
		values++
		use(c.g.Operands(r), 1)
	}
	for _, inputs := range spec.Varying {
		values += len(inputs)
	}
	// Reshaping sums adds a few more.
	c.values = lists.Emptied(c.values, values+values/8)
	c.arguments = lists.Emptied(c.arguments, edges+edges/2)
	c.numbers = c.numbers[:0]
	return marks
}

// A summand is a term of a sum of values.
type summand struct {
	coef float64
	arg  int32
}

// reshapeSum absorbs the sums that only v uses, unless they have exact values to keep, then hoists the terms that
// change less often than v into a sum of their own. The arguments of v are the latest.
func (c *compiler) reshapeSum(v *value) {
	args, top := c.args(v), uint8(0)
	for _, arg := range args {
		top = max(top, c.values[arg].tier)
	}
	absorbs := func(arg int32) bool {
		inner := &c.values[arg]
		return inner.flags&absorbable != 0 && inner.tier == top && inner.count <= 32 && (len(args) <= 32 || inner.count <= 2)
	}
	slower, nested := 0, false
	for _, arg := range args {
		nested = nested || absorbs(arg)
		if c.values[arg].tier < top {
			slower++
		}
	}
	if !nested && slower < 2 {
		return
	}
	fast, slow := lists.Emptied(c.fast, len(args)), c.slow[:0]
	term := func(coef float64, arg int32) {
		if c.values[arg].tier < top {
			slow = append(slow, summand{coef, arg})
		} else {
			fast = append(fast, summand{coef, arg})
		}
	}
	offset, coefs := c.coefs(v)
	for i, arg := range args {
		if !absorbs(arg) {
			term(coefs[i], arg)
			continue
		}
		shift, innerCoefs := c.coefs(&c.values[arg])
		offset += coefs[i] * shift
		for k, arg := range c.args(&c.values[arg]) {
			term(coefs[i]*innerCoefs[k], arg)
		}
	}
	c.arguments = c.arguments[:v.first]
	if len(slow) > 1 {
		hoisted := value{op: graph.OpLinear, flags: v.flags & finite}
		c.setSum(&hoisted, offset, slow)
		offset, slow = 0, append(slow[:0], summand{1, c.add(&hoisted)})
	}
	fast = append(fast, slow...)
	c.setSum(v, offset, fast)
	c.fast, c.slow = fast, slow
}

func (c *compiler) setSum(v *value, offset float64, terms []summand) {
	v.flags |= ownNumbers
	v.first, v.count, v.source = int32(len(c.arguments)), int32(len(terms)), int32(len(c.numbers))
	c.numbers = lists.Append(c.numbers, offset)
	for _, t := range terms {
		c.arguments, c.numbers = append(c.arguments, t.arg), lists.Append(c.numbers, t.coef)
	}
}

func (c *compiler) markNeeds() {
	for k := range c.outputs {
		for _, id := range c.args(&c.outputs[k]) {
			c.values[id].need |= Output(k)
		}
	}
	for id := len(c.values) - 1; id >= 0; id-- {
		v := &c.values[id]
		if v.need == 0 {
			continue
		}
		for _, arg := range c.args(v) {
			c.values[arg].need |= v.need
			if v.op != graph.OpLinear {
				c.values[arg].users |= 1 << v.op
			}
		}
		if v.tier == 0 {
			v.need = All
		}
	}
}
