package page

import (
	"slices"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// A graph with more variables than maxNodes leaves out the computed ones; one still above
// maxRandomNodes would be unreadable, and is not drawn.
const (
	maxNodes       = 32
	maxRandomNodes = 100
)

func viewGraph(model *ast.Model, variables map[string]bool, pictures *gallery) *picture {
	nodes := nodesOf(model, variables)
	caption := "Arrows lead from a variable to those that depend on it. Ellipses are random, and shaded if observed"
	if len(nodes) > maxNodes {
		nodes = withoutComputed(nodes)
		caption += ". Computed variables and fixed data are left out."
	} else {
		caption += "; boxes are computed. Fixed data are left out."
	}
	if len(nodes) == 0 || len(nodes) > maxRandomNodes {
		return nil
	}
	return pictures.add("Graph of the model", caption, figure.Graph(nodes))
}

// nodesOf has a node for each variable that is random or depends on one that is.
func nodesOf(model *ast.Model, variables map[string]bool) []figure.Node {
	var nodes []figure.Node
	index, uses := map[string]int{}, map[int][]string{}
	for _, r := range ast.Relations(model.Relations) {
		observed, exists := variables[r.Name]
		if !exists && variables != nil {
			continue
		}
		i, seen := index[r.Name]
		if !seen {
			i, index[r.Name] = len(nodes), len(nodes)
			nodes = append(nodes, figure.Node{Label: ast.String(r.Expr()), Role: figure.Computed})
		} else if nodes[i].Label != ast.String(r.Expr()) {
			nodes[i].Label = r.Name + "[ ]"
		}
		if _, random := r.Stmt.(*ast.Stochastic); random && observed {
			nodes[i].Role = figure.Observed
		} else if random {
			nodes[i].Role = figure.Unknown
		}
		counters := lists.Map(r.Loops, func(loop ast.Loop) string { return loop.Counter })
		uses[i] = append(uses[i], lists.Filter(ast.Uses(r.Stmt), func(name string) bool { return !slices.Contains(counters, name) })...)
	}
	for i := range nodes {
		for _, name := range uses[i] {
			if parent, defined := index[name]; defined {
				nodes[i].Parents = append(nodes[i].Parents, parent)
			}
		}
	}
	return keeping(nodes, func(i int) bool {
		return nodes[i].Role != figure.Computed || nearest(nodes, i, func(j int) bool { return nodes[j].Role != figure.Computed }) != nil
	})
}

func withoutComputed(nodes []figure.Node) []figure.Node {
	return keeping(nodes, func(i int) bool { return nodes[i].Role != figure.Computed })
}

// keeping returns some of the nodes, with arrows that pass through those left out.
func keeping(nodes []figure.Node, keep func(int) bool) []figure.Node {
	renumbered := map[int]int{}
	for i := range nodes {
		if keep(i) {
			renumbered[i] = len(renumbered)
		}
	}
	kept := make([]figure.Node, len(renumbered))
	for old, i := range renumbered {
		kept[i] = figure.Node{Label: nodes[old].Label, Role: nodes[old].Role}
		for _, parent := range nearest(nodes, old, func(j int) bool { _, stays := renumbered[j]; return stays }) {
			kept[i].Parents = append(kept[i].Parents, renumbered[parent])
		}
	}
	return kept
}

// nearest follows each path up from a node, and returns the first ancestor on it for which counts is true.
func nearest(nodes []figure.Node, from int, counts func(int) bool) []int {
	var found []int
	seen := map[int]bool{from: true}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, parent := range nodes[queue[0]].Parents {
			switch {
			case seen[parent]:
			case counts(parent):
				found = append(found, parent)
			default:
				queue = append(queue, parent)
			}
			seen[parent] = true
		}
	}
	return found
}
