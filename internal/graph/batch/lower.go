package batch

import (
	"github.com/bmodel/bmodel/internal/graph"
)

// A value is one scalar of the program, numbered after its arguments.
type value struct {
	op     graph.Op
	tier   uint8
	need   Outputs
	uses   uint8 // 0, 1 or many
	finite bool
	users  uint32 // a bit for each operation, other than a sum, that reads it
	level  int32
	class  int32
	at     int32
	offset float64 // a constant's value, or a sum's offset
	args   []int32
	coefs  []float64
	ref    graph.Ref
}

const unplaced = -1

func (c *compiler) add(v value) int32 {
	v.at = unplaced
	for _, arg := range v.args {
		v.tier = max(v.tier, c.values[arg].tier)
	}
	c.values = append(c.values, v)
	return int32(len(c.values) - 1)
}

// lower copies the needed part of the graph into values.
func (c *compiler) lower(spec Spec) {
	g := c.g
	nodes := g.Ancestors(spec.Outputs...)
	var uses graph.NodeMap[uint8]
	edges, constants := 0, 0
	use := func(refs []graph.Ref, count uint8) {
		edges += len(refs)
		for _, r := range refs {
			if r.IsConst() {
				constants++
			} else {
				uses.Set(r, min(uses.Get(r)+count, 2))
			}
		}
	}
	for _, r := range nodes {
		use(g.Operands(r), 1)
	}
	for _, refs := range spec.Outputs {
		use(refs, 2)
	}

	c.values = make([]value, 0, len(nodes)+constants+len(nodes)/8+8)
	var number graph.NodeMap[int32] // of the value, plus 1
	pool := make([]int32, 0, edges)
	numbers := func(refs []graph.Ref) []int32 {
		start := len(pool)
		for _, r := range refs {
			if r.IsConst() {
				pool = append(pool, c.add(value{op: graph.OpConst, offset: r.Float()}))
			} else {
				pool = append(pool, number.Get(r)-1)
			}
		}
		return pool[start:len(pool):len(pool)]
	}
	for t, inputs := range spec.Varying {
		for _, r := range inputs {
			number.Set(r, 1+c.add(value{op: graph.OpInput, tier: uint8(t + 1), finite: true, ref: r}))
		}
	}
	for _, r := range nodes {
		if number.Get(r) != 0 {
			continue
		}
		v := value{op: g.Op(r), ref: r, uses: uses.Get(r), finite: g.Range(r).Finite}
		if v.op == graph.OpCall {
			v.args = numbers(g.Arguments(r))
		} else {
			v.args = numbers(g.Operands(r))
		}
		if v.op == graph.OpLinear {
			v.offset, v.coefs = g.Coefs(r)
			c.reshapeSum(&v)
		}
		number.Set(r, 1+c.add(v))
	}
	for _, refs := range spec.Outputs {
		c.outputs = append(c.outputs, numbers(refs))
	}
	c.markNeeds()
}

// reshapeSum absorbs the sums that only v uses, unless they have exact values to keep, then hoists the terms that
// change less often than v into a sum of their own.
func (c *compiler) reshapeSum(v *value) {
	top := uint8(0)
	for _, arg := range v.args {
		top = max(top, c.values[arg].tier)
	}
	absorbs := func(arg int32) bool {
		inner := &c.values[arg]
		return inner.op == graph.OpLinear && inner.uses == 1 && inner.tier == top &&
			len(inner.args) <= 32 && (len(v.args) <= 32 || len(inner.args) <= 2) &&
			!c.g.HasAtoms(inner.ref)
	}
	slower, nested := 0, false
	for _, arg := range v.args {
		nested = nested || absorbs(arg)
		if c.values[arg].tier < top {
			slower++
		}
	}
	if !nested && slower < 2 {
		return
	}
	fast, slow := value{}, value{op: graph.OpLinear, finite: v.finite}
	term := func(coef float64, arg int32) {
		into := &fast
		if c.values[arg].tier < top {
			into = &slow
		}
		into.args, into.coefs = append(into.args, arg), append(into.coefs, coef)
	}
	for i, arg := range v.args {
		if !absorbs(arg) {
			term(v.coefs[i], arg)
			continue
		}
		inner := &c.values[arg]
		v.offset += v.coefs[i] * inner.offset
		for k, arg := range inner.args {
			term(v.coefs[i]*inner.coefs[k], arg)
		}
	}
	if len(slow.args) > 1 {
		slow.offset, v.offset = v.offset, 0
		slow.args, slow.coefs = []int32{c.add(slow)}, []float64{1}
	}
	v.args, v.coefs = append(fast.args, slow.args...), append(fast.coefs, slow.coefs...)
}

func (c *compiler) markNeeds() {
	for k, ids := range c.outputs {
		for _, id := range ids {
			c.values[id].need |= Output(k)
		}
	}
	for id := len(c.values) - 1; id >= 0; id-- {
		v := &c.values[id]
		for _, arg := range v.args {
			c.values[arg].need |= v.need
			if v.need != 0 && v.op != graph.OpLinear {
				c.values[arg].users |= 1 << v.op
			}
		}
		if v.tier == 0 && v.need != 0 {
			v.need = All
		}
	}
}
