package batch

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A Machine is a program with the memory to run it, for one goroutine.
type Machine struct {
	program *Program
	memory  []float64
	context graph.Context
	work    int64
}

// NewMachine returns a machine for p. Only random routines use rng.
func (p *Program) NewMachine(rng *random.Source) *Machine {
	memory := make([]float64, p.size)
	for _, constant := range p.constants {
		memory[constant.at] = constant.value
	}
	return &Machine{program: p, memory: memory, context: graph.Context{Rand: rng, Scratch: make([]float64, p.scratch)}}
}

// Load reads the inputs of tier 0 from state, and computes all that needs no others.
func (m *Machine) Load(state []float64) {
	m.Fetch(0, state)
	m.Run(0, All)
}

// Fetch reads the inputs of a tier from state.
func (m *Machine) Fetch(tier int, state []float64) {
	vec.Gather(m.In(tier), state, m.program.slots[tier])
}

// Store writes the inputs of a tier to state.
func (m *Machine) Store(tier int, state []float64) {
	in := m.In(tier)
	for i, slot := range m.program.slots[tier] {
		state[slot] = in[i]
	}
}

// In returns the inputs of a tier, in the Spec's order, for the caller to set.
func (m *Machine) In(tier int) []float64 { return m.at(m.program.inputs[tier]) }

// Out returns list k of the outputs. The slice stays valid, and is only for reading.
func (m *Machine) Out(k int) []float64 { return m.at(m.program.outputs[k]) }

func (m *Machine) at(s span) []float64 { return m.memory[s.at:][:s.n:s.n] }

// callCost is the cost of running a tier that has no instructions.
const callCost = 100

// Work returns the cost of all runs so far, in the units of Program.Cost.
func (m *Machine) Work() int64 { return m.work }

// Run computes the part of the wanted outputs that belongs to a tier. Each
// earlier tier must have run, for the same outputs, since its inputs changed.
func (m *Machine) Run(tier int, want Outputs) {
	m.work += int64(callCost + m.program.cost[tier])
	for _, section := range m.program.code[tier] {
		if section.need&want != 0 {
			execute(section.instructions, m.memory, &m.context)
		}
	}
}

// Complete is Run for when the outputs in done have just been computed.
func (m *Machine) Complete(tier int, want, done Outputs) {
	for _, section := range m.program.code[tier] {
		if section.need&want != 0 && section.need&done == 0 {
			execute(section.instructions, m.memory, &m.context)
		}
	}
}

// Loaded returns a new machine that has run in full, with the inputs of every tier read from state.
func (p *Program) Loaded(state []float64) *Machine {
	m := p.NewMachine(nil)
	for tier := range p.code {
		m.Fetch(tier, state)
		m.Run(tier, All)
	}
	return m
}
