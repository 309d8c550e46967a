package marginal

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const (
	// What underflows is below 1e-308 * mostExact, so a context above leastExact has lost no digit.
	leastExact, mostExact = 1e-230, 1e40
	// edgeWork is the cost of one edge, forwards and backwards.
	edgeWork = 25
)

// A workspace holds one pass over a circuit.
type workspace struct {
	values, adjoints []float64
	// scales holds what each stage divided by, and logs is room for the logs of those and of the roots.
	scales, logs []float64
	// inLogs says that the values are logarithms.
	inLogs bool
}

func (c *circuit) scratch() int { return 2*int(c.nodes) + 2*len(c.stages) + len(c.roots) }

func (c *circuit) workspace(memory []float64) workspace {
	take := func(n int) []float64 {
		taken := memory[:n:n]
		memory = memory[n:]
		return taken
	}
	return workspace{values: take(int(c.nodes)), adjoints: take(int(c.nodes)), scales: take(len(c.stages)), logs: take(len(c.stages) + len(c.roots))}
}

// work is a rough time for the sum and its gradient, in the units of a batch program's cost.
func (c *circuit) work() int { return edgeWork * (len(c.edges) + 2*len(c.weights) + 2*len(c.roots)) }

// routine returns the log of the sum as a function of the weights. Its derivative by a weight is the
// expected number of times that the states take it. The name must be the circuit's own.
func (c *circuit) routine(name graph.Ref) *graph.Routine {
	return &graph.Routine{
		Name: fmt.Sprint("sum over states ", name), Outputs: 1 + len(c.weights), Partials: true, Scratch: c.scratch(), Work: c.work(),
		Eval: func(context *graph.Context, out, weights []float64) {
			w := c.workspace(context.Scratch)
			out[0] = c.sum(&w, weights)
			if w.inLogs {
				c.logCounts(&w, out[1:])
			} else {
				c.scaledCounts(&w, out[1:])
			}
		},
	}
}

// sum works from the leaves to the roots, and returns the log of the sum over all states.
func (c *circuit) sum(w *workspace, weights []float64) float64 {
	total, exact := c.scaledSum(w, weights)
	w.inLogs = !exact
	if exact {
		return total
	}
	return c.logSum(w, weights)
}

// scaledSum multiplies probabilities, and keeps their scale apart. It gives up if any context is so much less
// likely than its neighbours that it might underflow, since the states above may yet insist on it.
func (c *circuit) scaledSum(w *workspace, weights []float64) (total float64, exact bool) {
	values := w.values
	total = c.setFactors(values[:c.one], weights)
	if math.IsNaN(total - total) {
		return 0, false
	}
	values[c.one] = 1
	clear(values[c.firstContext:])
	done := int32(0)
	for k, s := range c.stages {
		addProducts(values, c.edges[done:s.end])
		done = s.end
		contexts := values[s.firstContext:][:s.contexts]
		if !areExact(contexts) {
			return 0, false
		}
		w.scales[k] = slices.Max(contexts)
		divide(contexts, w.scales[k])
	}
	addProducts(values, c.edges[done:])
	if !areExact(values[c.firstContext:c.firstOutcome]) {
		return 0, false
	}
	ofRoots := w.logs[copy(w.logs, w.scales):]
	vec.Gather(ofRoots, values[c.firstContext:], c.roots)
	vec.Log(w.logs, w.logs)
	for k, s := range c.stages {
		total += s.uses * w.logs[k]
	}
	return total + vec.Dot(c.rootCounts, ofRoots), true
}

// setFactors exponentiates each block of weights less its largest, and returns the log of all that it took out.
func (c *circuit) setFactors(factors, weights []float64) (total float64) {
	for _, b := range c.blocks {
		block := weights[b.first:b.end]
		peak := slices.Max(block)
		shifted := factors[b.first:][:len(block)]
		for i, weight := range block {
			shifted[i] = weight - peak
		}
		total += b.uses * peak
	}
	vec.Exp(factors, factors)
	return total
}

func divide(x []float64, by float64) {
	reciprocal := 1 / by
	for i := range x {
		x[i] *= reciprocal
	}
}

func areExact(x []float64) bool {
	for _, value := range x {
		if !(value > leastExact && value < mostExact) {
			return false
		}
	}
	return true
}

func addProducts(values []float64, edges []edge) {
	for _, e := range edges {
		values[e.to] += values[e.a] * values[e.b]
	}
}

// scaledCounts differentiates scaledSum, from the roots to the leaves.
func (c *circuit) scaledCounts(w *workspace, counts []float64) {
	values, adjoints := w.values, w.adjoints
	clear(adjoints)
	for i, root := range c.roots {
		adjoints[c.firstContext+root] = c.rootCounts[i] / values[c.firstContext+root]
	}
	left := int32(len(c.edges))
	for k, s := range slices.Backward(c.stages) {
		pullBack(values, adjoints, c.edges[s.end:left])
		left = s.end
		divide(adjoints[s.firstContext:][:s.contexts], w.scales[k])
	}
	pullBack(values, adjoints, c.edges[:left])
	vec.Mul(counts, values, adjoints)
}

func pullBack(values, adjoints []float64, edges []edge) {
	adjoints = adjoints[:len(values)]
	for i := len(edges) - 1; i >= 0; i-- {
		e := edges[i]
		adjoint := adjoints[e.to]
		adjoints[e.a] += adjoint * values[e.b]
		adjoints[e.b] += adjoint * values[e.a]
	}
}

// logSum is the same pass on the log scale, where nothing underflows. A weight that is NaN or +Inf rules its choice out.
func (c *circuit) logSum(w *workspace, weights []float64) (total float64) {
	values := w.values
	vec.Fill(values, math.Inf(-1))
	for i, weight := range weights {
		if weight <= math.MaxFloat64 {
			values[i] = weight
		}
	}
	values[c.one] = 0
	for _, e := range c.edges {
		term := values[e.a] + values[e.b]
		larger, smaller := max(values[e.to], term), min(values[e.to], term)
		if !math.IsInf(smaller, -1) {
			larger += vec.Softplus1(smaller - larger)
		}
		values[e.to] = larger
	}
	for i, root := range c.roots {
		total += c.rootCounts[i] * values[c.firstContext+root]
	}
	return total
}

// logCounts passes probability from the roots to the leaves, after logSum.
func (c *circuit) logCounts(w *workspace, counts []float64) {
	flows := w.adjoints
	clear(flows)
	for i, root := range c.roots {
		flows[c.firstContext+root] = c.rootCounts[i]
	}
	for _, e := range slices.Backward(c.edges) {
		flow := flows[e.to] * w.part(e)
		flows[e.a] += flow
		flows[e.b] += flow
	}
	copy(counts, flows)
}

// part is in proportion to what an edge adds to its node. After logSum it is the share of the whole.
func (w *workspace) part(e edge) float64 {
	if !w.inLogs {
		return w.values[e.a] * w.values[e.b]
	}
	term := w.values[e.a] + w.values[e.b]
	if math.IsInf(term, -1) {
		return 0
	}
	return vec.Exp1(term - w.values[e.to])
}
