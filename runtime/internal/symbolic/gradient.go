package symbolic

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// Gradient builds the derivatives of root by some of the target's inputs. Jumps count as
// flat, as do routines with no adjoint; Roughness finds both.
func (t *Target) Gradient(root graph.Ref, inputs []graph.Ref) []graph.Ref {
	g := t.g
	adjoints := openLedger(g)
	defer adjoints.close()
	resultAdjoints := map[graph.Ref][]graph.Ref{}
	// selections holds, for each table, the index and the adjoint of each selection from it.
	selections := map[graph.Ref][]Term{}
	t.push(adjoints, root, constant(1))
	for r := range adjoints.downwards() {
		op, x := g.Op(r), g.Operands(r)
		if op == graph.OpInput {
			continue
		}
		if op == graph.OpCall {
			if g.RoutineOf(r).Differentiable() {
				for k, adjoint := range g.PullBack(r, resultAdjoints[r]) {
					t.push(adjoints, x[k], constant(1).times(g, adjoint))
				}
			}
			continue
		}
		adjoint, nonZero := adjoints.settle(r)
		switch {
		case !nonZero:
		case op == graph.OpLinear:
			_, coefs := g.Coefs(r)
			columns := 0
			for k, operand := range x {
				if t.Varies(operand) {
					adjoints.add(operand, adjoint.scaled(coefs[k]))
					columns++
				}
			}
			if columns >= leastColumns {
				t.noteRow(&adjoints.rows, adjoint)
			}
		case op == graph.OpElement:
			if resultAdjoints[x[0]] == nil {
				resultAdjoints[x[0]] = make([]graph.Ref, g.RoutineOf(x[0]).Outputs)
				// This entry only brings the walk to the call.
				adjoints.add(x[0], constant(1))
			}
			resultAdjoints[x[0]][g.Aux(r)] = adjoint.build(g)
		case op == graph.OpSelect && !t.Varies(x[0]):
		case op == graph.OpSelect:
			if selections[x[0]] == nil {
				// This entry only brings the walk to the table.
				adjoints.add(x[0], constant(1))
			}
			selections[x[0]] = lists.Append(selections[x[0]], Term{x[1], adjoint})
		case op == graph.OpTable:
			t.passToCells(adjoints, x, selections[r])
		case op.IsProduct() && x[0] == x[1]:
			adjoints.add(x[0], adjoint.scaled(2).times(g, x[0]))
		default:
			for k, operand := range x {
				if t.Varies(operand) {
					adjoints.add(operand, adjoint.times(g, g.Partial(r, k)))
				}
			}
		}
	}
	gradient := make([]graph.Ref, len(inputs))
	for i, r := range inputs {
		adjoint, _ := adjoints.total(r)
		gradient[i] = adjoint.build(g)
	}
	return gradient
}

// passToCells gives each cell of a table the adjoints of the selections that pick it. Where there are many cells
// and selections, one pass adds them up by index. Otherwise each cell has its indicators.
func (t *Target) passToCells(adjoints *ledger, cells []graph.Ref, selections []Term) {
	const leastCells, leastSelections = 4, 256
	g := t.g
	mayBeFraction := func(s Term) bool { return !g.Range(s.Basis).Integer }
	if len(cells) >= leastCells && len(selections) >= leastSelections && !slices.ContainsFunc(selections, mayBeFraction) {
		args := make([]graph.Ref, 2*len(selections))
		for i, selection := range selections {
			args[i], args[len(selections)+i] = selection.Basis, selection.weight.build(g)
		}
		for k, total := range g.Call(totalsRoutine(1, int32(len(cells))), args) {
			t.push(adjoints, cells[k], constant(1).times(g, total))
		}
		return
	}
	for _, selection := range selections {
		for k, cell := range cells {
			if t.Varies(cell) {
				adjoints.add(cell, selection.weight.times(g, indicator(g, selection.Basis, k+1)))
			}
		}
	}
}

// leastColumns is how many coefficients make a linear predictor the row of a design.
const leastColumns = 3

// noteRow marks the factors of a row's adjoint. Multiplied out once, the adjoints of all rows give the gradient by a
// dense product, where small groups with a common factor would each need a ragged sum for every column. A factor
// that is fixed, or a sum, is left to its group, whose total may be hoisted or collapse.
func (t *Target) noteRow(rows *graph.NodeMap[bool], adjoint product) {
	for _, factor := range [...]graph.Ref{adjoint.a, adjoint.b} {
		if adjoint.b != graph.One && t.Varies(factor) && t.g.Op(factor) != graph.OpLinear {
			rows.Set(factor, true)
		}
	}
}

// Roughness says why a gradient would mislead on a sum, or "" if it would not.
// It passes over the nodes that ignore accepts.
func (t *Target) Roughness(sum []graph.Term, ignore func(graph.Ref) bool) string {
	g := t.g
	var seen graph.NodeMap[bool]
	stack := make([]graph.Ref, 0, 256)
	for _, term := range sum {
		for stack = append(stack, term.Ref); len(stack) > 0; {
			r := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if !t.Varies(r) || seen.Get(r) || ignore(r) {
				continue
			}
			seen.Set(r, true)
			switch op := g.Op(r); {
			case op.IsGuard():
				return "other nodes limit its range"
			case op == graph.OpIfElse:
				// A condition that picks between two branches usually joins them smoothly.
				stack = append(stack, g.Operands(r)[1:]...)
				continue
			case op == graph.OpLess || op == graph.OpLessEq || op == graph.OpEqual || op == graph.OpFloor,
				op == graph.OpApply && g.ScalarOf(r).Jumps:
				return "its density may jump"
			case op == graph.OpCall && !g.RoutineOf(r).Differentiable():
				return "it passes through a function with no derivative"
			}
			stack = append(stack, g.Operands(r)...)
		}
	}
	return ""
}
