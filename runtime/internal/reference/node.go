package reference

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// A Node is one pass through a ~ statement.
type Node struct {
	Variable, Family string
	// Offsets are its cells in the variable.
	Offsets []int
	// Observed says that its value is data.
	Observed bool
	// Subject is the node that a dinterval or dround observes, or the last part of a dsum, if that is a bare node.
	Subject *Node

	model  *Model
	array  *Array
	family family
	// truncation and censoring are nil, or hold the two limits.
	args, truncation, censoring []formula
	// x and a hold the present value and arguments.
	x, a []float64
}

func (s scope) newNode(statement *ast.Stochastic, offsets []int) *Node {
	n := &Node{
		Variable: statement.Target.Name, Family: statement.Dist.Name, Offsets: offsets,
		model: s.model, array: s.model.Arrays[statement.Target.Name], family: families[statement.Dist.Name],
		truncation: s.limits(statement.Truncate), censoring: s.limits(statement.Censor),
	}
	n.args = slices.Concat(lists.Map(statement.Dist.Args, s.evaluate)...)
	n.x, n.a = make([]float64, len(offsets)), make([]float64, len(n.args))
	switch args := statement.Dist.Args; n.Family {
	case "dinterval", "dround":
		n.Subject = s.nodeNamed(args[0])
	case "dsum":
		n.Subject = s.nodeNamed(args[len(args)-1])
	}
	return n
}

func (s scope) nodeNamed(e ast.Expr) *Node {
	switch e := e.(type) {
	case *ast.Name:
		return s.model.Arrays[e.Name].nodes[0]
	case *ast.Index:
		array := s.model.Arrays[e.Name]
		return array.nodes[int(s.offsets(array, e.Indices)[0]())]
	}
	return nil
}

func (s scope) limits(bounds *ast.Bounds) []formula {
	if bounds == nil {
		return nil
	}
	limits := slices.Concat(number(math.Inf(-1)), number(math.Inf(1)))
	for k, side := range []ast.Expr{bounds.Lower, bounds.Upper} {
		if side != nil {
			limits[k] = s.evaluate(side)[0]
		}
	}
	return limits
}

func (n *Node) prepare() {
	for k, arg := range n.args {
		n.a[k] = arg()
	}
	for i, offset := range n.Offsets {
		n.x[i] = n.array.Values[offset]
	}
}

// IsDiscrete reports whether the node is a whole number.
func (n *Node) IsDiscrete() bool { return n.family.discrete }

func (n *Node) isWithin(limits []formula) bool {
	return limits == nil || limits[0]() <= n.x[0] && n.x[0] <= limits[1]()
}

// isValid knows only the families that random models give invalid parameters, which cut the posterior off.
func (n *Node) isValid() bool {
	switch n.Family {
	case "dbern", "dbin":
		return n.a[0] >= 0 && n.a[0] <= 1+1e-15
	case "dpois":
		return n.a[0] >= 0
	}
	return true
}

// mass returns the probability of an interval that includes both ends, without regard to truncation.
func (n *Node) mass(lower, upper float64) float64 {
	if n.family.discrete {
		lower = math.Ceil(lower) - 1
	}
	return max(0, n.family.cdf(upper, n.a)-n.family.cdf(lower, n.a))
}

func (n *Node) truncatedMass(lower, upper float64) float64 {
	if n.truncation == nil {
		return n.mass(lower, upper)
	}
	from, to := n.truncation[0](), n.truncation[1]()
	return n.mass(max(lower, from), min(upper, to)) / n.mass(from, to)
}

// LogDensity is that of the node's value, during a walk.
func (n *Node) LogDensity() float64 {
	if !n.isWithin(n.truncation) || !n.isWithin(n.censoring) || !n.isValid() {
		return math.Inf(-1)
	}
	density := n.family.density(n.x, n.a)
	if n.Family != "dnorm" {
		n.notePrecision(density)
	}
	if n.family.isRough != nil && !n.model.Imprecise {
		n.model.Imprecise = n.family.isRough(n.x[0], n.a)
	}
	if n.truncation != nil {
		density -= n.notePrecision(math.Log(n.mass(n.truncation[0](), n.truncation[1]())))
	}
	return density
}

func (n *Node) notePrecision(logProbability float64) float64 {
	const farTail = -14
	n.model.Imprecise = n.model.Imprecise || logProbability < farTail && !math.IsInf(logProbability, -1)
	return logProbability
}

// LogCensoredMass is the log probability of the node's C(,), and 0 if it has none.
func (n *Node) LogCensoredMass() float64 {
	if n.censoring == nil {
		return 0
	}
	return n.notePrecision(math.Log(n.truncatedMass(n.censoring[0](), n.censoring[1]())))
}

// LogMassOfSubject is the log probability of what a dinterval or dround saw, with its subject integrated out.
func (n *Node) LogMassOfSubject() float64 {
	lower, upper := n.x[0]-0.5, n.x[0]+0.5
	if n.Family == "dinterval" {
		cuts := slices.Concat([]float64{math.Inf(-1)}, n.a[1:], []float64{math.Inf(1)})
		if !slices.IsSorted(cuts) {
			return math.Inf(-1)
		}
		lower, upper = math.Nextafter(cuts[int(n.x[0])], math.Inf(1)), cuts[int(n.x[0])+1]
	}
	return n.notePrecision(math.Log(n.Subject.truncatedMass(lower, upper)))
}

// Draw gives the node a value from its distribution, during a walk. It returns 0, or -Inf if that breaks its C(,).
func (n *Node) Draw(rng *rand.Rand) float64 {
	const rejections = 20
	n.family.draw(rng, n.x, n.a)
	for try := 0; !n.isWithin(n.truncation); try++ {
		if try == rejections {
			from, to := n.truncation[0](), n.truncation[1]()
			n.x[0] = invert(func(x float64) float64 { return n.truncatedMass(from, min(x, to)) }, rng.Float64(), n.family.discrete)
			break
		}
		n.family.draw(rng, n.x, n.a)
	}
	for i, offset := range n.Offsets {
		n.array.Values[offset] = n.x[i]
	}
	return math.Log(truth(n.isWithin(n.censoring) && !math.IsNaN(n.x[0])))
}

// Weigh draws the unknowns from their priors, and returns the log likelihood of the observations that counts accepts.
// The last part of an observed sum of real numbers is set to what the others leave, and weighed by its density.
func (m *Model) Weigh(rng *rand.Rand, counts func(*Node) bool) float64 {
	return m.Walk(func(n *Node) float64 {
		switch {
		case !n.Observed:
			return n.Draw(rng)
		case !counts(n):
			return 0
		case n.Family == "dsum" && n.Subject != nil && !n.Subject.IsDiscrete():
			last := n.Subject
			last.x[0] = n.x[0] - sum(n.a[:len(n.a)-1])
			last.array.Values[last.Offsets[0]] = last.x[0]
			return last.LogDensity()
		}
		return n.LogDensity()
	})
}
