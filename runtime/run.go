package runtime

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// Options say how to sample. The zero value runs four chains until they converge.
type Options struct {
	// Chains is 4 if zero.
	Chains int
	// Warmup is the number of steps in which each chain tunes itself: 1000 if zero, and none if negative.
	Warmup int
	// Draws is the number kept from each chain. If zero, sampling goes on until the chains converge,
	// more draws plainly cannot help, or they reach a cap of at most 100,000.
	Draws int
	// Thin keeps one step in this many; all if zero.
	Thin int
	// Seed decides the draws, which are those of the command line with the same --seed.
	Seed uint64
	// Threads is the number of cores to use, or all if zero. It never changes the draws.
	Threads int
	// Monitor replaces the model's own list of what to record: "a", "Y[26,2]", "Y[1:3,]" or "deviance".
	Monitor []string
	// Inits holds starting values, which go to the chains in turn. Any that are absent are found.
	Inits []*data.Set
}

// Run samples the posterior of a compiled model. If ctx ends while the chains run, it returns the
// draws so far together with ctx's error. A model may be run again, but not by two goroutines at once.
func Run(ctx context.Context, model *compiler.Model, opts Options) (result *Draws, err error) {
	defer diag.Recover(&err)
	if model == nil {
		return nil, errors.New("there is no model to run")
	}
	options := engine.RunOptions{
		Chains: cmp.Or(opts.Chains, engine.DefaultChains), Warmup: max(cmp.Or(opts.Warmup, engine.DefaultWarmup), 0),
		Draws: opts.Draws, Thin: cmp.Or(opts.Thin, 1), Seed: opts.Seed, Threads: opts.Threads,
	}
	if err := options.Validate(); err != nil {
		return nil, err
	}
	setup := chains.Setup{Options: options.Planning(), Monitor: opts.Monitor, Inits: opts.Inits}
	session, err := chains.Open((*program.Handle)(model), Prepare, setup)
	if err != nil {
		return nil, err
	}
	run, err := session.Start(ctx, options)
	if err != nil {
		return nil, err
	}
	defer run.Draws.Close()
	ended := run.Sample(ctx)
	if ended != nil && !errors.Is(ended, ctx.Err()) {
		return nil, ended
	}
	found, err := chains.Examine(ctx, session, run.Draws, options, chains.Inquiry{Verdict: true, Report: run.Draws.Report})
	if err != nil {
		return nil, err
	}
	result, err = collect(run.Draws, found, slices.Concat(session.Messages, run.Troubles(), found.Faults).Only(diag.Warning))
	if err != nil {
		return nil, err
	}
	return result, ended
}
