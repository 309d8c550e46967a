package sampler

import (
	"fmt"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Tally counts one kind of mishap after warm-up.
type Tally struct {
	Key   string
	Count int
	// Node is the first node that it befell.
	Node     int
	Describe func(count int, node graph.NodeID) *diag.Diagnostic
}

// NewTally registers a tally. Every chain must register the same ones, while its updates start.
func (c *Chain) NewTally(key string, describe func(count int, node graph.NodeID) *diag.Diagnostic) *Tally {
	tally := &Tally{Key: key, Describe: describe}
	c.Tallies = append(c.Tallies, tally)
	return tally
}

// Note counts a mishap at node, unless the chain is warming up.
func (c *Chain) Note(tally *Tally, node graph.NodeID) {
	if c.Adapting() {
		return
	}
	if tally.Count == 0 {
		tally.Node = int(node)
	}
	tally.Count++
}

// StuckTally counts the updates of node's statement that could not be made.
func (c *Chain) StuckTally(node graph.NodeID) *Tally {
	m := c.Model
	return c.NewTally("stuck "+m.RelationOf(node).Pos.String(), func(count int, node graph.NodeID) *diag.Diagnostic {
		return diag.Warningf(m.RelationOf(node).Pos, "%s could not be updated %d times: its conditional distribution was improper or overflowed", m.Name(node), count).
			Distrust("Give it a proper or less vague prior, or rescale the data.")
	})
}

// DivergenceTally counts the failed trajectories of a block that node belongs to.
func (c *Chain) DivergenceTally(node graph.NodeID) *Tally {
	m := c.Model
	return c.NewTally("divergent "+m.RelationOf(node).Pos.String(), func(count int, _ graph.NodeID) *diag.Diagnostic {
		return diag.Warningf(m.RelationOf(node).Pos, "%d of the joint moves of %s and its neighbours diverged or were cut short, so part of the posterior may be visited too seldom", count, m.Name(node)).
			WithCure("Compare with a longer run, or with one that has `sample %s by slice` in the model. Less vague priors on scales often cure this.", m.RelationOf(node).Variable.Name)
	})
}

// A Watch counts, by source line, the proposals refused for making a parameter invalid.
type Watch struct {
	nodes   []graph.NodeID
	tallies []*Tally
}

// NewWatch returns a watch on the parameters of nodes.
func (c *Chain) NewWatch(nodes []graph.NodeID) Watch {
	m, watch := c.Model, Watch{nodes: nodes, tallies: make([]*Tally, len(nodes))}
	if c.refusals == nil {
		c.refusals = map[int32]*Tally{}
	}
	for i, id := range nodes {
		relation := m.Nodes[id].Relation
		if c.refusals[relation] == nil {
			c.refusals[relation] = c.NewTally("refused "+m.RelationOf(id).Pos.String(), func(count int, node graph.NodeID) *diag.Diagnostic {
				return describeRefusals(m, count, node)
			})
		}
		watch.tallies[i] = c.refusals[relation]
	}
	return watch
}

// Blame counts a refusal against the first node whose guard, of those that the watch was made for, failed.
func (w Watch) Blame(c *Chain, guards []float64) {
	for i, guard := range guards {
		if guard != 0 {
			c.Note(w.tallies[i], w.nodes[i])
			return
		}
	}
}

func describeRefusals(m *graph.Model, count int, node graph.NodeID) *diag.Diagnostic {
	dist, condition := m.Distribution(node), ""
	for _, requirement := range dist.Requires(m.Graph, m.Args(node)) {
		if !requirement.Holds.IsConst() && condition == "" {
			param := dist.Params[min(requirement.Param, len(dist.Params)-1)]
			condition = " (its " + param.Name + " must " + requirement.Must + ")"
		}
	}
	refused := "1 proposal was refused because it"
	if count > 1 {
		refused = fmt.Sprintf("%d proposals were refused because they", count)
	}
	return diag.Warningf(m.RelationOf(node).Pos, "%s gave %s an invalid parameter for %s%s", refused, m.Name(node), dist.Name, condition).
		WithCure("The posterior is cut off where the parameter stops being valid. If that is not meant, use a link function or a prior that keeps it valid; in a zeros or ones trick, raise the constant.")
}
