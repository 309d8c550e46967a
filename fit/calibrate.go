package fit

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/bmodel/bmodel/fit/internal/calibrate"
	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// With fewer sets or draws than these, a pass would mean nothing.
const (
	leastSets  = 20
	leastDraws = 100
)

// A Calibration shows whether a model is sampled correctly.
type Calibration struct {
	// Passed is false if the calibration failed or was inconclusive.
	Passed bool

	ranks  *calibrate.Result
	source *job.Source
	log    *result.Log
}

// Calibrate simulates data sets from a model's priors, fits each with the request's Draws, and tests that
// the true values have uniform ranks among them.
func Calibrate(ctx context.Context, request Request, sets int, options Options) (c *Calibration, err error) {
	defer diag.Recover(&err)
	if sets < leastSets || request.Draws < leastDraws {
		return nil, diag.Usagef("a calibration needs --sets of %d or more, and --draws of %d or more", leastSets, leastDraws)
	}
	log := options.log()
	source, err := request.load(options, log)
	if err != nil {
		return nil, err
	}
	trials, err := job.NewTrials(ctx, source, sets)
	if err != nil {
		return nil, err
	}
	defer trials.Close()
	explainSimulation(log, trials.Simulation)
	log.Tell(trials.Unnormalised...)
	end := log.Begin(FittingSets)
	plan := calibrate.Options{Sets: sets, Draws: request.Draws, Chains: source.Recipe.Chains, Seed: request.Seed}
	ranks, err := calibrate.Run(ctx, trials, plan, log.Pool(FittingSets, options.Threads))
	end()
	if err != nil {
		if errors.Is(err, ctx.Err()) {
			log.Warnf("stopped before every set was fitted, so there is no verdict")
		}
		return nil, err
	}
	if ranks.Unfitted > 0 {
		log.Warnf("%s of the %s could not be fitted; the first gave this:", diag.Grouped(ranks.Unfitted), diag.Count(sets, "set"))
		log.Tell(diag.Saved(ranks.Fault)...)
	}
	if ranks.Unmixed > 0 {
		log.Warnf("in %s of the %s, some ESS stayed below %d", diag.Grouped(ranks.Unmixed), diag.Count(sets, "set"), calibrate.TargetESS)
	}
	return &Calibration{ranks.Verdict == calibrate.Passed, ranks, source, log}, nil
}

// Render prints the calibration as a table or as JSON, and writes the output's Report.
func (c *Calibration) Render(w io.Writer, o Output) (err error) {
	if o.Format == "json" {
		err = render.Indented(w, c.ranks)
	} else {
		err = c.ranks.WriteText(w, o.Width)
	}
	if o.Report == "" {
		return err
	}
	if err := o.Check(false); err != nil {
		return err
	}
	return cmp.Or(render.SavePage(c.log, w, o.Report, c.ranks.Page(c.source).Write), err)
}
