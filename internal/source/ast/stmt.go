package ast

import "github.com/bmodel/bmodel/internal/source/diag"

// Stmt is one of *Stochastic, *Deterministic and *For.
type Stmt interface {
	Node
	stmt()
}

// Target is the left side of a relation. Indices is nil without brackets; a nil index is an empty one.
type Target struct {
	At      diag.Pos
	Name    string
	Indices []Expr
}

// Expr returns the target as a *Name or an *Index.
func (t Target) Expr() Expr {
	if t.Indices == nil {
		return &Name{At: t.At, Name: t.Name}
	}
	return &Index{At: t.At, Name: t.Name, Indices: t.Indices}
}

// Stochastic is Target ~ Dist, with any bounds.
type Stochastic struct {
	Target    Target
	Dist      *Call
	Truncate  *Bounds // T(,), or nil
	Censor    *Bounds // C(,) or I(,), or nil
	Inherited bool    // it came from a model that this one extends
}

// Bounds is T(Lower, Upper), C(...) or I(...). An absent bound is nil.
type Bounds struct {
	At           diag.Pos
	Letter       string // "T", "C" or "I"
	Lower, Upper Expr
}

// Deterministic is Target <- Value, or Link(Target) <- Value.
type Deterministic struct {
	Target    Target
	Link      *Name // or nil
	Value     Expr
	Inherited bool // it came from a model that this one extends
}

// Loop is the clause for (Counter in Over). Over is a *Range or any other vector expression.
//
// A branch of an if statement is a Loop with no Counter: it has one pass if the condition Over holds,
// and none otherwise. The branch after else has the opposite condition.
type Loop struct {
	At      diag.Pos // the counter, or the word if or else
	Counter string
	Over    Expr
}

// IsBranch reports whether l is a branch of an if statement.
func (l Loop) IsBranch() bool { return l.Counter == "" }

// For is a loop or a branch, with its body.
type For struct {
	Loop
	Body []Stmt
}

// Pos returns the place of the target.
func (s *Stochastic) Pos() diag.Pos { return s.Target.At }

// Pos returns the place of the target.
func (s *Deterministic) Pos() diag.Pos { return s.Target.At }

// Pos returns the place of the counter.
func (s *For) Pos() diag.Pos { return s.At }

func (*Stochastic) stmt()    {}
func (*Deterministic) stmt() {}
func (*For) stmt()           {}
