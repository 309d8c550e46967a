package runtime

import (
	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/internal/pipeline/program"
)

// These types serve bmodel's own commands, like Prepare, and their fields and methods may change.
type (
	// A Session is a model that is ready to sample.
	Session = chains.Session
	// Chains are those of one run, with what they have recorded.
	Chains = chains.Run
	// Live chains are stepped on request, by another program.
	Live = chains.Live
)

// Open starts the one pipeline that Run and bmodel's own commands share. Other programs call Run.
func Open(model *compiler.Model, setup engine.Setup) (*Session, error) {
	handle := (*program.Handle)(model)
	if len(setup.Inits) == 0 {
		setup.Inits = handle.Inits()
	}
	return chains.Open(handle.Program(), Prepare, setup)
}
