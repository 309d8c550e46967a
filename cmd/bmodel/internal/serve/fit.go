package serve

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/result/table"
)

// A FlagReader reads the arguments of bmodel run.
type FlagReader func(arguments []string) (fit.Request, fit.Options, error)

// withInput is the disk, with the folder's input file under another name. Standard input is not among its files.
type withInput struct{ name, path string }

func (w withInput) Open(name string) (fs.File, error) {
	if name == w.name {
		name = w.path
	}
	return os.Open(name)
}

// fit replies with the whole result of a run, or of a saved one.
func (s *server) fit(ctx context.Context, q request, r *reply) error {
	request, options, err := s.readFlags(q.texts("argument"))
	if err != nil {
		return err
	}
	request.Files = withInput{q.text("input"), s.path(inputFile)}
	output := options.For
	options.For.Format = ""
	options.Progress = func(p fit.Progress) {
		if p.Total > 0 {
			s.showProgress("sample", float64(p.Done)/float64(p.Total))
		}
	}
	options.Notify = func(d fit.Diagnostic) { r.addDiagnostic(d, "warning") }
	var result *fit.Result
	if q.has("saved") {
		result, err = fit.Open(ctx, request.Model, fit.Selection{Monitor: request.Monitor}, options)
	} else {
		result, err = fit.Run(ctx, request, options)
	}
	if result != nil {
		defer result.Close()
	}
	if err == nil {
		err = r.addResult(ctx, q, result, output)
	}
	if err == nil || ctx.Err() != nil {
		return err
	}
	// Unlike the other requests, this one keeps the warnings that came before its error.
	r.addFailure(err)
	return nil
}

func (r *reply) addFailure(err error) {
	if errors.Is(err, context.Canceled) {
		r.add("error", "stopped")
		return
	}
	for _, d := range fit.Explain(err) {
		r.addDiagnostic(d, string(d.Kind))
	}
}

// addDiagnostic adds a note as such, and any other message under key.
func (r *reply) addDiagnostic(d fit.Diagnostic, key string) {
	if d.Kind == fit.Note {
		key = "note"
	}
	r.add(key, d.Body, string(d.Kind), d.Place.File, strconv.Itoa(d.Place.Line), strconv.Itoa(d.Place.Column), d.Cause, d.Cure)
}

func (r *reply) addResult(ctx context.Context, q request, result *fit.Result, output fit.Output) error {
	tables, err := result.Tables(ctx)
	if err != nil {
		return err
	}
	var text strings.Builder
	output.Strict = false
	if err := result.Render(ctx, &text, output); err != nil {
		return err
	}
	r.add("status", string(result.Status))
	r.add("text", text.String())
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		r.addTable(name, tables[name])
	}
	if q.has("json") {
		whole, err := json.Marshal(result)
		if err != nil {
			return err
		}
		r.add("json", string(whole))
	}
	return result.Each(func(g *fit.Group) error {
		r.add("group", append([]string{string(g.Verdict.Status), g.Verdict.Reason, fmt.Sprint(g.Seed)}, g.Key...)...)
		if !q.has("draws") {
			return nil
		}
		columns, err := result.Draws()
		for k, column := range columns {
			r.add("draws", g.Variables[k].Name, joined([]int{g.Draws, result.Chains}))
			r.addNumbers(column)
		}
		return err
	})
}

func (r *reply) addTable(name string, t *fit.Table) {
	for j, column := range t.Columns {
		fields := []string{name, column.Heading, strconv.Itoa(len(t.Rows))}
		for _, row := range t.Rows {
			if cell := row[j]; cell.Value != nil {
				fields = append(fields, table.CSVNumber(float64(*cell.Value)))
			} else {
				fields = append(fields, cell.Text)
			}
		}
		r.add("column", fields...)
	}
}
