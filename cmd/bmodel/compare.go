package main

import "github.com/bmodel/bmodel/fit"

type compareCommand struct {
	Dirs    []string `arg:"" name:"dir" sep:"none" help:"Folders written by run --out."`
	Monitor []string `sep:"none" placeholder:"NAME" help:"Show only these variables: a, a,b or Y[1:3,]."`
	Format  string   `default:"table" enum:"table,json" placeholder:"FORMAT" help:"table or json."`
	Threads int      `placeholder:"N" help:"Cores to use (default: all)."`
	Quiet   bool     `short:"q" help:"Hide progress and notes, but not warnings."`
}

func (compareCommand) Help() string {
	return `It shows the variables that the runs share, and how well each model predicts the data. For that it samples each run again, so it takes about as long as they did.

Examples:

  bmodel compare usual sceptical
  bmodel compare poisson negative-binomial --monitor aapc --format json`
}

func (m *compareCommand) Run(c *console) error {
	comparison, err := fit.Compare(c.stoppable(), m.Dirs, m.Monitor, c.options(m.Quiet, m.Threads))
	if err != nil {
		return err
	}
	return comparison.Render(c.out, fit.Output{Format: m.Format})
}
