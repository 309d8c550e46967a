package fit

import (
	"cmp"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/bmodel/bmodel/fit/internal/job"
	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A Request names a model and its data, and says what to sample. Each field is the flag of `bmodel run` with
// that name, and takes the same text. Only Model must be set.
type Request struct {
	// Model is a file, or the name of a shipped model.
	Model string
	// Files holds the model, data and starting values. If nil, they are on the disk, where - is standard input.
	Files fs.FS

	// Data are the data files; with none, the model's example is used.
	Data []string
	// Map holds NAME=COLUMN, Set NAME=VALUE, Where COLUMN=VALUE or a comparison, and Reference COLUMN=LABEL.
	Map, Set, Where, Reference []string
	// By names the columns whose groups of rows are fitted apart, and Shard the share of them to fit.
	By    []string
	Shard Shard

	// These say how the files are read.
	Dialect, Sheet, Encoding, Decimal, DateOrder, Suppressed, TimeUnit string
	Missing, Factor, Zero, Wide                                        []string
	DropMissing, KeepPartial                                           bool

	// Inits are files of starting values. Monitor replaces the model's own list of what to record.
	Inits, Monitor []string
	// Chains is 4 if zero, and Thin 1. Warmup is 1000 if zero, and none if negative.
	Chains, Warmup, Thin int
	// Draws is the number kept from each chain. If zero, sampling goes on until the chains converge.
	Draws int
	// Seed decides the draws. The command's default is 1.
	Seed             uint64
	PriorOnly, Plain bool

	// Out is a folder to save the run in. It replaces an earlier run only with Force.
	Out   string
	Force bool
}

// A Shard is the Index-th, from 1, of Count shares of a run's groups. The zero Shard is all of them.
type Shard = runfolder.Shard

// Options go with any call. None of them changes a draw.
type Options struct {
	// Threads is the number of cores to use, or all if zero.
	Threads int
	// For is the output that the result is meant for. Its files are checked before any sampling, and the groups' pages are
	// drawn as they are fitted. With a Format, only what that output shows is worked out.
	For Output
	// Notify is told each warning and note as it arises, and Progress how far the work has come. Either may be nil.
	// Each is called by one goroutine at a time.
	Notify   func(Diagnostic)
	Progress func(Progress)
}

func (o Options) log() *result.Log { return &result.Log{Notify: o.Notify, Progress: o.Progress} }

// recipe refuses a request that is wrong whatever the files hold.
func (q Request) recipe(o Options) (job.Recipe, error) {
	r := job.Recipe{
		Model: q.Model, Dialect: q.Dialect, Data: q.Data, Map: q.Map, Set: q.Set, Where: q.Where, Reference: q.Reference,
		Sheet: q.Sheet, Encoding: q.Encoding, Decimal: q.Decimal, DateOrder: q.DateOrder, Suppressed: q.Suppressed,
		TimeUnit: q.TimeUnit, Missing: q.Missing, Factor: q.Factor, Zero: q.Zero, Wide: q.Wide,
		DropMissing: q.DropMissing, KeepPartial: q.KeepPartial, PriorOnly: q.PriorOnly, Plain: q.Plain,
		Inits: q.Inits, Monitor: q.Monitor, Seed: q.Seed, Thin: cmp.Or(q.Thin, 1),
		Chains: cmp.Or(q.Chains, engine.DefaultChains), Warmup: max(cmp.Or(q.Warmup, engine.DefaultWarmup), 0),
	}
	if slices.Contains(slices.Concat([]string{q.Model}, q.Data, q.Inits), "") {
		return r, diag.Usagef("the name of a file is empty")
	}
	_, err := job.CompileOptions(r)
	if err := cmp.Or(err, job.ReadOptions(r).Validate()); err != nil {
		return r, diag.UsageError{Err: err}
	}
	if _, err := draws.ParseSelectors(q.Monitor...); err != nil {
		return r, diag.Usagef("--monitor: %w", err)
	}
	return r, checkEffort(r, q.Draws, q.Shard, o)
}

func checkEffort(r job.Recipe, draws int, shard Shard, o Options) error {
	options := engine.RunOptions{Chains: r.Chains, Warmup: r.Warmup, Thin: r.Thin, Draws: draws, Threads: o.Threads}
	if err := options.Validate(); err != nil {
		return diag.Usagef("--%w", err)
	}
	if shard != (Shard{}) {
		return new(Shard).UnmarshalText([]byte(shard.String()))
	}
	return nil
}

// checkPlaces refuses a run whose groups, folder and output do not go together.
func (q Request) checkPlaces(o Output) error {
	switch err := o.Check(len(q.By) > 0); {
	case err != nil:
		return err
	case q.Out != "" && filepath.Clean(q.Out) == filepath.Clean(o.Report):
		return diag.Usagef("--out and --report are both %s; the first is a folder, and the second a page such as %s",
			q.Out, filepath.Join(q.Out, "report.html"))
	case q.Shard.Count > 0 && len(q.By) == 0:
		return diag.Usagef("--shard shares out groups, so it needs --by COLUMN")
	case q.Shard.Count > 0 && q.Out == "":
		return diag.Usagef("--shard needs --out DIR, a folder of its own for `bmodel merge` to read")
	case slices.Contains(q.By, ""):
		return diag.Usagef("--by has an empty name; give columns, as in --by State,Sex")
	case q.Out != "":
		return runfolder.CheckFree(q.Out, q.Force)
	}
	return nil
}

// load checks a request, reads its files, and tells what was noticed in them.
func (q Request) load(o Options, log *result.Log) (*job.Source, error) {
	recipe, err := q.recipe(o)
	if err == nil {
		err = q.checkPlaces(o.For)
	}
	if err != nil {
		return nil, err
	}
	end := log.Begin(Reading)
	source, err := job.Load(recipe, q.Files)
	end()
	log.Tell(source.Messages...)
	return source, err
}

func compile(source *job.Source, threads int, log *result.Log) (*job.Job, error) {
	defer log.Begin(Compiling)()
	return job.Compile(source, threads, log)
}
