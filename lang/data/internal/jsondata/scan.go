package jsondata

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// scanner reads tokens through a fixed buffer. encoding/json would box every number.
// It and the reader panic with the first error, which Read returns.
type scanner struct {
	r       io.Reader
	buffer  []byte
	pending []byte // the unread part of buffer
	token   []byte
	line    int
	err     error
}

func newScanner(r io.Reader) scanner {
	return scanner{r: r, buffer: make([]byte, 64<<10), line: 1}
}

func (s *scanner) fill() bool {
	for len(s.pending) == 0 && s.err == nil {
		var n int
		n, s.err = s.r.Read(s.buffer)
		s.pending = s.buffer[:n]
	}
	return len(s.pending) > 0
}

// peek returns the next byte that is not space or a // comment, or 0 at the end.
func (s *scanner) peek() byte {
	for slashes := 0; len(s.pending) > 0 || s.fill(); {
		switch b := s.pending[0]; {
		case slashes == 1 && b != '/':
			s.pending, s.err = nil, parsed.Errorf(s.line, "JSON has no / outside text; write a fraction as a decimal number")
			return 0
		case b == '\n':
			s.line, slashes = s.line+1, 0
		case b == '/':
			slashes++
		case b != ' ' && b != '\t' && b != '\r' && slashes == 0:
			return b
		}
		s.pending = s.pending[1:]
	}
	return 0
}

func (s *scanner) take(b byte) bool {
	if s.peek() != b {
		return false
	}
	s.pending = s.pending[1:]
	return true
}

func (s *scanner) expected(what string) error {
	s.peek()
	if len(s.pending) > 0 {
		found, _ := utf8.DecodeRune(s.pending)
		return parsed.Errorf(s.line, "expected %s in the JSON, but found %q", what, found)
	}
	if !errors.Is(s.err, io.EOF) {
		return s.err
	}
	return parsed.Errorf(s.line, "expected %s, but the JSON ends; is the file cut short?", what)
}

// word takes a number or a literal. The result holds until the next call.
func (s *scanner) word() []byte {
	s.token = s.token[:0]
	for s.fill() {
		for i, b := range s.pending {
			if b > ',' && b != ']' && b != '}' && b != ':' || b == '+' {
				continue
			}
			word := s.pending[:i]
			s.pending = s.pending[i:]
			if len(s.token) == 0 {
				return word
			}
			s.token = append(s.token, word...)
			return s.token
		}
		s.token, s.pending = append(s.token, s.pending...), nil
	}
	return s.token
}

func (s *scanner) text() string {
	if !s.take('"') {
		panic(s.expected("a name in double quotes"))
	}
	s.token = append(s.token[:0], '"')
	for escaped := false; s.fill(); {
		b := s.pending[0]
		s.token, s.pending = append(s.token, b), s.pending[1:]
		if b == '"' && !escaped {
			var text string
			if !utf8.Valid(s.token) {
				panic(parsed.Errorf(s.line,
					"this text is not UTF-8; save the file as UTF-8, or name its code page with --encoding"))
			}
			if err := json.Unmarshal(s.token, &text); err != nil {
				panic(parsed.Errorf(s.line, "this text is not valid JSON (%v); is a quote missing?", err))
			}
			return text
		}
		escaped = b == '\\' && !escaped
	}
	panic(s.expected("a closing quote"))
}

// number interprets a word. R and Python write missing and infinite values outside the standard.
func (s *scanner) number(word []byte) float64 {
	if x, ok := cell.Plain(string(word)); ok {
		return x
	}
	switch string(word) {
	case "null", "NA", "NaN":
		return math.NaN()
	case "true":
		return 1
	case "false":
		return 0
	}
	panic(parsed.Errorf(s.line, "%s is not a number; write null for a missing value, and text in double quotes",
		parsed.Quote(string(word))))
}

// scalarText takes any single value, as a table's cell would show it.
func (s *scanner) scalarText() string {
	if s.peek() == '"' {
		return s.text()
	}
	word := s.word()
	if len(word) == 0 {
		panic(s.expected("a value"))
	}
	return strconv.FormatFloat(s.number(word), 'g', -1, 64)
}

// each calls read for every item up to the closing bracket, the opening one having been taken.
func (s *scanner) each(closer byte, read func()) {
	for !s.take(closer) {
		read()
		if !s.take(',') && s.peek() != closer {
			panic(s.expected(`"," or "` + string(closer) + `"`))
		}
	}
}

// members calls read for the value of every member of an object.
func (s *scanner) members(read func(name string)) {
	if !s.take('{') {
		panic(s.expected(`"{"`))
	}
	s.each('}', func() {
		name := s.text()
		if !s.take(':') {
			panic(s.expected(`":"`))
		}
		read(name)
	})
}
