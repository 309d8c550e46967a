// Package xlsx reads the cells of an Office Open XML workbook.
//
// It stands in for excelize, which gives a cell either as displayed, and so rounded, or as a bare stored number,
// and returns the 0 stored for an uncalculated formula. The tests write their workbooks with excelize.
package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// Book is an open workbook.
type Book struct {
	Sheets []Sheet

	parts   map[string]*zip.File // by lower-case name
	strings []string
	styles  []style
	is1904  bool
	// uncalculated says that the writer left the formulas to whoever opens the book, and stored 0 for each.
	uncalculated bool
}

// Sheet is a tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// Open reads the list of sheets, and the text and styles that they share.
func Open(content []byte) (*Book, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	b := &Book{parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		b.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	root, err := b.links("")
	if err != nil {
		return nil, err
	}
	main := root["officeDocument"]
	var workbook struct {
		Properties struct {
			Is1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool   `xml:"fullCalcOnLoad,attr"`
			OnSave string `xml:"calcOnSave,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(main, &workbook); err != nil {
		return nil, err
	}
	links, err := b.links(main)
	if err != nil {
		return nil, err
	}
	b.is1904 = workbook.Properties.Is1904
	b.uncalculated = workbook.Calculation.OnLoad || workbook.Calculation.OnSave == "0"
	for _, s := range workbook.Sheets {
		b.Sheets = append(b.Sheets, Sheet{s.Name, s.State != "" && s.State != "visible", links[s.Link]})
	}
	if len(b.Sheets) == 0 {
		return nil, errors.New("it has no sheets")
	}
	return b, errors.Join(b.readStrings(links["sharedStrings"]), b.readStyles(links["styles"]))
}

func (b *Book) open(name string) (io.ReadCloser, error) {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return nil, fmt.Errorf("its part %q is missing", name)
	}
	// archive/zip refuses a part that outgrows its declared size.
	if part.UncompressedSize64 > textfile.DefaultLimit {
		return nil, fmt.Errorf("it unpacks to more than the limit of %d MB", textfile.DefaultLimit>>20)
	}
	return part.Open()
}

func (b *Book) decode(name string, into any) error {
	part, err := b.open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	return xml.NewDecoder(part).Decode(into)
}

// links returns the parts that a part refers to, both by identifier and by kind.
func (b *Book) links(from string) (map[string]string, error) {
	var list struct {
		Links []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	folder, name := path.Split(from)
	err := b.decode(folder+"_rels/"+name+".rels", &list)
	links := map[string]string{}
	for _, link := range list.Links {
		target, isAbsolute := strings.CutPrefix(link.Target, "/")
		if !isAbsolute {
			target = path.Join(folder, target)
		}
		links[link.ID], links[path.Base(link.Type)] = target, target
	}
	return links, err
}

// richText is a string, whole or in runs of different fonts.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

var escape = parsed.Pattern(`_x[[:xdigit:]]{4}_`)

func (t richText) String() string {
	text := t.Whole + strings.Join(t.Runs, "")
	if !strings.Contains(text, "_x") {
		return text
	}
	return escape().ReplaceAllStringFunc(text, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern admits only hex digits
		return string(rune(r))
	})
}

func (b *Book) readStrings(name string) error {
	if b.parts[strings.ToLower(name)] == nil { // some writers link to a part they had no use for
		return nil
	}
	var table struct {
		Items []richText `xml:"si"`
	}
	err := b.decode(name, &table)
	b.strings = lists.Map(table.Items, richText.String)
	return err
}

var formatLiterals = parsed.Pattern(`"[^"]*"|\[[^]]*\]|[\\_*].`)

// readStyles finds which styles show a number as a date: nothing else marks one.
func (b *Book) readStyles(name string) error {
	if name == "" {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	err := b.decode(name, &styles)
	codes := map[int]string{}
	for _, f := range styles.Custom {
		codes[f.ID] = f.Code
	}
	for _, f := range styles.Cells {
		if code, isCustom := codes[f.ID]; isCustom {
			b.styles = append(b.styles, styleOf(code))
		} else {
			b.styles = append(b.styles, builtInStyle(f.ID))
		}
	}
	return err
}

// A style says what a number is shown as.
type style uint8

const (
	asNumber style = iota
	asDate
	asClock
)

var elapsedCode = parsed.Pattern(`(?i)\[(?:h+|m+|s+)\]`)

// styleOf reads a format's code. An m is minutes beside hours or seconds, and else a month; e and g are the year and name of an era.
func styleOf(format string) style {
	code := strings.ToLower(formatLiterals().ReplaceAllString(format, ""))
	code = strings.NewReplacer("general", "", "standard", "", "g/", "", "e+", "", "e-0", "", "e-#", "").Replace(code)
	switch {
	case strings.ContainsAny(code, "dy"):
		return asDate
	case strings.ContainsAny(code, "hs") || elapsedCode().MatchString(format):
		return asClock
	case strings.ContainsAny(code, "meg") && !strings.ContainsAny(code, "0#?"):
		return asDate
	}
	return asNumber
}

// builtInStyle knows the numbered formats: Western, East Asian and Thai.
func builtInStyle(n int) style {
	switch {
	case n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n == 36 || n >= 50 && n <= 58 || n >= 71 && n <= 74 || n == 77 || n == 81:
		return asDate
	case n >= 18 && n <= 21 || n >= 32 && n <= 35 || n >= 45 && n <= 47 || n >= 75 && n <= 80:
		return asClock
	}
	return asNumber
}
