package data

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// zipped reads a workbook, or the one table of an archive.
func (r *reading) zipped(source io.Reader) ([]*Array, error) {
	content, err := io.ReadAll(source)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	isOffice := func(f *zip.File) bool { return f.Name == "mimetype" || strings.HasSuffix(f.Name, ".rels") }
	if err != nil || slices.ContainsFunc(archive.File, isOffice) {
		return r.workbook(content)
	}
	if r.inArchive {
		return nil, errors.New("this zip file holds another; unpack it")
	}
	member, err := r.chooseMember(archive.File)
	if err != nil {
		return nil, err
	}
	file, err := member.Open()
	if err != nil {
		return nil, fmt.Errorf("cannot unpack %s (%w); unpack it with another program", parsed.Quote(member.Name), err)
	}
	defer file.Close()
	r.Note("read %s from the zip file", parsed.Quote(member.Name))
	r.inArchive = true
	return r.arrays(file)
}

// besideTables matches what comes with a download, and what macOS adds to an archive.
var besideTables = parsed.Pattern(`(?i)(?:^|/)(?:__MACOSX/|\.|read_?me|licen[cs]e|metadata)|(?:/|\.pdf|\.html?|\.md|\.docx?)$`)

func (r *reading) chooseMember(files []*zip.File) (*zip.File, error) {
	var tables []*zip.File
	var names []string
	for _, f := range files {
		if r.Sheet != "" && (f.Name == r.Sheet || path.Base(f.Name) == r.Sheet) {
			r.Sheet = ""
			return f, nil
		}
		if !besideTables().MatchString(f.Name) {
			tables, names = append(tables, f), append(names, f.Name)
		}
	}
	switch {
	case len(tables) == 0:
		return nil, errors.New("this zip file holds no table; unpack it, and name the data file")
	case slices.ContainsFunc(names, isDictionaryPath):
		return nil, errors.New("this zip file holds a SEER*Stat export; unpack it, and name the .dic file")
	case len(tables) > 1:
		return nil, fmt.Errorf("this zip file holds several files; choose one of %s with --sheet", parsed.QuoteAll(names))
	}
	return tables[0], nil
}

func (r *reading) workbook(content []byte) ([]*Array, error) {
	rows, sheet, err := grid.Sheet(content, r.Sheet, &r.Remarks)
	if err != nil {
		return nil, err
	}
	r.file.Format = fmt.Sprintf("%s, sheet %q", grid.Workbook.Format(), sheet)
	return r.table(rows)
}
