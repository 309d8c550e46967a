package unroll

import "github.com/bmodel/bmodel/internal/graph"

// A stack lends slices that last until it is cut back to an earlier height.
type stack[T any] struct{ items []T }

// take returns n items with any contents. Growing leaves earlier loans where they are.
func (s *stack[T]) take(n int) []T {
	start := len(s.items)
	if start+n > cap(s.items) {
		s.items = make([]T, start, max(2*start+n, 64))
	}
	s.items = s.items[:start+n]
	return s.items[start : start+n : start+n]
}

// A workspace holds the temporary values of the relations being run, so that a pass makes no garbage.
type workspace struct {
	cells   stack[graph.Ref]
	ints    stack[int]
	tensors stack[graph.Tensor]
	spans   stack[span]
	// terms and offsets are filled and used with no evaluation in between.
	terms   []graph.Term
	offsets []int32
}

type heights struct{ cells, ints, tensors, spans int }

func (w *workspace) heights() heights {
	return heights{len(w.cells.items), len(w.ints.items), len(w.tensors.items), len(w.spans.items)}
}

func (w *workspace) cutBack(to heights) {
	w.cells.items, w.ints.items = w.cells.items[:to.cells], w.ints.items[:to.ints]
	w.tensors.items, w.spans.items = w.tensors.items[:to.tensors], w.spans.items[:to.spans]
}

func (w *workspace) scalar(r graph.Ref) graph.Tensor {
	cells := w.cells.take(1)
	cells[0] = r
	return graph.Tensor{Cells: cells}
}

func (w *workspace) vector(n int) graph.Tensor {
	dims := w.ints.take(1)
	dims[0] = n
	return graph.Tensor{Dims: dims, Cells: w.cells.take(n)}
}
