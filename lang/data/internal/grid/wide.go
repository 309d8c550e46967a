package grid

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// WideAdvice says what to do with a table that has a column for each year.
const WideAdvice = "the columns are headed by years or months; --wide NAME turns them into rows of year and NAME"

// periodColumns lists the cells that name periods, if those are several and in order, as a wide table's headings are.
func periodColumns(cells []string) (columns []int) {
	var periods []string
	for j, text := range cells {
		if period, ok := cell.PeriodHeading(text); ok {
			columns, periods = append(columns, j), append(periods, period)
		}
	}
	if len(slices.Compact(slices.Clone(periods))) < max(2, len(periods)) {
		return nil
	}
	ascending := slices.IsSorted(periods)
	slices.Reverse(periods)
	if !ascending && !slices.IsSorted(periods) {
		return nil
	}
	return columns
}

// IsWide reports whether several of the headings are years, months or other periods.
func IsWide(headings []string) bool { return periodColumns(headings) != nil }

// WideHeader returns the index of a header that has a column for each period, or -1.
func WideHeader(rows Rows) int {
	head := rows.Head(sampleRows)
	at := slices.IndexFunc(head, func(r Row) bool { return IsWide(r.Cells) })
	// Under ordinary headings, a row such as 2001,2050 is data.
	if at < 0 || slices.ContainsFunc(head[:at], func(r Row) bool { return r.filled() >= head[at].filled() && !hasRepeats(r) }) {
		return -1
	}
	return at
}

// Lengthen reads the wide table whose header is at a row. Each cell under a period becomes a row of its
// own, with the columns year and name, after the other cells of its row.
func Lengthen(rows Rows, at int, separator Separator, name string, remarks *parsed.Remarks) (*Table, error) {
	wide, err := under(rows, at, separator, remarks)
	if err != nil {
		return nil, err
	}
	periods := periodColumns(wide.Header.Cells)
	keys, headings := wide.keyColumns(periods, remarks)
	for _, heading := range headings {
		if strings.EqualFold(heading, "year") || strings.EqualFold(heading, name) {
			return nil, parsed.Errorf(wide.Header.Line, "--wide would make a second column %s; rename the one in the file", parsed.Quote(heading))
		}
	}
	labels := make([]string, len(periods))
	for k, j := range periods {
		labels[k], _ = cell.PeriodHeading(wide.Header.Cells[j])
	}
	long, flags := newPacker(wide.Rows.Len()*len(periods), 0, 0), map[string]int{}
	for _, row := range wide.Rows.All() {
		var cells []string
		for _, j := range keys {
			cells = append(cells, splitKey(wide.Header.Cells[j], row.cell(j))...)
		}
		if len(cells) != len(headings) {
			return nil, parsed.Errorf(row.Line, "this row does not have a code for each of %s", parsed.QuoteAll(headings))
		}
		for k, j := range periods {
			value, flag := cutFlag(row.cell(j))
			flags[flag]++
			if err := long.add(Row{Cells: append(cells, labels[k], value), Line: row.Line}); err != nil {
				return nil, err
			}
		}
	}
	remarks.Note("read %s, %s to %s, as rows of year and %s", diag.Count(len(periods), "column"), labels[0], labels[len(labels)-1], name)
	delete(flags, "")
	if len(flags) > 0 {
		remarks.Note("read values without their flags, %s (to Eurostat, b is a break in the series, e an estimate and p provisional)", parsed.QuoteAll(slices.Sorted(maps.Keys(flags))))
	}
	return &Table{Header: Row{Cells: append(headings, "year", name), Line: wide.Header.Line}, Rows: long.Rows, Separator: separator}, nil
}

func (r Row) cell(j int) string {
	if j < len(r.Cells) {
		return r.Cells[j]
	}
	return ""
}

// unplaced matches TabNet's headings for the cases of no single period.
var unplaced = parsed.Pattern(`(?i)^(?:[<>]=? ?\d{4}|ign(?:orado)?\b.*|em branco.*)$`)

// keyColumns returns the columns that describe a row, and the headings that they will have.
func (t *Table) keyColumns(periods []int, remarks *parsed.Remarks) (keys []int, headings []string) {
	for j, heading := range t.Header.Cells {
		switch {
		case slices.Contains(periods, j):
		case IsTotal(heading) || unplaced().MatchString(heading) || j > periods[0] && strings.Contains(heading, "artial"):
			remarks.Note("left out the column %s, which is not one whole period", parsed.Quote(heading))
		default:
			names, _, _ := strings.Cut(heading, `\`)
			keys, headings = append(keys, j), append(headings, splitKey(heading, names)...)
		}
	}
	return keys, headings
}

// splitKey separates the codes that Eurostat joins under a heading such as unit,sex,geo\time.
func splitKey(heading, text string) []string {
	if !strings.Contains(heading, `\`) || !strings.Contains(heading, ",") {
		return []string{text}
	}
	return strings.Split(text, ",")
}

var flagged = parsed.Pattern(`^(?:(.*\d)\p{Zs}+|:\p{Zs}*)(\(?[bcdefimnprsuz]{1,4}\)?|@[A-Z])$`)

// cutFlag reads Eurostat's "412 p" as 412, and its ":" and the World Bank's ".." as missing.
func cutFlag(text string) (value, flag string) {
	if text == ":" || text == ".." {
		return "", ""
	}
	if m := flagged().FindStringSubmatch(text); m != nil {
		return m[1], m[2]
	}
	return text, ""
}
