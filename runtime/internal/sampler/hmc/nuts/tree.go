package nuts

import (
	"math"
	"math/bits"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A mark is a position followed by its momentum: what a U-turn test needs of a leaf.
type mark []float64

// A tree is the working memory of a NUTS trajectory. Subtrees are built leaf by
// leaf without recursion, remembering only the leaves that a later test will need.
type tree struct {
	// A leaf that begins subtrees of up to 2^k leaves is in firsts[k]; one that ends
	// them is in lasts[k]. Neither is overwritten before its parent is complete.
	firsts, lasts []mark
	joint         mark // the end of the old trajectory from which the subtree grows
	span          []float64
	candidate     position // the subtree's draw

	initialEnergy, stepSize float64
	outcome                 outcome
}

func newTree(dim, maxDepth int) tree {
	t := tree{
		firsts: make([]mark, maxDepth), lasts: make([]mark, maxDepth),
		joint: make(mark, 2*dim), span: make([]float64, dim), candidate: newPosition(dim),
	}
	for k := range maxDepth {
		t.firsts[k], t.lasts[k] = make(mark, 2*dim), make(mark, 2*dim)
	}
	return t
}

// nutsTransition doubles a launched trajectory until it turns back, and draws from it by weight.
func (s *Sampler) nutsTransition(rng *random.Source, initial, stepSize float64, maxDepth int) outcome {
	t := &s.tree
	t.initialEnergy = s.heat.tilted(initial)
	t.stepSize = stepSize
	t.outcome = outcome{}
	s.prepare(&s.ends[0])
	copy(s.ends[1].all, s.ends[0].all)

	logWeight := 0.0
	directions := rng.Uint64()
	for depth := range maxDepth {
		side := directions >> depth & 1
		end, far := &s.ends[side], &s.ends[1-side]
		sign := float64(2*int(side) - 1)
		copy(t.joint, end.mark)
		logAdded, ok := s.growSubtree(rng, end, sign, depth)
		if !ok {
			break
		}
		// Favouring the new half over the old moves further and is still exact.
		if logAdded >= logWeight || rng.Exponential() > logWeight-logAdded {
			s.current, t.candidate = t.candidate, s.current
		}
		if t.turned(sign, far.mark, end.mark) || depth > 0 && t.turnedAcross(sign, far.mark, t.joint, t.firsts[depth], end.mark) {
			break
		}
		logWeight += vec.Softplus1(logAdded - logWeight)
		t.outcome.depthLimited = depth == maxDepth-1
	}
	t.outcome.acceptance /= float64(t.outcome.steps)
	return t.outcome
}

// growSubtree moves end on by 2^depth steps, leaving a draw in the tree's candidate.
// It returns the log of their total weight, and false if they diverge or turn.
func (s *Sampler) growSubtree(rng *random.Source, end *phase, sign float64, depth int) (logWeight float64, ok bool) {
	t := &s.tree
	// The total weight is total * exp(offset), which cannot overflow or vanish.
	var total, offset float64
	for leaf := range uint(1) << depth {
		gain := t.initialEnergy - s.heat.tilted(s.leapfrog(end, sign*t.stepSize))
		t.outcome.steps++
		if gain < -maxEnergyError {
			t.outcome.diverged = true
			return 0, false
		}
		weight := vec.Exp1(gain)
		t.outcome.acceptance += min(weight, 1)
		if leaf == 0 && math.Abs(gain) > 300 || gain > offset+300 {
			if leaf > 0 {
				total *= vec.Exp1(offset - gain)
			}
			offset = gain
		}
		if offset != 0 {
			weight = vec.Exp1(gain - offset)
		}
		total += weight
		if leaf == 0 || rng.Uniform()*total < weight {
			t.candidate.set(&end.position)
		}
		if depth > 0 && t.turnedAt(sign, leaf, depth, end.mark) {
			return 0, false
		}
	}
	return offset + vec.Log1(total), true
}

// turnedAt records a leaf of a subtree and tests each part that the leaf completes.
func (t *tree) turnedAt(sign float64, leaf uint, depth int, m mark) bool {
	first := func(leaf uint) mark { return t.firsts[bits.TrailingZeros(leaf|1<<depth)] }
	if leaf%2 == 0 {
		copy(first(leaf), m)
		return false
	}
	completed := bits.TrailingZeros(leaf + 1)
	for level := 1; level <= completed; level++ {
		start := first(leaf + 1 - 1<<level)
		if t.turned(sign, start, m) || level > 1 && t.turnedAcross(sign, start, t.lasts[level-1], t.firsts[level-1], m) {
			return true
		}
	}
	if completed < depth {
		copy(t.lasts[completed], m)
	}
	return false
}

// turned reports whether either end of the path from a to b moves toward the other.
// Displacement times momentum is the inner product in the metric's whitened space.
func (t *tree) turned(sign float64, a, b mark) bool {
	dim := len(t.span)
	vec.Sub(t.span, b, a)
	return sign*vec.Dot(t.span, a[dim:]) < 0 || sign*vec.Dot(t.span, b[dim:]) < 0
}

// turnedAcross tests each half of a path extended by one leaf of the other, which
// catches a path that has come full circle.
func (t *tree) turnedAcross(sign float64, leftFirst, leftLast, rightFirst, rightLast mark) bool {
	return t.turned(sign, leftFirst, rightFirst) || t.turned(sign, leftLast, rightLast)
}
