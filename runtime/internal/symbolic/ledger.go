package symbolic

import (
	"slices"
	"sync"

	"github.com/bmodel/bmodel/internal/graph"
)

// A ledger gathers the products that are to be added up for each node.
type ledger struct {
	g       *graph.Graph
	last    graph.NodeMap[int32] // of the node's latest entry, plus 1
	entries []entry
	buffer  []product
}

type entry struct {
	product
	previous int32
}

// Planning even a small model fills dozens of ledgers, whose lists would be most of its garbage.
var spareLedgers = sync.Pool{New: func() any { return new(ledger) }}

// openLedger returns an empty ledger, to be closed after use.
func openLedger(g *graph.Graph) *ledger {
	l := spareLedgers.Get().(*ledger)
	l.g = g
	return l
}

func (l *ledger) close() {
	const mostKept = 1 << 14
	if cap(l.entries) <= mostKept {
		*l = ledger{entries: l.entries[:0], buffer: l.buffer}
		spareLedgers.Put(l)
	}
}

func (l *ledger) add(r graph.Ref, p product) {
	if p.coef != 0 {
		last := l.last.At(r)
		if len(l.entries) == cap(l.entries) {
			// Left to append, a long list would be copied five times over.
			l.entries = slices.Grow(l.entries, len(l.entries))
		}
		l.entries = append(l.entries, entry{p, *last})
		*last = int32(len(l.entries))
	}
}

// total returns the sum for r, and false if it is zero.
func (l *ledger) total(r graph.Ref) (product, bool) {
	l.buffer = l.buffer[:0]
	for k := l.last.Get(r); k != 0; k = l.entries[k-1].previous {
		l.buffer = append(l.buffer, l.entries[k-1].product)
	}
	if len(l.buffer) == 0 {
		return constant(0), false
	}
	sum := sumProducts(l.g, l.buffer)
	return sum, sum.coef != 0
}
