package graph

import (
	"slices"
	"testing"
)

// The index grows within the scratch work, and the last nodes of each parent are beyond its heirs.
func TestNodesAreFoundAfterOthersAreForgotten(t *testing.T) {
	g := New()
	inputs := []Ref{g.Input(Real()), g.Input(Between(0, 1))}
	build := func(from, to int) (refs []Ref) {
		for i := from; i < to; i++ {
			refs = append(refs, g.Exp(g.Shift(inputs[i%2], float64(i)/7)))
		}
		return refs
	}
	for _, count := range []int{3, 300, 3000} {
		kept, size := build(1, count), g.Len()
		bounds := g.Range(kept[0])
		g.Scratch(func() { build(count, 5*count) })
		if !slices.Equal(build(1, count), kept) || g.Len() != size || g.Range(kept[0]) != bounds {
			t.Fatalf("%d nodes were not found again as they were", count)
		}
	}
}

func TestNodeMapWalksInOrder(t *testing.T) {
	var m NodeMap[int]
	want := []Ref{NodeRef(0), NodeRef(nodesPerPage - 1), NodeRef(nodesPerPage), NodeRef(nodesPerShelf), NodeRef(5*nodesPerShelf + 3)}
	m.Set(want[len(want)-1], len(want))
	for r := range Descending(&m) {
		if k := m.Get(r) - 1; k > 0 {
			m.Set(want[k-1], k)
		}
	}
	if got := slices.Collect(Ascending(&m)); !slices.Equal(got, want) {
		t.Errorf("the walk reached %v, want %v", got, want)
	}
	if m.Get(Zero) != 0 || m.Get(Missing) != 0 {
		t.Error("a constant has a node's value")
	}
}
