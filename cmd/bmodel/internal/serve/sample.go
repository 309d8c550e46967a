package serve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// A strip is cells whose trace lies in one stretch of the reply for each chain, a draw after a draw.
type strip struct {
	cells []source
	// The first chain's stretch is at start, and each other one chainStep further on.
	start, chainStep int64
}

// A tally is a monitor that is worked out at the end of a call, and its place in the reply.
type tally struct {
	monitor
	at int64
	// These are by chain and then cell, and are kept by Welford's method.
	means, squares []float64
}

func (t *tally) observe(chain, draw int, row []float64) {
	means, squares := t.means[chain*len(t.cells):], t.squares[chain*len(t.cells):]
	for k, cell := range t.cells {
		x := cell.in(row)
		step := x - means[k]
		means[k] += step / float64(draw+1)
		squares[k] += step * (x - means[k])
	}
}

// A sample is the work of one call. Each chain gathers a leg of draws, and then writes and tallies them.
type sample struct {
	chains, draws int
	strips        []strip
	tallies       []tally
	penalties     *penalties

	leg, width int
	rows       [][]float64
	writers    []numberWriter
}

func (rec *recording) newSample(chains, draws int, asTable bool, out *numberFile) (*sample, error) {
	traced := 0
	for _, m := range rec.monitors {
		if m.statistic == trace {
			traced += len(m.cells)
		} else if asTable {
			return nil, errors.New("a table of draws can hold only the traces of variables")
		}
	}
	if err := checkRoom(traced, draws, chains); err != nil {
		return nil, err
	}
	// With an odd width, the values of a column do not compete for the same lines of the cache.
	s := &sample{chains: chains, draws: draws, width: len(rec.refs) | 1}
	if asTable {
		s.layOutTable(rec.monitors, traced, out)
	} else {
		s.layOutArrays(rec.monitors, out)
	}
	if rec.penalty != nil {
		s.penalties = rec.newPenalties(chains)
	}
	s.leg = s.cheapestLeg()
	if err := out.create(); err != nil {
		return nil, err
	}
	for range chains {
		s.rows = append(s.rows, make([]float64, s.leg*s.width))
		s.writers = append(s.writers, numberWriter{file: out.file})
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
func (s *sample) layOutTable(monitors []monitor, traced int, out *numberFile) {
	start := out.reserve(traced * s.draws * s.chains)
	s.strips = make([]strip, 0, traced)
	for _, m := range monitors {
		for cell := range slices.Chunk(m.cells, 1) {
			s.strips = append(s.strips, strip{cell, start, int64(traced * s.draws)})
			start += int64(s.draws)
		}
	}
}

// layOutArrays gives each monitor an array of its own.
func (s *sample) layOutArrays(monitors []monitor, out *numberFile) {
	for _, m := range monitors {
		size := len(m.cells)
		t := tally{monitor: m}
		switch m.statistic {
		case trace:
			s.strips = append(s.strips, strip{m.cells, out.reserve(size * s.draws * s.chains), int64(size * s.draws)})
			continue
		case mean, variance:
			t.at = out.reserve(size * s.chains)
		case penaltyTrace:
			t.at = out.reserve(s.draws)
		default:
			t.at = out.reserve(size)
		}
		if m.statistic < meanPenalty {
			t.means, t.squares = make([]float64, size*s.chains), make([]float64, size*s.chains)
		}
		s.tallies = append(s.tallies, t)
	}
}

// cheapestLeg balances the writes, strips * draws / leg, against the fresh memory of the rows, leg * width.
func (s *sample) cheapestLeg() int {
	// A write costs about as much as the first use of this many numbers' memory. A leg of the second size is cheap anyway.
	const writeCost, smallLeg = 512, 1 << 15
	leg := int(math.Sqrt(writeCost * float64(len(s.strips)) * float64(s.draws) / float64(s.width)))
	return min(max(leg, smallLeg/s.width, 1), s.draws)
}

// row returns a draw of the chain's present leg.
func (s *sample) row(chain, draw int) []float64 { return s.rows[chain][draw*s.width:][:s.width] }

// keep takes a draw, and passes on the leg that it completes.
func (s *sample) keep(chain, draw int, row []float64) error {
	within := draw % s.leg
	copy(s.row(chain, within), row)
	if within+1 < s.leg && draw+1 < s.draws {
		return nil
	}
	first, count := draw-within, within+1
	for k := range s.tallies {
		if s.tallies[k].means == nil {
			continue
		}
		for i := range count {
			s.tallies[k].observe(chain, first+i, s.row(chain, i))
		}
	}
	w := &s.writers[chain]
	for _, strip := range s.strips {
		size := len(strip.cells)
		bytes := w.room(strip.start+int64(chain)*strip.chainStep+int64(first*size), count*size)
		for k, cell := range strip.cells {
			putColumn(bytes[k*numberSize:], size*numberSize, cell, s.rows[chain][:count*s.width], s.width)
		}
	}
	return w.flush()
}

// putColumn encodes a cell of each row, step bytes apart.
func putColumn(bytes []byte, step int, cell source, rows []float64, width int) {
	for from, to := 0, 0; from < len(rows); from, to = from+width, to+step {
		x := cell.constant
		if cell.column >= 0 {
			x = rows[from+cell.column]
		}
		putNumber(bytes[to:to+numberSize], x)
	}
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
	s, err := m.recording.newSample(len(m.seeds), draws, q.text("layout") == "table", &r.numbers)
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
	stretch := s.draws
	if s.penalties != nil {
		stretch = s.leg
	}
	var shown time.Time
	for done := 0; done < s.draws; done += stretch {
		count := min(stretch, s.draws-done)
		visit := func(chain, draw int, row []float64) error { return s.keep(chain, done+draw, row) }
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
		s.penalties.compare(count, s.row)
		if time.Since(shown) > 200*time.Millisecond {
			progress(1)
		}
	}
	return nil
}

func (s *sample) result(t tally) []float64 {
	size := len(t.cells)
	switch t.statistic {
	case mean:
		return t.means
	case variance:
		return sumByCell(t.squares, len(t.squares), 1/float64(s.draws-1))
	case meanDeviance:
		return sumByCell(t.means, size, -2/float64(s.chains))
	case logDensityVariance:
		return sumByCell(t.squares, size, 1/float64((s.draws-1)*s.chains))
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
