package fit

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// Check writes on w how a request's files are read and how its model would be sampled. It finds starting values, and
// samples nothing. Options.Notify also gets advice, as on unused data and densities that do not integrate to 1.
func Check(ctx context.Context, w io.Writer, request Request, options Options) (err error) {
	defer diag.Recover(&err)
	log := options.log()
	source, err := request.load(options, log)
	if err == nil {
		// How the files were read comes first: it often explains why the model does not compile.
		err = describeFiles(w, source)
	}
	if err != nil {
		return err
	}
	j, err := compile(source, 1, log)
	if err != nil {
		return err
	}
	log.Tell(j.Messages...)
	if err := describeModel(w, j); err != nil {
		return err
	}
	log.Tell(j.Program.Advice()...)
	layout, err := j.CheckStart(ctx)
	if err != nil {
		return err
	}
	monitored := draws.Layout{Columns: layout.Columns[:layout.Monitored]}
	_, err = fmt.Fprintf(w, "The model is ready to run. It monitors %s: %s.\n",
		diag.Count(len(monitored.Columns), "value"), draws.Abridge(monitored.Variables(), 20))
	return err
}

func describeFiles(w io.Writer, source *job.Source) error {
	const mostNames = 60
	for _, file := range source.Data.Files() {
		heading := fmt.Sprintf("%s: %s", file.Name, file.Format)
		if file.Encoding != "" {
			heading += ", " + file.Encoding
		}
		if file.Rows > 0 {
			heading += fmt.Sprintf(", %s, %s", diag.Count(file.Rows, "row"), diag.Count(len(file.Names), "column"))
		}
		if len(source.Recipe.Where) > 0 {
			heading += "; below, only where " + strings.Join(source.Recipe.Where, ", ")
		}
		var rows [][]string
		for _, name := range file.Names[:min(len(file.Names), mostNames)] {
			rows = append(rows, []string{name, source.Data.Describe(name)})
		}
		if more := len(file.Names) - mostNames; more > 0 {
			rows = append(rows, []string{"...", diag.Grouped(more) + " more"})
		}
		for _, note := range file.Notes {
			rows = append(rows, []string{"(note)", note})
		}
		if err := table.Section(w, heading, rows); err != nil {
			return err
		}
	}
	return nil
}

func describeModel(w io.Writer, j *job.Job) error {
	samplers := lists.Map(j.Plan.Updates(), func(u engine.Update) []string { return []string{u.Nodes, u.Sampler, u.Reason} })
	return cmp.Or(
		table.Section(w, "Inputs", bindings(j)), table.Section(w, "Nodes", nodeCounts(j.Program.Model())),
		table.Section(w, "Samplers, in the order in which they run", samplers),
	)
}

// bindings says where each declared or mapped input comes from.
func bindings(j *job.Job) (rows [][]string) {
	source, declared := j.Source, inputs.Declared(j.Source.Tree)
	for _, mapping := range source.Options.Maps {
		if !slices.ContainsFunc(declared, func(in inputs.Input) bool { return in.Name == mapping.Name }) {
			declared = append(declared, inputs.Input{Name: mapping.Name})
		}
	}
	for _, in := range declared {
		from := "absent, so " + in.Default
		mapped := slices.IndexFunc(source.Options.Maps, func(m data.Mapping) bool { return m.Name == in.Name })
		column, _ := source.Data.Match(in.Name)
		isSet := slices.ContainsFunc(source.Options.Settings, func(a *data.Array) bool { return a.Name == in.Name })
		switch value := j.Program.Data(in.Name); {
		case value != nil && (in.Kind == ast.SettingInput || isSet):
			from = "= " + draws.Abridge(lists.Map(value.Values, table.CSVNumber), 12)
		case mapped >= 0 && len(source.Options.Maps[mapped].Columns) > 0:
			from = "from " + strings.Join(source.Options.Maps[mapped].Columns, ", ")
		case column != nil && mapped < 0:
			from = "from " + column.Name
		case in.Default == "":
			from = "none"
		}
		rows = append(rows, []string{in.Name, from})
	}
	return rows
}

// nodeCounts has a row for each ~ statement.
func nodeCounts(m *graph.Model) (rows [][]string) {
	states := []string{"observed", "censored", "unknown"}
	counts := make([][3]int, len(m.Relations))
	for id := range graph.NodeID(len(m.Nodes)) {
		switch count := &counts[m.Nodes[id].Relation]; {
		case m.Chart(id) == nil:
			count[0]++
		case m.Bounds(id).Kind == graph.Censored:
			count[1]++
		default:
			count[2]++
		}
	}
	for i, relation := range m.Relations {
		var parts []string
		for state, n := range counts[i] {
			if n > 0 {
				parts = append(parts, diag.Grouped(n)+" "+states[state])
			}
		}
		if len(parts) > 0 {
			place := fmt.Sprintf("%s:%d", relation.Pos.File(), relation.Pos.Line)
			rows = append(rows, []string{relation.Variable.Name + " ~ " + relation.Distribution.Name, strings.Join(parts, ", "), place})
		}
	}
	return rows
}
