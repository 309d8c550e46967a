package batch

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

func (c *compiler) emitGroup(group []int32) {
	first := &c.values[group[0]]
	c.tier, c.need = first.tier, first.need
	switch first.op {
	case graph.OpTable:
		for _, id := range group {
			c.values[id].at = c.vector(c.args(&c.values[id]))
		}
		return
	case graph.OpCall:
		for _, id := range group {
			c.emitCall(&c.values[id])
		}
		return
	case graph.OpElement:
		for _, id := range group {
			v := &c.values[id]
			v.at = c.values[c.args(v)[0]].at + int32(c.g.Aux(v.ref()))
		}
		return
	}
	if len(group) >= minVector {
		c.followSource(group)
	}
	to := c.allocate(len(group))
	for i, id := range group {
		c.values[id].at = to + int32(i)
	}
	switch op := first.op; {
	case op == graph.OpLinear:
		c.emitSums(to, group)
	case op == graph.OpApply && len(group) >= minVector && c.g.ScalarOf(first.ref()).Vector != nil:
		c.emit(instruction{code: vectorApply, to: to, n: int32(len(group)), a: c.vector(c.column(group, 0)), data: &operands{vector: c.g.ScalarOf(first.ref()).Vector}})
	case op == graph.OpApply || op == graph.OpSelect || op == graph.OpIfElse:
		c.emitLoop(to, group)
	case len(group) < minVector:
		for _, id := range group {
			c.emitScalar(&c.values[id])
		}
	case op.IsUnary():
		c.emit(instruction{code: vectorUnary, op: op, to: to, n: int32(len(group)), a: c.vector(c.column(group, 0))})
	default:
		c.emitBinary(to, group)
	}
}

func (c *compiler) emitScalar(v *value) {
	in := instruction{code: scalarUnary, op: v.op, to: v.at, a: c.address(c.args(v)[0])}
	if v.op.IsBinary() {
		in.code, in.b = scalarBinary, c.address(c.args(v)[1])
	}
	switch v.op {
	case graph.OpMul:
		in.code = scalarMul
	case graph.OpDiv:
		in.code = scalarDiv
	case graph.OpExp:
		in.code = scalarExp
	}
	c.emit(in)
}

func (c *compiler) emitBinary(to int32, group []int32) {
	a, b := c.column(group, 0), c.column(group, 1)
	in := instruction{code: vectorBinary, op: c.values[group[0]].op, to: to, n: int32(len(group))}
	if in.op == graph.OpMul && !c.isUniform(a) && !c.isUniform(b) {
		straightenProducts(a, b)
	}
	if in.op == graph.OpMul && c.isUniform(b) {
		a, b = b, a
	}
	switch {
	case in.op == graph.OpMul && c.isUniform(a):
		in.code, in.a, in.b = vectorScale, c.address(a[0]), c.vector(b)
	case in.op == graph.OpDiv && c.isUniform(a):
		in.code, in.a, in.b = vectorReciprocal, c.address(a[0]), c.vector(b)
	default:
		in.a = c.vector(a)
		in.b = in.a
		if !slices.Equal(a, b) {
			in.b = c.vector(b)
		}
	}
	c.emit(in)
}

// straightenProducts swaps factors so that a repeated one stays on one side.
func straightenProducts(a, b []int32) {
	for i := 1; i < len(a); i++ {
		if b[i] == a[i-1] || a[i] == b[i-1] {
			a[i], b[i] = b[i], a[i]
		}
	}
}

// emitLoop emits the operations that have no kernel, as one loop over addresses.
func (c *compiler) emitLoop(to int32, group []int32) {
	first := &c.values[group[0]]
	in := instruction{code: loopIfElse, to: to, n: int32(len(group)), data: &operands{index: make([]int32, 0, len(group)*max(3, int(first.count)))}}
	switch first.op {
	case graph.OpSelect:
		in.code = loopSelect
	case graph.OpApply:
		in.code, in.data.scalar, in.a = loopApply, c.g.ScalarOf(first.ref()).Eval, c.allocate(int(first.count))
		in.b = first.count
	}
	for _, id := range group {
		args := c.args(&c.values[id])
		for _, arg := range args {
			in.data.index = append(in.data.index, c.address(arg))
		}
		if first.op == graph.OpSelect {
			in.data.index = append(in.data.index, c.values[args[0]].count)
		}
	}
	c.emit(in)
}

func (c *compiler) emitCall(v *value) {
	routine := c.g.RoutineOf(v.ref())
	c.program.scratch = max(c.program.scratch, routine.Scratch)
	from := c.vector(c.args(v))
	v.at = c.allocate(routine.Outputs)
	c.emit(instruction{
		code: call, to: v.at, n: int32(routine.Outputs), a: from, b: v.count,
		data: &operands{routine: routine.Eval, work: routine.Work},
	})
}

// column returns the k-th argument of each value, in a buffer for that k.
func (c *compiler) column(group []int32, k int) []int32 {
	ids := lists.Emptied(c.columns[k], len(group))
	for _, id := range group {
		ids = append(ids, c.args(&c.values[id])[k])
	}
	c.columns[k] = ids
	return ids
}

func (c *compiler) isUniform(ids []int32) bool {
	first := &c.values[ids[0]]
	for _, id := range ids {
		v := &c.values[id]
		if id != ids[0] && (v.op != graph.OpConst || first.op != graph.OpConst || c.constant(v) != c.constant(first)) {
			return false
		}
	}
	return true
}

// address returns where a value is, giving a constant a place when first asked.
func (c *compiler) address(id int32) int32 {
	v := &c.values[id]
	if v.at == unplaced {
		v.at = c.allocate(1)
		c.program.constants = lists.Append(c.program.constants, placedConstant{v.at, c.constant(v)})
	}
	return v.at
}

// vector returns an address at which the values stand side by side. If they must be gathered there,
// that is done in the earliest tier that has them all.
func (c *compiler) vector(ids []int32) int32 {
	if len(ids) == 0 {
		return 0
	}
	first, adjacent := c.address(ids[0]), 1
	for adjacent < len(ids) && c.address(ids[adjacent]) == first+int32(adjacent) {
		adjacent++
	}
	if adjacent == len(ids) {
		return first
	}
	index, tier := make([]int32, len(ids)), uint8(0)
	for i, id := range ids {
		index[i], tier = c.address(id), max(tier, c.values[id].tier)
	}
	to := c.allocate(len(ids))
	// Long runs are copied, and what lies between them is gathered.
	gathered := 0
	flush := func(end int) {
		if end > gathered {
			c.emitAt(tier, instruction{code: gather, to: to + int32(gathered), n: int32(end - gathered), data: &operands{index: index[gathered:end]}})
		}
	}
	for start := 0; start < len(index); {
		end := start + runLength(index[start:])
		if end-start >= 24 {
			flush(start)
			c.emitAt(tier, instruction{code: vectorCopy, to: to + int32(start), n: int32(end - start), a: index[start]})
			gathered = end
		}
		start = end
	}
	flush(len(index))
	return to
}

func runLength(index []int32) int {
	n := 1
	for n < len(index) && index[n] == index[0]+int32(n) {
		n++
	}
	return n
}

func isRun(index []int32) bool { return runLength(index) == len(index) }
