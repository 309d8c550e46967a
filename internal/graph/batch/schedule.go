package batch

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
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
	var order []int32
	for id := range c.values {
		v := &c.values[id]
		if v.op == graph.OpInput {
			v.class = inputClass
		}
		if v.need == 0 || v.op == graph.OpInput || v.op == graph.OpConst {
			continue
		}
		for _, arg := range v.args {
			if from := &c.values[arg]; from.tier == v.tier {
				v.level = max(v.level, from.level)
			}
		}
		v.level++
		order = append(order, int32(id))
	}
	nextClass := int32(inputClass + 1)
	groupOf := map[signature]int{}
	for _, layer := range c.layers(order) {
		var groups [][]int32
		clear(groupOf)
		for _, id := range layer {
			key := c.signature(&c.values[id])
			k, known := groupOf[key]
			if !known {
				k, groupOf[key], groups = len(groups), len(groups), append(groups, nil)
			}
			groups[k] = append(groups[k], id)
		}
		if len(groupOf) > 64 {
			groupOf = map[signature]int{}
		}
		for _, group := range groups {
			class := int32(scalarClass)
			if len(group) >= minVector {
				class, nextClass = nextClass, nextClass+1
			}
			for _, id := range group {
				c.values[id].class = class
			}
			c.emitGroup(group)
		}
	}
}

// layers splits values by tier and then by level, keeping their order.
func (c *compiler) layers(ids []int32) [][]int32 {
	first := make([]int32, len(c.program.code)+1)
	for _, id := range ids {
		v := &c.values[id]
		first[v.tier+1] = max(first[v.tier+1], v.level)
	}
	for t := range c.program.code {
		first[t+1] += first[t]
	}
	layers := make([][]int32, first[len(first)-1])
	for _, id := range ids {
		k := first[c.values[id].tier] + c.values[id].level - 1
		layers[k] = append(layers[k], id)
	}
	return layers
}

func (c *compiler) signature(v *value) signature {
	key := signature{op: v.op, need: v.need}
	spread := func(class int32) uint64 {
		h := uint64(class+1) * 0x9E3779B97F4A7C15
		return (h ^ h>>31) * 0xD6E8FEB86659FD93
	}
	switch v.op {
	case graph.OpLinear:
		if len(v.args) > narrowSum {
			key.detail = (bits.Len(uint(len(v.args))) + 1) / 3
			break
		}
		// Sums that go on to different operations are kept apart, for those to read in place.
		key.detail = -int(v.users)
		for _, arg := range v.args {
			if class := c.values[arg].class; class > inputClass {
				key.sources |= 1 << (class % 64)
			}
		}
	case graph.OpTable, graph.OpElement:
		key.sources = spread(c.values[v.args[0]].class)
	case graph.OpCall:
		key.detail = c.g.Aux(v.ref)
	default:
		if v.op == graph.OpApply {
			key.detail = c.g.Aux(v.ref)<<16 | len(v.args)
		}
		if v.op.IsProduct() && c.values[v.args[0]].class > c.values[v.args[1]].class {
			v.args[0], v.args[1] = v.args[1], v.args[0]
		}
		for _, arg := range v.args {
			key.sources = bits.RotateLeft64(key.sources, 21) ^ spread(c.values[arg].class)
		}
	}
	return key
}

// followSource orders a group as its latest large source is ordered, so that
// it can read that source in place.
func (c *compiler) followSource(group []int32) {
	type place struct{ at, id int32 }
	places := make([]place, len(group))
	for i, id := range group {
		v := &c.values[id]
		places[i].id = id
		latest := int32(inputClass)
		if v.op == graph.OpLinear && len(v.args) > 1 {
			latest++
		}
		for _, arg := range v.args {
			if from := &c.values[arg]; from.class >= latest {
				latest, places[i].at = from.class, from.at
			}
		}
	}
	byAddress := func(a, b place) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.id, b.id)) }
	if !slices.IsSortedFunc(places, byAddress) {
		slices.SortFunc(places, byAddress)
		for i, p := range places {
			group[i] = p.id
		}
	}
}
