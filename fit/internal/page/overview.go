package page

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
)

const (
	// MostDrawn bounds the groups that an index draws: 51 states in four classes.
	MostDrawn = 204
	// mostOverlaid is as many as there are colours to tell them apart.
	mostOverlaid = 8
	// Small multiples come in grids that fit a page.
	gridColumns, gridRows = 3, 4
)

// An Overview is the figures of an index, which compare its groups.
type Overview struct {
	Pictures gallery
	TooMany  bool
}

// LeadFigure is the figure that stands for a group. Its page holds it as data, since a run may draw its
// pages on other machines, or long after the fits.
func (r *Run) LeadFigure() *report.Figure {
	if r.Answer == nil || r.Group == "" {
		return nil
	}
	for _, item := range r.Answer.Items {
		if item.Figure != nil && !item.Figure.Detail {
			return item.Figure
		}
	}
	return nil
}

// ReadLeadFigure takes that figure from a group's page. It returns nil if the page has none.
func ReadLeadFigure(path string) (lead *report.Figure, err error) {
	text, err := os.ReadFile(path)
	_, rest, found := bytes.Cut(text, []byte(`<script id="lead-figure" type="application/json">`))
	if found {
		err = json.NewDecoder(bytes.NewReader(rest)).Decode(&lead)
	}
	return lead, err
}

// NewOverview draws the groups' lead figures, each titled with its group, and a forest plot of each summary.
func NewOverview(leads []*report.Figure, summaries []Summary) (*Overview, error) {
	o := new(Overview)
	if len(leads) > 1 && len(leads) <= mostOverlaid {
		o.addOverlay(leads)
	}
	for _, s := range summaries {
		o.addForest(s)
	}
	for start := 0; start < len(leads); start += gridColumns * gridRows {
		part, title := leads[start:min(start+gridColumns*gridRows, len(leads))], "Each group"
		if len(part) < len(leads) {
			title = fmt.Sprintf("Groups %d to %d", start+1, start+len(part))
		}
		columns, inches := gridColumns, 1.9
		switch len(leads) {
		case 1:
			columns, inches = 1, 3.6
		case 2, 4:
			columns, inches = 2, 2.4
		}
		o.Pictures.add(title, "Each panel has its own scale.", figure.Grid(part, columns, inches))
	}
	return o, o.Pictures.encode()
}

// addOverlay draws the first mark of each figure on one pair of axes, with its first points.
func (o *Overview) addOverlay(leads []*report.Figure) {
	overlay := &report.Figure{X: leads[0].X, Y: leads[0].Y}
	for _, lead := range leads {
		if len(lead.Marks) == 0 || lead.Marks[0].Kind == report.Heat || lead.Marks[0].Label != leads[0].Marks[0].Label {
			return
		}
		marks := []report.Mark{lead.Marks[0]}
		if at := slices.IndexFunc(lead.Marks, func(m report.Mark) bool { return m.Kind == report.Points }); at > 0 {
			marks = append(marks, lead.Marks[at])
		}
		for _, mark := range marks {
			mark.Label = lead.Title
			overlay.Marks = append(overlay.Marks, mark)
		}
	}
	o.Pictures.add("The groups together: "+leads[0].Marks[0].Label, "", figure.Of(overlay))
}

// addForest draws the last column that has intervals. Rows that repeat a group's estimate are drawn once.
func (o *Overview) addForest(s Summary) {
	body, _ := s.Split()
	shown := body.Shown()
	column := -1
	for j := range shown {
		if shown[j].HasInterval {
			column = j
		}
	}
	if column < 0 {
		return
	}
	var estimates []figure.Estimate
	for _, row := range body.Rows {
		cell := row[column]
		if cell.Interval == nil || math.IsNaN(float64(*cell.Value)) {
			continue
		}
		texts := lists.Map(row[:column], func(before report.Cell) string { return before.Text })
		words := lists.Filter(texts, func(text string) bool { return text != "" })
		e := figure.Estimate{
			Label: strings.Join(words, ", "), Doubted: row[len(row)-1].Text != "",
			Value: float64(*cell.Value), Lower: float64(cell.Interval.Lower), Upper: float64(cell.Interval.Upper),
		}
		estimates = append(estimates, e)
	}
	estimates = slices.Compact(estimates)
	if len(estimates) == 0 {
		return
	}
	slices.SortStableFunc(estimates, func(a, b figure.Estimate) int { return cmp.Compare(b.Value, a.Value) })
	c := body.Columns[column]
	drawing, clipped := figure.Forest(report.Axis{Label: c.Heading, Format: c.Format}, estimates)
	caption := "Estimates with 95% intervals."
	if slices.ContainsFunc(estimates, func(e figure.Estimate) bool { return e.Doubted }) {
		caption += " Those marked ! have a doubt in the table."
	}
	if clipped {
		caption += " Those that run to the edge are cut off there; the table has them whole."
	}
	o.Pictures.add(c.Heading+" by group", caption, drawing)
}
