// Package counts sums out latent counts that have too many values to list, such as the number of animals at a site.
//
// It applies where the terms of each count n collect to theta * n plus logs of gamma functions of n, as they do
// for a Poisson, binomial or negative binomial count that is seen through binomial, multinomial or Poisson
// thinning. Detections of at least one of n may be among the terms too. Successive terms of the sum then have a rational ratio. Where that ratio never increases, the terms
// beyond any one are bounded by a geometric series, and summing stops once they are below 1e-12 of the whole.
// The other nodes move under their marginal posterior, and each count is drawn from its full conditional whenever
// something reads it. Together these are a draw from the joint posterior.
package counts

import (
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan claims the counts that share no term and whose series it can sum.
func Plan(p *planner.Planner) {
	for _, group := range p.Open() {
		if !group.Discrete() || p.ValueCount(group.Coords) <= planner.MostCounts || !p.IsSeparable(group) {
			continue
		}
		blanket := p.BlanketOf(group)
		if _, maySum := p.MaySumOut([]*planner.Group{group}, blanket); maySum {
			p.Graph.Try(func() bool { return claim(p, group, blanket) })
		}
	}
}

// A site is one count, whose terms are logFirst + log(t(n) / t(first)). The model's own expression gives logFirst, so
// a detection that is certain, whose theta is -Inf, needs no case of its own.
type site struct {
	series      *series
	theta, size graph.Ref
	logMisses   []graph.Ref
	logFirst    graph.Ref
}

func claim(p *planner.Planner, group *planner.Group, blanket *planner.Blanket) bool {
	g := p.Graph
	routines, shared := map[*series]*graph.Routine{}, map[string]*series{}
	var all []*series
	var sums, arguments []graph.Ref
	var firsts []int
	mostHits := 0
	for i, n := range group.Coords {
		s, ok := readSite(g, n, p.Blanket(group.Coords[i:i+1]).Terms)
		if !ok {
			return false
		}
		name := fmt.Sprint("series ", s.series.first, s.series.last, s.series.factors, s.series.rising, s.series.hitPowers)
		if shared[name] == nil {
			if !s.series.prepare() {
				return false
			}
			shared[name], routines[s.series] = s.series, s.series.routine(name)
		}
		all = append(all, shared[name])
		own := append([]graph.Ref{s.theta, s.size}, s.logMisses...)
		mostHits = max(mostHits, len(s.logMisses))
		firsts = append(firsts, len(arguments))
		arguments = append(arguments, own...)
		sums = append(sums, g.Add(s.logFirst, g.Call(routines[shared[name]], own)[0]))
	}
	program := batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{arguments}})
	slots, nodes := p.Slots(group.Coords), p.OwnersOf(group.Coords)
	for i := 0; p.Auditing() && i < len(all); i++ {
		p.Expose(group.Coords[i:i+1], func(state []float64) float64 {
			n, machine := state[slots[i]], program.Loaded(state)
			if n < all[i].first || n > all[i].last {
				return math.Inf(-1)
			}
			at := all[i].pointAt(machine.Out(0)[firsts[i]:], nil, make([]float64, hitsScratch*len(all[i].hitPowers)))
			return all[i].logTerm(&at, n)
		})
	}
	move := &planner.Move{
		Groups: []*planner.Group{group}, Sampler: "summed out", Reason: "counts whose series is summed to within 1e-12, drawn when they are needed",
		Start: func(c *sampler.Chain) sampler.Update {
			return &update{
				machine: c.NewMachine(program), series: all, slots: slots, nodes: nodes, stuck: c.StuckTally(nodes[0]),
				slopes: make([]float64, mostHits), scratch: make([]float64, hitsScratch*mostHits),
			}
		},
	}
	p.SumOut(move, blanket, planner.TermsOf(sums))
	return true
}

// readSite reports false if some term of the count n has another form.
func readSite(g *graph.Graph, n graph.Ref, terms []graph.Term) (s site, ok bool) {
	bounds, target := g.Range(n), symbolic.NewTarget(g, []graph.Ref{n})
	s.series = &series{first: bounds.Lo, last: bounds.Hi}
	for _, term := range target.Collect(terms) {
		if !s.take(g, n, term.Basis, target.Weight(term)) {
			return s, false
		}
	}
	if math.IsInf(s.series.first, 0) {
		return s, false
	}
	atFirst := g.NewRewrite()
	atFirst.Only = target.Varies
	atFirst.Replace(n, graph.Const(s.series.first))
	s.logFirst = atFirst.Of(g.Linear(0, terms...))
	return s, true
}

// take enters weight * basis in the series, and reports whether it is of a known form.
func (s *site) take(g *graph.Graph, n, basis, weight graph.Ref) bool {
	if _, slope, inner := g.Unwrap(basis); inner == n {
		s.theta = g.Add(s.theta, g.Scale(slope, weight))
		// A theta of +Inf would leave only the last term, beside which the first is no measure.
		return slope > 0 || g.Range(weight).Finite
	}
	op, operands := g.Op(basis), g.Operands(basis)
	mayRise := weight == graph.One && !s.series.rising
	if op == graph.OpApply && g.ScalarOf(basis).LogRising && operands[1] == n && mayRise {
		s.size, s.series.rising = operands[0], true
		return isPositiveAndFreeOf(g, s.size, n)
	}
	if logMiss, isHit := logMissOf(g, n, basis); isHit {
		s.logMisses = append(s.logMisses, logMiss)
		s.series.hitPowers = append(s.series.hitPowers, weight.Float())
		s.series.first = max(s.series.first, 1)
		return weight.IsConst() && weight.Float() >= 1 && isSmallPower(weight.Float())
	}
	if !weight.IsConst() || op != graph.OpLgamma && !op.IsGuard() {
		return false
	}
	shift, slope, inner := g.Unwrap(operands[0])
	switch power := weight.Float(); {
	case inner != n && op == graph.OpLgamma && mayRise:
		s.size, s.series.rising = g.Flatten(g.Sub(operands[0], n)), true
		return isPositiveAndFreeOf(g, s.size, n)
	case inner != n || math.Abs(slope) != 1:
		return false
	case op == graph.OpLgamma:
		s.series.factors = append(s.series.factors, factor{shift, slope, int(power)})
		return isSmallPower(power)
	}
	// The guard asks that slope * n be at least -shift, or above it.
	least := math.Ceil(-shift)
	if op == graph.OpNeedPositive {
		least = math.Floor(-shift) + 1
	}
	if slope > 0 {
		s.series.first = max(s.series.first, least)
	} else {
		s.series.last = min(s.series.last, -least)
	}
	return weight.Float() > 0
}

func isSmallPower(power float64) bool { return power == math.Floor(power) && math.Abs(power) < 1000 }

// logMissOf reads a basis as log(1 - miss^n), for a miss that cannot exceed 1.
func logMissOf(g *graph.Graph, n, basis graph.Ref) (logMiss graph.Ref, ok bool) {
	target, operands := symbolic.NewTarget(g, []graph.Ref{n}), g.Operands(basis)
	switch g.Op(basis) {
	case graph.OpLog:
		power := g.OneMinus(operands[0])
		if g.Op(power) != graph.OpPow || g.Operands(power)[1] != n {
			return graph.Zero, false
		}
		miss := g.Operands(power)[0]
		return g.Log(miss), !target.Varies(miss) && g.Range(miss).Lo >= 0 && g.Range(miss).Hi <= 1
	case graph.OpApply:
		exponent := operands[0]
		terms := target.Collect([]graph.Term{{Coef: 1, Ref: exponent}})
		if basis != g.Log1mExp(exponent) || len(terms) != 1 || terms[0].Basis != n {
			return graph.Zero, false
		}
		atZero := g.NewRewrite()
		atZero.Only = target.Varies
		atZero.Replace(n, graph.Zero)
		logMiss = target.Weight(terms[0])
		return logMiss, atZero.Of(exponent) == graph.Zero && g.Range(logMiss).Hi <= 0
	default:
		return graph.Zero, false
	}
}

func isPositiveAndFreeOf(g *graph.Graph, r, n graph.Ref) bool {
	return g.Range(r).Positive && !symbolic.NewTarget(g, []graph.Ref{n}).Varies(r)
}

// seriesWork is the cost of a sum of some twenty terms. Each hit adds about as much again.
const seriesWork = 600

func (s *series) work() int { return seriesWork * (1 + len(s.hitPowers)) }

// arguments counts theta, the size and the log miss of each hit.
func (s *series) arguments() int { return 2 + len(s.hitPowers) }

func (s *series) pointAt(arguments, slopes, scratch []float64) point {
	theta := arguments[0]
	// As for any sampler, a density that is not a number is 0. That leaves the first term.
	if math.IsNaN(theta) {
		theta = math.Inf(-1)
	}
	return point{theta, arguments[1], newHits(s.hitPowers, arguments[2:s.arguments()], slopes, scratch)}
}

// routine returns the log of the sum, over its first term, as a function of its arguments.
func (s *series) routine(name string) *graph.Routine {
	return &graph.Routine{
		Name: name, Outputs: 1 + s.arguments(), Partials: true, Work: s.work(), Scratch: hitsScratch * len(s.hitPowers),
		Eval: func(context *graph.Context, out, in []float64) {
			at := s.pointAt(in, out[3:], context.Scratch)
			m := s.sum(&at)
			out[0], out[1], out[2] = m.logSum, m.mean-s.first, m.bySize
			at.hits.goTo(s.first)
			at.hits.weigh(s.first, -1)
		},
	}
}

type update struct {
	sampler.Untuned
	machine *batch.Machine
	series  []*series
	slots   []int32
	nodes   []graph.NodeID
	stuck   *sampler.Tally

	slopes, scratch []float64
}

func (u *update) Update(c *sampler.Chain) {
	u.machine.Load(c.State)
	arguments := u.machine.Out(0)
	for i, s := range u.series {
		at := s.pointAt(arguments, u.slopes, u.scratch)
		arguments = arguments[s.arguments():]
		c.Spent += int64(2 * s.work())
		if n := s.draw(c.Rand, &at); sampler.IsFinite(n) {
			c.State[u.slots[i]] = n
		} else {
			c.Note(u.stuck, u.nodes[i])
		}
	}
}
