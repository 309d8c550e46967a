package calibrate

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// uniformity is the p-value of the test of Säilynoja, Bürkner and Vehtari (2022) that counts come from
// equally likely bins. Its statistic is the least binomial tail of the running total, at any edge between bins.
func uniformity(counts []int) float64 {
	n, bins := sum(counts), len(counts)
	least, below := 1.0, 0
	for edge := 1; edge < bins && n > 0; edge++ {
		below += counts[edge-1]
		least = min(least, tail(below, n, float64(edge)/float64(bins)))
	}
	// The union bound over both tails of every edge is close when it is small, where 1 - x would lose all digits.
	if bound := 2 * float64(bins-1) * least; bound < 1e-7 || n == 0 {
		return min(bound, 1)
	}
	return max(0, 1-chanceWithin(n, bins, least*(1+1e-9)))
}

func sum(counts []int) (n int) {
	for _, count := range counts {
		n += count
	}
	return n
}

// tail is the smaller of P(X <= k) and P(X >= k) for X ~ binomial(n, p).
func tail(k, n int, p float64) float64 {
	atLeast := func(k int, p float64) float64 {
		if k == 0 {
			return 1
		}
		return mathext.RegIncBeta(float64(k), float64(n-k+1), p)
	}
	return min(atLeast(k, p), atLeast(n-k, 1-p))
}

// chanceWithin is the probability that every running total of uniform counts has a tail above the limit.
// The totals are a Markov chain: each bin takes a binomial share of what is left.
func chanceWithin(n, bins int, limit float64) (chance float64) {
	type total struct {
		count  int
		chance float64
	}
	totals := []total{{0, 1}}
	for edge := 1; edge < bins; edge++ {
		var next []total
		for k := range n + 1 {
			if tail(k, n, float64(edge)/float64(bins)) <= limit {
				continue
			}
			to := total{count: k}
			for _, from := range totals {
				if from.count <= k {
					share := distuv.Binomial{N: float64(n - from.count), P: 1 / float64(bins-edge+1)}
					to.chance += from.chance * math.Exp(share.LogProb(float64(k-from.count)))
				}
			}
			next = append(next, to)
		}
		totals = next
	}
	for _, t := range totals {
		chance += t.chance
	}
	return chance
}
