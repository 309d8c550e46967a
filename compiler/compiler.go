// Package compiler checks a model against its data and turns it into a graph that package runtime can sample.
package compiler

import (
	"github.com/bmodel/bmodel/compiler/internal/assemble"
	"github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/stdlib"
)

// A Model is a model compiled with its data. It is not safe for concurrent use.
type Model program.Handle

// Options adjust a compilation. The zero value suits most.
type Options struct {
	// Library holds the distributions and functions; nil means the built-in ones.
	Library *stdlib.Library
	// Maps say which columns of the data make up which of the model's inputs.
	Maps []data.Mapping
	// Settings give values to the model's settings, or to any other name that it reads.
	Settings []*data.Array
	// Seed draws the stochastic nodes of a data block.
	Seed uint64
	// PriorOnly treats every observation as missing, so that sampling explores the prior.
	PriorOnly bool
	// Plain computes every expression exactly as it is written, and has the model sampled one number at a time.
	// It is slow, and serves as a second opinion.
	Plain bool
	// Given holds values that fix stochastic nodes, even with PriorOnly.
	Given *data.Set
}

// Compile builds a model on the data in set. If set is nil, it takes the data and starting values that
// follow the model in a WinBUGS document, or else the example data that the model names. The text of an
// error is ready to show: it gives the place, the cause and the cure of every fault found.
func Compile(model *lang.Model, set *data.Set, opts Options) (compiled *Model, err error) {
	defer diag.Recover(&err)
	var inits []*data.Set
	if set == nil {
		set, err = ownData(model, &opts)
		if err != nil {
			return nil, err
		}
		inits, err = inputs.Lists(model, true)
		if err != nil {
			return nil, err
		}
	}
	p, err := assemble.Compile(model, set, assemble.Options(opts))
	if err != nil {
		return nil, err
	}
	return (*Model)(program.NewHandle(p, inits)), nil
}

// ownData returns the data that come with a model, or nil, and adds an example's maps and settings to opts.
func ownData(model *lang.Model, opts *Options) (*data.Set, error) {
	lists, err := inputs.Lists(model, false)
	if err != nil {
		return nil, err
	}
	if len(lists) > 0 {
		return data.Merge(lists...)
	}
	example, err := inputs.LoadExample(model)
	if example == nil {
		return nil, err
	}
	opts.Maps, opts.Settings = example.Under(opts.Maps, opts.Settings)
	return example.Data, nil
}

// Variables lists the names that the model block defines, in the order written.
func (m *Model) Variables() []string {
	return (*program.Handle)(m).Program().Model().Names()
}

// Warnings lists what looked wrong but did not stop the compilation, ready to show.
func (m *Model) Warnings() []string {
	var texts []string
	for _, warning := range (*program.Handle)(m).Program().Warnings() {
		texts = append(texts, warning.Error())
	}
	return texts
}
