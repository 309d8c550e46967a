package grid

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
	"github.com/bmodel/bmodel/lang/data/internal/xlsx"
)

// Sheet reads one sheet of an xlsx file, by name or number; "" means the only one with numbers.
func Sheet(content []byte, choice string, remarks *parsed.Remarks) (rows Rows, name string, err error) {
	book, err := xlsx.Open(content)
	if err != nil {
		return rows, "", unreadable(err)
	}
	sheet, err := choose(book, choice, remarks)
	if err != nil {
		return rows, "", err
	}
	rows, err = sheetRows(book, sheet, remarks)
	if err != nil {
		return rows, "", unreadable(err)
	}
	return rows, sheet.Name, nil
}

func unreadable(err error) error {
	return fmt.Errorf("this zip file is not a readable .xlsx workbook (%w); unpack it, or save it again as .xlsx or CSV", err)
}

func sheetNames(sheets []xlsx.Sheet) string {
	return parsed.QuoteAll(lists.Map(sheets, func(s xlsx.Sheet) string { return s.Name }))
}

func choose(book *xlsx.Book, choice string, remarks *parsed.Remarks) (xlsx.Sheet, error) {
	all := book.Sheets
	if choice != "" {
		if at := slices.IndexFunc(all, func(s xlsx.Sheet) bool { return strings.EqualFold(cell.Clean(s.Name), cell.Clean(choice)) }); at >= 0 {
			return all[at], nil
		}
		if n, err := strconv.Atoi(choice); err == nil && n >= 1 && n <= len(all) {
			return all[n-1], nil
		}
		return xlsx.Sheet{}, fmt.Errorf("there is no sheet %s; the sheets are %s", parsed.Quote(choice), sheetNames(all))
	}
	used := lists.Filter(all, func(s xlsx.Sheet) bool { return !s.Hidden && mayHaveNumbers(book, s) })
	if len(used) > 1 {
		return xlsx.Sheet{}, fmt.Errorf("the workbook has several sheets; choose one of %s with --sheet", sheetNames(used))
	}
	chosen := append(used, all...)[0]
	if len(all) > 1 {
		remarks.Note("read the sheet %s; no other visible sheet holds numbers", parsed.Quote(chosen.Name))
	}
	return chosen, nil
}

func mayHaveNumbers(book *xlsx.Book, sheet xlsx.Sheet) bool {
	found := false
	_, err := book.Walk(sheet, func(row xlsx.Row) bool {
		found = slices.ContainsFunc(row.Cells, cell.IsNumber)
		return !found
	})
	return found || err != nil
}

func sheetRows(book *xlsx.Book, sheet xlsx.Sheet, remarks *parsed.Remarks) (Rows, error) {
	var rows []Row
	var clock string
	width, margin, previous, hidden := 0, xlsx.MaxColumns, 0, 0
	fits := func() bool { return width*len(rows) <= parsed.MaxGenerated }
	merges, err := book.Walk(sheet, func(row xlsx.Row) bool {
		first := slices.IndexFunc(row.Cells, func(text string) bool { return text != "" })
		if first < 0 {
			return true
		}
		clock = cmp.Or(clock, row.Clock)
		if row.Hidden {
			hidden++
		}
		rows = append(rows, Row{Cells: row.Cells, Line: row.Number, AfterBlank: row.Number > previous+1})
		width, margin, previous = max(width, len(row.Cells)), min(margin, first), row.Number
		return fits()
	})
	if err != nil {
		return Rows{}, err
	}
	if !fits() {
		return Rows{}, fmt.Errorf("it has more than %d cells", parsed.MaxGenerated)
	}
	if clock != "" {
		remarks.Warn("the sheet shows numbers as times or durations, the first in %s; they are read in days, so 36:00:00 is 1.5", clock)
	}
	if hidden > 0 {
		remarks.Warn("the sheet hides or filters out %s, which are read all the same; delete them, or choose rows with --where", diag.Count(hidden, "row"))
	}
	for i, row := range rows {
		rows[i].Cells = append(row.Cells, make([]string, width-len(row.Cells))...)[margin:]
	}
	// A cell merged down a column stands for each of its rows.
	for _, m := range merges {
		first, ok := slices.BinarySearchFunc(rows, m.Top, func(r Row, line int) int { return r.Line - line })
		for i := first + 1; ok && i < len(rows) && rows[i].Line <= m.Bottom && m.Column >= margin && m.Column < width; i++ {
			rows[i].Cells[m.Column-margin] = rows[first].Cells[m.Column-margin]
		}
	}
	packed := newPacker(len(rows), len(rows)*max(0, width-margin), 0)
	for _, row := range rows {
		if err := packed.add(row); err != nil {
			return Rows{}, err
		}
	}
	return packed.Rows, nil
}
