package gated

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A design writes the sums that hold several switches' effects as predictor + rest, where the predictors are inputs.
type design struct {
	g          *graph.Graph
	gates      []gate
	predictors []graph.Ref
	rewrite    *graph.Rewrite
}

// several marks an expression that reads more than one gate, and 0 one that reads none.
const several = -1

// readersOf gives for each expression of a cone the one gate that it reads, counted from 1.
func readersOf(g *graph.Graph, cone []graph.Ref, gateOf *graph.NodeMap[int32]) {
	for _, r := range cone {
		gate := gateOf.Get(r)
		for _, operand := range g.Operands(r) {
			if other := gateOf.Get(operand); gate == 0 {
				gate = other
			} else if other != 0 && other != gate {
				gate = several
			}
		}
		gateOf.Set(r, gate)
	}
}

// findDesign takes one coordinate of each gate. It returns nil unless each has one effect, through which alone it
// enters sums with the others.
func findDesign(g *graph.Graph, coords, roots []graph.Ref) *design {
	d := &design{g: g, gates: make([]gate, len(coords)), rewrite: g.NewRewrite()}
	gateOf := graph.Positions(coords)
	cone := symbolic.NewTarget(g, coords).Cone(roots)
	readersOf(g, cone, gateOf)
	rows := widestSums(g, cone, gateOf)
	if len(rows) == 0 || len(rows)*len(coords) > planner.LargestDesign {
		return nil
	}
	for i, row := range rows {
		var rest []graph.Term
		consistent := true
		var expand func(coef float64, r graph.Ref)
		expand = func(coef float64, r graph.Ref) {
			switch k := gateOf.Get(r); {
			case k == 0:
				rest = append(rest, graph.Term{Coef: coef, Ref: r})
			case g.Op(r) == graph.OpLinear:
				offset, coefs := g.Coefs(r)
				rest = append(rest, graph.Term{Coef: coef, Ref: graph.Const(offset)})
				for j, operand := range g.Operands(r) {
					expand(coef*coefs[j], operand)
				}
			default:
				gate := &d.gates[k-1]
				if gate.column == nil {
					gate.effect, gate.column = r, make([]float64, len(rows))
				}
				gate.column[i] += coef
				consistent = consistent && gate.effect == r
			}
		}
		expand(1, row)
		if !consistent {
			return nil
		}
		d.predictors = append(d.predictors, g.Input(graph.Real()))
		d.rewrite.Replace(row, g.Linear(0, append(rest, graph.Term{Coef: 1, Ref: d.predictors[i]})...))
	}
	// A predictor is kept up to date by differences, which an infinite effect would spoil.
	if slices.ContainsFunc(d.gates, func(gate gate) bool { return gate.column == nil || !g.Range(gate.effect).Finite }) {
		return nil
	}
	return d
}

// widestSums returns the sums over several gates that are not merely part of a wider one.
func widestSums(g *graph.Graph, cone []graph.Ref, gateOf *graph.NodeMap[int32]) (rows []graph.Ref) {
	var isSum, taken graph.NodeMap[bool]
	for _, r := range cone {
		if gateOf.Get(r) != several {
			continue
		}
		isOpaque := func(operand graph.Ref) bool { return gateOf.Get(operand) == several && !isSum.Get(operand) }
		if g.Op(r) == graph.OpLinear && !slices.ContainsFunc(g.Operands(r), isOpaque) {
			isSum.Set(r, true)
			continue
		}
		for _, operand := range g.Operands(r) {
			if isSum.Get(operand) && !taken.Get(operand) {
				taken.Set(operand, true)
				rows = append(rows, operand)
			}
		}
	}
	return rows
}

// separate gives each gate its own terms, and returns the likelihood in terms of the predictors. coords lists the
// switches and then their sizes. It reports false if a term reads two gates, or a gate and a predictor, or if a
// predictor reaches anything that jumps, where the rounding of its running sum could show.
func (d *design) separate(coords []graph.Ref, terms []graph.Term) (likelihood []graph.Term, separated bool) {
	d.rewrite.Only = symbolic.NewTarget(d.g, coords).Varies
	terms = d.rewrite.Terms(terms)
	var gateOf graph.NodeMap[int32]
	for k, u := range coords {
		gateOf.Set(u, int32(k%len(d.gates))+1)
	}
	readersOf(d.g, symbolic.NewTarget(d.g, coords).Cone(planner.RefsOf(terms)), &gateOf)
	byPredictors := symbolic.NewTarget(d.g, d.predictors)
	for _, term := range terms {
		switch k := gateOf.Get(term.Ref); {
		case k == 0:
			likelihood = append(likelihood, term)
		case k == several || byPredictors.Varies(term.Ref):
			return nil, false
		default:
			d.gates[k-1].own = append(d.gates[k-1].own, term)
		}
	}
	return likelihood, byPredictors.Roughness(likelihood, func(graph.Ref) bool { return false }) == ""
}
