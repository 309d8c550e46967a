package rdump

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// heading matches x[] or Y[,2] or Y[,2,1] at the start of the text.
var heading = parsed.Pattern(`^([\pL][\pL\pN._]*) *\[ *((?:, *\d{1,9} *)*)\]`)

func (s scanner) atTable() bool {
	s.skip()
	return heading().MatchString(s.rest)
}

// slot is a column of a rectangular table: the array it fills, and its indices after the first.
type slot struct {
	name    string
	indices []int
}

// table reads a BUGS rectangular table, up to END or the end of the file.
func (p *parser) table() {
	line := p.line
	slots := p.headings()
	var values []float64
	var lines []int
	for p.skip(); p.rest != "" && !p.atTable() && !p.atList(); p.skip() {
		at := p.line
		fields := strings.Fields(p.restOfLine())
		isLast := strings.EqualFold(fields[len(fields)-1], "END")
		if isLast {
			fields = fields[:len(fields)-1]
		}
		checkRow(at, len(values)%len(slots), len(fields), len(slots))
		for _, field := range fields {
			x, ok := cell.Plain(field)
			if field == "NA" {
				x = math.NaN()
			} else if !ok {
				panic(parsed.Errorf(at, "%s is not a number; a BUGS table holds numbers and NA, separated by spaces",
					parsed.Quote(field)))
			}
			if len(values)%len(slots) == 0 {
				lines = append(lines, at)
			}
			values = append(values, x)
		}
		if isLast {
			break
		}
	}
	if extra := len(values) % len(slots); extra != 0 {
		panic(parsed.Errorf(lines[len(lines)-1], "this row has %s, but there are %d headings; "+
			"write NA for a missing value", diag.Count(extra, "value"), len(slots)))
	}
	columnsOf := map[string][]int{}
	for j, s := range slots {
		columnsOf[s.name] = append(columnsOf[s.name], j)
	}
	for j, s := range slots {
		if columns := columnsOf[s.name]; columns[0] == j {
			p.define(p.assemble(line, slots, columns, values, lines), false, 0)
		}
	}
}

// checkRow lets a long row wrap over several lines, but not start in the middle of one:
// that means a value was lost, and every later one would shift.
func checkRow(line, pending, fields, width int) {
	switch {
	case pending+fields <= width:
		return
	case pending == 0:
		panic(parsed.Errorf(line, "this row has %d values, but there are %s", fields, diag.Count(width, "heading")))
	}
	panic(parsed.Errorf(line, "the row above this one has %s, but there are %d headings; write NA for a missing value",
		diag.Count(pending, "value"), width))
}

func (p *parser) headings() []slot {
	var slots []slot
	for p.atTable() {
		p.skip()
		match := heading().FindStringSubmatch(p.rest)
		s := slot{name: match[1]}
		for _, index := range strings.Split(match[2], ",")[1:] {
			i, _ := strconv.Atoi(strings.TrimSpace(index)) // the pattern admits only digits
			s.indices = append(s.indices, i)
		}
		slots = append(slots, s)
		p.rest = p.rest[len(match[0]):]
	}
	return slots
}

// assemble builds the array that some of the columns fill. Cells with no column are missing.
func (p *parser) assemble(line int, slots []slot, columns []int, values []float64, lines []int) *object {
	first, rows := slots[columns[0]], len(lines)
	dims := make([]int, 1+len(first.indices))
	dims[0] = 1
	for _, j := range columns {
		if len(slots[j].indices) != len(first.indices) || slices.Contains(slots[j].indices, 0) {
			panic(parsed.Errorf(line, "the headings of %s must all have the same number of indices, counted from 1",
				first.name))
		}
		for k, index := range slots[j].indices {
			dims[k+1] = max(dims[k+1], index)
		}
	}
	width := cells(dims)
	p.last = line
	p.reserve(max(width-float64(len(columns)), 0) * float64(max(rows, 1)))
	dims[0] = rows
	o := numbers(slices.Repeat([]float64{math.NaN()}, rows*int(width))...)
	o.Name, o.Line, o.Dims, o.IsColumn, o.Lines.RowMajor = first.name, line, dims, true, true
	filled := map[int]bool{}
	for _, j := range columns {
		offset := 0
		for k, index := range slices.Backward(slots[j].indices) {
			offset = offset*dims[k+1] + index - 1
		}
		if filled[offset] {
			panic(parsed.Errorf(line, "a heading of %s occurs twice; remove or renumber one", first.name))
		}
		filled[offset] = true
		for i := range rows {
			o.Numbers[offset*rows+i] = values[i*len(slots)+j]
		}
	}
	for i, at := range lines {
		o.Lines.Add(i*int(width), at)
	}
	return o
}
