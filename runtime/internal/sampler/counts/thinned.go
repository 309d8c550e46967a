package counts

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// A thinned count n has the terms
//
//	t(n) = exp(theta n) / ((n - least)! (most - n)!),
//
// without the last factor if most is infinite. So n - least is binomial with the log odds theta, or Poisson with the
// log mean theta, and the sum over the first term is (1 + exp(theta))^(most - least), or exp(exp(theta)). The limits
// may be other counts.
type thinned struct {
	theta, least, most graph.Ref
}

func claimThinned(p *planner.Planner, group *planner.Group, blanket *planner.Blanket) bool {
	g := p.Graph
	var sums, thetas, leasts, mosts []graph.Ref
	for i, n := range group.Coords {
		terms := p.Blanket(group.Coords[i : i+1]).Terms
		t, ok := readThinned(g, n, terms)
		if !ok {
			return false
		}
		sums = append(sums, g.Add(densityAt(g, terms, n, t.least), t.logSum(g)))
		thetas, leasts, mosts = append(thetas, t.theta), append(leasts, t.least), append(mosts, t.most)
	}
	program := batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{thetas, leasts, mosts}})
	slots, nodes := p.Slots(group.Coords), p.OwnersOf(group.Coords)
	p.ExposeEach(group.Coords, func(i int, state []float64) float64 {
		m := program.Loaded(state)
		return logThinnedTerm(state[slots[i]], m.Out(0)[i], m.Out(1)[i], m.Out(2)[i])
	})
	move := &planner.Move{
		Groups: []*planner.Group{group}, Sampler: "summed out", Variants: []string{"counts in closed form"},
		Reason: "counts that are Poisson or binomial given the rest, drawn when they are needed",
		Start: func(c *sampler.Chain) sampler.Update {
			return &thinnedDraw{Gibbs: c.NewGibbs(program, slots, nodes)}
		},
	}
	p.SumOut(move, blanket, planner.TermsOf(sums))
	return true
}

func (t thinned) logSum(g *graph.Graph) graph.Ref {
	if t.most == graph.Inf {
		return g.Exp(t.theta)
	}
	return g.Mul(g.Sub(t.most, t.least), g.Softplus(t.theta))
}

// readThinned reports false if some term of the count n has another form, or if anything else limits n.
func readThinned(g *graph.Graph, n graph.Ref, terms []graph.Term) (t thinned, ok bool) {
	target := symbolic.NewTarget(g, []graph.Ref{n})
	expander := target.NewExpander(lineWork)
	line := func(r graph.Ref) (slope float64, offset graph.Ref) {
		if form := expander.Affine(r); form != nil && len(form.Coefs) == 1 {
			return form.Coefs[0].Float(), form.Offset
		}
		return math.NaN(), graph.Zero
	}
	t.least, t.most = graph.NegInf, graph.Inf
	floors, ceilings := []graph.Ref{graph.Const(g.Range(n).Lo)}, []graph.Ref{graph.Const(g.Range(n).Hi)}
	for _, term := range target.Collect(terms) {
		weight, op := target.Weight(term), g.Op(term.Basis)
		if slope, _ := line(term.Basis); !math.IsNaN(slope) && addToTheta(g, &t.theta, slope, weight) {
			continue
		}
		isFactorial, isLimit := op == graph.OpLgamma && weight == graph.Const(-1), op == graph.OpNeedNonNegative && weight.Float() > 0
		if !isFactorial && !isLimit {
			return t, false
		}
		switch slope, offset := line(g.Operands(term.Basis)[0]); {
		case isLimit && slope == 1:
			floors = append(floors, g.Neg(offset))
		case isLimit && slope == -1:
			ceilings = append(ceilings, offset)
		case slope == 1 && t.least == graph.NegInf:
			t.least = g.OneMinus(offset)
		case slope == -1 && t.most == graph.Inf:
			t.most = g.Shift(offset, -1)
		default:
			return t, false
		}
	}
	t.theta = ruledOutIfNaN(g, t.theta)
	return t, t.isWithin(g, floors, ceilings)
}

// isWithin reports whether the limits are whole numbers that no floor or ceiling can narrow.
func (t thinned) isWithin(g *graph.Graph, floors, ceilings []graph.Ref) bool {
	isAtMost := func(a, b graph.Ref) bool {
		return b == graph.Inf || a != graph.Inf && g.Range(g.Flatten(g.Sub(b, a))).Lo >= 0
	}
	within := g.Range(t.least).Integer && (t.most == graph.Inf || g.Range(t.most).Integer)
	for _, floor := range floors {
		within = within && isAtMost(floor, t.least)
	}
	for _, ceiling := range ceilings {
		within = within && isAtMost(t.most, ceiling)
	}
	return within
}

func logThinnedTerm(n, theta, least, most float64) float64 {
	if n < least || n > most {
		return math.Inf(-1)
	}
	log := graph.OpMulZero.Eval2(theta, n-least) - vec.Lgamma1(n-least+1)
	if !math.IsInf(most, 1) {
		log -= vec.Lgamma1(most - n + 1)
	}
	return log
}

// drawWork is the cost of a Poisson or binomial draw.
const drawWork = 400

type thinnedDraw struct {
	sampler.Untuned
	sampler.Gibbs
}

func (d *thinnedDraw) Update(c *sampler.Chain) {
	d.Machine.Load(c.State)
	leasts, mosts := d.Machine.Out(1), d.Machine.Out(2)
	for i, theta := range d.Machine.Out(0) {
		n := leasts[i]
		if math.IsInf(mosts[i], 1) {
			n += c.Rand.Poisson(vec.Exp1(theta))
		} else {
			n += c.Rand.Binomial(mosts[i]-leasts[i], vec.Sigmoid1(theta))
		}
		d.Set(c, i, n)
	}
	c.Spent += int64(drawWork * len(d.Slots))
}
