package sampler

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// planInterweaving moves the scale and mean of random effects a second time,
// with the standardised effects held fixed (Yu and Meng, 2011).
func planInterweaving(p *Planner) {
	const mostParents = 3
	var order []graph.Ref
	carried := map[graph.Ref][]*family{}
	for _, group := range p.Groups {
		for _, f := range p.families(group) {
			for k, parents := range [][]graph.Ref{f.scales, f.locations} {
				for _, u := range parents {
					_, owner := p.Owner(u)
					drawnTogether := group.hamiltonian && owner.hamiltonian || k == 1 && group.gaussian != nil && group.gaussian == owner.gaussian
					if len(parents) > mostParents || drawnTogether || owner.override != nil || slices.Contains(carried[u], f) {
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
		var effects []effect
		for _, f := range carried[u] {
			effects = append(effects, f.effects...)
		}
		p.addInterweaving(u, effects, carried[u][0].group.Relation.Variable.Name)
	}
}

func (p *Planner) addInterweaving(u graph.Ref, effects []effect, name string) {
	g := p.Graph
	coords, effectOf := []graph.Ref{u}, map[graph.Ref]effect{}
	for _, e := range effects {
		coords, effectOf[e.x] = append(coords, e.x), e
	}
	if _, isOwnEffect := effectOf[u]; isOwnEffect {
		return
	}
	// The Jacobian of the move is the product of the scales. Times that, a normal effect's density does not change.
	sum := p.Blanket(coords).Terms
	for _, e := range effects {
		if p.Model.Distribution(e.node).Name == "dnorm" {
			sum = append(sum, graph.Term{Coef: -1, Ref: p.Model.Nodes[e.node].LogDensity})
		} else {
			sum = append(sum, graph.Term{Coef: 1, Ref: logScale(g, e.precision, graph.One)})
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
			ratio := g.Exp(g.Scale(0.5, g.Flatten(g.Sub(g.Log(e.precision), g.Log(rewrite.Of(e.precision))))))
			return g.Add(rewrite.Of(e.mean), g.Mul(g.Sub(x, e.mean), ratio))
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
	p.Add(&Move{
		Groups:  []*Group{{Relation: owner.Relation, Nodes: []graph.NodeID{node}}},
		Sampler: "interweaving", Reason: "also moved with " + name + " standardised, if warm-up shows that this helps",
		Start: func(*Chain) Update {
			return &interweaving{machine: program.NewMachine(nil), slots: slots, slicer: NewSlicer(), period: 1}
		},
	})
}

type interweaving struct {
	machine *batch.Machine
	slots   []int32
	slicer  Slicer
	// The squared jumps of the parent in this move and in all others decide how often it runs.
	last, own, others float64
	period            int
}

func (w *interweaving) Update(c *Chain) {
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
		scatter(c.State, w.slots, m.Out(1))
	}
	if c.Adapting() && c.Iteration > c.Warmup/4 && w.period == 1 {
		w.own += *step * *step
		w.others += (before - w.last) * (before - w.last)
		// It never stops altogether: a funnel's neck may be found only later.
		if c.Iteration == c.Warmup/2 && c.Warmup >= 200 && w.own < 0.3*w.others {
			w.period = 16
		}
	}
	w.last = before + *step
}

func (w *interweaving) Persist(c *persist.Codec) {
	w.slicer.Persist(c)
	c.Float(&w.last)
	c.Float(&w.own)
	c.Float(&w.others)
	c.IntIn(&w.period, 1, 16)
}
