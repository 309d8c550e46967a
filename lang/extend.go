package lang

import (
	"maps"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// extension lays one model over the base that it extends.
type extension struct {
	base, own     ast.Model
	before, after roles // what base and own say of each name
	dropped       map[string]bool
	droppedTitles map[string]bool
	replaced      []ast.Stmt
}

func extend(base, own ast.Model, drops []*ast.Drop, faults *diag.List) ast.Model {
	e := &extension{
		base: base, own: own, before: rolesIn(&base), after: rolesIn(&own),
		dropped: map[string]bool{}, droppedTitles: map[string]bool{},
	}
	e.noteDrops(drops, faults)
	e.warnOfNearMisses(faults)
	model := ast.Model{
		Vars: overlay(without(base.Vars, func(v *ast.VarDecl) bool { return e.dropped[v.Name] }), own.Vars,
			func(v *ast.VarDecl) string { return v.Name }),
		Functions:     overlay(base.Functions, own.Functions, func(f *ast.Function) string { return f.Name }),
		Distributions: overlay(base.Distributions, own.Distributions, func(d *ast.Distribution) string { return d.Name }),
		Data:          append(e.inherit(base.Data, e.replacesData), own.Data...),
		Relations:     append(e.inherit(base.Relations, e.replacesRelation), own.Relations...),
		Samplers:      e.samplers(),
		Input:         e.input(),
		Report:        e.report(),
		Lists:         own.Lists,
	}
	if len(own.Lists) == 0 {
		model.Lists = base.Lists
	}
	model.Replaced = slices.Concat(base.Replaced, e.replaced)
	return model
}

func (e *extension) noteDrops(drops []*ast.Drop, faults *diag.List) {
	titles := lists.Map(e.base.Report.Items, titleOf)
	for _, drop := range drops {
		known, set, what := slices.Collect(maps.Keys(e.before)), e.dropped, "variable or input "+drop.Name
		if drop.IsTitle {
			known, set, what = titles, e.droppedTitles, `table, figure or sentence "`+drop.Name+`"`
		}
		if !slices.Contains(known, drop.Name) {
			faults.Errorf(drop.At, "the extended model has no %s", what).
				WithCure("Drop only what that model defines.").WithSuggestion(drop.Name, known)
		}
		set[drop.Name] = true
	}
}

// replacesData reports whether a relation of the base's data block gives way. Data that the base
// computes and then observes stay when only their likelihood is replaced.
func (e *extension) replacesData(_ ast.Stmt, name string) bool {
	was, now := e.before[name], e.after[name]
	return e.dropped[name] || now.inData || now.input != "" || now.computed || now.random && !was.random
}

// replacesRelation does the same for the base's model block. New data for an observed variable
// keep its likelihood, as a new likelihood keeps data computed the BUGS way, with "<-" beside "~".
func (e *extension) replacesRelation(s ast.Stmt, name string) bool {
	was, now := e.before[name], e.after[name]
	if e.dropped[name] || now.input == ast.SettingInput {
		return true
	}
	if _, isRandom := s.(*ast.Stochastic); isRandom {
		return now.random || now.computed && !was.computedData
	}
	return now.inData || now.input != "" || now.computed || now.random && !was.computedData
}

// inherit copies the relations that stay, marked as inherited, and sets the others aside.
func (e *extension) inherit(stmts []ast.Stmt, replaces func(s ast.Stmt, name string) bool) []ast.Stmt {
	e.replaced = append(e.replaced, ast.Keep(stmts, replaces)...)
	kept := ast.Keep(stmts, func(s ast.Stmt, name string) bool { return !replaces(s, name) })
	return lists.Map(kept, inherited)
}

// inherited returns a copy of a statement in which every relation is marked as inherited.
func inherited(s ast.Stmt) ast.Stmt {
	switch s := s.(type) {
	case *ast.Stochastic:
		return changed(s, func(c *ast.Stochastic) { c.Inherited = true })
	case *ast.Deterministic:
		return changed(s, func(c *ast.Deterministic) { c.Inherited = true })
	case *ast.For:
		return &ast.For{Loop: s.Loop, Body: lists.Map(s.Body, inherited)}
	}
	return s
}

// inheritedItem returns a copy of a report item that is marked as inherited.
func inheritedItem(item ast.ReportItem) ast.ReportItem {
	switch item := item.(type) {
	case *ast.Table:
		return changed(item, func(c *ast.Table) { c.Inherited = true })
	case *ast.Figure:
		return changed(item, func(c *ast.Figure) { c.Inherited = true })
	case *ast.Sentence:
		return changed(item, func(c *ast.Sentence) { c.Inherited = true })
	}
	return item
}

func changed[T any](original *T, change func(*T)) *T {
	duplicate := *original
	change(&duplicate)
	return &duplicate
}

func without[T any](items []T, goes func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), goes)
}

// overlay puts each of own in the place of the item of base with its key, or else at the end.
func overlay[T any](base, own []T, key func(T) string) []T {
	places := map[string]int{}
	for i, item := range slices.Backward(base) {
		places[key(item)] = i
	}
	all := slices.Clone(base)
	for _, item := range own {
		if i, found := places[key(item)]; found {
			all[i] = item
			delete(places, key(item))
		} else {
			all = append(all, item)
		}
	}
	return all
}

// samplers keeps the base's choices only for variables that are defined as they were.
func (e *extension) samplers() []*ast.Sample {
	chosen := map[string]bool{}
	for _, s := range e.own.Samplers {
		for _, n := range s.Names {
			chosen[n.Name] = true
		}
	}
	var samplers []*ast.Sample
	for _, s := range e.base.Samplers {
		names := without(s.Names, func(n *ast.Name) bool {
			_, redefined := e.after[n.Name]
			return redefined || chosen[n.Name] || e.dropped[n.Name]
		})
		if len(names) > 0 {
			samplers = append(samplers, &ast.Sample{Names: names, Method: s.Method, Inherited: true})
		}
	}
	return append(samplers, e.own.Samplers...)
}

func (e *extension) report() ast.Report {
	base, own := e.base.Report, e.own.Report
	var r ast.Report
	for _, m := range base.Monitors {
		if !e.dropped[m.Name] {
			r.Monitors = append(r.Monitors, &ast.Monitor{Target: m.Target, Inherited: true})
		}
	}
	r.Monitors = overlay(r.Monitors, own.Monitors, func(m *ast.Monitor) string { return ast.String(m.Expr()) })
	kept := ast.Keep(base.Relations, func(_ ast.Stmt, name string) bool {
		_, redefined := e.after[name]
		return !redefined && !e.dropped[name]
	})
	r.Relations = slices.Concat(lists.Map(kept, inherited), own.Relations)
	for _, item := range base.Items {
		if !e.droppedTitles[titleOf(item)] {
			r.Items = append(r.Items, inheritedItem(item))
		}
	}
	r.Items = overlay(r.Items, own.Items, func(item ast.ReportItem) string {
		if _, isFigure := item.(*ast.Figure); isFigure {
			return "figure " + titleOf(item) // a table and a figure may share a title
		}
		return "text " + titleOf(item)
	})
	return r
}

func titleOf(item ast.ReportItem) string { return item.Head().Title.String() }
