package lang

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// typeset gives the plain text behind each character that a word processor or typesetter puts in its place.
var typeset = map[rune]string{
	'‐': "-", '‑': "-", '‒': "-", '–': "-", '—': "-", '−': "-",
	'∼': "~", '˜': "~", '⁓': "~", '\u0303': "~",
	'←': "<-",
	'×': "*", '∗': "*", '·': "*", '⋅': "*",
	'÷': "/", '∕': "/", '⁄': "/",
	'ˆ': "^", '∧': "^", '²': "^2",
	'≤': "<=", '≥': ">=", '≠': "!=",
	'ﬁ': "fi", 'ﬂ': "fl", 'ﬀ': "ff",
}

// lookAlike returns the plain text for a typeset or full-width character, or "".
func lookAlike(r rune) string {
	if '！' <= r && r <= '～' {
		return string(r - '！' + '!')
	}
	return typeset[r]
}

const curlyQuotes = "“”„‘’«»"

// rejectCharacter explains a character that starts no token.
func (s *scanner) rejectCharacter() {
	r, size := utf8.DecodeRuneInString(s.rest)
	switch {
	case lookAlike(r) != "":
		s.reject(size, "%c (%U) is a typeset character, not %s", r, r, lookAlike(r)).
			WithCure("Type %s in its place. Text copied from a PDF or a word processor often has these.", lookAlike(r))
	case strings.ContainsRune(curlyQuotes, r):
		s.reject(s.quotedLength(size, curlyQuotes+`"`), "these quotation marks are curly").
			WithCure(`Type a plain " at each end. Word processors curl them; a plain text editor does not.`)
	case r == '\'':
		s.reject(s.quotedLength(size, "'"), "a single quote has no meaning here").
			WithCure(`Put text in double quotes. For a transpose, write t(X).`)
	case r == '%':
		s.reject(lineLength(s.rest), "a single %% has no meaning").
			WithCure("Start a comment with #. Write a %%%% b for a remainder, and A %%*%% B for a matrix product.")
	case r == '$':
		s.reject(size, "a name cannot contain $").
			WithCure("Use the column's own name: write age, not d$age.")
	case r == '_' || r == '.':
		s.reject(spanOf(s.rest, isNamePart), "a name cannot start with %q", string(r)).
			WithCure("Start it with a letter.")
	case unicode.IsGraphic(r):
		s.reject(size, "the character %c has no meaning in a model", r).
			WithCure("Remove it, or put # before it to make the rest of the line a comment.")
	default:
		s.reject(size, "the invisible character %U has no meaning in a model", r).
			WithCure("Delete it, or type the line again.")
	}
}

// quotedLength returns the length of the text up to and including its closing quote, which may be any of quotes. If
// the line has none, it returns opening, the length of the opening quote.
func (s *scanner) quotedLength(opening int, quotes string) int {
	line := s.rest[opening:lineLength(s.rest)]
	end := strings.IndexAny(line, quotes)
	if end < 0 {
		return opening
	}
	_, size := utf8.DecodeRuneInString(line[end:])
	return opening + end + size
}
