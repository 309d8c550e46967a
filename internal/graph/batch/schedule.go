package batch

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// Groups smaller than this run faster as scalar instructions.
const minVector = 4

// The classes of values that are in no large group. Each large group is a class above these.
const (
	constantClass = iota
	scalarClass
	inputClass
)

// A signature is what the members of one group share. Drawing on the same
// earlier groups is what keeps a group's operands next to each other in memory.
type signature struct {
	op      graph.Op
	need    Outputs
	detail  int
	sources uint64
}

// schedule emits the values a depth at a time, as groups of alike operations.
func (c *compiler) schedule() {
	order, ends := c.layers()
	nextClass, start := int32(inputClass+1), int32(0)
	for _, end := range ends {
		for _, group := range c.group(order[start:end]) {
			class := int32(scalarClass)
			if len(group) >= minVector {
				class, nextClass = nextClass, nextClass+1
			}
			for _, id := range group {
				c.values[id].class = class
			}
			c.emitGroup(group)
		}
		start = end
	}
}

// layers sorts the values to compute by tier and then by level, keeping their order. It says where each level ends.
func (c *compiler) layers() (order, ends []int32) {
	first := make([]int32, len(c.program.code)+1)
	eachComputed := func(visit func(id int32, v *value)) {
		for id := range c.values {
			if v := &c.values[id]; v.need != 0 && v.level > 0 {
				visit(int32(id), v)
			}
		}
	}
	eachComputed(func(_ int32, v *value) { first[v.tier+1] = max(first[v.tier+1], v.level) })
	for t := range c.program.code {
		first[t+1] += first[t]
	}
	next := make([]int32, first[len(first)-1]+1)
	eachComputed(func(_ int32, v *value) { next[first[v.tier]+v.level]++ })
	for k := 1; k < len(next); k++ {
		next[k] += next[k-1]
	}
	count := int(next[len(next)-1])
	c.order = lists.Emptied(c.order, count)[:count]
	eachComputed(func(id int32, v *value) {
		place := &next[first[v.tier]+v.level-1]
		c.order[*place] = id
		*place++
	})
	return c.order, next[:len(next)-1]
}

// group splits a layer by signature, keeping its order. The groups last until the next call.
func (c *compiler) group(layer []int32) [][]int32 {
	// Most layers have a few groups, which are found sooner without the map.
	const few = 8
	keys, sizes := make([]signature, 0, few), make([]int, 0, few)
	var others map[signature]int
	groupOf := lists.Emptied(c.ids, len(layer))
	for _, id := range layer {
		key := c.signature(&c.values[id])
		k := slices.Index(keys, key)
		switch {
		case k >= 0:
		case len(keys) < few:
			k, keys = len(keys), append(keys, key)
		case others == nil:
			k, others = few, map[signature]int{key: few}
		default:
			k = cmp.Or(others[key], len(sizes))
			others[key] = k
		}
		if k == len(sizes) {
			sizes = append(sizes, 0)
		}
		sizes[k]++
		groupOf = append(groupOf, int32(k))
	}
	c.ids, c.members, c.groups = groupOf, lists.Emptied(c.members, len(layer)), c.groups[:0]
	start := 0
	for _, size := range sizes {
		c.groups = append(c.groups, c.members[start:start:start+size])
		start += size
	}
	for i, k := range groupOf {
		c.groups[k] = append(c.groups[k], layer[i])
	}
	return c.groups
}

func (c *compiler) signature(v *value) signature {
	key, args := signature{op: v.op, need: v.need}, c.args(v)
	spread := func(class int32) uint64 {
		h := uint64(class+1) * 0x9E3779B97F4A7C15
		return (h ^ h>>31) * 0xD6E8FEB86659FD93
	}
	switch v.op {
	case graph.OpLinear:
		if len(args) > narrowSum {
			key.detail = (bits.Len(uint(len(args))) + 1) / 3
			break
		}
		// Sums that go on to different operations are kept apart, for those to read in place.
		key.detail = -int(v.users)
		for _, arg := range args {
			if class := c.values[arg].class; class > inputClass {
				key.sources |= 1 << (class % 64)
			}
		}
	case graph.OpTable, graph.OpElement:
		key.sources = spread(c.values[args[0]].class)
	case graph.OpCall:
		key.detail = c.g.Aux(v.ref())
	default:
		if v.op == graph.OpApply {
			key.detail = c.g.Aux(v.ref())<<16 | len(args)
		}
		if v.op.IsProduct() && c.values[args[0]].class > c.values[args[1]].class {
			args[0], args[1] = args[1], args[0]
		}
		for _, arg := range args {
			key.sources = bits.RotateLeft64(key.sources, 21) ^ spread(c.values[arg].class)
		}
	}
	return key
}

// followSource orders a group as its latest large source is ordered, so that
// it can read that source in place.
func (c *compiler) followSource(group []int32) {
	places := lists.Emptied(c.places, len(group))
	for _, id := range group {
		v := &c.values[id]
		latest, at := int32(inputClass), int32(0)
		if v.op == graph.OpLinear && v.count > 1 {
			latest++
		}
		for _, arg := range c.args(v) {
			if from := &c.values[arg]; from.class >= latest {
				latest, at = from.class, from.at
			}
		}
		places = append(places, int64(at)<<32|int64(id))
	}
	c.places = places
	if !slices.IsSorted(places) {
		slices.Sort(places)
		for i, place := range places {
			group[i] = int32(place)
		}
	}
}
