package result

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
)

// UsualQuantiles returns the median and the ends of the central 95% interval.
func UsualQuantiles() []float64 { return []float64{0.025, 0.5, 0.975} }

// A Variable is the posterior summary of one scalar. What is undefined is NaN, and null in JSON.
type Variable struct {
	// Name is such as beta[1], and Label, if the data name the index, such as beta[placebo].
	Name, Label string
	// MCSE is the Monte Carlo standard error of the mean.
	Mean, SD, MCSE float64
	// Quantiles has one for each of the ascending Probs.
	Probs, Quantiles       []float64
	ESSBulk, ESSTail, Rhat float64
	Converged              bool
}

// Variables converts summaries whose quantiles are at probs.
func Variables(rows []draws.Row, probs []float64) []Variable {
	return lists.Map(rows, func(r draws.Row) Variable {
		return Variable{r.Name, r.Label, r.Mean, r.SD, r.MCSE, probs, r.Quantiles, r.ESSBulk, r.ESSTail, r.Rhat, r.Settled()}
	})
}

// Title is the label if there is one, and else the name.
func (v Variable) Title() string { return cmp.Or(v.Label, v.Name) }

// Percent writes a probability as a percentage, without the sign.
func Percent(p float64) string { return strconv.FormatFloat(100*p, 'g', 10, 64) }

// Keys names the Values of a variable, in CSV and JSON.
func Keys(probs []float64) []string {
	quantiles := lists.Map(probs, func(p float64) string { return "q" + Percent(p) })
	return slices.Concat([]string{"mean", "sd", "mcse"}, quantiles, []string{"ess_bulk", "ess_tail", "rhat"})
}

// Values lists a variable's numbers.
func Values(v Variable) []float64 {
	return slices.Concat([]float64{v.Mean, v.SD, v.MCSE}, v.Quantiles, []float64{v.ESSBulk, v.ESSTail, v.Rhat})
}

// Members writes a variable's name and numbers as the inside of a JSON object, whose keys depend on the quantiles.
func Members(v Variable) []byte {
	quoted := func(text string) []byte {
		encoded, _ := json.Marshal(text) // a string cannot fail
		return encoded
	}
	text := fmt.Appendf(nil, `"name":%s`, quoted(v.Name))
	if v.Label != "" {
		text = fmt.Appendf(text, `,"label":%s`, quoted(v.Label))
	}
	values := Values(v)
	for k, key := range Keys(v.Probs) {
		digits, _ := report.Number(values[k]).MarshalJSON()
		text = fmt.Appendf(text, `,"%s":%s`, key, digits)
	}
	return text
}

// MarshalJSON writes each quantile under a key such as q2.5.
func (v Variable) MarshalJSON() ([]byte, error) {
	return fmt.Appendf(nil, `{%s,"converged":%t}`, Members(v), v.Converged), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (v *Variable) UnmarshalJSON(text []byte) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return err
	}
	*v = Variable{Converged: string(members["converged"]) == "true"}
	err := json.Unmarshal(members["name"], &v.Name)
	if label := members["label"]; label != nil {
		err = errors.Join(err, json.Unmarshal(label, &v.Label))
	}
	for key := range members {
		if percent, fault := strconv.ParseFloat(strings.TrimPrefix(key, "q"), 64); fault == nil {
			v.Probs = append(v.Probs, percent/100)
		}
	}
	slices.Sort(v.Probs)
	var x []float64
	for _, key := range Keys(v.Probs) {
		var number report.Number
		err = errors.Join(err, number.UnmarshalJSON(members[key]))
		x = append(x, float64(number))
	}
	v.Mean, v.SD, v.MCSE, x = x[0], x[1], x[2], x[3:]
	v.Quantiles, x = x[:len(v.Probs)], x[len(v.Probs):]
	v.ESSBulk, v.ESSTail, v.Rhat = x[0], x[1], x[2]
	return err
}

// maxJointColumns bounds the cubic cost of the multivariate statistic.
const maxJointColumns = 200

// A Joint is the multivariate Brooks-Gelman statistic of some columns. If Partial, they are those that mix worst.
type Joint struct {
	Value   report.Number `json:"value"`
	Columns int           `json:"columns"`
	Partial bool          `json:"-"`
}

// BrooksGelman returns nil where the statistic is undefined.
func BrooksGelman(set *draws.Set, indices []int, rows []draws.Row) (*Joint, error) {
	varying := slices.DeleteFunc(draws.Span(0, len(rows)), func(k int) bool { return math.IsNaN(rows[k].MCSE) })
	slices.SortStableFunc(varying, func(a, b int) int { return cmp.Compare(rows[a].ESSBulk, rows[b].ESSBulk) })
	chosen := lists.Map(varying[:min(len(varying), maxJointColumns)], func(k int) int { return indices[k] })
	columns, err := set.Read(chosen)
	value := summary.BrooksGelman(columns, set.Chains())
	if err != nil || math.IsNaN(value) {
		return nil, err
	}
	return &Joint{report.Number(value), len(chosen), len(chosen) < len(varying)}, nil
}
