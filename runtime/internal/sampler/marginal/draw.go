package marginal

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

func (c *circuit) starter(program *batch.Program, node graph.NodeID) sampler.Starter {
	fixed := graph.AllConst(c.weights)
	return func(chain *sampler.Chain) sampler.Update {
		return &jointDraw{
			circuit: c, machine: chain.NewMachine(program), workspace: c.workspace(make([]float64, c.scratch())),
			outcomes: make([]int32, len(c.places)), fixed: fixed, node: node, stuck: chain.StuckTally(node),
		}
	}
}

type jointDraw struct {
	sampler.Untuned
	circuit   *circuit
	machine   *batch.Machine
	workspace workspace
	outcomes  []int32
	// fixed says that the weights never change, and summed that the workspace holds their sum.
	fixed, summed bool
	node          graph.NodeID
	stuck         *sampler.Tally
}

func (d *jointDraw) Update(c *sampler.Chain) {
	if !d.fixed || !d.summed || c.Metered {
		d.machine.Load(c.State)
		d.summed = sampler.IsFinite(d.circuit.sum(&d.workspace, d.machine.Out(0)))
	}
	if !d.summed {
		c.Note(d.stuck, d.node)
		return
	}
	d.circuit.draw(&d.workspace, c.Rand, d.outcomes, c.State)
	c.Spent += int64(d.circuit.work()/2 + 4*edgeWork*len(d.outcomes))
}

// draw gives every state a value from their joint conditional, after sum. outcomes has room for one number a state.
func (c *circuit) draw(w *workspace, rng *random.Source, outcomes []int32, state []float64) {
	for at := range c.places {
		p := &c.places[at]
		if p.layer == none {
			state[p.slot] = p.value
			continue
		}
		l := &c.layers[p.layer]
		context, first := c.contextOf(p, outcomes)
		choices := c.edges[c.firstEdges[p.layer]:][first:c.choiceEnds[context]]
		outcomes[at] = c.outcomeOf[l.firstChoice+first+w.pick(rng, choices)]
		state[p.slot] = c.values[l.firstOutcome+outcomes[at]]
	}
}

// pick draws a choice in proportion to its probability. Rounding never makes it return one of probability 0.
func (w *workspace) pick(rng *random.Source, choices []edge) (chosen int32) {
	if len(choices) == 1 {
		return 0
	}
	var cumulative [planner.MostStateValues]float64
	total := 0.0
	for i, e := range choices {
		total += w.part(e)
		cumulative[i] = total
	}
	point := total * rng.Uniform()
	for _, below := range cumulative[:len(choices)-1] {
		if below <= point && below < total {
			chosen++
		}
	}
	return chosen
}

// contextOf returns the context in which the outcomes above leave a state, and the first of its choices within the layer.
func (c *circuit) contextOf(p *place, outcomes []int32) (context, first int32) {
	l := &c.layers[p.layer]
	if p.parent == none {
		return l.firstContext, 0
	}
	above := &c.layers[c.places[p.parent].layer]
	context = c.childContexts[above.firstChild+outcomes[p.parent]*above.children+p.child]
	if context > l.firstContext {
		first = c.choiceEnds[context-1]
	}
	return context, first
}

// logWeight adds up the weights along the path that the states have taken.
func (c *circuit) logWeight(weights, state []float64) (total float64) {
	outcomes := make([]int32, len(c.places))
	for at := range c.places {
		p := &c.places[at]
		if p.layer == none {
			if state[p.slot] != p.value {
				return math.Inf(-1)
			}
			continue
		}
		l := &c.layers[p.layer]
		context, first := c.contextOf(p, outcomes)
		choices := c.outcomeOf[l.firstChoice:][first:c.choiceEnds[context]]
		k := slices.IndexFunc(choices, func(outcome int32) bool { return c.values[l.firstOutcome+outcome] == state[p.slot] })
		if k < 0 {
			return math.Inf(-1)
		}
		outcomes[at] = choices[k]
		own := weightsOf(c, weights, l, first+int32(k))
		total += own[0] + own[1]
	}
	return total
}
