package counts

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// hits are the factors (1 - miss^n)^power of a series: the chance that at least one of n is detected, as in
// Royle and Nichols (2003). Each is log-concave in n, so the ratios of the terms still never increase.
type hits struct {
	powers, logMisses []float64
	// slopes accumulates the derivative of the sum of the series with respect to each log(miss).
	slopes []float64
	// chances holds 1 - miss^n for the present n, and ofOne holds 1 - miss.
	chances, ofOne []float64
}

// hitsScratch is how many numbers of scratch memory each factor needs: one in chances, and one in ofOne.
const hitsScratch = 2

func newHits(powers, logMisses, slopes, scratch []float64) hits {
	return hits{powers: powers, logMisses: logMisses, slopes: slopes, chances: scratch[:len(powers)], ofOne: scratch[len(powers):][:len(powers)]}
}

func chanceOfHit(logMiss, n float64) float64 { return -math.Expm1(logMiss * n) }

// log returns the log of the product of the factors at n.
func (h *hits) log(n float64) (sum float64) {
	for j, power := range h.powers {
		sum += power * vec.Log1(chanceOfHit(h.logMisses[j], n))
	}
	return sum
}

// begin starts a sum at the count n, with the derivatives at 0.
func (h *hits) begin(n float64) {
	clear(h.slopes)
	for j, logMiss := range h.logMisses {
		h.ofOne[j] = chanceOfHit(logMiss, 1)
	}
	h.goTo(n)
}

func (h *hits) goTo(n float64) {
	for j, logMiss := range h.logMisses {
		h.chances[j] = chanceOfHit(logMiss, n)
	}
}

// next advances from n to n + 1, and returns the product of the factors at n + 1 over that at n.
func (h *hits) next() float64 {
	ratio := 1.0
	for j, before := range h.chances {
		h.chances[j] += (1 - before) * h.ofOne[j]
		growth := h.chances[j] / before
		for range int(h.powers[j]) {
			ratio *= growth
		}
	}
	return ratio
}

// weigh adds the derivatives of one term of the series to slopes. chances must already be those of n.
func (h *hits) weigh(n, term float64) {
	for j, chance := range h.chances {
		h.slopes[j] -= term * h.powers[j] * n * (1 - chance) / chance
	}
}

func (h *hits) divide(by float64) {
	for j := range h.slopes {
		h.slopes[j] /= by
	}
}
