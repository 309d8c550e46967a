// Package table writes rows of cells, aligned for a terminal or quoted for a CSV file.
package table

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// Write aligns rows of cells: the first few columns to the left, and the rest to the right.
func Write(to io.Writer, indent string, left int, rows [][]string) error {
	var widths []int
	for _, row := range rows {
		widths = Widen(widths, row)
	}
	w := bufio.NewWriter(to)
	for _, row := range rows {
		fmt.Fprintln(w, strings.TrimRight(indent+Line(row, widths, left), " "))
	}
	return w.Flush()
}

// Section writes a heading and a table under it, or nothing if there are no rows.
func Section(w io.Writer, heading string, rows [][]string) error {
	if len(rows) == 0 {
		return nil
	}
	fmt.Fprintln(w, diag.Harmless(heading))
	defer fmt.Fprintln(w)
	return Write(w, "  ", len(rows[0]), rows)
}

// Widen makes room for a row.
func Widen(widths []int, row []string) []int {
	for j, cell := range row {
		if j == len(widths) {
			widths = append(widths, 0)
		}
		widths[j] = max(widths[j], diag.DisplayWidth(diag.Harmless(cell)))
	}
	return widths
}

// Gutter stands between columns.
const Gutter = "  "

// Pad fills text out to a width on the screen.
func Pad(text string, width int, alignLeft bool) string {
	padding := strings.Repeat(" ", width-diag.DisplayWidth(text))
	if alignLeft {
		return text + padding
	}
	return padding + text
}

// Line lays out one row in columns of these widths.
func Line(row []string, widths []int, left int) (line string) {
	for j, cell := range row {
		line += Pad(diag.Harmless(cell), widths[j], j < left) + Gutter
	}
	return strings.TrimRight(line, " ")
}

// CSVNumber writes v in full, and what is undefined as R does.
func CSVNumber(v float64) string {
	if math.IsNaN(v) {
		return "NA"
	}
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+")
}

// CSVText quotes a user's text so that no spreadsheet splits it or takes it for a formula.
func CSVText(text string) string {
	text = diag.Harmless(text)
	if lead := strings.TrimSpace(text); lead != "" && strings.ContainsRune("=+-@", rune(lead[0])) {
		if _, err := strconv.ParseFloat(text, 64); err != nil {
			text = "'" + text
		}
	}
	if strings.ContainsAny(text, `,;" `) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// Fixed writes v with a number of decimals, and what is undefined as a dash.
func Fixed(v float64, decimals int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'f', decimals, 64), "+")
}
