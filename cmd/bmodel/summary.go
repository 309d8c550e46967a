package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type summaryCommand struct {
	savedRun
	Names     []string `arg:"" optional:"" sep:"none" name:"variable" help:"Summarise only these: a, a,b, Y[1:3,] or beta[placebo]."`
	Monitor   []string `sep:"none" placeholder:"NAME" help:"The same as naming a variable."`
	Quantiles []string `placeholder:"P" help:"Probabilities or percentages, such as 0.05,0.5,0.95 or 5%,95%."`
	outputFlags
}

func (summaryCommand) Help() string {
	return `Examples:

  bmodel summary fit
  bmodel summary fit alpha 'beta[1:3]' --quantiles 0.05,0.95
  bmodel summary fit --format csv > summary.csv`
}

func (s *summaryCommand) Run(c *console) error {
	c.quiet = s.Quiet
	if runfolder.HoldsGroups(s.Dir) {
		if len(s.Names)+len(s.Monitor)+len(s.Quantiles) > 0 {
			return usagef("a run by groups keeps one table and no draws, so it takes no variables or --quantiles; choose among the rows of --format csv")
		}
		return c.presentSavedGroups(s.Dir, s.outputFlags)
	}
	selectors, err := draws.ParseSelectors(append(s.Names, s.Monitor...)...)
	if err != nil {
		return usageError{err}
	}
	probs, err := parseProbabilities(s.Quantiles)
	if err != nil {
		return err
	}
	if err := s.checkReport(); err != nil {
		return err
	}
	folder, err := s.open(c)
	if err != nil {
		return err
	}
	defer folder.Close()
	r := savedResults(folder, 0)
	indices, err := folder.Select(selectors)
	if err != nil {
		return err
	}
	r.probs, r.listed = probs, true
	if len(selectors) > 0 {
		r.chosen = indices
	}
	r.joint = func(rows []draws.Row) (*jointStatistic, error) { return brooksGelman(folder.Draws, indices, rows) }
	return c.present(r, s.outputFlags)
}

func parseProbabilities(texts []string) (probs []float64, err error) {
	for _, text := range texts {
		digits, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
		p, err := strconv.ParseFloat(digits, 64)
		if isPercent {
			p /= 100
		}
		if err != nil || !(p >= 0 && p <= 1) {
			return nil, usagef("--quantiles takes probabilities from 0 to 1, or percentages such as 2.5%%, not %q", text)
		}
		probs = append(probs, p)
	}
	slices.Sort(probs)
	return slices.Compact(probs), nil
}

// maxJointColumns bounds the cubic cost of the multivariate statistic.
const maxJointColumns = 200

// A jointStatistic is the multivariate Brooks-Gelman statistic of some columns.
type jointStatistic struct {
	Value   number `json:"value"`
	Columns int    `json:"columns"`
	partial bool
}

func (j *jointStatistic) String() string {
	which := diag.Count(j.Columns, "value")
	if j.partial {
		which = "the " + which + " that mix worst"
	}
	return fmt.Sprintf("Multivariate Brooks-Gelman statistic, over %s: %s.", which, fixed(float64(j.Value), 3))
}

// brooksGelman returns nil where the statistic is undefined.
func brooksGelman(set *draws.Set, indices []int, rows []draws.Row) (*jointStatistic, error) {
	varying := slices.DeleteFunc(draws.Span(0, len(rows)), func(k int) bool { return math.IsNaN(rows[k].MCSE) })
	slices.SortStableFunc(varying, func(a, b int) int { return cmp.Compare(rows[a].ESSBulk, rows[b].ESSBulk) })
	var chosen []int
	for _, k := range varying[:min(len(varying), maxJointColumns)] {
		chosen = append(chosen, indices[k])
	}
	columns, err := set.Read(chosen)
	value := summary.BrooksGelman(columns, set.Chains())
	if err != nil || math.IsNaN(value) {
		return nil, err
	}
	return &jointStatistic{number(value), len(chosen), len(chosen) < len(varying)}, nil
}
