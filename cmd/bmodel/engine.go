package main

import (
	"context"
	"io"
	"os"
	"os/signal"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/serve"
	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type engineCommand struct {
	Dir     string `arg:"" help:"A folder for the files that are exchanged. It is removed at the end, if it holds no others."`
	Threads int    `placeholder:"N" help:"Cores to use (default: all). It never changes the draws."`
}

func (engineCommand) Help() string {
	return "It reads requests on standard input until that ends. docs/engine.md gives the protocol.\n\nExample:\n\n  bmodel engine exchange"
}

func (e *engineCommand) Run(*console) error {
	if e.Threads < 0 {
		return diag.Usagef("--threads must be 1 or more, not %d", e.Threads)
	}
	limitThreads(e.Threads)
	// Ctrl-C at the client's prompt reaches this process too, and is not meant for it.
	outlast(os.Interrupt)
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	defer stop()
	return serve.Serve(ctx, os.Stdin, e.Dir, readRunFlags)
}

// readRunFlags reads the arguments of bmodel run, for the engine's request fit.
func readRunFlags(arguments []string) (fit.Request, fit.Options, error) {
	run := new(runCommand)
	_, err := parse(&console{out: io.Discard, err: io.Discard}, new(globalFlags), []command{{name: "run", flags: run}},
		append([]string{"run"}, arguments...))
	if err != nil {
		return fit.Request{}, fit.Options{}, err
	}
	request, err := run.request()
	limitThreads(run.Threads)
	return request, fit.Options{Threads: run.Threads, For: run.output()}, err
}
