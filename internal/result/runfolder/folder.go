package runfolder

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
	"github.com/bmodel/bmodel/internal/version"
)

// A Folder is an open run folder.
type Folder struct {
	Dir string
	Manifest
	Status Status
	// Draws are those up to each chain's checkpoint. In a folder open for writing, chains append to them.
	Draws       *draws.Set
	Checkpoints []Checkpoint
	// Warnings are what a writer should be told of the folder itself.
	Warnings diag.List

	manifestChecksum uint32
	lock             *flock.Flock
}

func (f *Folder) path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

func (f *Folder) exists(name string) bool {
	_, err := os.Stat(f.path(name))
	return err == nil
}

func (f *Folder) damaged(file, fault string) error { return &DamageError{f.Dir, file, fault} }

func (f *Folder) unreadable(file string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return f.damaged(file, "is missing")
	}
	return err
}

// CheckFree reports why Create would refuse dir, so that a long compilation is not wasted.
func CheckFree(dir string, force bool) error {
	entries, err := os.ReadDir(dir)
	// Windows says of a plain file that there is no such folder.
	if _, absent := os.Stat(dir); errors.Is(absent, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return &TakenError{fmt.Sprintf("%s cannot be a run folder: %v", dir, err)}
	}
	has := func(name string) bool {
		return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
	}
	ours := has(lockFile) || has(groupsFile) && has(inputsFolder) || has(manifestFile) && has(drawsFile(0))
	switch {
	case !ours && slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return isOurs(e.Name()) }):
		return &TakenError{fmt.Sprintf("%s holds files that a run would overwrite, and they are not bmodel's; choose a new or empty folder", dir)}
	case (has(manifestFile) || has(groupsFile) || has(stateFile(0))) && !force:
		return &TakenError{fmt.Sprintf("%s already holds a run; go on with it by `bmodel resume %[1]s`, choose another folder, or replace it with --force", dir)}
	}
	return nil
}

// isOurs reports whether a run writes a file of this name. Anything else in a folder is left alone.
func isOurs(name string) bool {
	name = strings.TrimSuffix(name, partial)
	var chain int
	if _, err := fmt.Sscanf(name, "chain-%d", &chain); err == nil {
		return name == drawsFile(chain-1) || name == stateFile(chain-1)
	}
	_, isJournal := journalShard(strings.TrimSuffix(name, lockPostfix))
	return isJournal || slices.Contains([]string{manifestFile, statusFile, inputsFolder, groupsFile, pagesFolder, slurmFolder}, name)
}

// Create starts a run in dir, and holds its lock until Close.
func Create(dir string, manifest Manifest, status Status, force bool) (*Folder, error) {
	manifest.Format, manifest.FormatVersion, manifest.Version = formatName, FormatVersion, version.String()
	manifest.Inputs = slices.Clone(manifest.Inputs)
	f := &Folder{Dir: dir, Manifest: manifest, Status: status}
	if err := f.claim(force, f.populate); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// claim makes and locks the folder, copies the inputs into it, and leaves the rest to populate.
func (f *Folder) claim(force bool, populate func() error) error {
	if err := CheckFree(f.Dir, force); err != nil {
		return err
	}
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the run folder: %w", err)
	}
	if err := f.takeLock(); err != nil {
		return err
	}
	// Another process may have come and gone since the first look.
	if err := CheckFree(f.Dir, force); err != nil {
		return err
	}
	err := f.replaceInputs()
	if err == nil {
		err = populate()
	}
	if err != nil {
		return fmt.Errorf("cannot write the run folder: %w", err)
	}
	return nil
}

// populate writes the manifest last: a folder without one holds no run.
func (f *Folder) populate() error {
	f.Checkpoints = make([]Checkpoint, f.Recipe.Chains)
	if err := f.openTapes(os.O_RDWR | os.O_CREATE); err != nil {
		return err
	}
	text, err := json.MarshalIndent(f.Manifest, "", " ")
	if err != nil {
		return err
	}
	text = append(text, '\n')
	f.manifestChecksum = crc32.ChecksumIEEE(text)
	if err := f.SetStatus(f.Status, false); err != nil {
		return err
	}
	return f.replace(manifestFile, text, false)
}

func (f *Folder) takeLock() (err error) {
	f.lock, err = f.tryLock(lockFile)
	return err
}

// tryLock uses a lock of the system's, which ends with the process however that ends.
// NFS grants one only on a file that is open for writing.
func (f *Folder) tryLock(name string) (*flock.Flock, error) {
	lock := flock.New(f.path(name), flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	got, err := lock.TryLock()
	return lock, f.judgeLock(got, err)
}

// judgeLock lets a run go on, with a warning, on a file system that has no locks, as some of a cluster's do not.
func (f *Folder) judgeLock(got bool, err error) error {
	switch {
	case errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK):
		warning := diag.Warningf(diag.Pos{},
			"the file system of %s has no locks, so nothing stops a second bmodel from writing there at the same time", f.Dir)
		if !slices.ContainsFunc(f.Warnings, func(d *diag.Diagnostic) bool { return d.Kind() == warning.Kind() }) {
			f.Warnings.Add(warning)
		}
	case err != nil:
		return fmt.Errorf("cannot lock the run folder %s for writing: %w", f.Dir, err)
	case !got:
		return fmt.Errorf("the run folder %s is in use by another bmodel process; wait for it to end, or choose another folder", f.Dir)
	}
	return nil
}

// replace writes a file whole or not at all. If durable, it also outlasts a power cut.
func (f *Folder) replace(name string, content []byte, durable bool) error {
	file, err := os.Create(f.path(name + partial))
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err == nil && durable {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err != nil {
		os.Remove(file.Name())
		return err
	}
	return system.Rename(file.Name(), f.path(name))
}

func (s Status) checksum() uint32 {
	text := fmt.Appendf(nil, "%d %t %s", s.Draws, s.Finished, strings.Join(s.Warnings, "\n"))
	if s.SetAside != 0 || len(s.Notes) > 0 {
		text = fmt.Appendf(text, " %d %s", s.SetAside, strings.Join(s.Notes, "\n"))
	}
	return crc32.ChecksumIEEE(text)
}

// SetStatus records the run's goal and whether it has been reached.
func (f *Folder) SetStatus(status Status, durable bool) error {
	for i, warning := range status.Warnings {
		status.Warnings[i] = strings.ToValidUTF8(warning, "?") // else JSON would change it under its checksum
	}
	text, err := json.MarshalIndent(statusRecord{status, f.manifestChecksum, status.checksum()}, "", " ")
	if err != nil {
		return err
	}
	f.Status = status
	return f.replace(statusFile, append(text, '\n'), durable)
}

// Close releases the draws and the lock.
func (f *Folder) Close() (err error) {
	if f.Draws != nil {
		err = f.Draws.Close()
	}
	if f.lock != nil {
		err = errors.Join(err, f.lock.Unlock())
	}
	return err
}
