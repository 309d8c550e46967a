package runtime

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

type chain struct {
	sampler.Chain
	sweep sampler.Update
	// deferred draws what each plan sums out.
	deferred        [2]sampler.Update
	contest         *contest
	recordsDeferred bool

	density    *batch.Machine
	statements [][]graph.Ref
	// blocks are the normal blocks of the first plan.
	blocks []sampler.Block

	recorder    *batch.Machine
	predictions *random.Source
	simulated   []graph.NodeID
	undefined   *sampler.Tally
}

func (p *plan) NewChain(options engine.ChainOptions) (engine.Chain, error) {
	m := p.model
	state, err := p.firstState(options)
	if err != nil {
		return nil, err
	}
	if p.recorder == nil {
		p.Record(nil)
	}
	if p.density == nil {
		p.density = p.compileJointDensity()
	}
	c := &chain{
		Chain:       sampler.Chain{Model: m, State: state, Rand: options.Stream(engine.Moving), Warmup: options.Warmup, Blocks: map[graph.NodeID]sampler.Block{}},
		predictions: options.Stream(engine.Predicting), simulated: p.simulated, recordsDeferred: p.recordsDeferred,
		density: p.density.program.NewMachine(nil), statements: p.density.statements,
	}
	c.recorder = p.recorder.NewMachine(c.predictions)
	p.startMoves(c)
	p.checkFrozen(c, options)
	c.undefined = c.NewTally("undefined", func(count int, node graph.NodeID) *diag.Diagnostic {
		return diag.Warningf(m.RelationOf(node).Pos, "%s could not be simulated in %d draws, because a parameter of %s was invalid; those draws are NA", m.Name(node), count, m.Distribution(node).Name).
			WithCure("Keep the parameter valid with a link function or a less vague prior.")
	})
	return c, nil
}

func (c *chain) Step() {
	c.sweep.Update(&c.Chain)
	c.Iteration++
}

func (c *chain) Record(row []float64) {
	if c.recordsDeferred {
		c.drawDeferred()
	}
	c.recorder.Load(c.State)
	copy(row, c.recorder.Out(0))
	if k := slices.IndexFunc(c.recorder.Out(1), math.IsNaN); k >= 0 {
		c.Note(c.undefined, c.simulated[k])
	}
}

func (c *chain) Persist(codec *persist.Codec) {
	codec.Floats(c.State)
	codec.IntIn(&c.Iteration, 0, math.MaxInt)
	c.Rand.Persist(codec)
	c.predictions.Persist(codec)
	c.sweep.Persist(codec)
	for _, tally := range c.Tallies {
		codec.Int(&tally.Count)
		codec.IntIn(&tally.Node, 0, len(c.Model.Nodes))
	}
}

func (c *chain) Troubles() []engine.Trouble {
	var troubles []engine.Trouble
	for _, tally := range c.Tallies {
		if tally.Count > 0 {
			troubles = append(troubles, engine.Trouble{Key: tally.Key, Count: tally.Count, Describe: func(count int) diag.Diagnostic {
				return *tally.Describe(count, graph.NodeID(tally.Node))
			}})
		}
	}
	return troubles
}
