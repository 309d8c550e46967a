package symbolic

import (
	"math/bits"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// MayBeQuadratic is a quick test that Quadratic can succeed on a sum.
func (t *Target) MayBeQuadratic(sum []graph.Term) bool {
	g := t.g
	var degrees graph.NodeMap[uint8]
	var degree func(r graph.Ref) uint8
	degree = func(r graph.Ref) uint8 {
		if !t.Varies(r) {
			return 0
		}
		if known := degrees.Get(r); known != 0 {
			return known
		}
		d := uint8(3)
		switch op, x := g.Op(r), g.Operands(r); {
		case op == graph.OpInput:
			d = 1
		case op.IsProduct():
			d = min(degree(x[0])+degree(x[1]), 3)
		case op == graph.OpLinear || op == graph.OpTable,
			(op == graph.OpDiv || op == graph.OpSelect) && !t.Varies(x[1]),
			op == graph.OpIfElse && !t.Varies(x[0]):
			d = 1
			for _, operand := range x {
				d = max(d, degree(operand))
			}
		}
		degrees.Set(r, d)
		return d
	}
	return !slices.ContainsFunc(sum, func(term graph.Term) bool { return degree(term.Ref) > 2 })
}

// A Quadratic is the log density Linear'x - x'Qx/2. Entries holds the lower
// triangle of Q at Rows and Columns, with the whole diagonal first.
type Quadratic struct {
	Rows, Columns []int32
	Entries       []graph.Ref
	Linear        []graph.Ref
	// Parts lists the offsets and coefficients of the factors: what shapes the
	// mean of the distribution, as against its spread.
	Parts []graph.Ref
}

// Quadratic writes terms as a quadratic form, or returns nil if they are not
// one, or if expanding them would take more than work products.
func (t *Target) Quadratic(terms []Term, work int) *Quadratic {
	n := len(t.inputs)
	f := &former{
		Expander: t.NewExpander(work), ledger: openLedger(t.g),
		linear: make([]tally, n), entries: make([]tally, n), entryOf: map[pair]int32{}, recent: make([]int32, 1),
	}
	defer f.ledger.close()
	f.form.Rows, f.form.Columns = make([]int32, n), make([]int32, n)
	for i := range int32(n) {
		f.form.Rows[i], f.form.Columns[i] = i, i
	}
	for _, term := range terms {
		if !f.addTerm(term) {
			return nil
		}
	}
	form := f.form
	form.Entries, form.Linear = f.build(f.entries), f.build(f.linear)
	return &form
}

// A former multiplies out a quadratic form.
type former struct {
	*Expander
	form            Quadratic
	linear, entries []tally
	ledger          *ledger
	entryOf         map[pair]int32
	// recent is a cache of entryOf, which a dense design would otherwise ask for every product.
	recent   []int32
	rowShift int
	// factors holds the coefficients of the present right-hand factor, each as a number times a node.
	factors []graph.Term
}

type pair struct{ row, column int32 }

// A tally is a sum of products. The rows of a design mostly repeat the last one up to a number, so that one
// is kept apart and not yet multiplied out: it is latest times by.
type tally struct {
	latest product
	by     graph.Ref
	// earlier leads to the others in the ledger.
	earlier int32
}

const (
	// repeatsPerProduct is how many products that only add to a number count as one that takes room.
	repeatsPerProduct = 8
	// The cache of entries is a square that grows with the widest row, up to 4 MB.
	widestCacheBits = 10
)

// addTerm reports whether the term is quadratic, and the work sufficed.
func (f *former) addTerm(term Term) bool {
	g := f.g
	if a := f.Affine(term.Basis); a != nil {
		f.addLinear(term.weight, a, graph.One)
		return true
	}
	x := g.Operands(term.Basis)
	if !g.Op(term.Basis).IsProduct() {
		return false
	}
	a, b := f.Affine(x[0]), f.Affine(x[1])
	if a == nil || b == nil {
		return false
	}
	products := len(a.Inputs) * len(b.Inputs) / 2
	if products > f.work {
		return false
	}
	if a == b {
		f.addLinear(term.weight.scaled(2), a, a.Offset)
	} else {
		f.addLinear(term.weight, a, b.Offset)
		f.addLinear(term.weight, b, a.Offset)
	}
	fresh := f.addProducts(term.weight, a, b)
	f.work -= min(products, fresh+products/repeatsPerProduct)
	return true
}

func (f *former) addLinear(weight product, a *Affine, by graph.Ref) {
	scale, by := f.g.Unscale(by)
	for k, i := range a.Inputs {
		f.count(&f.linear[i], weight.times(f.g, a.Coefs[k]).scaled(scale), by)
		f.notePart(a.Coefs[k])
	}
	f.notePart(a.Offset)
}

func (f *former) notePart(r graph.Ref) {
	if !r.IsConst() {
		f.form.Parts = lists.Append(f.form.Parts, r)
	}
}

// addProducts adds the second-order part of weight * a * b. It returns how many products repeated none before them.
func (f *former) addProducts(weight product, a, b *Affine) (fresh int) {
	if width := min(bits.Len(uint(len(b.Inputs))), widestCacheBits); width > f.rowShift {
		f.rowShift, f.recent = width, make([]int32, 1<<(2*width))
	}
	f.factors = f.factors[:0]
	for _, coef := range b.Coefs {
		scale, r := f.g.Unscale(coef)
		f.factors = append(f.factors, graph.Term{Coef: scale, Ref: r})
	}
	for k, i := range a.Inputs {
		left, factors := weight.times(f.g, a.Coefs[k]), f.factors
		if a == b {
			factors = factors[:k+1]
		}
		for l, factor := range factors {
			j, coef := b.Inputs[l], -left.coef
			if a == b || i == j {
				coef *= 2
			}
			if coef == 0 || factor.Coef == 0 {
				continue
			}
			coef *= factor.Coef
			t := f.entry(i, j)
			if t.by == factor.Ref && t.latest.a == left.a && t.latest.b == left.b {
				t.latest.coef += coef
				continue
			}
			f.count(t, product{coef, left.a, left.b}, factor.Ref)
			fresh++
		}
	}
	return fresh
}

func (f *former) entry(i, j int32) *tally {
	if i == j {
		return &f.entries[i]
	}
	q, key := &f.form, pair{max(i, j), min(i, j)}
	k := &f.recent[(int(key.row)<<f.rowShift+int(key.column))&(len(f.recent)-1)]
	if q.Rows[*k] == key.row && q.Columns[*k] == key.column {
		return &f.entries[*k]
	}
	*k = f.entryOf[key]
	if *k == 0 {
		*k = int32(len(f.entries))
		f.entryOf[key] = *k
		f.entries = lists.Append(f.entries, tally{})
		q.Rows, q.Columns = append(q.Rows, key.row), append(q.Columns, key.column)
	}
	return &f.entries[*k]
}

// count adds p * by to a tally.
func (f *former) count(t *tally, p product, by graph.Ref) {
	switch {
	case p.coef == 0:
	case t.by == by && t.latest.a == p.a && t.latest.b == p.b:
		t.latest.coef += p.coef
	default:
		f.flush(t)
		t.latest, t.by = p, by
	}
}

func (f *former) flush(t *tally) {
	if t.latest.coef != 0 {
		f.ledger.link(&t.earlier, t.latest.times(f.g, t.by))
	}
}

func (f *former) build(tallies []tally) []graph.Ref {
	sums := make([]graph.Ref, len(tallies))
	for i := range tallies {
		f.flush(&tallies[i])
		sum, _ := f.ledger.sum(tallies[i].earlier)
		sums[i] = sum.build(f.g)
	}
	return sums
}
