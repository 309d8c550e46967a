// Package lang reads and formats models written in the bmodel language, which includes the
// languages of BUGS and JAGS.
//
// The text of an error from this package is ready to show: it gives the place, the marked line and
// what to do, for each fault found.
package lang

import (
	"io/fs"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Model is a model with all that it imports and extends, ready to be compiled. Treat it as
// opaque: its fields may change between versions.
type Model = ast.Model

// Dialect settles how a range such as 1:n+2 is read. The zero Dialect reads it as BUGS does, and warns.
type Dialect string

// The dialects.
const (
	BUGS Dialect = "bugs" // 1:(n+2)
	JAGS Dialect = "jags" // (1:n)+2
)

// Options says how to read a model, and where to find files that are not beside it.
type Options struct {
	Dialect Dialect
	Library fs.FS // for import; may be nil
	Models  fs.FS // for extend, and for Load when there is no such file; may be nil

	// ReadFile, if set, reads every file that would otherwise come from disk. For a missing one
	// it must return an error that is fs.ErrNotExist.
	ReadFile func(path string) ([]byte, error)
}

// Load reads the model file at path, in any common encoding. If there is no such file, it looks
// among opts.Models.
func Load(path string, opts Options) (*Model, error) {
	l, err := newLoader(opts)
	if err != nil {
		return nil, err
	}
	at, found := l.find(l.disk, path, l.models())
	if !found {
		return nil, diag.List{l.notFound(diag.Pos{}, l.disk, path, l.models())}
	}
	source, fault := at.read(diag.Pos{})
	if fault != nil {
		return nil, diag.List{fault}
	}
	return l.model(at, source)
}

// Parse reads a model from text, as if it were the file at path: messages name that file, and
// imports are looked for beside it.
func Parse(path, text string, opts Options) (*Model, error) {
	l, err := newLoader(opts)
	if err != nil {
		return nil, err
	}
	return l.model(l.disk.beside(path), sourceOf(path, text))
}
