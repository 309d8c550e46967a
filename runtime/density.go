package runtime

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A jointDensity is the log posterior density of the coordinates that are not summed out, up to a constant. Starts,
// warm-up and the verdict all read it through chain.LogDensity. No sampler does.
type jointDensity struct {
	program *batch.Program
	// statements holds the coordinates of each ~ statement that is not drawn in a normal block.
	statements [][]graph.Ref
	// blocks holds the first node of each normal block of several coordinates.
	blocks []graph.NodeID
}

func (p *plan) compileJointDensity() *jointDensity {
	m, g := p.model, p.model.Graph
	d := &jointDensity{statements: make([][]graph.Ref, len(m.Relations))}
	var coords, blockCoords []graph.Ref
	for _, move := range p.schedule.Moves {
		if block := planner.Coords(move.Groups); move.Normal && len(block) > 1 {
			d.blocks = append(d.blocks, move.Groups[0].Nodes[0])
			blockCoords = append(blockCoords, block...)
		}
	}
	inBlock, summed := graph.Marks(blockCoords), graph.Marks(p.schedule.Summed)
	for _, id := range p.sampled {
		chart, relation := m.Chart(id), m.Nodes[id].Relation
		if slices.ContainsFunc(chart.Coords, summed.Get) {
			continue
		}
		coords = append(coords, chart.Coords...)
		if !slices.ContainsFunc(chart.Coords, inBlock.Get) {
			d.statements[relation] = append(d.statements[relation], chart.Coords...)
		}
	}
	g.Scratch(func() {
		target := symbolic.NewTarget(g, coords)
		total := target.Total(target.Simplify(p.schedule.Terms))
		d.program = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{{total}}, Joint: true})
	})
	return d
}

func (c *chain) LogDensity() float64 {
	c.density.Load(c.State)
	return c.density.Out(0)[0]
}

func (c *chain) Position() []float64 { return c.State }

// probedCoords is how many of a statement's coordinates stand for them all in one estimate of the mass.
const probedCoords = 6

// LogMass adds to the log density the entropy of each coordinate's full conditional. Its mean over a
// chain is the mean-field estimate of the log of the mass around it, by which Pathfinder (Zhang et al.,
// 2022) also ranks regions. The density alone would favour a narrow spike, such as the neck of a funnel.
//
// Coordinates that are correlated have more entropy together than one at a time, by an amount that grows with their
// number and differs between modes. So normal blocks are integrated out exactly.
func (c *chain) LogMass() float64 {
	here := c.LogDensity()
	if !sampler.IsFinite(here) {
		return math.Inf(-1)
	}
	mass := c.collapsedDensity()
	for _, coords := range c.statements {
		count, width := min(len(coords), probedCoords), 0.1
		for k := range count {
			u := coords[(k*len(coords)/count+c.Iteration)%len(coords)]
			x, entropy := &c.State[c.Model.Graph.Aux(u)], 0.0
			if within := c.Model.Graph.Range(u); within.Integer {
				entropy = c.discreteEntropy(x, within, here)
			} else {
				width = c.conditionalWidth(x, width, here)
				entropy = math.Log(width)
			}
			mass += entropy * float64(len(coords)) / float64(count)
		}
	}
	return mass
}

// collapsedDensity is the log density with the normal blocks integrated out.
func (c *chain) collapsedDensity() (logDensity float64) {
	defer copy(c.State, slices.Clone(c.State))
	for _, block := range c.blocks {
		logDensity += block.Collapse(&c.Chain)
	}
	return logDensity + c.LogDensity()
}

// densityAt returns the log density with one coordinate changed, and -Inf where it is not a number.
func (c *chain) densityAt(x *float64, value float64) float64 {
	before := *x
	*x = value
	density := c.LogDensity()
	*x = before
	if !sampler.IsFinite(density) {
		return math.Inf(-1)
	}
	return density
}

// conditionalWidth finds the step at which the second difference of the log density is about -1,
// which for a normal is its sd.
func (c *chain) conditionalWidth(x *float64, step, here float64) float64 {
	short, long := 0.0, math.Inf(1)
	for range 12 {
		bend := 2*here - c.densityAt(x, *x-step) - c.densityAt(x, *x+step)
		if bend > 0.25 && bend < 4 {
			return step / math.Sqrt(bend)
		}
		if bend > 1 {
			long = step
		} else {
			short = step
		}
		step /= math.Sqrt(min(max(bend, 1e-3), 1e4))
		if step <= short || step >= long {
			step = math.Sqrt(short * long)
		}
		if long < 1.5*short {
			break
		}
	}
	return step
}

// discreteEntropy is that of the full conditional among the nearest values.
func (c *chain) discreteEntropy(x *float64, within graph.Range, here float64) float64 {
	const reach = 3
	total, weighted := 1.0, 0.0
	for value := max(*x-reach, within.Lo); value <= min(*x+reach, within.Hi) && value+1 > value; value++ {
		if value == *x {
			continue
		}
		gain := min(c.densityAt(x, value)-here, 100)
		if gain > -100 {
			total += math.Exp(gain)
			weighted += gain * math.Exp(gain)
		}
	}
	return math.Log(total) - weighted/total
}
