package stack

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"io/fs"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// A workbook is written here as the few parts that ECMA-376 requires. Setting up a spreadsheet library
// would take a tenth of a small run, whether or not the run writes one.

const (
	// creator marks the workbooks that Save wrote, and so may replace.
	creator        = "bmodel"
	propertiesPart = "docProps/app.xml"
	schemas        = "http://schemas.openxmlformats.org/"
	relationships  = schemas + "officeDocument/2006/relationships"
	contentType    = "application/vnd.openxmlformats-"

	// Excel's limits.
	longestSheetName      = 31
	mostRows, mostColumns = 1 << 20, 1 << 14
)

// isOwnWorkbook is false once a spreadsheet has saved the file, since that names itself as the application.
func isOwnWorkbook(path string) bool {
	book, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer book.Close()
	text, err := fs.ReadFile(book, propertiesPart)
	var properties struct{ Application string }
	return err == nil && xml.Unmarshal(text, &properties) == nil && properties.Application == creator
}

func writeWorkbook(w io.Writer, stacks []*Stack) error {
	book := zip.NewWriter(w)
	for _, part := range packaging(shortNames(stacks, " ", longestSheetName)) {
		if err := writePart(book, part.path, outfile.Bytes([]byte(part.text))); err != nil {
			return err
		}
	}
	for i, s := range stacks {
		if err := writePart(book, "xl/"+sheetPath(i), outfile.Buffered(s.writeSheet)); err != nil {
			return err
		}
	}
	return book.Close()
}

func sheetPath(i int) string { return fmt.Sprintf("worksheets/sheet%d.xml", i+1) }

type part struct{ path, text string }

// packaging returns the parts that list the sheets.
func packaging(sheetNames []string) []part {
	override := func(path, kind string) string {
		return fmt.Sprintf(`<Override PartName="/%s" ContentType="%sofficedocument.%s+xml"/>`, path, contentType, kind)
	}
	link := func(id int, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id="rId%d" Type="%s/%s" Target="%s"/>`, id, relationships, kind, target)
	}
	var types, sheets, links strings.Builder
	for i, name := range sheetNames {
		types.WriteString(override("xl/"+sheetPath(i), "spreadsheetml.worksheet"))
		links.WriteString(link(i+1, "worksheet", sheetPath(i)))
		fmt.Fprintf(&sheets, `<sheet name="%s" sheetId="%d" r:id="rId%[2]d"/>`, escaped(name), i+1)
	}
	types.WriteString(override("xl/styles.xml", "spreadsheetml.styles"))
	links.WriteString(link(len(sheetNames)+1, "styles", "styles.xml"))
	linkList := func(list string) string {
		return `<Relationships xmlns="` + schemas + `package/2006/relationships">` + list + `</Relationships>`
	}
	return []part{
		{"[Content_Types].xml", `<Types xmlns="` + schemas + `package/2006/content-types">` +
			`<Default Extension="rels" ContentType="` + contentType + `package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>` +
			override("xl/workbook.xml", "spreadsheetml.sheet.main") + override(propertiesPart, "extended-properties") + types.String() + `</Types>`},
		{"_rels/.rels", linkList(link(1, "officeDocument", "xl/workbook.xml") + link(2, "extended-properties", propertiesPart))},
		{propertiesPart, `<Properties xmlns="` + schemas + `officeDocument/2006/extended-properties"><Application>` + creator + `</Application></Properties>`},
		{"xl/workbook.xml", `<workbook xmlns="` + schemas + `spreadsheetml/2006/main" xmlns:r="` + relationships + `"><sheets>` + sheets.String() + `</sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", linkList(links.String())},
		{"xl/styles.xml", `<styleSheet xmlns="` + schemas + `spreadsheetml/2006/main">` + plainStyle + `</styleSheet>`},
	}
}

// Some readers insist on a style, though the standard does not.
const plainStyle = `<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>` +
	`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
	`<borders count="1"><border/></borders><cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>` +
	`<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>` +
	`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>`

func writePart(book *zip.Writer, path string, write func(io.Writer) error) error {
	// A fixed date gives equal tables equal bytes.
	entry, err := book.CreateHeader(&zip.FileHeader{Name: path, Method: zip.Deflate, Modified: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)})
	if err != nil {
		return err
	}
	if _, err := io.WriteString(entry, xml.Header); err != nil {
		return err
	}
	return write(entry)
}

func (s *Stack) writeSheet(w *bufio.Writer) error {
	const columnWidth = 14
	fmt.Fprintf(w, `<worksheet xmlns="%sspreadsheetml/2006/main"><sheetFormatPr defaultColWidth="%d" defaultRowHeight="15"/><sheetData>`, schemas, columnWidth)
	line := 0
	err := s.eachFlat(func(row []report.Cell) error {
		line++
		if line > mostRows || len(row) > mostColumns {
			return fmt.Errorf("the table %q is larger than a sheet holds; give --tables a folder", s.Name)
		}
		fmt.Fprintf(w, `<row r="%d">`, line)
		for j, cell := range row {
			writeCell(w, columnName(j)+strconv.Itoa(line), cell)
		}
		fmt.Fprint(w, `</row>`)
		return nil
	})
	fmt.Fprint(w, `</sheetData></worksheet>`)
	return err
}

// writeCell stores text as text, so that none is taken for a formula.
func writeCell(w *bufio.Writer, place string, cell report.Cell) {
	text := cell.Text
	if text == "" && cell.Value != nil {
		switch value := float64(*cell.Value); {
		case math.IsInf(value, 0):
			text = table.CSVNumber(value)
		case !math.IsNaN(value):
			fmt.Fprintf(w, `<c r="%s"><v>%v</v></c>`, place, value)
		}
	}
	if text != "" {
		fmt.Fprintf(w, `<c r="%s" t="inlineStr"><is><t xml:space="preserve">%s</t></is></c>`, place, escaped(text))
	}
}

// columnName counts from A to Z, and on from AA.
func columnName(j int) string {
	letter := string(rune('A' + j%26))
	if j < 26 {
		return letter
	}
	return columnName(j/26-1) + letter
}

// unwritable finds the characters that XML cannot hold, and text that a spreadsheet would read as the code for one.
var unwritable = regexp.MustCompile(`[\x00-\x08\x0B\x0C\x0E-\x1F]|_x[[:xdigit:]]{4}`)

func escaped(text string) string {
	text = unwritable.ReplaceAllStringFunc(text, func(found string) string { return fmt.Sprintf("_x%04X_%s", found[0], found[1:]) })
	var out strings.Builder
	xml.Escape(&out, []byte(text))
	return out.String()
}
