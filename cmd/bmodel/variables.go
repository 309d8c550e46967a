package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/result/verdict"
)

// variables is the summary of each chosen column, in the forms that --format offers.
type variables struct {
	rows  []draws.Row
	probs []float64
}

func percent(p float64) string { return strconv.FormatFloat(100*p, 'g', 10, 64) }

// keys names the values of a row in CSV and JSON.
func (v variables) keys() []string {
	keys := []string{"mean", "sd", "mcse"}
	for _, p := range v.probs {
		keys = append(keys, "q"+percent(p))
	}
	return append(keys, "ess_bulk", "ess_tail", "rhat")
}

func values(r draws.Row) []float64 {
	return slices.Concat([]float64{r.Mean, r.SD, r.MCSE}, r.Quantiles, []float64{r.ESSBulk, r.ESSTail, r.Rhat})
}

// scaleOf is the sd, unless a heavy tail makes that far wider than the bulk of the draws.
func scaleOf(r draws.Row) float64 {
	if n := len(r.Quantiles); n > 1 && r.Quantiles[n-1] > r.Quantiles[0] {
		return min(r.SD, r.Quantiles[n-1]-r.Quantiles[0])
	}
	return r.SD
}

func (v variables) header() []string {
	header := []string{"", "mean", "sd", "mcse"}
	for _, p := range v.probs {
		header = append(header, percent(p)+"%")
	}
	return append(header, "ess_bulk", "ess_tail", "rhat")
}

func tableCells(r draws.Row) []string {
	scale := scaleOf(r)
	cells := []string{r.Title(), toScale(r.Mean, scale), toScale(r.SD, scale), toScale(r.MCSE, 10*r.MCSE)}
	for _, q := range r.Quantiles {
		cells = append(cells, toScale(q, scale))
	}
	cells = append(cells, verdict.ESSText(r.ESSBulk), verdict.ESSText(r.ESSTail), verdict.RhatText(r.Rhat))
	if !r.Settled() {
		cells = append(cells, "!")
	}
	return cells
}

func (v variables) writeTable(w io.Writer) error {
	cells := [][]string{v.header()}
	for _, r := range v.rows {
		cells = append(cells, tableCells(r))
	}
	return table.Write(w, "", 1, cells)
}

func (v variables) csvHeader(labelled bool) []string {
	header := append([]string{"name"}, v.keys()...)
	if labelled {
		header = append(header, "label")
	}
	return header
}

func csvCells(r draws.Row, labelled bool) []string {
	cells := []string{table.CSVText(r.Name)}
	for _, value := range values(r) {
		cells = append(cells, table.CSVNumber(value))
	}
	if labelled {
		cells = append(cells, table.CSVText(r.Title()))
	}
	return cells
}

func (v variables) writeCSV(to io.Writer) error {
	w := bufio.NewWriter(to)
	labelled := slices.ContainsFunc(v.rows, func(r draws.Row) bool { return r.Label != "" })
	fmt.Fprintln(w, strings.Join(v.csvHeader(labelled), ","))
	for _, r := range v.rows {
		fmt.Fprintln(w, strings.Join(csvCells(r, labelled), ","))
	}
	return w.Flush()
}

// MarshalJSON writes the objects by hand, since their keys depend on the quantiles.
func (v variables) MarshalJSON() ([]byte, error) {
	text, keys := []byte("["), v.keys()
	for i, r := range v.rows {
		if i > 0 {
			text = append(text, ',')
		}
		name, err := json.Marshal(r.Name)
		if err != nil {
			return nil, err
		}
		text = fmt.Appendf(text, `{"name":%s`, name)
		if r.Label != "" {
			label, _ := json.Marshal(r.Label)
			text = fmt.Appendf(text, `,"label":%s`, label)
		}
		for k, value := range values(r) {
			digits, _ := number(value).MarshalJSON()
			text = fmt.Appendf(text, `,%q:%s`, keys[k], digits)
		}
		text = append(text, '}')
	}
	return append(text, ']'), nil
}

func writeJSON[T any](w io.Writer, document T) error {
	text, err := json.MarshalIndent(document, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, escapeControls(text))
	return err
}

// escapeControls escapes those that JSON lets through to a terminal.
func escapeControls(text []byte) string {
	var safe strings.Builder
	for _, r := range string(text) {
		if r >= 0x7f && r <= 0x9f || r >= 0x202a && r <= 0x202e || r >= 0x2066 && r <= 0x2069 {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}
