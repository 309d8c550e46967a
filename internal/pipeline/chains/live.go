package chains

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// Live chains go on for as long as they are asked to, and keep no draws. They start and warm up as those of any
// run do. What they record can change between calls, and never changes how they move.
type Live struct {
	run         *Run
	begun, warm bool
	// columns are to be recorded, and recording says that the chains already do so.
	columns   []graph.Ref
	recording bool
	// The reader is a spare chain that records the state, with a random stream of its own. It never steps,
	// and is put at each chain's position in turn.
	state  []graph.Ref
	reader engine.Chain
	// told has the count of each kind of trouble at the last call of Troubles.
	told map[string]int
}

// Live finds starting values for chains whose state is given by these expressions.
func (s *Session) Live(ctx context.Context, state []graph.Ref, options engine.RunOptions) (*Live, error) {
	run, err := s.start(ctx, nil, draws.Layout{}, options)
	if err != nil {
		return nil, err
	}
	return &Live{run: run, state: state}, nil
}

// IsWarm reports whether warm-up is over.
func (l *Live) IsWarm() bool { return l.warm }

// WarmUp tunes and reviews the chains, in rounds of a number of steps. One that was interrupted begins
// again from where the chains stand. It returns notes of the chains that needed further rounds.
func (l *Live) WarmUp(ctx context.Context, steps int) (notes []string, err error) {
	r := l.run
	steps = max(steps, leastWarmup)
	if l.begun || steps != r.options.Warmup {
		// Samplers lay out their tuning when they are made.
		r.options.Warmup = steps
		r.plan.Record(nil)
		for _, c := range r.chains {
			if l.begun {
				c.start = slices.Clone(c.Position())
			}
			if err := c.begin(0); err != nil {
				return nil, err
			}
		}
	}
	l.begun = true
	if err := r.warmUp(ctx, 1); err != nil {
		return nil, err
	}
	l.warm = true
	return r.warmupNotes(), nil
}

// Record sets the columns of later draws.
func (l *Live) Record(columns []graph.Ref) { l.columns, l.recording = columns, false }

// beginRecording restores each chain into a new one, since what a chain records is fixed when it is made.
func (l *Live) beginRecording() error {
	l.run.plan.Record(l.columns)
	for _, c := range l.run.chains {
		options := c.options()
		options.From = c.Position()
		twin, err := l.run.newChain(options)
		if err != nil {
			return err
		}
		saved := persist.NewWriter()
		c.Chain.Persist(saved)
		restored := persist.NewReader(saved.Bytes())
		twin.Persist(restored)
		if err := restored.Finish(); err != nil {
			return err
		}
		c.Chain, c.row = twin, make([]float64, len(l.columns))
	}
	l.recording = true
	return nil
}

// A Visitor is shown each draw. Those of one chain come in order, and those of different chains at once.
// An error ends the chain's part in the call.
type Visitor func(chain, draw int, row []float64) error

// Advance takes warm chains through count draws, each of thin steps. With no visitor it records nothing.
// If ctx ends first, each chain stays where it has got to.
func (l *Live) Advance(ctx context.Context, count, thin int, visit Visitor, progress func(fraction float64)) error {
	if visit != nil && !l.recording {
		if err := l.beginRecording(); err != nil {
			return err
		}
	}
	chains := l.run.chains
	// Each chain counts its steps in a line of the cache that no other core writes.
	taken := make([]struct {
		atomic.Int64
		_ [120]byte
	}, len(chains))
	stop := system.Every(200*time.Millisecond, func() {
		total := 0.0
		for i := range taken {
			total += float64(taken[i].Load())
		}
		progress(total / (float64(count) * float64(thin) * float64(len(chains))))
	})
	defer stop()
	// Every chain has a goroutine, so that three chains share two cores evenly.
	return system.InParallel(ctx, len(chains), len(chains), func(i int) error {
		const batch = 16
		c := chains[i]
		steps := int64(0)
		for draw := range count {
			for range thin {
				if err := ctx.Err(); err != nil {
					return err
				}
				c.Step()
				steps++
				if steps%batch == 0 {
					taken[i].Store(steps)
				}
			}
			if visit == nil {
				continue
			}
			c.Record(c.row)
			if err := visit(i, draw, c.row); err != nil {
				return err
			}
		}
		return nil
	})
}

// State computes a chain's state without disturbing it. What the chain does not hold, because it is summed
// out or no data depend on it, is drawn afresh.
func (l *Live) State(chain int) (row []float64, err error) {
	c := l.run.chains[chain]
	if l.reader == nil {
		l.run.plan.Record(l.state)
		l.reader, err = l.run.newChain(engine.ChainOptions{Seed: ^c.options().Seed, Index: 1, From: c.Position()})
		if err != nil {
			return nil, err
		}
	}
	copy(l.reader.Position(), c.Position())
	row = make([]float64, len(l.state))
	l.reader.Record(row)
	return row, nil
}

// Troubles returns a warning for each kind of trouble that has happened again since the last call,
// and for each that casts doubt on the whole run. The counts are of all chains, since warm-up.
func (l *Live) Troubles() (list diag.List) {
	counts := map[string]int{}
	for _, trouble := range l.run.troubles() {
		counts[trouble.Key] = trouble.Count
		warning := warningOf(trouble)
		if trouble.Count > l.told[trouble.Key] || warning.Spoils {
			list.Add(warning)
		}
	}
	l.told = counts
	return list
}
