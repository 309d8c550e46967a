package cell

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Clean trims a cell, and writes its accents one way whichever system saved them.
func Clean(text string) string {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return norm.NFC.String(strings.TrimFunc(text, func(r rune) bool {
				return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff'
			}))
		}
	}
	return strings.TrimSpace(text)
}

// Levels returns the distinct texts in the order of Compare.
func Levels(texts Texts) []string {
	seen := map[string]bool{}
	for _, text := range texts.All() {
		if !seen[text] {
			seen[strings.Clone(text)] = true // so that a label does not keep its whole file in memory
		}
	}
	return slices.SortedFunc(maps.Keys(seen), Compare)
}

// Codes numbers each text by its place in levels, from 1. A text that is no level is missing.
func Codes(texts Texts, levels []string) []float64 {
	index := make(map[string]float64, len(levels))
	for i, level := range slices.Backward(levels) {
		index[level] = float64(i + 1)
	}
	codes := make([]float64, texts.Len)
	for i, text := range texts.All() {
		codes[i] = index[text]
		if codes[i] == 0 {
			codes[i] = math.NaN()
		}
	}
	return codes
}

// Compare orders labels alphabetically, ignoring case, with runs of digits by their value:
// "<1" comes before "5-9", and that before "10-14". It is the same on every machine.
func Compare(a, b string) int {
	x, y := a, b
	for x != "" && y != "" {
		p, q := leadingDigits(x), leadingDigits(y)
		var order int
		if p > 0 && q > 0 {
			m, n := strings.TrimLeft(x[:p], "0"), strings.TrimLeft(y[:q], "0")
			order = cmp.Or(cmp.Compare(len(m), len(n)), strings.Compare(m, n))
		} else {
			var r, s rune
			r, p = utf8.DecodeRuneInString(x)
			s, q = utf8.DecodeRuneInString(y)
			order = cmp.Compare(rank(r), rank(s))
		}
		if order != 0 {
			return order
		}
		x, y = x[p:], y[q:]
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(a, b))
}

// rank puts "<" first, and an accented letter with its base letter.
func rank(r rune) rune {
	if r == '<' {
		return -1
	}
	if r >= utf8.RuneSelf {
		r, _ = utf8.DecodeRuneInString(norm.NFD.String(string(r)))
	}
	return unicode.ToLower(r)
}

func leadingDigits(s string) (n int) {
	for n < len(s) && s[n] >= '0' && s[n] <= '9' {
		n++
	}
	return n
}
