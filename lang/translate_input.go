package lang

import (
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

func (t *translator) input(r *inputRule) ast.Input {
	const keepOne = "Remove one of them."
	var in ast.Input
	seen := firsts{}
	for _, e := range r.Entries {
		t.layout[e.Pos.Offset] |= startsLine
		switch at := t.wordAt(e.Pos); {
		case present(e.Title):
			t.once(seen, "the title", at, keepOne)
			in.Title = unquote(e.Title)
		case present(e.Example):
			t.once(seen, "the example", at, keepOne)
			in.Example = &ast.Example{At: t.at(e.Example), Path: unquote(e.Example), With: lists.Map(e.With, t.binding)}
		case e.SortBy != nil:
			t.once(seen, "sort by", at, "Name all the columns in one, as in: sort by year, age.")
			in.SortBy = t.names(e.SortBy)
		case present(e.Column):
			t.once(seen, "simulate "+e.Column.Value, t.at(e.Column), keepOne)
			in.Simulated = append(in.Simulated, &ast.Deterministic{Target: ast.Target{At: t.at(e.Column), Name: e.Column.Value}, Value: t.expr(e.Value)})
		case e.Check != nil:
			in.Checks = append(in.Checks, &ast.Check{
				Warn: e.Check.Word.Value == "warn", Cond: t.expr(e.Check.Cond), Message: t.text(e.Check.Message),
			})
		default:
			d := e.Decl
			t.once(seen, "the input "+d.Name.Value, t.at(d.Name), keepOne)
			in.Decls = append(in.Decls, &ast.InputDecl{
				At: t.at(d.Name), Kind: ast.InputKind(d.Kind), Name: d.Name.Value, Default: t.expr(d.Default), Help: unquote(d.Help),
				Expected: t.expr(d.Expected),
			})
		}
	}
	return in
}

// binding reads the values both as columns and as expressions, since only the merged model tells
// whether the name is a setting.
func (t *translator) binding(r *bindingRule) *ast.Binding {
	b := &ast.Binding{At: t.at(r.Name), Name: r.Name.Value}
	for _, v := range r.Values {
		if literal, isText := soleString(v); isText {
			b.Columns = append(b.Columns, unquote(literal))
			b.Values = append(b.Values, &ast.Name{At: t.at(literal), Name: unquote(literal)})
			continue
		}
		value := t.expr(v)
		b.Columns = append(b.Columns, ast.String(value))
		b.Values = append(b.Values, value)
	}
	return b
}
