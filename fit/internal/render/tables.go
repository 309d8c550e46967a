package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/page"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/fit/internal/stack"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// stacksOf lays each table of the report, and the posterior summary, over all the groups.
func stacksOf(r *result.Run) ([]*stack.Stack, error) {
	return stack.Of(r.By, func(visit func(stack.Fit) error) error {
		return r.Each(func(number int, g *result.Group) error {
			doubt := doubtText(g)
			if status := string(g.Verdict.Status); g.Verdict.Status != result.Converged {
				caution := strings.ToUpper(status[:1]) + status[1:] + ": " + strings.TrimSuffix(g.Verdict.Reason, ".")
				doubt = strings.TrimSpace(caution + ". " + doubt)
			}
			tables := append(g.Report.Tables(), posteriorTable(g.Variables, r.Probs))
			return visit(stack.Fit{Group: number, Key: g.Key, Tables: tables, Doubt: doubt})
		})
	})
}

// Stacks returns the tables for a user who asked for them all.
func Stacks(log *result.Log, r *result.Run) ([]*stack.Stack, error) {
	if r.By != nil && len(r.Recipe.Monitor) > 0 {
		log.Warnf("with --monitor, a run by groups keeps no report, so --tables saves only the posterior summary")
	}
	return stacksOf(r)
}

// SaveTables writes the stacks as a workbook, or as CSV files in a folder.
func SaveTables(log *result.Log, r *result.Run, path string) error {
	stacks, err := Stacks(log, r)
	if err != nil || len(stacks) == 0 {
		return err
	}
	others, err := stack.Save(path, stacks)
	if err != nil {
		return err
	}
	log.Notef("wrote %s in %s", diag.Count(len(stacks), "table"), path)
	if len(others) > 0 {
		log.Warnf("%s also holds %s, which this run did not write", path, draws.Abridge(others, 3))
	}
	return nil
}

// summariesOf returns the model's summary tables stacked over the groups, and the group of each row.
func summariesOf(r *result.Run) (summaries []page.Summary, err error) {
	stacks, err := stacksOf(r)
	if err != nil {
		return nil, err
	}
	for _, s := range slices.DeleteFunc(stacks, func(s *stack.Stack) bool { return !s.Summary }) {
		table, groups, err := s.Table()
		if err != nil {
			return nil, err
		}
		summaries = append(summaries, page.Summary{Table: table, Groups: groups})
	}
	return summaries, nil
}

func posteriorTable(rows []result.Variable, probs []float64) *report.Table {
	headings := []string{"Variable", "Mean", "SD", "MCSE"}
	for _, p := range probs {
		headings = append(headings, fmt.Sprintf("%.6g%%", 100*p))
	}
	t := &report.Table{Title: "Posterior summary"}
	for _, heading := range append(headings, "Bulk ESS", "Tail ESS", "R-hat") {
		t.Columns = append(t.Columns, report.Column{Heading: heading})
	}
	for _, row := range rows {
		numbers := lists.Map(result.Values(row), report.NumberCell)
		t.Rows = append(t.Rows, slices.Insert(numbers, 0, report.TextCell(row.Title())))
	}
	return t
}
