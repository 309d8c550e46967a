// Package parsed holds what the readers of the several formats hand back.
package parsed

import (
	"fmt"
	"regexp"
	"runtime"
	"sort"
	"strings"
	"sync"

	"github.com/bmodel/bmodel/internal/lists"
)

// Limits that keep a small file from asking for all memory or stack.
const (
	MaxDepth     = 64         // of nested brackets, and so of dimensions
	MaxGenerated = 50_000_000 // values that a file implies without spelling them out
)

// Value is a named array as a file gives it.
type Value struct {
	Name    string
	Line    int
	Dims    []int
	Numbers []float64 // column-major
	Texts   []string  // in place of Numbers, for cells that are still to be interpreted

	Levels, ColumnLabels []string
	IsColumn, IsDate     bool
	Lines                Lines
	// Place, if set, is how messages name the array in place of its file and line, as in data$age.
	Place string
}

// Lines maps the elements of an array to the lines they were written on.
type Lines struct {
	starts   []start
	RowMajor bool // the file lists the elements with the last index running fastest
}

type start struct{ element, line int }

// maxStarts bounds the memory spent on one array; later elements are placed at its name.
const maxStarts = 1 << 16

// Add records the line of the next element in the file's order.
func (l *Lines) Add(element, line int) {
	n := len(l.starts)
	if n > maxStarts || n > 0 && l.starts[n-1].line == line {
		return
	}
	if n == maxStarts {
		line = 0
	}
	l.starts = append(l.starts, start{element, line})
}

// Of returns the line of the element with column-major index i, or 0 if it is not known.
func (l *Lines) Of(i int, dims []int) int {
	if l.RowMajor {
		i = RowMajorIndex(i, dims)
	}
	after := sort.Search(len(l.starts), func(k int) bool { return l.starts[k].element > i })
	if after == 0 {
		return 0
	}
	return l.starts[after-1].line
}

// RowMajorIndex converts a column-major index.
func RowMajorIndex(i int, dims []int) int {
	converted := 0
	for _, d := range dims {
		converted, i = converted*d+i%d, i/d
	}
	return converted
}

// Error is a fault on a line of the file being read.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf returns an *Error.
func Errorf(line int, format string, args ...any) error {
	return &Error{line, fmt.Sprintf(format, args...)}
}

// Catch is deferred by a recursive parser that panics with its first error, as text/template's does.
// It stores that error in err. Any other panic is a bug, and goes on.
func Catch(err *error) {
	switch fault := recover().(type) {
	case nil:
	case runtime.Error:
		panic(fault)
	case error:
		*err = fault
	default:
		panic(fault)
	}
}

// Remarks gathers what the user should know about how a file was read.
type Remarks struct{ Notes, Warnings []string }

// Note records something left out or interpreted.
func (r *Remarks) Note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Warn records something that may have been misread.
func (r *Remarks) Warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Quote shortens and escapes a user's text for a message.
func Quote(text string) string {
	if start := fmt.Sprintf("%.60s", text); start != text {
		text = start + "..."
	}
	return fmt.Sprintf("%q", text)
}

// QuoteAll lists texts, unless they are very many.
func QuoteAll(texts []string) string { return QuoteFew(texts, 20) }

// QuoteFew lists the first of texts, and counts the rest.
func QuoteFew(texts []string, most int) string {
	if len(texts) > most {
		return fmt.Sprintf("%s and %d more", QuoteFew(texts[:most], most), len(texts)-most)
	}
	return strings.Join(lists.Map(texts, Quote), ", ")
}

// Pattern compiles a regular expression on first use, so that no run pays for the formats it does not read.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
