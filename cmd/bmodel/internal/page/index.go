package page

import (
	"fmt"
	"io"
	"iter"
	"net/url"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// Index is the page that lists the fits of many groups.
type Index struct {
	Title   string
	Columns []string // those that the data were grouped by
	// Groups is read twice, and need not hold them all at once.
	Groups iter.Seq[Group]
	Facts  []Fact
}

// Group is one line of an Index.
type Group struct {
	Key     []string // a value for each column
	Page    string   // the path of its page from the index, with forward slashes; "" if it has none
	Outcome Outcome
	Note    string // its answer in brief, or what went wrong
}

// Outcome is how a group's fit ended.
type Outcome string

// The outcomes.
const (
	Converged    Outcome = "converged"
	NotConverged Outcome = "not converged"
	Failed       Outcome = "failed"
)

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
	counts, total := map[Outcome]int{}, 0
	for g := range x.Groups {
		counts[g.Outcome]++
		total++
	}
	subtitle := diag.Count(total, "group")
	for _, outcome := range []Outcome{Converged, NotConverged, Failed} {
		if counts[outcome] > 0 {
			subtitle += fmt.Sprintf(" · %s %s", diag.Grouped(counts[outcome]), outcome)
		}
	}
	return render(w, "index.html", frame{Title: x.Title, Subtitle: subtitle, Content: x})
}
