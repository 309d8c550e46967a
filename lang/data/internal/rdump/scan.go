package rdump

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// scanner is a place in the text. It is copied to look ahead.
type scanner struct {
	rest string
	line int
	last int // the line of the last sign or number taken
}

// skip passes over space and comments.
func (s *scanner) skip() {
	for s.rest != "" {
		r, size := utf8.DecodeRuneInString(s.rest)
		switch {
		case r == '\n':
			s.line++
		case r == '#':
			comment, _, _ := strings.Cut(s.rest, "\n")
			size = len(comment)
		case !unicode.IsSpace(r) && r != '\ufeff':
			return
		}
		s.rest = s.rest[size:]
	}
}

func (s *scanner) at(token string) bool {
	s.skip()
	return strings.HasPrefix(s.rest, token)
}

func (s *scanner) take(token string) bool {
	if !s.at(token) {
		return false
	}
	s.rest, s.last = s.rest[len(token):], s.line
	return true
}

// sign takes a plus or minus, including the minus that word processors put in.
func (s *scanner) sign() (float64, bool) {
	if s.take("-") || s.take("−") {
		return -1, true
	}
	return 1, s.take("+")
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func (s *scanner) atNumber() bool {
	s.skip()
	return s.rest != "" && isDigit(s.rest[0]) || len(s.rest) > 1 && s.rest[0] == '.' && isDigit(s.rest[1])
}

// number takes an unsigned number, and tells whether it had R's integer suffix.
func (s *scanner) number() (x float64, integer bool, err error) {
	hex := strings.HasPrefix(s.rest, "0x")
	exponents := "eEdD"
	if hex {
		exponents = "pP"
	}
	n := 1
	for ; n < len(s.rest); n++ {
		b := s.rest[n]
		signed := (b == '+' || b == '-') && strings.IndexByte(exponents, s.rest[n-1]) >= 0
		if !signed && !isDigit(b) && b != '.' && (b|0x20 < 'a' || b|0x20 > 'z') {
			break
		}
	}
	written := s.rest[:n]
	text, integer := strings.CutSuffix(written, "L")
	if hex && !strings.ContainsAny(text, exponents) {
		text += "p0"
	}
	x, err = strconv.ParseFloat(text, 64)
	if at := strings.IndexAny(text, "dD"); err != nil && at > 0 { // Fortran's exponent
		x, err = strconv.ParseFloat(text[:at]+"e"+text[at+1:], 64)
	}
	if err != nil && !math.IsInf(x, 0) {
		return 0, false, parsed.Errorf(s.line, "%s is not a number; check it, and that commas separate the values", parsed.Quote(written))
	}
	s.rest, s.last = s.rest[n:], s.line
	return x, integer, nil
}

// word takes a plain name, or returns "".
func (s *scanner) word() string {
	if s.atNumber() {
		return ""
	}
	return s.takeUpTo(strings.IndexFunc(s.rest, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '_'
	}))
}

// takeUpTo takes the text before index n, or all of it if a search gave -1.
func (s *scanner) takeUpTo(n int) string {
	if n < 0 {
		n = len(s.rest)
	}
	text := s.rest[:n]
	s.rest = s.rest[n:]
	return text
}

// quoted takes a string or a quoted name, if one is next and it is closed.
func (s *scanner) quoted() (string, bool) {
	s.skip()
	closer, size := utf8.DecodeRuneInString(s.rest)
	switch closer {
	case '"', '\'', '`':
	case '“':
		closer = '”'
	case '‘':
		closer = '’'
	default:
		return "", false
	}
	var text strings.Builder
	lines := 0
	for rest := s.rest[size:]; rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		switch r {
		case closer:
			s.rest, s.line = rest[size:], s.line+lines
			return text.String(), true
		case '\n':
			lines++
		case '\\':
			if escaped, _, tail, err := strconv.UnquoteChar(rest, '"'); err == nil {
				r, size = escaped, len(rest)-len(tail)
			} else {
				r, size = utf8.DecodeRuneInString(rest[1:])
				size++
			}
		}
		text.WriteRune(r)
		rest = rest[size:]
	}
	return "", false
}

// label takes a name and one of the signs, or nothing if they are not next.
func (s *scanner) label(signs ...string) (string, bool) {
	ahead := *s
	name, ok := ahead.quoted()
	if !ok {
		name = ahead.word()
	}
	for _, sign := range signs {
		if name != "" && ahead.take(sign) {
			*s = ahead
			return name, true
		}
	}
	return "", false
}

// restOfLine takes the line up to its end, without any comment.
func (s *scanner) restOfLine() string {
	s.skip()
	return strings.TrimSpace(s.takeUpTo(strings.IndexAny(s.rest, "#\n")))
}

// expected reports that what comes next is not what was wanted.
func (s *scanner) expected(what string) error {
	ahead := *s
	found := ahead.restOfLine()
	if found == "" {
		return parsed.Errorf(s.last, "expected %s, but the file ends; is it cut short, or is a bracket missing?", what)
	}
	return parsed.Errorf(ahead.line, "expected %s, but found %s", what, parsed.Quote(found))
}

// skipArgument passes over any R code up to the comma or bracket that ends it.
func (s *scanner) skipArgument() {
	for depth := 0; ; {
		if _, ok := s.quoted(); ok {
			continue
		}
		switch {
		case s.rest == "" || depth == 0 && (s.rest[0] == ',' || s.rest[0] == ')'):
			return
		case strings.IndexByte("([{", s.rest[0]) >= 0:
			depth++
		case strings.IndexByte(")]}", s.rest[0]) >= 0:
			depth--
		}
		s.rest, s.last = s.rest[1:], s.line
	}
}
