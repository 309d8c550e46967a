package lang

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

func (e *extension) input() ast.Input {
	base, own := e.base.Input, e.own.Input
	in := ast.Input{
		Title:   cmp.Or(own.Title, base.Title),
		Example: cmp.Or(own.Example, e.inheritedExample()),
		SortBy:  own.SortBy,
	}
	if in.SortBy == nil {
		in.SortBy = without(base.SortBy, func(n *ast.Name) bool { return e.removesInput(n.Name) })
	}
	in.Decls = overlay(without(base.Decls, func(d *ast.InputDecl) bool { return e.removesInput(d.Name) }),
		lists.Map(own.Decls, e.withInheritedHelp), func(d *ast.InputDecl) string { return d.Name })
	for _, check := range base.Checks {
		if !slices.ContainsFunc(ast.Uses(check.Cond, check.Message), e.isNoLongerData) {
			in.Checks = append(in.Checks, changed(check, func(c *ast.Check) { c.Inherited = true }))
		}
	}
	in.Checks = append(in.Checks, own.Checks...)
	in.Simulated = overlay(without(base.Simulated, func(s *ast.Deterministic) bool {
		return e.removesInput(s.Target.Name) || slices.ContainsFunc(ast.Uses(s.Value), func(name string) bool { return e.dropped[name] })
	}), own.Simulated, func(s *ast.Deterministic) string { return s.Target.Name })
	return in
}

// removesInput reports whether an input gives way to a definition. A setting that gains a prior
// must go, or it would be taken for an observation; a column that gains a likelihood stays.
func (e *extension) removesInput(name string) bool {
	was, now := e.before[name], e.after[name]
	return was.input != "" &&
		(e.dropped[name] || now.inData || now.computed || now.random && was.input == ast.SettingInput && !was.random)
}

// isNoLongerData reports whether a name has lost the fixed value that the base's checks test.
func (e *extension) isNoLongerData(name string) bool {
	was, now := e.before[name], e.after[name]
	if now.inData || now.input != "" {
		return false
	}
	return e.dropped[name] || e.removesInput(name) || was.inData && e.replacesData(nil, name)
}

// inheritedExample leaves out the bindings that would override what the extension says.
func (e *extension) inheritedExample() *ast.Example {
	if e.base.Input.Example == nil {
		return nil
	}
	return changed(e.base.Input.Example, func(example *ast.Example) {
		example.With = without(example.With, func(b *ast.Binding) bool {
			return e.removesInput(b.Name) || e.after[b.Name].input == ast.SettingInput
		})
	})
}

func (e *extension) withInheritedHelp(d *ast.InputDecl) *ast.InputDecl {
	if old := e.base.Input.Decl(d.Name); old != nil && d.Help == "" {
		return changed(d, func(c *ast.InputDecl) { c.Help = old.Help })
	}
	return d
}
