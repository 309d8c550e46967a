package grid

import (
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// Table is a header and the rows of data under it.
type Table struct {
	Header    Row // a column with an empty heading has no name
	Rows      Rows
	Separator Separator
}

// Drop removes the rows that pass the test, with a note that calls them by the noun.
func (t *Table) Drop(remarks *parsed.Remarks, noun string, test func(Row) bool) {
	leftOut(remarks, noun, t.Rows.Remove(test))
}

func leftOut(remarks *parsed.Remarks, noun string, rows Rows) {
	switch rows.Len() {
	case 0:
	case 1:
		text := strings.Join(slices.DeleteFunc(rows.At(0).Cells, func(s string) bool { return s == "" }), " ")
		remarks.Note("left out the %s on line %d: %s", noun, rows.Line(0), parsed.Quote(text))
	default:
		remarks.Note("left out %s, the first on line %d", diag.Count(rows.Len(), noun), rows.Line(0))
	}
}

// Find picks the table out of rows, leaving out titles, comments, totals and footnotes.
func Find(rows Rows, separator Separator, remarks *parsed.Remarks) (*Table, error) {
	if rows.Len() == 0 {
		return nil, parsed.Errorf(0, "the file holds no data; check that it was saved or exported in full")
	}
	at := findHeader(rows.Head(sampleRows), separator)
	header := rows.At(at)
	if header.numbers() == 0 || header.count(isWord) > 0 {
		return under(rows, at, separator, remarks)
	}
	if len(periodColumns(header.Cells)) == header.filled() {
		return nil, parsed.Errorf(header.Line, "if these are headings, %s; if not, add a first line that names each column", WideAdvice)
	}
	return nil, parsed.Errorf(header.Line, "the table has no headings; add a first line that names each column")
}

// under returns the table whose header is at a row.
func under(rows Rows, at int, separator Separator, remarks *parsed.Remarks) (*Table, error) {
	t := &Table{Header: rows.At(at), Rows: rows.From(at + 1), Separator: separator}
	leftOut(remarks, "title line", rows.Before(at))
	t.uncommentHeader()
	if strings.Contains(rows.text, "#") {
		t.Drop(remarks, "comment line", isComment)
	}
	t.Drop(remarks, "repeated header", func(r Row) bool { return len(r.Cells) > 1 && slices.Equal(r.Cells, t.Header.Cells) })
	if t.Rows.Len() > 0 && isUnits(t.Rows.At(0)) {
		leftOut(remarks, "line of units", t.Rows.Before(1))
		t.Rows = t.Rows.From(1)
	}
	t.dropFootnotes(remarks)
	if t.hasRowNames() {
		t.Header.Cells = append([]string{""}, t.Header.Cells...)
	}
	t.dropTotals(remarks)
	if t.Rows.Len() == 0 {
		return nil, parsed.Errorf(t.Header.Line, "there are no rows of data under the headings %s", parsed.QuoteAll(t.Header.Cells))
	}
	if t.Rows.Len() > 1 && isText(t.Rows.At(0)) && t.Rows.At(1).numbers() > 0 {
		remarks.Warn("line %d is read as the headings, but line %d holds only words too; if one of them is a title or gives units, delete it", t.Header.Line, t.Rows.Line(0))
	}
	if len(t.Header.Cells) == 1 {
		if gap := t.Rows.From(1).Index(func(r Row) bool { return r.AfterBlank }); gap >= 0 {
			remarks.Warn("left out blank lines, the first above line %d; if they are missing values, write NA on them", t.Rows.Line(gap+1))
		}
	}
	return t, t.CheckWidths()
}

func isWord(text string) bool { return !cell.IsMissing(text) && !cell.IsNumber(text) }

// isText reports whether a row has words and nothing that only data has.
func isText(r Row) bool {
	return r.count(func(text string) bool {
		_, isDate := cell.ParseDate(text)
		return isDate || text != "" && !isWord(text)
	}) == 0
}

// findHeader returns the first row that is as full as the data, unless that is a title or a block of details.
func findHeader(rows []Row, separator Separator) int {
	filled, width := usual(rows, Row.filled), usual(rows, func(r Row) int { return len(r.Cells) })
	isFull := func(i int) bool {
		r := rows[i]
		switch {
		case separator == Spaces && r.Cells[0] == "#":
			return len(r.Cells) == width+1
		case separator != Workbook && len(r.Cells) == width-1 && r.filled() == width-1: // above R's row names
			return i+1 < len(rows) && len(rows[i+1].Cells) == width && !isText(rows[i+1]) && isText(r)
		case separator == Spaces:
			return len(r.Cells) == width
		}
		return r.filled() >= filled && (r.filled() > 1 || width == 1) || r.Cells[0] == "" && r.filled() == filled-1 && isText(r)
	}
	at := 0
	for at < len(rows) && !isFull(at) {
		at++
	}
	if at == len(rows) {
		return 0
	}
	if !isText(rows[at]) && at > 0 && isText(rows[at-1]) && (rows[at-1].filled() > 1 || rows[at].count(isWord) == 0) {
		return at - 1 // some columns have no heading
	}
	for next := at + 1; next+1 < len(rows) && !holdsData(rows[at:next]); next++ {
		above := rows[next-1]
		// Words alone cannot be told from headings by their number when spaces separate the cells.
		isBreak := rows[next].AfterBlank || strings.HasPrefix(above.Cells[0], "#") || strings.HasSuffix(above.Cells[0], ":") ||
			separator == Spaces || hasRepeats(above)
		if isBreak && isFull(next) && isText(rows[next]) && !isUnits(rows[next]) && slices.ContainsFunc(rows[next+1:], func(r Row) bool { return !isText(r) }) {
			at = next
		}
	}
	return at
}

// holdsData reports whether rows are the start of a table, not a title with a few details.
func holdsData(rows []Row) bool {
	const mostDetails = 20
	withNumbers := 0
	for _, row := range rows {
		if n := row.numbers(); n > 0 && !strings.HasPrefix(row.Cells[0], "#") {
			withNumbers += n
			if !isWord(row.Cells[0]) {
				return true
			}
		}
	}
	return withNumbers > 1 || len(rows) > mostDetails
}

// hasRepeats recognises a row of group names above the headings.
func hasRepeats(r Row) bool {
	return isText(r) && len(slices.Compact(slices.Clone(r.Cells))) < len(r.Cells)
}

func (t *Table) uncommentHeader() {
	cells := t.Header.Cells
	if cells[0] == "#" && t.Separator == Spaces && len(cells) > 1 {
		t.Header.Cells = cells[1:]
	} else if name, ok := strings.CutPrefix(cells[0], "# "); ok {
		cells[0] = name
	}
}

func isComment(r Row) bool {
	first := r.Cells[0]
	if r.quoted || !strings.HasPrefix(first, "#") || cell.IsMissing(first) || cell.IsSpreadsheetError(first) {
		return false
	}
	return first == "#" || strings.HasPrefix(first, "# ") || len(r.Cells) == 1
}

func isUnits(r Row) bool {
	return r.filled() == r.count(func(text string) bool {
		// A dash may mean no unit, but beside a label it is a value.
		return text == "-" && r.Cells[0] == "" || len(text) > 1 && !strings.ContainsAny(text, "0123456789") && slices.Contains([]string{"()", "[]"}, text[:1]+text[len(text)-1:])
	})
}

// dropFootnotes removes the text after the last row of data.
func (t *Table) dropFootnotes(remarks *parsed.Remarks) {
	width := len(t.Header.Cells)
	if width == 1 {
		return
	}
	usualWidth := usual(t.Rows.Head(sampleRows), func(r Row) int { return len(r.Cells) })
	mayBeNote := func(r Row) bool {
		return isWord(r.Cells[0]) && (r.filled() == 1 || len(r.Cells) != usualWidth || t.isProse(r))
	}
	end := t.Rows.Len()
	for end > 0 && mayBeNote(t.Rows.At(end-1)) {
		end--
	}
	for ; end > 0 && end < t.Rows.Len(); end++ {
		// A label with empty cells beside it may be a row whose values are all missing.
		first := t.Rows.At(end)
		isSentence := strings.Contains(first.Cells[0], ": ") || t.isProse(first) || len(first.Cells) == 1 && t.Separator != Workbook
		if first.AfterBlank || isSentence || cell.IsNumber(t.Rows.At(end - 1).Cells[0]) && first.numbers() == 0 {
			leftOut(remarks, "footnote", t.Rows.From(end))
			t.Rows = t.Rows.Before(end)
		}
	}
}

var (
	noteWord = parsed.Pattern(`(?i)^(?:(?:data )?sources?|notes?|fontes?|notas?|fuentes?|quelle|bron|kilde)\s*:`)
	noteMark = parsed.Pattern(`^(?:[*†‡§¹²³]+|\(\w\)|\[\w\]) ?\pL|\pL: \pL`)
)

// isProse recognises a note that a separator within it has cut into cells, as in "Source: Registry, 2020".
// A mark such as * could also start a label, so it counts only where the row lacks cells or the column holds numbers.
func (t *Table) isProse(r Row) bool {
	top := t.Rows.At(0)
	return noteWord().MatchString(r.Cells[0]) || noteMark().MatchString(r.Cells[0]) && (len(r.Cells) != len(top.Cells) || cell.IsNumber(top.Cells[0]))
}

// hasRowNames recognises R's write.table, whose header has no cell above the row names.
func (t *Table) hasRowNames() bool {
	seen := map[string]bool{}
	anyLast := false
	for i, row := range t.Rows.All() {
		name := row.Cells[0]
		if len(row.Cells) != len(t.Header.Cells)+1 || seen[name] || !row.quoted && cell.IsNumber(name) && name != strconv.Itoa(i+1) {
			return false
		}
		// Otherwise an unquoted 1,234 in every row would shift the columns.
		if !row.quoted && t.Separator == ',' {
			return false
		}
		seen[name], anyLast = true, anyLast || row.Cells[len(row.Cells)-1] != ""
	}
	return anyLast && t.Separator != Workbook
}

// CheckWidths refuses rows whose cells do not line up with the headings.
func (t *Table) CheckWidths() error {
	width := len(t.Header.Cells)
	named := width
	for named > 1 && t.Header.Cells[named-1] == "" {
		named--
	}
	if t.Separator == Workbook {
		return nil
	}
	for _, row := range t.Rows.All() {
		var cure string
		switch {
		case len(row.Cells) < named:
			cure = "write NA for a missing value, and check that the file is not cut short"
		case len(row.Cells) > width && Row{Cells: row.Cells[width:]}.filled() > 0:
			cure = "name every column, and put quotes around any cell that holds " + t.Separator.plural()
		default:
			continue
		}
		return parsed.Errorf(row.Line, "this row has %s, but line %d has %s separated by %s; %s",
			diag.Count(len(row.Cells), "cell"), t.Header.Line, diag.Count(named, "heading"), t.Separator.plural(), cure)
	}
	return nil
}
