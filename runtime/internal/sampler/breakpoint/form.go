package breakpoint

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

const noSlot = -1

// A breakPlan is the part of the joint move that all chains share. The structure is the vector that the cheap
// Metropolis steps change: the locations, their switches, other discrete nodes that choose columns of the design
// matrix, and the scales of the priors. A slot is the position of one location.
type breakPlan struct {
	space Space
	// switchOf gives the place in the structure of each slot's switch, or noSlot.
	switchOf []int
	// extras holds the ranges of the discrete choices and the scales, which come last in the structure.
	extras []graph.Range
	// coefficients begins with the steady ones, whose columns of the design matrix do not depend on the structure.
	coefficients []plannedCoefficient
	steady, rows int
	// priorRows and priorColumns say where the approximation's entries of the prior precision belong.
	priorRows, priorColumns []int32

	// current reads the structure and the coefficients from a state.
	current, slopes, approximation, exact *batch.Program

	chart *graph.Chart
	// These say where the coordinates are in a chain's state.
	locationSlots, otherSlots, coefficientSlots []int32
	// groups lists the groups of the switches, choices and scales. The group of the locations is not among them.
	groups []*planner.Group
	sweep  sampler.Starter
}

type plannedCoefficient struct {
	within graph.Interval
	// slot is the location whose switch sets this coefficient's column to 0, or noSlot.
	slot int
	// standIn numbers the learned normal that stands in for a prior of another form, or is noSlot.
	standIn int
}

// The outputs of a plan's approximation.
const (
	offsetOutput = iota
	steadyOutput
	columnOutput
	precisionOutput
	linearOutput
	constantOutput
)

// A breakForm is a plan being worked out.
type breakForm struct {
	*linearView
	plan          *breakPlan
	locationGroup *planner.Group

	columns            [][]graph.Ref
	offsets            []graph.Ref
	predictors, slopes []graph.Ref
	switches, extras   []graph.Ref
	// typical has an input for a typical value of each coefficient. Where one coefficient's prior depends on another,
	// the approximation holds that other at its typical value.
	typical []graph.Ref
	// normalPriors maps each log prior that can be made quadratic in the coefficients to its quadratic version.
	normalPriors map[graph.Ref]graph.Ref
}

func newBreakForm(v *linearView, locations *planner.Group, others []*planner.Group) *breakForm {
	node := locations.Nodes[0]
	limits, slots := graph.Floats(v.Model.ArgCells(node)), len(v.locations)
	f := &breakForm{linearView: v, locationGroup: locations, plan: &breakPlan{
		space:    Space{First: limits[0], Last: limits[1], Gap: limits[2], Slots: slots},
		switchOf: slices.Repeat([]int{noSlot}, slots), rows: len(v.rows),
		chart: v.Model.Chart(node), locationSlots: v.Slots(locations.Coords),
	}}
	f.columns, f.offsets = v.design()
	f.predictors, f.slopes = v.slopes()
	for _, group := range others {
		if group.Discrete() {
			f.takeDiscrete(group)
		}
	}
	f.putSteadyFirst()
	f.findNormalPriors()
	for _, group := range others {
		if !group.Discrete() {
			f.takeScale(group)
		}
	}
	return f
}

func (f *breakForm) structure() []graph.Ref { return slices.Concat(f.locations, f.switches, f.extras) }

func (f *breakForm) dependsOn(inputs []graph.Ref, roots ...[]graph.Ref) bool {
	return slices.ContainsFunc(slices.Concat(roots...), symbolic.NewTarget(f.Graph, inputs).Varies)
}

// takeDiscrete adds a discrete group to the structure if it enters the likelihood only through the design matrix.
func (f *breakForm) takeDiscrete(group *planner.Group) {
	isWide := func(u graph.Ref) bool {
		r := f.Graph.Range(u)
		return !(r.Hi-r.Lo < planner.MostChoiceValues) || r.Hi == r.Lo
	}
	if len(f.switches)+len(f.extras)+len(group.Coords) > len(f.locations)+planner.MostChoices || slices.ContainsFunc(group.Coords, isWide) ||
		!f.dependsOn(group.Coords, f.columns...) || f.dependsOn(group.Coords, f.offsets, f.slopes) {
		return
	}
	f.plan.groups = append(f.plan.groups, group)
	for _, u := range group.Coords {
		if !f.takeSwitch(u) {
			f.extras = append(f.extras, u)
		}
	}
}

// takeSwitch makes u the switch of a location, and reports true, if u = 0 takes just that one out of the predictors.
func (f *breakForm) takeSwitch(u graph.Ref) bool {
	g := f.Graph
	if r := g.Range(u); r.Lo != 0 || r.Hi != 1 {
		return false
	}
	setTo := func(value graph.Ref) [][]graph.Ref {
		rewrite := g.NewRewrite()
		rewrite.Only = symbolic.NewTarget(g, []graph.Ref{u}).Varies
		rewrite.Replace(u, value)
		return lists.Map(f.columns, rewrite.All)
	}
	off := setTo(graph.Zero)
	before, after := g.Ancestors(f.columns...), g.Ancestors(off...)
	lost := slices.DeleteFunc(slices.Clone(f.locations), func(r graph.Ref) bool { return !slices.Contains(before, r) || slices.Contains(after, r) })
	if len(lost) != 1 || f.plan.switchOf[slices.Index(f.locations, lost[0])] != noSlot {
		return false
	}
	slot := slices.Index(f.locations, lost[0])
	f.plan.switchOf[slot], f.switches = len(f.locations)+len(f.switches), append(f.switches, u)
	// A column that is switched off is skipped, so it need not be multiplied by its switch.
	isSet := func(r graph.Ref) bool { return r != graph.Zero }
	for c, column := range setTo(graph.One) {
		if slices.ContainsFunc(column, isSet) && !slices.ContainsFunc(off[c], isSet) {
			f.columns[c], f.coefficients[c].slot = column, slot
		}
	}
	return true
}

// takeScale adds a small continuous group to the structure if the approximation covers its whole Markov blanket. A
// scale that stayed fixed would pin down the coefficients that are switched off, which only their prior informs.
func (f *breakForm) takeScale(group *planner.Group) {
	scales := lists.Count(f.extras, func(u graph.Ref) bool { return !f.Graph.Range(u).Integer })
	isLost := func(r graph.Ref) bool {
		_, isNormal := f.normalPriors[r]
		return !isNormal && !f.IsGuard(r) && f.expander.Varies(f.rewrite.Of(r))
	}
	if scales+len(group.Coords) <= planner.MostScales && !slices.ContainsFunc(f.Blanket(group.Coords).Roots(), isLost) {
		f.plan.groups, f.extras = append(f.plan.groups, group), append(f.extras, group.Coords...)
	}
}

func (f *breakForm) putSteadyFirst() {
	structure := symbolic.NewTarget(f.Graph, f.structure())
	var coefficients []coefficient
	var columns [][]graph.Ref
	for _, changing := range []bool{false, true} {
		f.plan.steady = len(columns)
		for c, column := range f.columns {
			if changing == (f.coefficients[c].slot != noSlot || slices.ContainsFunc(column, structure.Varies)) {
				coefficients, columns = append(coefficients, f.coefficients[c]), append(columns, column)
			}
		}
	}
	f.coefficients, f.columns = coefficients, columns
}

// compile returns nil if the approximation would depend on the moving nodes in a way that it cannot follow.
func (f *breakForm) compile() *breakPlan {
	g, plan, inputs, structure := f.Graph, f.plan, f.inputs(), f.structure()
	others := structure[len(f.locations):]
	var coords, values []graph.Ref
	for _, c := range f.coefficients {
		coords, values = append(coords, c.coord), append(values, c.value)
		plan.coefficients = append(plan.coefficients, c.plannedCoefficient)
	}
	plan.extras = lists.Map(f.extras, g.Range)
	plan.otherSlots, plan.coefficientSlots = f.Slots(others), f.Slots(coords)
	coords = append(coords, f.locationGroup.Coords...)

	terms := f.termsOfValues(slices.Concat(coords, others))
	whole := symbolic.NewTarget(g, slices.Concat(structure, inputs))
	density := []graph.Ref{whole.Total(whole.Simplify(f.rewrite.Terms(terms)))}
	prior, constant := f.approximatePrior(terms)
	plan.priorRows, plan.priorColumns = prior.Rows, prior.Columns
	outputs := [][]graph.Ref{
		offsetOutput: f.offsets, steadyOutput: slices.Concat(f.columns[:plan.steady]...), columnOutput: slices.Concat(f.columns[plan.steady:]...),
		precisionOutput: prior.Entries, linearOutput: prior.Linear, constantOutput: {constant},
	}
	// The move is exact only if the approximation is the same from either end of it.
	if f.dependsOn(structure, f.offsets, f.slopes) || f.dependsOn(coords, density) ||
		f.dependsOn(slices.Concat(coords, inputs), append(outputs, f.slopes)...) {
		return nil
	}
	plan.current = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{slices.Concat(plan.chart.Value, others, values)}})
	plan.slopes = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{f.predictors}, Outputs: [][]graph.Ref{f.slopes}})
	plan.approximation = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{f.typical, structure}, Outputs: outputs})
	plan.exact = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{slices.Concat(structure, inputs)}, Outputs: [][]graph.Ref{density}, Joint: true})
	return plan
}

// termsOfValues returns the Markov blanket of coords without the Jacobians of the locations and coefficients, so that
// it is a density of their values and not of their coordinates.
func (f *breakForm) termsOfValues(coords []graph.Ref) []graph.Term {
	charted := map[graph.NodeID]bool{f.locationGroup.Nodes[0]: true}
	for _, c := range f.coefficients {
		charted[c.node] = true
	}
	jacobians := map[graph.Ref]float64{}
	for id := range charted {
		jacobians[f.Model.Chart(id).LogJacobian]++
	}
	terms := f.Blanket(coords).Terms
	for i := range terms {
		terms[i].Coef -= jacobians[terms[i].Ref]
	}
	return slices.DeleteFunc(terms, func(term graph.Term) bool { return term.Coef == 0 })
}
