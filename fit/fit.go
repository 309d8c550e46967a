// Package fit does what the bmodel command does. Run takes a request and returns one result, which
// holds values and renders as text, CSV, JSON, tables, figures and a web page.
//
// The text of an error is ready to show, and Explain gives its place, cause and cure as values.
package fit

import (
	"context"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Run fits a model to its data, or with By to each group of rows. A fit that has not converged is no
// error, nor is a group that failed: check the result's Status.
//
// If ctx ends while the chains run, or the temporary disk fills, Run returns both the error and the result so far.
func Run(ctx context.Context, request Request, options Options) (r *Result, err error) {
	defer diag.Recover(&err)
	log := options.log()
	source, err := request.load(options, log)
	if err != nil {
		return nil, err
	}
	if len(request.By) > 0 {
		return runGroups(ctx, source, request, options, log)
	}
	j, err := compile(source, options.Threads, log)
	if err != nil {
		return nil, err
	}
	return sample(ctx, j, job.Settings{Draws: request.Draws, Out: request.Out, Force: request.Force}, options, j.Sample)
}

// Prepare writes the folder of a run by groups, and fits none of them. Resume then fits them, whole or shard by shard.
func Prepare(request Request, options Options) (err error) {
	defer diag.Recover(&err)
	if len(request.By) == 0 || request.Out == "" {
		return diag.Usagef("only a run with By and Out can be prepared")
	}
	log := options.log()
	source, err := request.load(options, log)
	if err != nil {
		return err
	}
	fitter, run, err := split(source, request, options)
	if err == nil {
		err = fitter.CheckAnyCompiles()
	}
	if err != nil {
		return err
	}
	folder, err := runfolder.CreateGroups(request.Out, run, request.Force)
	if err == nil {
		log.Tell(folder.Files.Warnings...)
	}
	return err
}

// Explain returns the diagnostics that an error of this package carries.
func Explain(err error) []Diagnostic { return result.Explain(err) }
