package start

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A faultList keeps the first fault of each statement and counts the others.
type faultList struct {
	relations []int32
	first     diag.List
	others    []int
}

func (l *faultList) add(relation int32, describe func() *diag.Diagnostic) {
	if i := slices.Index(l.relations, relation); i >= 0 {
		l.others[i]++
		return
	}
	l.relations, l.first, l.others = append(l.relations, relation), append(l.first, describe()), append(l.others, 0)
}

func (l *faultList) list() diag.List {
	for i, count := range l.others {
		if count > 0 {
			l.first[i].Message += fmt.Sprintf(" (and %d more like it)", count)
		}
	}
	return l.first
}

// explain says which nodes are impossible at the present state, and why.
func (f *finder) explain() error {
	var faults faultList
	// Faults that no values could mend are reported alone.
	factors := lists.Filter(f.factors, f.hasFixedFault)
	if len(factors) == 0 {
		factors = f.factors
	}
	for _, id := range factors {
		node := f.m.Nodes[id]
		if !finite(f.at.Value(node.LogDensity) + f.at.Value(node.Valid)) {
			faults.add(node.Relation, func() *diag.Diagnostic { return f.describe(id) })
		}
	}
	if len(faults.first) == 0 {
		return diag.List{diag.Errorf(diag.Pos{}, "the search for starting values ran out of time").WithCure("Give starting values with --inits.")}
	}
	return faults.list()
}

func (f *finder) describe(id graph.NodeID) *diag.Diagnostic {
	node := f.m.Nodes[id]
	term, problem := node.Valid, f.invalidParameter(id)
	if finite(f.at.Value(term)) {
		term, problem = node.LogDensity, f.impossibleValue(id)
	}
	d := diag.Errorf(f.m.RelationOf(id).Pos, "no valid starting values: %s", problem)
	if term.IsConst() {
		d.Message = problem
		return d.WithCure("No values of the unknowns can change that. Correct the data, or use a distribution that allows them.")
	}
	var given []string
	for _, parent := range f.nodesBehind(term) {
		origin := "the last value tried"
		if f.givenCells(parent) != nil {
			origin, given = "given as a starting value", append(given, f.m.Name(parent))
		}
		if parent != id {
			d.WithRelated(f.m.RelationOf(parent).Pos, "it depends on %s = %s, %s", f.m.Name(parent), f.show(f.m.Value(parent)), origin)
		}
	}
	if len(given) > 0 {
		return d.WithCure("Change the starting value of %s, or leave it out so that one is found.", strings.Join(given, ", "))
	}
	return d.WithCure("Check that the priors and bounds allow these data. If they do, give starting values that fit them with --inits.")
}

// nodesBehind returns a few of the sampled nodes that the fault in term comes from, those with given values first.
func (f *finder) nodesBehind(term graph.Ref) []graph.NodeID {
	const most = 4
	inputs := f.suspects(term, true)
	if len(inputs) == 0 {
		inputs = f.suspects(term, false)
	}
	slices.Sort(inputs)
	var nodes []graph.NodeID
	for _, given := range [...]bool{true, false} {
		for _, u := range inputs {
			id := f.owner[f.g.Aux(u)]
			if id != noOwner && f.given[f.g.Aux(u)] == given && len(nodes) < most && !slices.Contains(nodes, id) {
				nodes = append(nodes, id)
			}
		}
	}
	return nodes
}

func (f *finder) invalidParameter(id graph.NodeID) string {
	dist, args := f.m.Distribution(id), f.m.Args(id)
	problem := fmt.Sprintf("%s has invalid parameters in %s", f.m.Name(id), f.call(id))
	if dist.Requires == nil {
		return problem
	}
	f.g.Scratch(func() {
		at := f.g.At(f.state)
		for _, required := range dist.Requires(f.g, args) {
			if holds := at.Value(required.Holds); holds == 0 || math.IsNaN(holds) {
				problem = fmt.Sprintf("the %s of %s must %s, but is %s", paramName(dist, required.Param), f.m.Name(id), required.Must, f.named(args[required.Param].Cells))
				return
			}
		}
	})
	return problem
}

func (f *finder) impossibleValue(id graph.NodeID) string {
	subject := fmt.Sprintf("%s = %s", f.m.Name(id), f.show(f.m.Value(id)))
	if chart := f.m.Chart(id); chart != nil && len(chart.Coords) > 0 && f.owner[f.g.Aux(chart.Coords[0])] == noOwner {
		subject = "the censored " + f.m.Name(id)
	}
	verdict := "is impossible"
	if math.IsInf(f.at.Value(f.m.Nodes[id].LogDensity), 1) {
		verdict = "has an infinite density"
	}
	return fmt.Sprintf("%s %s under %s", subject, verdict, f.call(id))
}

func (f *finder) refuseGiven(id graph.NodeID, given []float64) *diag.Diagnostic {
	return diag.Errorf(f.m.RelationOf(id).Pos, "the starting value %s = %s is impossible under %s", f.m.Name(id), showNumbers(given), f.call(id)).
		WithCure("Change it, or leave it out so that one is found.")
}

// call writes the node's distribution with the present values of its arguments and bounds.
func (f *finder) call(id graph.NodeID) string {
	dist := f.m.Distribution(id)
	var parts []string
	for k, arg := range f.m.Args(id) {
		parts = append(parts, paramName(dist, k)+": "+f.named(arg.Cells))
	}
	text := dist.Name + "(" + strings.Join(parts, ", ") + ")"
	bounds := f.m.Bounds(id)
	if len(bounds.Lower) > 0 {
		text += ", at least " + f.named(bounds.Lower)
	}
	if len(bounds.Upper) > 0 {
		text += ", at most " + f.named(bounds.Upper)
	}
	return text
}

func paramName(dist *graph.Distribution, k int) string {
	return dist.Params[min(k, len(dist.Params)-1)].Name
}

// named shows the value of cells, after the model's name for it if it is a scalar that has one.
func (f *finder) named(cells []graph.Ref) string {
	if len(cells) == 1 && !cells[0].IsConst() {
		for _, variable := range f.m.Variables {
			if offset := slices.Index(variable.Cells, cells[0]); offset >= 0 {
				return variable.CellName(offset) + " = " + f.show(cells)
			}
		}
	}
	return f.show(cells)
}

func (f *finder) show(cells []graph.Ref) string { return showNumbers(f.at.Values(cells)) }

func showNumbers(values []float64) string {
	return diag.Tuple(values, func(x float64) string {
		switch {
		case math.IsNaN(x):
			return "NA"
		case x == math.Floor(x) && math.Abs(x) < 1e15:
			return strconv.FormatInt(int64(x), 10)
		}
		return strconv.FormatFloat(x, 'g', 6, 64)
	})
}
