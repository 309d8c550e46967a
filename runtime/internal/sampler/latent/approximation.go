package latent

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// An approximation learns a quadratic for each predictor's terms. With slope g and curvature w = -g' at a draw of
// the predictor e, the means of w and of g + w e are the weights of the normal that is closest in the variational sense.
type approximation struct {
	predictors, slopes *batch.Machine
	// weights holds the curvatures and then the scores.
	weights   []float64
	at, below []float64
}

func (p *plan) newApproximation(c *sampler.Chain) *approximation {
	a := &approximation{predictors: c.NewMachine(p.predictors), slopes: c.NewMachine(p.slopes)}
	rows := len(a.predictors.Out(0))
	a.weights, a.at, a.below = make([]float64, 2*rows), make([]float64, rows), make([]float64, rows)
	return a
}

// predict returns the predictors of a field, given the rest of the state.
func (a *approximation) predict(state, field []float64) []float64 {
	a.predictors.Load(state)
	copy(a.predictors.In(1), field)
	a.predictors.Run(1, batch.All)
	return a.predictors.Out(0)
}

// learn moves the weights by a share of the way to those at these predictors.
func (a *approximation) learn(state, predictors []float64, share float64) {
	// Curvature comes from two slopes, since some densities have no second derivative to build.
	const step = 1e-4
	m := a.slopes
	m.Load(state)
	for _, side := range [...]float64{-step, step} {
		copy(a.below, m.Out(0))
		vec.Affine(m.In(1), predictors, 1, side)
		m.Run(1, batch.All)
	}
	curvatures, scores := a.weights[:len(predictors)], a.weights[len(predictors):]
	for i, above := range m.Out(0) {
		curvature := max((a.below[i]-above)/(2*step), 0)
		score := (a.below[i]+above)/2 + curvature*predictors[i]
		if sampler.IsFinite(score) {
			curvatures[i] += share * (curvature - curvatures[i])
			scores[i] += share * (score - scores[i])
		}
	}
}

// approach takes a Newton step from the last point of expansion towards these predictors, and returns its full length.
func (a *approximation) approach(state, predictors []float64) (distance float64) {
	// From far below, a step through an exponential link overshoots without limit.
	const longestStep = 2
	for i, predictor := range predictors {
		step := predictor - a.at[i]
		a.at[i] += min(max(step, -longestStep), longestStep)
		distance = max(distance, math.Abs(step))
	}
	a.learn(state, a.at, 1)
	return distance
}
