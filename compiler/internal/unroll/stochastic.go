package unroll

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

func (s *Scope) runStochastic(t *target) {
	if t.distribution == nil {
		s.fail(nil)
	}
	s.lenient = false
	args := s.tensors.take(len(t.args))
	for k, arg := range t.args {
		// An observable function compares or rounds its arguments.
		args[k] = s.operand(arg, t.distribution.Observable && !t.distribution.SumOfArgs)
	}
	if dims := s.valueDims(t.relation, args, t.dims); !conform(t.dims, dims) {
		s.fail(s.sidesDiffer(t, t.call().Name+" gives", dims))
	}
	s.roundCounts(t.distribution, args)
	s.checkArguments(t, args)
	known := s.knownCells(t)
	unknown := slices.Contains(known, graph.Missing)
	switch {
	case s.config.Kind == DataBlock:
		if unknown {
			s.simulate(t, args, known)
		}
	case unknown && s.config.PriorOnly && t.variable.observed && t.distribution.Name == "dloglik":
		// A bare term of the likelihood has no value to draw.
		t.variable.Cells[s.cellOffsets(t)[0]] = graph.Zero
	case !unknown || !s.computeObservable(t, args, known):
		s.addNode(t, args, known, unknown)
	}
}

func (r *relation) call() *ast.Call { return r.syntax.(*ast.Stochastic).Dist }

// valueDims checks the shapes of a distribution's arguments, and returns that of its value.
func (s *Scope) valueDims(r *relation, args []graph.Tensor, left []int) []int {
	d := r.distribution
	for k, arg := range args {
		if param := d.Params[min(k, len(d.Params)-1)]; param.Fixed && !graph.AllConst(arg.Cells) {
			s.fail(s.notFixed(r.args[k], "the argument "+param.Name+" of "+r.call().Name))
		}
	}
	dims, err := library.ValueDims(d, args, left)
	if err != nil {
		s.fail(diag.Errorf(r.call().At, "%s: %v%s", r.call().Name, err, s.where()).WithCure("Check the indices of its arguments."))
	}
	return dims
}

// roundCounts forgives the rounding error in data that give a number of trials or the like.
func (s *Scope) roundCounts(d *graph.Distribution, args []graph.Tensor) {
	for k, arg := range args {
		if d.Params[min(k, len(d.Params)-1)].Count && len(arg.Cells) == 1 {
			args[k].Cells = s.scalar(graph.NearestCount(arg.Cells[0])).Cells
		}
	}
}

// knownCells returns the target's observed values, given or computed, and Missing elsewhere.
func (s *Scope) knownCells(t *target) []graph.Ref {
	v := t.variable
	if v.computers != nil {
		for _, offset := range slices.Clone(s.cellOffsets(t)) {
			if number, computed := owner(v.computers, int(offset)); computed {
				s.need(v, number)
			}
		}
	}
	offsets := s.cellOffsets(t)
	known := s.cells.take(len(offsets))
	for i, offset := range offsets {
		known[i] = v.Cells[offset]
		if t.distribution.Discrete {
			known[i] = graph.NearestCount(known[i])
		}
	}
	return known
}

func allMissing(cells []graph.Ref) bool {
	return !slices.ContainsFunc(cells, func(cell graph.Ref) bool { return cell != graph.Missing })
}

// computeObservable treats y ~ dsum(a, b) and the like as y <- dsum(a, b) where y is not observed.
func (s *Scope) computeObservable(t *target, args []graph.Tensor, known []graph.Ref) bool {
	if !t.distribution.Observable || !allMissing(known) {
		return false
	}
	f := s.language.library.Function(t.distribution.Name)
	if f == nil {
		return false
	}
	literal := s.g.SetLiteral(f.Jumps)
	value := s.call(&expr{syntax: t.call(), args: t.args}, f, args)
	s.g.SetLiteral(literal)
	if len(value.Cells) != len(known) {
		return false
	}
	for i, offset := range s.cellOffsets(t) {
		t.variable.Cells[offset] = value.Cells[i]
	}
	return true
}

func (s *Scope) addNode(t *target, args []graph.Tensor, known []graph.Ref, unknown bool) {
	model, at := s.config.Model, &s.relations[t.number]
	draft := graph.Draft{Relation: at.plain, Known: known, Args: args}
	if unknown && t.distribution.Chart != nil {
		// The chart may keep these.
		draft.Known, draft.Args = slices.Clone(known), lists.Map(args, keep)
	}
	var source *limits
	if t.truncation != nil {
		source, draft.Bounds = t.truncation, s.evaluateLimits(t.truncation, graph.Truncated, len(known))
		if t.distribution.Improper && unknown && !graph.AllConst(slices.Concat(draft.Bounds.Lower, draft.Bounds.Upper)) {
			// There is no distribution to renormalise, so the limits can only be a constraint.
			draft.Bounds.Kind = graph.Censored
		}
	}
	if unknown {
		if censoring, from := s.censoringOf(t, len(known)); censoring.Kind == graph.Censored {
			if t.truncation != nil {
				draft.Relation, draft.Args = s.truncatedRelation(t), withLimits(draft.Args, draft.Bounds)
			}
			source, draft.Bounds = from, censoring
		}
	}
	draft.Cells = s.cellOffsets(t)
	if len(model.Nodes) == cap(model.Nodes) {
		model.Nodes = slices.Grow(model.Nodes, max(at.passes.count, len(model.Nodes)/4))
	}
	if t.own != nil {
		t.own.caller = t.call().At
	}
	id, err := model.Add(draft)
	if t.own != nil && (t.own.failed || !t.own.body.defines("logdensity")) {
		s.fail(nil)
	}
	if err != nil {
		d := diag.Errorf(t.target.At, "%s cannot have this distribution: %v", t.name(), err)
		if source != nil {
			s.fail(s.explain(d.WithCure("Check its limits."), source.sides[:]...))
		}
		s.fail(s.explain(d.WithCure("Check its arguments, and their order."), t.args...))
	}
	if s.active[len(s.active)-1].late != [2]bool{} {
		s.postpone(t, id, source, draft)
	}
	s.checkNode(t, id, args, known)
}

// isImpossible reports whether a log density is -Inf or NaN whatever the unknowns are.
func (s *Scope) isImpossible(logDensity graph.Ref) bool {
	if s.g.Op(logDensity) == graph.OpLinear {
		offset, _ := s.g.Coefs(logDensity)
		return math.IsInf(offset, -1)
	}
	return logDensity == graph.NegInf || logDensity == graph.Missing
}

// checkArguments refuses parameters that are infinite or not numbers.
func (s *Scope) checkArguments(t *target, args []graph.Tensor) {
	d := t.distribution
	for k, arg := range args {
		for _, cell := range arg.Cells {
			switch infinite := cell == graph.Inf || cell == graph.NegInf; {
			case cell == graph.Missing:
				s.fail(s.invalidParameter(t, args, k, "be a number"))
			case infinite && !d.Observable && d.Params[min(k, len(d.Params)-1)].Rank == 0:
				s.fail(s.invalidParameter(t, args, k, "be finite"))
			}
		}
	}
}

// checkRequirements refuses parameters that the data alone make invalid.
func (s *Scope) checkRequirements(t *target, args []graph.Tensor) {
	if t.distribution.Requires == nil {
		return
	}
	for _, requirement := range t.distribution.Requires(s.g, args) {
		if s.isImpossible(s.g.Need(requirement.Holds)) {
			s.fail(s.invalidParameter(t, args, requirement.Param, requirement.Must))
		}
	}
}

func (s *Scope) invalidParameter(t *target, args []graph.Tensor, k int, must string) *diag.Diagnostic {
	params, e := t.distribution.Params, t.args[k]
	fact := e.String() + " never does"
	if slices.ContainsFunc(args[k].Cells, graph.Ref.IsConst) {
		fact = stated(e, showValue(args[k].Cells))
	}
	return s.explain(diag.Errorf(e.pos(), "the %s of %s for %s must %s, but %s",
		params[min(k, len(params)-1)].Name, t.call().Name, t.name(), must, fact).
		WithCure("Correct the value, or the data that it is computed from."), e)
}

func (s *Scope) checkNode(t *target, id graph.NodeID, args []graph.Tensor, known []graph.Ref) {
	node := s.config.Model.Nodes[id]
	if s.isImpossible(node.Valid) {
		s.checkRequirements(t, args)
	}
	if !s.isImpossible(node.LogDensity) {
		return
	}
	name, family := t.name(), t.call().Name
	lower, upper := s.g.SupportOf(t.distribution, args)
	for i, offset := range slices.Clone(s.cellOffsets(t)) {
		if known[i] == graph.Missing {
			continue
		}
		reason, causes := s.whyOutside(t, known[i], lower, upper), t.args
		if from, to := s.config.Model.Bounds(id).Of(i); reason == "" && t.truncation != nil && s.g.Within(known[i], from, to) == graph.NegInf {
			reason, causes = "it is truncated to "+showValue([]graph.Ref{from, to}), t.truncation.sides[:]
		}
		if reason != "" {
			d := diag.Errorf(t.target.At, "%s is %s, but %s", t.variable.CellName(int(offset)), Number(known[i].Float()), reason).
				WithCure("Correct the value, write NA if it stands for a missing one, or choose a distribution that allows it.")
			if terms := fractionalTerms(t, known[i].Float()); terms != "" {
				d.Cure += fmt.Sprintf("\nFor a count that is meant to be fractional, as after a continuity correction, write %s ~ dloglik(%s).", ast.String(t.target.Expr()), terms)
			}
			s.explainCell(d, t.variable, int(offset), 0)
			if graph.AllConst([]graph.Ref{lower, upper}) && dependsOnArguments(t, args, lower, upper) {
				s.explainReads(d, 0, causes...)
			}
			s.fail(d)
		}
	}
	d := diag.Errorf(t.target.At, "%s has no possible value under %s with these arguments", name, family).WithCure("Check the arguments and any limits.")
	if !slices.Contains(known, graph.Missing) {
		d = diag.Errorf(t.target.At, "%s is %s, which is impossible under %s with these arguments", name, showValue(known), family).
			WithCure("Correct the value or the arguments, or write NA if the value is missing.")
		s.explainCell(d, t.variable, int(s.cellOffsets(t)[0]), 0)
	}
	s.fail(s.explain(d, t.args...))
}

// fractionalTerms writes out the log likelihood of a binomial or Poisson count that is not whole, or returns "".
func fractionalTerms(t *target, value float64) string {
	if value < 0 || value == math.Floor(value) || t.own != nil {
		return ""
	}
	x, args := t.target.Expr(), t.call().Args
	minus := func(a, b ast.Expr) string { return ast.String(&ast.Binary{Op: ast.Sub, X: a, Y: b}) }
	switch t.distribution.Name {
	case "dbin":
		return fmt.Sprintf("%s * log(%s) + (%s) * log(%s)", ast.String(x), ast.String(args[0]), minus(args[1], x), minus(&ast.Number{Value: 1}, args[0]))
	case "dpois":
		return minus(&ast.Binary{Op: ast.Mul, X: x, Y: &ast.Call{Name: "log", Args: args}}, args[0])
	}
	return ""
}

// dependsOnArguments reports whether the arguments could be to blame for a value outside the support.
func dependsOnArguments(t *target, args []graph.Tensor, lower, upper graph.Ref) bool {
	return t.truncation != nil || slices.ContainsFunc(args, func(arg graph.Tensor) bool {
		return len(arg.Cells) == 1 && (arg.Cells[0] == lower || arg.Cells[0] == upper)
	})
}

func (s *Scope) whyOutside(t *target, x, lower, upper graph.Ref) string {
	family := t.call().Name
	least, most := s.g.Range(lower).Lo, s.g.Range(upper).Hi
	switch value := x.Float(); {
	case value < least:
		return family + " gives no value below " + Number(least)
	case value > most:
		return family + " gives no value above " + Number(most) + " here"
	case math.IsInf(value, 0):
		return family + " gives only finite values"
	case t.distribution.Discrete && value != math.Floor(value):
		return family + " gives only whole numbers"
	}
	return ""
}
