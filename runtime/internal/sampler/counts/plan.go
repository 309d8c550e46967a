// Package counts sums out latent counts that have too many values to list, such as the number of animals at a site.
//
// It applies where the terms of each count n collect to theta * n plus logs of gamma functions of n, as they do
// for a Poisson, binomial or negative binomial count that is seen through binomial, multinomial or Poisson
// thinning. Detections of at least one of n may be among the terms too. Successive terms of the sum then have a
// simple ratio. Where that ratio never increases, the terms beyond any one are bounded by a geometric series, and
// summing stops once they are below 1e-12 of the whole. A count that is thinned only once has a sum in closed form.
//
// The other nodes move under their marginal posterior, and each count is drawn from its full conditional whenever
// something reads it. Together these are a draw from the joint posterior.
package counts

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// Plan claims the counts that share no term and that it can sum. Once a count is summed, its parent may be too.
func Plan(p *planner.Planner) {
	claim := func(group *planner.Group) bool {
		if !group.Discrete() || p.ValueCount(group.Coords) <= planner.MostCounts || !p.IsSeparable(group) {
			return false
		}
		blanket := p.BlanketOf(group)
		if _, maySum := p.MaySumOut([]*planner.Group{group}, blanket); !maySum {
			return false
		}
		return p.Graph.Try(func() bool { return claimThinned(p, group, blanket) }) ||
			p.Graph.Try(func() bool { return claimSeries(p, group, blanket) })
	}
	for claimed := true; claimed; {
		claimed = slices.ContainsFunc(p.Open(), claim)
	}
}

// claimSeries sums each count term by term.
func claimSeries(p *planner.Planner, group *planner.Group, blanket *planner.Blanket) bool {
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
	p.ExposeEach(group.Coords, func(i int, state []float64) float64 {
		n, machine := state[slots[i]], program.Loaded(state)
		if n < all[i].first || n > all[i].last {
			return math.Inf(-1)
		}
		at := all[i].pointAt(machine.Out(0)[firsts[i]:], nil, make([]float64, hitsScratch*len(all[i].hitPowers)))
		return all[i].logTerm(&at, n)
	})
	move := &planner.Move{
		Groups: []*planner.Group{group}, Sampler: "summed out", Variants: []string{"counts by a series"},
		Reason: "counts whose series is summed to within 1e-12, drawn when they are needed",
		Start: func(c *sampler.Chain) sampler.Update {
			return &update{
				Gibbs: c.NewGibbs(program, slots, nodes), series: all,
				slopes: make([]float64, mostHits), scratch: make([]float64, hitsScratch*mostHits),
			}
		},
	}
	p.SumOut(move, blanket, planner.TermsOf(sums))
	return true
}

// seriesWork is the cost of a sum of some twenty terms. Each hit adds about as much again.
const seriesWork = 600

func (s *series) work() int { return seriesWork * (1 + len(s.hitPowers)) }

// arguments counts theta, the size and the log miss of each hit.
func (s *series) arguments() int { return 2 + len(s.hitPowers) }

func (s *series) pointAt(arguments, slopes, scratch []float64) point {
	return point{arguments[0], arguments[1], newHits(s.hitPowers, arguments[2:s.arguments()], slopes, scratch)}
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
	sampler.Gibbs
	series []*series

	slopes, scratch []float64
}

func (u *update) Update(c *sampler.Chain) {
	u.Machine.Load(c.State)
	arguments := u.Machine.Out(0)
	for i, s := range u.series {
		at := s.pointAt(arguments, u.slopes, u.scratch)
		arguments = arguments[s.arguments():]
		c.Spent += int64(2 * s.work())
		u.Set(c, i, s.draw(c.Rand, &at))
	}
}
