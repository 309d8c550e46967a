package main

import (
	"context"
	"errors"

	"github.com/bmodel/bmodel/fit"
)

// outputFlags say how to show a run's results.
type outputFlags struct {
	Format string `group:"Output" default:"table" enum:"table,csv,json,none" placeholder:"FORMAT" help:"table, csv, json or none."`
	Detail bool   `group:"Output" help:"Show all of the model's report, and the summary of every monitored variable."`
	Report string `group:"Output" placeholder:"FILE.html" help:"Also write the answer, figures and diagnostics as a web page."`
	fileFlags
	Strict bool `group:"Output" help:"Exit with status 3 if the run has not converged."`
	Quiet  bool `group:"Output" short:"q" help:"Hide progress and notes, but not warnings."`
}

// fileFlags save a report's figures and tables.
type fileFlags struct {
	Figures      string `group:"Output" placeholder:"DIR" help:"Also save each figure of the page in this folder."`
	FigureFormat string `group:"Output" default:"svg" enum:"svg,pdf,png,screen.png" placeholder:"FORMAT" help:"svg, pdf, png (600 dpi) or screen.png (150 dpi)."`
	Tables       string `group:"Output" placeholder:"PATH" help:"Also save each table of the report as a CSV in this folder, or as a sheet if PATH ends in .xlsx."`
}

func (o outputFlags) output() fit.Output {
	return fit.Output{
		Format: o.Format, Detail: o.Detail, Strict: o.Strict,
		Report: o.Report, Tables: o.Tables, Figures: o.Figures, FigureFormat: o.FigureFormat,
	}
}

// present shows the result of a call to package fit, and turns how it ended into an exit status.
func (c *console) present(o outputFlags, threads int, call func(context.Context, fit.Options) (*fit.Result, error)) error {
	options := c.options(o.Quiet, threads)
	options.For = o.output()
	options.For.Width = screenWidth(c.out)
	if o.Format != "table" {
		options.For.Width = screenWidth(c.err) // where the doubts then go
	}
	result, ended := call(c.stoppable(), options)
	if result == nil {
		return ended
	}
	defer result.Close()
	err := result.Render(c.stoppable(), c.out, options.For)
	switch {
	case err != nil && !errors.Is(err, fit.ErrNotConverged):
		return err
	case errors.Is(ended, context.Canceled):
		return statusInterrupted
	case ended != nil || result.Status == fit.Failed:
		return statusFault
	case err != nil:
		return statusNotConverged
	}
	return nil
}
