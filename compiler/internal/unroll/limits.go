package unroll

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A rebound is a node whose limits depend on nodes that it bounds in turn.
type rebound struct {
	node     graph.NodeID
	relation *relation
	counters []int32
	limits   *limits
}

// evaluateLimits returns the bounds of a node with this many cells, less any side that has been put off.
func (s *Scope) evaluateLimits(l *limits, kind graph.BoundKind, cells int) graph.Bounds {
	var sides [2][]graph.Ref
	current := len(s.active) - 1
	t := s.active[current]
	// Limits that do not renormalise can be added once the node has its value.
	canWait := kind == graph.Censored && t.variable != nil
	for side, e := range l.sides {
		if e == nil || canWait && t.late[side] {
			continue
		}
		if canWait {
			s.active[current].bound = uint8(side + 1)
		}
		value := s.evaluate(e)
		s.active[current].bound = 0
		if len(value.Cells) != 1 && len(value.Cells) != cells {
			s.fail(diag.Errorf(e.pos(), "the limit %s is %s, but the node has %s", e, library.Describe(value.Dims), diag.Count(cells, "element")).
				WithCure("Give one limit, or one for each element."))
		}
		if slices.Contains(value.Cells, graph.Missing) {
			s.fail(s.explain(diag.Errorf(e.pos(), "the limit %s is not a number%s", e, s.where()), e))
		}
		sides[side] = slices.Clone(value.Cells)
	}
	return graph.Bounds{Kind: kind, Lower: sides[0], Upper: sides[1]}
}

// censoringOf returns what is known of an unobserved node, by C(,) or I(,) or from
// a suppressed value in the data, and the limits that were written, if any.
func (s *Scope) censoringOf(t *target, cells int) (graph.Bounds, *limits) {
	v := t.variable
	if s.config.PriorOnly && (v.observed || v.data != nil) && t.number < len(s.block.relations) {
		return graph.Bounds{}, nil
	}
	var bounds graph.Bounds
	if t.censoring != nil {
		bounds = s.evaluateLimits(t.censoring, graph.Censored, cells)
	}
	if v.data == nil || len(v.data.Censored) == 0 {
		return bounds, t.censoring
	}
	narrowed, suppressed := graph.Bounds{Kind: graph.Censored}, false
	for i, offset := range s.cellOffsets(t) {
		least, most, ok := v.data.Bounds(int(offset))
		lower, upper := bounds.Of(i)
		narrowed.Lower = append(narrowed.Lower, s.g.Max(lower, graph.Const(least)))
		narrowed.Upper = append(narrowed.Upper, s.g.Min(upper, graph.Const(most)))
		suppressed = suppressed || ok
	}
	if suppressed {
		return narrowed, t.censoring
	}
	return bounds, t.censoring
}

func (s *Scope) postpone(t *target, id graph.NodeID, source *limits, draft graph.Draft) {
	if draft.Relation != s.relations[t.number].plain || t.variable.data != nil && len(t.variable.data.Censored) > 0 {
		s.fail(diag.Errorf(t.target.At, "the limits of %s depend on %[1]s itself, which a node with two sets of limits cannot do", t.name()))
	}
	s.rebounds = append(s.rebounds, rebound{id, t.relation, s.counters, source})
}

func (s *Scope) finishRebounds() {
	for _, late := range s.rebounds {
		s.try(func() {
			model := s.config.Model
			s.counters, s.loop = late.counters, late.relation.loop
			if err := model.Rebound(late.node, s.evaluateLimits(late.limits, graph.Censored, len(model.Value(late.node)))); err != nil {
				s.fail(diag.Errorf(late.limits.at, "%s cannot have these limits: %v", model.Name(late.node), err))
			}
		})
	}
}

// truncatedRelation numbers a twin of the relation whose truncation is part of its
// distribution, which leaves the node's own bounds free for censoring.
func (s *Scope) truncatedRelation(t *target) int {
	model, at := s.config.Model, &s.relations[t.number]
	if at.truncated == 0 {
		twin := model.Relations[at.plain]
		twin.Distribution = s.truncated(t.relation)
		model.Relations = append(model.Relations, twin)
		at.truncated = len(model.Relations)
	}
	return at.truncated - 1
}

// withLimits returns the arguments for a distribution made by truncated.
func withLimits(args []graph.Tensor, bounds graph.Bounds) []graph.Tensor {
	lower, upper := bounds.Of(0)
	return append(slices.Clone(args), graph.ScalarTensor(lower), graph.ScalarTensor(upper))
}

// truncated returns the relation's distribution with the limits of T(,) as two more parameters.
func (s *Scope) truncated(r *relation) *graph.Distribution {
	d, n := r.distribution, len(r.args)
	if d.LogCDF == nil {
		s.fail(diag.Errorf(r.truncation.at, "%s has no distribution function, which T(,) needs here to renormalise it", d.Name))
	}
	// below and upper give the limits as below < x <= upper.
	below := func(g *graph.Graph, args []graph.Tensor) graph.Ref {
		if d.Discrete {
			return g.Shift(g.Neg(g.Floor(g.Neg(args[n].Cells[0]))), -1)
		}
		return args[n].Cells[0]
	}
	upper := func(args []graph.Tensor) graph.Ref { return args[n+1].Cells[0] }
	logMass := func(g *graph.Graph, args []graph.Tensor) graph.Ref {
		return g.LogMass(d, below(g, args), upper(args), args[:n])
	}
	twin := &graph.Distribution{
		Name: "truncated " + d.Name, Discrete: d.Discrete, Traits: graph.Traits{MayBeMixture: d.MayBeMixture},
		Params: append(slices.Clone(d.Params), graph.Param{Name: "lower limit"}, graph.Param{Name: "upper limit"}),
		Support: func(g *graph.Graph, args []graph.Tensor) (graph.Ref, graph.Ref) {
			least, most := g.SupportOf(d, args[:n])
			return g.Max(least, args[n].Cells[0]), g.Min(most, upper(args))
		},
		LogDensity: func(g *graph.Graph, x []graph.Ref, args []graph.Tensor) graph.Ref {
			return g.Sub(d.LogDensity(g, x, args[:n]), logMass(g, args))
		},
		LogCDF: func(g *graph.Graph, x graph.Ref, args []graph.Tensor, upperTail bool) graph.Ref {
			if upperTail {
				return g.Sub(g.LogMass(d, x, upper(args), args[:n]), logMass(g, args))
			}
			return g.Sub(g.LogMass(d, below(g, args), x, args[:n]), logMass(g, args))
		},
	}
	if d.LogMass != nil {
		twin.LogMass = func(g *graph.Graph, from, to graph.Ref, args []graph.Tensor) graph.Ref {
			return g.Sub(d.LogMass(g, g.Max(from, below(g, args)), g.Min(to, upper(args)), args[:n]), logMass(g, args))
		}
	}
	if d.Requires != nil {
		twin.Requires = func(g *graph.Graph, args []graph.Tensor) []graph.Requirement { return d.Requires(g, args[:n]) }
	}
	return twin
}

// simulate draws a node of the data block, whose arguments are all constants.
func (s *Scope) simulate(t *target, args []graph.Tensor, known []graph.Ref) {
	d := t.distribution
	s.checkRequirements(t, args)
	if d.Generator == nil || !allMissing(known) {
		s.fail(diag.Errorf(t.target.At, "%s cannot be simulated in the data block", t.name()).
			WithCure("That needs a built-in, proper distribution, and a node with no observed part. Move the relation to the model block."))
	}
	var bounds graph.Bounds
	for _, l := range []*limits{t.censoring, t.truncation} {
		if l != nil {
			bounds = s.evaluateLimits(l, graph.Truncated, len(known))
		}
	}
	var shapes [][]int
	var params []float64
	for _, arg := range args {
		shapes, params = append(shapes, arg.Dims), append(params, graph.Floats(arg.Cells)...)
	}
	draw, scratch := d.Generator(shapes, len(known))
	context, values := &graph.Context{Rand: s.config.Rand, Scratch: make([]float64, scratch)}, make([]float64, len(known))
	const plainTries, mostTries = 20, 100_000
	for try := 0; try == 0 || !isWithin(values, bounds); try++ {
		switch {
		case try == mostTries:
			s.fail(diag.Errorf(t.target.At, "%s cannot be simulated: %d draws all fell outside its limits", t.name(), mostTries))
		case try >= plainTries && d.Quantile != nil && d.LogTail != nil && len(values) == 1:
			values[0] = invert(d, params, bounds, context.Rand.Uniform())
		default:
			draw(context, values, params)
		}
	}
	for i, offset := range s.cellOffsets(t) {
		t.variable.Cells[offset] = graph.Const(values[i])
	}
}

func isWithin(values []float64, bounds graph.Bounds) bool {
	for i, x := range values {
		if lower, upper := bounds.Of(i); !(x >= lower.Float() && x <= upper.Float()) {
			return false
		}
	}
	return true
}

// invert turns the uniform number u into a draw within bounds by the inverse CDF. It works in the smaller tail.
func invert(d *graph.Distribution, params []float64, bounds graph.Bounds, u float64) float64 {
	lower, upper := bounds.Of(0)
	near, far := upper.Float(), lower.Float()
	if d.Discrete {
		far = math.Ceil(far) - 1
	}
	upperTail := d.LogTail(far, params, false) > -math.Ln2
	if upperTail {
		near, far = far, near
	}
	whole, beyond := d.LogTail(near, params, upperTail), d.LogTail(far, params, upperTail)
	return d.Quantile(whole+math.Log(u+(1-u)*math.Exp(beyond-whole)), params, upperTail)
}
