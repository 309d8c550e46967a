package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type exportCommand struct {
	savedRun
	To      string   `default:"csv" enum:"csv,coda,stan" placeholder:"FORMAT" help:"csv, coda or stan."`
	Out     string   `placeholder:"PATH" help:"The file for csv (default: standard output); the folder for coda and stan (default: DIR/coda or DIR/stan)."`
	Monitor []string `sep:"none" placeholder:"NAME" help:"Export only these: a, a,b or Y[1:3,]."`
	Force   bool     `help:"Replace files that exist at --out."`
	Quiet   bool     `short:"q" help:"Hide notes, but not warnings."`
}

func (exportCommand) Help() string {
	return `csv is one table, with .chain, .iteration and .draw, then a column for each scalar. coda and stan are a file for each chain; their paths are printed.

Examples:

  bmodel export fit --to csv > draws.csv
  bmodel export fit --to coda --monitor alpha,beta
  bmodel export fit --to stan --out stan-files`
}

func (e *exportCommand) Run(c *console) error {
	c.quiet = e.Quiet
	selectors, err := draws.ParseSelectors(e.Monitor...)
	if err != nil {
		return diag.Usagef("--monitor: %w", err)
	}
	folder, warnings, err := runfolder.OpenDraws(e.Dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	c.show(warnings)
	indices, err := folder.Select(selectors)
	if err != nil {
		return err
	}
	if e.To == "csv" {
		return c.output(e.Out, e.Force, func(w io.Writer) error { return folder.Draws.WriteCSV(w, indices) })
	}
	return e.writeChains(c, folder, indices)
}

func (e *exportCommand) writeChains(c *console, folder *runfolder.Folder, indices []int) error {
	set, dir, force := folder.Draws, e.Out, e.Force
	if dir == "" {
		dir, force = filepath.Join(e.Dir, e.To), true
	}
	var files []outputFile
	if e.To == "coda" {
		files = append(files, outputFile{"CODAindex.txt", func(w io.Writer) error { return set.WriteCodaIndex(w, indices) }})
	}
	pattern := map[string]string{"coda": "CODAchain%d.txt", "stan": "chain-%d.csv"}[e.To]
	for chain := range set.Chains() {
		files = append(files, outputFile{fmt.Sprintf(pattern, chain+1), func(w io.Writer) error {
			if e.To == "coda" {
				return set.WriteCodaChain(w, chain, indices)
			}
			return set.WriteStanChain(w, chain, indices, folder.Recipe.Seed)
		}})
	}
	if err := c.outputAll(dir, force, files); err != nil {
		return err
	}
	// The further chains of an earlier export would pass for this run's.
	for chain := set.Chains() + 1; force; chain++ {
		if err := os.Remove(filepath.Join(dir, fmt.Sprintf(pattern, chain))); errors.Is(err, os.ErrNotExist) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}
