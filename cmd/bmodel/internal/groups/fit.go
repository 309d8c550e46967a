package groups

import (
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/page"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Fit is all that is kept of one group.
type Fit struct {
	Key    []string     `json:"key"`
	Seed   uint64       `json:"seed"`
	Status page.Outcome `json:"status"`
	// Reason says in a line why it failed or did not converge, and Fault is the whole of a failure's message.
	Reason   string     `json:"reason,omitempty"`
	Fault    string     `json:"fault,omitempty"`
	Draws    int        `json:"draws"`
	Rows     []Variable `json:"variables"`
	Warnings []Warning  `json:"warnings,omitempty"`
	// MayDoubt says that the model has doubts to raise, whether or not this group's data drew one.
	MayDoubt bool `json:"may_doubt,omitempty"`
	// Answer lacks its figures, which are in the group's page.
	Answer *report.Answer `json:"report,omitempty"`
}

// A Variable is a draws.Row in a form that JSON holds.
type Variable struct {
	Name    string        `json:"name"`
	Label   string        `json:"label,omitempty"`
	Mean    report.Number `json:"mean"`
	SD      report.Number `json:"sd"`
	MCSE    report.Number `json:"mcse"`
	Lower   report.Number `json:"q2.5"`
	Median  report.Number `json:"q50"`
	Upper   report.Number `json:"q97.5"`
	ESSBulk report.Number `json:"ess_bulk"`
	ESSTail report.Number `json:"ess_tail"`
	Rhat    report.Number `json:"rhat"`
	Settled bool          `json:"converged"`
}

func keepRow(r draws.Row) Variable {
	type n = report.Number
	return Variable{
		r.Name, r.Label, n(r.Mean), n(r.SD), n(r.MCSE), n(r.Quantiles[0]), n(r.Quantiles[1]), n(r.Quantiles[2]),
		n(r.ESSBulk), n(r.ESSTail), n(r.Rhat), r.Settled(),
	}
}

// Row returns the summary that the variable keeps.
func (v Variable) Row() (r draws.Row) {
	r.Name, r.Label, r.Mean, r.SD, r.MCSE = v.Name, v.Label, float64(v.Mean), float64(v.SD), float64(v.MCSE)
	r.Quantiles = []float64{float64(v.Lower), float64(v.Median), float64(v.Upper)}
	r.ESSBulk, r.ESSTail, r.Rhat, r.Converged = float64(v.ESSBulk), float64(v.ESSTail), float64(v.Rhat), v.Settled
	return r
}

// A Warning is a warning's message and its whole text.
type Warning struct {
	// Kind is that of diag.Diagnostic. Journals of the first release lack it.
	Kind    string `json:"kind,omitempty"`
	Message string `json:"message"`
	Text    string `json:"text"`
}

// IsLike reports whether two warnings are of one kind, or have one message.
func (w Warning) IsLike(other Warning) bool {
	return w.Message == other.Message || w.Kind != "" && w.Kind == other.Kind
}

// Name gives "State = Ohio, Sex = F".
func Name(columns, key []string) string {
	parts := make([]string, len(key))
	for i, value := range key {
		parts[i] = columns[i] + " = " + value
	}
	return diag.Harmless(strings.Join(parts, ", "))
}

// PageName is the file of a group's page.
func PageName(group int, key []string) string { return page.FileName(group+1, key...) + ".html" }

// IndexName is the page that lists the groups, among theirs.
const IndexName = "index.html"

// Items returns the texts that are not empty, one from each item of the answer.
func (f *Fit) Items(text func(report.Item) string) (texts []string) {
	if f.Answer != nil {
		for _, item := range f.Answer.Items {
			if text(item) != "" {
				texts = append(texts, text(item))
			}
		}
	}
	return texts
}

// Advice returns what the model advises.
func (f *Fit) Advice() []string { return f.Items(func(i report.Item) string { return i.Advice }) }

// Doubts returns the model's doubts about this group's data.
func (f *Fit) Doubts() []report.Doubt {
	if f.Answer == nil {
		return nil
	}
	return f.Answer.Doubts
}

// DoubtText joins the doubts, without their commands.
func (f *Fit) DoubtText() string {
	var texts []string
	for _, doubt := range f.Doubts() {
		texts = append(texts, doubt.Text)
	}
	return strings.Join(texts, " ")
}
