package runtime

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// The two plans of a contest, and the state before either has won.
const (
	favourite = iota
	rival
	undecided
)

// A contest runs two whole plans in turn through the first part of warm-up, and then keeps the one that gives the
// slowest continuous coordinate more effective draws for its counted work. Each plan leaves the posterior
// invariant, so the choice affects only speed.
type contest struct {
	sweeps [2]sampler.Update
	// refresh draws what the favourite sums out, which the rival reads.
	refresh sampler.Update
	winner  int

	// These cover the present window, by coordinate. The sums are of distances from the origin.
	slots                 []int32
	origin, sums, squares []float64
	jumps                 [2][]float64
	work, cheapest        [2]float64
	count                 float64
	before, after         []float64
}

func newContest(c *sampler.Chain, slots []int32, first, second, refresh sampler.Update) *contest {
	row := func() []float64 { return make([]float64, len(slots)) }
	t := &contest{
		sweeps: [2]sampler.Update{first, second}, refresh: refresh, winner: undecided, slots: slots,
		origin: row(), sums: row(), squares: row(), jumps: [2][]float64{row(), row()}, before: row(), after: row(),
	}
	if c.Warmup < planner.ShortestContest {
		t.winner = favourite
	}
	return t
}

func (t *contest) Update(c *sampler.Chain) {
	c.Metered = t.winner == undecided
	if !c.Metered {
		t.sweeps[t.winner].Update(c)
		return
	}
	t.run(c, favourite)
	t.refresh.Update(c)
	t.run(c, rival)
	// The first window only lets both plans tune themselves. A later one ends the contest if the lead is clear.
	for k, percent := range [...]int{6, 12, 20, 30} {
		if c.Iteration+1 == c.Warmup*percent/100 {
			t.judge([...]float64{math.Inf(1), 4, 2, 1}[k])
		}
	}
}

func (t *contest) run(c *sampler.Chain, plan int) {
	vec.Gather(t.before, c.State, t.slots)
	if t.count == 0 {
		copy(t.origin, t.before)
	}
	work := c.Work()
	t.sweeps[plan].Update(c)
	spent := float64(c.Work() - work)
	t.work[plan] += spent
	if t.count < 2 || spent < t.cheapest[plan] {
		t.cheapest[plan] = spent
	}
	vec.Gather(t.after, c.State, t.slots)
	vec.Sub(t.before, t.after, t.before)
	vec.MulAdd(t.jumps[plan], t.before, t.before)
	vec.Sub(t.after, t.after, t.origin)
	vec.Add(t.sums, t.sums, t.after)
	vec.MulAdd(t.squares, t.after, t.after)
	t.count++
}

// judge ends a window, and the contest too if one plan is ahead by this factor.
func (t *contest) judge(lead float64) {
	ratio := planner.FavouriteHandicap * t.efficiency(favourite) / t.efficiency(rival)
	switch {
	case math.IsInf(lead, 1):
	case ratio < 1/lead && lead < 4:
		// The favourite's gradient moves need longer to tune, so it does not lose early.
		t.winner = rival
	case !(ratio < lead):
		t.winner = favourite
	}
	t.count, t.work = 0, [2]float64{}
	for _, row := range [...][]float64{t.sums, t.squares, t.jumps[favourite], t.jumps[rival]} {
		clear(row)
	}
}

// efficiency takes each coordinate for an autoregression, whose correlation is 1 - jump^2 / (2 variance)
// and of whose draws (1 - correlation) / (1 + correlation) are effective.
func (t *contest) efficiency(plan int) float64 {
	least := 1.0
	for i, jumps := range t.jumps[plan] {
		gap := jumps / (t.squares[i] - t.sums[i]*t.sums[i]/t.count)
		if gap < 1 {
			least = min(least, gap/(2-gap))
		}
	}
	// Trajectories are several times longer in early warm-up than they will be once tuned.
	return least / min(t.work[plan]/(t.count/2), 2*t.cheapest[plan])
}

func (t *contest) Persist(c *persist.Codec) {
	c.IntIn(&t.winner, favourite, undecided)
	for plan, sweep := range t.sweeps {
		sweep.Persist(c)
		c.Floats(t.jumps[plan])
		c.Float(&t.work[plan], &t.cheapest[plan])
	}
	c.Floats(t.origin)
	c.Floats(t.sums)
	c.Floats(t.squares)
	c.Float(&t.count)
}
