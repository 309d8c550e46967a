// Package reference reads a model plainly, for tests to hold the compiler and the samplers to.
//
// It walks the syntax tree, computes each formula as written and takes each density from its textbook definition. It
// shares no code with the compiler, the standard library or the runtime. It knows only as much of the language as
// package randommodel writes, needs statements to come after those that they read, and panics on anything else.
package reference

import (
	"math"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// An Array is a variable's values, in column-major order.
type Array struct {
	Dims   []int
	Values []float64
	// nodes holds the stochastic node of each cell, or nil.
	nodes []*Node
}

// IsDrawn reports whether ~ defines the cell.
func (a *Array) IsDrawn(offset int) bool { return a.nodes[offset] != nil }

// A Model is a syntax tree with its loops written out.
type Model struct {
	Arrays map[string]*Array
	Nodes  []*Node
	// steps compute the variables in order. A step with a node only works out its arguments.
	steps []step
	// holding makes each cut() repeat the last value that it gave.
	holding bool
	// Imprecise says that a density has been so far out in a tail that its plain formula has lost its digits.
	Imprecise bool
}

type step struct {
	node  *Node
	cell  *float64
	value formula
}

// Load reads the model block of tree.
func Load(tree *ast.Model) *Model {
	m := &Model{Arrays: map[string]*Array{}}
	s := scope{model: m, counters: map[string]float64{}}
	s.each(tree.Relations, s.measure)
	for _, array := range m.Arrays {
		cells := 1
		for _, size := range array.Dims {
			cells *= size
		}
		array.Values, array.nodes = make([]float64, cells), make([]*Node, cells)
	}
	s.each(tree.Relations, s.define)
	return m
}

// each visits every pass of every relation.
func (s scope) each(statements []ast.Stmt, visit func(ast.Stmt, ast.Target)) {
	for _, statement := range statements {
		switch statement := statement.(type) {
		case *ast.For:
			for _, value := range s.evaluate(statement.Over) {
				s.counters[statement.Counter] = value()
				s.each(statement.Body, visit)
			}
			delete(s.counters, statement.Counter)
		case *ast.Stochastic:
			visit(statement, statement.Target)
		case *ast.Deterministic:
			visit(statement, statement.Target)
		}
	}
}

// measure grows the target's array to hold it.
func (s scope) measure(_ ast.Stmt, target ast.Target) {
	if s.model.Arrays[target.Name] == nil {
		s.model.Arrays[target.Name] = &Array{Dims: make([]int, len(target.Indices))}
	}
	dims := s.model.Arrays[target.Name].Dims
	for k, index := range target.Indices {
		for _, value := range s.evaluate(index) {
			dims[k] = max(dims[k], int(value()))
		}
	}
}

func (s scope) define(statement ast.Stmt, target ast.Target) {
	m, array := s.model, s.model.Arrays[target.Name]
	offsets := lists.Map(s.offsets(array, target.Indices), func(offset formula) int { return int(offset()) })
	if computed, isComputed := statement.(*ast.Deterministic); isComputed {
		values := s.evaluate(computed.Value)
		if computed.Link != nil {
			values = elementwise(unaries[inverseLinks[computed.Link.Name]], values)
		}
		for i, offset := range offsets {
			m.steps = append(m.steps, step{cell: &array.Values[offset], value: values[i]})
		}
		return
	}
	node := s.newNode(statement.(*ast.Stochastic), offsets)
	for _, offset := range offsets {
		array.nodes[offset] = node
	}
	m.Nodes, m.steps = append(m.Nodes, node), append(m.steps, step{node: node})
}

// Walk computes the variables in order, and adds up what visit returns for the nodes. It stops at -Inf.
func (m *Model) Walk(visit func(*Node) float64) (total float64) {
	for _, step := range m.steps {
		if step.node == nil {
			*step.cell = step.value()
			continue
		}
		step.node.prepare()
		total += visit(step.node)
		if !(total > math.Inf(-1)) {
			return math.Inf(-1)
		}
	}
	return total
}

// HoldCuts makes each cut() keep the value that it had in the last walk, or lets it follow its argument again.
func (m *Model) HoldCuts(hold bool) { m.holding = hold }
