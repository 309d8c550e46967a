package graph

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Model is what the compiler hands to the runtime: named arrays of
// expressions, and the stochastic nodes that give them a joint density.
type Model struct {
	Graph     *Graph
	Variables []*Variable
	// Relations lists the ~ statements.
	Relations []Relation
	Nodes     []Node
	// Overrides lists the model's own choices of sampler.
	Overrides []Override
	// Plain says that the expressions are as written, and asks for the simplest samplers, as a second opinion.
	Plain bool

	byName map[string]*Variable
	refs   arena[Ref]
	plain  []int32 // the entries of extras that nodes share
	extras []extra
	latest *details // those of the last unbounded scalar unknown
}

// NewModel returns a model with an empty graph.
func NewModel() *Model {
	return &Model{Graph: New(), byName: map[string]*Variable{}}
}

// A Variable is a named array. Its cells may be stochastic, computed, data or Missing.
type Variable struct {
	Name string
	Tensor
	// Labels[k], if there is one, names the indices of dimension k.
	Labels [][]string
	// Pos is where the variable is first defined, if the model defines it.
	Pos diag.Pos
}

// A Relation is one ~ statement.
type Relation struct {
	Pos          diag.Pos
	Variable     *Variable
	Distribution *Distribution
}

// An Override asks for a sampler by name.
type Override struct {
	Pos       diag.Pos
	Variables []*Variable
	Sampler   string
}

// AddVariable makes v known by its name.
func (m *Model) AddVariable(v *Variable) {
	m.Variables = append(m.Variables, v)
	m.byName[v.Name] = v
}

// Names lists the variables in the order written.
func (m *Model) Names() []string {
	return lists.Map(m.Variables, func(v *Variable) string { return v.Name })
}

// Variable returns the variable with this name, or nil.
func (m *Model) Variable(name string) *Variable { return m.byName[name] }

// Index returns the subscripts, counted from 1, of the cell at offset.
func (v *Variable) Index(offset int) []int {
	index := make([]int, len(v.Dims))
	for k, size := range v.Dims {
		index[k], offset = offset%size+1, offset/size
	}
	return index
}

// CellName returns a name such as Y[26,2].
func (v *Variable) CellName(offset int) string { return v.rangeName(offset, offset) }

func (v *Variable) rangeName(first, last int) string {
	if len(v.Dims) == 0 {
		return v.Name
	}
	parts, to := make([]string, len(v.Dims)), v.Index(last)
	for k, from := range v.Index(first) {
		parts[k] = strconv.Itoa(from)
		if to[k] != from {
			parts[k] = fmt.Sprintf("%d:%d", from, to[k])
		}
	}
	return v.Name + "[" + strings.Join(parts, ",") + "]"
}
