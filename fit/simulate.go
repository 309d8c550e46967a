package fit

import (
	"context"
	"io"
	"io/fs"
	"strings"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/lang/data"
)

// A Simulation is data sets drawn from a model. It must be closed.
type Simulation struct{ sets *job.Simulation }

// Simulate draws data sets shaped like the request's data. Each of given is NAME=VALUE or a file, and fixes
// parameters; the others are drawn from their priors.
func Simulate(ctx context.Context, request Request, given []string, sets int, options Options) (s *Simulation, err error) {
	defer diag.Recover(&err)
	if sets < 1 {
		return nil, diag.Usagef("--sets must be 1 or more, not %d", sets)
	}
	fixed, err := readGiven(job.Files(request.Files), given)
	if err != nil {
		return nil, err
	}
	log := options.log()
	source, err := request.load(options, log)
	if err != nil {
		return nil, err
	}
	drawn, err := job.Simulate(ctx, source, fixed, sets)
	if err != nil {
		return nil, err
	}
	explainSimulation(log, drawn)
	return &Simulation{drawn}, nil
}

func readGiven(files fs.FS, given []string) (*data.Set, error) {
	var sets []*data.Set
	for _, text := range given {
		var set *data.Set
		name, value, isValue := strings.Cut(text, "=")
		_, err := fs.Stat(files, text)
		if err == nil || !isValue {
			set, err = data.ReadFS(files, []string{text}, data.Options{})
		} else if array, fault := data.Parse(strings.TrimSpace(name), value); fault != nil {
			err = diag.UsageError{Err: fault}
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

func explainSimulation(log *result.Log, sim *job.Simulation) {
	log.Tell(sim.Messages...)
	text := "simulating " + draws.Abridge(sim.Outcomes, 8)
	if len(sim.Fixed) > 0 {
		text += "; given " + draws.Abridge(sim.Fixed, 8)
	}
	if drawn := (draws.Layout{Columns: sim.Parameters}).Variables(); len(drawn) > 0 {
		text += "; drawing " + draws.Abridge(drawn, 8) + " from the prior"
	}
	log.Notef("%s", text)
	if !sim.Exact {
		log.Notef("not every node can be drawn directly, so the sets come from a thinned Markov chain and are only nearly independent")
	}
}

// WriteData writes the sets in a form that Run reads: "csv", "json", or with "" CSV if the data are one table.
func (s *Simulation) WriteData(w io.Writer, format string) error {
	switch isTable := s.sets.IsTable(); {
	case format == "json" || format == "" && !isTable:
		return outfile.Buffered(s.sets.WriteJSON)(w)
	case !isTable:
		return diag.Usagef("these data are arrays of different shapes, which one table cannot hold; use --format json")
	}
	return outfile.Buffered(s.sets.WriteCSV)(w)
}

// WriteTruth writes the parameters that were drawn, as a CSV row for each set.
func (s *Simulation) WriteTruth(w io.Writer) error { return outfile.Buffered(s.sets.WriteTruth)(w) }

// Close releases the sets.
func (s *Simulation) Close() error { return s.sets.Close() }
