package fit

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/render"
	"github.com/bmodel/bmodel/fit/internal/stack"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// An Output says how to render a result. Each field but Width is the flag with that name.
type Output struct {
	// Format is "table", "csv", "json" or "none". Render takes "" for "table".
	Format string
	// Detail adds the report's detail tables and every monitored variable to a table.
	Detail bool
	// Width is that at which text wraps, or 100 if zero.
	Width int
	// Report is a web page. For groups it is an index, with their pages in a folder beside it.
	Report string
	// Tables is a folder for CSV files, or a workbook if it ends in .xlsx.
	Tables string
	// Figures is a folder for those of a single fit. FigureFormat is "svg" if empty, "pdf", "png" or "screen.png".
	Figures, FigureFormat string
	// Strict makes Render return ErrNotConverged, after all else is done, if some fit has not converged.
	Strict bool
}

// ErrNotConverged is what Output.Strict asks for.
var ErrNotConverged = errors.New("the run has not converged")

func (o Output) wantsPage() bool { return o.Report != "" || o.Figures != "" }

// Check refuses files that could not be written, or would replace one of the user's. Run and Render call it themselves.
func (o Output) Check(byGroups bool) error {
	if !slices.Contains([]string{"", "table", "csv", "json", "none"}, o.Format) {
		return diag.Usagef("the format must be table, csv, json or none, not %q", o.Format)
	}
	if !slices.Contains([]string{"", "svg", "pdf", "png", "screen.png"}, o.FigureFormat) {
		return diag.Usagef("the format of figures must be svg, pdf, png or screen.png, not %q", o.FigureFormat)
	}
	if byGroups && o.Figures != "" {
		return diag.Usagef("--figures is for a single fit; with --by, save figures from the pages of --report, " +
			"or fit one group with --where")
	}
	if o.Tables != "" {
		if err := stack.CheckPath(o.Tables); err != nil {
			return diag.UsageError{Err: err}
		}
	}
	var err error
	if o.Figures != "" {
		err = outfile.CheckFolder(o.Figures)
	}
	if err == nil && o.Report != "" && o.Report != "-" {
		err = render.CheckPage(o.Report)
	}
	if err == nil && o.Report != "" && byGroups {
		err = render.CheckPage(filepath.Join(render.PagesBeside(o.Report), render.IndexName))
	}
	return err
}

// Render prints the result on w and saves the output's files, exactly as the command does. It tells Options.Notify
// what the command says on standard error: why a fit has not converged, and the doubts unless w shows a table.
// Whatever Options.For did not foresee is worked out first, which may run the chains again.
func (r *Result) Render(ctx context.Context, w io.Writer, o Output) (err error) {
	defer diag.Recover(&err)
	o.Format = cmp.Or(o.Format, "table")
	if r.Stopped && r.single != nil && r.single.set.Len() == 0 {
		return nil
	} else if r.Stopped && r.groups != nil {
		o.Report, o.Tables = "", "" // they would pass for those of the whole run
	}
	if err := r.complete(ctx, o); err != nil {
		return err
	}
	// The files are written even if nobody is reading w any more.
	unread := outfile.Buffered(func(w *bufio.Writer) error { return r.print(w, o) })(w)
	if o.Format != "table" {
		doubts, _ := render.Doubts(r.run, o.Width) // only a run by groups can fail to be read, and its doubts are tallied
		r.log.Show(doubts...)
	}
	if err := cmp.Or(render.Notices(r.log, r.run, o.Detail || o.Format == "json"), o.Check(r.groups != nil)); err != nil {
		return err
	}
	if o.Tables != "" {
		err = render.SaveTables(r.log, r.run, o.Tables)
	}
	if o.wantsPage() {
		err = cmp.Or(r.savePages(ctx, w, o), err)
	}
	if err == nil && unread == nil && o.Strict && !r.Stopped && r.run.Statuses[NotConverged] > 0 {
		return ErrNotConverged
	}
	return cmp.Or(err, unread)
}

func (r *Result) print(w *bufio.Writer, o Output) error {
	switch o.Format {
	case "table":
		return render.Text(w, r.run, report.TextOptions{Width: o.Width, Detail: o.Detail})
	case "csv":
		return render.CSV(w, r.run)
	case "json":
		return render.JSON(w, r.run)
	}
	return nil
}

func (r *Result) savePages(ctx context.Context, w io.Writer, o Output) error {
	if r.groups != nil {
		r.groups.Pages = cmp.Or(r.groups.Pages, render.PagesBeside(o.Report))
		if err := r.groups.DrawPages(ctx); err != nil {
			return err
		}
		return render.SaveIndex(r.log, r.run, r.groups.Pages, o.Report)
	}
	p, err := r.single.page(ctx)
	if err == nil && o.Report != "" {
		err = render.SavePage(r.log, w, o.Report, p.Write)
	}
	if err == nil && o.Figures != "" {
		err = render.SaveFigures(r.log, p, o.Figures, cmp.Or(o.FigureFormat, "svg"))
	}
	return err
}
