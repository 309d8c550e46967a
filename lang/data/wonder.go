package data

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

func startsFooter(row grid.Row) bool {
	return strings.Join(row.Cells, "") == "---" || row.Cells[0] == "---"
}

func isNotes(heading string) bool { return strings.EqualFold(heading, "Notes") }

// wonderHeader recognises an export of CDC WONDER by its Notes column, with a footer or a
// column of codes. It returns the index of the header, or -1.
func wonderHeader(rows grid.Rows) int {
	const mostTitles = 20
	at := slices.IndexFunc(rows.Head(mostTitles), func(r grid.Row) bool {
		return len(r.Cells) > 1 && slices.ContainsFunc(r.Cells, isNotes)
	})
	if at < 0 {
		return -1
	}
	headings := rows.At(at).Cells
	hasCodes := isNotes(headings[0]) && len(headings) > 2 && strings.EqualFold(headings[2], headings[1]+" Code")
	if end := rows.From(at).Index(startsFooter); hasCodes || end > 0 && rows.From(at+end).Index(namesDataset) >= 0 {
		return at
	}
	return -1
}

func namesDataset(row grid.Row) bool {
	return strings.HasPrefix(strings.Join(row.Cells, ""), "Dataset:")
}

// wonder reads the rows of an export, from its header on.
func (r *reading) wonder(rows grid.Rows) ([]*Array, error) {
	r.file.Format = "CDC WONDER export"
	header := rows.At(0)
	var footer []string
	if at := rows.Index(startsFooter); at >= 0 {
		for _, row := range rows.From(at).All() {
			footer = append(footer, strings.Fields(strings.Join(row.Cells, " "))...)
		}
		if rows.From(at).Index(func(row grid.Row) bool { return slices.Equal(row.Cells, header.Cells) }) >= 0 {
			return nil, parsed.Errorf(rows.Line(at), "another export follows this footer; delete the footers and headings between the tables")
		}
		r.Note("left out the footer, from line %d", rows.Line(at))
		rows = rows.Before(at)
	}
	if r.separator != ';' { // a spreadsheet that writes semicolons also writes decimal commas
		r.mark = '.'
	}
	table := &grid.Table{Header: header, Rows: rows.From(1), Separator: r.separator}
	notes := slices.IndexFunc(table.Header.Cells, isNotes)
	table.Drop(&r.Remarks, "total row", func(row grid.Row) bool { return notes < len(row.Cells) && strings.EqualFold(row.Cells[notes], "Total") })
	if table.Rows.Len() == 0 {
		return nil, parsed.Errorf(table.Header.Line, "the export has no rows but totals; group the query by year or another variable")
	}
	if err := table.CheckWidths(); err != nil {
		return nil, err
	}
	rules := wonderRules(strings.Join(footer, " "))
	if rules.says("Show Suppressed: False") {
		r.Warn(`the export leaves out any rows with suppressed counts, which biases small rates upwards; export it with "Show Suppressed Values"`)
	}
	if rules.says("Show Zero Values: False") {
		r.Warn(`the export leaves out any rows with zero counts, which biases small rates upwards; export it with "Show Zero Values"`)
	}
	// The rows that are left out still show which counts the export hides.
	hidden := map[string]*countRange{}
	for j, heading := range table.Header.Cells {
		if wonderCount().MatchString(heading) {
			hidden[heading] = rules.suppressed(table.Rows.Column(j))
		}
	}
	r.dropPartialPeriods(table)
	r.dropWithoutPopulation(table)
	arrays := r.fromTable(table, func(c *column) {
		c.absent = []string{"Not Applicable", "Not Available", "Missing"}
		switch {
		case wonderCount().MatchString(c.name):
			c.suppressed, c.isWhole = hidden[c.name], true
		case slices.Contains(table.Header.Cells, c.name+" Code"):
			c.cure = fmt.Sprintf("use the column %q, or read this one as labels with --factor", c.name+" Code")
		case strings.Contains(c.name, "Rate"):
			c.isRate, c.cure = true, "model the counts and populations instead, or name it with --missing"
		default:
			c.isRate, c.isWhole = true, strings.EqualFold(c.name, "Population")
		}
	})
	return slices.DeleteFunc(arrays, func(a *Array) bool { return isNotes(a.Name) }), nil
}

// dropWithoutPopulation deals with the populations that WONDER gives as Not Applicable:
// those of an age that is not stated, of five-year groups from 85 up, and of every month.
func (r *reading) dropWithoutPopulation(t *grid.Table) {
	j := slices.IndexFunc(t.Header.Cells, func(heading string) bool { return strings.EqualFold(heading, "Population") })
	isAbsent := func(text string) bool { return strings.EqualFold(text, "Not Applicable") }
	switch {
	case j < 0 || r.KeepPartial:
	case t.Rows.Column(j).Every(isAbsent):
		r.Warn("the export has no populations, as is so for months, and that column is left out; a trend is then one of counts, not of rates")
		t.Header.Cells[j] = t.Header.Cells[slices.IndexFunc(t.Header.Cells, isNotes)] // so that it goes with the notes
	default:
		t.Drop(&r.Remarks, `"Not Stated" row`, func(row grid.Row) bool {
			return isAbsent(row.Cells[j]) && slices.ContainsFunc(row.Cells, func(text string) bool { return strings.EqualFold(text, "Not Stated") })
		})
		if rest := t.Rows.Remove(func(row grid.Row) bool { return isAbsent(row.Cells[j]) }); rest.Len() > 0 {
			r.Warn("left out %s for which WONDER has no population, the first on line %d, so no rate covers them; group the query more coarsely, or keep them with --keep-partial",
				diag.Count(rest.Len(), "row"), rest.Line(0))
		}
	}
}

var (
	wonderCount     = parsed.Pattern(`(?i)^(?:(?:fetal |infant )?deaths|births|(?:case )?counts?|cases)$`)
	wonderThreshold = parsed.Pattern(`(?i)suppressed[^.]*?(?:fewer|less) than (\d{1,3}) (?:cases|deaths|births|persons)`)
)

// wonderRules is an export's footer.
type wonderRules string

func (w wonderRules) says(text string) bool { return strings.Contains(string(w), text) }

// suppressed returns the range that the export hides, or nil if it does not say or its counts contradict it.
// Vital statistics hide counts under 10, and the cancer statistics those under 16.
func (w wonderRules) suppressed(counts cell.Texts) *countRange {
	bounds := &countRange{0, 9}
	if stated := wonderThreshold().FindStringSubmatch(string(w)); stated != nil {
		threshold, _ := strconv.Atoi(stated[1]) // the pattern admits only digits
		bounds.upper = threshold - 1
	} else if w.says("Cancer Statistics") {
		bounds.upper = 15
	} else if w == "" {
		return nil
	}
	if w.says("Show Zero Values:") && bounds.upper == 9 {
		bounds.lower = 1
	}
	for _, text := range counts.All() {
		x, ok := cell.Plain(text)
		if ok && x == 0 {
			bounds.lower = 1 // zeros are shown, so they are not among the hidden
		} else if ok && x <= float64(bounds.upper) {
			return nil
		}
	}
	if bounds.lower > bounds.upper {
		return nil
	}
	return bounds
}
