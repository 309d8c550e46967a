// Package program is what the compiler hands to the runtime and to the commands: a model's graph, with
// its monitors, its starting values and its report. It lets them read a compiled model without
// importing the compiler.
package program

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// A Program is a model compiled with its data. It is not safe for concurrent use.
type Program interface {
	// Model returns the graph.
	Model() *graph.Model
	// Variable returns a variable of the model, or data as a variable of constants, or nil.
	Variable(name string) *graph.Variable
	// Observed lists the stochastic variables that have data, even in a run of the prior alone.
	Observed() []*graph.Variable
	// Data returns an array as the model sees it, mapped, sorted or computed by the data block, or nil.
	Data(name string) *data.Array
	// DataNames lists the arrays that the model reads or its data block computes, and those given in vain.
	DataNames() (used, unused []string)
	// Settings returns the value in force of each declared setting.
	Settings() []*data.Array
	// Inits takes starting values from set: for each variable a value for each cell, NaN where there is none.
	Inits(set *data.Set) (map[*graph.Variable][]float64, diag.List)

	// Warnings returns the warnings and notes that every run should show.
	Warnings() diag.List
	// Advice returns the remarks on statistical practice that bmodel check adds.
	Advice() diag.List
	// Unnormalised warns of the model's own densities that do not integrate to 1.
	Unnormalised() diag.List

	// Monitors returns the cells that the report block monitors, and whether it monitors the deviance too.
	Monitors() (cells []Cell, deviance bool)
	// HasReport reports whether the model has tables, figures or sentences of its own.
	HasReport() bool
	// Doubts returns the program with a report of its doubts alone.
	Doubts() Program
	// ReportCells lists the random cells whose draws Report needs.
	ReportCells() []Cell
	// Report evaluates the report block. draws returns the pooled draws of the k-th of ReportCells.
	Report(draws func(k int) []float64, figures bool) (*report.Answer, error)
}

// A Handle is what a compiler.Model holds. Its fields are hidden so that they are no part of the public API.
type Handle struct {
	program Program
	inits   []*data.Set
}

// NewHandle wraps a program and the starting values that came in its file.
func NewHandle(p Program, inits []*data.Set) *Handle { return &Handle{p, inits} }

// Program returns the compiled model.
func (h *Handle) Program() Program { return h.program }

// Inits returns the starting values that came in the model's file, if its data did.
func (h *Handle) Inits() []*data.Set { return h.inits }
