package lang

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/ast"
)

// soleString returns the string that makes up all of r, if one does.
func soleString(r *exprRule) (lexer.Token, bool) {
	return r.First.Literal, r.Rest == nil && r.First.Literal.Type == stringToken
}

// unquote returns the text of a string in which braces mean nothing. An absent one is empty.
func unquote(token lexer.Token) string {
	if !present(token) {
		return ""
	}
	return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(token.Value[1 : len(token.Value)-1])
}

// text translates a string with {expr} parts.
func (t *translator) text(token lexer.Token) *ast.Text {
	text := &ast.Text{At: t.at(token)}
	var literal strings.Builder
	flush := func() {
		if literal.Len() > 0 {
			text.Parts = append(text.Parts, ast.TextPart{Literal: literal.String()})
			literal.Reset()
		}
	}
	pos, reached := token.Pos, 0
	for i, end := 1, len(token.Value)-1; i < end; i++ {
		switch rest := token.Value[i:end]; {
		case isEscape(rest), strings.HasPrefix(rest, "{{"), strings.HasPrefix(rest, "}}"):
			literal.WriteByte(rest[1])
			i++
		case rest[0] == '{':
			pos.Advance(token.Value[reached:i])
			reached = i
			inside, _, closed := strings.Cut(rest[1:], "}")
			if !closed {
				t.faults.Errorf(t.at(lexer.Token{Pos: pos}), "this { is not closed within its string").
					WithCure("End the value with }, or write {{ for a brace itself.")
				return text
			}
			flush()
			text.Parts = append(text.Parts, t.insert(inside, pos))
			i += len(inside) + 1
		default:
			literal.WriteByte(rest[0])
		}
	}
	flush()
	return text
}

// insert translates what follows the brace at pos.
func (t *translator) insert(inside string, pos lexer.Position) ast.TextPart {
	pos.Advance("{")
	tokens, faults := scanPart(t.source, inside, pos)
	if len(faults) > 0 {
		t.faults.Add(faults...)
		return ast.TextPart{}
	}
	rule, fault := parseTokens(insertParser(), t.source, tokens)
	if fault != nil {
		t.faults.Errorf(fault.Pos, "{%s} is not a value that can be put in the text", inside).
			WithCure("Write {x}, {x as 2}, {p as percent} or {x given k == 1}. For a brace itself, write {{.")
		return ast.TextPart{}
	}
	m := t.modifiers(rule.Modifiers, "text", "given", "as")
	return ast.TextPart{Value: t.expr(rule.Value), Given: m.given, Format: m.format}
}
