package main

import (
	"cmp"

	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// modelFlags name a model and its data.
type modelFlags struct {
	Model       string   `arg:"" help:"A model file, or the name of a shipped model."`
	Data        []string `group:"Data" sep:"none" placeholder:"FILE" help:"Data in place of the model's example: a table, workbook, R dump, BUGS list or JSON; - is standard input. Repeatable."`
	Map         []string `group:"Data" sep:"none" placeholder:"NAME=COLUMN" help:"Take an input from a column of another name, or a matrix from several (X=age,sex)."`
	Set         []string `group:"Data" sep:"none" placeholder:"NAME=VALUE" help:"Give a setting or a constant its value."`
	Where       []string `group:"Data" sep:"none" placeholder:"COLUMN=VALUE" help:"Keep only these rows; also != < <= > >=, in quotes. Repeat a column to allow several values."`
	DropMissing bool     `group:"Data" help:"Leave out the rows that lack a value which the model uses, and count them."`
	Reference   []string `group:"Data" sep:"none" placeholder:"COLUMN=LABEL" help:"The level of a factor with which the others are compared."`
	TimeUnit    string   `group:"Data" enum:"hours,days,weeks,months,years," default:"" placeholder:"UNIT" help:"The unit of a time between dates, as in --map time=exit-entry: hours, days (default), weeks, months or years."`
	Dialect     string   `group:"Data" enum:"bugs,jags," default:"" placeholder:"bugs|jags" help:"Read 1:n+2 as 1:(n+2), as BUGS does, or as (1:n)+2."`

	Sheet       string   `group:"Reading files" placeholder:"NAME" help:"The sheet of a workbook, by name or number, or the file in a zip."`
	Encoding    string   `group:"Reading files" placeholder:"NAME" help:"The code page of text that is not Unicode, such as windows-1250."`
	Decimal     string   `group:"Reading files" enum:"point,comma," default:"" placeholder:"point|comma" help:"The decimal mark, where a file leaves it open."`
	DateOrder   string   `group:"Reading files" enum:"dmy,mdy," default:"" placeholder:"dmy|mdy" help:"The order within dates such as 01/02/2024."`
	Suppressed  string   `group:"Reading files" placeholder:"LOW-HIGH" help:"The range of a suppressed count, such as 1-9."`
	Missing     []string `group:"Reading files" sep:"none" placeholder:"TEXT" help:"A further way in which the table writes a missing value, such as --missing=-99."`
	Factor      []string `group:"Reading files" sep:"none" placeholder:"COLUMN" help:"Read a column of numbers as labels."`
	Zero        []string `group:"Reading files" sep:"none" placeholder:"TEXT" help:"A way in which the table writes 0, such as --zero=-."`
	Wide        []string `group:"Reading files" placeholder:"NAME" help:"Turn columns headed by years or months into rows of year and NAME. Repeat it for each such file."`
	KeepPartial bool     `group:"Reading files" help:"Keep the rows for part of a period, and CDC WONDER's rows without a population."`
}

// chainFlags decide, with the model and data, what a run draws.
type chainFlags struct {
	Inits     []string `group:"Sampling" sep:"none" placeholder:"FILE" help:"Starting values. One file serves every chain; several go to the chains in turn."`
	Monitor   []string `group:"Sampling" sep:"none" placeholder:"NAME" help:"What to record, in place of the model's own list: a, a,b, Y[26,2], Y[1:3,] or deviance."`
	Chains    int      `group:"Sampling" default:"4" help:"The number of chains."`
	Warmup    int      `group:"Sampling" default:"1000" help:"The steps in which each chain tunes itself, and which are not kept."`
	Thin      int      `group:"Sampling" default:"1" help:"Keep one step in this many."`
	Seed      uint64   `group:"Sampling" default:"1" help:"The same seed gives the same draws."`
	PriorOnly bool     `group:"Sampling" help:"Hide the observations, and so sample the prior."`
	Plain     bool     `group:"Sampling" help:"Get a second opinion: compute the model exactly as written, and move one number at a time. It is slow."`
}

// groupFlags split the data into series that are fitted apart.
type groupFlags struct {
	By []string `group:"Many series" placeholder:"COLUMN" help:"Fit the rows of each value of these columns on their own: --by State,Sex."`
}

// request gathers the flags. draws is nil if it was not given.
func (m modelFlags) request(c chainFlags, draws *int) (fit.Request, error) {
	q := fit.Request{
		Model: m.Model, Dialect: m.Dialect, Data: m.Data, Map: splitPairs(m.Map), Set: splitPairs(m.Set), Where: m.Where,
		DropMissing: m.DropMissing, Reference: splitPairs(m.Reference), TimeUnit: m.TimeUnit,
		Sheet: m.Sheet, Encoding: m.Encoding, Decimal: m.Decimal, DateOrder: m.DateOrder, Suppressed: m.Suppressed,
		Missing: m.Missing, Factor: m.Factor, Zero: m.Zero, Wide: m.Wide, KeepPartial: m.KeepPartial,
		Inits: c.Inits, Monitor: c.Monitor, Chains: c.Chains, Warmup: cmp.Or(c.Warmup, -1), Thin: c.Thin, Seed: c.Seed,
		PriorOnly: c.PriorOnly, Plain: c.Plain,
	}
	// A request would take these values for its defaults.
	var err error
	switch {
	case c.Chains == 0:
		err = diag.Usagef("--chains must be from 1 to 1000, not 0")
	case c.Warmup < 0:
		err = diag.Usagef("--warmup must be 0 or more, not %d", c.Warmup)
	case c.Thin == 0:
		err = diag.Usagef("--thin must be 1 or more, not 0")
	default:
		q.Draws, err = lengthOf(draws)
	}
	return q, err
}

// lengthOf reads --draws, and gives 0 if it is absent.
func lengthOf(draws *int) (int, error) {
	if draws == nil {
		return 0, nil
	} else if *draws == 0 {
		return 0, diag.Usagef("--draws must be 1 or more, not 0")
	}
	return *draws, nil
}
