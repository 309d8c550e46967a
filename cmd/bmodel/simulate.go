package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/lang/data"
)

type simulateCommand struct {
	modelFlags
	Given  []string `group:"Sampling" sep:"none" placeholder:"NAME=VALUE|FILE" help:"Fix a parameter, or those in a file. The others are drawn from their priors."`
	Sets   int      `group:"Sampling" default:"1" help:"The number of data sets."`
	Seed   uint64   `group:"Sampling" default:"1" help:"The same seed gives the same data."`
	Format string   `group:"Output" enum:"csv,json," default:"" placeholder:"csv|json" help:"By default, csv if the data are one table."`
	Out    string   `group:"Output" placeholder:"FILE" help:"Where to write the data (default: standard output)."`
	Truth  string   `group:"Output" placeholder:"FILE" help:"Also write the parameters that were drawn, a CSV row for each set."`
	Force  bool     `group:"Output" help:"Replace files that exist."`
	Quiet  bool     `group:"Output" short:"q" help:"Hide notes, but not warnings."`
}

func (simulateCommand) Help() string {
	return `It writes the data that it was given, with the outcomes drawn afresh, in a form that run reads. Several sets are told apart by the column .set, or are the elements of a JSON array.

Examples:

  bmodel simulate line.bm --data design.csv --given alpha=1 --given beta=0.5 --out fake.csv
  bmodel simulate line.bm --set N=50 --sets 100 --truth parameters.csv > sets.csv`
}

func (s *simulateCommand) Run(c *console) error {
	c.quiet = s.Quiet
	recipe, err := s.recipe(chainFlags{Chains: 1, Thin: 1, Seed: s.Seed})
	if err != nil {
		return err
	}
	if s.Sets < 1 {
		return usagef("--sets must be 1 or more, not %d", s.Sets)
	}
	for _, path := range []string{s.Out, s.Truth} {
		if err := checkAbsent(path, s.Force); err != nil {
			return err
		}
	}
	given, err := s.given()
	if err != nil {
		return err
	}
	source, err := c.load(recipe)
	if err != nil {
		return err
	}
	sim, err := job.Simulate(context.Background(), source, given, s.Sets)
	if err != nil {
		return err
	}
	defer sim.Close()
	c.explainSimulation(sim)
	write, err := s.writer(sim)
	if err == nil {
		err = c.output(s.Out, s.Force, outfile.Buffered(write))
	}
	if err != nil || s.Truth == "" {
		return err
	}
	return c.output(s.Truth, s.Force, outfile.Buffered(func(w *bufio.Writer) error { return writeTruth(w, sim) }))
}

func (s *simulateCommand) given() (*data.Set, error) {
	var sets []*data.Set
	for _, text := range splitPairs(s.Given) {
		var set *data.Set
		name, value, isValue := strings.Cut(text, "=")
		_, err := os.Stat(text)
		if err == nil || !isValue {
			set, err = data.ReadFiles([]string{text}, data.Options{})
		} else if array, fault := data.Parse(strings.TrimSpace(name), value); fault != nil {
			err = usageError{fault}
		} else {
			set, err = data.NewSet(array)
		}
		sets = append(sets, set)
		if err != nil {
			return nil, err
		}
	}
	return data.Merge(sets...)
}

func (c *console) explainSimulation(sim *job.Simulation) {
	c.show(sim.Messages...)
	text := "simulating " + draws.Abridge(sim.Outcomes, 8)
	if len(sim.Fixed) > 0 {
		text += "; given " + draws.Abridge(sim.Fixed, 8)
	}
	if drawn := (draws.Layout{Columns: sim.Parameters}).Variables(); len(drawn) > 0 {
		text += "; drawing " + draws.Abridge(drawn, 8) + " from the prior"
	}
	c.notef("%s", text)
	if !sim.Exact {
		c.notef("not every node can be drawn directly, so the sets come from a thinned Markov chain and are only nearly independent")
	}
}

func (s *simulateCommand) writer(sim *job.Simulation) (func(*bufio.Writer) error, error) {
	design := sim.Design()
	isTable := !slices.ContainsFunc(design, func(a *data.Array) bool { return len(a.Dims) != 1 || a.Dims[0] != design[0].Dims[0] })
	switch {
	case s.Format == "json" || s.Format == "" && (!isTable || strings.HasSuffix(s.Out, ".json")):
		return func(w *bufio.Writer) error { return writeSetsAsJSON(w, sim, s.Sets) }, nil
	case !isTable:
		return nil, usagef("these data are arrays of different shapes, which one table cannot hold; use --format json")
	}
	return func(w *bufio.Writer) error { return writeSetsAsCSV(w, sim, s.Sets) }, nil
}

func writeSetsAsCSV(w *bufio.Writer, sim *job.Simulation, sets int) error {
	var cells []string
	line := func(set string) error {
		if sets > 1 {
			fmt.Fprint(w, set+",")
		}
		_, err := w.WriteString(strings.Join(cells, ",") + "\n")
		cells = cells[:0]
		return err
	}
	design := sim.Design()
	for _, a := range design {
		cells = append(cells, table.CSVText(a.Name))
	}
	if err := line(".set"); err != nil {
		return err
	}
	return sim.Each(func(set int, _ []float64) (err error) {
		for i := 0; i < design[0].Dims[0] && err == nil; i++ {
			for _, a := range design {
				if v := a.Values[i]; a.Levels != nil && !math.IsNaN(v) {
					cells = append(cells, table.CSVText(a.Levels[int(v)-1]))
				} else {
					cells = append(cells, table.CSVNumber(v))
				}
			}
			err = line(fmt.Sprint(set + 1))
		}
		return err
	})
}

func writeSetsAsJSON(w *bufio.Writer, sim *job.Simulation, sets int) error {
	opening, closing := "", "\n"
	if sets > 1 {
		opening, closing = "[", "]\n"
	}
	err := sim.Each(func(int, []float64) error {
		fmt.Fprint(w, opening)
		before := "{"
		for _, a := range sim.Design() {
			name, _ := json.Marshal(a.Name)
			fmt.Fprintf(w, "%s\n  %s: ", before, name)
			dims := a.Dims
			if len(dims) == 1 && dims[0] == 1 {
				dims = nil
			}
			writeNested(w, a.Values, dims, 0, 1)
			before = ","
		}
		opening = ",\n"
		_, err := w.WriteString("\n}")
		return err
	})
	fmt.Fprint(w, closing)
	return err
}

// writeNested writes a column-major array with its first index outermost.
func writeNested(w *bufio.Writer, values []float64, dims []int, offset, stride int) {
	if len(dims) == 0 {
		text, _ := number(values[offset]).MarshalJSON()
		fmt.Fprintf(w, "%s", text)
		return
	}
	fmt.Fprint(w, "[")
	for i := range dims[0] {
		if i > 0 {
			fmt.Fprint(w, ", ")
		}
		writeNested(w, values, dims[1:], offset+i*stride, stride*dims[0])
	}
	fmt.Fprint(w, "]")
}

func writeTruth(w *bufio.Writer, sim *job.Simulation) error {
	fmt.Fprint(w, ".set")
	for _, column := range sim.Parameters {
		fmt.Fprint(w, ","+table.CSVText(column.Name))
	}
	fmt.Fprintln(w)
	return sim.Each(func(set int, parameters []float64) error {
		fmt.Fprint(w, set+1)
		for _, v := range parameters {
			fmt.Fprint(w, ","+table.CSVNumber(v))
		}
		return w.WriteByte('\n')
	})
}
