package planner

import "github.com/bmodel/bmodel/internal/graph"

// The tuned limits by which rules choose. None affects the posterior: each only trades the time of a sweep
// against how far it moves. A size counts the nodes and operands of a blanket.

// The planner's own.
const (
	// Lock-step needs a program for each set of independent coordinates. These keep all of them together
	// within a multiple of the blanket, plus an allowance that no small model reaches.
	mostColours     = 512
	colourGrowth    = 12
	colourAllowance = 300_000
	// coordsPerPart keeps the program for that many independent coordinates within the cache.
	coordsPerPart = 1024
	// cutRepeats is enough for an update that mixes well to forget its start.
	cutRepeats = 10
	// deepestCut ends the count of cuts that form a circle.
	deepestCut = 4
	// A recurrence longer than this is left centred: standardised, it would be a long serial chain.
	longestRecurrence = 64
	// Effects with more distinct precisions than this share one weight, since each has too few draws to tune by.
	mostPrecisions = 8
	// exactPeriod spaces out the exact draws beside a dear move, so that they cost it an eighth of an evaluation.
	exactPeriod = 8
)

// Conjugate draws.
const (
	// A statement of at most MostSplitNodes is retried node by node, since each node then needs a program.
	MostSplitNodes = 8
	// ProbedTerms from either end of a long blanket are usually enough to rule conjugacy out.
	ProbedTerms = 512
	// Overshooting helps the few hyperparameters that hold a model back. In a larger group than MostRelaxed it only costs time.
	MostRelaxed = 4
	// Each collapsed parameter costs several factorisations a sweep, so only a few small groups are taken,
	// and none beside a block so large that one evaluation outweighs the rest of the sweep.
	MostCollapsedParameters = 12
	LargestCollapsedGroup   = 4
	LargestCollapsedBlanket = 4_000_000
)

// NormalFormWork limits multiplying out a quadratic form, which for dense designs grows as the square of the columns.
func NormalFormWork(b *Blanket) int { return 40*b.Size + 4_000_000 }

// NormalDrawWork limits a factorisation to the cost of some hundreds of gradients, beyond which NUTS is quicker.
func NormalDrawWork(b *Blanket) int { return 200*b.Size + 100_000 }

// Whole numbers.
const (
	// Labels have no order for a slice to follow, so more of them are enumerated than of counts.
	MostLabels = 1000
	MostCounts = 24
	// EnumerationWork limits values times size, which is the length of the program. With at most FewValues,
	// the program is in proportion to the model, so any size will do.
	EnumerationWork = 20_000_000
	FewValues       = 10
	// Labels that need LeastLoosened passes are also tried all at once, unless finding their shared terms
	// would take over MostLoosenedVisits.
	LeastLoosened      = 6
	MostLoosenedVisits = 20_000_000
)

// Nodes that fix each other.
const (
	// RedrawWork limits the nodes in all their programs. Those left out may be reported as stuck.
	RedrawWork = 20_000_000
	// With at most MostUnprobedFactors that can be 0, a joint redraw costs too little to ask whether it is needed.
	MostUnprobedFactors = 60
	// A set gets one proposal a sweep, so it is not widened beyond LargestWidenedSet.
	LargestWidenedSet = 16
	// Sets are not batched, so many of them would outweigh the sweep. They then move once in RedrawPeriod sweeps.
	MostRedrawnAlways = 30
	RedrawPeriod      = 8
)

// SingleProgramsWork limits the nodes in the programs of one statement, where each coordinate is to have its own.
const SingleProgramsWork = 5_000_000

// Tiny shapes.
const (
	// Above TinyShape, the log of a value is too seldom far enough out to pin its shape.
	TinyShape = 0.05
	// Each parent has a program for all the tails that it shapes, and looks at them in every sweep.
	MostStretchedParents = 64
	MostStretchedTails   = 200_000
)

// Summing out.
const (
	// A chain costs the square of its number of values at each step, which beyond this is more than single sites lose.
	MostStateValues = 32
	// A term of more than WidestTerm states, or a state with more than MostContexts, marks a model that is no chain or tree.
	WidestTerm   = 128
	MostContexts = 100
	// Where LeastRepeats states share each distinct choice, summing out is sure to pay. In a large model that is
	// judged on the first ProbedStates.
	LeastRepeats = 4
	ProbedStates = 1024
	// The tests of parameters within sums are run once in limitPeriod sweeps.
	limitPeriod = 8
	// Each single-site update beside a sum over states evaluates all of it.
	mostSingleSites = 8
	// With fewer than LeastGates linked switches, all their combinations are summed or enumerated instead.
	LeastGates = 3
	// The columns of gated effects are stored whole, which LargestDesign keeps within 400 MB.
	LargestDesign = 50_000_000
	// A contest plans the model twice, which beyond LargestContest would take seconds.
	LargestContest = 1_000_000
	// A warm-up below ShortestContest has too few sweeps to compare plans by.
	ShortestContest = 200
	// Single jumps flatter a plan that alternates states and parameters, whose slowest direction is no one coordinate.
	FavouriteHandicap = 2
	// A circuit of up to SmallCircuit choices is cheap however few its states are.
	SmallCircuit = 500
)

// ChoicesOfState is the most that a state may add to a circuit, on average: a chain's square, for each position of
// a switch and of an absorbing state. Beyond that, single-site updates are so much cheaper that they win.
func ChoicesOfState(bounds graph.Range) int {
	values := int(bounds.Hi-bounds.Lo) + 1
	return 4 * values * values
}

// EliminationWork limits the search for a sum over states, so that a model that has none loses little time.
func EliminationWork(b *Blanket) int { return 64*b.Size + 100_000 }

// Fixed sums.
const (
	// Several bases give the short moves that one alone lacks when its pivots are stuck at 0.
	BasesPerSystem = 8
	// Each exchange evaluates the whole system, so a sweep takes at most MostExchanges.
	MostExchanges = 300
)

// Hamiltonian and interweaving moves.
const (
	// A normal group larger than MostAdopted, and than what it would join, keeps to its exact draw.
	MostAdopted = 32
	// A block larger than LargestSwept gets no single-site sweeps, whose programs would double its memory.
	LargestSwept = 400_000
	// TermsPerPart keeps each part of a large gradient within the cache.
	TermsPerPart = 4096
	// Beyond DearGradient, the evaluation that follows each exact draw costs more than the draw gains.
	DearGradient = 200_000
	// Each parent takes a slice update over all its effects, so a mean with many coefficients takes none.
	MostInterwovenParents = 3
)

// Latent Gaussian fields.
const (
	// Each hyperparameter costs a factorisation or more in every sweep.
	MostHyperparameters = 4
	// Fewer nodes than SmallestField have no funnel to speak of.
	SmallestField = 5
	// Beyond LargestLatent, multiplying out the quadratic form takes longer than NUTS takes to warm up.
	LargestLatent = 5_000_000
	// Effects with TermsThatPin terms each are well determined. A model of FewTerms is cheap to multiply out anyway.
	TermsThatPin = 20
	FewTerms     = 2000
)

// LatentFormWork limits multiplying out the quadratic form. One that is denser than this would be slow to factorise too.
func LatentFormWork(b *Blanket) int { return 20*b.Size + 100_000 }

// LatentFactorWork keeps a factorisation well below the cost of a gradient for exchangeable effects, which NUTS
// standardises nearly as well. A series or a spatial field gains enough to pay for many gradients.
func LatentFactorWork(b *Blanket, structured bool) int {
	if structured {
		return 40*b.Size + 100_000
	}
	return b.Size/4 + 10_000
}

// Beta trees and break-points.
const (
	// More than MostTreeNeighbours in one statement keep their own sampler: short trajectories would not move them.
	MostTreeNeighbours = 4096
	// Up to MostTreeParents parents or carried coordinates get moves of their own, each of which reads the whole tree.
	MostTreeParents = 8
	// A break-point step takes time in proportion to the cube of the number of coefficients.
	MostBentCoefficients   = 200
	MostSteadyCoefficients = 48
	// Choices and scales share the cheap steps with the locations, so more of them would starve those.
	MostChoices      = 16
	MostChoiceValues = 16
	MostScales       = 4
)
