// Package batch turns scalar expressions into programs over vectors. Alike
// operations at one depth run as one kernel call, and what a set of inputs
// cannot change is computed once, ahead of the rest.
package batch

import (
	"sync"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A Spec says what a program computes and which inputs change how often.
type Spec struct {
	// Varying[t-1] lists the inputs of tier t, which the caller sets. Every other
	// input is of tier 0 and is read from the state. Later tiers change more often.
	Varying [][]graph.Ref
	// Outputs holds up to eight lists of results, each of which can be asked for alone.
	Outputs [][]graph.Ref
	// Joint says that one overflow may spoil all outputs, which lets sparse sums run as dense ones.
	Joint bool
}

// A Program is compiled code. It never changes, so chains share it.
type Program struct {
	size      int32 // of the memory
	constants []placedConstant
	inputs    []span    // by tier
	slots     [][]int32 // by tier: where each input is in a state
	outputs   []span
	code      [][]section // by tier
	scratch   int
	cost      []int // by tier
}

type span struct{ at, n int32 }

// A section is a run of instructions that the same outputs need.
type section struct {
	need         Outputs
	instructions []instruction
}

// Outputs is a set of a Spec's lists of outputs.
type Outputs uint8

// All is every list of outputs.
const All Outputs = 0xFF

// Output returns the set that holds list k alone.
func Output(k int) Outputs { return 1 << k }

// Compile builds the program. It keeps no reference to the graph.
func Compile(g *graph.Graph, spec Spec) *Program {
	c := &compiler{g: g, joint: spec.Joint, program: &Program{
		code: make([][]section, len(spec.Varying)+1),
		cost: make([]int, len(spec.Varying)+1),
	}}
	spare := spareBuffers.Get().(*buffers)
	c.buffers = *spare
	c.lower(spec)
	c.placeInputs(spec)
	c.schedule()
	for k := range c.outputs {
		ids := c.args(&c.outputs[k])
		c.tier, c.need = 0, Output(k)
		for _, id := range ids {
			c.tier = max(c.tier, c.values[id].tier)
		}
		c.program.outputs = append(c.program.outputs, span{c.vector(ids), int32(len(ids))})
	}
	*spare = c.buffers
	spareBuffers.Put(spare)
	return c.program
}

// Cost returns a rough time for one run of a tier, in tenths of a nanosecond.
// It is a count and not a measurement, so choices based on it are repeatable.
func (p *Program) Cost(tier int) int { return p.cost[tier] }

type compiler struct {
	g       *graph.Graph
	joint   bool
	program *Program

	buffers
	// outputs holds a dummy value for each list of results, whose arguments are those results.
	outputs  []value
	matrices [][]float64

	// tier and need say which section receives the next instruction.
	tier uint8
	need Outputs
}

// buffers holds a compiler's working lists. A plan compiles many programs, and these would be most of its garbage.
type buffers struct {
	values    []value
	arguments []int32
	numbers   []float64

	fast, slow          []summand
	order, members, ids []int32
	groups              [][]int32
	places              []int64
	columns             [2][]int32
	terms               []term
	sumRows             [][]term
	sumOffsets          []float64
}

var spareBuffers = sync.Pool{New: func() any { return new(buffers) }}

type placedConstant struct {
	at    int32
	value float64
}

func (c *compiler) allocate(n int) int32 {
	c.program.size += int32(n)
	return c.program.size - int32(n)
}

func (c *compiler) placeInputs(spec Spec) {
	tiers := len(spec.Varying) + 1
	c.program.inputs, c.program.slots = make([]span, tiers), make([][]int32, tiers)
	for tier := range tiers {
		c.program.inputs[tier].at = c.program.size
		for id := range c.values {
			if v := &c.values[id]; v.op == graph.OpInput && int(v.tier) == tier {
				v.at, v.class = c.allocate(1), inputClass
				c.program.slots[tier] = lists.Append(c.program.slots[tier], int32(c.g.Aux(v.ref())))
			}
		}
		c.program.inputs[tier].n = int32(len(c.program.slots[tier]))
	}
}

func (c *compiler) emit(in instruction) { c.emitAt(c.tier, in) }

func (c *compiler) emitAt(tier uint8, in instruction) {
	// A long recurrence fills many sections, since growing one would copy it time and again.
	const longest = 1024
	sections := c.program.code[tier]
	switch last := len(sections) - 1; {
	case last < 0 || sections[last].need != c.need:
		sections = append(sections, section{need: c.need})
	case len(sections[last].instructions) == longest:
		sections = append(sections, section{c.need, make([]instruction, 0, longest)})
	}
	last := &sections[len(sections)-1]
	last.instructions = append(last.instructions, in)
	c.program.code[tier] = sections
	c.program.cost[tier] += in.cost()
}
