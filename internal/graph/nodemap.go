package graph

import "iter"

// NodeMap holds a value for each node, the zero value until it is set. It takes
// room only near the nodes that are set, so a small job on a large graph stays small.
type NodeMap[T any] struct {
	shelves []*[pagesPerShelf]*[nodesPerPage]T
}

const (
	nodesPerPage  = 256
	pagesPerShelf = 64
	nodesPerShelf = nodesPerPage * pagesPerShelf
)

// Get returns the value for r, and the zero value for a constant.
func (m *NodeMap[T]) Get(r Ref) (value T) {
	// Without the tag, a constant lies beyond every shelf.
	if k := uint64(r^nodeTag<<32) / nodesPerShelf; k < uint64(len(m.shelves)) && m.shelves[k] != nil {
		if page := m.shelves[k][r/nodesPerPage%pagesPerShelf]; page != nil {
			return page[r%nodesPerPage]
		}
	}
	return value
}

// At returns where the value for the node r is kept.
func (m *NodeMap[T]) At(r Ref) *T {
	k := int(uint32(r) / nodesPerShelf)
	if k >= len(m.shelves) {
		m.shelves = append(m.shelves, make([]*[pagesPerShelf]*[nodesPerPage]T, k+1-len(m.shelves))...)
	}
	if m.shelves[k] == nil {
		m.shelves[k] = new([pagesPerShelf]*[nodesPerPage]T)
	}
	page := &m.shelves[k][r/nodesPerPage%pagesPerShelf]
	if *page == nil {
		*page = (*[nodesPerPage]T)(zeros[T](nodesPerPage))
	}
	return &(*page)[r%nodesPerPage]
}

// Set sets the value for the node r.
func (m *NodeMap[T]) Set(r Ref, value T) { *m.At(r) = value }

// Positions maps each of refs to its position, counted from 1, so that any other node has 0.
func Positions(refs []Ref) *NodeMap[int32] {
	positions := new(NodeMap[int32])
	for i, r := range refs {
		positions.Set(r, int32(i+1))
	}
	return positions
}

// Marks maps each of refs to true.
func Marks(refs []Ref) *NodeMap[bool] {
	marks := new(NodeMap[bool])
	for _, r := range refs {
		marks.Set(r, true)
	}
	return marks
}

// Ascending yields the nodes whose values are not zero, operands before their users.
func Ascending[T comparable](m *NodeMap[T]) iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		var zero T
		for s, shelf := range m.shelves {
			for p := 0; shelf != nil && p < pagesPerShelf; p++ {
				page := shelf[p]
				for i := 0; page != nil && i < nodesPerPage; i++ {
					if page[i] != zero && !yield(NodeRef(int32(s*nodesPerShelf+p*nodesPerPage+i))) {
						return
					}
				}
			}
		}
	}
}

// Descending yields the nodes whose values are not zero, users before their operands. It sees what is set
// below the present node, so a walk down the graph needs no stack and reads memory in order.
func Descending[T comparable](m *NodeMap[T]) iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		var zero T
		for s := len(m.shelves) - 1; s >= 0; s-- {
			shelf := m.shelves[s]
			for p := pagesPerShelf - 1; shelf != nil && p >= 0; p-- {
				page := shelf[p]
				for i := nodesPerPage - 1; page != nil && i >= 0; i-- {
					if page[i] != zero && !yield(NodeRef(int32(s*nodesPerShelf+p*nodesPerPage+i))) {
						return
					}
				}
			}
		}
	}
}

// zeros is make, for memory that will be read before it is written. Reading a fresh page maps the system's
// shared page of zeros, so the first write would fault again, and interrupt every other core of the process.
//
//go:noinline
func zeros[T any](n int) []T {
	values := make([]T, n)
	clear(values)
	return values
}
