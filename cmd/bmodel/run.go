package main

import (
	"context"

	"github.com/bmodel/bmodel/fit"
)

type runCommand struct {
	modelFlags
	chainFlags
	Draws   *int `group:"Sampling" placeholder:"N" help:"Draws to keep from each chain (default: until R-hat < 1.01 and ESS reaches 400, up to 100,000)."`
	Threads int  `group:"Sampling" placeholder:"N" help:"Cores to use (default: all). It never changes the draws."`
	groupFlags
	Shard fit.Shard `group:"Many series" placeholder:"I/N" help:"Fit only the I-th of N shares of the groups, for bmodel merge to join."`
	Out   string    `group:"Output" placeholder:"DIR" help:"Save the run in this folder, to resume, export or report on."`
	Force bool      `group:"Output" help:"Replace the run that is in --out."`
	outputFlags
}

func (runCommand) Help() string {
	return `Examples:

  bmodel run joinpoint.bm
  bmodel run joinpoint.bm --data deaths.csv --map count=deaths --report trend.html
  bmodel run joinpoint.bm --data states.csv --by state,sex --format csv > trends.csv
  bmodel run survival.bm --data trial.xlsx --map X=drug,age --set event_value=2
  bmodel run rats.bug --data rats-data.R --monitor alpha0,beta.c --out rats`
}

func (r *runCommand) request() (fit.Request, error) {
	request, err := r.modelFlags.request(r.chainFlags, r.Draws)
	request.By, request.Shard, request.Out, request.Force = r.By, r.Shard, r.Out, r.Force
	return request, err
}

func (r *runCommand) Run(c *console) error {
	request, err := r.request()
	if err != nil {
		return err
	}
	return c.present(r.outputFlags, r.Threads, func(ctx context.Context, o fit.Options) (*fit.Result, error) {
		return fit.Run(ctx, request, o)
	})
}
