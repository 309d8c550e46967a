// Package page writes reports as self-contained HTML pages that open offline.
package page

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/bmodel/bmodel/internal/result/report"
)

var (
	//go:embed assets/*.html
	templates embed.FS
	//go:embed assets/page.css
	style template.CSS
	//go:embed assets/page.js
	script string
)

// frame is what every page has around its content.
type frame struct {
	Title    string
	Subtitle string
	Content  any
}

// render fills the named template. The page's policy lets it run its own script and load nothing.
func render(w io.Writer, name string, f frame) error {
	// Browsers turn CR LF into LF before they hash a script.
	code := strings.ReplaceAll(script, "\r\n", "\n")
	digest := sha256.Sum256([]byte(code))
	page, err := template.New("").Funcs(template.FuncMap{
		"style":  func() template.CSS { return style },
		"script": func() template.JS { return template.JS(code) },
		"policy": func() string {
			return "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; script-src 'sha256-" +
				base64.StdEncoding.EncodeToString(digest[:]) + "'"
		},
	}).ParseFS(templates, "assets/frame.html", "assets/"+name)
	if err != nil {
		return err
	}
	return page.ExecuteTemplate(w, "frame", f)
}

// Fact is one line of the record of how a page came about.
type Fact struct {
	Name, Value string
}

// Stated leaves out the facts that have no value.
func Stated(facts []Fact) []Fact {
	return slices.DeleteFunc(facts, func(f Fact) bool { return f.Value == "" })
}

// tableView is a table laid out for the template.
type tableView struct {
	Title    string
	Headings []cellView
	Rows     [][]cellView
	Crowded  bool // it has many columns, so its type is smaller
	Long     bool // it scrolls within the page
}

type cellView struct {
	Text   string
	Number bool
}

func viewTable(t *report.Table) *tableView {
	const longTable, manyColumns = 30, 8
	view := &tableView{Title: t.Title, Rows: make([][]cellView, len(t.Rows)), Long: len(t.Rows) > longTable}
	for _, column := range t.Shown() {
		view.Headings = append(view.Headings, cellView{column.Heading, !column.IsText})
		if column.HasInterval {
			view.Headings = append(view.Headings, cellView{"95% interval", true})
		}
		for i, cell := range column.Cells {
			view.Rows[i] = append(view.Rows[i], cellView{cell.Value, !column.IsText})
			if cell.Lower != "" {
				view.Rows[i] = append(view.Rows[i], cellView{cell.Lower + " to " + cell.Upper, true})
			} else if column.HasInterval {
				view.Rows[i] = append(view.Rows[i], cellView{})
			}
		}
	}
	view.Crowded = len(view.Headings) > manyColumns
	return view
}

// FileName makes a name, without an extension, that is safe on every system whatever the words
// hold. The number keeps it apart from others.
func FileName(number int, words ...string) string {
	const longest = 60
	parts := strings.FieldsFunc(strings.ToLower(strings.Join(words, " ")), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	name := []rune(fmt.Sprintf("%d-%s", number, strings.Join(parts, "-")))
	return strings.TrimSuffix(string(name[:min(len(name), longest)]), "-")
}
