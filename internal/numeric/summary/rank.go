package summary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// An entry is a draw and its place among all draws.
type entry struct {
	value float64
	index int
}

// An ordering sorts draws and remembers the result.
type ordering struct{ sorted, spare []entry }

// sort orders x, which holds no NaN. It is a radix sort on the leading bytes that vary,
// and a comparison sort within the few runs that those leave unordered.
func (o *ordering) sort(x []float64) []entry {
	const digits = 4
	o.sorted, o.spare = resize(o.sorted, len(x)), resize(o.spare, len(x))
	var counts [digits][256]int
	for i, v := range x {
		o.sorted[i] = entry{v, i}
		key := leadingBits(v)
		for d := range digits {
			counts[d][byte(key>>(8*d))]++
		}
	}
	for d := range digits {
		next := &counts[d]
		if slices.Contains(next[:], len(x)) {
			continue
		}
		total := 0
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		for _, e := range o.sorted {
			digit := byte(leadingBits(e.value) >> (8 * d))
			o.spare[next[digit]] = e
			next[digit]++
		}
		o.sorted, o.spare = o.spare, o.sorted
	}
	for start := 0; start < len(x); {
		end, key := start+1, leadingBits(o.sorted[start].value)
		for end < len(x) && leadingBits(o.sorted[end].value) == key {
			end++
		}
		if end-start > 1 {
			slices.SortFunc(o.sorted[start:end], func(a, b entry) int { return cmp.Compare(a.value, b.value) })
		}
		start = end
	}
	return o.sorted
}

// leadingBits never decreases as v grows.
func leadingBits(v float64) uint32 {
	bits := uint32(math.Float64bits(v) >> 32)
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}

func (o *ordering) quantile(p float64) float64 {
	return interpolate(len(o.sorted), p, func(i int) float64 { return o.sorted[i].value })
}

func (o *ordering) median() float64 { return o.quantile(0.5) }

// fold returns the distances from the median in order, by merging the two sides.
func fold(into, sorted []entry, median float64) []entry {
	into = resize(into, len(sorted))
	right, _ := slices.BinarySearchFunc(sorted, median, func(e entry, m float64) int { return cmp.Compare(e.value, m) })
	left := right - 1
	for i := range into {
		if right == len(sorted) || left >= 0 && median-sorted[left].value < sorted[right].value-median {
			into[i] = entry{median - sorted[left].value, sorted[left].index}
			left--
		} else {
			into[i] = entry{sorted[right].value - median, sorted[right].index}
			right++
		}
	}
	return into
}

// normalScores caches the normal quantile of each rank, which all columns of a run share.
type normalScores struct {
	byRank []float64
	// place maps a draw to its place in the split chains, or -1 for the middle of an odd chain.
	place  []int
	length int
}

func (s *normalScores) prepare(total, length int) {
	if len(s.place) == total && s.length == length {
		return
	}
	s.place, s.length = resize(s.place, total), length
	kept := 0
	for i := range s.place {
		s.place[i] = -1
		if length%2 == 0 || i%length != length/2 {
			s.place[i] = kept
			kept++
		}
	}
	s.byRank = resize(s.byRank, kept)
	for i := range (kept + 1) / 2 {
		z := normalScore(float64(i+1), kept)
		s.byRank[i], s.byRank[kept-1-i] = z, -z
	}
}

// normalScore is Blom's approximation to an expected normal order statistic.
func normalScore(rank float64, count int) float64 {
	return mathext.NormalQuantile((rank - 0.375) / (float64(count) + 0.25))
}

// assign writes the score of each draw into the split chains. Ties share their mean rank.
func (s *normalScores) assign(halves []float64, sorted []entry, length int) {
	s.prepare(len(sorted), length)
	below := 0
	for start := 0; start < len(sorted); {
		end, tied := start, 0
		for ; end < len(sorted) && sorted[end].value == sorted[start].value; end++ {
			if s.place[sorted[end].index] >= 0 {
				tied++
			}
		}
		var z float64
		if tied%2 == 1 {
			z = s.byRank[below+tied/2]
		} else if tied > 0 {
			z = normalScore(float64(below)+float64(tied+1)/2, len(halves))
		}
		for _, e := range sorted[start:end] {
			if place := s.place[e.index]; place >= 0 {
				halves[place] = z
			}
		}
		start, below = end, below+tied
	}
}
