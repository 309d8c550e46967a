package verdict

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// A value that only the report reads is printed to fewer digits, and is one of hundreds, the worst of
// which would miss the monitored values' targets by chance. The log density is not printed at all:
// it is there to show chains that are in different places.
const (
	reportRhat  = 1.03
	reportESS   = 150
	densityRhat = 1.1
	// ampleESS is a rough effective sample size at which a value of the report needs no closer look.
	ampleESS = 500
)

// A judge holds each kind of column to its standard.
type judge struct {
	set       *draws.Set
	workspace summary.Workspace
}

// examine reports whether a column has settled. The row has diagnostics only, and may lack them if it has.
func (j *judge) examine(index int, x []float64) (row draws.Row, settled bool) {
	set := j.set
	row.Column = set.Columns[index]
	isDensity := index == len(set.Values())
	if index >= set.Monitored && !isDensity {
		rough := summary.RoughESS(x, set.Chains())
		if mayBeStuck := row.Continuous && math.IsInf(rough, 1); rough >= ampleESS && !mayBeStuck {
			return row, true
		}
	}
	row.Diagnostics = j.workspace.Diagnose(x, set.Chains())
	switch {
	case isDensity:
		return row, !(row.Rhat >= densityRhat) || set.Len() < engine.FirstCheck/2
	case index < set.Monitored || row.Settled():
		return row, row.Settled()
	}
	return row, !row.Constant && !row.Uneven && !(row.Rhat >= reportRhat) && leastESS(row) >= reportESS
}

// Advice is what a run that lengthens itself should do next.
type Advice int

// The advice.
const (
	Finish Advice = iota
	Lengthen
	// SetAsideHalf makes warm-up of the first half of the draws.
	SetAsideHalf
	GiveUp
)

// A Watch follows a growing run. It advises Finish exactly when Of would find the run converged,
// but at less cost: it stops at the first column that has not settled, and starts with that one next time.
type Watch struct {
	judge
	order []int
}

// NewWatch returns a watch on a set.
func NewWatch(set *draws.Set) *Watch {
	return &Watch{judge: judge{set: set}, order: draws.Span(0, len(set.Columns))}
}

// Advise looks at the draws so far. What it says depends on them alone.
func (w *Watch) Advise(ctx context.Context) (Advice, error) {
	if w.set.Distrusted {
		return GiveUp, nil
	}
	settled, err := w.allSettled(ctx)
	if settled || err != nil {
		return Finish, err
	}
	return w.outlook()
}

func (w *Watch) allSettled(ctx context.Context) (bool, error) {
	for _, part := range [][]int{w.order[:1], w.order[1:]} {
		failed := -1
		err := w.set.Each(part, func(k int, x []float64) error {
			if _, settled := w.examine(part[k], x); !settled {
				failed = part[k]
				return draws.ErrStop
			}
			return ctx.Err()
		})
		if failed >= 0 {
			at := slices.Index(w.order, failed)
			w.order = slices.Concat(w.order[at:], w.order[:at])
		}
		if failed >= 0 || err != nil {
			return false, err
		}
	}
	return true, nil
}

// outlook says what would help a run that has not converged, going by the few columns that mix worst.
func (j *judge) outlook() (Advice, error) {
	const looked = 3
	set := j.set
	all := draws.Span(0, len(set.Columns))
	rough := make([]float64, len(all))
	err := set.Each(all, func(k int, x []float64) error {
		rough[k] = summary.RoughESS(x, set.Chains())
		if set.Columns[k].Continuous && math.IsInf(rough[k], 1) {
			rough[k] = 0 // stuck
		}
		return nil
	})
	if err != nil {
		return Lengthen, err
	}
	all = slices.DeleteFunc(all, func(k int) bool { return math.IsNaN(rough[k]) })
	slices.SortStableFunc(all, func(a, b int) int { return cmp.Compare(rough[a], rough[b]) })
	worst := all[:min(len(all), looked)]
	advice := Lengthen
	err = set.Each(worst, func(k int, x []float64) error {
		beginsBadly := j.workspace.BeginsBadly(x, set.Chains())
		if !beginsBadly && (set.Len() < leastHopeless || rough[worst[k]] > summary.ESSTarget/2) {
			return nil
		}
		switch row, settled := j.examine(worst[k], x); {
		case settled:
		case beginsBadly:
			advice = SetAsideHalf
			return draws.ErrStop
		case isHopeless(row, set):
			advice = GiveUp
		}
		return nil
	})
	return advice, err
}

// leastHopeless is the length before which no run is given up for mixing slowly.
const leastHopeless = 4 * engine.FirstCheck

// isHopeless reports whether a value would fall far short of its target even at the cap on a run's length.
func isHopeless(row draws.Row, set *draws.Set) bool {
	const apart, farShort = 1.5, summary.ESSTarget / 3.0
	length, limit := float64(set.Len()), float64(engine.Cap(set.Chains(), set.Monitored))
	switch {
	case row.Constant:
		return true
	case row.Rhat > apart && length >= 2*leastHopeless: // many chains give an ESS that flatters them
		return true
	}
	return row.Rhat > 1.05 && row.ESSBulk*max(limit/length, 1) < farShort
}
