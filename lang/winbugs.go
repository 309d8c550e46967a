package lang

import (
	"strings"
	"unicode"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// scanData reads the data and starting values that a WinBUGS document keeps beside its model.
// Headings around them become comments. Where there are no data, it reads nothing.
func (s *scanner) scanData() {
	kept := *s
	found := false
	for {
		s.skip(spanOf(s.rest, isBlank))
		if s.rest == "" || startsDeclaration(s.rest) {
			if !found {
				*s = kept
			}
			return
		}
		if length := max(listLength(s.rest), tableLength(s.rest)); length > 0 {
			s.emit(dataToken, length)
			kept, found = *s, true
			continue
		}
		length := headingLength(s.rest)
		if length == 0 {
			*s = kept
			return
		}
		s.emit(commentToken, length)
	}
}

// splitName returns the name that text starts with, and what follows any blanks after it.
func splitName(text string) (name, rest string) {
	n := spanOf(text, isNamePart)
	return text[:n], strings.TrimLeftFunc(text[n:], isBlank)
}

func startsDeclaration(text string) bool {
	word, rest := splitName(text)
	switch word {
	case "model", "var", "const", "drop", "import", "include", "extend":
		return true
	case "Model", "MODEL", "data", "input", "report":
		return strings.HasPrefix(rest, "{")
	}
	return false
}

// listLength returns the length of the list(...) that text starts with, or 0. One that is never
// closed runs to the end, and the data reader says what is wrong with it.
func listLength(text string) int {
	if !startsList(text) {
		return 0
	}
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '#':
			i += lineLength(text[i:])
		case '(':
			depth++
		case ')':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return len(strings.TrimRightFunc(text, isBlank))
}

func startsList(text string) bool {
	word, rest := splitName(text)
	return word == "list" && strings.HasPrefix(rest, "(")
}

// tableLength returns the length of the rectangular table that text starts with, or 0. Such a
// table has headings like y[] or x[,1], then numbers, then END.
func tableLength(text string) int {
	name, rest := splitName(text)
	if name == "" || !strings.HasPrefix(rest, "[]") && !strings.HasPrefix(rest, "[,") && !strings.HasPrefix(rest, "[ ") {
		return 0
	}
	length := 0
	for line := range strings.Lines(text) {
		code, _, _ := strings.Cut(line, "#")
		if strings.ContainsAny(code, "~<={}") {
			return 0
		}
		if end := strings.TrimRightFunc(code, isBlank); strings.HasSuffix(end, "END") {
			return length + len(end)
		}
		length += len(line)
	}
	return len(strings.TrimRightFunc(text, isBlank))
}

// headingLength returns the length of the comment or line of words that text starts with, up to
// any list on that line. It is 0 for anything that could be a misplaced part of the model.
func headingLength(text string) int {
	if strings.HasPrefix(text, "/*") {
		if end := strings.Index(text[2:], "*/"); end >= 0 {
			return end + 4
		}
		return 0
	}
	line := text[:lineLength(text)]
	words, _, _ := strings.Cut(line, "#")
	if at := strings.Index(words, "list"); at > 0 && startsList(text[at:]) {
		line = strings.TrimRightFunc(line[:at], isBlank)
		words = strings.TrimSuffix(strings.TrimSuffix(line, "<-"), "=")
	}
	if strings.ContainsAny(words, `~<={}["`) {
		return 0
	}
	return len(line)
}

// listsIn gathers the data tokens. A heading tells data from starting values; with none, a table
// or the first list is data, and later lists are starting values.
func listsIn(source *diag.Source, tokens []lexer.Token) []*ast.List {
	var lists []*ast.List
	inits, headed, seenList := false, false, false
	for _, t := range tokens {
		switch t.Type {
		case commentToken:
			if isInits, says := headingSays(t.Value); says {
				inits, headed = isInits, true
			}
		case dataToken:
			isList := startsList(t.Value)
			if !headed {
				inits = isList && (inits || seenList)
			}
			at := place(source, t)
			at.Width = 0
			lists = append(lists, &ast.List{At: at, Text: t.Value, Inits: inits})
			headed, seenList = false, seenList || isList
		default:
			headed, inits = false, false
		}
	}
	return lists
}

// headingSays reports whether a heading announces starting values or data, going by the first word that names either.
func headingSays(heading string) (inits, says bool) {
	for _, word := range strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return !unicode.IsLetter(r) }) {
		if word == "data" {
			return false, true
		}
		if strings.HasPrefix(word, "init") || word == "starting" || word == "chain" {
			return true, true
		}
	}
	return false, false
}
