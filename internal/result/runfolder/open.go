package runfolder

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"

	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Access says what a folder is opened for.
type Access int

const (
	// Read takes no lock, so it may follow a run that is still going.
	Read Access = iota
	// Continue locks the folder, and drops the draws that came after each checkpoint.
	Continue
	// Restart locks the folder, and neither reads nor checks its chains: Erase is to follow.
	Restart
)

// Open opens the run in dir, and checks every file of it against its checksum.
func Open(dir string, access Access) (*Folder, error) {
	f := &Folder{Dir: dir}
	if err := f.open(access); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// OpenDraws opens a run for reading its draws. The warnings are those of its sampling, and one if it is unfinished.
func OpenDraws(dir string) (f *Folder, warnings diag.List, err error) {
	f, err = Open(dir, Read)
	if err != nil {
		return nil, nil, err
	}
	if f.Draws.Len() == 0 {
		f.Close()
		return nil, nil, diag.Errorf(diag.Pos{}, "the run in %s has no draws yet", dir).WithCure("%s", resumeCure(dir))
	}
	if !f.Status.Finished {
		warnings.Warningf(diag.Pos{}, "the run in %s is unfinished; using the first %s of each chain",
			dir, diag.Count(f.Draws.Len(), "draw")).WithCure("%s", resumeCure(dir))
	}
	return f, append(warnings, diag.Saved(f.Status.Warnings...)...), nil
}

func resumeCure(dir string) string {
	return fmt.Sprintf("If it is not still running, go on with `bmodel resume %s`.", diag.ShellWord(dir))
}

func (f *Folder) open(access Access) error {
	if !f.exists(manifestFile) {
		return f.noRun()
	}
	if access != Read {
		if err := f.takeLock(); err != nil {
			return err
		}
	}
	if err := f.readDescription(); err != nil {
		return err
	}
	for _, input := range f.Inputs {
		if err := f.checkInput(input); err != nil {
			return err
		}
	}
	if access == Restart {
		return nil
	}
	for chain := range f.Recipe.Chains {
		checkpoint, err := f.readCheckpoint(chain)
		if err != nil {
			return err
		}
		f.Checkpoints = append(f.Checkpoints, checkpoint)
	}
	for chain := range f.Checkpoints {
		if err := f.checkDraws(chain); err != nil {
			return err
		}
	}
	if access == Read {
		return f.openTapes(os.O_RDONLY)
	}
	return f.openTapes(os.O_RDWR)
}

func (f *Folder) noRun() error {
	switch {
	case !f.exists("."):
		return fmt.Errorf("there is no folder %s; give the one that `bmodel run --out` wrote", f.Dir)
	case f.exists(groupsFile):
		return fmt.Errorf("%s holds a run by groups, which keeps results but no draws; for one group's draws, run it alone with --where and the seed that `bmodel summary --format csv` lists for it", f.Dir)
	case f.exists(stateFile(0)):
		return f.damaged(manifestFile, "is missing")
	case f.exists(lockFile):
		return fmt.Errorf("the run in %s has not begun to sample; if it was stopped, give its `bmodel run` command again", f.Dir)
	}
	return fmt.Errorf("%s is not a run folder, as it has no %s; give the one that `bmodel run --out` wrote", f.Dir, manifestFile)
}

func (f *Folder) tooNew(version int) error {
	return fmt.Errorf("the run folder %s has format version %d, and this bmodel reads up to %d; open it with a newer bmodel", f.Dir, version, FormatVersion)
}

func (f *Folder) readDescription() error {
	text, err := os.ReadFile(f.path(manifestFile))
	if err != nil {
		return err
	}
	// A later format may give a field another type, and must still be named for what it is.
	err = json.Unmarshal(text, &f.Manifest)
	if f.FormatVersion > FormatVersion {
		return f.tooNew(f.FormatVersion)
	}
	if err != nil || f.Format != formatName || f.FormatVersion < 1 {
		return f.damaged(manifestFile, "is not the description of a run")
	}
	f.Recipe.upgrade(f.FormatVersion)
	f.manifestChecksum = crc32.ChecksumIEEE(text)
	text, err = os.ReadFile(f.path(statusFile))
	if err != nil {
		return f.unreadable(statusFile, err)
	}
	var record statusRecord
	if json.Unmarshal(text, &record) != nil || record.Checksum != record.checksum() || min(record.Draws, record.SetAside) < 0 {
		return f.damaged(statusFile, "does not match its checksum")
	}
	r := f.Recipe
	sound := r.Chains > 0 && r.Thin > 0 && r.Warmup >= 0 && f.Monitored > 0 && f.Monitored <= len(f.Columns)
	if record.ManifestChecksum != f.manifestChecksum || !sound {
		return f.damaged(manifestFile, "has changed since the run began")
	}
	f.Status = record.Status
	f.Status.upgrade()
	return nil
}

func (f *Folder) checkpointedSize(chain int) int64 {
	return int64(f.Checkpoints[chain].Draws) * int64(len(f.Columns)) * draws.ValueSize
}

func (f *Folder) checkDraws(chain int) error {
	file, err := os.Open(f.path(drawsFile(chain)))
	if err != nil {
		return f.unreadable(drawsFile(chain), err)
	}
	defer file.Close()
	sum := crc32.NewIEEE()
	switch _, err := io.CopyN(sum, file, f.checkpointedSize(chain)); {
	case errors.Is(err, io.EOF):
		return f.damaged(drawsFile(chain), "has been cut short")
	case err != nil:
		return err
	case sum.Sum32() != f.Checkpoints[chain].Checksum:
		return f.damaged(drawsFile(chain), "does not match its checksum")
	}
	return nil
}

func (f *Folder) openTapes(flag int) error {
	f.Draws = &draws.Set{
		Layout: f.Layout, Warmup: f.Recipe.Warmup, Thin: f.Recipe.Thin,
		SetAside: f.Status.SetAside, Notes: f.Status.Notes, Distrusted: f.Status.Distrusted,
	}
	for chain, checkpoint := range f.Checkpoints {
		file, err := os.OpenFile(f.path(drawsFile(chain)), flag, 0o666)
		if err != nil {
			return err
		}
		f.Draws.Tapes = append(f.Draws.Tapes, draws.FileTape(file, len(f.Columns), checkpoint.Draws, checkpoint.Checksum))
		if flag == os.O_RDWR {
			if err := file.Truncate(f.checkpointedSize(chain)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Erase discards the chains of a folder opened for Restart, and keeps its description and inputs.
func (f *Folder) Erase() error {
	if err := f.SetStatus(Status{Draws: f.Status.Draws}, true); err != nil {
		return err
	}
	for chain := range f.Recipe.Chains {
		if err := os.Remove(f.path(stateFile(chain))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	f.Checkpoints = make([]Checkpoint, f.Recipe.Chains)
	return f.openTapes(os.O_RDWR | os.O_CREATE | os.O_TRUNC)
}
