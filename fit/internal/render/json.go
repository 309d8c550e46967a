package render

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
)

// Summaries are variables as the JSON of a single fit lists them.
type Summaries []result.Variable

// MarshalJSON writes an array.
func (s Summaries) MarshalJSON() ([]byte, error) {
	objects := lists.Map(s, func(v result.Variable) []byte { return fmt.Appendf(nil, "{%s}", result.Members(v)) })
	return fmt.Appendf(nil, "[%s]", bytes.Join(objects, []byte(","))), nil
}

type fitDocument struct {
	Variables    Summaries      `json:"variables"`
	Converged    bool           `json:"converged"`
	Doubts       []string       `json:"doubts"`
	BrooksGelman *result.Joint  `json:"brooks_gelman,omitempty"`
	Model        string         `json:"model"`
	PriorOnly    bool           `json:"prior_only,omitempty"`
	Chains       int            `json:"chains"`
	Warmup       int            `json:"warmup"`
	Draws        int            `json:"draws"`
	Thin         int            `json:"thin"`
	Seed         uint64         `json:"seed"`
	Version      string         `json:"version"`
	Warnings     []string       `json:"warnings"`
	Notes        []string       `json:"notes"`
	Report       *report.Answer `json:"report,omitempty"`
}

// A groupsDocument is the JSON of a run by groups, before its two long lists.
type groupsDocument struct {
	Model     string   `json:"model"`
	By        []string `json:"by"`
	Converged bool     `json:"converged"`
	Failed    int      `json:"failed"`
	PriorOnly bool     `json:"prior_only,omitempty"`
	Chains    int      `json:"chains"`
	Warmup    int      `json:"warmup"`
	Thin      int      `json:"thin"`
	Seed      uint64   `json:"seed"`
	Version   string   `json:"version"`
}

type keyedGroup struct {
	Group    json.RawMessage `json:"group"`
	Status   result.Status   `json:"status"`
	Reason   string          `json:"reason,omitempty"`
	Seed     uint64          `json:"seed"`
	Draws    int             `json:"draws"`
	Warnings []string        `json:"warnings"`
	Doubts   []string        `json:"doubts"`
	Report   *report.Answer  `json:"report,omitempty"`
}

// JSON writes the document of --format json.
func JSON(w *bufio.Writer, r *result.Run) error {
	recipe, converged := r.Recipe, r.Statuses[result.Converged] == r.Total
	if r.By == nil {
		return r.Each(func(_ int, g *result.Group) error {
			return Indented(w, fitDocument{
				g.Variables, converged, report.DoubtTexts(g.Doubts), g.BrooksGelman, recipe.Model, recipe.PriorOnly,
				recipe.Chains, recipe.Warmup, g.Draws, recipe.Thin, recipe.Seed, r.Version,
				result.Texts(g.Warnings), g.Verdict.Remarks, g.Report,
			})
		})
	}
	head, err := json.MarshalIndent(groupsDocument{
		recipe.Model, r.By, converged, r.Statuses[result.Failed], recipe.PriorOnly,
		recipe.Chains, recipe.Warmup, recipe.Thin, recipe.Seed, r.Version,
	}, "", "  ")
	if err != nil {
		return err
	}
	fmt.Fprint(w, strings.TrimSuffix(escapeControls(head), "\n}"))
	err = writeList(w, r, "variables", func(key []byte, g *result.Group) (list []json.RawMessage) {
		for _, v := range g.Variables {
			list = append(list, fmt.Appendf(nil, `{"group":%s,%s,"converged":%t}`, key, result.Members(v), v.Converged))
		}
		return list
	})
	if err != nil {
		return err
	}
	defer fmt.Fprint(w, "\n}\n")
	return writeList(w, r, "groups", func(key []byte, g *result.Group) []keyedGroup {
		return []keyedGroup{{
			key, g.Verdict.Status, g.Verdict.Reason, g.Seed, g.Draws,
			result.Texts(g.Warnings), report.DoubtTexts(g.Doubts), result.Brief(g),
		}}
	})
}

// writeList adds a list to an open object, with an element on each line.
func writeList[T any](w *bufio.Writer, r *result.Run, name string, elements func(key []byte, g *result.Group) []T) error {
	fmt.Fprintf(w, ",\n  %q: [", name)
	defer fmt.Fprint(w, "\n  ]")
	comma := ""
	return r.Each(func(_ int, g *result.Group) error {
		values := map[string]string{}
		for i, column := range r.By {
			values[column] = g.Key[i]
		}
		key, _ := json.Marshal(values) // strings cannot fail
		for _, element := range elements(key, g) {
			text, err := json.Marshal(element)
			if err != nil {
				return err
			}
			fmt.Fprint(w, comma, "\n    ", escapeControls(text))
			comma = ","
		}
		return nil
	})
}

// Indented writes any document as JSON that is safe for a terminal.
func Indented[T any](w io.Writer, document T) error {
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
