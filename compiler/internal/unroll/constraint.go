package unroll

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// BUGS lets priors bound each other in a circle, as in a ~ dunif(0, b) with b ~ dunif(a, 1).
// Each then states a full conditional, and the joint density that has those conditionals is the
// product of the plain densities, where all the limits hold. So the limits of such a node, whether
// written by T(,) or as the arguments of dunif, are constraints and do not renormalise it.

// A nodeKey names a pass of a stochastic relation in any scope of one block.
type nodeKey struct {
	symbol *symbol
	number int32
}

// uniformLimits returns the arguments of a plain dunif as limits, or nil.
func (r *relation) uniformLimits() *limits {
	if r.distribution == nil || r.distribution.Name != "dunif" || r.own != nil || r.truncation != nil || r.censoring != nil {
		return nil
	}
	return &limits{at: r.call().At, sides: [2]*expr(r.args)}
}

// constrain returns the target with its limits as constraints, if it is one of a circle.
func (s *Scope) constrain(t *target, number int32) *target {
	if !s.constrained[nodeKey{t.symbol, number}] {
		return t
	}
	at := &s.relations[t.number]
	if at.constraint == nil {
		twin := *t.relation
		if uniform := t.uniformLimits(); uniform != nil {
			twin.distribution, twin.args, twin.censoring = s.language.library.Distribution("dflat"), nil, uniform
		} else if t.censoring == nil {
			twin.truncation, twin.censoring = nil, t.truncation
		}
		// The twin gets its own entry in s.relations, after those of the block's relations.
		model := s.config.Model
		twin.number, at.constraint = len(s.relations), &twin
		s.relations = append(s.relations, progress{passes: at.passes, plain: len(model.Relations)})
		model.Relations = append(model.Relations, graph.Relation{Pos: t.target.At, Variable: &t.variable.Variable, Distribution: twin.distribution})
	}
	constrained := *t
	constrained.relation = s.relations[t.number].constraint
	return &constrained
}

// mayBeConstrained reports whether a task builds a node whose limits would renormalise it.
func (s *Scope) mayBeConstrained(t task) bool {
	if t.variable == nil || t.number == shapeTask || s.config.Kind != ModelBlock {
		return false
	}
	r, _ := s.relationOf(t.variable, t.number)
	return r.truncation != nil || r.uniformLimits() != nil
}

// findConstrained finds the nodes that bound each other. It evaluates every limit in a scope
// of its own, where unknowns are bare inputs and so need nothing.
func (s *Scope) findConstrained() {
	problems, config := s.language.problems, *s.config
	s.language.problems, config.Model = new(Problems), graph.NewModel()
	probe := s.language.newScope(s.block, config.Model.Graph, &config, new(workspace))
	probe.standIns = map[graph.Ref]nodeKey{}
	var keys []nodeKey
	ids, bounds := map[nodeKey]simple.Node{}, simple.NewDirectedGraph()
	id := func(key nodeKey) simple.Node {
		if _, known := ids[key]; !known {
			ids[key], keys = simple.Node(len(keys)), append(keys, key)
		}
		return ids[key]
	}
	for _, r := range s.block.relations {
		probe.eachLimit(r, func(node nodeKey, limit []graph.Ref) {
			for _, ancestor := range probe.g.Ancestors(limit) {
				if other, isNode := probe.standIns[ancestor]; isNode && other != node {
					bounds.SetEdge(simple.Edge{F: id(node), T: id(other)})
				}
			}
		})
	}
	s.language.problems, s.constrained = problems, map[nodeKey]bool{}
	for _, circle := range topo.TarjanSCC(bounds) {
		for _, node := range circle {
			s.constrained[keys[node.ID()]] = len(circle) > 1
		}
	}
	if first := slices.IndexFunc(keys, func(key nodeKey) bool { return s.constrained[key] }); first >= 0 {
		name, at := probe.describeTask(task{variable: probe.variables[keys[first].symbol.number], number: keys[first].number})
		s.record(diag.Notef(at, "%s and other nodes bound each other in a circle, so their limits act as constraints and do not renormalise their priors", name))
	}
}

// eachLimit visits the value of each limit on each pass of a relation.
func (s *Scope) eachLimit(r *relation, visit func(node nodeKey, limit []graph.Ref)) {
	for _, l := range []*limits{r.truncation, r.censoring, r.uniformLimits()} {
		if l == nil || !s.try(func() { s.shaped(r.symbol) }) {
			continue
		}
		at := s.relations[r.number]
		for pass := range at.passes.count {
			for _, side := range lists.Filter(l.sides[:], func(e *expr) bool { return e != nil }) {
				if value, ok := s.Value(Expr{side}, at.passes.counters(pass)); ok {
					visit(nodeKey{r.symbol, at.first + int32(pass)}, value.Cells)
				}
			}
		}
	}
}
