package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// writeTable aligns rows of cells: the first few columns to the left, and the rest to the right.
func writeTable(to io.Writer, indent string, left int, rows [][]string) error {
	var widths []int
	for _, row := range rows {
		widths = widen(widths, row)
	}
	w := bufio.NewWriter(to)
	for _, row := range rows {
		fmt.Fprintln(w, strings.TrimRight(indent+aligned(row, widths, left), " "))
	}
	return w.Flush()
}

// widen makes room for a row.
func widen(widths []int, row []string) []int {
	for j, cell := range row {
		if j == len(widths) {
			widths = append(widths, 0)
		}
		widths[j] = max(widths[j], diag.DisplayWidth(diag.Harmless(cell)))
	}
	return widths
}

func aligned(row []string, widths []int, left int) (line string) {
	for j, cell := range row {
		cell = diag.Harmless(cell)
		if padding := strings.Repeat(" ", widths[j]-diag.DisplayWidth(cell)); j < left {
			line += cell + padding + "  "
		} else {
			line += padding + cell + "  "
		}
	}
	return strings.TrimRight(line, " ")
}

// fixed writes v with a number of decimals, and what is undefined as a dash.
func fixed(v float64, decimals int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'f', decimals, 64), "+")
}

// toScale writes v to the decimal place of the third digit of scale, yet with two digits at least.
func toScale(v, scale float64) string {
	magnitude := func(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0) || v == 0:
		return fixed(v, 0)
	case !(scale > 0) || math.IsInf(scale, 0):
		return strconv.FormatFloat(v, 'g', 7, 64)
	}
	decimals := max(2-magnitude(scale), 1-magnitude(v))
	if magnitude(v) < -5 || magnitude(v) > 9 {
		return strconv.FormatFloat(v, 'e', min(decimals+magnitude(v), 5), 64)
	}
	return fixed(v, min(max(decimals, 0), 12))
}

// A number is a float64 that JSON shows as null where it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// csvNumber writes v in full, and what is undefined as R does.
func csvNumber(v float64) string {
	if math.IsNaN(v) {
		return "NA"
	}
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return fixed(v, 0)
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+")
}

// csvText quotes a user's text so that no spreadsheet splits it or takes it for a formula.
func csvText(text string) string {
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
