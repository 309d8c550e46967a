package ast

import (
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
)

// Binding strengths, loosest first.
const (
	PrecOr = iota + 1
	PrecAnd
	PrecNot
	PrecCompare
	PrecAdd
	PrecMul
	PrecSpecial
	PrecRange
	PrecNegate
	PrecPow
	precAtom
)

// Precedence returns how tightly op binds between two operands.
func (op Op) Precedence() int {
	switch op {
	case Or:
		return PrecOr
	case And:
		return PrecAnd
	case Equal, NotEqual, Less, LessEq, Greater, GreaterEq:
		return PrecCompare
	case Add, Sub:
		return PrecAdd
	case Mul, Div:
		return PrecMul
	case Pow:
		return PrecPow
	default:
		return PrecSpecial
	}
}

// String prints an expression, a relation or the head of a loop on one line, for messages.
// It has the parentheses that make it read the same in either dialect.
func String(n Node) string {
	var p printer
	switch n := n.(type) {
	case Expr:
		p.expr(n, 0)
	case *Stochastic:
		p.expr(n.Target.Expr(), 0)
		p.WriteString(" ~ ")
		p.expr(n.Dist, 0)
		for _, b := range []*Bounds{n.Truncate, n.Censor} {
			if b != nil {
				p.WriteString(" " + b.Letter + "(" + commaList(b.Lower, b.Upper) + ")")
			}
		}
	case *Deterministic:
		left := n.Target.Expr()
		if n.Link != nil {
			left = &Call{Name: n.Link.Name, Args: []Expr{left}}
		}
		return String(left) + " <- " + String(n.Value)
	case *For:
		if n.IsBranch() {
			return "if (" + String(n.Over) + ")"
		}
		return "for (" + n.Counter + " in " + String(n.Over) + ")"
	}
	return p.String()
}

// String returns the text without quotes, and with its {expr} parts unevaluated.
func (e *Text) String() string {
	var b strings.Builder
	for _, part := range e.Parts {
		if part.Value == nil {
			b.WriteString(part.Literal)
			continue
		}
		b.WriteString("{" + String(part.Value))
		if part.Given != nil {
			b.WriteString(" given " + String(part.Given))
		}
		if part.Format.Median {
			b.WriteString(" as median")
		}
		if part.Format.Percent {
			b.WriteString(" as percent")
		}
		if part.Format.Fixed {
			b.WriteString(" as " + strconv.Itoa(part.Format.Decimals))
		}
		b.WriteString("}")
	}
	return b.String()
}

type printer struct{ strings.Builder }

func precedence(e Expr) int {
	switch e := e.(type) {
	case *Binary:
		return e.Op.Precedence()
	case *Range:
		return PrecRange
	case *Unary:
		if e.Op == Not {
			return PrecNot
		}
		return PrecNegate
	}
	return precAtom
}

// expr prints e, in parentheses if it binds more loosely than least.
func (p *printer) expr(e Expr, least int) {
	prec := precedence(e)
	if prec < least || prec == PrecRange && least > 0 {
		p.WriteByte('(')
		defer p.WriteByte(')')
	}
	switch e := e.(type) {
	case *Number:
		p.WriteString(formatNumber(e.Value))
	case *Name:
		p.WriteString(e.Name)
	case *Index:
		p.WriteString(e.Name + "[" + commaList(e.Indices...) + "]")
	case *Call:
		p.WriteString(e.Name + "(" + commaList(e.Args...) + ")")
	case *Unary:
		p.WriteString(string(e.Op))
		p.expr(e.X, PrecNegate)
	case *Binary:
		p.binary(e)
	case *Range:
		p.expr(e.From, PrecNegate)
		p.WriteByte(':')
		p.expr(e.To, PrecNegate)
	case *Given:
		p.WriteString(String(e.X) + " given " + String(e.Cond))
	case *Text:
		p.WriteString(strconv.Quote(e.String()))
	}
}

func (p *printer) binary(e *Binary) {
	prec := e.Op.Precedence()
	left, op, right := prec, " "+string(e.Op)+" ", prec+1
	switch prec {
	case PrecPow:
		left, op, right = precAtom, "^", PrecNegate
	case PrecCompare:
		left++
	}
	p.expr(e.X, left)
	p.WriteString(op)
	p.expr(e.Y, right)
}

func commaList(items ...Expr) string {
	return strings.Join(lists.Map(items, func(e Expr) string { return String(e) }), ", ")
}

func formatNumber(x float64) string {
	if x >= 1e-4 && x < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
