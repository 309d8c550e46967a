package main

import (
	"context"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/fit"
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
	probs, err := parseProbabilities(s.Quantiles)
	if err != nil {
		return err
	}
	return c.present(s.outputFlags, 0, func(ctx context.Context, o fit.Options) (*fit.Result, error) {
		return fit.Open(ctx, s.Dir, fit.Selection{Monitor: append(s.Names, s.Monitor...), Quantiles: probs}, o)
	})
}

func parseProbabilities(texts []string) (probs []float64, err error) {
	for _, text := range texts {
		digits, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
		p, err := strconv.ParseFloat(digits, 64)
		if isPercent {
			p /= 100
		}
		if err != nil || !(p >= 0 && p <= 1) {
			return nil, diag.Usagef("--quantiles takes probabilities from 0 to 1, or percentages such as 2.5%%, not %q", text)
		}
		probs = append(probs, p)
	}
	return probs, nil
}
