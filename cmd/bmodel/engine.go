package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/serve"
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
		return usagef("--threads must be 1 or more, not %d", e.Threads)
	}
	limitThreads(e.Threads)
	// Ctrl-C at the client's prompt reaches this process too, and is not meant for it.
	outlast(os.Interrupt)
	signals := []os.Signal{syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	return serve.Serve(ctx, os.Stdin, e.Dir)
}
