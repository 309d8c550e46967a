package graph

import "github.com/bmodel/bmodel/internal/numeric/random"

// A Distribution describes a family by building expressions, so that the
// compiler can simplify, differentiate and batch its density like any other.
// Scalar families get a Tensor of one cell for each scalar.
type Distribution struct {
	Name   string
	Params []Param
	// Variadic lets the last parameter repeat.
	Variadic bool
	// Discrete marks a family of whole numbers.
	Discrete bool
	// Improper marks a density that does not integrate to 1.
	Improper bool
	// Observable marks a function written as a distribution: Draw is not random.
	Observable bool
	Traits

	// Dims checks the arguments' shapes and returns the value's. left is the shape
	// on the left of ~, or nil if that is not known. A nil Dims means a scalar
	// whose arguments need only have their Param's rank.
	Dims func(args []Tensor, left []int) ([]int, error)
	// Requires lists what makes the parameters valid. It may be nil.
	Requires func(g *Graph, args []Tensor) []Requirement
	// Support returns the least and greatest value of any cell; nil means the real line.
	Support func(g *Graph, args []Tensor) (lower, upper Ref)
	// LogDensity is normalised, and may assume valid parameters and x within
	// Support. Any other limit on x is its own to add, with Graph.Need.
	LogDensity func(g *Graph, x []Ref, args []Tensor) Ref
	// LogCDF returns log P(X <= x), or log P(X > x) for the upper tail, for x within
	// Support. A family without it cannot be truncated with random parameters.
	LogCDF func(g *Graph, x Ref, args []Tensor, upperTail bool) Ref
	// LogMass, if set, is what censoring or truncation to (lower, upper] contributes, for
	// any limits. Otherwise that is worked out from LogCDF.
	LogMass func(g *Graph, lower, upper Ref, args []Tensor) Ref

	// Generator returns the generator for arguments of these shapes, and how much
	// scratch it needs. It may be nil; such nodes are sampled by their density.
	Generator func(shapes [][]int, cells int) (draw Draw, scratch int)
	// LogTail is LogCDF on numbers, for any x; args holds the arguments' cells end
	// to end. With Generator it gives truncated draws. It may be nil.
	LogTail func(x float64, args []float64, upperTail bool) float64
	// Quantile inverts LogTail, given the log of the tail's probability. It may be nil.
	Quantile func(logP float64, args []float64, upperTail bool) float64

	// Chart gives free coordinates to an unobserved vector whose cells constrain each
	// other. known holds its observed cells, and Missing elsewhere. If Chart is nil,
	// or returns nil, each unknown cell is its own coordinate within Support.
	Chart func(g *Graph, args []Tensor, known []Ref) (*Chart, error)
	// Censors is set if observing x says no more than that subject lies in (lower, upper].
	Censors func(g *Graph, x float64, args []Tensor) (subject, lower, upper Ref)
}

// Traits tell the planner what it cannot read off a density. They belong to the distribution and not to its
// name, so a model's own distribution has none, whatever it is called.
type Traits struct {
	// Unordered marks values that are labels, with no order for a sampler to follow.
	Unordered bool
	// SumOfArgs marks a value whose cells are sums of the arguments' cells.
	SumOfArgs bool
	// FixedTotal marks a vector whose cells must add up to one of the arguments.
	FixedTotal bool
	// BreakPoints marks increasing locations, uniform between the first two arguments and the third apart.
	BreakPoints bool
	// MayBeMixture marks a density that could have several modes, in its value or in its parameters.
	MayBeMixture bool
	// Scaling is set for a family that can be standardised.
	Scaling *Scaling
	// RoughScaling is set for a bounded family. It gives a rough mean and precision of the value's coordinate.
	RoughScaling func(g *Graph, args []Tensor) (mean, precision Ref)
	// TailShapes is set for a family whose coordinates have tails like exp(-shape * |u|). It builds the shapes of
	// the lower and upper tail of each coordinate; Zero stands for a lighter tail. value holds the node's cells.
	TailShapes func(g *Graph, value []Ref, args []Tensor) (lower, upper []Ref)
	// NearEdge is set for a family whose draws can round to the edge of its support.
	NearEdge EdgeDraw
}

// Scaling says that (x - mean) * sqrt(precision) has a distribution that is free of both.
type Scaling struct {
	// Located says that the first parameter is the mean, which is otherwise 0.
	Located bool
	// Precision is the position of that parameter.
	Precision int
	// Normal says that the standardised value has no other parameter.
	Normal bool
}

// An EdgeDraw returns log(x) for a draw x, and log(1 - x) if x lies below 1, else NaN.
// At tiny shapes x itself would round to the edge of its support.
type EdgeDraw func(rng *random.Source, params []float64) (logX, logRest float64)

// A Draw fills out with one draw, given valid arguments' cells end to end. It must not allocate.
type Draw func(c *Context, out, args []float64)

// A Param is one parameter of a distribution.
type Param struct {
	Name string
	// Rank is 0 for a scalar, 1 for a vector, 2 for a matrix and AnyRank for any shape.
	Rank int
	// Fixed marks a parameter that must be known from the data.
	Fixed bool
	// Count marks a whole number.
	Count bool
}

// AnyRank is the rank of a parameter that takes any shape.
const AnyRank = -1

// A Requirement is a condition on one parameter.
type Requirement struct {
	// Holds is 1 where the condition is met.
	Holds Ref
	Param int
	// Must completes "the precision must ...".
	Must string
}

// A Chart writes a node's value in terms of free inputs. Samplers move the
// inputs, so a value near a boundary keeps its precision.
type Chart struct {
	// Coords are the inputs: any real numbers, or the cells themselves if discrete.
	Coords []Ref
	// Value holds every cell of the node.
	Value []Ref
	// LogJacobian turns the density of Value into that of Coords.
	LogJacobian Ref
	// Encode finds the coordinates of a value. It must not allocate.
	Encode func(c *Context, coords, value []float64)
	// Scratch is how much of Context.Scratch Encode and Conjugate.Draw may use.
	Scratch int
	// Conjugate may be nil.
	Conjugate *Conjugate
	// Tree may be nil.
	Tree *Tree
	// Draw, if set, draws the coordinates themselves, given the arguments' cells,
	// for families whose values can round to a boundary.
	Draw Draw
}

// A Conjugate draws from the density of Value (without LogJacobian) that is
// proportional to exp(sum of natural[k] * Statistics[k]).
type Conjugate struct {
	Name string
	// OfCoords says that the density is instead that of Coords, LogJacobian included. Adding the Jacobian's
	// exponent back would round a tiny shape away.
	OfCoords bool
	// Statistics are distinct nodes. A conditional that is linear in them is drawn exactly.
	Statistics []Ref
	// Draw reports false, leaving coords alone, if that density is improper.
	Draw func(c *Context, coords, natural []float64) bool
}

// LogTail returns log P(X <= x), or log P(X > x), for any x. It needs d.LogCDF.
func (g *Graph) LogTail(d *Distribution, x Ref, args []Tensor, upperTail bool) Ref {
	below, above := NegInf, Zero
	if upperTail {
		below, above = above, below
	}
	if d.Discrete {
		x = g.Floor(x)
	}
	lower, upper := g.SupportOf(d, args)
	isBelow, isAbove := g.LessEq(x, lower), g.LessEq(upper, x)
	if d.Discrete {
		isBelow = g.Less(x, lower)
	}
	switch {
	case isBelow == One || x == NegInf:
		return below
	case isAbove == One || x == Inf:
		return above
	}
	return g.IfElse(isBelow, below, g.IfElse(isAbove, above, d.LogCDF(g, x, args, upperTail)))
}

// LogMass returns log P(lower < X <= upper), precise in either tail. It needs d.LogCDF.
func (g *Graph) LogMass(d *Distribution, lower, upper Ref, args []Tensor) Ref {
	if d.LogMass != nil {
		return d.LogMass(g, lower, upper, args)
	}
	beforeLower, afterUpper := g.LogTail(d, lower, args, false), g.LogTail(d, upper, args, true)
	switch {
	case beforeLower == NegInf:
		return g.LogTail(d, upper, args, false)
	case afterUpper == NegInf:
		return g.LogTail(d, lower, args, true)
	}
	inLowerTail := g.Less(beforeLower, afterUpper)
	larger := g.IfElse(inLowerTail, g.LogTail(d, upper, args, false), g.LogTail(d, lower, args, true))
	gap := g.Sub(g.IfElse(inLowerTail, beforeLower, afterUpper), larger)
	mass := g.Add(larger, g.Log1mExp(gap))
	if d.Support != nil || d.Discrete {
		return mass
	}
	// On an interval far narrower than the distribution, the tails differ by rounding alone.
	middle := []Ref{g.Scale(0.5, g.Add(lower, upper))}
	return g.IfElse(g.Less(Const(-1e-6), gap), g.Add(d.LogDensity(g, middle, args), g.Log(g.Sub(upper, lower))), mass)
}

// SupportOf returns the bounds of d's support, which may be infinite.
func (g *Graph) SupportOf(d *Distribution, args []Tensor) (lower, upper Ref) {
	if d.Support == nil {
		return NegInf, Inf
	}
	return d.Support(g, args)
}

// Validity returns 0 where args are valid for d, and -Inf elsewhere.
func (g *Graph) Validity(d *Distribution, args []Tensor) Ref {
	if d.Requires == nil {
		return Zero
	}
	var guards []Term
	for _, requirement := range d.Requires(g, args) {
		if requirement.Holds != One {
			guards = append(guards, Term{1, g.Need(requirement.Holds)})
		}
	}
	return g.Linear(0, guards...)
}

// Within returns 0 where lower <= x <= upper, and -Inf elsewhere.
func (g *Graph) Within(x, lower, upper Ref) Ref {
	guard := Zero
	if lower != NegInf {
		guard = g.Need(g.LessEq(lower, x))
	}
	if upper != Inf {
		guard = g.Add(guard, g.Need(g.LessEq(x, upper)))
	}
	return guard
}
