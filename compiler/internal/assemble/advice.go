package assemble

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Advice returns the further warnings of a check: on what is unused, on names
// that are easily confused, and on densities that do not integrate to 1.
func (p *Program) Advice() diag.List {
	var list diag.List
	if unused := p.unusedData(); len(unused) > 0 {
		list.Warningf(diag.Pos{}, "the model does not use these data: %s", strings.Join(unused, ", "))
	}
	p.adviseOnUnusedParameters(&list)
	p.adviseOnCase(&list)
	list.Add(p.Unnormalised()...)
	return list.Sorted()
}

// DataNames lists the arrays that the model reads or its data block computes, and those that it does not use.
func (p *Program) DataNames() (used, unused []string) {
	unused = p.unusedData()
	used = slices.DeleteFunc(p.inputs.Names(), func(name string) bool { return slices.Contains(unused, name) })
	return used, unused
}

func (p *Program) unusedData() []string {
	mentioned := mentionedNames(p.tree)
	return slices.DeleteFunc(p.inputs.set.Names(), func(name string) bool { return mentioned[name] || p.inputs.taken[name] })
}

// adviseOnUnusedParameters finds the unknowns with a prior of constants that nothing reads.
// One with random parents and no children is a prediction.
func (p *Program) adviseOnUnusedParameters(list *diag.List) {
	read, advised := namesRead(p.tree), map[*graph.Variable]bool{}
	for id := range graph.NodeID(len(p.model.Nodes)) {
		relation := p.model.RelationOf(id)
		if v := relation.Variable; p.model.Chart(id) != nil && !read[v.Name] && !advised[v] && !p.inputs.has(v.Name) && p.model.HasFixedPrior(id) {
			advised[v] = true
			list.Warningf(relation.Pos, "%s is never used, so its draws only repeat its prior", v.Name).
				WithCure("Use it, or remove it.").WithSuggestion(v.Name, slices.Collect(maps.Keys(read)))
		}
	}
}

func (p *Program) adviseOnCase(list *diag.List) {
	byFold := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(mentionedNames(p.tree))) {
		if p.model.Variable(name) == nil && !p.inputs.has(name) {
			continue
		}
		other, clash := byFold[strings.ToLower(name)]
		byFold[strings.ToLower(name)] = name
		if !clash {
			continue
		}
		at := diag.Pos{Source: p.tree.Source}
		for _, defined := range []*graph.Variable{p.model.Variable(other), p.model.Variable(name)} {
			if defined != nil {
				at = defined.Pos
			}
		}
		list.Warningf(at, "%s and %s differ only in case, and are two variables", other, name).WithCure("If one was meant, spell it one way.")
	}
}

// warnOfMisreadData warns of data that were probably meant to be observed but are not. Every run shows these warnings.
func (p *Program) warnOfMisreadData(problems *unroll.Problems) {
	unused, warned := p.unusedData(), map[string]bool{}
	for _, relation := range p.model.Relations {
		name := relation.Variable.Name
		near := slices.IndexFunc(unused, func(other string) bool { return strings.EqualFold(name, other) })
		if near >= 0 && !p.inputs.has(name) && !warned[name] && len(p.tree.Input.Decls) == 0 {
			warned[name] = true
			problems.Add(diag.Warningf(relation.Pos, "%s has no data, while the data's %s is not used: names are case-sensitive", name, unused[near]).
				WithCure("If they are the same, spell them alike, or add --map %s=%s.", name, unused[near]))
		}
	}
	if len(p.observed) == 0 && len(warned) == 0 && len(unused) > 0 && len(p.model.Nodes) > 0 {
		problems.Add(diag.Warningf(diag.Pos{Source: p.tree.Source}, "nothing in the model is observed, so the results only describe the prior").
			WithCure("The data have %s, which the model does not use. Name the outcome alike in both, or add --map NAME=COLUMN.", strings.Join(unused[:min(len(unused), 10)], ", ")))
	}
	p.warnOfLostSuppression(problems)
}

// warnOfLostSuppression finds suppressed values that the model reads, but does not model as they stand.
func (p *Program) warnOfLostSuppression(problems *unroll.Problems) {
	for _, name := range slices.Sorted(maps.Keys(namesRead(&ast.Model{Data: p.tree.Data, Relations: p.tree.Relations}))) {
		array, v := p.Data(name), p.model.Variable(name)
		if array != nil && len(array.Censored) > 0 && (v == nil || !p.isStochastic(v)) {
			problems.Add(diag.Warningf(unroll.DataPos(array.Origin(array.Censored[0].Index)),
				"%s has %s, but no distribution, so what is computed from them is simply missing", name, diag.Count(len(array.Censored), "suppressed value")).
				WithCure("Their range is used only where %s itself is on the left of ~.", name))
		}
	}
}
