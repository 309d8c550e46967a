package main

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/bmodel/bmodel/fit"
)

type reportCommand struct {
	savedRun
	Out string `aliases:"report" placeholder:"FILE.html" help:"Where to write the page (default: DIR/report.html)."`
	fileFlags
	Quiet bool `short:"q" help:"Hide progress and notes, but not warnings."`
}

func (reportCommand) Help() string {
	return `The page opens offline. It holds the model's answer, convergence diagnostics, a predictive check, the model and its checksums.

Examples:

  bmodel report fit
  bmodel report fit --out trend.html --figures figures --figure-format pdf`
}

func (r *reportCommand) Run(c *console) error {
	output := outputFlags{Format: "none", Report: cmp.Or(r.Out, filepath.Join(r.Dir, "report.html")), fileFlags: r.fileFlags, Quiet: r.Quiet}
	return c.present(output, 0, func(ctx context.Context, o fit.Options) (*fit.Result, error) {
		return fit.Open(ctx, r.Dir, fit.Selection{}, o)
	})
}
