package library

import "github.com/bmodel/bmodel/internal/graph"

// A Function builds the expression for a call. Exactly one of Each and Build is
// set. The caller checks the number of arguments with Accepts, and that those
// of Fixed parameters are constants.
type Function struct {
	Name   string
	Params []graph.Param
	// Variadic lets the last parameter repeat.
	Variadic bool
	// Optional is how many of the last parameters may be left out.
	Optional int

	// Jumps marks a function whose result the last digit of an argument can change, as that of floor can.
	// It and its arguments are built in the graph's literal mode.
	Jumps bool
	// Each marks an element-wise function, and builds one cell of it. The caller
	// repeats it over arrays. It does not keep args.
	Each func(g *graph.Graph, args []graph.Ref) graph.Ref
	// Build builds any other function, and checks the arguments' shapes itself:
	// ranks in Params are a guide. An error is a clause without a place, and may
	// follow the function's name and a colon. Build changes no argument, but the
	// result may share cells with one.
	Build func(g *graph.Graph, args []graph.Tensor) (graph.Tensor, error)
}

// Accepts reports whether f takes this many arguments.
func (f *Function) Accepts(count int) bool {
	return count >= len(f.Params)-f.Optional && (f.Variadic || count <= len(f.Params))
}
