package main

import (
	"cmp"
	"io"
	"strings"

	"github.com/bmodel/bmodel/fit"
)

type simulateCommand struct {
	modelFlags
	Given  []string `group:"Sampling" sep:"none" placeholder:"NAME=VALUE|FILE" help:"Fix a parameter, or those in a file. The others are drawn from their priors."`
	Sets   int      `group:"Sampling" default:"1" help:"The number of data sets."`
	Seed   uint64   `group:"Sampling" default:"1" help:"The same seed gives the same data."`
	Format string   `group:"Output" enum:"csv,json," default:"" placeholder:"csv|json" help:"By default, csv if the data are one table."`
	Out    string   `group:"Output" placeholder:"FILE" help:"Where to write the data (default: standard output)."`
	Truth  string   `group:"Output" placeholder:"FILE" help:"Also write the parameters that were drawn, a CSV row for each set."`
	Force  bool     `group:"Output" help:"Replace files that exist."`
	Quiet  bool     `group:"Output" short:"q" help:"Hide notes, but not warnings."`
}

func (simulateCommand) Help() string {
	return `It writes the data that it was given, with the outcomes drawn afresh, in a form that run reads. Several sets are told apart by the column .set, or are the elements of a JSON array.

Examples:

  bmodel simulate line.bm --data design.csv --given alpha=1 --given beta=0.5 --out fake.csv
  bmodel simulate line.bm --set N=50 --sets 100 --truth parameters.csv > sets.csv`
}

func (s *simulateCommand) Run(c *console) error {
	request, err := s.request(chainFlags{Chains: 1, Thin: 1, Seed: s.Seed}, nil)
	if err := cmp.Or(err, checkAbsent(s.Out, s.Force), checkAbsent(s.Truth, s.Force)); err != nil {
		return err
	}
	sets, err := fit.Simulate(c.stoppable(), request, splitPairs(s.Given), s.Sets, c.options(s.Quiet, 0))
	if err != nil {
		return err
	}
	defer sets.Close()
	if s.Format == "" && strings.HasSuffix(s.Out, ".json") {
		s.Format = "json"
	}
	err = c.output(s.Out, s.Force, func(w io.Writer) error { return sets.WriteData(w, s.Format) })
	if err != nil || s.Truth == "" {
		return err
	}
	return c.output(s.Truth, s.Force, sets.WriteTruth)
}
