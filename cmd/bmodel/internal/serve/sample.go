package serve

import (
	"context"
	"errors"
	"fmt"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// A tally gathers one monitor's values in one call.
type tally struct {
	monitor
	// A trace's value is at chain*chainStep + draw*drawStep + cell*cellStep of values.
	values                        []float64
	chainStep, drawStep, cellStep int
	// These are by chain and then cell, and are kept by Welford's method.
	means, squares []float64
}

func (t *tally) observe(chain, draw int, row []float64) {
	if t.statistic == trace {
		at := chain*t.chainStep + draw*t.drawStep
		for k, cell := range t.cells {
			t.values[at+k*t.cellStep] = cell.in(row)
		}
		return
	}
	if t.means == nil {
		return
	}
	means, squares := t.means[chain*len(t.cells):], t.squares[chain*len(t.cells):]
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
	tallies       []tally
	// table, if set, holds all traces, as a matrix of draws by cells for each chain.
	table     []float64
	penalties *penalties
}

func (rec *recording) newSample(chains, draws int, asTable bool) (*sample, error) {
	s := &sample{chains: chains, draws: draws}
	width := 0
	for _, m := range rec.monitors {
		if m.statistic == trace {
			width += len(m.cells)
		} else if asTable {
			return nil, errors.New("a table of draws can hold only the traces of variables")
		}
	}
	// The client will hold a copy.
	if needed, there := 16*float64(width)*float64(draws)*float64(chains), system.Memory(); there > 0 && needed > float64(there) {
		return nil, diag.Errorf(diag.Pos{}, "%s of %s in %s would need %.1f GB of memory, and there are %.1f GB",
			diag.Count(draws, "draw"), diag.Count(width, "value"), diag.Count(chains, "chain"), needed/1e9, float64(there)/1e9).
			WithCure("Thin the draws, or monitor less.")
	}
	if asTable {
		s.table = make([]float64, width*draws*chains)
	}
	before := 0
	for _, m := range rec.monitors {
		t, size := tally{monitor: m}, len(m.cells)
		switch {
		case asTable:
			t.values, t.chainStep, t.drawStep, t.cellStep = s.table[before*draws:], width*draws, 1, draws
			before += size
		case m.statistic == trace:
			t.values, t.chainStep, t.drawStep, t.cellStep = make([]float64, size*draws*chains), size*draws, size, 1
		case m.statistic < meanPenalty:
			t.means, t.squares = make([]float64, size*chains), make([]float64, size*chains)
		}
		s.tallies = append(s.tallies, t)
	}
	if rec.penalty != nil {
		s.penalties = rec.newPenalties(chains)
	}
	return s, nil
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
	s, err := m.recording.newSample(len(m.seeds), draws, q.text("layout") == "table")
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
	if s.table != nil {
		r.addNumbers(s.table)
	} else {
		for _, t := range s.tallies {
			r.addNumbers(s.result(t))
		}
	}
	r.tell(m.live.Troubles()...)
	return m.addState(r)
}

// draw runs the chains in one leg, or in many if their draws must be set side by side.
func (m *model) draw(ctx context.Context, s *sample, thin int) error {
	leg := s.draws
	if s.penalties != nil {
		leg = s.penalties.leg
	}
	for done := 0; done < s.draws; done += leg {
		count := min(leg, s.draws-done)
		visit := func(chain, draw int, row []float64) {
			for k := range s.tallies {
				s.tallies[k].observe(chain, done+draw, row)
			}
			if s.penalties != nil {
				copy(s.penalties.row(chain, draw), row)
			}
		}
		progress := func(fraction float64) {
			m.progress("sample", (float64(done)+fraction*float64(count))/float64(s.draws))
		}
		if err := m.live.Advance(ctx, count, thin, visit, progress); err != nil {
			return err
		}
		if s.penalties != nil {
			s.penalties.compare(count)
			progress(1)
		}
	}
	return nil
}

func (s *sample) result(t tally) []float64 {
	size := len(t.cells)
	switch t.statistic {
	case trace:
		return t.values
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
