package breakpoint

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A coefficient is one unknown of a linear predictor.
type coefficient struct {
	group *planner.Group
	node  graph.NodeID
	// input stands for the value, of which coord is the chart's coordinate.
	coord, value, input graph.Ref
	plannedCoefficient
}

// A predictorRow is a node whose distribution depends on the coefficients only through one affine function of them.
type predictorRow struct {
	node graph.NodeID
	// through is that function, or its exponential if logged.
	through graph.Ref
	logged  bool
	form    *symbolic.Affine
}

// A linearView is a model rewritten so that break-point locations and coefficients are themselves inputs.
type linearView struct {
	*planner.Planner
	rewrite      *graph.Rewrite
	locations    []graph.Ref
	coefficients []coefficient
	expander     *symbolic.Expander
	rows         []predictorRow
}

// viewAsLinear finds the predictors of the coefficients in groups. It must run within Graph.Scratch.
func viewAsLinear(p *planner.Planner, locations graph.NodeID, groups []*planner.Group) *linearView {
	g, m := p.Graph, p.Model
	v := &linearView{Planner: p, rewrite: g.NewRewrite()}
	for _, cell := range m.Value(locations) {
		input := g.Input(g.Range(cell))
		v.rewrite.Replace(cell, input)
		v.locations = append(v.locations, input)
	}
	for _, group := range groups {
		for _, id := range group.Nodes {
			within, _ := m.Interval(id)
			planned := plannedCoefficient{within: within, slot: noSlot, standIn: noSlot}
			for k, value := range slices.DeleteFunc(slices.Clone(m.Value(id)), graph.Ref.IsConst) {
				v.addCoefficient(coefficient{group, id, m.Chart(id).Coords[k], value, g.Input(g.Range(value)), planned})
			}
		}
	}
	v.expander = symbolic.NewTarget(g, v.inputs()).NewExpander(math.MaxInt)
	changes := graph.Marks(p.Blanket(planner.Coords(groups)).Roots())
	for _, id := range p.Factors {
		if changes.Get(m.Nodes[id].LogDensity) && !slices.Contains(groups, p.GroupOf(id)) {
			v.findPredictor(id)
		}
	}
	return v
}

func (v *linearView) addCoefficient(c coefficient) {
	g := v.Graph
	v.coefficients = append(v.coefficients, c)
	shift, scale, inner := g.Unwrap(c.value)
	v.rewrite.Replace(inner, g.Linear(-shift/scale, graph.Term{Coef: 1 / scale, Ref: c.input}))
	if c.value == c.coord {
		return
	}
	// The algebra may have reached through the value to its coordinate, as in the log of an exponential.
	var logs []graph.Term
	if sampler.IsFinite(c.within.Lo) {
		logs = append(logs, graph.Term{Coef: 1, Ref: g.Log(g.Shift(c.input, -c.within.Lo))})
	}
	if sampler.IsFinite(c.within.Hi) {
		logs = append(logs, graph.Term{Coef: float64(1 - 2*len(logs)), Ref: g.Log(g.Sub(graph.Const(c.within.Hi), c.input))})
	}
	v.rewrite.Replace(c.coord, g.Linear(0, logs...))
}

func (v *linearView) inputs() []graph.Ref {
	return lists.Map(v.coefficients, func(c coefficient) graph.Ref { return c.input })
}

// findPredictor looks among the nodes that every path from the coefficients to the node's arguments passes through.
func (v *linearView) findPredictor(id graph.NodeID) {
	g := v.Graph
	var frontier, necks []graph.Ref
	for next := v.rewrite.All(v.Model.ArgCells(id)); ; {
		for _, r := range next {
			if at, known := slices.BinarySearch(frontier, r); !known && v.expander.Varies(r) {
				frontier = slices.Insert(frontier, at, r)
			}
		}
		if len(frontier) == 0 {
			break
		}
		newest := frontier[len(frontier)-1]
		frontier, next = frontier[:len(frontier)-1], g.Operands(newest)
		if len(frontier) == 0 {
			if form := v.expander.Affine(newest); form != nil {
				v.rows = append(v.rows, predictorRow{id, newest, false, form})
				return
			}
			necks = append(necks, newest)
		}
		if g.Op(newest) == graph.OpInput {
			break
		}
	}
	// A product of exponentials is a log link too.
	for _, neck := range necks {
		if op := g.Op(neck); op.IsProduct() || op == graph.OpLinear {
			if form := v.expander.Affine(g.Log(neck)); form != nil {
				v.rows = append(v.rows, predictorRow{id, neck, true, form})
				return
			}
		}
	}
}

// bentRows counts the predictors whose columns depend on the locations.
func (v *linearView) bentRows() int {
	bends := symbolic.NewTarget(v.Graph, v.locations).Varies
	return lists.Count(v.rows, func(row predictorRow) bool { return slices.ContainsFunc(row.form.Coefs, bends) })
}

// uses reports whether some predictor has a coefficient of the group.
func (v *linearView) uses(group *planner.Group) bool {
	return slices.ContainsFunc(v.rows, func(row predictorRow) bool {
		return slices.ContainsFunc(row.form.Inputs, func(k int32) bool { return v.coefficients[k].group == group })
	})
}

// design returns the predictors' columns, one for each coefficient, and their offsets.
func (v *linearView) design() (columns [][]graph.Ref, offsets []graph.Ref) {
	for range v.coefficients {
		columns = append(columns, make([]graph.Ref, len(v.rows)))
	}
	for i, row := range v.rows {
		offsets = append(offsets, row.form.Offset)
		for k, c := range row.form.Inputs {
			columns[c][i] = row.form.Coefs[k]
		}
	}
	return columns, offsets
}

// slopes makes an input for each predictor, and builds the derivative of the log likelihood by it.
func (v *linearView) slopes() (predictors, slopes []graph.Ref) {
	g := v.Graph
	densities := make([]graph.Ref, len(v.rows))
	for i, row := range v.rows {
		predictors = append(predictors, g.Input(graph.Real()))
		densities[i] = v.densityAt(row, predictors[i])
	}
	target := symbolic.NewTarget(g, predictors)
	return predictors, target.Gradient(g.Sum(densities...), predictors)
}

// densityAt builds the row's log density as a function of its predictor, or 0 if it cannot.
func (v *linearView) densityAt(row predictorRow, predictor graph.Ref) graph.Ref {
	g, m := v.Graph, v.Model
	if row.logged {
		predictor = g.Exp(predictor)
	}
	cut := g.NewRewrite()
	cut.Only = v.expander.Varies
	cut.Replace(row.through, predictor)
	density := cut.Of(v.rewrite.Of(m.Nodes[row.node].LogDensity))
	// The algebra may have dissolved the predictor, as in the log of a product.
	if v.expander.Varies(density) && m.Bounds(row.node).Kind != graph.Censored {
		args := m.Args(row.node)
		for k := range args {
			args[k].Cells = cut.All(v.rewrite.All(args[k].Cells))
		}
		density = m.Distribution(row.node).LogDensity(g, m.Value(row.node), args)
	}
	if v.expander.Varies(density) {
		return graph.Zero
	}
	return density
}
