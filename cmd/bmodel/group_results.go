package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/groups"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/many"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// groupResults are the results of a run by groups. They stay on the disk, and each use reads them one by one.
type groupResults struct {
	journal *runfolder.Journal
	// dir is the run's folder, or "" if it is not kept. pages is where the groups' pages are.
	dir, pages string
	threads    int
	// fitter is nil until something must be fitted.
	fitter *groups.Fitter
}

func (r *groupResults) prepare(c *console, withPages bool) (err error) {
	if r.fitter == nil {
		r.fitter, err = c.reopenFitter(r.journal.Folder)
		if err != nil {
			return err
		}
	}
	if withPages {
		r.fitter.Pages = r.pages
	}
	return nil
}

func (r *groupResults) columns() []string { return r.journal.Folder.By }

// each visits the finished groups in the order of their keys.
func (r *groupResults) each(visit func(group int, fit *groups.Fit) error) error {
	for next := 0; next < r.journal.Folder.Groups; {
		fits, err := r.readFrom(next)
		if err != nil {
			return err
		}
		for _, fit := range fits {
			if fit != nil {
				if err := visit(next, fit); err != nil {
					return err
				}
			}
			next++
		}
	}
	return nil
}

// readFrom decodes the results of a group and some that follow, with nil for those not fitted.
// It uses all the threads, since a serial pass would bound the gain from many cores.
func (r *groupResults) readFrom(first int) ([]*groups.Fit, error) {
	const batchBytes = 256 << 10
	var texts [][]byte
	var finished []int
	for size := 0; size < batchBytes && first+len(texts) < r.journal.Folder.Groups; {
		text, err := r.journal.Read(first + len(texts))
		if err != nil {
			return nil, err
		} else if text != nil {
			finished = append(finished, len(texts))
		}
		texts, size = append(texts, text), size+len(text)
	}
	fits := make([]*groups.Fit, len(texts))
	return fits, many.Pool{Threads: r.threads}.Each(context.Background(), finished, func(_ context.Context, i, _ int) error {
		return json.Unmarshal(texts[i], &fits[i])
	})
}

// maxWarnings bounds the different warnings that are shown. All are in the JSON and the pages.
const maxWarnings = 20

// A tally is what one pass over the results finds.
type tally struct {
	total    int
	outcomes map[page.Outcome]int
	labelled bool
	mayDoubt bool
	advised  int
	// doubted counts the groups with doubts, and commands holds the different ones that those recommend.
	doubted  int
	commands []string
	// widths are those of the columns of the terminal's table, if that is the format.
	widths []int
	// firstFault is the first group that failed, and oneReason says that all the others failed likewise.
	firstFault *groups.Fit
	oneReason  bool
	warnings   []sharedWarning
	unshown    int
}

// A sharedWarning is one that several groups may have drawn.
type sharedWarning struct {
	groups.Warning
	count  int
	groups []string
	// varies says that some of them differ in their figures.
	varies bool
}

func (r *groupResults) tally(format string) (*tally, error) {
	t := &tally{outcomes: map[page.Outcome]int{}, oneReason: true, widths: table.Widen(nil, r.header())}
	return t, r.each(func(_ int, fit *groups.Fit) error {
		t.total++
		t.outcomes[fit.Status]++
		t.labelled = t.labelled || slices.ContainsFunc(fit.Rows, func(v groups.Variable) bool { return v.Label != "" })
		if len(fit.Advice()) > 0 {
			t.advised++
		}
		t.mayDoubt = t.mayDoubt || fit.MayDoubt
		t.addDoubts(fit.Doubts())
		if format == "table" {
			for _, cells := range tableRows(fit) {
				t.widths = table.Widen(t.widths, cells)
			}
		}
		if fit.Status == page.Failed && t.firstFault == nil {
			t.firstFault = fit
		}
		t.oneReason = t.oneReason && fit.Status == page.Failed && fit.Reason == t.firstFault.Reason
		t.addWarnings(groups.Name(r.columns(), fit.Key), fit.Warnings)
		return nil
	})
}

func (t *tally) addDoubts(doubts []report.Doubt) {
	if len(doubts) > 0 {
		t.doubted++
	}
	for _, doubt := range doubts {
		if doubt.Command != "" && !slices.Contains(t.commands, doubt.Command) {
			t.commands = append(t.commands, doubt.Command)
		}
	}
}

// doubtHeading is empty if no group has a doubt.
func (t *tally) doubtHeading() string {
	if t.doubted == 0 {
		return ""
	}
	return "doubt"
}

// doubts sums up those of all the groups.
func (t *tally) doubts() []report.Doubt {
	if t.doubted == 0 {
		return nil
	}
	text := fmt.Sprintf("The model has doubts about %s of %s.", diag.Grouped(t.doubted), diag.Count(t.total, "group"))
	return []report.Doubt{{Text: text, Command: strings.Join(t.commands, " ; ")}}
}

func (t *tally) addWarnings(group string, warnings []groups.Warning) {
	const named = 3
	for i, warning := range warnings {
		if slices.ContainsFunc(warnings[:i], warning.IsLike) {
			continue
		}
		at := slices.IndexFunc(t.warnings, func(w sharedWarning) bool { return w.IsLike(warning) })
		if at < 0 && len(t.warnings) == maxWarnings {
			t.unshown++
			continue
		} else if at < 0 {
			at, t.warnings = len(t.warnings), append(t.warnings, sharedWarning{Warning: warning})
		}
		shared := &t.warnings[at]
		shared.varies = shared.varies || warning.Message != shared.Message
		shared.count++
		if shared.count <= named {
			shared.groups = append(shared.groups, group)
		}
	}
}

// line is the one line on how the groups ended.
func (t *tally) line() string {
	var parts []string
	for _, outcome := range []page.Outcome{page.Converged, page.NotConverged, page.Failed} {
		if n := t.outcomes[outcome]; n > 0 {
			parts = append(parts, diag.Grouped(n)+" "+string(outcome))
		}
	}
	if len(parts) == 0 {
		return "No groups."
	}
	return diag.Count(t.total, "group") + ": " + strings.Join(parts, ", ") + "."
}

// presentGroups shows the results in the form asked for, and lists every group that failed or did not converge.
func (c *console) presentGroups(r *groupResults, o outputFlags) error {
	t, err := r.tally(o.Format)
	if err != nil {
		return err
	}
	// The report is written even if nobody is reading the output any more.
	unread := r.write(c.out, t, o)
	c.showDoubts(t.doubts(), o.Format)
	c.showWarnings(t)
	if t.advised > 0 && !o.Detail && o.Format != "json" {
		c.notef("the model has advice on %s, which --detail and --report show", diag.Count(t.advised, "group"))
	}
	if err := c.listTroubles(r, t); err != nil {
		return err
	}
	if o.Tables != "" {
		if len(r.journal.Folder.Recipe.Monitor) > 0 {
			c.warnf("with --monitor, a run by groups keeps no report, so --tables saves only the posterior summary")
		}
		if err := c.saveTables(o.Tables, r.columns(), r.tables); err != nil {
			return err
		}
	}
	if o.Report != "" {
		if err := c.writeGroupReport(r, o.Report); err != nil {
			return err
		}
	}
	switch {
	case unread != nil:
		return unread
	case t.outcomes[page.Failed] > 0:
		return statusFault
	case t.outcomes[page.NotConverged] > 0 && o.Strict:
		return statusNotConverged
	}
	return nil
}

func (c *console) showWarnings(t *tally) {
	for _, w := range t.warnings {
		where := strings.Join(w.groups, "; ")
		if w.count == t.total && t.total > 1 {
			where = "every group"
		} else if more := w.count - len(w.groups); more > 0 {
			where += "; and " + diag.Count(more, "more group")
		}
		subject := "This"
		if w.varies {
			subject = "This, or the like,"
		}
		c.repeat([]string{w.Text + "\n  " + subject + " is for " + where + "."})
	}
	if t.unshown > 0 {
		c.warnf("%s not shown; --format json and --report have them all", diag.Count(t.unshown, "more warning"))
	}
}

func (c *console) listTroubles(r *groupResults, t *tally) error {
	failed, unconverged := t.outcomes[page.Failed], t.outcomes[page.NotConverged]
	if failed > 1 && t.oneReason {
		c.show(diag.Errorf(diag.Pos{}, "all %s failed in the same way as %s:", diag.Count(failed, "group"), groups.Name(r.columns(), t.firstFault.Key)))
		c.repeat([]string{t.firstFault.Fault})
		return nil
	}
	if failed+unconverged == 0 {
		return nil
	}
	explained := map[string]bool{}
	err := r.each(func(_ int, fit *groups.Fit) error {
		switch name := groups.Name(r.columns(), fit.Key); fit.Status {
		case page.NotConverged:
			c.warnf("%s has not converged: %s", name, fit.Reason)
		case page.Failed:
			c.show(diag.Errorf(diag.Pos{}, "%s failed: %s", name, fit.Reason))
			// The place and the cure are given once for each reason.
			if bare := diag.Errorf(diag.Pos{}, "%s", fit.Reason).Error(); fit.Fault != bare && !explained[fit.Reason] && len(explained) < maxWarnings {
				explained[fit.Reason] = true
				c.repeat([]string{"  " + strings.ReplaceAll(fit.Fault, "\n", "\n  ")})
			}
		}
		return nil
	})
	if unconverged > 0 {
		cure := fmt.Sprintf("Do not rely on a group until R-hat is below %g and ESS reaches %d. ", summary.RhatLimit, summary.ESSTarget)
		if r.journal.Folder.Draws > 0 {
			cure += "Leave out --draws to sample each until convergence."
		} else {
			cure += "Look at one alone, with --where and --report."
		}
		c.show(diag.Warningf(diag.Pos{}, "%s of %s did not converge", diag.Grouped(unconverged), diag.Count(t.total, "group")).WithCure("%s", cure))
	}
	return err
}
