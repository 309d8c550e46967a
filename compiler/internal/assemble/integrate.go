package assemble

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// massTolerance is how far a numerical integral may be from what it should be.
const massTolerance = 2e-3

// Unnormalised integrates each of the model's own scalar densities, as the first node of each
// relation uses it. Random arguments are tried at two states, since a constant may be right at just one.
func (p *Program) Unnormalised() (list diag.List) {
	g, tried, advised := p.model.Graph, map[int32]bool{}, map[*ast.Distribution]bool{}
	for id := range graph.NodeID(len(p.model.Nodes)) {
		family := p.model.Distribution(id)
		syntax := p.language.Defined(family)
		if syntax == nil || tried[p.model.Nodes[id].Relation] || len(p.model.Value(id)) != 1 {
			continue
		}
		tried[p.model.Nodes[id].Relation] = true
		for _, coordinate := range []float64{0.3, -0.4} {
			state := g.NewEvaluator(func(input graph.Ref) float64 {
				if r := g.Range(input); r.Integer {
					return min(max(1, r.Lo), r.Hi)
				}
				return coordinate
			})
			args := p.model.Args(id)
			for k, arg := range args {
				args[k].Cells = lists.Map(state.Values(arg.Cells), graph.Const)
			}
			if d := checkDensity(family, syntax, args); d != nil && !advised[syntax] {
				advised[syntax] = true
				list.Add(d)
			}
		}
	}
	return list
}

func checkDensity(family *graph.Distribution, syntax *ast.Distribution, args []graph.Tensor) *diag.Diagnostic {
	g := graph.New()
	lower, upper := g.SupportOf(family, args)
	x, state := g.Input(graph.Real()), []float64{0}
	logDensity, evaluator := library.LogDensityAt(g, family, []graph.Ref{x}, args), g.At(state)
	density := func(at float64) float64 {
		state[0] = at
		evaluator.Reset()
		if value := math.Exp(evaluator.Value(logDensity)); value < math.Inf(1) {
			return value
		}
		return 0
	}
	mass := func(from, to float64) float64 {
		if family.Discrete {
			return sumMass(density, from, to)
		}
		return integrateMass(density, graph.Interval{Lo: from, Hi: to})
	}
	// No mass at all means arguments that are invalid at this state, and NaN a sum too long to finish.
	total := mass(lower.Float(), upper.Float())
	if !(total > 0) {
		return nil
	}
	call := syntax.Name + showArguments(args)
	if math.Abs(total-1) > massTolerance {
		return diag.Warningf(syntax.At, "the density of %s integrates to %.4g, not 1", call, total).
			WithCure("Check logdensity, lower, upper and discrete. A missing constant matters if it depends on a random parameter, and for comparing models.")
	}
	if family.LogCDF == nil {
		return nil
	}
	for _, u := range []float64{-1, 0.5, 2} {
		at, _ := graph.Interval{Lo: lower.Float(), Hi: upper.Float()}.Decode(g, graph.Const(u))
		stated, found := math.Exp(g.LogTail(family, at, args, false).Float()), mass(lower.Float(), at.Float())
		if math.Abs(stated-found) > massTolerance {
			return diag.Warningf(syntax.At, "logcdf of %s gives the probability %.4g up to %.4g, but the density gives %.4g", call, stated, at.Float(), found).
				WithCure("Check logcdf: truncation and censoring rely on it.")
		}
	}
	return nil
}

func showArguments(args []graph.Tensor) string {
	parts := make([]string, len(args))
	for k, arg := range args {
		parts[k] = "..."
		if len(arg.Cells) == 1 {
			parts[k] = unroll.Number(arg.Cells[0].Float())
		}
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// sumMass adds a mass function up outwards from the whole number nearest 0. It is NaN if the tails do not die away.
func sumMass(mass func(float64) float64, from, to float64) float64 {
	const longest = 1 << 20
	from, to = math.Ceil(from), math.Floor(to)
	start, total := min(max(0, from), to), 0.0
	for _, step := range []float64{1, -1} {
		x, recent := start+min(step, 0), 0.0
		for n := 1; x >= from && x <= to; n, x = n+1, x+step {
			if n == longest {
				return math.NaN()
			}
			term := mass(x)
			total, recent = total+term, recent+term
			if n%4096 == 0 {
				if total > 0 && recent < 1e-9*total {
					break
				}
				recent = 0
			}
		}
	}
	return total
}

// integrateMass integrates on a scale that stretches the tails and the ends of the interval,
// with pieces that shrink towards the highest point, so that a narrow peak is not stepped over.
func integrateMass(density func(float64) float64, within graph.Interval) float64 {
	if !(within.Lo < within.Hi) {
		return 0
	}
	g := graph.New()
	u, state := g.Input(graph.Real()), []float64{0}
	value, logJacobian := within.Decode(g, u)
	evaluator := g.At(state)
	integrand := func(t float64) float64 {
		state[0] = math.Sinh(t)
		evaluator.Reset()
		if y := density(evaluator.Value(value)) * math.Exp(evaluator.Value(logJacobian)) * math.Cosh(t); y < math.Inf(1) {
			return y
		}
		return 0
	}
	reach := 7.2 // sinh of this is about where exp overflows
	if value == u {
		reach = 60
	}
	const pieces = 600
	peak, width := 0.0, reach
	for range 4 {
		centre, highest := peak, 0.0
		for k := -2 * pieces; k <= 2*pieces; k++ {
			if t := centre + width*float64(k)/(2*pieces); integrand(t) > highest {
				peak, highest = t, integrand(t)
			}
		}
		width /= pieces
	}
	var edges []float64
	for k := -pieces; k <= pieces; k++ {
		edges = append(edges, reach*float64(k)/pieces)
	}
	for gap := 0.5; gap > 1e-12; gap /= 2 {
		edges = append(edges, peak-gap, peak+gap)
	}
	slices.Sort(edges)
	total := 0.0
	for k := 1; k < len(edges); k++ {
		total += refine(integrand, edges[k-1], edges[k], 12)
	}
	return total
}

// refine halves an interval until two Gauss rules agree on it, as they will not across a jump.
func refine(f func(float64) float64, from, to float64, depth int) float64 {
	coarse, fine := quad.Fixed(f, from, to, 4, quad.Legendre{}, 0), quad.Fixed(f, from, to, 7, quad.Legendre{}, 0)
	if depth == 0 || math.Abs(coarse-fine) <= 1e-7*max(1, fine) {
		return fine
	}
	return refine(f, from, (from+to)/2, depth-1) + refine(f, (from+to)/2, to, depth-1)
}
