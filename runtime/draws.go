package runtime

import (
	"fmt"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Draws holds what a run recorded. It never changes, so goroutines may share it.
type Draws struct {
	columns   []draws.Column
	values    [][]float64
	place     map[string]int
	chains    int
	warnings  []string
	converged bool
	answer    *report.Answer
}

// A Summary describes the draws of one scalar. What is undefined is NaN.
type Summary struct {
	Mean, SD float64
	// MCSE is the Monte Carlo standard error of the mean.
	MCSE float64
	// Lower and Upper bound the central 95% interval.
	Lower, Median, Upper float64
	// Rhat is rank-normalised and split.
	ESSBulk, ESSTail, Rhat float64
}

func collect(set *draws.Set, found chains.Findings, warnings diag.List) (*Draws, error) {
	v := found.Verdict
	warnings = slices.Concat(warnings, v.UndefinedWarning(), v.Warning("", "Ask for more Draws, or for none to sample until convergence."))
	if v.Caveat() != "" {
		warnings.Add(diag.Notef(diag.Pos{}, "%s", v.Caveat()))
	}
	values, err := set.Read(set.MonitoredIndices())
	d := &Draws{converged: v.Converged(), columns: set.Columns[:set.Monitored], values: values, chains: set.Chains(), place: map[string]int{}}
	d.answer = found.Answer
	if d.answer == nil && len(found.Doubts) > 0 {
		d.answer = &report.Answer{Doubts: found.Doubts}
	}
	for i, column := range d.columns {
		d.place[column.Title()] = i
	}
	for i, column := range d.columns {
		d.place[column.Name] = i // an index wins over a label that reads like one
	}
	d.warnings = lists.Map(warnings, (*diag.Diagnostic).Error)
	return d, err
}

// Names lists the recorded scalars, such as "alpha" and "Y[26,2]".
func (d *Draws) Names() []string {
	return lists.Map(d.columns, func(column draws.Column) string { return column.Name })
}

// Chains returns the number of chains.
func (d *Draws) Chains() int { return d.chains }

// Len returns the number of draws in each chain.
func (d *Draws) Len() int { return len(d.values[0]) / d.chains }

// Values returns a copy of one scalar's draws: those of the first chain, then of the second, and so on.
// The name is one of Names, or has a factor's label for an index, as in "beta[placebo]".
func (d *Draws) Values(name string) ([]float64, error) {
	i, recorded := d.place[name]
	if !recorded {
		return nil, fmt.Errorf("there are no draws of %s; the run recorded %s", name, draws.Abridge(d.Names(), 8))
	}
	return slices.Clone(d.values[i]), nil
}

// Summary describes one scalar, named as for Values.
func (d *Draws) Summary(name string) (Summary, error) {
	values, err := d.Values(name)
	if err != nil {
		return Summary{}, err
	}
	s := new(summary.Workspace).Summarise(values, d.chains, []float64{0.025, 0.5, 0.975})
	return Summary{
		Mean: s.Mean, SD: s.SD, MCSE: s.MCSE, Lower: s.Quantiles[0], Median: s.Quantiles[1], Upper: s.Quantiles[2],
		ESSBulk: s.ESSBulk, ESSTail: s.ESSTail, Rhat: s.Rhat,
	}, nil
}

// Converged gives the same verdict as the command line. If it is false, Warnings says why.
func (d *Draws) Converged() bool { return d.converged }

// Warnings lists what looked wrong in planning, starting and sampling, ready to show.
func (d *Draws) Warnings() []string { return slices.Clone(d.warnings) }
