package render

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// CheckPage refuses a path at which a page could not be written, or would replace a file of the user's.
func CheckPage(path string) error {
	info, err := os.Stat(path)
	exists, extension := err == nil, strings.ToLower(filepath.Ext(path))
	holdsText := exists && info.Mode().IsRegular() && info.Size() > 0
	const others = ".pdf .doc .docx .odt .rtf .pptx .xls .xlsx .csv .json .txt .md .tex .png .jpg .svg"
	switch {
	case exists && info.IsDir() || os.IsPathSeparator(path[len(path)-1]):
		return diag.Usagef("%s is a folder; name the page's file, such as %s", path, filepath.Join(path, "report.html"))
	case holdsText && extension != ".html" && extension != ".htm" && !runfolder.IsPage(path):
		return diag.Usagef("%s exists and is not a web page; give the report a name that ends in .html", path)
	case holdsText && !runfolder.IsPage(path):
		return diag.Usagef("%s exists, and bmodel did not write it; choose another name, or remove it", path)
	case slices.Contains(strings.Fields(others), extension):
		return diag.Usagef("the report is a web page, so %s would mislead; end its name in .html, "+
			"and print it from a browser or save its figures with --figures", path)
	}
	return outfile.Check(path)
}

// SavePage writes a page to a file, or to w if the file is "-".
func SavePage(log *result.Log, w io.Writer, file string, page func(io.Writer) error) (err error) {
	write := outfile.Buffered(func(w *bufio.Writer) error { return page(w) })
	if file == "-" && w != nil {
		err = write(w)
	} else {
		err = outfile.Write(file, write)
	}
	if err == nil {
		log.Notef("wrote the report %s", file)
	}
	return err
}

// SaveFigures writes each figure of a page in a folder, and warns of those from an earlier run, which could pass for this one's.
func SaveFigures(log *result.Log, p *page.Run, dir, format string) error {
	written, err := p.SaveFigures(dir, format)
	if err != nil {
		return err
	}
	log.Notef("wrote %s in %s", diag.Count(len(written), "figure"), dir)
	entries, _ := os.ReadDir(dir) // it was just written to
	isFigure := regexp.MustCompile(`^\d{1,3}-[^A-Z _]+\.(svg|pdf|png)$`).MatchString
	var others []string
	for _, entry := range entries {
		stem := filepath.Join(dir, strings.TrimSuffix(entry.Name(), filepath.Ext(entry.Name()))) + "."
		if isFigure(entry.Name()) && !slices.ContainsFunc(written, func(path string) bool { return strings.HasPrefix(path, stem) }) {
			others = append(others, entry.Name())
		}
	}
	if len(others) > 0 {
		log.Warnf("%s also holds figures that are not this run's: %s", dir, draws.Abridge(others, 5))
	}
	return nil
}
