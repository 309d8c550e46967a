package nuts

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const (
	// hotDeviations leaves some 5% to 10% of a normal target's trajectories hot.
	hotDeviations = 2
	// A tail is often more sharply curved than the bulk, so a hot trajectory takes shorter steps.
	hotStepShare = 0.5
)

// A heat hands the trajectories of high energy to NUTS. Only they can reach a tail or a shoulder, which
// a length preset for the bulk would cross by a slow random walk.
//
// A launch of energy H is hot with probability q(H) = ilogit(H - threshold). The choice is one more Gibbs
// variable, given which the energy is H - log q(H), or H - log(1 - q(H)). A transition that keeps that energy's
// distribution therefore keeps the target.
type heat struct {
	// threshold is infinite until warm-up ends, and for a target that changes between transitions.
	threshold float64
	kind      energyKind
}

// An energyKind is what the present trajectory was chosen for.
type energyKind int

const (
	anyEnergy energyKind = iota
	lowEnergy
	highEnergy
)

// learn sets the threshold as for a normal target, whose energy has a variance of dim.
func (h *heat) learn(meanLogDensity float64, dim int) {
	h.threshold = float64(dim)/2 - meanLogDensity + hotDeviations*math.Sqrt(float64(dim))
}

func (h *heat) choose(rng *random.Source, energy float64) {
	if !isFinite(h.threshold) {
		return
	}
	h.kind = lowEnergy
	if rng.Uniform() < vec.Sigmoid1(energy-h.threshold) {
		h.kind = highEnergy
	}
}

// tilted returns the energy given the present choice.
func (h *heat) tilted(energy float64) float64 {
	switch h.kind {
	case lowEnergy:
		return energy + vec.Softplus1(energy-h.threshold)
	case highEnergy:
		return energy + vec.Softplus1(h.threshold-energy)
	default:
		return energy
	}
}
