package lang

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// hasModel reports whether a file has a model block, extends a model, or includes a file with one.
func hasModel(file *ast.File) bool {
	parts := appendParts(nil, file)
	return slices.ContainsFunc(parts, func(part *ast.File) bool { return part.HasModel || part.Extend != nil })
}

// appendParts appends a file and then those that it includes, directly or not, each once.
func appendParts(parts []*ast.File, file *ast.File) []*ast.File {
	if slices.Contains(parts, file) {
		return parts
	}
	parts = append(parts, file)
	for _, ref := range file.Includes {
		parts = appendParts(parts, ref.File)
	}
	return parts
}

// joined returns a file as if the blocks of those that it includes stood at the end of its own.
func (m *merger) joined(file *ast.File) *ast.File {
	whole := *file
	for _, part := range appendParts(nil, file)[1:] {
		if part.Extend != nil {
			m.faults.Errorf(part.Extend.At, "a file that is included cannot extend a model").
				WithCure("Move this line to %s, or write extend there in place of include.", file.Contents.Source.Name)
		}
		whole.Imports = slices.Concat(whole.Imports, part.Imports)
		m.appendContents(&whole.Contents, &part.Contents)
	}
	return &whole
}

func (m *merger) appendContents(to, part *ast.Model) {
	to.Vars = distinct(m, to.Vars, part.Vars, func(v *ast.VarDecl) ast.Name { return ast.Name{At: v.At, Name: v.Name} })
	to.Functions = distinct(m, to.Functions, part.Functions, functionName)
	to.Distributions = distinct(m, to.Distributions, part.Distributions, distributionName)
	to.Data = slices.Concat(to.Data, part.Data)
	to.Relations = slices.Concat(to.Relations, part.Relations)
	to.Samplers = slices.Concat(to.Samplers, part.Samplers)
	to.Report.Monitors = slices.Concat(to.Report.Monitors, part.Report.Monitors)
	to.Report.Relations = slices.Concat(to.Report.Relations, part.Report.Relations)
	to.Report.Items = slices.Concat(to.Report.Items, part.Report.Items)

	in := &to.Input
	in.Title = cmp.Or(in.Title, part.Input.Title)
	in.Example = cmp.Or(in.Example, part.Input.Example)
	if in.SortBy == nil {
		in.SortBy = part.Input.SortBy
	}
	in.Decls = distinct(m, in.Decls, part.Input.Decls, func(d *ast.InputDecl) ast.Name { return ast.Name{At: d.At, Name: d.Name} })
	in.Checks = slices.Concat(in.Checks, part.Input.Checks)
	in.Simulated = distinct(m, in.Simulated, part.Input.Simulated, func(s *ast.Deterministic) ast.Name {
		return ast.Name{At: s.Target.At, Name: s.Target.Name}
	})
}

// distinct joins two lists of declarations, and refuses a name that is in both.
func distinct[D any](m *merger, first, second []D, name func(D) ast.Name) []D {
	places := map[string]diag.Pos{}
	for _, d := range first {
		places[name(d).Name] = name(d).At
	}
	for _, d := range second {
		if other, repeated := places[name(d).Name]; repeated {
			m.faults.Errorf(name(d).At, "%s is declared twice", name(d).Name).WithRelated(other, "the other is here").
				WithCure("An included file replaces nothing. Remove one, or use extend.")
		}
	}
	return slices.Concat(first, second)
}
