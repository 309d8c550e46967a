package diag

import (
	"strings"
	"unicode/utf8"
)

// Suggest returns the candidate that name most likely misspells, or "" if none is close.
// Case, and the choice between "." and "_", count for less than any other slip.
func Suggest(name string, candidates []string) string {
	return Nearest(name, candidates, min(utf8.RuneCountInString(name)/3, 3))
}

// Nearest returns the other candidate fewest slips from name, or "" if all are more than limit away.
func Nearest(name string, candidates []string, limit int) string {
	target := fold(name)
	best, least := "", limit+1
	for _, candidate := range candidates {
		folded := fold(candidate)
		if gap := len(folded) - len(target); candidate == name || max(gap, -gap) > least {
			continue
		}
		if d := distance(target, folded); d < least || d == least && candidate < best {
			best, least = candidate, d
		}
	}
	return best
}

func fold(name string) []rune {
	return []rune(strings.ReplaceAll(strings.ToLower(name), "_", "."))
}

// distance counts the insertions, deletions, substitutions and swaps of neighbours between a and b.
func distance(a, b []rune) int {
	older, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, previous, row = previous, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			substitute := previous[j-1]
			if a[i-1] != b[j-1] {
				substitute++
			}
			row[j] = min(substitute, previous[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
