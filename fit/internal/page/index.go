package page

import (
	"io"
	"iter"
	"net/url"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Index is the page that lists the fits of many groups.
type Index struct {
	Title   string
	Columns []string // those that the data were grouped by
	result.Tally
	// Groups is a sequence, so that they need not all be in memory.
	Groups iter.Seq[Group]
	Facts  []Fact
	// Summaries, if there are any, take the place of the list of groups.
	Summaries []Summary
	Overview  *Overview // or nil
}

// A Summary is a model's summary table stacked over the groups. Its last column holds their doubts.
type Summary struct {
	Table *report.Table
	// Groups holds the Number of each row's group.
	Groups []int
}

// Split returns the table without its last column, and the doubt to show beside each row.
// A group's doubt is shown beside its first row only.
func (s Summary) Split() (body *report.Table, doubts []string) {
	last := len(s.Table.Columns) - 1
	body = &report.Table{Title: s.Table.Title, Columns: s.Table.Columns[:last], Rows: s.Table.Rows}
	doubts = make([]string, len(s.Groups))
	for i, row := range s.Table.Rows {
		if i == 0 || s.Groups[i] != s.Groups[i-1] {
			doubts[i] = row[last].Text
		}
	}
	return body, doubts
}

// indexView is an Index laid out for the template.
type indexView struct {
	*Index
	Tables []summaryTableView
}

type summaryTableView struct {
	Title     string
	Headings  []cellView
	Rows      []summaryRowView
	HasDoubts bool
}

type summaryRowView struct {
	Group
	Cells []cellView // those after the key
	Doubt string
}

func viewSummaryTable(s Summary, groups map[int]Group) summaryTableView {
	body, doubts := s.Split()
	table := viewTable(body)
	view := summaryTableView{Title: table.Title, Headings: table.Headings}
	for i, cells := range table.Rows {
		group := groups[s.Groups[i]]
		view.Rows = append(view.Rows, summaryRowView{group, cells[len(group.Key):], doubts[i]})
		view.HasDoubts = view.HasDoubts || doubts[i] != ""
	}
	return view
}

// Group is one line of an Index.
type Group struct {
	Number  int
	Key     []string // a value for each column
	Page    string   // the path of its page from the index, with forward slashes; "" if it has none
	Outcome result.Status
	Note    string // its answer in brief, or what went wrong
}

// Link is the address of the group's page, relative whatever its path holds.
func (g Group) Link() string { return relativeLink(g.Page) }

// IndexLink is the address of the page that lists the groups.
func (r *Run) IndexLink() string { return relativeLink(r.Index) }

func relativeLink(path string) string {
	if path == "" {
		return ""
	}
	return (&url.URL{Path: "./" + path}).String()
}

// Write writes the page.
func (x *Index) Write(w io.Writer) error {
	view, groups := &indexView{Index: x}, map[int]Group{}
	if x.Summaries != nil {
		for g := range x.Groups {
			groups[g.Number] = g
		}
	}
	view.Tables = lists.Map(x.Summaries, func(s Summary) summaryTableView { return viewSummaryTable(s, groups) })
	subtitle := strings.Join(append([]string{diag.Count(x.Total, "group")}, x.Outcomes()...), " · ")
	return render(w, "index.html", frame{Title: x.Title, Subtitle: subtitle, Content: view})
}
