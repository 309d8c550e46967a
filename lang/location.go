package lang

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/source/textfile"
)

// location is a file on disk, or in one of the built-in collections.
type location struct {
	origin   ast.Origin
	files    fs.FS                        // of a built-in collection
	readFile func(string) ([]byte, error) // stands in for the disk, if set
	path     string
}

// beside returns the location that name means in the file at l.
func (l location) beside(name string) location {
	switch {
	case l.origin != ast.OnDisk:
		l.path = path.Join(path.Dir(l.path), name)
	case l.path == "" || filepath.IsAbs(name):
		l.path = name
	default:
		l.path = filepath.Join(filepath.Dir(l.path), filepath.FromSlash(name))
	}
	return l
}

func (l location) open() (io.ReadCloser, error) {
	switch {
	case l.readFile != nil:
		content, err := l.readFile(l.path)
		return io.NopCloser(bytes.NewReader(content)), err
	case l.origin == ast.OnDisk:
		return os.Open(l.path)
	case l.files == nil:
		return nil, fs.ErrNotExist
	}
	return l.files.Open(l.path)
}

// exists is also true of a file that cannot be read, so that no built-in file quietly stands in for it.
func (l location) exists() bool {
	var info fs.FileInfo
	err := fs.ErrNotExist
	switch {
	case l.readFile != nil:
		_, err = l.readFile(l.path)
		return !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.EISDIR)
	case l.origin == ast.OnDisk:
		info, err = os.Stat(l.path)
	case l.files != nil:
		info, err = fs.Stat(l.files, l.path)
	}
	return err == nil && !info.IsDir() || errors.Is(err, fs.ErrPermission)
}

// readingOnce remembers what read returns, since a pipe gives its text only once.
func readingOnce(read func(string) ([]byte, error)) func(string) ([]byte, error) {
	if read == nil {
		return nil
	}
	var readers sync.Map
	return func(path string) ([]byte, error) {
		reader, _ := readers.LoadOrStore(path, sync.OnceValues(func() ([]byte, error) { return read(path) }))
		return reader.(func() ([]byte, error))()
	}
}

// identity is the same for every path to one file.
type identity struct {
	origin ast.Origin
	path   string
}

func (l location) identity() identity {
	id := identity{l.origin, l.path}
	if l.origin != ast.OnDisk {
		return id
	}
	if absolute, err := filepath.Abs(id.path); err == nil {
		id.path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(id.path); err == nil {
		id.path = resolved
	}
	return id
}

// neighbours lists the model files in the same folder.
func (l location) neighbours() []string {
	var entries []fs.DirEntry
	if l.origin == ast.OnDisk {
		entries, _ = os.ReadDir(filepath.Dir(l.path))
	} else if l.files != nil {
		entries, _ = fs.ReadDir(l.files, path.Dir(l.path))
	}
	var names []string
	for _, entry := range entries {
		switch path.Ext(entry.Name()) {
		case ".bm", ".bug", ".jags":
			names = append(names, entry.Name())
		}
	}
	return names
}

// read decodes the file. A failure is reported at the place that asked for it.
func (l location) read(askedAt diag.Pos) (*diag.Source, *diag.Diagnostic) {
	file, err := l.open()
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, diag.Errorf(askedAt, "cannot open %s: %v", l.path, err)
	}
	defer file.Close()
	text, err := textfile.Decode(file, textfile.Options{Limit: maxFileSize})
	if err != nil {
		return nil, diag.Errorf(askedAt, "cannot read %s as a model: %v", l.path, err)
	}
	return sourceOf(l.path, text.Content), nil
}

func sourceOf(name, text string) *diag.Source {
	text = strings.TrimPrefix(text, "\ufeff")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	return &diag.Source{Name: name, Text: strings.ToValidUTF8(text, "\ufffd")}
}
