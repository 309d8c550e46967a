package graph

import (
	"math"

	"github.com/bmodel/bmodel/internal/lists"
)

// An Evaluator computes expressions one at a time and remembers the results.
// It serves starting values and messages; sampling runs on batches.
type Evaluator struct {
	g       *Graph
	input   func(Ref) float64
	context Context
	epoch   uint32
	known   NodeMap[uint32]
	values  NodeMap[float64]
	results map[Ref][]float64
}

// NewEvaluator returns an evaluator that asks input for the value of each input
// that it needs. input may itself use the evaluator.
func (g *Graph) NewEvaluator(input func(Ref) float64) *Evaluator {
	return &Evaluator{g: g, input: input, epoch: 1, results: map[Ref][]float64{}}
}

// At returns an evaluator for a state, which is indexed by the inputs' Aux.
func (g *Graph) At(state []float64) *Evaluator {
	return g.NewEvaluator(func(r Ref) float64 { return state[g.Aux(r)] })
}

// Reset forgets every result, for when the inputs have changed.
func (e *Evaluator) Reset() { e.epoch++ }

// Forget forgets the result for the node r alone.
func (e *Evaluator) Forget(r Ref) { e.known.Set(r, 0) }

// Values returns the values of refs.
func (e *Evaluator) Values(refs []Ref) []float64 { return lists.Map(refs, e.Value) }

// Value returns the value of r.
func (e *Evaluator) Value(r Ref) float64 {
	if r.IsConst() {
		return r.Float()
	}
	if e.known.Get(r) != e.epoch {
		value := e.compute(r)
		e.values.Set(r, value)
		e.known.Set(r, e.epoch)
	}
	return e.values.Get(r)
}

func (e *Evaluator) compute(r Ref) float64 {
	g, x := e.g, e.g.Operands(r)
	switch op := g.Op(r); {
	case op == OpInput:
		return e.input(r)
	case op == OpLinear:
		sum, coefs := g.Coefs(r)
		for i, c := range coefs {
			sum += c * e.Value(x[i])
		}
		return sum
	case op.IsUnary():
		return op.Eval1(e.Value(x[0]))
	case op.IsBinary():
		return op.Eval2(e.Value(x[0]), e.Value(x[1]))
	case op == OpIfElse:
		return Choose(e.Value(x[0]), e.Value(x[1]), e.Value(x[2]))
	case op == OpSelect:
		return e.Value(Pick(g.Operands(x[0]), e.Value(x[1]), Missing))
	case op == OpApply:
		return g.ScalarOf(r).Eval(e.Values(x))
	case op == OpCall:
		routine, in := g.RoutineOf(r), e.Values(g.Arguments(r))
		if len(e.context.Scratch) < routine.Scratch {
			e.context.Scratch = make([]float64, routine.Scratch)
		}
		e.results[r] = make([]float64, routine.Outputs)
		routine.Eval(&e.context, e.results[r], in)
	case op == OpElement:
		e.Value(x[0])
		return e.results[x[0]][g.Aux(r)]
	}
	return math.NaN()
}
