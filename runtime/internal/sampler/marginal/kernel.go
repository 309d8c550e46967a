package marginal

import (
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const (
	// A layer is rescaled once its largest context leaves this range.
	leastScale, mostScale = 1e-40, 1e40
	// What underflows is below 1e-308 * mostScale, so a context above leastExact has lost no digit.
	leastExact = 1e-230
	// choiceWork is the cost of one choice, forwards and backwards.
	choiceWork = 25
)

// A workspace holds one pass over a circuit. Afterwards, a choice has the probability part / total within its context.
type workspace struct {
	factors, outcomes, contexts, parts, totals, logs []float64
}

func (c *circuit) scratch() int {
	return len(c.weights) + len(c.values) + 2*len(c.choiceEnds) + len(c.outcomeOf) + len(c.roots)
}

func (c *circuit) workspace(memory []float64) workspace {
	take := func(n int) []float64 {
		taken := memory[:n:n]
		memory = memory[n:]
		return taken
	}
	return workspace{
		factors: take(len(c.weights)), outcomes: take(len(c.values)), contexts: take(len(c.choiceEnds)),
		parts: take(len(c.outcomeOf)), totals: take(len(c.choiceEnds)), logs: take(len(c.roots)),
	}
}

// work is a rough time for the sum and its gradient, in the units of a batch program's cost.
func (c *circuit) work() int {
	return choiceWork * (len(c.outcomeOf) + len(c.values) + len(c.weights) + 4*len(c.layers))
}

// routine returns the log of the sum as a function of the weights. Its derivative by a weight is the
// expected number of times that the states take it. The name must be the circuit's own.
func (c *circuit) routine(name graph.Ref) *graph.Routine {
	return &graph.Routine{
		Name: fmt.Sprint("sum over states ", name), Outputs: 1 + len(c.weights), Partials: true, Scratch: c.scratch(), Work: c.work(),
		Eval: func(context *graph.Context, out, weights []float64) {
			w := c.workspace(context.Scratch)
			out[0] = c.sum(&w, weights)
			c.expectedCounts(&w, out[1:])
		},
	}
}

// sum works from the leaves to the roots, and returns the log of the sum over all states.
func (c *circuit) sum(w *workspace, weights []float64) float64 {
	if total, exact := c.scaledSum(w, weights); exact {
		return total
	}
	return c.logSum(w, weights)
}

// scaledSum multiplies probabilities, and keeps their scale apart. It gives up if any context is so much less
// likely than its neighbours that it might underflow, since the states above may yet insist on it.
func (c *circuit) scaledSum(w *workspace, weights []float64) (total float64, exact bool) {
	for _, b := range c.blocks {
		block := weights[b.first:b.end]
		peak := block[0]
		for _, weight := range block[1:] {
			peak = max(peak, weight)
		}
		factors := w.factors[b.first:][:len(block)]
		for i, weight := range block {
			factors[i] = weight - peak
		}
		total += b.uses * peak
	}
	if math.IsNaN(total - total) {
		return 0, false
	}
	vec.Exp(w.factors, w.factors)
	for k := range c.layers {
		l := &c.layers[k]
		outcomes := w.outcomes[l.firstOutcome:][:l.outcomes]
		own := w.factors[l.outcomeWeights:][:len(outcomes)]
		if l.children == 1 {
			for i, below := range c.childContexts[l.firstChild:][:len(outcomes)] {
				outcomes[i] = own[i] * w.contexts[below]
			}
		} else if !c.multiplyChildren(w, l, outcomes, own) {
			return 0, false
		}
		outcomeOf := c.outcomeOf[l.firstChoice:][:l.choices]
		factors, parts := w.factors[l.choiceWeights:][:len(outcomeOf)], w.parts[l.firstChoice:][:len(outcomeOf)]
		ends := c.choiceEnds[l.firstContext:][:l.contexts]
		contexts, totals := w.contexts[l.firstContext:][:len(ends)], w.totals[l.firstContext:][:len(ends)]
		choice, ordinary := 0, true
		for i, end := range ends {
			sum := 0.0
			for ; choice < int(end); choice++ {
				part := factors[choice] * outcomes[outcomeOf[choice]]
				parts[choice] = part
				sum += part
			}
			contexts[i], totals[i] = sum, sum
			if !(sum > leastScale && sum < mostScale) {
				ordinary = false
			}
		}
		if !ordinary {
			logScale, exact := rescale(contexts)
			if !exact {
				return 0, false
			}
			total += l.uses * logScale
		}
	}
	vec.Gather(w.logs, w.contexts, c.roots)
	vec.Log(w.logs, w.logs)
	return total + vec.Dot(c.rootCounts, w.logs), true
}

// multiplyChildren sets the outcomes of a layer with any number of children, and reports whether it lost no digit.
func (c *circuit) multiplyChildren(w *workspace, l *layer, outcomes, own []float64) bool {
	below := c.childContexts[l.firstChild:]
	for i := range outcomes {
		product := 1.0
		for _, context := range below[:l.children] {
			product *= w.contexts[context]
			if !(product > leastExact && product < mostScale) {
				return false
			}
		}
		outcomes[i] = own[i] * product
		below = below[l.children:]
	}
	return true
}

// rescale brings the largest of contexts to 1, and returns the log of what it was.
func rescale(contexts []float64) (logScale float64, exact bool) {
	peak := 0.0
	for _, value := range contexts {
		if !(value > leastExact) {
			return 0, false
		}
		peak = max(peak, value)
	}
	if peak > leastScale && peak < mostScale {
		return 0, true
	}
	for i := range contexts {
		contexts[i] /= peak
	}
	return vec.Log1(peak), true
}

// logSum is the same pass on the log scale, where nothing underflows. A weight that is NaN rules its choice out.
func (c *circuit) logSum(w *workspace, weights []float64) float64 {
	for k := range c.layers {
		l := &c.layers[k]
		outcomes, below := w.outcomes[l.firstOutcome:][:l.outcomes], c.childContexts[l.firstChild:]
		for i := range outcomes {
			outcomes[i] = weights[int(l.outcomeWeights)+i]
			for _, context := range below[:l.children] {
				outcomes[i] += w.contexts[context]
			}
			below = below[l.children:]
		}
		first := int32(0)
		for i, end := range c.choiceEnds[l.firstContext:][:l.contexts] {
			parts := w.parts[l.firstChoice:][first:end]
			for j := range parts {
				choice := first + int32(j)
				parts[j] = weights[l.choiceWeights+choice] + outcomes[c.outcomeOf[l.firstChoice+choice]]
			}
			context := int(l.firstContext) + i
			w.contexts[context], w.totals[context] = exponentiate(parts)
			first = end
		}
	}
	vec.Gather(w.logs, w.contexts, c.roots)
	return vec.Dot(c.rootCounts, w.logs)
}

// exponentiate turns logs into parts of a total, and returns the log of their sum too. It takes one that is not finite for 0.
func exponentiate(parts []float64) (logSum, total float64) {
	peak := math.Inf(-1)
	for i, part := range parts {
		if !(part <= math.MaxFloat64) {
			parts[i] = math.Inf(-1)
		}
		peak = max(peak, parts[i])
	}
	if math.IsInf(peak, -1) {
		clear(parts)
		return peak, 1
	}
	for i, part := range parts {
		parts[i] = vec.Exp1(part - peak)
		total += parts[i]
	}
	return peak + vec.Log1(total), total
}

// expectedCounts passes probability from the roots to the leaves, after sum. It reuses the contexts and outcomes.
func (c *circuit) expectedCounts(w *workspace, counts []float64) {
	clear(counts)
	clear(w.contexts)
	clear(w.outcomes)
	for i, root := range c.roots {
		w.contexts[root] = c.rootCounts[i]
	}
	for k := len(c.layers) - 1; k >= 0; k-- {
		l := &c.layers[k]
		outcomes := w.outcomes[l.firstOutcome:][:l.outcomes]
		outcomeOf := c.outcomeOf[l.firstChoice:][:l.choices]
		chosen, parts := counts[l.choiceWeights:][:len(outcomeOf)], w.parts[l.firstChoice:][:len(outcomeOf)]
		ends := c.choiceEnds[l.firstContext:][:l.contexts]
		contexts, totals := w.contexts[l.firstContext:][:len(ends)], w.totals[l.firstContext:][:len(ends)]
		choice := 0
		for i, end := range ends {
			// Unlike a division, the reciprocal need not wait for the layer above.
			share := contexts[i] * (1 / totals[i])
			for ; choice < int(end); choice++ {
				flow := share * parts[choice]
				chosen[choice] += flow
				outcomes[outcomeOf[choice]] += flow
			}
		}
		reached, below := counts[l.outcomeWeights:][:len(outcomes)], c.childContexts[l.firstChild:]
		if l.children == 1 {
			for i, context := range below[:len(outcomes)] {
				reached[i] += outcomes[i]
				w.contexts[context] += outcomes[i]
			}
			continue
		}
		for i, flow := range outcomes {
			reached[i] += flow
			for _, context := range below[:l.children] {
				w.contexts[context] += flow
			}
			below = below[l.children:]
		}
	}
}
