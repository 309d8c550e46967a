package runtime

import (
	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/pipeline/program"
)

// A Session is a model that is ready to sample, Chains are those of one run, and Live chains are stepped on request.
//
// Deprecated: call Run, or use package fit.
type (
	Session = chains.Session
	Chains  = chains.Run
	Live    = chains.Live
)

// Open prepares a model for sampling.
//
// Deprecated: call Run, or use package fit.
func Open(model *compiler.Model, setup chains.Setup) (*Session, error) {
	return chains.Open((*program.Handle)(model), Prepare, setup)
}
