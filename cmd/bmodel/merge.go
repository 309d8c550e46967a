package main

import (
	"context"

	"github.com/bmodel/bmodel/fit"
)

type mergeCommand struct {
	Dirs  []string `arg:"" name:"dir" help:"The folder of every shard, or the one folder of a submitted run."`
	Out   string   `group:"Output" placeholder:"DIR" help:"The folder for the whole run. A submitted run is merged where it is."`
	Force bool     `group:"Output" help:"Replace the run that is in --out."`
	outputFlags
}

func (mergeCommand) Help() string {
	return `The result is that of the same run made in one piece. Shards that are missing, unfinished, doubled or of different runs are refused.

Examples:

  bmodel merge part-1 part-2 part-3 --out fit
  bmodel merge part-1 part-2 part-3 --out fit --format csv > trends.csv`
}

func (m *mergeCommand) Run(c *console) error {
	return c.present(m.outputFlags, 0, func(ctx context.Context, o fit.Options) (*fit.Result, error) {
		return fit.Merge(ctx, m.Dirs, m.Out, m.Force, o)
	})
}
