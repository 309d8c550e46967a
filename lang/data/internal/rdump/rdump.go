// Package rdump reads R dumps, and the lists and rectangular tables of BUGS.
// It evaluates the part of R that builds constants, and runs nothing.
package rdump

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// Detect reports whether text starts like a file of this package's formats.
func Detect(text string) bool {
	s := scanner{rest: text}
	s.skipTitle()
	if s.atList() || s.atTable() {
		return true
	}
	if name, ok := s.label("="); ok {
		isExcelHint := strings.EqualFold(name, "sep") && len(s.restOfLine()) < 2 || strings.HasPrefix(text, "sep=\t")
		return !isExcelHint
	}
	_, ok := s.label("<-")
	return ok
}

func (s scanner) atList() bool {
	return slices.Contains([]string{"list", "structure", "data.frame"}, s.word()) && s.at("(")
}

// skipTitle passes over the heading that BUGS documents put before their data.
func (s *scanner) skipTitle() {
	ahead := *s
	if !slices.Contains([]string{"data", "inits", "init"}, strings.ToLower(ahead.word())) {
		return
	}
	ahead.take(":")
	if ahead.atList() || ahead.atTable() {
		*s = ahead
	}
}

// A parser evaluates as it reads. It panics with the first error, which Read and Value return.
type parser struct {
	scanner
	remarks     *parsed.Remarks
	variables   map[string]*object
	values      []parsed.Value
	index       map[string]int // into values
	formats     []string
	depth       int
	generated   float64
	inBareList  bool
	inNamedList bool
}

// Read returns the arrays in text, and the name of its format.
func Read(text string, remarks *parsed.Remarks) (values []parsed.Value, format string, err error) {
	defer parsed.Catch(&err)
	p := &parser{scanner: scanner{rest: text, line: 1}, remarks: remarks, variables: map[string]*object{}, index: map[string]int{}}
	p.skipTitle()
	for p.skip(); p.rest != ""; p.skip() {
		p.statement()
		p.take(";")
	}
	return p.values, strings.Join(p.formats, " and "), nil
}

// Value evaluates text as a single array.
func Value(text string) (_ parsed.Value, err error) {
	defer parsed.Catch(&err)
	p := &parser{scanner: scanner{rest: text, line: 1}, remarks: &parsed.Remarks{}}
	o := p.expression()
	p.skip()
	if p.rest != "" || o.isList {
		panic(parsed.Errorf(p.line, "expected a single value or vector"))
	}
	return o.value(), nil
}

func (p *parser) found(format string) { p.formats = lists.Include(p.formats, format) }

func (p *parser) statement() {
	line := p.line
	if p.atTable() {
		p.found("BUGS table")
		p.table()
		return
	}
	name, isAssignment := p.label("<-", "=")
	isList := p.atList()
	switch {
	case isAssignment:
		p.found("R dump")
	case !isList:
		panic(p.expected("a name and its value, as in N <- 10"))
	case slices.Contains(p.formats, "BUGS list"):
		// Merging them could turn starting values into data.
		panic(parsed.Errorf(line,
			"this is a second list; put the data and each chain's starting values in files of their own"))
	default:
		p.found("BUGS list")
	}
	ahead := p.scanner
	p.inBareList, p.inNamedList = !isAssignment, isAssignment && ahead.word() == "list"
	o := p.expression()
	if !isAssignment && !o.isList {
		panic(parsed.Errorf(line, "this value has no name; write one before it, as in y <- structure(...)"))
	}
	o.Name, o.Line = name, line
	p.variables[name] = o
	p.define(o, isAssignment && !o.isList, 0)
}

// define records an array, or the members of a list under their own names.
func (p *parser) define(o *object, mayReplace bool, depth int) {
	if o.isList {
		p.defineMembers(o, depth)
		return
	}
	if strings.HasPrefix(o.Name, ".RNG.") {
		p.remarks.Note("left out %s: --seed sets the random numbers", parsed.Quote(o.Name))
		return
	}
	if o.Numbers == nil && o.Texts == nil && o.Dims == nil {
		p.remarks.Note("left out %s, which is NULL", parsed.Quote(o.Name))
		return
	}
	at, isRepeated := p.index[o.Name]
	switch {
	case !isRepeated:
		p.index[o.Name] = len(p.values)
		p.values = append(p.values, o.value())
	case mayReplace:
		p.remarks.Warn("line %d: %s replaces its value from line %d", o.Line, parsed.Quote(o.Name), p.values[at].Line)
		p.values[at] = o.value()
	default:
		panic(parsed.Errorf(o.Line, "%s is also given on line %d; remove or rename one of them",
			parsed.Quote(o.Name), p.values[at].Line))
	}
}

func (p *parser) defineMembers(list *object, depth int) {
	if depth > 1 {
		panic(parsed.Errorf(list.Line, "lists are nested here; a data file holds named numbers, vectors and arrays"))
	}
	for _, member := range list.members {
		switch {
		case member.Name == "" && member.isList:
			panic(parsed.Errorf(member.Line,
				"this is a list of lists; put each chain's starting values in a file of its own"))
		case member.Name == "":
			panic(parsed.Errorf(member.Line,
				"this member of the list has no name; write name = value, and a vector as c(1, 2)"))
		case list.isFrame && member.rows() != list.members[0].rows():
			panic(parsed.Errorf(member.Line, "%s has %d rows, but the first column has %d",
				parsed.Quote(member.Name), member.rows(), list.members[0].rows()))
		}
		member = member.clone()
		member.IsColumn = list.isFrame
		p.define(member, false, depth+1)
	}
}

func (o *object) value() parsed.Value {
	v := o.Value
	if v.Dims == nil {
		v.Dims = []int{o.length()}
	}
	return v
}
