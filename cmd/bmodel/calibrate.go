package main

import "github.com/bmodel/bmodel/fit"

type calibrateCommand struct {
	modelFlags
	Sets    int      `group:"Sampling" default:"200" help:"The number of data sets. More find smaller faults."`
	Monitor []string `group:"Sampling" sep:"none" placeholder:"NAME" help:"What to rank (default: the model's own list and its unknowns)."`
	Chains  int      `group:"Sampling" default:"1" help:"The number of chains for each set."`
	Warmup  int      `group:"Sampling" default:"1000" help:"The steps in which each chain tunes itself."`
	Draws   int      `group:"Sampling" default:"1000" help:"Draws from each chain. A set that mixes slowly gets up to 16 times as many."`
	Seed    uint64   `group:"Sampling" default:"1" help:"The same seed gives the same sets and ranks."`
	Threads int      `group:"Sampling" placeholder:"N" help:"Cores to use (default: all). It never changes the result."`
	Format  string   `group:"Output" default:"table" enum:"table,json" placeholder:"table|json" help:"table or json."`
	Report  string   `group:"Output" placeholder:"FILE.html" help:"Also write the verdict and the rank plots as a web page."`
	Quiet   bool     `group:"Output" short:"q" help:"Hide progress and notes, but not warnings."`
}

func (calibrateCommand) Help() string {
	return `It draws parameters from the priors, which must be proper, simulates data shaped like yours, and fits them. If sampling is right, the true values have uniform ranks among the posterior draws. The exit status is 1 unless the model passes.

Examples:

  bmodel calibrate line.bm --data design.csv
  bmodel calibrate my-prior.bm --sets 1000 --report ranks.html`
}

func (k *calibrateCommand) Run(c *console) error {
	request, err := k.request(chainFlags{Monitor: k.Monitor, Chains: k.Chains, Warmup: k.Warmup, Thin: 1, Seed: k.Seed}, nil)
	if err != nil {
		return err
	}
	request.Draws = k.Draws
	options := c.options(k.Quiet, k.Threads)
	options.For = fit.Output{Format: k.Format, Report: k.Report, Width: screenWidth(c.out)}
	calibration, err := fit.Calibrate(c.stoppable(), request, k.Sets, options)
	if err != nil {
		return err
	}
	if err := calibration.Render(c.out, options.For); err != nil || calibration.Passed {
		return err
	}
	return statusFault
}
