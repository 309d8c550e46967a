package lang

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// stop is the place where the parser could not go on, with what surrounds it.
type stop struct {
	source  *diag.Source
	tokens  []lexer.Token // without comments, ending in EOF
	index   int           // of the token that does not fit
	partner map[int]int   // of each bracket that has one
	open    []int         // the brackets around index, outermost first
}

// explain words the syntax error at tokens[index]. Each rule knows one kind of slip; the first
// that recognises this one speaks.
func explain(source *diag.Source, tokens []lexer.Token, index int) *diag.Diagnostic {
	s := &stop{source: source, tokens: tokens, index: index}
	s.pairBrackets()
	for _, rule := range []func() *diag.Diagnostic{
		s.otherLanguage, s.branching, s.unclosedBracket, s.unclosedBrace, s.strayCloser, s.topLevel,
		s.loopHead, s.bounds, s.insideBrackets, s.missingOperand, s.definitionHead, s.inputEntry, s.reportEntry, s.relation,
	} {
		if d := rule(); d != nil {
			return d
		}
	}
	return s.errorf(0, "%s does not fit here", s.found()).WithCure("Look for a missing or extra symbol just before it.")
}

// token returns the token at an offset from the stop. Beyond either end it is empty.
func (s *stop) token(offset int) lexer.Token {
	if i := s.index + offset; i >= 0 && i < len(s.tokens) {
		return s.tokens[i]
	}
	return lexer.Token{}
}

func (s *stop) is(offset int, values ...string) bool { return isOneOf(s.token(offset), values...) }

func (s *stop) isName(offset int) bool { return s.token(offset).Type == nameToken }

// errorf marks the token at an offset. The end of the file is marked on the last token.
func (s *stop) errorf(offset int, format string, args ...any) *diag.Diagnostic {
	if s.token(offset).EOF() && s.index+offset > 0 {
		offset--
	}
	return diag.Errorf(place(s.source, s.token(offset)), format, args...)
}

func (s *stop) found() string {
	switch t := s.token(0); t.Type {
	case lexer.EOF:
		return "the end of the file"
	case stringToken:
		return "a string"
	case dataToken:
		return "data"
	default:
		return `"` + t.Value + `"`
	}
}

func (s *stop) startsLine(offset int) bool {
	return s.token(offset).Pos.Line != s.token(offset-1).Pos.Line
}

// lineStart returns the offset of the first token on the line of the token at offset.
func (s *stop) lineStart(offset int) int {
	for s.index+offset > 0 && !s.startsLine(offset) {
		offset--
	}
	return offset
}

// inner returns the offset of the innermost open bracket, and the bracket; "" at the top level.
func (s *stop) inner() (int, string) {
	if len(s.open) == 0 {
		return 0, ""
	}
	offset := s.open[len(s.open)-1] - s.index
	return offset, s.token(offset).Value
}

// opener returns the offset of the bracket that the one at offset closes, or offset itself.
func (s *stop) opener(offset int) int {
	if i, paired := s.partner[s.index+offset]; paired && i < s.index+offset {
		return i - s.index
	}
	return offset
}

// block returns the word before the outermost open brace.
func (s *stop) block() string {
	if len(s.open) == 0 {
		return ""
	}
	return s.token(s.open[0] - s.index - 1).Value
}

func closerOf(opener string) string {
	return map[string]string{"(": ")", "[": "]", "{": "}"}[opener]
}

// pairBrackets matches brackets. Round and square ones never reach across a brace or a "~".
func (s *stop) pairBrackets() {
	s.partner = map[int]int{}
	var stack []int
	for i, t := range s.tokens {
		if i == s.index {
			s.open = slices.Clone(stack)
		}
		for isOneOf(t, "{", "}", "~") && len(stack) > 0 && s.tokens[stack[len(stack)-1]].Value != "{" {
			stack = stack[:len(stack)-1]
		}
		if top := len(stack) - 1; isOneOf(t, "(", "[", "{") {
			stack = append(stack, i)
		} else if top >= 0 && t.Value == closerOf(s.tokens[stack[top]].Value) {
			s.partner[i], s.partner[stack[top]] = stack[top], i
			stack = stack[:top]
		}
	}
}

func (s *stop) unclosedBracket() *diag.Diagnostic {
	offset, bracket := s.inner()
	if bracket != "(" && bracket != "[" {
		return nil
	}
	_, closed := s.partner[s.index+offset]
	switch {
	case s.is(0, ")", "]") && !s.is(0, closerOf(bracket)):
		return s.errorf(0, "%s does not match the %s before it", s.token(0).Value, bracket).
			WithRelated(place(s.source, s.token(offset)), "the %s is here", bracket).
			WithCure("Close it with %s first.", closerOf(bracket))
	case !closed && (s.startsLine(0) || s.token(0).EOF() || s.is(0, "{", "}", "~", "<-", ";")):
		return s.errorf(offset, "this %s is never closed", bracket).
			WithCure("Add the missing %s before %s on line %d.", closerOf(bracket), s.found(), s.token(0).Pos.Line)
	}
	return nil
}

func (s *stop) unclosedBrace() *diag.Diagnostic {
	offset, bracket := s.inner()
	newBlock := s.is(0, "{") && s.is(-1, "model", "data", "input", "report") || s.is(0, "model", "data", "report") && s.is(1, "{") ||
		s.is(0, "(") && s.is(-2, "function") || s.isName(0) && s.is(-1, "function", "distribution")
	if bracket != "{" {
		return nil
	}
	if _, closed := s.partner[s.open[0]]; closed || !s.token(0).EOF() && !newBlock && !s.inData() {
		return nil
	}
	// The unpaired brace is seldom the one at fault. Blame the first whose } is indented less than its own line.
	for o := offset + 1; o < 0; o++ {
		if first := s.opener(o); s.is(o, "}") && s.startsLine(o) && s.token(o).Pos.Column < s.token(s.lineStart(first)).Pos.Column {
			offset = first
			break
		}
	}
	return s.errorf(offset, "this { is never closed").WithCure("Add a } where its block should end.")
}

// inData reports whether the stop is in a list(...) or the heading before one.
func (s *stop) inData() bool {
	for o := -3; o <= 3; o++ {
		if s.is(o, "list") && s.is(o+1, "(") {
			return true
		}
	}
	return false
}

func (s *stop) strayCloser() *diag.Diagnostic {
	_, bracket := s.inner()
	if s.is(0, ")", "]") && (bracket == "{" || bracket == "") || s.is(0, "}") && bracket == "" {
		return s.errorf(0, "this %s closes nothing", s.token(0).Value).WithCure("Remove it, or add the opening bracket that is missing.")
	}
	return nil
}

func (s *stop) topLevel() *diag.Diagnostic {
	if len(s.open) > 0 {
		return nil
	}
	words := []string{"model", "data", "var", "input", "report", "import", "include", "extend", "drop", "function", "distribution"}
	word := s.token(0).Value
	switch {
	case s.is(-1, "import", "include", "extend"):
		return s.errorf(0, "%s needs a file name in double quotes", s.token(-1).Value).WithCure(`Write it as in %s "name.bm".`, s.token(-1).Value)
	case s.is(-1, "model", "data", "input", "report"):
		return s.errorf(0, "expected { after %s, but found %s", s.token(-1).Value, s.found()).WithCure("Put the block between { and }.")
	case s.is(-2, "data") && s.isName(-1), s.is(-1, "var", "drop", "const", ","):
		return s.errorf(0, "expected a name, but found %s", s.found()).WithCure("Separate the names with commas, with none after the last.")
	case slices.Contains([]string{"function", "distribution"}, s.token(s.lineStart(-1)).Value) && !s.is(-1, "}"), !s.isName(0):
		return nil
	case s.is(1, "~", "<-", "=", "[", "("):
		return s.outsideBlock()
	case s.is(1, ",") && s.index == 0:
		return s.errorf(0, "this looks like a table of data, not a model").WithCure("Name the model first, and the data after --data.")
	}
	return s.errorf(0, "%s does not start any part of a model file", s.found()).
		WithCure("The parts are %s. Start a comment with #.", strings.Join(words, ", ")).WithSuggestion(word, words)
}

func (s *stop) outsideBlock() *diag.Diagnostic {
	d := s.errorf(0, "this statement is outside any block")
	if s.is(-1, "}") {
		return d.WithRelated(place(s.source, s.token(-1)), "the block ended here").
			WithCure("Move it inside, or remove a } that ends the block too soon.")
	}
	return d.WithCure("Put the relations between model { and }. A file of data goes after --data.")
}
