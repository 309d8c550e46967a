package groups

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// A Part is one shard's journal in a folder.
type Part struct {
	Folder *runfolder.GroupFolder
	Shard  runfolder.Shard
}

// Parts lists the shards that a folder holds, begun or not.
func Parts(folder *runfolder.GroupFolder) ([]Part, error) {
	shards, err := folder.Shards()
	if folder.Shard.Count > 0 {
		shards = []runfolder.Shard{folder.Shard}
	}
	return lists.Map(shards, func(shard runfolder.Shard) Part { return Part{folder, shard} }), err
}

// Gather brings the results and pages of shards into the journal of the whole run.
func Gather(parts []Part, whole *runfolder.Journal) error {
	seen := map[string]bool{whole.Folder.PagesDir(): true}
	for _, part := range parts {
		if err := part.copyTo(whole); err != nil {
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
				if err := outfile.Copy(filepath.Join(dir, page.Name()), filepath.Join(whole.Folder.PagesDir(), page.Name())); err != nil {
					return err
				}
			}
		}
	}
	return whole.Sync()
}

// left is the number of the part's groups that have no result.
func (p Part) left() (int, error) {
	journal, err := p.Folder.OpenJournal(p.Shard, runfolder.Read)
	if err != nil {
		return 0, err
	}
	defer journal.Close()
	return journal.Left(), nil
}

// copyTo appends the results that a journal of the same run lacks.
func (p Part) copyTo(whole *runfolder.Journal) error {
	journal, err := p.Folder.OpenJournal(p.Shard, runfolder.Read)
	if err != nil {
		return err
	}
	defer journal.Close()
	for group := p.Shard.Index - 1; group < p.Folder.Groups; group += p.Shard.Count {
		if whole.Has(group) {
			continue
		}
		fit, err := journal.Read(group)
		if err == nil && fit != nil {
			err = whole.Append(group, fit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// PartsOfWhole returns the shards in some folders, which must make up one run, to be merged into out.
func PartsOfWhole(dirs []string, out string) (parts []Part, err error) {
	target, _ := os.Stat(out)
	for _, dir := range dirs {
		folder, err := runfolder.OpenGroups(dir)
		if err != nil {
			return nil, err
		}
		held, err := Parts(folder)
		info, _ := os.Stat(dir)
		switch {
		case err != nil:
			return nil, err
		case len(held) == 0:
			return nil, fmt.Errorf("%s holds no shard, as it was run without --shard; leave it out", dir)
		case out == "" && (len(dirs) > 1 || folder.Shard.Count > 0):
			return nil, diag.Usagef("merging needs --out DIR, a new folder for the whole run")
		case os.SameFile(target, info):
			return nil, diag.Usagef("--out is %s, which is being merged; choose a new folder", dir)
		}
		parts = append(parts, held...)
	}
	if len(parts) == 0 {
		return nil, diag.Usagef("there is no shard to merge")
	}
	return parts, checkWhole(parts)
}

// checkWhole refuses parts that are not each shard of one run, once and finished.
func checkWhole(parts []Part) error {
	const shown = 10
	var faults diag.List
	first, holders := parts[0], map[int]string{}
	for _, part := range parts {
		if what := difference(first, part); what != "" {
			faults.Errorf(diag.Pos{}, "%s and %s are not shards of one run: they differ in %s", first.Folder.Dir, part.Folder.Dir, what).
				WithCure("Every shard needs the same bmodel, files and flags, apart from --shard, --out and --threads.")
		} else if holder, doubled := holders[part.Shard.Index]; doubled {
			faults.Errorf(diag.Pos{}, "shard %v is given twice, in %s and in %s", part.Shard, holder, part.Folder.Dir).WithCure("Leave one of them out.")
		}
		holders[part.Shard.Index] = part.Folder.Dir
	}
	if len(faults) > 0 {
		return faults[:min(len(faults), shown)]
	}
	var missing []string
	for index := 1; index <= first.Shard.Count; index++ {
		if _, found := holders[index]; !found {
			missing = append(missing, strconv.Itoa(index))
		}
	}
	if len(missing) > 0 {
		faults.Errorf(diag.Pos{}, "of the %d shards, these are missing: %s", first.Shard.Count, draws.Abridge(missing, shown)).
			WithCure("Name the folder of every shard. Make one that is lost with its --shard I/%d.", first.Shard.Count)
	}
	for _, part := range parts {
		left, err := part.left()
		if err != nil {
			return err
		}
		if left > 0 && len(faults) < shown {
			faults.Errorf(diag.Pos{}, "shard %v in %s is unfinished: it lacks %d of its %d groups", part.Shard, part.Folder.Dir, left, part.Shard.Size(part.Folder.Groups)).
				WithCure("%s", part.Folder.FinishCure())
		}
	}
	return faults.Err()
}

// difference names the first thing that could make two parts' results differ. Files count by content, wherever they lay.
func difference(a, b Part) string {
	describe := func(p Part) [][2]string {
		run, r := p.Folder.GroupRun, p.Folder.Recipe
		digests := lists.Map(run.Inputs, func(input runfolder.Input) string { return input.SHA256 })
		return [][2]string{
			{"the number of shards", fmt.Sprint(p.Shard.Count)}, {"the version of bmodel", run.Version},
			{"--by", strings.Join(run.By, ",")}, {"--seed", fmt.Sprint(r.Seed)}, {"--draws", fmt.Sprint(run.Draws)},
			{"--chains", fmt.Sprint(r.Chains)}, {"--warmup", fmt.Sprint(r.Warmup)}, {"--thin", fmt.Sprint(r.Thin)},
			{"--set", fmt.Sprintf("%q", slices.Sorted(slices.Values(r.Set)))}, {"--map", fmt.Sprintf("%q", slices.Sorted(slices.Values(r.Map)))},
			{"--where", fmt.Sprintf("%q", slices.Sorted(slices.Values(r.Where)))},
			{"", strings.Join(digests, " ")}, {"the other flags", otherFlags(r)},
		}
	}
	theirs := describe(b)
	for i, mine := range describe(a) {
		switch {
		case mine == theirs[i]:
		case mine[0] == "":
			return "the content of " + differentFile(a.Folder.Inputs, b.Folder.Inputs)
		default:
			return fmt.Sprintf("%s (%s and %s)", mine[0], cmp.Or(mine[1], "none"), cmp.Or(theirs[i][1], "none"))
		}
	}
	return ""
}

// otherFlags describes all that is left of a recipe, so that a new flag cannot be overlooked.
func otherFlags(r runfolder.Recipe) string {
	r.Model, r.Data, r.Inits, r.Set, r.Map, r.Where = "", make([]string, len(r.Data)), make([]string, len(r.Inits)), nil, nil, nil
	text, _ := json.Marshal(r) // strings and numbers cannot fail
	return string(text)
}

func differentFile(a, b []runfolder.Input) string {
	for i := range min(len(a), len(b)) {
		if a[i].SHA256 != b[i].SHA256 {
			return b[i].Path
		}
	}
	return "their files"
}
