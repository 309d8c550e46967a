package render

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
)

// CSV writes a row for each variable of each group. A group that failed gets one row, so that none goes missing unnoticed.
func CSV(w *bufio.Writer, r *result.Run) error {
	summary := append([]string{"name"}, result.Keys(r.Probs)...)
	if r.Labelled {
		summary = append(summary, "label")
	}
	// A single fit has none of the columns on how its group ended.
	ending := func(status, reason, seed, doubt string) []string {
		switch {
		case r.By == nil:
			return nil
		case r.MayDoubt:
			return csvTexts(status, reason, seed, doubt)
		}
		return csvTexts(status, reason, seed)
	}
	line := func(parts ...[]string) { fmt.Fprintln(w, strings.Join(slices.Concat(parts...), ",")) }
	own := slices.Concat(summary, ending("status", "reason", "seed", "doubt"))
	line(csvTexts(keyHeadings(r.By, own)...), own)
	return r.Each(func(_ int, g *result.Group) error {
		doubts := strings.Join(report.DoubtTexts(g.Doubts), " ")
		key, end := csvTexts(g.Key...), ending(string(g.Verdict.Status), g.Verdict.Reason, fmt.Sprint(g.Seed), doubts)
		for _, v := range g.Variables {
			cells := append(csvTexts(v.Name), lists.Map(result.Values(v), table.CSVNumber)...)
			if r.Labelled {
				cells = append(cells, table.CSVText(v.Title()))
			}
			line(key, cells, end)
		}
		if len(g.Variables) == 0 {
			line(key, slices.Repeat([]string{"NA"}, len(summary)), end)
		}
		return nil
	})
}

func csvTexts(texts ...string) []string { return lists.Map(texts, table.CSVText) }

// keyHeadings puts "group." before a grouping column that has the name of one of the table's own.
func keyHeadings(by, own []string) []string {
	headings := slices.Clone(by)
	for i := range headings {
		for slices.Contains(own, headings[i]) || slices.Contains(headings[:i], headings[i]) {
			headings[i] = "group." + headings[i]
		}
	}
	return headings
}
