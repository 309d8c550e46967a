package stack

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

func isWorkbook(path string) bool { return strings.EqualFold(filepath.Ext(path), ".xlsx") }

// CheckPath refuses a path at which Save would fail, or would replace something of the user's.
func CheckPath(path string) error {
	info, err := os.Stat(path)
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case errors.Is(err, fs.ErrNotExist) && slices.Contains([]string{".csv", ".xls", ".ods"}, extension):
		return fmt.Errorf("--tables writes several tables, so it takes a folder or a name that ends in .xlsx, not %s", path)
	case err != nil:
	case !isWorkbook(path) && !info.IsDir():
		return fmt.Errorf("%s exists and is not a folder; give --tables a folder, or a name that ends in .xlsx", path)
	case isWorkbook(path) && !isOwnWorkbook(path):
		return fmt.Errorf("%s exists, and is not a workbook as bmodel left it; give --tables another name", path)
	}
	if isWorkbook(path) {
		return outfile.Check(path)
	}
	return outfile.CheckFolder(path)
}

// Save writes each stack as a sheet if path ends in .xlsx, and else as a CSV file in that folder.
// It returns the other CSV files there, which may be left from another run.
func Save(path string, stacks []*Stack) (others []string, err error) {
	if isWorkbook(path) {
		return nil, outfile.Write(path, func(w io.Writer) error { return writeWorkbook(w, stacks) })
	}
	var written []string
	for i, name := range shortNames(stacks, "-", longestName) {
		written = append(written, strings.ToLower(name)+".csv")
		if err := outfile.Write(filepath.Join(path, written[i]), outfile.Buffered(stacks[i].writeCSV)); err != nil {
			return nil, err
		}
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".csv" && !slices.Contains(written, entry.Name()) {
			others = append(others, entry.Name())
		}
	}
	return others, err
}

const longestName = 60

// Flat returns each stack as its CSV file has it, by that file's name without its ending.
func Flat(stacks []*Stack) (tables map[string]*report.Table, err error) {
	tables = map[string]*report.Table{}
	for i, name := range shortNames(stacks, "-", longestName) {
		t := &report.Table{Title: plainTitle(stacks[i].Name)}
		err = errors.Join(err, stacks[i].eachFlat(func(row []report.Cell) error {
			t.Rows = append(t.Rows, row)
			return nil
		}))
		t.Columns = lists.Map(t.Rows[0], func(heading report.Cell) report.Column { return report.Column{Heading: heading.Text} })
		t.Rows = t.Rows[1:]
		tables[strings.ToLower(name)] = t
	}
	return tables, err
}

var (
	insert = regexp.MustCompile(`\{[^}]*\}`)
	word   = regexp.MustCompile(`[\pL\pN]+`)
)

// plainTitle puts N in place of each {value} in a title.
func plainTitle(name string) string { return insert.ReplaceAllString(name, "N") }

// shortNames gives each stack a name of its own, from the first words of its title.
func shortNames(stacks []*Stack, space string, longest int) (names []string) {
	const roomForNumber = 3
	for _, s := range stacks {
		letters := []rune(strings.Join(word.FindAllString(plainTitle(s.Name), -1), space))
		base := string(letters)
		if len(letters) > longest-roomForNumber {
			base = string(letters[:longest-roomForNumber])
			if end := strings.LastIndex(base+string(letters[longest-roomForNumber]), space); end > 0 {
				base = base[:end]
			}
		}
		base = cmp.Or(base, "Table")
		name := base
		for n := 2; slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) }); n++ {
			name = fmt.Sprint(base, space, n)
		}
		names = append(names, name)
	}
	return names
}

// eachFlat visits the headings and then the rows, with the ends of each interval in columns of their own.
func (s *Stack) eachFlat(visit func(row []report.Cell) error) error {
	columns := s.layout()
	var headings []report.Cell
	for _, c := range columns {
		headings = append(headings, report.TextCell(c.Heading))
		if c.hasInterval {
			headings = append(headings, report.TextCell(c.Heading+" lower"), report.TextCell(c.Heading+" upper"))
		}
	}
	if err := visit(headings); err != nil {
		return err
	}
	return s.each(func(_ Fit, row []report.Cell) error {
		var flat []report.Cell
		for j, cell := range row {
			flat = append(flat, cell)
			if cell.Interval != nil {
				flat = append(flat, report.Cell{Value: &cell.Interval.Lower}, report.Cell{Value: &cell.Interval.Upper})
			} else if columns[j].hasInterval {
				flat = append(flat, report.Cell{}, report.Cell{})
			}
		}
		return visit(flat)
	})
}

func (s *Stack) writeCSV(w *bufio.Writer) error {
	return s.eachFlat(func(row []report.Cell) error {
		texts := make([]string, len(row))
		for j, cell := range row {
			texts[j] = table.CSVText(cell.Text)
			if cell.Value != nil {
				texts[j] = table.CSVNumber(float64(*cell.Value))
			}
		}
		_, err := fmt.Fprintln(w, strings.Join(texts, ","))
		return err
	})
}
