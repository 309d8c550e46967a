package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Ranks hide how far away a draw is, so a short, far excursion passes R-hat and ESS while it decides
// the mean and sd. It shows when the draws are cut into stretches, and the sd of them all, which takes
// in the differences between the stretches' means, is compared with that of a typical stretch.
const (
	leastStretches = 8
	leastStretch   = 50
	unevenRatio    = 1.2
	// A tail's index is 1/α for a Pareto tail x^-α. From 1/2 there is no variance, and from 1 no mean.
	// Estimates from the outer tenth are about 0.2 for a normal and 0.4 for an exponential.
	longTail, heavyTail = 0.35, 0.7
)

// compareMoments tells an excursion from heavy tails, which make stretches differ too. It needs w.folded.
func (w *Workspace) compareMoments(x []float64, chains int, median float64) (uneven, heavyTailed bool) {
	n, furthest := len(x)/chains, w.folded[len(x)-1]
	perChain := max(2, (leastStretches+chains-1)/chains)
	size := n / perChain
	// Where most draws are one number, the spread rests on rare events, which the effective sample sizes judge.
	mostlyConstant := w.folded[len(x)/2].value == 0
	if size < leastStretch || math.IsInf(furthest.value, 0) || mostlyConstant {
		return false, false
	}
	sds := make([]float64, 0, 16)
	for chain := range slices.Chunk(x, n) {
		for k := range perChain {
			sds = append(sds, stat.StdDev(chain[k*size:][:size], nil))
		}
	}
	if stat.StdDev(x, nil) <= unevenRatio*lowMedian(sds) {
		index, _ := tailIndex(len(x), len(x)/100, func(i int) float64 { return w.folded[i].value })
		return false, len(x) >= 2000 && index > heavyTail
	}
	// A heavy tail shows in every stretch, or in lone draws. An excursion is a run of draws in a few stretches.
	var indices, thresholds []float64
	distances := make([]float64, size)
	for chain := range slices.Chunk(x, n) {
		for k := range perChain {
			for i, v := range chain[k*size:][:size] {
				distances[i] = math.Abs(v - median)
			}
			slices.Sort(distances)
			index, threshold := tailIndex(size, size/10, func(i int) float64 { return distances[i] })
			indices, thresholds = append(indices, index), append(thresholds, threshold)
		}
	}
	index := lowMedian(indices)
	// A Pareto tail passes this in one run in a hundred.
	reach := lowMedian(thresholds) * math.Pow(10*float64(len(x)), index+0.1)
	at := furthest.index
	heavyTailed = index > longTail && furthest.value < reach || isLone(x[at/n*n:][:n], at%n, median)
	return !heavyTailed, heavyTailed
}

// tailIndex is Hill's (1975) estimate from the largest of count sorted distances, with the distance that they exceed.
func tailIndex(count, largest int, at func(int) float64) (index, threshold float64) {
	threshold = at(count - largest - 1)
	if threshold == 0 {
		return 0, 0
	}
	for i := count - largest; i < count; i++ {
		index += math.Log(at(i)/threshold) / float64(largest)
	}
	return index, threshold
}

// isLone reports whether a far draw has nothing like it a few steps before and after.
// One at the very start of a chain is the end of an excursion.
func isLone(chain []float64, at int, median float64) bool {
	const steps = 5
	if at < steps {
		return false
	}
	isFar := func(v float64) bool { return math.Abs(v-median) > math.Abs(chain[at]-median)/8 }
	return floats.Count(isFar, chain[at-steps:min(at+steps+1, len(chain))]) <= steps
}

func lowMedian(x []float64) float64 {
	slices.Sort(x)
	return x[(len(x)-1)/2]
}

// RoughESS estimates the effective sample size of the mean or the variance, whichever is less, from ten
// batches in each chain. It needs no sorting, and serves to pick the quantities that deserve a closer look.
// It is infinite for a constant.
func RoughESS(x []float64, chains int) float64 {
	const batches = 10
	n := len(x) / chains
	size := n / batches
	if size == 0 {
		return 0
	}
	if isConstant(x) {
		return math.Inf(1)
	}
	mean := stat.Mean(x, nil)
	means, squares := make([]float64, 0, 4*batches), make([]float64, 0, 4*batches)
	fourths := 0.0
	for chain := range slices.Chunk(x, n) {
		for k := range batches {
			var sum, square float64
			for _, v := range chain[k*size:][:size] {
				d := v - mean
				sum += d
				square += d * d
				fourths += d * d * d * d
			}
			means, squares = append(means, sum/float64(size)), append(squares, square/float64(size))
		}
	}
	count := float64(len(means))
	variance, between := stat.MeanVariance(squares, nil)
	ofMean := count * variance / stat.Variance(means, nil)
	ofVariance := count * (fourths/count/float64(size) - variance*variance) / between
	if ofVariance > 0 && ofVariance < ofMean {
		return ofVariance
	}
	return ofMean
}

// BeginsBadly reports whether the second halves of the chains agree, and some chain begins well outside their range.
func (w *Workspace) BeginsBadly(x []float64, chains int) bool {
	const agree = 1.1
	n := len(x) / chains
	if n < 2*leastStretch {
		return false
	}
	late := make([]float64, 0, len(x)/2+chains)
	for chain := range slices.Chunk(x, n) {
		late = append(late, chain[n/2:]...)
	}
	low, high, sd := slices.Min(late), slices.Max(late), stat.StdDev(late, nil)
	for chain := range slices.Chunk(x, n) {
		// A chain begins outside if most of its first ten draws do, or if the very first is far outside.
		outside := floats.Count(func(v float64) bool { return v < low-sd || v > high+sd }, chain[:10])
		if outside > 5 || chain[0] < low-10*sd || chain[0] > high+10*sd {
			d := w.Diagnose(late, chains)
			return !(d.Rhat > agree) && !d.Uneven && !d.Constant
		}
	}
	return false
}
