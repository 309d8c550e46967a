package serve

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A statistic is what a monitor keeps of its cells.
type statistic int

const (
	// These are by chain.
	trace statistic = iota
	mean
	variance
	// These are by observation, over all chains.
	meanDeviance
	logDensityVariance
	meanPenalty
	optimism
	// This is by draw, over all chains and observations.
	penaltyTrace
)

var (
	ofVariables    = map[string]statistic{"trace": trace, "mean": mean, "variance": variance}
	ofObservations = map[[2]string]statistic{
		{program.Deviance, "mean"}: meanDeviance, {"WAIC", "mean"}: logDensityVariance,
		{"pD", "mean"}: meanPenalty, {"popt", "mean"}: optimism, {"pD", "trace"}: penaltyTrace,
	}
)

type monitor struct {
	statistic statistic
	cells     []source
}

// A recording is the monitors in force, and the columns that serve them.
type recording struct {
	columns
	monitors []monitor
	// logDensities has the observations', and penalty compares chains, if any monitor needs them.
	logDensities []source
	penalty      *penalty
}

// monitor sets what later samples hold. A name that cannot be monitored is skipped with a warning.
func (m *model) monitor(q request, r *reply) error {
	m.recording = nil
	rec := new(recording)
	var skipped diag.List
	seen := map[[2]string]bool{}
	for _, l := range q.all("monitor") {
		key := [2]string{l.field(0), l.field(1)}
		if seen[key] {
			skipped.Errorf(diag.Pos{}, "%s is named twice, and is monitored once", key[0])
			continue
		}
		seen[key] = true
		skipped.Add(diag.FromError(m.addMonitor(rec, key, r))...)
	}
	if len(rec.monitors) == 0 {
		skipped.Errorf(diag.Pos{}, "there is nothing to monitor")
		return skipped
	}
	for _, d := range skipped {
		d.Severity = diag.Warning
	}
	r.tell(skipped...)
	if rec.logDensities != nil {
		m.addObservationNames(r)
	}
	rec.addUndefined(r)
	m.recording = rec
	m.live.Record(rec.refs)
	return nil
}

// tracedCells returns the cells of all traces, which are the columns of a table.
func (rec *recording) tracedCells() (cells []source) {
	for _, m := range rec.monitors {
		if m.statistic == trace {
			cells = append(cells, m.cells...)
		}
	}
	return cells
}

func (rec *recording) addUndefined(r *reply) {
	var places []string
	for k, cell := range rec.tracedCells() {
		if cell.isUndefined() {
			places = append(places, strconv.Itoa(k+1))
		}
	}
	if places != nil {
		r.add("undefined", places...)
	}
}

func (m *model) addMonitor(rec *recording, key [2]string, r *reply) error {
	name, kind := key[0], key[1]
	special, isSpecial := ofObservations[key]
	isOwn := m.Program.Variable(name) != nil
	if !isOwn && (isSpecial || name == program.Deviance) && len(m.Plan.Observations()) == 0 {
		return fmt.Errorf("cannot monitor %s: the model has no observed stochastic nodes", name)
	}
	if isSpecial && !isOwn {
		return m.addObservationMonitor(rec, special, key, r)
	}
	statistic, known := ofVariables[kind]
	if !known {
		return fmt.Errorf("cannot monitor %s: the type must be trace, mean or variance, not %q", name, kind)
	}
	b, err := m.resolve(name)
	if err != nil {
		return err
	}
	rec.monitors = append(rec.monitors, monitor{statistic, rec.add(b.cells)})
	r.add("monitor", name, kind, "chain", joined(b.first), joined(b.last))
	return nil
}

func (m *model) addObservationMonitor(rec *recording, s statistic, key [2]string, r *reply) (err error) {
	observations := m.Plan.Observations()
	if s >= meanPenalty && rec.penalty == nil {
		if len(m.seeds) < 2 {
			return fmt.Errorf("cannot monitor %s: it compares chains, so it needs at least 2", key[0])
		}
		rec.penalty, err = m.newPenalty(&rec.columns)
		if err != nil {
			return fmt.Errorf("cannot monitor %s: %w", key[0], err)
		}
	}
	if rec.logDensities == nil {
		rec.logDensities = rec.add(lists.Map(observations, func(o engine.Observation) graph.Ref { return o.LogDensity }))
	}
	rec.monitors = append(rec.monitors, monitor{s, rec.logDensities})
	size := len(observations)
	if s == penaltyTrace {
		size = 1
	}
	r.add("monitor", key[0], key[1], "pooled", "1", joined([]int{size}))
	return nil
}

// A box is a rectangular part of a variable, with its undefined cells.
type box struct {
	first, last []int
	cells       []graph.Ref
}

func (m *model) resolve(name string) (b box, err error) {
	selectors, err := draws.ParseSelectors(name)
	if err != nil {
		return b, err
	}
	if len(selectors) != 1 {
		return b, fmt.Errorf("cannot monitor %q: give one name to each monitor", name)
	}
	cells, fault := program.Resolve(m.Program, selectors[0])
	if fault != nil {
		return b, fault
	}
	b.cells = m.Refs(cells)
	dims := dimsOf(m.Program.Variable(selectors[0].Variable))
	b.first, b.last = slices.Repeat([]int{1}, len(dims)), slices.Clone(dims)
	for k, subscript := range selectors[0].Subscripts {
		ranges, numeric := draws.IndexRanges(strings.TrimSpace(subscript))
		if !numeric || len(ranges) != 1 || k >= len(dims) {
			return b, errors.New("cannot monitor " + name + ": each subscript must be a number or a range, such as 1:3")
		}
		b.first[k], b.last[k] = ranges[0].First, ranges[0].Last
	}
	return b, nil
}
