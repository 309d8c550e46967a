package ast

import (
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
)

// Walk calls visit on n and, wherever visit returns true, on what lies below, in the order
// written. A relation's target is not visited, but its indices are. A nil n is passed over.
func Walk(n Node, visit func(Node) bool) {
	if n == nil || !visit(n) {
		return
	}
	w := walker(visit)
	switch n := n.(type) {
	case *Index:
		w.exprs(n.Indices...)
	case *Call:
		w.exprs(n.Args...)
	case *Unary:
		w.exprs(n.X)
	case *Binary:
		w.exprs(n.X, n.Y)
	case *Range:
		w.exprs(n.From, n.To)
	case *Given:
		w.exprs(n.X, n.Cond)
	case *Text:
		for _, part := range n.Parts {
			w.exprs(part.Value, part.Given)
		}
	case *Stochastic:
		w.exprs(n.Target.Indices...)
		w.exprs(n.Dist)
		w.bounds(n.Truncate)
		w.bounds(n.Censor)
	case *Deterministic:
		w.exprs(n.Target.Indices...)
		w.exprs(n.Value)
	case *For:
		w.exprs(n.Over)
		WalkAll(n.Body, visit)
	case *Table:
		w.heading(n.Title, n.Loops, n.Filter)
		for _, c := range n.Columns {
			w.exprs(c.Heading, c.Value, c.Given)
		}
	case *Figure:
		w.figure(n)
	case *Mark:
		w.heading(n.Label, n.Loops, n.Filter)
		w.exprs(n.Value, n.Given, n.X)
	case *Sentence:
		w.heading(n.Title, n.Loops, n.Filter)
	}
}

// WalkAll walks each node in turn.
func WalkAll[N Node](nodes []N, visit func(Node) bool) {
	for _, n := range nodes {
		Walk(n, visit)
	}
}

type walker func(Node) bool

func (w walker) exprs(exprs ...Expr) { WalkAll(exprs, w) }

func (w walker) bounds(b *Bounds) {
	if b != nil {
		w.exprs(b.Lower, b.Upper)
	}
}

func (w walker) heading(text *Text, loops []Loop, filter Expr) {
	w.exprs(text)
	for _, loop := range loops {
		w.exprs(loop.Over)
	}
	w.exprs(filter)
}

func (w walker) figure(f *Figure) {
	w.heading(f.Title, f.Loops, f.Filter)
	for _, axis := range []*Axis{f.X, f.Y} {
		for ; axis != nil; axis = axis.Else {
			w.exprs(axis.Label, axis.Value, axis.Cond)
		}
	}
	WalkAll(f.Marks, w)
}

// TargetOf returns the left side of n, if n is a relation.
func TargetOf(n Node) (Target, bool) {
	switch n := n.(type) {
	case *Stochastic:
		return n.Target, true
	case *Deterministic:
		return n.Target, true
	}
	return Target{}, false
}

// A Relation is a *Stochastic or a *Deterministic, with its left side and the loops around it, outermost first.
type Relation struct {
	Target
	Stmt  Stmt
	Loops []Loop
}

// Relations lists the relations of some blocks, those inside loops included, in the order written.
func Relations(blocks ...[]Stmt) []Relation {
	var relations []Relation
	var collect func(stmts []Stmt, loops []Loop)
	collect = func(stmts []Stmt, loops []Loop) {
		for _, s := range stmts {
			if loop, isLoop := s.(*For); isLoop {
				collect(loop.Body, append(slices.Clip(loops), loop.Loop))
			} else if target, ok := TargetOf(s); ok {
				relations = append(relations, Relation{target, s, loops})
			}
		}
	}
	collect(slices.Concat(blocks...), nil)
	return relations
}

// Keep returns the relations that keep accepts, each inside its loops. A loop that is left empty is dropped.
// The name given to keep is that of the variable on the relation's left.
func Keep(stmts []Stmt, keep func(s Stmt, name string) bool) []Stmt {
	var kept []Stmt
	for _, s := range stmts {
		if loop, isLoop := s.(*For); isLoop {
			if body := Keep(loop.Body, keep); body != nil {
				kept = append(kept, &For{Loop: loop.Loop, Body: body})
			}
		} else if target, _ := TargetOf(s); keep(s, target.Name) {
			kept = append(kept, s)
		}
	}
	return kept
}

// Targets returns the left side of every relation in stmts, loops included.
func Targets(stmts []Stmt) []Target {
	return lists.Map(Relations(stmts), func(r Relation) Target { return r.Target })
}

// ArrayName returns the name in x or x[...], and "" for any other node.
func ArrayName(n Node) string {
	switch n := n.(type) {
	case *Name:
		return n.Name
	case *Index:
		return n.Name
	}
	return ""
}

// Uses returns the names that the nodes read, loop counters included, once each in the order written.
func Uses(nodes ...Node) []string {
	var names []string
	seen := map[string]bool{"": true}
	WalkAll(nodes, func(n Node) bool {
		if name := ArrayName(n); !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
		return true
	})
	return names
}
