// Package calibrate is simulation-based calibration (Talts and others, 2018): if a posterior is sampled
// correctly, a value drawn from the prior has a uniform rank among the posterior draws for data drawn from it.
package calibrate

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/many"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

const (
	// Bins is the number of equally likely ranges of rank.
	Bins = 20
	// Level is the chance that a correct sampler fails, over all quantities together.
	Level = 0.01
	// A fit is lengthened, at most lengthenings times and fourfold each time, until every bulk ESS reaches TargetESS.
	// With fewer effective draws, the extreme ranks would be too common even from a correct sampler.
	TargetESS    = 100
	lengthenings = 2
	// A pass needs all but this share of the sets to be fitted and well mixed.
	tolerated = 0.05
)

// A Quantity is the ranks of one scalar.
type Quantity struct {
	Name string `json:"name"`
	// Counts has the number of sets whose rank fell in each bin.
	Counts []int `json:"counts"`
	// P is the p-value of uniformity, before any allowance for the other quantities.
	P      float64 `json:"p"`
	Failed bool    `json:"failed"`
}

// Within is the share of true values that lay within their central posterior interval, of 10%, 20%... or 90%.
func (q Quantity) Within(percent int) float64 {
	outer := (100 - percent) * Bins / 200
	return float64(sum(q.Counts[outer:Bins-outer])) / float64(sum(q.Counts))
}

// Shape says what uneven ranks mean.
func (q Quantity) Shape() string {
	// The first two orthonormal Legendre polynomials measure the slope and the bend of the histogram.
	var slope, bend float64
	for bin, count := range q.Counts {
		x := 2*(float64(bin)+0.5)/Bins - 1
		slope += float64(count) * math.Sqrt(3) * x
		bend += float64(count) * math.Sqrt(5) * (3*x*x - 1) / 2
	}
	// A pure shift bends the histogram too.
	switch sloped := 1.5*math.Abs(slope) > math.Abs(bend); {
	case sloped && slope > 0:
		return "posterior too low"
	case sloped:
		return "posterior too high"
	case bend > 0:
		return "posterior too narrow"
	}
	return "posterior too wide"
}

// A Verdict is what a calibration shows.
type Verdict string

// The verdicts.
const (
	Passed       Verdict = "passed"
	Failed       Verdict = "failed"
	Inconclusive Verdict = "inconclusive"
)

// A Result is a finished calibration.
type Result struct {
	Verdict Verdict `json:"verdict"`
	Sets    int     `json:"sets"`
	// Unfitted sets have no ranks. Unmixed ones have, though from too few effective draws.
	Unfitted int `json:"unfitted"`
	Unmixed  int `json:"unmixed"`
	// Fault is why the first of the unfitted sets failed.
	Fault string `json:"fault,omitempty"`
	// Unnormalised counts the model's own densities that do not integrate to 1, or disagree with their logcdf.
	Unnormalised int `json:"unnormalised"`
	// Samplers are those that any set's fit used.
	Samplers []string `json:"samplers"`
	// Quantities have the least uniform first.
	Quantities []Quantity `json:"quantities"`

	mutex    sync.Mutex
	faultSet int
}

// Options say how to fit the sets.
type Options struct {
	Sets, Draws, Chains int
	Seed                uint64
}

// Run fits every set and judges the ranks. Nothing in the result depends on the pool.
func Run(ctx context.Context, trials *job.Trials, o Options, pool many.Pool) (*Result, error) {
	r := &Result{Sets: o.Sets, faultSet: o.Sets, Samplers: []string{}, Unnormalised: len(trials.Unnormalised)}
	for _, column := range trials.Quantities {
		r.Quantities = append(r.Quantities, Quantity{Name: column.Title(), Counts: make([]int, Bins)})
	}
	err := pool.Each(ctx, draws.Span(0, o.Sets), func(ctx context.Context, set, threads int) error {
		ranked, err := rankSet(ctx, trials, o, set, threads)
		if ctx.Err() == nil {
			r.add(set, ranked, err)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	r.judge()
	return r, nil
}

type ranking struct {
	// bins has -1 for a quantity that is not a number.
	bins     []int
	mixed    bool
	samplers []string
}

func rankSet(ctx context.Context, trials *job.Trials, o Options, set, threads int) (r ranking, err error) {
	defer diag.Recover(&err)
	seed := many.Seed(o.Seed, strconv.Itoa(set+1))
	trial, err := trials.Trial(set, seed, threads)
	if err != nil {
		return r, err
	}
	var columns [][]float64
	var workspace summary.Workspace
	for attempt := 0; attempt <= lengthenings && !r.mixed; attempt++ {
		columns, err = trial.Draw(ctx, o.Draws<<(2*attempt))
		if err != nil {
			return r, err
		}
		r.mixed = !slices.ContainsFunc(columns, func(x []float64) bool { return workspace.Diagnose(x, o.Chains).ESSBulk < TargetESS })
	}
	rng := random.New(many.Seed(seed, "ties"), 0)
	for k, x := range columns {
		r.bins = append(r.bins, binOf(trial.Truth[k], x, rng.Uniform()))
	}
	r.samplers = lists.Map(trial.Plan.Updates(), func(u engine.Update) string { return u.Sampler })
	return r, nil
}

// binOf spreads the truth uniformly, by u, over the ranks that it shares with equal draws.
func binOf(truth float64, posterior []float64, u float64) int {
	// The simulation and the fit may round a computed value differently.
	const slack = 1e-12
	below, equal := 0, 0
	for _, x := range posterior {
		switch {
		case math.IsNaN(x) || math.IsNaN(truth):
			return -1
		case x == truth || math.Abs(x-truth) < slack*math.Abs(truth):
			equal++
		case x < truth:
			below++
		}
	}
	return min(int(Bins*(float64(below)+u*float64(equal+1))/float64(len(posterior)+1)), Bins-1)
}

func (r *Result) add(set int, ranked ranking, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if err != nil {
		r.Unfitted++
		if set < r.faultSet {
			r.faultSet, r.Fault = set, diag.FromError(err).Only(diag.Error).Error()
		}
		return
	}
	if !ranked.mixed {
		r.Unmixed++
	}
	for k, bin := range ranked.bins {
		if bin >= 0 {
			r.Quantities[k].Counts[bin]++
		}
	}
	r.Samplers = slices.Compact(slices.Sorted(slices.Values(append(r.Samplers, ranked.samplers...))))
}

// Threshold is the p-value below which a quantity fails, by Bonferroni's rule.
func (r *Result) Threshold() float64 { return Level / float64(len(r.Quantities)) }

func (r *Result) judge() {
	r.Verdict = Passed
	if r.Unnormalised > 0 || float64(r.Unfitted+r.Unmixed) > tolerated*float64(r.Sets) {
		r.Verdict = Inconclusive
	}
	r.Quantities = slices.DeleteFunc(r.Quantities, func(q Quantity) bool { return sum(q.Counts) == 0 })
	for k := range r.Quantities {
		q := &r.Quantities[k]
		q.P = uniformity(q.Counts)
		if q.P < r.Threshold() {
			q.Failed, r.Verdict = true, Failed
		}
	}
	slices.SortStableFunc(r.Quantities, func(a, b Quantity) int { return cmp.Compare(a.P, b.P) })
}
