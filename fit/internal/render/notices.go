package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// maxWarnings bounds the different warnings that are shown. All are in the JSON and the pages.
const maxWarnings = 20

// Doubts returns those of a single fit, or one that sums up those of many, wrapped to a width.
func Doubts(r *result.Run, width int) (list []result.Diagnostic, err error) {
	add := func(doubts ...report.Doubt) {
		for _, doubt := range doubts {
			text := strings.Join(doubt.Lines(width), "\n")
			list = append(list, result.Diagnostic{Kind: result.Doubt, Cause: doubt.Text, Cure: doubt.Command, Text: text, Body: text})
		}
	}
	if r.By == nil {
		err = r.Each(func(_ int, g *result.Group) error {
			add(g.Doubts...)
			return nil
		})
	} else if r.Doubted > 0 {
		text := fmt.Sprintf("The model has doubts about %s of %s.", diag.Grouped(r.Doubted), diag.Count(r.Total, "group"))
		add(report.Doubt{Text: text, Command: strings.Join(r.Commands, " ; ")})
	}
	return list, err
}

// Notices shows the messages that follow the results: the verdict's for a single fit, and for many
// their warnings and every group that failed or did not converge. showsAdvice says that the output had the model's advice.
func Notices(log *result.Log, r *result.Run, showsAdvice bool) error {
	if r.By == nil {
		return r.Each(func(_ int, g *result.Group) error {
			log.Show(g.Verdict.Diagnostics...)
			return nil
		})
	}
	var shared sharedWarnings
	var troubled []*result.Group
	err := r.Each(func(_ int, g *result.Group) error {
		shared.add(result.Name(r.By, g.Key), g.Warnings)
		if g.Verdict.Status != result.Converged {
			errors := result.Only(result.Error, g.Diagnostics)
			troubled = append(troubled, &result.Group{Key: g.Key, Verdict: result.Verdict{Reason: g.Verdict.Reason}, Diagnostics: errors})
		}
		return nil
	})
	shared.show(log, r.Total)
	if r.Advised > 0 && !showsAdvice {
		log.Notef("the model has advice on %s, which --detail and --report show", diag.Count(r.Advised, "group"))
	}
	listTroubles(log, r, troubled)
	return err
}

// A sharedWarning is one that several groups may have drawn.
type sharedWarning struct {
	result.Diagnostic
	count  int
	groups []string
	// varies says that some of them differ in their figures.
	varies bool
}

type sharedWarnings struct {
	list    []sharedWarning
	unshown int
}

func (s *sharedWarnings) add(group string, warnings []result.Diagnostic) {
	const named = 3
	for i, warning := range warnings {
		isLike := func(other result.Diagnostic) bool {
			return warning.Cause == other.Cause || warning.Check != "" && warning.Check == other.Check
		}
		if slices.ContainsFunc(warnings[:i], isLike) {
			continue
		}
		at := slices.IndexFunc(s.list, func(w sharedWarning) bool { return isLike(w.Diagnostic) })
		if at < 0 && len(s.list) == maxWarnings {
			s.unshown++
			continue
		} else if at < 0 {
			at, s.list = len(s.list), append(s.list, sharedWarning{Diagnostic: warning})
		}
		shared := &s.list[at]
		shared.varies = shared.varies || warning.Cause != shared.Cause
		shared.count++
		if shared.count <= named {
			shared.groups = append(shared.groups, group)
		}
	}
}

func (s *sharedWarnings) show(log *result.Log, total int) {
	for _, w := range s.list {
		where := strings.Join(w.groups, "; ")
		if w.count == total && total > 1 {
			where = "every group"
		} else if more := w.count - len(w.groups); more > 0 {
			where += "; and " + diag.Count(more, "more group")
		}
		subject := "This"
		if w.varies {
			subject = "This, or the like,"
		}
		log.Show(followed(w.Diagnostic, subject+" is for "+where+"."))
	}
	if s.unshown > 0 {
		log.Warnf("%s not shown; --format json and --report have them all", diag.Count(s.unshown, "more warning"))
	}
}

// followed adds indented lines to a message.
func followed(d result.Diagnostic, more string) result.Diagnostic {
	more = strings.ReplaceAll("\n"+more, "\n", "\n  ")
	d.Text, d.Body = d.Text+more, d.Body+more
	return d
}

// listTroubles takes the groups that have not converged. Those with errors have failed.
func listTroubles(log *result.Log, r *result.Run, troubled []*result.Group) {
	failed, unconverged := r.Statuses[result.Failed], r.Statuses[result.NotConverged]
	differs := func(g *result.Group) bool { return g.Verdict.Reason != troubled[0].Verdict.Reason }
	if failed > 1 && failed == r.Total && !slices.ContainsFunc(troubled, differs) {
		first := result.Name(r.By, troubled[0].Key)
		log.Tell(diag.Errorf(diag.Pos{}, "all %s failed in the same way as %s:", diag.Count(failed, "group"), first))
		log.Show(troubled[0].Diagnostics...)
		return
	}
	explained := map[string]bool{}
	for _, g := range troubled {
		name, reason := result.Name(r.By, g.Key), g.Verdict.Reason
		if len(g.Diagnostics) == 0 {
			log.Warnf("%s has not converged: %s", name, reason)
			continue
		}
		message := result.Diagnostics(diag.Errorf(diag.Pos{}, "%s failed: %s", name, reason))[0]
		// The place and the cure are given once for each reason.
		fault := strings.Join(result.Texts(g.Diagnostics), "\n")
		if fault != diag.Errorf(diag.Pos{}, "%s", reason).Error() && !explained[reason] && len(explained) < maxWarnings {
			explained[reason] = true
			message = followed(message, fault)
		}
		log.Show(message)
	}
	if unconverged == 0 {
		return
	}
	cure := "Look at one alone, with --where and --report."
	if r.Draws > 0 {
		cure = "Leave out --draws to sample each until convergence."
	}
	log.Tell(diag.Warningf(diag.Pos{}, "%s of %s did not converge", diag.Grouped(unconverged), diag.Count(r.Total, "group")).
		WithCure("Do not rely on a group until R-hat is below %g and ESS reaches %d. %s", summary.RhatLimit, summary.ESSTarget, cure))
}
