package lang

import (
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/diag"
)

const (
	nameToken lexer.TokenType = iota + 1
	numberToken
	stringToken
	operatorToken // any that can stand between two operands
	punctuationToken
	commentToken
	dataToken // a WinBUGS list(...) or table beside the model
)

// tokenNames tells participle the token types. The parser is always handed ready tokens, since
// the scanner gathers its errors instead of stopping at the first.
type tokenNames struct{}

func (tokenNames) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Name": nameToken, "Number": numberToken, "String": stringToken,
		"Operator": operatorToken, "Punctuation": punctuationToken, "Data": dataToken,
	}
}

func (tokenNames) Lex(string, io.Reader) (lexer.Lexer, error) {
	return nil, errors.ErrUnsupported
}

// tokenQueue replays tokens that end in EOF.
type tokenQueue []lexer.Token

func (q *tokenQueue) Next() (lexer.Token, error) {
	token := (*q)[0]
	*q = (*q)[1:]
	return token, nil
}

type scanner struct {
	source *diag.Source
	rest   string
	pos    lexer.Position
	depth  int // of brackets of all kinds
	tokens []lexer.Token
	faults diag.List
}

// scanFile splits a file into tokens, comments included.
func scanFile(source *diag.Source) ([]lexer.Token, diag.List) {
	s := scanner{source: source, rest: source.Text, pos: lexer.Position{Line: 1, Column: 1}}
	s.scanData()
	for s.scanToken() {
		if s.depth == 0 && len(s.tokens) > 0 && s.tokens[len(s.tokens)-1].Value == "}" {
			s.scanData()
		}
	}
	return append(s.tokens, lexer.EOFToken(s.pos)), s.faults
}

// scanPart splits text that starts at pos inside a string.
func scanPart(source *diag.Source, text string, pos lexer.Position) ([]lexer.Token, diag.List) {
	s := scanner{source: source, rest: text, pos: pos}
	for s.scanToken() {
	}
	return append(s.tokens, lexer.EOFToken(s.pos)), s.faults
}

// scanToken reads one token, and reports whether to go on.
func (s *scanner) scanToken() bool {
	s.skip(spanOf(s.rest, isBlank))
	if s.rest == "" || len(s.faults) >= maxErrors {
		return false
	}
	first, _ := utf8.DecodeRuneInString(s.rest)
	switch {
	case unicode.IsLetter(first) && lookAlike(first) == "":
		s.emit(nameToken, spanOf(s.rest, isNamePart))
	case isDigit(first) || first == '.' && spanOf(s.rest[1:], isDigit) > 0:
		s.emit(numberToken, numberLength(s.rest))
	case first == '#':
		s.emit(commentToken, lineLength(s.rest))
	case strings.HasPrefix(s.rest, "/*"):
		s.scanBlockComment()
	case first == '"':
		s.scanString()
	default:
		s.scanSymbol(first)
	}
	if s.depth > maxNesting {
		s.faults.Errorf(place(s.source, s.tokens[len(s.tokens)-1]), "brackets are nested more than %d deep", maxNesting).
			WithCure("Name the inner parts, and define them in relations of their own.")
		return false
	}
	return true
}

func (s *scanner) scanBlockComment() {
	end := strings.Index(s.rest[2:], "*/")
	if end < 0 {
		s.reject(2, "this comment is never closed").WithCure("End it with */.")
		s.skip(len(s.rest))
		return
	}
	s.emit(commentToken, end+4)
}

func (s *scanner) scanString() {
	i := 1
	for ; i < len(s.rest) && s.rest[i] != '\n'; i++ {
		switch {
		case s.rest[i] == '"':
			s.emit(stringToken, i+1)
			return
		case isEscape(s.rest[i:]):
			i++
		}
	}
	s.reject(i, "this string is not closed on its line").WithCure(`End it with a plain ", and keep it on one line.`)
}

// isEscape reports whether text starts with \" or \\. Any other backslash stands for itself, as
// in a Windows path.
func isEscape(text string) bool {
	return strings.HasPrefix(text, `\"`) || strings.HasPrefix(text, `\\`)
}

func (s *scanner) scanSymbol(first rune) {
	switch pair := s.rest[:min(2, len(s.rest))]; {
	case pair == "<-":
		s.emit(punctuationToken, 2)
	case pair == "//":
		s.reject(lineLength(s.rest), "a comment cannot start with //").WithCure("Start it with #.")
	case pair == "<=", pair == ">=", pair == "==", pair == "!=", pair == "&&", pair == "||", pair == "**":
		s.emit(operatorToken, 2)
	case first == '%' && specialLength(s.rest) > 0:
		s.emit(operatorToken, specialLength(s.rest))
	case strings.ContainsRune("+-*/^:<>&|", first):
		s.emit(operatorToken, 1)
	case strings.ContainsRune("([{", first):
		s.depth++
		s.emit(punctuationToken, 1)
	case strings.ContainsRune(")]}", first):
		s.depth = max(s.depth-1, 0)
		s.emit(punctuationToken, 1)
	case strings.ContainsRune(",;~=!", first):
		s.emit(punctuationToken, 1)
	default:
		s.rejectCharacter()
	}
}

func (s *scanner) emit(kind lexer.TokenType, length int) {
	s.tokens = append(s.tokens, lexer.Token{Type: kind, Value: s.rest[:length], Pos: s.pos})
	s.skip(length)
}

func (s *scanner) skip(length int) {
	s.pos.Advance(s.rest[:length])
	s.rest = s.rest[length:]
}

// reject reports the next length bytes and passes over them.
func (s *scanner) reject(length int, format string, args ...any) *diag.Diagnostic {
	at := place(s.source, lexer.Token{Value: s.rest[:length], Pos: s.pos})
	s.skip(length)
	return s.faults.Errorf(at, format, args...)
}

func place(source *diag.Source, t lexer.Token) diag.Pos {
	return diag.Pos{Source: source, Line: t.Pos.Line, Column: t.Pos.Column, Width: utf8.RuneCountInString(t.Value)}
}

// spanOf returns the length of the longest start of text whose characters all pass.
func spanOf(text string, passes func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, passes))
}

func lineLength(text string) int {
	line, _, _ := strings.Cut(text, "\n")
	return len(line)
}

// isBlank includes what editors and web pages leave unseen: no-break and zero-width spaces, a
// byte-order mark, and the DOS end-of-file mark.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == '\x1a'
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isNamePart(r rune) bool {
	return isDigit(r) || r == '.' || r == '_' || (unicode.IsLetter(r) || unicode.IsMark(r)) && lookAlike(r) == ""
}

func numberLength(text string) int {
	n := spanOf(text, isDigit)
	if strings.HasPrefix(text[n:], ".") {
		n += 1 + spanOf(text[n+1:], isDigit)
	}
	if n+1 < len(text) && (text[n] == 'e' || text[n] == 'E') {
		exponent := n + 1
		if text[exponent] == '+' || text[exponent] == '-' {
			exponent++
		}
		if digits := spanOf(text[exponent:], isDigit); digits > 0 {
			n = exponent + digits
		}
	}
	return n
}

// specialLength returns the length of the %name% that text starts with, or 0.
func specialLength(text string) int {
	n := 1 + spanOf(text[1:], func(r rune) bool { return r != '%' && !isBlank(r) })
	if strings.HasPrefix(text[n:], "%") {
		return n + 1
	}
	return 0
}
