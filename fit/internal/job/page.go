package job

import (
	"context"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/version"
)

// A predictive check takes about replicates data sets, from the first replicateSpan draws of each
// chain so that the replay is short, and at most maxChecked evenly spaced nodes of each variable.
const (
	replicates    = 200
	replicateSpan = 1000
	maxChecked    = 5000
)

// Page gathers what a run's web page shows. The findings must have the usual quantiles.
func (j *Job) Page(ctx context.Context, set *draws.Set, found chains.Findings, warnings []result.Diagnostic) (*page.Run, error) {
	recipe := j.Source.Recipe
	p := &page.Run{
		Model: j.Source.Tree, Draws: set, Seed: recipe.Seed, Samplers: j.Plan.Updates(), Variables: map[string]bool{},
		Answer: found.Answer, Rows: found.Rows, Verdict: found.Verdict, Warnings: result.Texts(warnings), Version: version.String(),
	}
	if recipe.PriorOnly {
		p.Warnings = slices.Insert(p.Warnings, 0, render.PriorOnlyNotice)
	}
	for _, v := range j.Program.Model().Variables {
		p.Variables[v.Name] = false
	}
	for _, v := range j.Program.Observed() {
		p.Variables[v.Name] = !recipe.PriorOnly
	}
	p.Files = j.Source.Inputs
	var settings []string
	for _, setting := range j.Program.Settings() {
		settings = append(settings, setting.Name+" = "+draws.Abridge(settingTexts(setting), 12))
	}
	p.Facts = page.Stated([]page.Fact{
		{Name: "Settings", Value: strings.Join(settings, ", ")},
		{Name: "Columns", Value: strings.Join(recipe.Map, "; ")},
		{Name: "Rows", Value: strings.Join(recipe.Where, "; ")},
	})
	var err error
	p.Checks, err = j.checks(ctx, set)
	return p, err
}

func (j *Job) checks(ctx context.Context, set *draws.Set) (checks []page.Check, err error) {
	m := j.Program.Model()
	observed := map[*graph.Variable][]graph.NodeID{}
	for _, o := range j.Plan.Observations() {
		v := m.RelationOf(o.Node).Variable
		observed[v] = append(observed[v], o.Node)
	}
	var refs []graph.Ref
	for _, v := range m.Variables {
		nodes, check := observed[v], page.Check{Name: v.Name}
		if !isCheckable(m, nodes) {
			continue
		}
		for i := 0; i < len(nodes); i += (len(nodes) + maxChecked - 1) / maxChecked {
			for k, replicate := range j.Plan.Replicate(nodes[i]) {
				value, censored := m.Value(nodes[i])[k], false
				if bounds := m.Bounds(nodes[i]); bounds.Kind == graph.Censored && !value.IsConst() {
					value, _ = bounds.Of(k)
					censored = true
				}
				if value.IsConst() {
					check.Observed, check.Censored = append(check.Observed, value.Float()), append(check.Censored, censored)
					refs = append(refs, replicate)
				}
			}
		}
		if !slices.Contains(check.Censored, true) {
			check.Censored = nil
		}
		if len(check.Observed) > 0 {
			checks = append(checks, check)
		}
	}
	if len(refs) == 0 {
		return nil, nil
	}
	span := min(set.Len(), replicateSpan)
	length := min(span, (replicates+set.Chains()-1)/set.Chains())
	again, err := j.replay(ctx, refs, length, span/length*set.Thin, set.StepsSetAside())
	if err != nil {
		return nil, err
	}
	defer again.Close()
	for chain := 0; chain < again.Chains() && err == nil; chain++ {
		err = again.Rows(chain, func(_ int, row []float64) error {
			for i := range checks {
				size := len(checks[i].Observed)
				checks[i].Replicates, row = append(checks[i].Replicates, append([]float64(nil), row[:size]...)), row[size:]
			}
			return nil
		})
	}
	return checks, err
}

// isCheckable refuses a variable censored other than on the right, since the values that were seen are no fair
// sample of it, and one that is the same throughout, which marks the zeros and ones tricks.
func isCheckable(m *graph.Model, nodes []graph.NodeID) bool {
	varies := len(nodes) == 1
	for _, id := range nodes {
		if bounds := m.Bounds(id); bounds.Kind == graph.Censored {
			if lower, upper := bounds.Of(0); len(m.Value(id)) > 1 || !lower.IsConst() || upper != graph.Inf {
				return false
			}
		}
		varies = varies || len(m.Value(id)) > 1 || m.Value(id)[0] != m.Value(nodes[0])[0]
	}
	return varies
}
