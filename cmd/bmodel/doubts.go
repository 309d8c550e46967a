package main

import (
	"context"
	"fmt"
	"io"

	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// doubts returns those of the answer, or evaluates them alone if no answer was asked for.
func (c *console) doubts(r *results, answer *report.Answer) (doubts []report.Doubt, err error) {
	if answer != nil {
		return answer.Doubts, nil
	}
	j, compileErr := r.job()
	if compileErr != nil || r.draws.Len() == 0 {
		return nil, nil //nolint:nilerr // the draws stay readable even if the saved model no longer compiles
	}
	var faults diag.List
	err = c.replaying(j, func(ctx context.Context) (err error) {
		answer, faults, err = j.Doubts(ctx, r.draws)
		return err
	})
	c.show(faults...)
	if answer != nil {
		doubts = answer.Doubts
	}
	return doubts, err
}

// showDoubts puts doubts after the verdict, or with the warnings if the results are for a program to read.
func (c *console) showDoubts(doubts []report.Doubt, format string) {
	w := c.err
	if format == "table" {
		w = c.out
	}
	writeDoubts(w, doubts)
}

func writeDoubts(w io.Writer, doubts []report.Doubt) {
	for _, doubt := range doubts {
		for _, line := range doubt.Lines(screenWidth(w)) {
			fmt.Fprintln(w, line)
		}
	}
}
