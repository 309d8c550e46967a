package runfolder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

const (
	groupsFormatName = "bmodel run by groups"
	groupsFile       = "groups.json"
	pagesFolder      = "group-pages"
	slurmFolder      = "slurm-jobs"
)

// A Shard is the Index-th, from 1, of Count shares of a run's groups. The zero Shard is all of them.
type Shard struct {
	Index int
	Count int
}

// UnmarshalText reads I/N.
func (s *Shard) UnmarshalText(text []byte) error {
	index, count, _ := strings.Cut(string(text), "/")
	s.Index, _ = strconv.Atoi(index)
	s.Count, _ = strconv.Atoi(count)
	if s.Index < 1 || s.Index > s.Count {
		return fmt.Errorf("a shard is I/N with I from 1 to N, such as 3/10, not %q", text)
	}
	return nil
}

// MarshalText writes I/N.
func (s Shard) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Has deals the groups, counted from 0, to the shards in turn, since neighbours often cost alike.
func (s Shard) Has(group int) bool { return s.Count == 0 || group%s.Count == s.Index-1 }

// Size is how many of a number of groups are the shard's.
func (s Shard) Size(groups int) int {
	if s.Count == 0 {
		return groups
	}
	return (groups + s.Count - s.Index) / s.Count
}

// A GroupRun describes a run of one model on each group of a table's rows. It never changes once written.
type GroupRun struct {
	Version string  `json:"bmodel_version"`
	Recipe  Recipe  `json:"recipe"`
	Inputs  []Input `json:"inputs"`
	// Title is the model's, and By has the grouping columns as the data spell them.
	Title  string   `json:"title"`
	By     []string `json:"by"`
	Groups int      `json:"groups"`
	// Draws is per chain, or 0 for as many as convergence takes.
	Draws int `json:"draws"`
	// Pages says that each group's page is drawn as it is fitted.
	Pages bool `json:"pages,omitempty"`
	// Shard is set if the folder is for that shard alone.
	Shard Shard `json:"shard,omitzero"`
}

type groupsRecord struct {
	Format        string          `json:"format"`
	FormatVersion int             `json:"format_version"`
	Checksum      uint32          `json:"crc32"`
	Run           json.RawMessage `json:"run"`
}

// A GroupFolder is an open folder of a run by groups. It keeps results, not draws.
// Its journals have a lock each, so that the tasks of a cluster can share it.
type GroupFolder struct {
	Dir string
	GroupRun
	// Files gives the recipe and the copies of the inputs.
	Files *Folder
}

// HoldsGroups reports whether dir is the folder of a run by groups.
func HoldsGroups(dir string) bool { return (&Folder{Dir: dir}).exists(groupsFile) }

// CreateGroups starts a run by groups in dir.
func CreateGroups(dir string, run GroupRun, force bool) (*GroupFolder, error) {
	run.Version = cmp.Or(run.Version, version.String())
	f := &Folder{Dir: dir, Manifest: Manifest{Inputs: slices.Clone(run.Inputs)}}
	err := f.claim(force, func() error {
		run.Inputs = f.Inputs
		text, err := json.Marshal(run)
		if err == nil {
			text, err = json.MarshalIndent(groupsRecord{groupsFormatName, FormatVersion, crc32.ChecksumIEEE(text), text}, "", " ")
		}
		if err != nil {
			return err
		}
		return f.replace(groupsFile, append(text, '\n'), true)
	})
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, err
	}
	g, err := OpenGroups(dir)
	if err == nil {
		g.Files.Warnings = f.Warnings
	}
	return g, err
}

// OpenGroups opens the run by groups in dir, and checks its description and inputs against their checksums.
func OpenGroups(dir string) (*GroupFolder, error) {
	f := &Folder{Dir: dir}
	text, err := os.ReadFile(f.path(groupsFile))
	if _, fault := os.Stat(dir); fault != nil {
		return nil, fmt.Errorf("there is no folder %s; give the one that `bmodel run --by COLUMN --out` wrote", dir)
	} else if err != nil {
		return nil, fmt.Errorf("%s does not hold a run by groups, as it has no %s; give the folder that `bmodel run --by COLUMN --out` wrote", dir, groupsFile)
	}
	var record groupsRecord
	err = json.Unmarshal(text, &record)
	if record.FormatVersion > FormatVersion {
		return nil, f.tooNew(record.FormatVersion)
	}
	g := &GroupFolder{Dir: dir, Files: f}
	var compact bytes.Buffer
	if err != nil || record.Format != groupsFormatName || json.Compact(&compact, record.Run) != nil || json.Unmarshal(record.Run, &g.GroupRun) != nil {
		return nil, f.damaged(groupsFile, "is not the description of a run")
	}
	f.manifestChecksum = crc32.ChecksumIEEE(compact.Bytes())
	if f.manifestChecksum != record.Checksum {
		return nil, f.damaged(groupsFile, "has changed since the run began")
	}
	for i, input := range g.Inputs {
		if err := f.checkInput(input); err != nil {
			return nil, err
		}
		g.Inputs[i].Open = func() (fs.File, error) { return f.OpenInput(input) }
	}
	g.Recipe.upgrade(record.FormatVersion)
	f.Recipe, f.Inputs = g.Recipe, g.Inputs
	return g, nil
}

// PagesDir is where the groups' pages are kept.
func (g *GroupFolder) PagesDir() string { return g.Files.path(pagesFolder) }

// SlurmDir is where a cluster's job scripts and logs are kept.
func (g *GroupFolder) SlurmDir() string { return g.Files.path(slurmFolder) }

// Shards lists the shards of which the folder has a journal.
func (g *GroupFolder) Shards() (shards []Shard, err error) {
	entries, err := os.ReadDir(g.Dir)
	for _, entry := range entries {
		if shard, ok := journalShard(entry.Name()); ok && shard.Count > 0 {
			shards = append(shards, shard)
		}
	}
	slices.SortFunc(shards, func(a, b Shard) int { return a.Index - b.Index })
	return shards, err
}

// FinishCure says how to fit the groups that are left.
func (g *GroupFolder) FinishCure() string {
	if !g.Files.exists(slurmFolder) {
		return resumeCure(g.Dir)
	}
	return fmt.Sprintf("Once its jobs have ended, resubmit what is left with `bmodel submit --again %s`, "+
		"or finish it here with `bmodel resume %[1]s`.", diag.ShellWord(g.Dir))
}
