package slice

import (
	"math"

	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A Lane is one coordinate's slice sampler (Neal, 2003: stepping out and
// shrinkage), written as a state machine so that many can share each evaluation.
type Lane struct {
	width, widest float64
	// A whole number k is sampled as a point in [k, k + 1).
	discrete bool
	lo, hi   float64
	// logged marks the log of a positive number.
	logged bool

	phase                     phase
	start, level, left, right float64
	trial                     float64
	leftSteps, rightSteps     int32
}

type phase uint8

const (
	probing phase = iota
	steppingLeft
	steppingRight
	shrinking
	finished
)

const (
	mostSteps   = 48
	mostShrinks = 200
)

// NewLane returns a sampler for a real number.
func NewLane() Lane { return NewWideLane(1) }

// NewWideLane is NewLane with another width to start from.
func NewWideLane(width float64) Lane {
	return Lane{phase: finished, width: width, widest: 1e100, lo: math.Inf(-1), hi: math.Inf(1)}
}

// NewWholeLane returns a sampler for any whole number.
func NewWholeLane() Lane {
	l := NewWideLane(2)
	l.discrete = true
	return l
}

// Discrete reports whether the lane samples a whole number.
func (l *Lane) Discrete() bool { return l.discrete }

// Least returns the lowest value that the lane can give.
func (l *Lane) Least() float64 { return l.lo }

// begin starts an update from x, whose log density is density, and returns the point to evaluate.
func (l *Lane) begin(c *sampler.Chain, x, density float64) float64 {
	// Under a vague gamma prior, the logs below this form a plateau hundreds wide, which
	// a poor start can fall onto and never leave. Early warm-up tries a way back.
	const plateau = -10
	if l.logged && x < plateau && c.Iteration < c.Warmup/2 && l.phase != probing {
		l.phase, l.start, l.level, l.trial = probing, x, density, 3*c.Rand.Normal()
		return l.trial
	}
	l.start, l.level = x, density-c.Rand.Exponential()
	if l.discrete {
		l.start += c.Rand.Uniform()
	}
	l.left = l.start - l.width*c.Rand.Uniform()
	l.right = l.left + l.width
	l.leftSteps = int32(c.Rand.IntN(mostSteps + 1))
	l.rightSteps = mostSteps - l.leftSteps
	l.phase = steppingLeft
	return l.propose(c)
}

// advance takes the log density at the last point and returns the next. Once finished, that is the draw.
func (l *Lane) advance(c *sampler.Chain, density float64) float64 {
	inside := density > l.level && density < math.MaxFloat64
	switch {
	case l.phase == probing && inside:
		l.width, l.phase = 1, finished
		return l.trial
	case l.phase == probing:
		return l.begin(c, l.start, l.level)
	case l.phase == steppingLeft && inside:
		l.left, l.leftSteps = l.left-l.width, l.leftSteps-1
	case l.phase == steppingLeft:
		l.leftSteps = 0
	case l.phase == steppingRight && inside:
		l.right, l.rightSteps = l.right+l.width, l.rightSteps-1
	case l.phase == steppingRight:
		l.rightSteps = 0
	case inside:
		return l.finish(c)
	default:
		if l.trial < l.start {
			l.left = l.trial
		} else {
			l.right = l.trial
		}
		l.leftSteps--
		if l.leftSteps < -mostShrinks {
			l.trial = l.start
			return l.finish(c)
		}
	}
	return l.propose(c)
}

func (l *Lane) propose(c *sampler.Chain) float64 {
	switch {
	case l.phase == steppingLeft && l.leftSteps > 0 && l.left > l.lo:
		l.trial = l.left
	case l.phase <= steppingRight && l.rightSteps > 0 && l.right < l.hi:
		l.phase, l.trial = steppingRight, l.right
	default:
		if l.phase != shrinking {
			l.phase, l.leftSteps = shrinking, 0
			if l.discrete {
				l.left, l.right = max(l.left, l.lo), min(l.right, l.hi)
			}
		}
		l.trial = l.left + (l.right-l.left)*c.Rand.Uniform()
	}
	return l.point()
}

func (l *Lane) point() float64 {
	if l.discrete {
		return min(math.Floor(l.trial), l.hi-1)
	}
	return l.trial
}

func (l *Lane) finish(c *sampler.Chain) float64 {
	l.phase = finished
	if c.Adapting() {
		// A width of about four standard deviations needs the fewest evaluations.
		rate := max(3/float64(c.Iteration+6), 0.01)
		l.width += rate * (3.5*math.Abs(l.trial-l.start) - l.width)
		l.width = min(max(l.width, 1e-14*math.Abs(l.trial), 1e-200), l.widest)
	}
	return l.point()
}

// Sample moves *x, at which density was current, and returns the log density at the draw.
func (l *Lane) Sample(c *sampler.Chain, x *float64, current float64, density func() float64) float64 {
	if !sampler.IsFinite(current) {
		return current
	}
	last := current
	for *x = l.begin(c, *x, current); l.phase != finished; *x = l.advance(c, last) {
		last = density()
	}
	if l.trial == l.start {
		return current
	}
	return last
}

// Persist saves or restores the tuning.
func (l *Lane) Persist(c *persist.Codec) { c.Float(&l.width) }
