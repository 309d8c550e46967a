package main

import (
	"io"

	"github.com/bmodel/bmodel/fit"
)

type checkCommand struct {
	modelFlags
	chainFlags
	Quiet bool `group:"Output" short:"q" help:"Print only warnings and errors."`
}

func (checkCommand) Help() string {
	return `It compiles the model and finds starting values, but does not sample. It also warns of unused data and parameters, names that differ only in case, and densities of your own that do not integrate to 1.

Examples:

  bmodel check joinpoint.bm --data deaths.csv --map count=deaths
  bmodel check rats.bug --data rats-data.R --inits rats-init.R`
}

func (k *checkCommand) Run(c *console) error {
	request, err := k.request(k.chainFlags, nil)
	if err != nil {
		return err
	}
	w := c.out
	if k.Quiet {
		w = io.Discard
	}
	return fit.Check(c.stoppable(), w, request, c.options(k.Quiet, 0))
}
