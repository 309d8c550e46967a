package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/groups"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

type mergeCommand struct {
	Dirs  []string `arg:"" name:"dir" help:"The folder of every shard, or the one folder of a submitted run."`
	Out   string   `group:"Output" placeholder:"DIR" help:"The folder for the whole run. A submitted run is merged where it is."`
	Force bool     `group:"Output" help:"Replace the run that is in --out."`
	outputFlags
}

func (mergeCommand) Help() string {
	return `The result is that of the same run made in one piece. Shards that are missing, unfinished, doubled or of different runs are refused.

Examples:

  bmodel merge part-1 part-2 part-3 --out fit
  bmodel merge part-1 part-2 part-3 --out fit --format csv > trends.csv`
}

func (m *mergeCommand) Run(c *console) error {
	c.quiet = m.Quiet
	if err := m.checkForGroups(); err != nil {
		return err
	}
	parts, err := m.parts()
	if err != nil {
		return err
	}
	if err := groups.CheckWhole(parts, finishCure); err != nil {
		return err
	}
	whole := parts[0].Folder
	if m.Out != "" {
		run := whole.GroupRun
		run.Shard = runfolder.Shard{}
		whole, err = runfolder.CreateGroups(m.Out, run, m.Force)
		if err != nil {
			return err
		}
	}
	journal, err := whole.OpenJournal(runfolder.Shard{}, runfolder.Continue)
	if err != nil {
		return err
	}
	defer journal.Close()
	if err := gather(parts, journal); err != nil {
		return err
	}
	if left := journal.Left(); left > 0 {
		return fmt.Errorf("the shards changed while they were being merged, and %s went missing; merge them again", diag.Count(left, "group"))
	}
	return c.presentGroups(savedGroups(journal, 0), m.outputFlags)
}

func (m *mergeCommand) parts() (parts []groups.Part, err error) {
	out, _ := os.Stat(m.Out)
	for _, dir := range m.Dirs {
		folder, err := runfolder.OpenGroups(dir)
		if err != nil {
			return nil, err
		}
		held, err := groups.Parts(folder)
		info, _ := os.Stat(dir)
		switch {
		case err != nil:
			return nil, err
		case len(held) == 0:
			return nil, fmt.Errorf("%s holds no shard, as it was run without --shard; leave it out", dir)
		case m.Out == "" && (len(m.Dirs) > 1 || folder.Shard.Count > 0):
			return nil, usagef("merging needs --out DIR, a new folder for the whole run")
		case os.SameFile(out, info):
			return nil, usagef("--out is %s, which is being merged; choose a new folder", dir)
		}
		parts = append(parts, held...)
	}
	return parts, nil
}

// gather brings the results and pages of shards into the journal of the whole run.
func gather(parts []groups.Part, whole *runfolder.Journal) error {
	seen := map[string]bool{whole.Folder.PagesDir(): true}
	for _, part := range parts {
		if err := part.CopyTo(whole); err != nil {
			return err
		}
		dir := part.Folder.PagesDir()
		if seen[dir] {
			continue
		}
		seen[dir] = true
		pages, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, page := range pages {
			if filepath.Ext(page.Name()) == ".html" {
				if err := copyPage(dir, whole.Folder.PagesDir(), page.Name()); err != nil {
					return err
				}
			}
		}
	}
	return whole.Sync()
}
