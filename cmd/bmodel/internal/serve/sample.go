package serve

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// A tally is a monitor that is worked out at the end of a call, and its place in the reply.
type tally struct {
	monitor
	at int64
	// These are by chain and then cell, and are kept by Welford's method.
	means, squares [][]float64
}

// byChain keeps the chains' numbers far enough apart that no two cores write to one line of the cache.
func byChain(chains, size int) [][]float64 {
	const gap = 16
	parts := make([][]float64, chains)
	for chain := range parts {
		parts[chain] = make([]float64, size, size+gap)
	}
	return parts
}

func (t *tally) observe(chain, draw int, row []float64) {
	if t.means == nil {
		return
	}
	means, squares := t.means[chain], t.squares[chain]
	for k, cell := range t.cells {
		x := cell.in(row)
		step := x - means[k]
		means[k] += step / float64(draw+1)
		squares[k] += step * (x - means[k])
	}
}

// A sample is the work of one call.
type sample struct {
	chains, draws int
	traces        *traces
	tallies       []tally
	penalties     *penalties
}

func (rec *recording) newSample(chains, draws int, q request, out *numberFile) (*sample, error) {
	traced, asTable := rec.tracedCells(), q.text("layout") == "table"
	if asTable && slices.ContainsFunc(rec.monitors, func(m monitor) bool { return m.statistic != trace }) {
		return nil, errors.New("a table of draws can hold only the traces of variables")
	}
	if asTable && q.text("skip") == "undefined" {
		traced = slices.DeleteFunc(traced, source.isUndefined)
	}
	if err := checkRoom(len(traced), draws, chains); err != nil {
		return nil, err
	}
	if err := out.create(); err != nil {
		return nil, err
	}
	s := &sample{chains: chains, draws: draws}
	var strips []strip
	if asTable {
		strips = s.layOutTable(traced, out)
	} else {
		strips = s.layOutArrays(rec.monitors, out)
	}
	s.traces = newTraces(out.file, strips, chains, draws)
	if rec.penalty != nil {
		s.penalties = rec.newPenalties(chains, draws)
	}
	return s, nil
}

// checkRoom counts the client's copy of the draws, and the file's, since a temporary folder may be in memory.
func checkRoom(cells, draws, chains int) error {
	needed := 2 * numberSize * float64(cells) * float64(draws) * float64(chains)
	if system.Fits(needed) {
		return nil
	}
	return diag.Errorf(diag.Pos{}, "%s of %s in %s would need %s of memory, and there are %s",
		diag.Count(draws, "draw"), diag.Count(cells, "value"), diag.Count(chains, "chain"), system.Bytes(needed), system.Bytes(float64(system.Memory()))).
		WithCure("Thin the draws, or monitor less.")
}

// layOutTable gives each chain a matrix of draws by cells.
func (s *sample) layOutTable(cells []source, out *numberFile) []strip {
	start := out.reserve(len(cells) * s.draws * s.chains)
	strips := make([]strip, len(cells))
	for k := range strips {
		strips[k] = strip{cells[k : k+1], start + int64(k*s.draws), int64(len(cells) * s.draws)}
	}
	return strips
}

// layOutArrays gives each monitor an array of its own.
func (s *sample) layOutArrays(monitors []monitor, out *numberFile) (strips []strip) {
	for _, m := range monitors {
		size := len(m.cells)
		t := tally{monitor: m}
		switch m.statistic {
		case trace:
			strips = append(strips, strip{m.cells, out.reserve(size * s.draws * s.chains), int64(size * s.draws)})
			continue
		case mean, variance:
			t.at = out.reserve(size * s.chains)
		case penaltyTrace:
			t.at = out.reserve(s.draws)
		default:
			t.at = out.reserve(size)
		}
		if m.statistic < meanPenalty {
			t.means, t.squares = byChain(s.chains, size), byChain(s.chains, size)
		}
		s.tallies = append(s.tallies, t)
	}
	return strips
}

func (m *model) sample(ctx context.Context, q request, r *reply) error {
	draws, badDraws := q.count("draws", 1)
	thin, badThin := q.count("thin", 1)
	if err := errors.Join(badDraws, badThin); err != nil {
		return err
	}
	if m.recording == nil {
		return fmt.Errorf("there is nothing to record; send monitor first")
	}
	s, err := m.recording.newSample(len(m.seeds), draws, q, &r.numbers)
	if err != nil {
		return err
	}
	if err := m.warmUp(ctx, q, r); err != nil {
		return err
	}
	m.steps += draws * thin
	if err := m.draw(ctx, s, thin); err != nil {
		return err
	}
	for _, t := range s.tallies {
		r.numbers.fill(t.at, s.result(t))
	}
	r.tell(m.live.Troubles()...)
	return m.addState(r)
}

// draw runs the chains to their end, or a leg at a time if their draws must be set side by side.
func (m *model) draw(ctx context.Context, s *sample, thin int) error {
	leg := s.draws
	if s.penalties != nil {
		leg = s.penalties.leg
	}
	var shown time.Time
	for done := 0; done < s.draws; done += leg {
		count := min(leg, s.draws-done)
		visit := func(chain, draw int, row []float64) error {
			for k := range s.tallies {
				s.tallies[k].observe(chain, done+draw, row)
			}
			if s.penalties != nil {
				copy(s.penalties.row(chain, draw), row)
			}
			return s.traces.keep(chain, done+draw, row)
		}
		progress := func(fraction float64) {
			shown = time.Now()
			m.progress("sample", (float64(done)+fraction*float64(count))/float64(s.draws))
		}
		if err := m.live.Advance(ctx, count, thin, visit, progress); err != nil {
			return err
		}
		if s.penalties == nil {
			continue
		}
		s.penalties.compare(count)
		if time.Since(shown) > 200*time.Millisecond {
			progress(1)
		}
	}
	return nil
}

func (s *sample) result(t tally) []float64 {
	size, means, squares := len(t.cells), slices.Concat(t.means...), slices.Concat(t.squares...)
	switch t.statistic {
	case mean:
		return means
	case variance:
		return sumByCell(squares, len(squares), 1/float64(s.draws-1))
	case meanDeviance:
		return sumByCell(means, size, -2/float64(s.chains))
	case logDensityVariance:
		return sumByCell(squares, size, 1/float64((s.draws-1)*s.chains))
	case meanPenalty:
		return sumByCell(s.penalties.sums, size, 1/float64(s.draws))
	case optimism:
		return s.penalties.optimism()
	default:
		return s.penalties.totals
	}
}

// sumByCell adds up blocks of one size, and scales the sums.
func sumByCell(values []float64, size int, scale float64) []float64 {
	sums := make([]float64, size)
	for k, x := range values {
		sums[k%size] += scale * x
	}
	return sums
}
