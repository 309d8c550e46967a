package lang

import (
	"strconv"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/ast"
)

// expr translates an expression with the precedence of JAGS. A nil rule gives a nil Expr.
func (t *translator) expr(r *exprRule) ast.Expr {
	if r == nil {
		return nil
	}
	return t.chain(r.First, r.Rest)
}

// rangeExpr translates an index or what a loop runs over: the only places where BUGS has ranges.
// There BUGS reads 1:n+2 as 1:(n+2), and JAGS as (1:n)+2.
func (t *translator) rangeExpr(r *exprRule) ast.Expr {
	colon := ambiguousColon(r)
	if colon < 0 || t.dialect == JAGS {
		return t.expr(r)
	}
	op := r.Rest[colon]
	bugs := &ast.Range{At: t.at(op.Operator), From: t.chain(r.First, r.Rest[:colon]), To: t.chain(op.Operand, r.Rest[colon+1:])}
	if t.dialect != BUGS {
		// Ranges nested in this one are not weighed again, or time would double at each level.
		other := translator{source: t.source, dialect: JAGS, layout: layout{}}
		t.faults.Warningf(bugs.At, "this range is read as %s, as in BUGS; JAGS 4 reads it as %s", ast.String(bugs), ast.String(other.expr(r))).
			WithCure("Add the parentheses that you mean, or choose a reading with --dialect bugs or --dialect jags.")
	}
	return bugs
}

// ambiguousColon finds the one colon among + - * and /, or gives -1. Any other operator that binds
// more loosely than the colon is unknown to BUGS, which leaves only one reading.
func ambiguousColon(r *exprRule) int {
	if r == nil {
		return -1
	}
	colon, arithmetic := -1, false
	for i, op := range r.Rest {
		switch {
		case op.Operator.Value == ":" && colon < 0:
			colon = i
		case isOneOf(op.Operator, "+", "-", "*", "/"):
			arithmetic = true
		case !isOneOf(op.Operator, "^", "**"):
			return -1
		}
	}
	if !arithmetic {
		return -1
	}
	return colon
}

func (t *translator) chain(first *operandRule, rest []*operationRule) ast.Expr {
	c := climber{translator: t, next: first, rest: rest}
	return c.climb(0)
}

// climber applies precedence to a flat chain of operands and operators.
type climber struct {
	*translator
	next *operandRule
	rest []*operationRule
}

// climb reads operands for as long as the operators between them bind at least as tightly as least.
func (c *climber) climb(least int) ast.Expr {
	left := c.signed()
	previous := 0
	for len(c.rest) > 0 {
		token := c.rest[0].Operator
		op, prec := operator(token.Value)
		if prec < least {
			break
		}
		if prec == previous {
			c.checkAssociates(token, prec)
		}
		previous = prec
		c.next, c.rest = c.rest[0].Operand, c.rest[1:]
		switch prec {
		case ast.PrecRange:
			left = &ast.Range{At: c.at(token), From: left, To: c.climb(prec + 1)}
		case ast.PrecPow:
			left = &ast.Binary{At: c.at(token), Op: op, X: left, Y: c.climb(prec)}
		default:
			left = &ast.Binary{At: c.at(token), Op: op, X: left, Y: c.climb(prec + 1)}
		}
	}
	return left
}

func (c *climber) checkAssociates(token lexer.Token, prec int) {
	switch prec {
	case ast.PrecCompare:
		c.faults.Errorf(c.at(token), "comparisons cannot be chained").WithCure("Write a < b && b < c for a < b < c.")
	case ast.PrecRange:
		c.faults.Errorf(c.at(token), "a range has only one colon").WithCure("For steps of 2, write 2 * (1:n).")
	}
}

func (c *climber) signed() ast.Expr {
	r := c.next
	if r.Signed == nil {
		return c.operand(r)
	}
	c.layout[r.Pos.Offset] |= isSign
	c.next = r.Signed
	switch r.Sign.Value {
	case "!":
		return &ast.Unary{At: c.at(r.Sign), Op: ast.Not, X: c.climb(ast.PrecNot)}
	case "-":
		return &ast.Unary{At: c.at(r.Sign), Op: ast.Sub, X: c.climb(ast.PrecNegate)}
	default:
		return c.climb(ast.PrecNegate)
	}
}

func operator(spelling string) (ast.Op, int) {
	op := ast.Op(spelling)
	switch spelling {
	case ":":
		return op, ast.PrecRange
	case "**":
		op = ast.Pow
	case "&":
		op = ast.And
	case "|":
		op = ast.Or
	}
	return op, op.Precedence()
}

func (t *translator) operand(r *operandRule) ast.Expr {
	switch {
	case r.Group != nil:
		return t.expr(r.Group)
	case r.Indices != nil:
		return &ast.Index{At: t.at(r.Name), Name: r.Name.Value, Indices: t.indices(r.Indices)}
	case r.Args != nil:
		return t.call(r.Name, r.Args)
	case present(r.Name):
		return t.name(r.Name)
	}
	at := t.at(r.Literal)
	value, err := strconv.ParseFloat(r.Literal.Value, 64)
	if r.Literal.Type == stringToken {
		t.faults.Errorf(at, "text cannot be used as a value").
			WithCure("Models compute with numbers only. The levels of a text column are numbered from 1.")
	} else if err != nil {
		t.faults.Errorf(at, "the number %s is too large", r.Literal.Value).WithCure("The largest is about 1.8e308.")
	}
	return &ast.Number{At: at, Value: value}
}

func (t *translator) indices(r *indicesRule) []ast.Expr {
	if r == nil {
		return nil
	}
	indices := []ast.Expr{t.rangeExpr(r.First)}
	for _, next := range r.Rest {
		indices = append(indices, t.rangeExpr(next.Index))
	}
	return indices
}

func (t *translator) call(name lexer.Token, r *argumentsRule) *ast.Call {
	t.layout[name.Pos.Offset] |= takesArguments
	call := &ast.Call{At: t.at(name), Name: name.Value}
	for i, arg := range r.Args {
		value := t.expr(arg.Value)
		if arg.Cond != nil {
			value = &ast.Given{At: t.at(arg.Given), X: value, Cond: t.expr(arg.Cond)}
			if i > 0 || !t.inReport {
				t.faults.Errorf(value.Pos(), "given is out of place here").
					WithCure("It follows the first argument of a posterior function in the report block: post.mean(x given k == 1).")
			}
		}
		call.Args = append(call.Args, value)
	}
	return call
}
