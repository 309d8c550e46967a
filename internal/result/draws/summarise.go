package draws

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/system"
)

// A Row is the summary of one column.
type Row struct {
	Column
	summary.Stats
}

// Settled reports whether the column gives no reason to go on sampling. More draws
// would not cure one that is undefined; a continuous unknown that never moves is stuck.
func (r Row) Settled() bool { return r.Undefined || r.Converged && (!r.Constant || !r.Continuous) }

// workspaces lets the many small fits of a run reuse buffers and normal scores.
var workspaces = sync.Pool{New: func() any { return new(summary.Workspace) }}

// Summarise describes the chosen columns, on several threads or with 0 on all, if the work is worth sharing.
func Summarise(set *Set, indices []int, probs []float64, threads int) ([]Row, error) {
	const valuesPerThread = 1 << 18
	rows := make([]Row, len(indices))
	values := len(indices) * set.Len() * set.Chains()
	shares := max(1, min(cmp.Or(threads, runtime.GOMAXPROCS(0)), len(indices), values/valuesPerThread))
	return rows, system.InParallel(context.Background(), shares, shares, func(share int) error {
		first, end := share*len(indices)/shares, (share+1)*len(indices)/shares
		w := workspaces.Get().(*summary.Workspace)
		defer workspaces.Put(w)
		return set.Each(indices[first:end], func(k int, x []float64) error {
			rows[first+k] = Row{set.Columns[indices[first+k]], w.Summarise(x, set.Chains(), probs)}
			return nil
		})
	})
}
