// Package jsondata reads JSON. It makes two passes, one to measure the arrays and one to fill
// them, so that a large file takes no more memory than its values.
package jsondata

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// array is a value being measured or filled.
type array struct {
	parsed.Value
	rank    int // the depth of its scalars, or -1 until one is seen
	hasText bool
	strides []int
	seen    int // scalars so far in this pass
}

type reader struct {
	scanner
	filling bool
	arrays  []*array
	next    int // of arrays, while filling
	columns []parsed.Value
}

// Read returns the arrays of an object, or the columns of an array of records.
// Each call of open must give the text from its start.
func Read(open func() (io.Reader, error), remarks *parsed.Remarks) (values []parsed.Value, err error) {
	defer parsed.Catch(&err)
	r := &reader{}
	for _, r.filling = range []bool{false, true} {
		text, err := open()
		if err != nil {
			return nil, err
		}
		r.scanner, r.columns = newScanner(text), nil
		r.document()
	}
	for _, a := range r.arrays {
		if strings.HasPrefix(a.Name, ".RNG.") {
			remarks.Note("left out %s: --seed sets the random numbers", parsed.Quote(a.Name))
			continue
		}
		if a.Dims == nil {
			a.Dims = []int{1}
		}
		values = append(values, a.Value)
	}
	values = append(values, r.columns...)
	lines := map[string]int{}
	for _, v := range values {
		if first, ok := lines[v.Name]; ok {
			return nil, parsed.Errorf(v.Line, "%s is also given on line %d; remove or rename one of them", parsed.Quote(v.Name), first)
		}
		lines[v.Name] = v.Line
	}
	return values, nil
}

func (r *reader) document() {
	switch {
	case !r.take('['):
		r.object(0)
	case r.peek() == '{':
		r.records()
	default:
		panic(parsed.Errorf(r.line, `the values have no names; write an object, as in {"y": [1, 2]}`))
	}
	r.peek()
	if len(r.pending) > 0 || !errors.Is(r.err, io.EOF) {
		panic(r.expected("the end of the file"))
	}
}

// object reads named arrays. Those of an inner object, or of inner records, go by their own names.
func (r *reader) object(depth int) {
	if depth > 1 {
		panic(parsed.Errorf(r.line, "objects are nested here; a data file holds named numbers and arrays"))
	}
	r.members(func(name string) {
		switch line := r.line; {
		case r.peek() == '{':
			r.object(depth + 1)
		case !r.take('['):
			r.scalar(r.start(name, line), 0, 0)
		case r.peek() == '{':
			r.records()
		default:
			r.rows(r.start(name, line), 0, 0)
		}
	})
}

func (r *reader) changed() error {
	return parsed.Errorf(r.line, "the file changed while it was being read")
}

func (r *reader) start(name string, line int) *array {
	if !r.filling {
		r.arrays = append(r.arrays, &array{Value: parsed.Value{Name: name, Line: line}, rank: -1})
		return r.arrays[len(r.arrays)-1]
	}
	if r.next == len(r.arrays) {
		panic(r.changed())
	}
	a := r.arrays[r.next]
	r.next++
	size := 1
	for _, d := range a.Dims {
		a.strides = append(a.strides, size)
		size *= d
	}
	if a.hasText {
		a.Texts = make([]string, size)
	} else {
		a.Numbers = make([]float64, size)
	}
	a.seen, a.Lines.RowMajor = 0, true
	return a
}

// rows reads the items of one bracket, already opened. offset is where its first value belongs.
func (r *reader) rows(a *array, depth, offset int) {
	if depth == a.rank {
		panic(r.uneven(a))
	}
	if depth == parsed.MaxDepth {
		panic(parsed.Errorf(r.line, "brackets are nested more than %d deep", parsed.MaxDepth))
	}
	if depth == len(a.Dims) {
		a.Dims = append(a.Dims, -1)
	}
	n, stride, line := 0, 0, r.line
	if depth < len(a.strides) {
		stride = a.strides[depth]
	}
	r.each(']', func() {
		at := offset + n*stride
		n++
		if r.take('[') {
			r.rows(a, depth+1, at)
		} else {
			r.scalar(a, depth+1, at)
		}
	})
	if a.Dims[depth] >= 0 && a.Dims[depth] != n {
		panic(parsed.Errorf(line, "this row of %s has %s, but its first row has %d; pad the short rows with null",
			parsed.Quote(a.Name), diag.Count(n, "value"), a.Dims[depth]))
	}
	a.Dims[depth] = n
}

func (r *reader) uneven(a *array) error {
	return parsed.Errorf(r.line, "%s mixes single values and rows; give every row its brackets, and every missing value its own null", parsed.Quote(a.Name))
}

func (r *reader) scalar(a *array, depth, at int) {
	if depth != len(a.Dims) {
		panic(r.uneven(a))
	}
	a.rank = depth
	first := r.peek()
	if r.filling {
		if at >= len(a.Numbers)+len(a.Texts) {
			panic(r.changed())
		}
		a.Lines.Add(a.seen, r.line)
		a.seen++
	}
	if first == '"' || a.Texts != nil {
		r.textual(a, at)
		return
	}
	word := r.word()
	if len(word) == 0 || first == '{' || first == '[' {
		panic(parsed.Errorf(r.line,
			"expected a value of %s: a number, null, text in double quotes, or a row in brackets", parsed.Quote(a.Name)))
	}
	if r.filling {
		a.Numbers[at] = r.number(word)
	}
}

// textual reads a string, or any value of an array that holds text.
// The strings by which R writes NA and Inf leave an array numeric.
func (r *reader) textual(a *array, at int) {
	text := r.scalarText()
	if a.Texts != nil {
		a.Texts[at] = text
		return
	}
	x, isNumber := cell.Plain(text)
	if text == "NA" || text == "NaN" {
		x = math.NaN()
	} else if !isNumber || !math.IsInf(x, 0) {
		a.hasText = true
	}
	if r.filling {
		a.Numbers[at] = x
	}
}

// records reads an array of flat objects, already opened, as a table. An absent member is missing.
func (r *reader) records() {
	var columns []parsed.Value
	index := map[string]int{}
	rows := 0
	pad := func(c *parsed.Value) { c.Texts = append(c.Texts, slices.Repeat([]string{"NA"}, rows-len(c.Texts))...) }
	r.each(']', func() {
		r.members(func(name string) {
			j, ok := index[name]
			if !ok {
				j, index[name] = len(columns), len(columns)
				columns = append(columns, parsed.Value{Name: name, Line: r.line, IsColumn: true})
			}
			c := &columns[j]
			switch b := r.peek(); {
			case b == '[' || b == '{':
				panic(parsed.Errorf(r.line, "%s must be a single value, because each object of an array is a row "+
					"of a table; starting values take one file per chain", parsed.Quote(name)))
			case len(c.Texts) > rows:
				panic(parsed.Errorf(r.line, "%s is given twice in one record; remove one", parsed.Quote(name)))
			case rows*len(columns) > parsed.MaxGenerated:
				panic(parsed.Errorf(r.line, "the records make more than %d cells; save the table as CSV",
					parsed.MaxGenerated))
			}
			pad(c)
			c.Lines.Add(rows, r.line)
			c.Texts = append(c.Texts, r.scalarText())
		})
		rows++
	})
	for j := range columns {
		pad(&columns[j])
		columns[j].Dims = []int{rows}
	}
	r.columns = append(r.columns, columns...)
}
