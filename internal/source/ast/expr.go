// Package ast is the syntax tree of the modelling language.
//
// The tree holds meaning, not spelling: parentheses, comments and the choice between "<-" and "="
// are gone. Every node has an At field, the place that a message about it should mark.
package ast

import "github.com/bmodel/bmodel/internal/source/diag"

// Node is an expression or a statement.
type Node interface {
	Pos() diag.Pos
}

// Expr is one of *Number, *Name, *Index, *Call, *Unary, *Binary and *Range, or, in a report
// block only, *Text and *Given.
type Expr interface {
	Node
	expr()
}

// Number is a numeric literal. It is never negative: -1 is a Unary.
type Number struct {
	At    diag.Pos
	Value float64
}

// Name is a variable or loop counter without brackets.
type Name struct {
	At   diag.Pos
	Name string
}

// Index is Name[Indices...]. A nil index is an empty one: x[] has one, and x[i,] has i and nil.
type Index struct {
	At      diag.Pos
	Name    string
	Indices []Expr
}

// Call is Name(Args...): a function, or the distribution of a Stochastic. No argument is nil.
type Call struct {
	At   diag.Pos
	Name string
	Args []Expr
}

// Op is an operator, as written. Any other %name% is also an Op of a Binary.
type Op string

// The operators. Sub is also the unary minus, and "**" is read as Pow.
const (
	Or        Op = "||"
	And       Op = "&&"
	Not       Op = "!"
	Equal     Op = "=="
	NotEqual  Op = "!="
	Less      Op = "<"
	LessEq    Op = "<="
	Greater   Op = ">"
	GreaterEq Op = ">="
	Add       Op = "+"
	Sub       Op = "-"
	Mul       Op = "*"
	Div       Op = "/"
	MatMul    Op = "%*%"
	Pow       Op = "^"
)

// Unary is -X (Sub) or !X (Not).
type Unary struct {
	At diag.Pos
	Op Op
	X  Expr
}

// Binary is X Op Y. At marks the operator.
type Binary struct {
	At   diag.Pos
	Op   Op
	X, Y Expr
}

// Range is From:To, which is empty when To < From.
type Range struct {
	At       diag.Pos
	From, To Expr
}

// Given is X conditioned on Cond. It occurs only as the first argument of a Call:
// post.mean(x given k == 1).
type Given struct {
	At      diag.Pos
	X, Cond Expr
}

// Text is a string with {expr} parts. As an Expr it occurs only as the Value of a table's Column.
type Text struct {
	At    diag.Pos
	Parts []TextPart
}

// TextPart is literal text if Value is nil, and otherwise {Value given Given as Format}.
type TextPart struct {
	Literal string
	Value   Expr
	Given   Expr // or nil
	Format  Format
}

// Format is how a number is shown. The zero Format leaves that to the renderer.
type Format struct {
	Percent  bool // as percent
	Fixed    bool // as 2: Decimals is set
	Decimals int
	Median   bool // as median: in place of the posterior mean
}

// Pos returns the place of the literal.
func (e *Number) Pos() diag.Pos { return e.At }

// Pos returns the place of the name.
func (e *Name) Pos() diag.Pos { return e.At }

// Pos returns the place of the array's name.
func (e *Index) Pos() diag.Pos { return e.At }

// Pos returns the place of the function's name.
func (e *Call) Pos() diag.Pos { return e.At }

// Pos returns the place of the operator.
func (e *Unary) Pos() diag.Pos { return e.At }

// Pos returns the place of the operator.
func (e *Binary) Pos() diag.Pos { return e.At }

// Pos returns the place of the colon.
func (e *Range) Pos() diag.Pos { return e.At }

// Pos returns the place of the word "given".
func (e *Given) Pos() diag.Pos { return e.At }

// Pos returns the place of the string.
func (e *Text) Pos() diag.Pos { return e.At }

func (*Number) expr() {}
func (*Name) expr()   {}
func (*Index) expr()  {}
func (*Call) expr()   {}
func (*Unary) expr()  {}
func (*Binary) expr() {}
func (*Range) expr()  {}
func (*Given) expr()  {}
func (*Text) expr()   {}
