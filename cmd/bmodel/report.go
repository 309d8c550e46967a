package main

import (
	"bufio"
	"cmp"
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

type reportCommand struct {
	savedRun
	Out string `aliases:"report" placeholder:"FILE.html" help:"Where to write the page (default: DIR/report.html)."`
	figureFlags
	tableFlags
	Quiet bool `short:"q" help:"Hide progress and notes, but not warnings."`
}

// figureFlags save a page's figures as files.
type figureFlags struct {
	Figures      string `group:"Output" placeholder:"DIR" help:"Also save each figure of the page in this folder."`
	FigureFormat string `group:"Output" default:"svg" enum:"svg,pdf,png,screen.png" placeholder:"FORMAT" help:"svg, pdf, png (600 dpi) or screen.png (150 dpi)."`
}

func (reportCommand) Help() string {
	return `The page opens offline. It holds the model's answer, convergence diagnostics, a predictive check, the model and its checksums.

Examples:

  bmodel report fit
  bmodel report fit --out trend.html --figures figures --figure-format pdf`
}

func (r *reportCommand) Run(c *console) error {
	c.quiet = r.Quiet
	output := outputFlags{Format: "none", Report: cmp.Or(r.Out, filepath.Join(r.Dir, "report.html")), figureFlags: r.figureFlags, tableFlags: r.tableFlags}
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

// checkReport refuses, before any sampling, a page, tables or figures that could not be written, or would replace a file of the user's.
func (o outputFlags) checkReport() error {
	if err := o.checkTables(); err != nil {
		return err
	}
	if o.Figures != "" {
		if err := outfile.CheckFolder(o.Figures); err != nil {
			return err
		}
	}
	if o.Report == "" || o.Report == "-" {
		return nil
	}
	return checkPage(o.Report)
}

func checkPage(path string) error {
	info, err := os.Stat(path)
	exists, extension := err == nil, strings.ToLower(filepath.Ext(path))
	holdsText := exists && info.Mode().IsRegular() && info.Size() > 0
	isOtherFormat := slices.Contains(strings.Fields(".pdf .doc .docx .odt .rtf .pptx .xls .xlsx .csv .json .txt .md .tex .png .jpg .svg"), extension)
	switch {
	case exists && info.IsDir() || os.IsPathSeparator(path[len(path)-1]):
		return usagef("%s is a folder; name the page's file, such as %s", path, filepath.Join(path, "report.html"))
	case holdsText && extension != ".html" && extension != ".htm" && !runfolder.IsPage(path):
		return usagef("%s exists and is not a web page; give the report a name that ends in .html", path)
	case holdsText && !runfolder.IsPage(path):
		return usagef("%s exists, and bmodel did not write it; choose another name, or remove it", path)
	case isOtherFormat:
		return usagef("the report is a web page, so %s would mislead; end its name in .html, and print it from a browser or save its figures with --figures", path)
	}
	return outfile.Check(path)
}

// warnOfOtherFigures finds the figures of an earlier run, which could pass for this one's.
func (c *console) warnOfOtherFigures(dir string, written []string) {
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
		c.warnf("%s also holds figures that are not this run's: %s", dir, draws.Abridge(others, 5))
	}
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
		c.warnOfOtherFigures(o.Figures, paths)
	}
	return err
}
