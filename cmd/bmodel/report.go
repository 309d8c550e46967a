package main

import (
	"bufio"
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/outfile"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type reportCommand struct {
	savedRun
	Out string `aliases:"report" placeholder:"FILE.html" help:"Where to write the page (default: DIR/report.html)."`
	figureFlags
	Quiet bool `short:"q" help:"Hide progress and notes, but not warnings."`
}

// figureFlags save a page's figures as files.
type figureFlags struct {
	Figures      string `group:"Output" placeholder:"DIR" help:"Also save each figure of the page in this folder."`
	FigureFormat string `group:"Output" default:"svg" enum:"svg,pdf,png" placeholder:"FORMAT" help:"svg, pdf or png."`
}

func (reportCommand) Help() string {
	return `The page opens offline. It holds the model's answer, convergence diagnostics, a predictive check, the model and its checksums.

Examples:

  bmodel report fit
  bmodel report fit --out trend.html --figures figures --figure-format pdf`
}

func (r *reportCommand) Run(c *console) error {
	c.quiet = r.Quiet
	output := outputFlags{Format: "none", Report: cmp.Or(r.Out, filepath.Join(r.Dir, "report.html")), figureFlags: r.figureFlags}
	if runfolder.HoldsGroups(r.Dir) {
		return c.presentSavedGroups(r.Dir, output)
	}
	folder, err := r.open(c)
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := output.checkReport(); err != nil {
		return err
	}
	return c.present(savedResults(folder, 0), output)
}

func (o outputFlags) wantsPage() bool { return o.Report != "" || o.Figures != "" }

// checkReport refuses, before any sampling, a page that would replace something other than a page.
func (o outputFlags) checkReport() error {
	info, err := os.Stat(o.Report)
	switch extension := strings.ToLower(filepath.Ext(o.Report)); {
	case err != nil:
	case info.IsDir():
		return usagef("%s is a folder; name the page's file, such as %s", o.Report, filepath.Join(o.Report, "report.html"))
	case info.Mode().IsRegular() && info.Size() > 0 && extension != ".html" && extension != ".htm":
		return usagef("%s exists and is not a web page; give the report a name that ends in .html", o.Report)
	}
	return nil
}

func (c *console) writePage(o outputFlags, r *results, f *findings) error {
	j, err := r.job()
	if err != nil {
		return err
	}
	var p *page.Run
	err = c.replaying(j, func(ctx context.Context) (err error) {
		p, err = j.Page(ctx, r.draws)
		return err
	})
	if err != nil {
		return err
	}
	p.Answer, p.Warnings, p.Version = f.answer, r.warnings, r.version()
	if r.probs == nil {
		p.Rows = f.rows
	}
	if r.recipe.PriorOnly {
		p.Warnings = append([]string{job.PriorOnlyNotice}, p.Warnings...)
	}
	if o.Report != "" {
		if err := c.output(o.Report, true, outfile.Buffered(func(w *bufio.Writer) error { return p.Write(w) })); err != nil {
			return err
		}
		c.notef("wrote the report %s", o.Report)
	}
	if o.Figures == "" {
		return nil
	}
	paths, err := p.SaveFigures(o.Figures, o.FigureFormat)
	if err == nil {
		c.notef("wrote %s in %s", diag.Count(len(paths), "figure"), o.Figures)
	}
	return err
}
