package stack

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/bmodel/bmodel/internal/result/report"
)

func TestAnotherReaderFindsEveryCell(t *testing.T) {
	texts := []string{"=1+1", " <b> & \"ü\" ", "two\nlines", "bell\a", "_x0041_", "007"}
	numbers := []float64{0.123456789012345, -1e-300, 1e21, math.NaN(), math.Inf(-1), 0}
	want := [][]string{{"Text", "Number"}}
	table := &report.Table{Title: "Odd <cells>", Columns: []report.Column{{Heading: "Text"}, {Heading: "Number"}}}
	for i, written := range []string{"0.123456789012345", "-1e-300", "1e+21", "", "-Inf", "0"} {
		table.Rows = append(table.Rows, []report.Cell{report.TextCell(texts[i]), report.NumberCell(numbers[i])})
		want = append(want, []string{texts[i], written})
	}
	want[4] = want[4][:1]
	stacks, err := Of(nil, func(visit func(Fit) error) error { return visit(Fit{Tables: []*report.Table{table}}) })
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "book.xlsx")
	if _, err := Save(path, stacks); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenFile(path, excelize.Options{RawCellValue: true})
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	got, err := book.GetRows("Odd cells", excelize.Options{RawCellValue: true})
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v, difference:\n%s", err, diff)
	}
}

func TestColumnsAreNamedAsInASpreadsheet(t *testing.T) {
	for j := range mostColumns {
		if want, _ := excelize.ColumnNumberToName(j + 1); columnName(j) != want {
			t.Fatalf("column %d is %s, not %s", j+1, columnName(j), want)
		}
	}
}
