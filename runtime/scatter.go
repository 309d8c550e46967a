package runtime

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/runtime/internal/forward"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/start"
)

// firstState returns the state at which a chain begins.
func (p *plan) firstState(options engine.ChainOptions) ([]float64, error) {
	if options.From != nil {
		return slices.Clone(options.From), nil
	}
	rng := options.Stream(engine.Starting)
	if options.Scattered {
		// Scattered values often overflow, and drawing others is far cheaper than failing to repair them.
		for range 6 {
			if state := start.Try(p.model, p.sampled, p.factors, p.scatter(options.Inits, rng), rng); state != nil {
				return state, nil
			}
		}
	}
	return start.Find(p.model, p.sampled, p.factors, options.Inits, rng)
}

// freeParameters lists the continuous nodes at the top of the model that have no given starting value.
func (p *plan) freeParameters(inits engine.Inits) (free []graph.NodeID) {
	m := p.model
	for _, id := range p.sampled {
		if !m.HasFixedPrior(id) || m.Distribution(id).Discrete || len(m.Chart(id).Coords) == 0 {
			continue
		}
		if given := inits[m.RelationOf(id).Variable]; given == nil || math.IsNaN(given[m.Cells(id)[0]]) {
			free = append(free, id)
		}
	}
	return free
}

// scatter adds starting values for the free parameters. A vague prior says nothing of a parameter's
// order of magnitude, so a draw from it is shrunk by a factor that is uniform on the log scale.
func (p *plan) scatter(given engine.Inits, rng *random.Source) engine.Inits {
	const widestLog = 7
	m, g := p.model, p.model.Graph
	inits := engine.Inits{}
	for v, values := range given {
		inits[v] = slices.Clone(values)
	}
	for _, id := range p.freeParameters(given) {
		chart := m.Chart(id)
		if len(chart.Value) > 1 {
			continue // a vector starts at random anyway
		}
		coord := []float64{1000 * rng.Normal()}
		if routine, args, ok := forward.Routine(m, id); ok {
			routine.Eval(&graph.Context{Rand: rng, Scratch: make([]float64, routine.Scratch)}, coord, g.At(nil).Values(args))
		}
		switch isPlain := chart.Value[0] == chart.Coords[0]; {
		case isPlain && math.Abs(coord[0]) > 1:
			coord[0] = math.Copysign(math.Pow(math.Abs(coord[0]), 1.5*rng.Uniform()-0.5), coord[0])
		case !isPlain && !(math.Abs(coord[0]) < widestLog):
			coord[0] = widestLog * (2*rng.Uniform() - 1)
		}
		v := m.RelationOf(id).Variable
		if inits[v] == nil {
			inits[v] = slices.Repeat([]float64{math.NaN()}, len(v.Cells))
		}
		inits[v][m.Cells(id)[0]] = g.NewEvaluator(func(graph.Ref) float64 { return coord[0] }).Value(chart.Value[0])
	}
	return inits
}

func (p *plan) IsLarge() bool { return p.model.Graph.Size() > 1<<20 }

func (p *plan) NeedsSearch(inits engine.Inits) bool {
	if slices.ContainsFunc(p.schedule.Moves, func(move *planner.Move) bool { return move.Global }) {
		return false
	}
	hasRivalScales := slices.ContainsFunc(p.schedule.Moves, func(move *planner.Move) bool { return move.MayHaveModes })
	return len(p.freeParameters(inits)) > 0 && (hasRivalScales || p.isNonlinear())
}

// isNonlinear reports whether some distribution may be a mixture, or has a parameter that is more than a link function
// of a linear predictor. If not, the model is a generalised linear mixed one.
func (p *plan) isNonlinear() bool {
	m, g := p.model, p.model.Graph
	var seen, linear graph.NodeMap[bool]
	for _, id := range p.sampled {
		for _, value := range slices.Concat(m.Chart(id).Coords, m.Value(id)) {
			if !value.IsConst() {
				seen.Set(value, true)
				linear.Set(value, true)
			}
		}
	}
	var bends func(r graph.Ref) bool
	bends = func(r graph.Ref) bool {
		if r.IsConst() || seen.Get(r) {
			return false
		}
		seen.Set(r, true)
		if predictors, ok := softmaxPredictors(g, r); ok {
			return slices.ContainsFunc(predictors, func(x graph.Ref) bool { return bends(x) || !linear.Get(x) })
		}
		varying := slices.Compact(slices.DeleteFunc(slices.Clone(g.Operands(r)), graph.Ref.IsConst))
		if slices.ContainsFunc(varying, bends) {
			return true
		}
		switch op := g.Op(r); op {
		case graph.OpLinear:
			linear.Set(r, !slices.ContainsFunc(varying, func(x graph.Ref) bool { return !linear.Get(x) }))
			return len(varying) > 1 && !linear.Get(r)
		case graph.OpCall, graph.OpElement:
			return false
		case graph.OpMul, graph.OpMulZero, graph.OpPow, graph.OpDiv:
			// A square or a reciprocal is monotone only for a positive number.
			return len(varying) > 1 || slices.ContainsFunc(varying, func(x graph.Ref) bool { return g.Range(x).Lo < 0 })
		default:
			return len(varying) > 1 || op == graph.OpApply || op == graph.OpLess || op == graph.OpLessEq
		}
	}
	return slices.ContainsFunc(p.factors, func(id graph.NodeID) bool {
		return m.Distribution(id).MayBeMixture || slices.ContainsFunc(m.ArgCells(id), bends)
	})
}

// softmaxPredictors returns the x[k] of exp(x[j]) / sum(exp(x[k])), the link of a multinomial logit.
func softmaxPredictors(g *graph.Graph, r graph.Ref) (predictors []graph.Ref, ok bool) {
	if g.Op(r) != graph.OpDiv || g.Op(g.Operands(r)[1]) != graph.OpLinear {
		return nil, false
	}
	numerator, terms := g.Operands(r)[0], g.Operands(g.Operands(r)[1])
	for _, term := range terms {
		if g.Op(term) != graph.OpExp {
			return nil, false
		}
		predictors = append(predictors, g.Operands(term)[0])
	}
	return predictors, numerator.IsConst() || slices.Contains(terms, numerator)
}
