package lang

import (
	"slices"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// merger makes one model of a file and those it refers to. It leaves the files' trees as they are.
type merger struct {
	faults diag.List
}

// merge takes the files that were read, the main one first.
func merge(files []*ast.File) (*Model, error) {
	var m merger
	root := files[0]
	if !hasModel(root) {
		m.faults.Errorf(diag.Pos{Source: root.Contents.Source}, "this file has no model block").
			WithCure(`Put the relations between model { and }, or build on another model with extend "name.bm".`)
	}
	for _, file := range files {
		m.faults.Add(file.Contents.Warnings...)
	}
	model := m.whole(root)
	if err := m.faults.Err(); err != nil {
		return nil, err
	}
	model.Source, model.Files, model.Warnings = root.Contents.Source, files, m.faults.Sorted()
	return &model, nil
}

func (m *merger) whole(file *ast.File) ast.Model {
	file = m.joined(file)
	own := file.Contents
	imported := m.imported(file, map[*ast.File]bool{})
	own.Functions = definitions(m, imported, own.Functions,
		func(m *ast.Model) []*ast.Function { return m.Functions }, functionName)
	own.Distributions = definitions(m, imported, own.Distributions,
		func(m *ast.Model) []*ast.Distribution { return m.Distributions }, distributionName)
	if file.Extend == nil {
		return own
	}
	base := file.Extend.File
	if !hasModel(base) {
		m.faults.Errorf(file.Extend.At, "%s has no model to extend", file.Extend.Path).
			WithCure("To use its functions and distributions, write: import %q", file.Extend.Path)
	}
	return extend(m.whole(base), own, file.Drops, &m.faults)
}

// imported lists the files that file imports, directly or not, each once and after those it imports.
func (m *merger) imported(file *ast.File, seen map[*ast.File]bool) []*ast.File {
	var files []*ast.File
	for _, ref := range file.Imports {
		if seen[ref.File] {
			continue
		}
		seen[ref.File] = true
		if !onlyDefines(ref.File) {
			m.faults.Errorf(ref.At, "%s holds more than functions and distributions, so it cannot be imported", ref.Path).
				WithCure("To build on its model, write: extend %q", ref.Path)
		}
		files = append(append(files, m.imported(ref.File, seen)...), ref.File)
	}
	return files
}

func onlyDefines(file *ast.File) bool {
	c := &file.Contents
	return !file.HasModel && file.Extend == nil && file.Includes == nil &&
		len(c.Vars)+len(c.Data)+len(c.Lists)+len(c.Input.Decls)+len(c.Input.Checks)+len(c.Input.Simulated)+
			len(c.Report.Items)+len(c.Report.Monitors)+len(c.Report.Relations) == 0
}

func functionName(f *ast.Function) ast.Name         { return ast.Name{At: f.At, Name: f.Name} }
func distributionName(d *ast.Distribution) ast.Name { return ast.Name{At: d.At, Name: d.Name} }

// definitions joins a file's own functions or distributions to the imported ones. Its own take
// the place of imported ones, so that a library can grow without breaking the models that use it.
func definitions[D any](m *merger, imported []*ast.File, own []D, of func(*ast.Model) []D, name func(D) ast.Name) []D {
	owned := map[string]bool{}
	for _, d := range own {
		owned[name(d).Name] = true
	}
	var all []D
	seen := firsts{}
	for _, file := range imported {
		for _, d := range of(&file.Contents) {
			switch n := name(d); {
			case owned[n.Name]:
			case seen[n.Name].IsValid():
				m.faults.Errorf(n.At, "two imported files define %s", n.Name).
					WithRelated(seen[n.Name], "the other is here").WithCure("Rename one of them.")
			default:
				seen[n.Name] = n.At
				all = append(all, d)
			}
		}
	}
	return slices.Concat(all, own)
}
