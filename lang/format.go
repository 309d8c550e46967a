package lang

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// layout holds what the parse found out about tokens, by offset, that their spacing depends on.
type layout map[int]tokenRole

type tokenRole uint8

const (
	startsLine     tokenRole = 1 << iota // the first token of a declaration, statement or entry
	takesArguments                       // a name that hugs its parenthesis
	isSign                               // a unary operator
	joinsLine                            // "else", and an "if" after it
	splitArrow                           // the "<" of "< -"
)

// Format lays out the text of a model file in the standard way: one statement a line, two spaces
// for each block, and even spacing. It keeps comments, single blank lines and the breaks within a
// statement, and never changes the meaning. It opens no other file; name is for messages.
func Format(name, text string) (string, error) {
	p, err := parseFile(sourceOf(name, text), BUGS)
	if err != nil {
		return "", err
	}
	f := formatter{layout: p.layout}
	for _, t := range p.tokens[:len(p.tokens)-1] {
		f.add(t)
	}
	return f.text(), nil
}

// line is a line of output. Its comment is apart, to be aligned with those of its neighbours.
type line struct {
	code    []byte
	comment string
}

// formatter writes the tokens in their order, so that it cannot lose or reorder any.
type formatter struct {
	layout   layout
	lines    []line
	blocks   int         // open braces
	brackets int         // open round and square brackets
	previous lexer.Token // the last written, comments included
	lastCode lexer.Token
	endLine  int // the source line on which the last token ended
}

func (f *formatter) add(t lexer.Token) {
	gap := t.Pos.Line - f.endLine
	f.endLine = t.Pos.Line + strings.Count(t.Value, "\n")
	switch {
	case t.Value == ";" && f.blocks > 0 && t.Type == punctuationToken:
		f.endLine -= gap
		return
	case f.has(f.lastCode, splitArrow) && t.Value == "-":
		f.lastCode.Pos = t.Pos
		f.previous.Pos = t.Pos
		return
	case f.has(t, splitArrow):
		t.Value, t.Type = "<-", punctuationToken
	}
	if t.Type == commentToken {
		f.addComment(t, gap)
	} else {
		f.addCode(t, gap)
		f.lastCode = t
	}
	f.previous = t
}

func (f *formatter) has(t lexer.Token, role tokenRole) bool {
	return present(t) && f.layout[t.Pos.Offset]&role != 0
}

func (f *formatter) addComment(t lexer.Token, gap int) {
	text := strings.TrimRightFunc(t.Value, isBlank)
	switch {
	case gap == 1 && f.lines != nil && f.last().comment != "" && t.Pos.Column == f.previous.Pos.Column && text[0] == '#':
		f.lines = append(f.lines, line{comment: text}) // the comment above goes on
	case gap > 0 || f.lines == nil || f.last().comment != "":
		f.newLine(gap > 1, f.brackets > 0)
		f.write(text)
	case strings.HasPrefix(text, "#"):
		f.last().comment = text
	default:
		f.write(" " + text)
	}
}

func (f *formatter) addCode(t lexer.Token, gap int) {
	switch t.Value {
	case "}":
		f.blocks--
	case ")", "]":
		f.brackets--
	}
	afterComment := f.previous.Type == commentToken && (gap > 0 || strings.HasPrefix(f.previous.Value, "#"))
	switch {
	case t.Value == "}" && f.previous.Value == "{":
	case t.Value == "}":
		f.newLine(false, false)
	case f.lines == nil, f.has(t, startsLine), t.Type == dataToken && gap > 0:
		f.newLine(gap > 1, false)
	case afterComment, gap > 0 && !isOneOf(t, "{", ";") && !f.has(t, joinsLine):
		f.newLine(false, !isOneOf(t, "{", ")", "]") && !f.has(t, joinsLine))
	case f.needsSpace(t):
		f.write(" ")
	}
	f.write(t.Value)
	switch t.Value {
	case "{":
		f.blocks++
	case "(", "[":
		f.brackets++
	}
}

func (f *formatter) needsSpace(t lexer.Token) bool {
	before := f.previous
	switch {
	case before.Type == commentToken, before.Value == ",":
		return true
	case isOneOf(t, ",", ";", ")", "]", "[", ":", "^"), isOneOf(before, "(", "[", ":", "^"), f.has(before, isSign):
		return false
	}
	return !f.has(before, takesArguments)
}

func (f *formatter) newLine(afterBlank, continued bool) {
	if afterBlank && f.lines != nil && f.previous.Value != "{" {
		f.lines = append(f.lines, line{})
	}
	depth := f.blocks
	if continued {
		depth += 2
	}
	f.lines = append(f.lines, line{code: []byte(strings.Repeat("  ", depth))})
}

func (f *formatter) last() *line { return &f.lines[len(f.lines)-1] }

func (f *formatter) write(text string) { f.last().code = append(f.last().code, text...) }

// text joins the lines. Comments on consecutive lines start in one column.
func (f *formatter) text() string {
	var b strings.Builder
	column := 0
	for i, l := range f.lines {
		b.Write(l.code)
		if l.comment != "" {
			if i == 0 || f.lines[i-1].comment == "" {
				column = commentColumn(f.lines[i:])
			}
			b.WriteString(strings.Repeat(" ", max(column-l.width(), 0)+2) + l.comment)
		}
		b.WriteByte('\n')
	}
	return b.String()
}

func (l line) width() int { return diag.DisplayWidth(string(l.code)) }

// commentColumn is the width of the widest in a run of commented lines, very long ones aside.
func commentColumn(lines []line) int {
	const widestAligned = 72
	column := 0
	for _, l := range lines {
		if l.comment == "" {
			break
		}
		if l.width() <= widestAligned {
			column = max(column, l.width())
		}
	}
	return column
}
