// Package latent samples a latent Gaussian series, field or set of random effects together with its hyperparameters,
// under any smooth likelihood.
//
// It applies where nodes x have a normal prior given a few hyperparameters theta, and each other term reads x through
// one linear predictor. Warm-up replaces each such term by a quadratic in its predictor, which gives a normal
// approximation to x given theta, with mean m(theta) and precision L L'. The chain then moves in the coordinates
//
//	z = L(theta)' (x - m(theta)),
//
// in which z is close to standard normal whatever theta is, so there is no funnel. theta moves with z fixed, carrying
// x along, and z moves by short Hamiltonian steps (compare Knorr-Held and Rue, 2002). Both use the model's own density
// and the Jacobian 1 / det L, so a poor approximation costs speed and never accuracy.
package latent

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate/sparse"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// Plan claims each linked set of continuous groups that is a latent Gaussian model.
func Plan(p *planner.Planner) {
	open := p.Open()
	movable := slices.DeleteFunc(slices.Clone(p.Groups), func(group *planner.Group) bool {
		return group.Discrete() || !slices.Contains(open, group) && (!group.IsExact() || group.Override != nil)
	})
	for _, set := range p.Linked(movable) {
		mayLead := func(group *planner.Group) bool { return isOpen(group) && hasNormalPrior(p, []*planner.Group{group}) }
		if len(set) < 2 || !slices.ContainsFunc(set, mayLead) || !isAffordable(p, set) {
			continue
		}
		field, hyper := divide(p, set)
		count := len(planner.Coords(hyper))
		if slices.ContainsFunc(field, isOpen) && count > 0 && count <= planner.MostHyperparameters && len(planner.Coords(field)) >= planner.SmallestField {
			claim(p, field, hyper)
		}
	}
}

func isOpen(group *planner.Group) bool { return group.Claim() == nil }

// isAffordable refuses a large model whose nodes have many rows each. Those pin the nodes down, so NUTS meets no funnel.
func isAffordable(p *planner.Planner, set []*planner.Group) bool {
	coords := len(planner.Coords(set))
	return !slices.ContainsFunc(set, func(group *planner.Group) bool {
		blanket := p.BlanketOf(group)
		return blanket.Size > planner.LargestLatent || len(blanket.Terms) > planner.TermsThatPin*coords+planner.FewTerms
	})
}

// isStructured reports whether the prior links the nodes of a statement, as that of a series or a spatial field does.
func isStructured(p *planner.Planner, group *planner.Group) bool {
	own := symbolic.NewTarget(p.Graph, group.Coords)
	return len(group.Nodes) < len(group.Coords) ||
		slices.ContainsFunc(group.Nodes, func(id graph.NodeID) bool { return slices.ContainsFunc(p.Model.ArgCells(id), own.Varies) })
}

// divide takes groups into the field, the largest first, for as long as it stays a latent Gaussian one.
func divide(p *planner.Planner, set []*planner.Group) (field, hyper []*planner.Group) {
	bySize := func(a, b *planner.Group) int { return cmp.Compare(len(b.Coords), len(a.Coords)) }
	for _, group := range slices.SortedStableFunc(slices.Values(set), bySize) {
		if wider := append(slices.Clip(field), group); isField(p, wider) {
			field = wider
		} else {
			hyper = append(hyper, group)
		}
		if len(planner.Coords(hyper)) > planner.MostHyperparameters {
			break
		}
	}
	return field, hyper
}

// hasNormalPrior reports whether the joint prior of groups could be normal.
func hasNormalPrior(p *planner.Planner, groups []*planner.Group) bool {
	var priors []graph.Term
	for _, group := range groups {
		priors = slices.Grow(priors, 2*len(group.Nodes))
		for _, id := range group.Nodes {
			priors = append(priors, graph.Term{Coef: 1, Ref: p.Model.Nodes[id].LogDensity}, graph.Term{Coef: 1, Ref: p.Model.Chart(id).LogJacobian})
		}
	}
	return symbolic.NewTarget(p.Graph, planner.Coords(groups)).MayBeQuadratic(priors)
}

// isField reports whether groups have a jointly normal prior, and enter everything else through predictors.
func isField(p *planner.Planner, groups []*planner.Group) (is bool) {
	coords, last := planner.Coords(groups), groups[len(groups)-1]
	if !hasNormalPrior(p, groups) || len(p.BlanketOf(last).Guards) > 0 || !p.IsSmooth(last) {
		return false
	}
	p.Graph.Scratch(func() { is = split(p.Graph, coords, p.Blanket(coords)) != nil })
	return is
}

// A view is a field's conditional, as normal terms and terms of one predictor each.
type view struct {
	target        *symbolic.Target
	normal, other []symbolic.Term
	predictors    []graph.Ref
	isPredictor   graph.NodeMap[bool]
}

// split returns nil if some term that is not quadratic reads two predictors.
func split(g *graph.Graph, coords []graph.Ref, blanket *planner.Blanket) *view {
	v := &view{target: symbolic.NewTarget(g, coords)}
	expander := v.target.NewExpander(planner.LatentFormWork(blanket))
	isAffine := func(r graph.Ref) bool { return expander.Affine(r) != nil }
	var predictorUnder graph.NodeMap[graph.Ref]
	var find func(r graph.Ref) graph.Ref
	find = func(r graph.Ref) graph.Ref {
		if isAffine(r) {
			return r
		}
		found := predictorUnder.Get(r)
		for _, operand := range g.Operands(r) {
			if predictorUnder.Get(r) != graph.Zero || found == graph.Missing || !v.target.Varies(operand) {
				continue
			}
			if below := find(operand); found == graph.Zero {
				found = below
			} else if below != found {
				found = graph.Missing
			}
		}
		predictorUnder.Set(r, found)
		return found
	}
	for _, term := range v.target.Simplify(blanket.Terms) {
		operands := g.Operands(term.Basis)
		if isAffine(term.Basis) || g.Op(term.Basis).IsProduct() && isAffine(operands[0]) && isAffine(operands[1]) {
			v.normal = append(v.normal, term)
			continue
		}
		predictor := find(term.Basis)
		if predictor == graph.Missing {
			return nil
		}
		v.other = append(v.other, term)
		if !v.isPredictor.Get(predictor) {
			v.isPredictor.Set(predictor, true)
			v.predictors = append(v.predictors, predictor)
		}
	}
	return v
}

// isBellShaped reports whether a basis is that of a log, logit or probit link, whose likelihoods are log-concave.
func (v *view) isBellShaped(g *graph.Graph, basis graph.Ref) bool {
	op := g.Op(basis)
	return (op == graph.OpExp || op == graph.OpSoftplus || op == graph.OpLogPhi) && v.isPredictor.Get(g.Operands(basis)[0])
}

// The tiers of the main program. The weights are those of the quadratics.
const (
	weightTier = 1 + iota
	hyperTier
	fieldTier
)

// Its outputs: the model's log density and its gradient by the field, and then the entries of the
// approximation's precision and the precision times its mean.
const (
	valueOutput = iota
	gradientOutput
	precisionOutput
	linearOutput
)

type plan struct {
	program *batch.Program
	pattern *sparse.Pattern
	// predictors takes the field, and slopes gives the derivative of the other terms by each predictor.
	predictors, slopes *batch.Program

	fieldSlots, hyperSlots []int32
	node                   graph.NodeID
	sweep                  sampler.Starter
	sweepPeriod            int
	// doubtful says that the likelihood may be far from normal.
	doubtful bool
}

func claim(p *planner.Planner, field, hyper []*planner.Group) {
	x, theta := planner.Coords(field), planner.Coords(hyper)
	compiled := &plan{fieldSlots: p.Slots(x), hyperSlots: p.Slots(theta), node: field[0].Nodes[0]}
	structured := slices.ContainsFunc(field, func(group *planner.Group) bool { return isStructured(p, group) })
	p.Graph.Scratch(func() { compiled.compile(p, x, theta, structured) })
	if compiled.pattern == nil {
		return
	}
	groups := slices.Concat(field, hyper)
	p.Expose(planner.Coords(groups), compiled.logDensity)
	compiled.sweep, compiled.sweepPeriod = slice.OccasionalSweeps(p, lists.Filter(groups, isOpen))
	for _, group := range groups {
		group.InTrajectory = true
	}
	move := &planner.Move{
		Groups: groups, Sampler: "latent normal", Start: compiled.start, Free: true,
		Reason: "normal given a few hyperparameters, so standardised by a normal approximation that warm-up learns",
	}
	if compiled.doubtful && p.Blanket(x).Size <= planner.LargestContest {
		p.Contest(move)
	}
	p.Claim(move)
}

func (c *plan) logDensity(state []float64) float64 {
	m := c.program.NewMachine(nil)
	m.Load(state)
	m.Run(weightTier, batch.All)
	for _, tier := range []int{hyperTier, fieldTier} {
		m.Fetch(tier, state)
		m.Run(tier, batch.All)
	}
	return m.Out(valueOutput)[0]
}

// compile leaves the pattern nil if the approximation would cost too much.
func (c *plan) compile(p *planner.Planner, x, theta []graph.Ref, structured bool) {
	g, blanket := p.Graph, p.Blanket(x)
	v := split(g, x, blanket)
	c.doubtful = slices.ContainsFunc(v.other, func(term symbolic.Term) bool { return !v.isBellShaped(g, term.Basis) })
	if c.doubtful && p.IsRival() {
		return
	}
	inputs := func() []graph.Ref { return g.NewInputs(len(v.predictors), graph.Real()) }
	curvatures, scores, free := inputs(), inputs(), inputs()
	// Each predictor's terms become score * predictor - curvature * predictor^2 / 2.
	var quadratics []graph.Term
	for i, predictor := range v.predictors {
		square := g.Product(curvatures[i], g.Square(predictor))
		quadratics = append(quadratics, g.Product(scores[i], predictor), graph.Term{Coef: -square.Coef / 2, Ref: square.Ref})
	}
	form := v.target.Quadratic(append(v.target.Collect(quadratics), v.normal...), planner.LatentFormWork(blanket))
	if form == nil || len(v.predictors) == 0 || mayCollapse(p, theta, form.Entries[:len(x)]) {
		return
	}
	pattern, affordable := sparse.Analyse(len(x), form.Rows, form.Columns, planner.LatentFactorWork(blanket, structured))
	if !affordable {
		return
	}
	c.pattern = pattern
	c.predictors = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{x}, Outputs: [][]graph.Ref{v.predictors}})
	others := g.Substitute([]graph.Ref{v.target.Total(v.other)}, v.predictors, free)[0]
	c.slopes = batch.Compile(g, batch.Spec{Varying: [][]graph.Ref{free}, Outputs: [][]graph.Ref{symbolic.NewTarget(g, free).Gradient(others, free)}})

	all := slices.Concat(theta, x)
	whole := symbolic.NewTarget(g, all)
	total := whole.Total(whole.Simplify(p.Blanket(all).Terms))
	c.program = batch.Compile(g, batch.Spec{
		Varying: [][]graph.Ref{slices.Concat(curvatures, scores), theta, x},
		Outputs: [][]graph.Ref{
			valueOutput: {total}, gradientOutput: symbolic.NewTarget(g, x).Gradient(total, x), precisionOutput: form.Entries, linearOutput: form.Linear,
		},
		Joint: true,
	})
}

// mayCollapse reports whether some hyperparameter's prior has real mass where the field's precision is beyond the
// digits of a factorisation, as a gamma of tiny shape on a standard deviation has. This move could not follow it there.
func mayCollapse(p *planner.Planner, theta, diagonal []graph.Ref) bool {
	const far, negligibleDrop, hugePrecision = 40, 19, 1e12
	for _, u := range theta {
		node, _ := p.Owner(u)
		prior := p.Graph.Add(p.Model.Nodes[node].LogDensity, p.Model.Chart(node).LogJacobian)
		at := func(value float64) *graph.Evaluator {
			return p.Graph.NewEvaluator(func(r graph.Ref) float64 { return graph.Bool(r == u).Float() * value })
		}
		for _, tail := range []*graph.Evaluator{at(-far), at(far)} {
			if tail.Value(prior) > at(0).Value(prior)-negligibleDrop && slices.Max(tail.Values(diagonal)) > hugePrecision {
				return true
			}
		}
	}
	return false
}
