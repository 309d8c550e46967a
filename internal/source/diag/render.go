package diag

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/bmodel/bmodel/internal/lists"
)

// maxExcerpt is the most characters of a source line that a message shows.
const maxExcerpt = 110

// Error renders d in full: place and message, the marked source line, related places, and the cure.
func (d *Diagnostic) Error() string {
	if d.Verbatim {
		return harmlessLines(d.Message, "")
	}
	return d.Render(d.Severity.String() + ": ")
}

// Render is Error with another label in place of the severity.
func (d *Diagnostic) Render(label string) string {
	var b strings.Builder
	writeHeading(&b, d.Pos, label+d.Message)
	for _, r := range d.Related {
		b.WriteString("  ")
		writeHeading(&b, r.Pos, r.Message)
	}
	if d.Cure != "" {
		b.WriteString("  " + harmlessLines(d.Cure, "  ") + "\n")
	}
	return strings.TrimSuffix(b.String(), "\n")
}

// Error renders every diagnostic in full, with no final newline.
func (l List) Error() string {
	return strings.Join(lists.Map(l, (*Diagnostic).Error), "\n")
}

func writeHeading(b *strings.Builder, pos Pos, text string) {
	if pos.IsValid() {
		b.WriteString(Harmless(pos.String()) + ": ")
	}
	b.WriteString(harmlessLines(text, "  ") + "\n")
	writeExcerpt(b, pos)
}

// harmlessLines makes each line harmless. It indents all but the first, so that they cannot pass for a new message.
func harmlessLines(text, indent string) string {
	return strings.Join(lists.Map(strings.Split(text, "\n"), Harmless), "\n"+indent)
}

func writeExcerpt(b *strings.Builder, pos Pos) {
	line := []rune(strings.TrimRight(pos.Source.Line(pos.Line), " \t\r"))
	if len(line) == 0 {
		return
	}
	at := min(max(pos.Column-1, 0), len(line))
	from, to := 0, len(line)
	before, after := "", ""
	if at > maxExcerpt*2/3 && to > maxExcerpt {
		from, before = at-maxExcerpt/2, "..."
	}
	if to-from > maxExcerpt {
		to, after = from+maxExcerpt, "..."
	}
	number := strconv.Itoa(pos.Line)
	fmt.Fprintf(b, "  %3s | %s%s%s\n", number, before, Harmless(string(line[from:to])), after)
	if pos.Column == 0 {
		return
	}
	lead := DisplayWidth(before + Harmless(string(line[from:at])))
	marked := DisplayWidth(Harmless(string(line[at:min(at+max(pos.Width, 1), to)])))
	fmt.Fprintf(b, "  %*s | %s^%s\n", max(len(number), 3), "", strings.Repeat(" ", lead), strings.Repeat("~", max(marked-1, 0)))
}

// Harmless makes text safe to print on one line of a terminal: a tab becomes a space, and other
// control and direction characters become visible escapes such as \x1b.
func Harmless(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '\t':
			b.WriteByte(' ')
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\x%02x`, r)
		case unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// DisplayWidth returns how many terminal cells text takes.
func DisplayWidth(text string) int {
	cells := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}
