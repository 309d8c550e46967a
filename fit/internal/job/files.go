package job

import (
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/textfile"
)

// The places that a run reads from, as a run folder names them.
const (
	onDisk    = ""
	inLibrary = "library"
	shipped   = "shipped"
)

// A place opens files by the names that a user or a model gives them, which need not be valid for fs.FS.
type place func(origin string) fs.FS

type disk struct{}

// standardInput is the name that stands for it.
const standardInput = "-"

func (disk) Open(name string) (fs.File, error) {
	if name == standardInput {
		return os.Stdin, nil
	}
	return os.Open(name)
}

func (disk) Stat(name string) (fs.FileInfo, error) { return os.Stat(name) }

// Files returns a caller's files, or for nil the disk.
func Files(own fs.FS) fs.FS {
	if own == nil {
		return disk{}
	}
	return cleaned{own}
}

// cleaned lets a caller's files be named as those on a disk are, such as ./a.csv or models/../a.csv.
type cleaned struct{ fs.FS }

func (c cleaned) Open(name string) (fs.File, error) {
	if clean := path.Clean(filepath.ToSlash(name)); fs.ValidPath(clean) {
		name = clean
	}
	return c.FS.Open(name)
}

// keepLimit is the size up to which an input stays in memory for its copy, rather than being
// read again. A pipe, which can be read only once, always stays.
const keepLimit = 1 << 20

// A recorder notes each file that is opened through it, so that a run folder can hold them all.
type recorder struct {
	fs.FS
	origin string
	inputs *[]runfolder.Input
}

func (r recorder) Stat(name string) (fs.FileInfo, error) { return fs.Stat(r.FS, name) }

func (r recorder) Open(name string) (fs.File, error) {
	if at := find(*r.inputs, r.origin, name); at >= 0 {
		return (*r.inputs)[at].Open()
	}
	file, err := r.FS.Open(name)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil || info.IsDir() || info.Size() > textfile.DefaultLimit {
		return file, nil // the reader refuses it in its own words
	}
	defer file.Close()
	input := runfolder.Input{Path: name, Origin: r.origin, Open: func() (fs.File, error) { return r.FS.Open(name) }}
	var whole io.Reader = file
	if !info.Mode().IsRegular() || info.Size() <= keepLimit || name == standardInput {
		content, err := textfile.ReadAll(file)
		if err != nil {
			return nil, err
		}
		whole = strings.NewReader(content)
		input.Open = func() (fs.File, error) { return memoryFile{strings.NewReader(content), path.Base(name)}, nil }
	}
	input.SHA256, err = runfolder.Digest(whole)
	if err != nil {
		return nil, err
	}
	*r.inputs = append(*r.inputs, input)
	return input.Open()
}

// find ignores the kind of slash, since a folder may have come from another system.
func find(inputs []runfolder.Input, origin, name string) int {
	plain := func(name string) string { return strings.ReplaceAll(name, `\`, "/") }
	return slices.IndexFunc(inputs, func(in runfolder.Input) bool { return in.Origin == origin && plain(in.Path) == plain(name) })
}

// copies stands a run folder's copies in for the files that its run read, and knows no others.
type copies struct {
	folder *runfolder.Folder
	origin string
}

func (c copies) Open(name string) (fs.File, error) {
	at := find(c.folder.Inputs, c.origin, name)
	if at < 0 {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return c.folder.OpenInput(c.folder.Inputs[at])
}

// A memoryFile is its own fs.FileInfo.
type memoryFile struct {
	*strings.Reader
	name string
}

func (f memoryFile) Stat() (fs.FileInfo, error) { return f, nil }
func (memoryFile) Close() error                 { return nil }
func (f memoryFile) Name() string               { return f.name }
func (memoryFile) Mode() fs.FileMode            { return 0o444 }
func (memoryFile) ModTime() time.Time           { return time.Time{} }
func (memoryFile) IsDir() bool                  { return false }
func (memoryFile) Sys() any                     { return nil }
