// Package interweave moves the scale and mean of random effects a second time, with the standardised effects
// z = (x - mean) / sd held fixed (Yu and Meng, 2011).
//
// Where data say little about each effect, the effects pin their parents as written, but not once standardised.
// The move is a slice update of the parent in the coordinates (parent, z), whose Jacobian is the product of the
// effects' standard deviations. It is a further move: the nodes keep their own samplers too.
package interweave

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan adds a move for each scale and mean that is not already drawn together with its effects.
func Plan(p *planner.Planner) {
	var order []graph.Ref
	carried := map[graph.Ref][]*planner.Family{}
	for _, group := range p.Groups {
		for _, f := range p.Families(group) {
			for k, parents := range [][]graph.Ref{f.Scales, f.Locations} {
				for _, u := range parents {
					owner := p.GroupAt(u)
					drawnTogether := group.InTrajectory && owner.InTrajectory || k == 1 && group.NormalBlock() != nil && group.NormalBlock() == owner.NormalBlock()
					if len(parents) > planner.MostInterwovenParents || drawnTogether || owner.Override != nil || owner.IsConstrained() || slices.Contains(carried[u], f) {
						continue
					}
					if carried[u] == nil {
						order = append(order, u)
					}
					carried[u] = append(carried[u], f)
				}
			}
		}
	}
	for _, u := range order {
		var effects []planner.Effect
		for _, f := range carried[u] {
			effects = append(effects, f.Effects...)
		}
		addInterweaving(p, u, effects, carried[u][0].Group.Relation.Variable.Name)
	}
}

func addInterweaving(p *planner.Planner, u graph.Ref, effects []planner.Effect, name string) {
	g := p.Graph
	coords, effectOf := []graph.Ref{u}, map[graph.Ref]planner.Effect{}
	for _, e := range effects {
		coords, effectOf[e.X] = append(coords, e.X), e
	}
	if _, isOwnEffect := effectOf[u]; isOwnEffect {
		return
	}
	// The Jacobian of the move is the product of the scales. Times that, a normal effect's density does not change.
	sum := p.Blanket(coords).Terms
	for _, e := range effects {
		if p.Model.Distribution(e.Node).Scaling.Normal {
			sum = append(sum, graph.Term{Coef: -1, Ref: p.Model.Nodes[e.Node].LogDensity})
		} else {
			sum = append(sum, graph.Term{Coef: 1, Ref: planner.LogScale(g, e.Precision, graph.One)})
		}
	}
	var program *batch.Program
	g.Scratch(func() {
		step := g.Input(graph.Real())
		rewrite := g.NewRewrite()
		rewrite.Replace(u, g.Add(u, step))
		rewrite.Lookup = func(x graph.Ref) graph.Ref {
			e, isEffect := effectOf[x]
			if !isEffect {
				return x
			}
			ratio := g.Exp(g.Scale(0.5, g.Flatten(g.Sub(g.Log(e.Precision), g.Log(rewrite.Of(e.Precision))))))
			return g.Add(rewrite.Of(e.Mean), g.Mul(g.Sub(x, e.Mean), ratio))
		}
		before := symbolic.NewTarget(g, coords)
		moved := graph.Term{Coef: 1, Ref: rewrite.Of(before.Total(before.Collect(sum)))}
		target := symbolic.NewTarget(g, []graph.Ref{step})
		program = batch.Compile(g, batch.Spec{
			Varying: [][]graph.Ref{{step}},
			Outputs: [][]graph.Ref{{target.Total(target.Simplify([]graph.Term{moved}))}, rewrite.All(coords)},
			Joint:   true,
		})
	})
	slots := p.Slots(coords)
	node, owner := p.Owner(u)
	p.Add(&planner.Move{
		Groups:  []*planner.Group{{Relation: owner.Relation, Nodes: []graph.NodeID{node}}},
		Sampler: "interweaving", Reason: "also moved with " + name + " standardised, if warm-up shows that this helps",
		Start: func(c *sampler.Chain) sampler.Update {
			return &interweaving{machine: c.NewMachine(program), slots: slots, slicer: slice.NewLane(), period: 1}
		},
	})
}

type interweaving struct {
	machine *batch.Machine
	slots   []int32
	slicer  slice.Lane
	// The squared jumps of the parent in this move and in all others decide how often it runs.
	last, own, others float64
	// These sum the parent's distances from an origin, for its variance.
	origin, count, sum, squares float64
	period                      int
}

func (w *interweaving) Update(c *sampler.Chain) {
	if w.period > 1 && c.Iteration%w.period != 0 {
		return
	}
	m, before := w.machine, c.State[w.slots[0]]
	m.Load(c.State)
	step := &m.In(1)[0]
	evaluate := func() float64 {
		m.Run(1, batch.Output(0))
		return m.Out(0)[0]
	}
	*step = 0
	w.slicer.Sample(c, step, evaluate(), evaluate)
	if *step != 0 {
		m.Complete(1, batch.Output(1), batch.Output(0))
		sampler.Scatter(c.State, w.slots, m.Out(1))
	}
	if c.Adapting() && c.Iteration > c.Warmup/4 && w.period == 1 {
		w.observe(before, *step)
		// It never stops altogether: a funnel's neck may be found only later.
		if c.Iteration == c.Warmup/2 && c.Warmup >= 200 && !w.helps() {
			w.period = 16
		}
	}
	w.last = before + *step
}

func (w *interweaving) observe(before, step float64) {
	if w.count == 0 {
		w.origin = before
	}
	w.own += step * step
	w.others += (before - w.last) * (before - w.last)
	w.count++
	w.sum += before - w.origin
	w.squares += (before - w.origin) * (before - w.origin)
}

// helps is false if this move adds little to the others, or if those alone give an autocorrelation below 0.6,
// which is 1 - jump^2 / (2 variance).
func (w *interweaving) helps() bool {
	return w.own >= 0.3*w.others && w.others < 0.8*(w.squares-w.sum*w.sum/w.count)
}

func (w *interweaving) Persist(c *persist.Codec) {
	w.slicer.Persist(c)
	c.Float(&w.last, &w.own, &w.others, &w.origin, &w.count, &w.sum, &w.squares)
	c.IntIn(&w.period, 1, 16)
}
