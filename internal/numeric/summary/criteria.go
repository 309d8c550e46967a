package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/lists"
)

// ParetoLimit is the tail shape above which importance sampling cannot be trusted.
const ParetoLimit = 0.7

// A Prediction scores how well a model would predict one observation that it had not seen
// (Vehtari, Gelman and Gabry, 2017). The values agree with the R package loo.
type Prediction struct {
	// LogMean is the log of the posterior mean density, with the observation in the fit.
	LogMean float64
	// WAIC and LOO estimate the expected log predictive density.
	WAIC, LOO float64
	// ParetoK is the shape of the tail of LOO's importance ratios.
	ParetoK float64
}

// Predict scores an observation from the draws of its log density.
func (w *Workspace) Predict(logDensity []float64, chains int) Prediction {
	nan, count := math.NaN(), len(logDensity)
	if count < 2 || math.IsNaN(floats.Sum(logDensity)*0) {
		return Prediction{nan, nan, nan, nan}
	}
	if isConstant(logDensity) {
		return Prediction{LogMean: logDensity[0], WAIC: logDensity[0], LOO: logDensity[0]}
	}
	p := Prediction{LogMean: floats.LogSumExp(logDensity) - math.Log(float64(count))}
	p.WAIC = p.LogMean - stat.Variance(logDensity, nil)

	w.halves = resize(w.halves, count)
	for i, v := range logDensity {
		w.halves[i] = math.Exp(v - p.LogMean)
	}
	efficiency := w.series.ess(w.halves, chains) / float64(count)
	if math.IsNaN(efficiency) {
		efficiency = 1
	}
	// The ratios are 1/density, so the largest come first.
	sorted, logWeights := w.order.sort(logDensity), w.halves
	for i, e := range sorted {
		logWeights[i] = sorted[0].value - e.value
	}
	tail := int(math.Ceil(min(0.2*float64(count), 3*math.Sqrt(float64(count)/efficiency))))
	p.ParetoK = smoothTail(logWeights[:tail], logWeights[tail])
	total := floats.LogSumExp(logWeights)
	for i, e := range sorted {
		logWeights[i] += e.value
	}
	p.LOO = floats.LogSumExp(logWeights) - total
	return p
}

// smoothTail replaces descending log weights, the first of them 0, by the quantiles of a
// generalised Pareto distribution fitted above the cutoff, and returns its shape.
func smoothTail(logWeights []float64, cutoff float64) float64 {
	n := len(logWeights)
	if n < 5 {
		return math.Inf(1)
	}
	floor := math.Exp(cutoff)
	excess := lists.Map(logWeights, func(v float64) float64 { return math.Exp(v) - floor })
	slices.Reverse(excess)
	if isConstant(excess) {
		return 0 // the ratios of a discrete posterior, bounded and often at their bound
	}
	shape, scale := fitPareto(excess)
	if math.IsNaN(shape) || !(scale > 0) {
		return math.Inf(1)
	}
	for i := range logWeights {
		above := (float64(i) + 0.5) / float64(n)
		logWeights[i] = min(0, math.Log(floor+scale*math.Expm1(-shape*math.Log(above))/shape))
	}
	return shape
}

// fitPareto is the estimate of Zhang and Stephens (2009) from ascending values,
// with the shape drawn towards 1/2 by the weight of ten observations.
func fitPareto(x []float64) (shape, scale float64) {
	n := float64(len(x))
	shapeAt := func(theta float64) float64 {
		sum := 0.0
		for _, v := range x {
			sum += math.Log1p(-theta * v)
		}
		return sum / n
	}
	points, quartile := 30+int(math.Sqrt(n)), x[int(n/4+0.5)-1]
	grid, profile := make([]float64, points), make([]float64, points)
	for j := range grid {
		grid[j] = 1/x[len(x)-1] + (1-math.Sqrt(float64(points)/(float64(j)+0.5)))/(3*quartile)
		k := shapeAt(grid[j])
		profile[j] = n * (math.Log(-grid[j]/k) - k - 1)
	}
	theta, total := 0.0, floats.LogSumExp(profile)
	for j := range grid {
		theta += grid[j] * math.Exp(profile[j]-total)
	}
	shape = shapeAt(theta)
	return (shape*n + 5) / (n + 10), -shape / theta
}

// Total returns the sum of pointwise scores, and its standard error over observations.
func Total(pointwise []float64) (sum, standardError float64) {
	return floats.Sum(pointwise), math.Sqrt(float64(len(pointwise)) * stat.Variance(pointwise, nil))
}
