package assemble

import (
	"regexp"
	"slices"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// warnOfHiddenTricks names the zeros and ones tricks that PriorOnly leaves out: nothing tells one
// that is a likelihood from one that is a prior or a constraint.
func (p *Program) warnOfHiddenTricks(problems *unroll.Problems) {
	usualName := regexp.MustCompile(`(?i)^(zero|one|dummy|constraint)(s|es)?([._\d].*)?$`)
	for _, r := range ast.Relations(p.tree.Relations) {
		drawn, isDrawn := r.Stmt.(*ast.Stochastic)
		isObserved := slices.ContainsFunc(p.observed, func(v *graph.Variable) bool { return v.Name == r.Name })
		if isDrawn && isObserved && (drawn.Dist.Name == "dloglik" || usualName.MatchString(r.Name)) {
			problems.Add(diag.Warningf(r.At,
				"%s is left out with the observations, so any prior or constraint that it stands for is lost", r.Name).
				WithCure("If it is part of the likelihood, all is well. Otherwise write it as a distribution of your own, or with T(,)."))
		}
	}
}
