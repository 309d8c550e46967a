package hmc

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A centring replaces each effect x of mean m and standard deviation s by z, where
//
//	x = m + s^w (z - (1 - w) m).
//
// The weight w of a family runs from 0, as written, to 1, standardised
// (Papaspiliopoulos, Roberts and Sköld, 2003). The upper end of each gap is replaced too. z reuses x's input.
type centring struct {
	g        *graph.Graph
	coords   []graph.Ref
	families []*planner.Family
	weights  []graph.Ref
	places   graph.NodeMap[effectPlace]
	initial  float64
	gaps     []gap
	below    graph.NodeMap[graph.Ref]
}

type effectPlace struct {
	effect *planner.Effect
	family int
}

// The tiers of the programs that take weights and coordinates.
const (
	WeightTier = 1
	PointTier  = 2
)

func newCentring(p *planner.Planner, coords []graph.Ref, families []*planner.Family, gaps []gap, terms int) *centring {
	c := &centring{g: p.Graph, coords: coords, families: families, gaps: gaps}
	for _, s := range gaps {
		c.below.Set(s.upper, s.lower)
	}
	for k, f := range families {
		c.weights = append(c.weights, c.g.Input(graph.Between(0, 1)))
		for i := range f.Effects {
			c.places.Set(f.Effects[i].X, effectPlace{&f.Effects[i], k})
		}
	}
	// Effects with many observations each are likely to be well determined, and so start as written.
	if terms <= planner.TermsThatPin*len(coords) {
		c.initial = 0.5
	}
	return c
}

// rewrite returns the change from expressions in x to expressions in z.
func (c *centring) rewrite(e *graph.Excerpt) *graph.Rewrite {
	g, rewrite := e.Graph, e.Graph.NewRewrite()
	for _, s := range c.gaps {
		rewrite.Replace(e.Of(s.logWidth(c.g)), e.Of(s.upper))
	}
	rewrite.Lookup = func(z graph.Ref) graph.Ref {
		if lower := c.below.Get(e.Original(z)); lower != graph.Zero {
			return g.Add(rewrite.Of(e.Of(lower)), g.Exp(z))
		}
		place := c.places.Get(e.Original(z))
		if place.effect == nil {
			return z
		}
		weight, mean := e.Of(c.weights[place.family]), rewrite.Of(e.Of(place.effect.Mean))
		scale := g.Exp(planner.LogScale(g, rewrite.Of(e.Of(place.effect.Precision)), weight))
		return g.Add(g.Mul(mean, g.OneMinus(g.Mul(scale, g.OneMinus(weight)))), g.Mul(scale, z))
	}
	return rewrite
}

// logJacobians returns the terms, in x, that the change adds to the density.
func (c *centring) logJacobians() []graph.Term {
	terms := lists.Map(c.gaps, func(s gap) graph.Term { return graph.Term{Coef: 1, Ref: s.logWidth(c.g)} })
	for k, f := range c.families {
		for i, e := range f.Effects {
			if i > 0 && e.Precision == f.Effects[i-1].Precision {
				terms[len(terms)-1].Coef++
			} else {
				terms = append(terms, graph.Term{Coef: 1, Ref: planner.LogScale(c.g, e.Precision, c.weights[k])})
			}
		}
	}
	return terms
}

type centringPlan struct {
	// toState gives x from z; fromState gives z, m and log s from x. All list the effects family by family, and the first two then the gaps.
	toState, fromState *batch.Program
	positions          []int32 // of the effects among the coordinates
	sizes              []int
	initial            float64 // the first weight of every family
}

func (c *centring) compile() *centringPlan {
	if len(c.families)+len(c.gaps) == 0 {
		return nil
	}
	g, rewrite := c.g, c.rewrite(c.g.Whole())
	plan := &centringPlan{initial: c.initial}
	position := graph.Positions(c.coords)
	var xs, zs, means, logScales []graph.Ref
	for k, f := range c.families {
		plan.sizes = append(plan.sizes, len(f.Effects))
		for _, e := range f.Effects {
			plan.positions = append(plan.positions, position.Get(e.X)-1)
			shrink := g.Exp(g.Neg(planner.LogScale(g, e.Precision, c.weights[k])))
			xs = append(xs, rewrite.Of(e.X))
			zs = append(zs, g.Add(g.Mul(g.Sub(e.X, e.Mean), shrink), g.Mul(e.Mean, g.OneMinus(c.weights[k]))))
			means, logScales = append(means, e.Mean), append(logScales, planner.LogScale(g, e.Precision, graph.One))
		}
	}
	for _, s := range c.gaps {
		plan.positions = append(plan.positions, position.Get(s.upper)-1)
		xs = append(xs, rewrite.Of(s.upper))
		zs = append(zs, s.logWidth(g))
	}
	varying := [][]graph.Ref{c.weights, c.coords}
	plan.toState = batch.Compile(g, batch.Spec{Varying: varying, Outputs: [][]graph.Ref{xs}})
	plan.fromState = batch.Compile(g, batch.Spec{Varying: varying, Outputs: [][]graph.Ref{zs, means, logScales}})
	return plan
}

type centrer struct {
	*centringPlan
	weights  []float64
	to, from *batch.Machine
}

func (plan *centringPlan) start() *centrer {
	weights := slices.Repeat([]float64{plan.initial}, len(plan.sizes))
	return &centrer{plan, weights, plan.toState.NewMachine(nil), plan.fromState.NewMachine(nil)}
}

// SetWeights gives a machine new weights, and works out what depends on them alone.
func SetWeights(m *batch.Machine, weights []float64) {
	copy(m.In(WeightTier), weights)
	m.Run(WeightTier, batch.All)
}

// convert changes the effects within point by one of the two machines.
func (c *centrer) convert(m *batch.Machine, point []float64) {
	copy(m.In(PointTier), point)
	m.Run(PointTier, batch.Output(0))
	sampler.Scatter(point, c.positions, m.Out(0))
}

// retune picks the weights under which the draws are nearest to independent
// normals, in Kullback-Leibler divergence, and if they change rewrites the draws and the point.
func (c *centrer) retune(draws [][]float64, point []float64) bool {
	const grid = 9
	n := len(c.from.Out(1))
	sums, squares, origins := make([]float64, grid*n), make([]float64, grid*n), make([]float64, grid*n)
	logScaleSums, shrink, step := make([]float64, n), make([]float64, n), make([]float64, n)
	for d, draw := range draws {
		c.convert(c.to, draw)
		copy(c.from.In(PointTier), draw)
		c.from.Run(PointTier, batch.Output(1)|batch.Output(2))
		means, logScales := c.from.Out(1), c.from.Out(2)
		vec.Add(logScaleSums, logScaleSums, logScales)
		vec.Affine(step, logScales, -1.0/(grid-1), 0)
		vec.Exp(step, step)
		vec.Fill(shrink, 1)
		for k := range grid {
			for i, position := range c.positions[:n] {
				z := (draw[position]-means[i])*shrink[i] + (1-float64(k)/(grid-1))*means[i]
				if d == 0 {
					origins[k*n+i] = z
				}
				z -= origins[k*n+i]
				sums[k*n+i] += z
				squares[k*n+i] += z * z
			}
			vec.Mul(shrink, shrink, step)
		}
	}
	before, moved := slices.Clone(c.weights), slices.Clone(point)
	c.convert(c.to, moved)
	count, first := float64(len(draws)), 0
	for f, size := range c.sizes {
		least := math.Inf(1)
		for k := range grid {
			weight, divergence := float64(k)/(grid-1), 0.0
			for i := first; i < first+size; i++ {
				divergence += 0.5*math.Log(squares[k*n+i]-sums[k*n+i]*sums[k*n+i]/count) + weight*logScaleSums[i]/count
			}
			if sampler.IsFinite(divergence) && divergence < least {
				least, c.weights[f] = divergence, weight
			}
		}
		first += size
	}
	if slices.Equal(before, c.weights) {
		return false
	}
	copy(point, moved)
	SetWeights(c.to, c.weights)
	SetWeights(c.from, c.weights)
	for _, draw := range draws {
		c.convert(c.from, draw)
	}
	c.convert(c.from, point)
	return true
}
