package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// A cause is a known reason for chains not to converge. The zero value is none.
type cause struct {
	kind string
	// finding and cure are whole sentences.
	finding, cure string
}

// A suspect is a column that mixes badly, with its draws.
type suspect struct {
	draws.Row
	x []float64
}

// An inquiry looks for the cause in the shape of the draws. A symmetry shows when a function that
// undoes it, such as sorting or taking the size, mixes far better than the columns themselves.
type inquiry struct {
	suspects  []suspect
	chains    int
	workspace summary.Workspace
}

// The inquiry reads at most mostSuspects columns, thinned to mostDraws a chain, and tries pairs among the first mostPaired.
const (
	leastDraws   = 200
	mostSuspects = 40
	mostPaired   = 8
	mostDraws    = 2000
	suspectESS   = 100
)

func findCause(set *draws.Set, unsettled []draws.Row) (cause, error) {
	if set.Len() < leastDraws {
		return cause{}, nil
	}
	q := &inquiry{chains: set.Chains()}
	if err := q.gather(set, unsettled); err != nil || len(q.suspects) == 0 {
		return cause{}, err
	}
	for _, test := range []func() cause{q.runaway, q.signFlip, q.labelSwitching, q.separateModes, q.ridge, q.flatPrior} {
		if found := test(); found.kind != "" {
			return found, nil
		}
	}
	return cause{}, nil
}

// gather reads the columns that mix worst, the model's own continuous unknowns first and the log density last.
func (q *inquiry) gather(set *draws.Set, unsettled []draws.Row) error {
	place := make(map[string]int, len(set.Columns))
	for i, column := range set.Columns {
		place[column.Name] = i
	}
	rows := lists.Filter(unsettled, func(r draws.Row) bool { return r.ESSBulk < suspectESS || r.Rhat > 1.05 })
	precedence := func(r draws.Row) int {
		switch {
		case r.Continuous:
			return 0
		case place[r.Name] < len(set.Values()):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(rows, func(a, b draws.Row) int { return precedence(a) - precedence(b) })
	// Each variable gets its turn, so that a long array cannot crowd out the rest.
	taken := map[string]int{}
	rows = slices.DeleteFunc(rows, func(r draws.Row) bool {
		taken[r.Variable()]++
		return taken[r.Variable()] > mostSuspects/3
	})
	rows = rows[:min(len(rows), mostSuspects)]
	indices := lists.Map(rows, func(r draws.Row) int { return place[r.Name] })
	n := set.Len()
	stride := (n + mostDraws - 1) / mostDraws
	return set.Each(indices, func(k int, x []float64) error {
		s := suspect{Row: rows[k]}
		for chain := range slices.Chunk(x, n) {
			for i := 0; i < n; i += stride {
				s.x = append(s.x, chain[i])
			}
		}
		q.suspects = append(q.suspects, s)
		return nil
	})
}

// mixes reports whether a function of a suspect's draws mixes well, and far better than they do.
func (q *inquiry) mixes(x []float64, than suspect) bool {
	d := q.workspace.Diagnose(x, q.chains)
	return d.Rhat < 1.1 && d.ESSBulk > max(4*than.ESSBulk, 30)
}

func titles(suspects []suspect) string {
	names := lists.Map(suspects, suspect.Title)
	if len(names) == 2 {
		return names[0] + " and " + names[1]
	}
	return draws.Abridge(names, 4)
}

func median(x []float64) float64 { return summary.Quantile(slices.Sorted(slices.Values(x)), 0.5) }

func rounded(x float64) string {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(short, 'g', -1, 64)
}

const properCure = "Give it a proper prior, and check that the data bound it on both sides: they do not if a covariate separates the outcomes, or if only a sum of parameters matters."

// runaway finds a value with an improper prior that has gone further than any data could mean.
func (q *inquiry) runaway() cause {
	for _, s := range q.suspects {
		sizes := lists.Map(s.x, math.Abs)
		if far := slices.Max(sizes); s.Improper && (far > 1e12 || slices.Min(s.x) >= 0 && median(sizes) < 1e-30) {
			return cause{"the posterior seems improper", fmt.Sprintf("%s has an improper prior and runs off without bound, so the posterior seems improper.", s.Title()), properCure}
		}
	}
	return cause{}
}

// flatPrior is the last resort for a value with an improper prior that wanders.
func (q *inquiry) flatPrior() cause {
	for _, s := range q.suspects {
		if s.Improper && s.Rhat > 1.1 {
			return cause{"the posterior may be improper", fmt.Sprintf("%s has an improper prior and wanders without settling, so the posterior may be improper.", s.Title()), properCure}
		}
	}
	return cause{}
}

func (q *inquiry) signFlip() cause {
	flipped := lists.Filter(q.suspects, func(s suspect) bool {
		return slices.Min(s.x) < 0 && slices.Max(s.x) > 0 && q.mixes(lists.Map(s.x, math.Abs), s)
	})
	// Two labels whose values happen to be opposite leave other columns, such as their weights, unexplained.
	if len(flipped) == 0 || 2*len(flipped) <= len(q.suspects) && q.labelSwitching().kind != "" {
		return cause{}
	}
	// Loadings make a better example than the many scores that flip with them.
	count := map[string]int{}
	for _, s := range flipped {
		count[s.Variable()]++
	}
	slices.SortStableFunc(flipped, func(a, b suspect) int { return count[a.Variable()] - count[b.Variable()] })
	return cause{
		"a sign flip",
		fmt.Sprintf("The chains agree on the size of %s but not on the sign: the model fits as well with the signs flipped.", titles(flipped)),
		fmt.Sprintf("Fix the sign of one of them, as with T(0,) on the prior of %s, or monitor only what the flip leaves alone.", flipped[0].Title()),
	}
}

func (q *inquiry) labelSwitching() cause {
	var sets [][]suspect
	for i, s := range q.suspects {
		sameVariable := func(other suspect) bool { return other.Variable() == s.Variable() }
		if slices.IndexFunc(q.suspects, sameVariable) == i {
			sets = append(sets, lists.Filter(q.suspects, sameVariable))
		}
	}
	// Components' locations make a better example than their weights, and are usually further apart.
	slices.SortStableFunc(sets, func(a, b []suspect) int { return cmp.Compare(stat.StdDev(b[0].x, nil), stat.StdDev(a[0].x, nil)) })
	for _, set := range append(sets, q.pairs()...) {
		if len(set) > 1 && q.mixesSorted(set) {
			slices.SortFunc(set, func(a, b suspect) int { return strings.Compare(a.Name, b.Name) })
			return cause{
				"label switching",
				fmt.Sprintf("%s swap labels: the chains agree on their values, but not on which is which.", titles(set)),
				"Put them in order, for example with sort(), or monitor only what does not depend on the labels, such as their min and max.",
			}
		}
	}
	return cause{}
}

func (q *inquiry) pairs() (pairs [][]suspect) {
	first := q.suspects[:min(len(q.suspects), mostPaired)]
	for i, a := range first {
		for _, b := range first[i+1:] {
			pairs = append(pairs, []suspect{a, b})
		}
	}
	return pairs
}

// mixesSorted reports whether the least and the greatest of the set both mix.
func (q *inquiry) mixesSorted(set []suspect) bool {
	least, greatest := slices.Clone(set[0].x), slices.Clone(set[0].x)
	for _, s := range set[1:] {
		for i, v := range s.x {
			least[i], greatest[i] = min(least[i], v), max(greatest[i], v)
		}
	}
	return q.mixes(least, set[0]) && q.mixes(greatest, set[0])
}

const modesCure = "The draws do not weigh the modes. Rule out those that make no sense with priors or T(,), or fit each from its own --inits and report them all."

// separateModes finds a value that mixes well within each chain but differs between chains, and names the groups
// of chains that agree.
func (q *inquiry) separateModes() cause {
	type place struct {
		chain             int
		low, middle, high float64
	}
	for _, s := range q.suspects {
		var places []place
		for chain := range slices.Chunk(s.x, len(s.x)/q.chains) {
			if d := q.workspace.Diagnose(chain, 1); d.Constant || d.ESSBulk > 20 {
				sorted := slices.Sorted(slices.Values(chain))
				places = append(places, place{len(places) + 1, summary.Quantile(sorted, 0.1), summary.Quantile(sorted, 0.5), summary.Quantile(sorted, 0.9)})
			}
		}
		if len(places) < q.chains {
			continue
		}
		slices.SortStableFunc(places, func(a, b place) int { return cmp.Compare(a.middle, b.middle) })
		var modes []string
		var members []int
		for i, p := range places {
			members = append(members, p.chain)
			if i == len(places)-1 || places[i+1].low > p.high {
				modes = append(modes, fmt.Sprintf("near %s in %s", rounded(p.middle), nameChains(members)))
				members = nil
			}
		}
		if len(modes) > 1 {
			return cause{
				"separate modes",
				fmt.Sprintf("The chains are in separate modes, and none crosses over: %s is %s.", s.Title(), strings.Join(modes, "; ")),
				modesCure,
			}
		}
	}
	return q.rareCrossings()
}

// rareCrossings finds a value whose draws fall into two groups with a wide gap, which chains seldom cross.
func (q *inquiry) rareCrossings() cause {
	for _, s := range q.suspects {
		sorted := slices.Sorted(slices.Values(s.x))
		margin := len(sorted) / 20
		// The gap may hold one draw in 200.
		few, at := len(sorted)/200+1, margin
		for i := margin; i < len(sorted)-margin-few; i++ {
			if sorted[i+few]-sorted[i] > sorted[at+few]-sorted[at] {
				at = i
			}
		}
		lower, upper := sorted[:at+1], sorted[at+few:]
		width := max(stat.StdDev(lower, nil), stat.StdDev(upper, nil))
		if s.Continuous && upper[0]-lower[at] > 2*width && q.mixesWithin(s, lower[at], median(lower), median(upper)) {
			return cause{
				"separate modes",
				fmt.Sprintf("%s has separate modes, near %s and %s, and the chains seldom cross between them.", s.Title(), rounded(median(lower)), rounded(median(upper))),
				modesCure,
			}
		}
	}
	return cause{}
}

// mixesWithin reports whether a suspect mixes once each draw is measured from the middle of its own mode.
func (q *inquiry) mixesWithin(s suspect, boundary, lower, upper float64) bool {
	offsets := lists.Map(s.x, func(v float64) float64 {
		if v <= boundary {
			return v - lower
		}
		return v - upper
	})
	return q.workspace.Diagnose(offsets, q.chains).ESSBulk > max(4*s.ESSBulk, 30)
}

func nameChains(numbers []int) string {
	slices.Sort(numbers)
	names := lists.Map(numbers, strconv.Itoa)
	if len(names) == 1 {
		return "chain " + names[0]
	}
	return "chains " + draws.Abridge(names, 6)
}

const ridgeKind = "a ridge between "

// isBarrier reports whether chains are kept apart, and not merely slow.
func (c cause) isBarrier() bool { return c.kind != "" && !strings.HasPrefix(c.kind, ridgeKind) }

// ridge finds the two values that move most closely together, as they are or on the log scale.
func (q *inquiry) ridge() cause {
	var closest []suspect
	tightest := 0.95
	logSize := func(v float64) float64 { return math.Log(math.Abs(v)) }
	logs := lists.Map(q.suspects, func(s suspect) []float64 { return lists.Map(s.x, logSize) })
	for i, a := range q.suspects {
		for j, b := range q.suspects[:i] {
			// A value that is computed from another follows it, ridge or not.
			if !a.Continuous || !b.Continuous {
				continue
			}
			for _, correlation := range []float64{stat.Correlation(a.x, b.x, nil), stat.Correlation(logs[i], logs[j], nil)} {
				closeness := math.Abs(correlation)
				if a.Variable() == b.Variable() {
					closeness -= 0.02 // an intercept and an effect say more than two effects
				}
				if closeness > tightest {
					closest, tightest = []suspect{b, a}, closeness
				}
			}
		}
	}
	if closest == nil {
		return cause{}
	}
	found := cause{
		ridgeKind + titles(closest),
		fmt.Sprintf("%s move together along a ridge: the data tell a combination of them, such as their sum or product, but hardly each one.", titles(closest)),
		"Fix one of them or give it an informative prior, centre the covariates, make effects sum to zero, or monitor only the combination.",
	}
	if closest[0].Improper && closest[1].Improper {
		found.finding += " Both have improper priors, so the posterior may be improper."
	}
	return found
}
