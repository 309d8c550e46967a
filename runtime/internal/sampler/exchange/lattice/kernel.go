// Package lattice finds the moves that keep a set of linear sums unchanged.
package lattice

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

// An Entry is one element of a sparse vector.
type Entry struct {
	Index int
	Value float64
}

// A Vector lists its elements that are not 0.
type Vector []Entry

// negligible is how small a difference, relative to its terms, is rounding error.
const negligible = 1e-9

// minus returns v - q * w. Both must be in order of Index.
func (v Vector) minus(q float64, w Vector) Vector {
	result := make(Vector, 0, len(v)+len(w))
	for len(v) > 0 || len(w) > 0 {
		switch {
		case len(w) == 0 || len(v) > 0 && v[0].Index < w[0].Index:
			result, v = append(result, v[0]), v[1:]
		case len(v) == 0 || w[0].Index < v[0].Index:
			result, w = append(result, Entry{w[0].Index, -q * w[0].Value}), w[1:]
		default:
			if x := v[0].Value - q*w[0].Value; math.Abs(x) > negligible*math.Abs(v[0].Value) {
				result = append(result, Entry{v[0].Index, x})
			}
			v, w = v[1:], w[1:]
		}
	}
	return result
}

// A move changes the unknowns by step, and so the sums by effect.
type move struct {
	step, effect Vector
	whole        bool
}

// Kernel returns a basis of the changes to the unknowns that alter none of the
// sums in rows. Unknown k changes by whole numbers if whole[k]. Every such change
// is a combination of the basis, with whole weights on the vectors that hold a
// whole unknown. rng chooses among the many bases.
func Kernel(rows []Vector, whole []bool, rng *random.Source) []Vector {
	moves := make([]*move, len(whole))
	for k := range moves {
		moves[k] = &move{step: Vector{{k, 1}}, whole: whole[k]}
	}
	for i, row := range rows {
		for _, entry := range row {
			moves[entry.Index].effect = append(moves[entry.Index].effect, Entry{i, entry.Value})
		}
	}
	random.Shuffle(rng, moves)
	// waiting[i] holds the moves whose first effect is on row i.
	waiting := make([][]*move, len(rows))
	var basis []Vector
	file := func(m *move) {
		if len(m.effect) == 0 {
			basis = append(basis, m.step)
		} else {
			waiting[m.effect[0].Index] = append(waiting[m.effect[0].Index], m)
		}
	}
	for _, m := range moves {
		file(m)
	}
	for row := range rows {
		// Euclid's algorithm, until only the pivot has an effect on this row.
		for len(waiting[row]) > 1 {
			others := waiting[row]
			pivot := slices.MinFunc(others, comparePivots)
			waiting[row] = []*move{pivot}
			for _, m := range others {
				if m != pivot {
					m.reduceBy(pivot)
					file(m)
				}
			}
		}
	}
	return basis
}

// comparePivots prefers a real move, which can cancel any effect, and then the least effect.
func comparePivots(a, b *move) int {
	switch {
	case a.whole == b.whole:
		return cmp.Compare(math.Abs(a.effect[0].Value), math.Abs(b.effect[0].Value))
	case b.whole:
		return -1
	}
	return 1
}

func (m *move) reduceBy(pivot *move) {
	q := m.effect[0].Value / pivot.effect[0].Value
	if pivot.whole {
		q = math.Round(q)
	}
	m.step, m.effect = m.step.minus(q, pivot.step), m.effect.minus(q, pivot.effect)
}
