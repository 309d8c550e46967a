// Package grid finds the table in delimited text or a workbook: its headings and its rows of cells.
package grid

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/internal/system"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// Separator is what stands between the cells of a row.
type Separator byte

// The separators that are not simply one character.
const (
	Spaces   Separator = ' '  // any run of spaces and tabs
	None     Separator = '\n' // the file has one column
	Workbook Separator = 0
)

// Format names a table with this separator.
func (s Separator) Format() string {
	switch s {
	case None:
		return "table of one column"
	case Workbook:
		return "Excel workbook"
	}
	return "table separated by " + s.plural()
}

func (s Separator) plural() string {
	return map[Separator]string{',': "commas", ';': "semicolons", '\t': "tabs", '|': "bars", Spaces: "spaces"}[s]
}

// splitter does what encoding/csv cannot: runs of spaces, and padding around quoted cells.
type splitter struct {
	rest      string
	line      int
	separator Separator
	padding   string
	cells     []string
}

func newSplitter(text string, separator Separator) *splitter {
	s := &splitter{rest: text, line: 1, separator: separator, padding: " \t"}
	if separator == '\t' {
		s.padding = " "
	}
	return s
}

// Split cuts text into rows.
func Split(text string, separator Separator) (Rows, error) {
	s := newSplitter(text, separator)
	lines := min(strings.Count(text, "\n"), len(text)/2) + 1
	cells := lines
	if separator != None && separator != Spaces {
		cells += strings.Count(text, string(rune(separator)))
	}
	// Each cell has a bound and then a number, and each row an index and then a line.
	if !system.Fits(float64(2*len(text) + 12*cells + 20*lines)) {
		return Rows{}, textfile.ErrMemory
	}
	rows := newPacker(lines, cells, max(0, len(text)-cells+1))
	for {
		row, err := s.next()
		if err != nil || row.Cells == nil {
			return rows.Rows, err
		}
		if err := rows.add(row); err != nil {
			return Rows{}, err
		}
	}
}

// next returns the next row that is not blank, or one without cells at the end. It overwrites the cells of the last.
func (s *splitter) next() (Row, error) {
	for afterBlank := false; s.rest != ""; afterBlank = true {
		s.skipPadding()
		row := Row{Line: s.line, AfterBlank: afterBlank, quoted: strings.HasPrefix(s.rest, `"`)}
		s.cells = s.cells[:0]
		for more := true; more; {
			text, err := s.cell()
			if err != nil {
				return Row{}, err
			}
			s.cells = append(s.cells, cell.Clean(text))
			more = s.advance()
		}
		row.Cells = s.cells
		if row.filled() > 0 {
			return row, nil
		}
	}
	return Row{}, nil
}

func (s *splitter) skipPadding() {
	if s.rest != "" && s.rest[0] <= ' ' {
		s.rest = strings.TrimLeft(s.rest, s.padding)
	}
}

func (s *splitter) ends(b byte) bool {
	return b == '\n' || b == byte(s.separator) || b == '\t' && s.separator == Spaces
}

func (s *splitter) cell() (string, error) {
	s.skipPadding()
	if strings.HasPrefix(s.rest, `"`) {
		if text, ok, err := s.quoted(); ok || err != nil {
			return text, err
		}
	}
	n := 0
	for n < len(s.rest) && !s.ends(s.rest[n]) {
		n++
	}
	text := s.rest[:n]
	s.rest = s.rest[n:]
	return text, nil
}

// quoted takes a cell in quotes. A cell that only starts with a quoted word is left to the caller.
func (s *splitter) quoted() (text string, ok bool, err error) {
	inside := s.rest[1:]
	for at := 0; ; at += 2 {
		n := strings.IndexByte(inside[at:], '"')
		if n < 0 {
			return "", false, s.unclosed()
		}
		at += n
		after := inside[at+1:]
		if strings.HasPrefix(after, `"`) {
			continue
		}
		if s.separator != Spaces {
			after = strings.TrimLeft(after, s.padding)
		}
		lines := strings.Count(inside[:at], "\n")
		switch {
		case after == "" || s.ends(after[0]):
			s.rest, s.line = after, s.line+lines
			return strings.ReplaceAll(inside[:at], `""`, `"`), true, nil
		case at > 0 && inside[at-1] == '\\': // as R's write.table escapes a quote
			at--
		case lines > 0:
			return "", false, s.unclosed()
		default:
			return "", false, nil
		}
	}
}

func (s *splitter) unclosed() error {
	return parsed.Errorf(s.line, "a quote opens on this line and is not closed; close it or remove it")
}

// advance passes the separator or line end, and reports whether the row goes on.
func (s *splitter) advance() bool {
	if s.separator == Spaces {
		s.skipPadding()
		if s.rest != "" && s.rest[0] != '\n' {
			return true
		}
	}
	if s.rest == "" {
		return false
	}
	isEnd := s.rest[0] == '\n'
	s.rest = s.rest[1:]
	if isEnd {
		s.line++
	}
	return !isEnd
}

// sampleRows is how many rows are looked at to tell a file's layout.
const sampleRows = 200

// Detect finds the separator, and blanks a first line that declares it to Excel.
func Detect(text string) (Separator, string) {
	first, _, _ := strings.Cut(text, "\n")
	if hint, ok := strings.CutPrefix(strings.Trim(first, `"`), "sep="); ok && len(hint) == 1 && Separator(hint[0]).plural() != "" {
		return Separator(hint[0]), text[len(first):]
	}
	best, bestScore := None, 0.0
	for _, separator := range []Separator{'\t', ';', ',', '|', None, Spaces} {
		if score := fit(sample(text, separator), separator); score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best, text
}

func sample(text string, separator Separator) []Row {
	var rows []Row
	for s := newSplitter(text, separator); len(rows) < sampleRows; {
		row, err := s.next()
		if err != nil || row.Cells == nil || row.Cells[0] == "---" { // a rule starts a footer
			break
		}
		row.Cells = slices.Clone(row.Cells)
		rows = append(rows, row)
	}
	return rows
}

// fit scores a separator by how many rows it gives one width, and how many of their cells are numbers.
func fit(rows []Row, separator Separator) float64 {
	width := usual(rows, func(r Row) int { return len(r.Cells) })
	if width < 2 && separator != None {
		return 0
	}
	holds := func(r Row, marks string) bool {
		return r.count(func(text string) bool { return strings.ContainsAny(text, marks) }) > 0
	}
	// 1990,55 is one number or two; the heading above it tells which.
	first := slices.IndexFunc(rows, func(r Row) bool { return r.numbers() > 0 })
	isUnderOneCell := first > 0 && len(rows[first-1].Cells) == 1 && !rows[first-1].quoted && !isComment(rows[first-1])
	if separator == None && isUnderOneCell && holds(rows[first-1], ",") && holds(rows[first], ",") {
		return 0
	}
	score := 0.0
	for _, row := range rows {
		numeric := 1 - float64(row.count(isWord))/float64(row.filled())
		switch {
		case len(row.Cells) != width || separator == None && numeric == 0 && holds(row, "\t;,|"):
		case separator == None && numeric == 0 && holds(row, " "):
			score += 0.5
		case separator == ',' && holds(row, "\t;"): // the comma is more likely a decimal mark
			score++
		case separator == Spaces:
			score += 0.9 * (1 + numeric) // spaces also occur inside cells, so they must fit better
		default:
			score += 1 + numeric
		}
	}
	if separator == Spaces && !hasHeadings(rows, width) || separator == ',' && isUnderOneCell {
		return score / 2 // labels or numbers have been cut up
	}
	return score
}

// hasHeadings reports whether some row of words could head rows of this width.
func hasHeadings(rows []Row, width int) bool {
	return slices.ContainsFunc(rows, func(r Row) bool {
		return isText(r) && (len(r.Cells) == width || r.Cells[0] == "#")
	})
}

// usual returns the measure that the table's rows have: the most frequent, counting rows
// with numbers far above lines of text, and the larger of equals.
func usual(rows []Row, measure func(Row) int) int {
	const weightOfData = 10
	votes := map[int]int{}
	best := 0
	for _, row := range rows {
		m := measure(row)
		votes[m]++
		if row.numbers() > 0 {
			votes[m] += weightOfData
		}
		if votes[m] > votes[best] || votes[m] == votes[best] && m > best {
			best = m
		}
	}
	return best
}
