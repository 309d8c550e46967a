package xlsx

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
)

// MaxColumns is the format's limit.
const MaxColumns = 16384

// Row is a row of a sheet. Numbers are as stored, not as displayed; dates are in ISO form;
// a formula saved without its result is its own text, after FormulaMark.
type Row struct {
	Number int
	Hidden bool
	Cells  []string
	// Clock names a cell that is shown as a time or a duration, if there is one.
	Clock string
}

const (
	// StoredMark ends a stored number such as 1.234, which in a cell of text could have a thousands separator.
	StoredMark = "e0"
	// FormulaMark starts a formula, and sets it apart from a label that starts with "=".
	FormulaMark = "formula ="
)

// Merge is the left edge of a block of merged cells. Column counts from 0, and rows from 1.
type Merge struct{ Column, Top, Bottom int }

type storedRow struct {
	Number int          `xml:"r,attr"`
	Hidden bool         `xml:"hidden,attr"`
	Cells  []storedCell `xml:"c"`
}

type storedCell struct {
	Name    string   `xml:"r,attr"`
	Kind    string   `xml:"t,attr"`
	Style   uint     `xml:"s,attr"`
	Value   *string  `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

// Walk visits the rows of a sheet until visit returns false, and then returns the merged cells.
func (b *Book) Walk(sheet Sheet, visit func(Row) bool) ([]Merge, error) {
	part, err := b.open(sheet.part)
	if err != nil {
		return nil, err
	}
	defer part.Close()
	var merges []Merge
	previous := 0
	for decoder := xml.NewDecoder(part); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return merges, nil
		} else if err != nil {
			return nil, err
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "row":
			row, err := b.row(decoder, start, previous)
			if err != nil || !visit(row) {
				return nil, err
			}
			previous = row.Number
		case "mergeCell":
			for _, attribute := range start.Attr {
				from, to, _ := strings.Cut(attribute.Value, ":")
				column, top := coordinates(from)
				if _, bottom := coordinates(to); attribute.Name.Local == "ref" && column >= 0 {
					merges = append(merges, Merge{column, top, bottom})
				}
			}
		}
	}
}

// coordinates reads a name such as AB12. The column is -1 if the name is not valid.
func coordinates(name string) (column, row int) {
	digits := strings.TrimLeft(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	for _, letter := range name[:len(name)-len(digits)] {
		column = min(column*26+int(letter-'A')+1, MaxColumns+1)
	}
	row, err := strconv.Atoi(digits)
	if err != nil || column > MaxColumns {
		return -1, 0
	}
	return column - 1, row
}

func (b *Book) row(decoder *xml.Decoder, start xml.StartElement, previous int) (Row, error) {
	var stored storedRow
	if err := decoder.DecodeElement(&stored, &start); err != nil {
		return Row{}, err
	}
	row := Row{Number: cmp.Or(stored.Number, previous+1), Hidden: stored.Hidden}
	if row.Number <= previous || row.Number > math.MaxInt32 {
		return Row{}, fmt.Errorf("row %d is out of place", row.Number)
	}
	column := -1
	for _, c := range stored.Cells {
		column++
		if c.Name != "" {
			column, _ = coordinates(c.Name)
		}
		text, ok := b.text(c)
		if !ok || column < len(row.Cells) || column >= MaxColumns {
			return Row{}, fmt.Errorf("the cell %q of row %d is damaged", c.Name, row.Number)
		}
		if b.styleOf(c) == asClock && cell.IsNumber(text) {
			row.Clock = cmp.Or(row.Clock, c.Name, "row "+strconv.Itoa(row.Number))
		}
		if text != "" {
			row.Cells = append(append(row.Cells, make([]string, column-len(row.Cells))...), text)
		}
	}
	return row, nil
}

func (b *Book) text(c storedCell) (text string, ok bool) {
	if c.Value != nil {
		text = strings.TrimSpace(*c.Value)
	}
	switch {
	case c.Kind == "inlineStr":
		return cell.Clean(c.Inline.String()), true
	case c.Formula != nil && (text == "" && (c.Kind != "str" || c.Value == nil) || text == "0" && b.uncalculated):
		return FormulaMark + *c.Formula, true
	case text == "":
		return "", true
	case c.Kind == "s":
		at, err := strconv.Atoi(text)
		if err != nil || at < 0 || at >= len(b.strings) {
			return "", false
		}
		return cell.Clean(b.strings[at]), true
	case c.Kind != "" && c.Kind != "n":
		return cell.Clean(text), true
	}
	const lastDay = 2958465 // 9999-12-31
	x, isNumber := cell.Plain(text)
	if isNumber && x >= 1 && x <= lastDay && b.styleOf(c) == asDate {
		return b.date(x), true
	}
	// Excel stores 5.1 as 5.0999999999999996, which would make a poor label.
	if isNumber && !cell.IsDigits(text) && math.Abs(x) < 1e21 && math.Abs(x) > 1e-7 {
		text = strconv.FormatFloat(x, 'f', -1, 64)
	}
	if cell.MayBeThousands(text) {
		text += StoredMark
	}
	return text, true
}

func (b *Book) styleOf(c storedCell) style {
	if c.Style < uint(len(b.styles)) {
		return b.styles[c.Style]
	}
	return asNumber
}

func (b *Book) date(days float64) string {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.is1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 { // Excel counts a 29 February 1900
		days++
	}
	return time.Unix(epoch.Unix()+int64(math.Round(days*24*60*60)), 0).UTC().Format(time.DateTime)
}
