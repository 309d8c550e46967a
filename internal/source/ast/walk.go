package ast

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
	case *Sentence:
		w.heading(n.Text, n.Loops, n.Cond)
	}
}

// WalkAll walks each statement in turn.
func WalkAll(stmts []Stmt, visit func(Node) bool) {
	for _, s := range stmts {
		Walk(s, visit)
	}
}

type walker func(Node) bool

func (w walker) exprs(exprs ...Expr) {
	for _, e := range exprs {
		Walk(e, w)
	}
}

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
	for _, m := range f.Marks {
		w.heading(m.Label, m.Loops, m.Filter)
		w.exprs(m.Value, m.Given, m.X)
	}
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

// Targets returns the left side of every relation in stmts, loops included.
func Targets(stmts []Stmt) []Target {
	var targets []Target
	WalkAll(stmts, func(n Node) bool {
		target, isRelation := TargetOf(n)
		if isRelation {
			targets = append(targets, target)
		}
		_, isLoop := n.(*For)
		return isLoop
	})
	return targets
}

// Uses returns the names that n reads, loop counters included, once each in the order written.
func Uses(n Node) []string {
	var names []string
	seen := map[string]bool{"": true}
	Walk(n, func(n Node) bool {
		name := ""
		switch n := n.(type) {
		case *Name:
			name = n.Name
		case *Index:
			name = n.Name
		}
		if !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
		return true
	})
	return names
}
