package symbolic

import (
	"iter"
	"math"
	"sync"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A ledger gathers the products that are to be added up for each node.
type ledger struct {
	g    *graph.Graph
	last graph.NodeMap[int32] // the node's latest entry
	// rows marks the factors whose products sumProducts leaves whole when their other factor is rare.
	rows graph.NodeMap[bool]
	// Entries are numbered from 1, and kept in pages so that growing never copies them.
	pages []*[entriesPerPage]entry
	// used is the highest number so far, and free leads a chain of entries that can be used again.
	used, free int32
	buffer     []product
}

const entriesPerPage = 256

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
	*l = ledger{pages: l.pages, buffer: l.buffer}
	spareLedgers.Put(l)
}

func (l *ledger) entry(k int32) *entry {
	return &l.pages[uint32(k)/entriesPerPage][uint32(k)%entriesPerPage]
}

func (l *ledger) add(r graph.Ref, p product) {
	if p.coef != 0 {
		l.link(l.last.At(r), p)
	}
}

// link adds p to the chain of entries that last leads to.
func (l *ledger) link(last *int32, p product) {
	if *last != 0 {
		// Whole numbers cancel exactly, so they are kept from others, which may be tiny.
		e := l.entry(*last)
		if e.a == p.a && e.b == p.b && isWhole(e.coef) == isWhole(p.coef) {
			e.coef += p.coef
			return
		}
	}
	k := l.free
	if k != 0 {
		l.free = l.entry(k).previous
	} else {
		l.used++
		k = l.used
		if int(k) >= len(l.pages)*entriesPerPage {
			l.pages = append(l.pages, new([entriesPerPage]entry))
		}
	}
	*l.entry(k) = entry{p, *last}
	*last = k
}

func isWhole(x float64) bool { return x == math.Floor(x) }

// downwards yields the nodes that have entries, users first. Their operands may gain entries meanwhile.
func (l *ledger) downwards() iter.Seq[graph.Ref] { return graph.Descending(&l.last) }

// total returns the sum for r, and false if it is zero.
func (l *ledger) total(r graph.Ref) (product, bool) { return l.sum(l.last.Get(r)) }

// sum adds up the chain of entries that ends at latest, and reports false if the result is zero.
func (l *ledger) sum(latest int32) (product, bool) {
	count := 0
	for k := latest; k != 0; k = l.entry(k).previous {
		count++
	}
	switch count {
	case 0:
		return constant(0), false
	case 1:
		return l.entry(latest).product, l.entry(latest).coef != 0
	}
	l.buffer = lists.Emptied(l.buffer, count)
	for k := latest; k != 0; k = l.entry(k).previous {
		l.buffer = append(l.buffer, l.entry(k).product)
	}
	sum := sumProducts(l.g, l.buffer, &l.rows)
	return sum, sum.coef != 0
}

// settle returns the total for r and frees its entries, so it can be called only once.
func (l *ledger) settle(r graph.Ref) (product, bool) {
	sum, nonZero := l.total(r)
	for last := l.last.At(r); *last != 0; {
		k, e := *last, l.entry(*last)
		*last, e.previous, l.free = e.previous, l.free, k
	}
	return sum, nonZero
}
