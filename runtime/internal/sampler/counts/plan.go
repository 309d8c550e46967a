// Package counts sums out latent counts that have too many values to list, such as the number of animals at a site.
//
// It applies where the terms of each count n collect to theta * n plus logs of gamma functions of n, as they do
// for a Poisson, binomial or negative binomial count that is seen through binomial, multinomial or Poisson
// thinning. Successive terms of the sum then have a rational ratio. Where that ratio never increases, the terms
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

// A site is one count, whose terms are rest + log t(n).
type site struct {
	series      *series
	theta, size graph.Ref
	rest        graph.Ref
}

func claim(p *planner.Planner, group *planner.Group, blanket *planner.Blanket) bool {
	g := p.Graph
	routines, shared := map[*series]*graph.Routine{}, map[string]*series{}
	var all []*series
	var sums, thetas, sizes []graph.Ref
	for i, n := range group.Coords {
		s, ok := readSite(g, n, p.Blanket(group.Coords[i:i+1]).Terms)
		if !ok {
			return false
		}
		name := fmt.Sprint("series ", s.series.first, s.series.last, s.series.factors, s.series.rising)
		if shared[name] == nil {
			if !s.series.prepare() {
				return false
			}
			shared[name], routines[s.series] = s.series, s.series.routine(name)
		}
		all = append(all, shared[name])
		thetas, sizes = append(thetas, s.theta), append(sizes, s.size)
		sums = append(sums, g.Add(s.rest, g.Call(routines[shared[name]], []graph.Ref{s.theta, s.size})[0]))
	}
	program := batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{thetas, sizes}})
	slots, nodes := p.Slots(group.Coords), p.OwnersOf(group.Coords)
	for i := 0; p.Auditing() && i < len(all); i++ {
		p.Expose(group.Coords[i:i+1], func(state []float64) float64 {
			n, machine := state[slots[i]], program.Loaded(state)
			if n < all[i].first || n > all[i].last {
				return math.Inf(-1)
			}
			return all[i].logTerm(point{machine.Out(0)[i], machine.Out(1)[i]}, n)
		})
	}
	move := &planner.Move{
		Groups: []*planner.Group{group}, Sampler: "summed out", Reason: "counts whose series is summed to within 1e-12, drawn when they are needed",
		Start: func(c *sampler.Chain) sampler.Update {
			return &update{machine: c.NewMachine(program), series: all, slots: slots, nodes: nodes, stuck: c.StuckTally(nodes[0])}
		},
	}
	p.SumOut(move, blanket, planner.TermsOf(sums))
	return true
}

// readSite reports false if some term of the count n has another form.
func readSite(g *graph.Graph, n graph.Ref, terms []graph.Term) (s site, ok bool) {
	bounds, target := g.Range(n), symbolic.NewTarget(g, []graph.Ref{n})
	s.series = &series{first: bounds.Lo, last: bounds.Hi}
	// The density is linear in its bases, so what is left when they are 0 does not depend on n.
	rest := g.NewRewrite()
	rest.Only = target.Varies
	for _, term := range target.Collect(terms) {
		remains, known := s.take(g, n, term.Basis, target.Weight(term))
		if !known {
			return s, false
		}
		rest.Replace(term.Basis, remains)
	}
	s.rest = rest.Of(g.Linear(0, terms...))
	// An infinite rest would have to cancel against the series, as for a detection that is certain.
	return s, !target.Varies(s.rest) && g.Range(s.rest).Finite && !math.IsInf(s.series.first, 0)
}

// take enters weight * basis in the series, and returns what remains of the basis outside it.
func (s *site) take(g *graph.Graph, n, basis, weight graph.Ref) (remains graph.Ref, known bool) {
	if basis == n {
		s.theta = weight
		return graph.Zero, true
	}
	op, operands := g.Op(basis), g.Operands(basis)
	mayRise := weight == graph.One && !s.series.rising
	if op == graph.OpApply && g.ScalarOf(basis).LogRising && operands[1] == n && mayRise {
		s.size, s.series.rising = operands[0], true
		return graph.Zero, isPositiveAndFreeOf(g, s.size, n)
	}
	if !weight.IsConst() || op != graph.OpLgamma && !op.IsGuard() {
		return graph.Zero, false
	}
	shift, slope, inner := g.Unwrap(operands[0])
	switch power := weight.Float(); {
	case inner != n && op == graph.OpLgamma && mayRise:
		s.size, s.series.rising = g.Flatten(g.Sub(operands[0], n)), true
		return g.Lgamma(s.size), isPositiveAndFreeOf(g, s.size, n)
	case inner != n || math.Abs(slope) != 1:
		return graph.Zero, false
	case op == graph.OpLgamma:
		s.series.factors = append(s.series.factors, factor{shift, slope, int(power)})
		return graph.Zero, power == math.Floor(power) && math.Abs(power) < 1000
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
	return graph.Zero, weight.Float() > 0
}

func isPositiveAndFreeOf(g *graph.Graph, r, n graph.Ref) bool {
	return g.Range(r).Positive && !symbolic.NewTarget(g, []graph.Ref{n}).Varies(r)
}

// seriesWork is the cost of a sum of some twenty terms.
const seriesWork = 600

// routine returns the log of the sum as a function of theta and the size.
func (s *series) routine(name string) *graph.Routine {
	return &graph.Routine{
		Name: name, Outputs: 3, Partials: true, Work: seriesWork,
		Eval: func(_ *graph.Context, out, in []float64) {
			m := s.sum(point{in[0], in[1]})
			out[0], out[1], out[2] = m.logSum, m.mean, m.bySize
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
}

func (u *update) Update(c *sampler.Chain) {
	u.machine.Load(c.State)
	thetas, sizes := u.machine.Out(0), u.machine.Out(1)
	for i, s := range u.series {
		if n := s.draw(c.Rand, point{thetas[i], sizes[i]}); sampler.IsFinite(n) {
			c.State[u.slots[i]] = n
		} else {
			c.Note(u.stuck, u.nodes[i])
		}
	}
	c.Spent += int64(2 * seriesWork * len(u.series))
}
