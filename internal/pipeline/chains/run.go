// Package chains drives the chains of a plan: in parallel, until they are long enough or have
// converged, into memory or a run folder. The clock decides only when work is shared out, shown
// or saved, and never what is drawn.
package chains

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Run is a set of chains and what they have recorded.
type Run struct {
	// Draws must be closed by the caller, unless they are a folder's.
	Draws *draws.Set
	// GaveUp says that a run without a set length ended without having been seen to converge.
	GaveUp bool

	options engine.RunOptions
	plan    engine.Plan
	chains  []*chain
	folder  *runfolder.Folder
	build   string
	began   time.Time
	// mutex guards the plan, and the reporting of progress.
	mutex sync.Mutex
}

// Start finds starting values for chains that record the columns, which the layout names.
func Start(ctx context.Context, plan engine.Plan, columns []graph.Ref, layout draws.Layout, options engine.RunOptions) (*Run, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	plan.Record(columns)
	r := &Run{options: options, plan: plan, Draws: &draws.Set{Layout: layout, Warmup: options.Warmup, Thin: options.Thin}}
	for index := range options.Chains {
		r.chains = append(r.chains, &chain{run: r, index: index, row: make([]float64, len(layout.Columns)), stride: 1})
		r.Draws.Tapes = append(r.Draws.Tapes, draws.NewTape(len(layout.Columns)))
	}
	// Chains that are given the same starting values share one search.
	sets := min(max(len(options.Inits), 1), options.Chains)
	for first := range sets {
		starts, err := r.search(ctx, r.chains[first].options(), (options.Chains-first+sets-1)/sets)
		if err != nil {
			return nil, err
		}
		for k, start := range starts {
			r.chains[first+k*sets].start = start
		}
	}
	for _, c := range r.chains {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := c.begin(0); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *Run) newChain(options engine.ChainOptions) (engine.Chain, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.plan.NewChain(options)
}

// Sample runs the chains to their end. If ctx ends first it returns ctx's error;
// the draws so far are then still to be had, and saved if there is a folder.
func (r *Run) Sample(ctx context.Context) error {
	r.began = time.Now()
	err := r.warmUp(ctx, cmp.Or(r.options.Draws, engine.FirstCheck))
	switch {
	case err != nil:
	case r.options.Draws > 0:
		err = r.advance(ctx, r.options.Draws)
	default:
		err = r.converge(ctx)
	}
	r.annotate()
	if r.folder != nil {
		return r.conclude(err)
	}
	return err
}

// annotate gives the draws what the verdict must know of how they were made.
func (r *Run) annotate() {
	r.Draws.Notes = r.warmupNotes()
	r.Draws.Distrusted = slices.ContainsFunc(r.Troubles(), func(d *diag.Diagnostic) bool { return d.Spoils })
}

// troubles adds up each kind over the chains.
func (r *Run) troubles() (kinds []engine.Trouble) {
	place := map[string]int{}
	for _, c := range r.chains {
		for _, trouble := range c.Troubles() {
			if k, seen := place[trouble.Key]; seen {
				kinds[k].Count += trouble.Count
			} else if trouble.Count > 0 {
				place[trouble.Key] = len(kinds)
				kinds = append(kinds, trouble)
			}
		}
	}
	return kinds
}

func warningOf(trouble engine.Trouble) *diag.Diagnostic {
	d := trouble.Describe(trouble.Count)
	if d.Severity == diag.Error {
		d.Severity = diag.Warning
	}
	return &d
}

// Troubles returns warnings of what went wrong in all chains together.
func (r *Run) Troubles() (list diag.List) {
	list.Add(lists.Map(r.troubles(), warningOf)...)
	if afresh := lists.Count(r.chains, func(c *chain) bool { return c.segment > 0 }); afresh > 0 {
		list.Warningf(diag.Pos{}, "this run was begun by a bmodel that samples differently, so %d of its chains warmed up afresh before going on", afresh).
			WithCure("The earlier and later draws are of the same posterior, but the seed alone does not reproduce them. For draws that it does, use `bmodel resume --restart`.")
	}
	return list
}
