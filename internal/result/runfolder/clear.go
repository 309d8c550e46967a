package runfolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// IsPage reports whether a file starts as the web pages of every release do.
func IsPage(file string) bool {
	f, err := os.Open(file)
	if err != nil {
		return false
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 2048)) // what cannot be read is no page
	return bytes.HasPrefix(head, []byte("<!doctype html>")) && bytes.Contains(head, []byte(`<link rel="icon" href="data:,">`)) &&
		bytes.Contains(head, []byte(`http-equiv="Content-Security-Policy" content="default-src`))
}

// replaceInputs leaves the folder with copies of this run's inputs, and nothing of an earlier run.
func (f *Folder) replaceInputs() error {
	if err := f.stageInputs(); err != nil {
		return err
	}
	defer os.RemoveAll(f.path(stagedInputs))
	isCopy := f.earlierCopies()
	for _, input := range f.Inputs {
		if _, err := os.Lstat(f.path(input.Copy)); err == nil && !isCopy(input.Copy) {
			return &TakenError{fmt.Sprintf("%s is not bmodel's, and a run would overwrite it; move it, or choose another folder", f.path(input.Copy))}
		}
	}
	if err := f.clear(isCopy); err != nil {
		return err
	}
	if err := os.MkdirAll(f.path(inputsFolder), 0o777); err != nil {
		return err
	}
	for _, input := range f.Inputs {
		if err := system.Rename(f.path(path.Join(stagedInputs, path.Base(input.Copy))), f.path(input.Copy)); err != nil {
			return err
		}
	}
	return nil
}

// earlierCopies returns a test of whether a file is a copy of one of the earlier run's inputs. If that run left
// no list of them, the test passes the files that the new run would overwrite.
func (f *Folder) earlierCopies() func(name string) bool {
	var described struct {
		Inputs []Input
		Run    struct{ Inputs []Input }
	}
	for _, name := range []string{manifestFile, groupsFile} {
		if text, err := os.ReadFile(f.path(name)); err == nil {
			_ = json.Unmarshal(text, &described) // a damaged description lists nothing
		}
	}
	listed := slices.Concat(described.Inputs, described.Run.Inputs)
	if len(listed) == 0 {
		listed = f.Inputs
	}
	return func(name string) bool {
		return slices.ContainsFunc(listed, func(in Input) bool { return in.Copy == name })
	}
}

// clear removes an earlier run, its manifest first, with what report and export write beside it by default.
// It takes each file by itself, so that a folder which holds anything else stays.
func (f *Folder) clear(isCopy func(name string) bool) error {
	entries, err := os.ReadDir(f.Dir)
	if err != nil {
		return err
	}
	if err := f.checkIdle(entries); err != nil {
		return err
	}
	hadRun := false
	for _, name := range []string{manifestFile, groupsFile} {
		err := os.Remove(f.path(name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		hadRun = hadRun || err == nil
	}
	isPage := func(name string) bool { return IsPage(f.path(name)) }
	matches := func(pattern string) func(string) bool { return regexp.MustCompile(pattern).MatchString }
	folders := map[string]func(name string) bool{
		inputsFolder: isCopy,
		pagesFolder:  isPage,
		slurmFolder:  matches(`/(task\.sh|merge\.sh|submitted\.json|(task-\d+|merge)-\d+\.log)$`),
	}
	if hadRun {
		folders["report-groups"] = isPage
		folders["coda"] = matches(`/CODA(index|chain\d+)\.txt$`)
		folders["stan"] = matches(`/chain-\d+\.csv$`)
	}
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == stagedInputs || name == manifestFile || name == groupsFile:
		case folders[name] != nil:
			err = errors.Join(err, f.removeFrom(name, folders[name]))
		case isOurs(name) || hadRun && name == "report.html" && isPage(name):
			err = errors.Join(err, os.Remove(f.path(name)))
		case hadRun && strings.HasSuffix(name, ".html") && isPage(name):
			f.Warnings.Warningf(diag.Pos{}, "%s is a report of an earlier run, and is left as it is unless --report names it",
				f.path(name))
		}
	}
	return err
}

// removeFrom removes the files of a subfolder that pass the test, and the subfolder if that empties it.
func (f *Folder) removeFrom(folder string, isWritten func(name string) bool) (err error) {
	entries, _ := os.ReadDir(f.path(folder)) // a file of that name is not ours
	for _, entry := range entries {
		if name := path.Join(folder, entry.Name()); entry.Type().IsRegular() && isWritten(name) {
			err = errors.Join(err, os.Remove(f.path(name)))
		}
	}
	if info, fault := os.Lstat(f.path(folder)); fault == nil && info.IsDir() {
		os.Remove(f.path(folder))
	}
	return err
}
