// Package stdlib holds the distributions and functions that models are written
// with, and lets a Go program add its own.
package stdlib

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/stdlib/internal/dist"
	"github.com/bmodel/bmodel/stdlib/internal/fn"
)

// A Library is the set of distributions and functions that a model may name.
// Make one with New. Compilations may share it once nothing more is registered.
type Library library.Library

// New returns a library of everything that is built in.
func New() *Library {
	l := library.New()
	dist.Register(l)
	fn.Register(l)
	logWiener := l.Function("logdensity.wiener")
	logWiener.Name = "dlogwiener"
	l.AddFunction(logWiener)
	addUnsupported(l)
	addImportable(l)
	return (*Library)(l)
}

// A Function is a smooth function of numbers. A model may apply it to arrays, element by element.
type Function struct {
	Name string
	// Params names the parameters.
	Params []string
	// Eval returns NaN for arguments outside the domain. Chains call it at the
	// same time, and it must not keep or change args.
	Eval func(args []float64) float64
}

// RegisterFunction lets models call f.
func (l *Library) RegisterFunction(f Function) error {
	names := (*library.Library)(l)
	if err := checkName(f.Name, names.Function(f.Name) != nil); err != nil {
		return err
	}
	if f.Eval == nil {
		return fmt.Errorf("function %s has no Eval", f.Name)
	}
	scalar := &graph.Scalar{Name: "registered " + f.Name, Eval: f.Eval}
	names.AddFunction(&library.Function{
		Name:   f.Name,
		Params: lists.Map(f.Params, func(name string) graph.Param { return graph.Param{Name: name} }),
		Each:   func(g *graph.Graph, args []graph.Ref) graph.Ref { return g.Apply(scalar, args...) },
	})
	return nil
}

// A Distribution is a family of distributions of one number. Chains call its
// functions at the same time. They must not keep or change args, and must return
// NaN for invalid ones, which samplers may propose.
type Distribution struct {
	Name string
	// Params names the parameters, each of which is one number.
	Params []string
	// Discrete marks a distribution of whole numbers.
	Discrete bool
	// Lower and Upper are the least and greatest values, and may be infinite. If both are 0 there are no limits.
	Lower, Upper float64
	// LogDensity returns the log of the normalised density at an x within the limits.
	LogDensity func(x float64, args []float64) float64
	// LogCDF returns log P(X <= x), or log P(X > x) for the upper tail. It may be
	// nil; truncation and censoring need it.
	LogCDF func(x float64, args []float64, upperTail bool) float64
	// Draw returns a random value, using no randomness but source. It may be nil.
	Draw func(source rand.Source, args []float64) float64
}

// RegisterDistribution lets models use d after ~. If its name is dfoo, they may
// also call dfoo, logdensity.foo and, given LogCDF, pfoo and qfoo.
func (l *Library) RegisterDistribution(d Distribution) error {
	names := (*library.Library)(l)
	if err := checkName(d.Name, names.Distribution(d.Name) != nil); err != nil {
		return err
	}
	if d.Lower == 0 && d.Upper == 0 {
		d.Lower, d.Upper = math.Inf(-1), math.Inf(1)
	}
	switch {
	case d.LogDensity == nil:
		return fmt.Errorf("distribution %s has no LogDensity", d.Name)
	case !(d.Lower < d.Upper):
		return fmt.Errorf("distribution %s has Lower %g, which is not below Upper %g", d.Name, d.Lower, d.Upper)
	}
	if d.Discrete {
		d.Lower, d.Upper = math.Ceil(d.Lower), math.Floor(d.Upper)
	}
	names.AddDistribution(dist.Numeric(d).Distribution())
	return nil
}

// replaceable has the names that the first release left free, and that a program may therefore register for itself.
const replaceable = `besselI besselJ besselK besselY dbetabinom dconstraint dgampois dgenpar dlogwiener dlomax dmouch
	dmultinom dpar1 dpar2 dpar3 dpar4 dpick dvonmises dwiener`

// isReplaceable also knows the functions that those distributions bring, such as plomax.
func isReplaceable(name string) bool {
	return slices.ContainsFunc(strings.Fields(replaceable), func(free string) bool {
		return name == free || free[0] == 'd' && slices.Contains([]string{"p", "q", "logdensity."}, strings.TrimSuffix(name, free[1:]))
	})
}

func checkName(name string, taken bool) error {
	switch {
	case !regexp.MustCompile(`^[A-Za-z][A-Za-z0-9._]*$`).MatchString(name):
		return fmt.Errorf("%q is not a name: it must be a letter followed by letters, digits, dots and underscores", name)
	case taken && !isReplaceable(name):
		return errors.New(name + " is already in the library")
	}
	return nil
}
