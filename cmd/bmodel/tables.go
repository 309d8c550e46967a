package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/groups"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/stack"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// tableFlags save a report's tables as files.
type tableFlags struct {
	Tables string `group:"Output" placeholder:"PATH" help:"Also save each table of the report as a CSV in this folder, or as a sheet if PATH ends in .xlsx."`
}

func (t tableFlags) checkTables() error {
	if t.Tables == "" {
		return nil
	}
	if err := stack.CheckPath(t.Tables); err != nil {
		return usageError{err}
	}
	return nil
}

func (c *console) saveTables(path string, by []string, fits stack.Fits) error {
	stacks, err := stack.Of(by, fits)
	if err != nil || len(stacks) == 0 {
		return err
	}
	others, err := stack.Save(path, stacks)
	if err != nil {
		return err
	}
	c.notef("wrote %s in %s", diag.Count(len(stacks), "table"), path)
	if len(others) > 0 {
		c.warnf("%s also holds %s, which this run did not write", path, draws.Abridge(others, 3))
	}
	return nil
}

// tables presents a single fit as a stack of one.
func (f *findings) tables(visit func(stack.Fit) error) error {
	var cautions []string
	if !f.verdict.Converged() {
		cautions = append(cautions, caution(page.NotConverged, f.verdict.Reason()))
	}
	for _, doubt := range f.doubts {
		cautions = append(cautions, doubt.Text)
	}
	return visit(stack.Fit{Tables: append(f.answer.Tables(), posteriorTable(f.rows, f.probs)), Doubt: strings.Join(cautions, " ")})
}

// tables presents the groups' fits to be stacked.
func (r *groupResults) tables(visit func(stack.Fit) error) error {
	return r.each(func(group int, fit *groups.Fit) error {
		tables, doubt := fit.Answer.Tables(), fit.DoubtText()
		if fit.Status != page.Converged {
			doubt = strings.TrimSpace(caution(fit.Status, fit.Reason) + " " + doubt)
		}
		var rows []draws.Row
		for _, v := range fit.Rows {
			rows = append(rows, v.Row())
		}
		return visit(stack.Fit{Group: group, Key: fit.Key, Tables: append(tables, posteriorTable(rows, job.UsualQuantiles())), Doubt: doubt})
	})
}

// caution gives, for example, "Not converged: the reason."
func caution(outcome page.Outcome, reason string) string {
	return strings.ToUpper(string(outcome[:1])) + string(outcome[1:]) + ": " + strings.TrimSuffix(reason, ".") + "."
}

// summaries returns the model's summary tables stacked over the groups, and the group of each row.
func (r *groupResults) summaries() (summaries []page.Summary, err error) {
	stacks, err := stack.Of(r.columns(), r.tables)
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

func posteriorTable(rows []draws.Row, probs []float64) *report.Table {
	headings := []string{"Variable", "Mean", "SD", "MCSE"}
	for _, p := range probs {
		headings = append(headings, fmt.Sprintf("%.6g%%", 100*p))
	}
	t := &report.Table{Title: "Posterior summary"}
	for _, heading := range append(headings, "Bulk ESS", "Tail ESS", "R-hat") {
		t.Columns = append(t.Columns, report.Column{Heading: heading})
	}
	for _, row := range rows {
		cells := []report.Cell{report.TextCell(row.Title())}
		for _, value := range slices.Concat([]float64{row.Mean, row.SD, row.MCSE}, row.Quantiles, []float64{row.ESSBulk, row.ESSTail, row.Rhat}) {
			cells = append(cells, report.NumberCell(value))
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}
