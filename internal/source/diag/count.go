package diag

import (
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
)

// Grouped writes 12345 as 12,345.
func Grouped(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Count gives "1 chain" or "4,000 draws".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, found := strings.CutSuffix(noun, "ty"); found {
		return Grouped(n) + " " + stem + "ties"
	}
	return Grouped(n) + " " + noun + "s"
}

// ShellWord quotes a word of a command that the user is invited to paste.
func ShellWord(word string) string {
	if word != "" && !strings.ContainsAny(word, " \t\n\\'\"`$&|;<>()[]{}*?!#~") {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// Tuple shows a scalar, or the start of an array in brackets.
func Tuple[T any](items []T, show func(T) string) string {
	const most = 8
	parts := lists.Map(items[:min(len(items), most)], show)
	if len(items) == 1 {
		return parts[0]
	}
	if len(items) > most {
		parts = append(parts, "...")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
