package grid

import (
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// IsTotal reports whether a cell marks its row or column as a sum of others.
func IsTotal(text string) bool {
	if len(text) < len("sum") || len(text) > len("grand total:") || text[0] <= '9' {
		return false
	}
	return slices.Contains([]string{"total", "totals", "subtotal", "grand total", "sum"}, strings.TrimSuffix(strings.ToLower(text), ":"))
}

// dropTotals removes rows marked as totals. Where "Total" recurs among labels it may be
// the series that the user wants, so those rows stay.
func (t *Table) dropTotals(remarks *parsed.Remarks) {
	marks := map[int]int{} // by column
	for _, row := range t.Rows.All() {
		for j, text := range row.Cells {
			if IsTotal(text) {
				marks[j]++
			}
		}
	}
	isMarker := map[int]bool{}
	for j := range t.Header.Cells {
		if marks[j] == 0 || marks[j] == t.Rows.Len() {
			continue
		}
		texts := t.Rows.Column(j)
		hasLabels := texts.Any(func(text string) bool {
			_, isDate := cell.ParseDate(text)
			return isWord(text) && !IsTotal(text) && !isDate
		})
		isMarker[j] = !hasLabels || marks[j] == 1 && IsTotal(texts.At(texts.Len-1))
	}
	before := t.Rows.Len()
	t.Drop(remarks, "total row", func(row Row) bool {
		for j, text := range row.Cells {
			if isMarker[j] && IsTotal(text) {
				return true
			}
		}
		return false
	})
	if t.Rows.Len() == before && t.endsInSums() {
		remarks.Warn("line %d holds the sums of the rows above it, and is read as data; delete it if it is a total", t.Rows.Line(before-1))
	}
}

// endsInSums reports whether every number of the last row is its column's sum.
func (t *Table) endsInSums() bool {
	const fewestRows = 4
	if t.Rows.Len() < fewestRows {
		return false
	}
	found, last := false, t.Rows.Len()-1
	for j, text := range t.Rows.At(last).Cells {
		total, _, ok := cell.Number(text, '.')
		if !ok {
			continue
		}
		sum, terms := 0.0, 0
		for _, above := range t.Rows.Before(last).Column(j).All() {
			if x, _, _ := cell.Number(above, '.'); x != 0 {
				sum, terms = sum+x, terms+1
			}
		}
		if math.Abs(sum-total) > 1e-6*math.Abs(total) {
			return false
		}
		found = found || terms >= fewestRows-1
	}
	return found
}
