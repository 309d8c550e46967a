package graph

import "math"

// knowledge is what the graph keeps about a node's value.
type knowledge struct {
	Range
	grain grain
}

func (g *Graph) knowledgeOf(r Ref) *knowledge {
	return g.ranges.one(int32(g.node(r).packed / rangeUnit))
}

// A knowledgeTable numbers each distinct knowledge. Every new node asks it, which a map of floats would make slow.
type knowledgeTable struct {
	arena[knowledge]
	index []int32 // open addressing: a number, plus 1
}

// number returns the number of k, which it first puts in its usual form.
func (t *knowledgeTable) number(k *knowledge) int32 {
	if math.IsNaN(k.Lo) {
		k.Lo = math.Inf(-1)
	}
	if math.IsNaN(k.Hi) {
		k.Hi = math.Inf(1)
	}
	k.Positive = k.Positive || k.Lo > 0
	// Adding 0 turns -0 into 0.
	k.Lo += 0
	k.Hi += 0
	if 2*int(t.used) >= len(t.index) {
		t.index = zeros[int32](max(64, 2*len(t.index)))
		for i := range t.used {
			*t.slot(t.one(i)) = i + 1
		}
	}
	slot := t.slot(k)
	if *slot == 0 {
		*slot = t.add(*k) + 1
	}
	return *slot - 1
}

// slot returns the place of k in the index, or the empty one where it belongs.
func (t *knowledgeTable) slot(k *knowledge) *int32 {
	flags := uint64(Bool(k.Positive)>>2 ^ Bool(k.Finite)>>1 ^ Bool(k.Integer))
	h := stir(stir(stir(uint64(k.grain), math.Float64bits(k.Lo)), math.Float64bits(k.Hi)), flags)
	for ; ; h++ {
		if slot := &t.index[h&uint64(len(t.index)-1)]; *slot == 0 || *t.one(*slot - 1) == *k {
			return slot
		}
	}
}

// forget drops the numbers from end on. Going backwards leaves every probe sequence as it was.
func (t *knowledgeTable) forget(end int32) {
	for i := t.used - 1; i >= end; i-- {
		*t.slot(t.one(i)) = 0
	}
	t.used = end
}
