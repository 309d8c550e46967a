package lang

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// loader reads a file and all that it refers to.
type loader struct {
	opts   Options
	disk   location
	files  []*ast.File
	loaded map[identity]*ast.File
	active []*ast.File // the chain of references being followed
	faults diag.List
}

func newLoader(opts Options) (*loader, error) {
	if d := opts.Dialect; d != "" && d != BUGS && d != JAGS {
		return nil, fmt.Errorf("the dialect %q is unknown; choose %s or %s", string(d), BUGS, JAGS)
	}
	disk := location{readFile: readingOnce(opts.ReadFile)}
	return &loader{opts: opts, disk: disk, loaded: map[identity]*ast.File{}}, nil
}

func (l *loader) library() location { return location{origin: ast.InLibrary, files: l.opts.Library} }
func (l *loader) models() location  { return location{origin: ast.Shipped, files: l.opts.Models} }

func (l *loader) model(at location, source *diag.Source) (*Model, error) {
	l.load(at, source)
	if err := l.faults.Err(); err != nil {
		return nil, err
	}
	return merge(l.files)
}

// load parses a file and follows its references. It returns nil if the file cannot be parsed.
func (l *loader) load(at location, source *diag.Source) *ast.File {
	p, err := parseFile(source, l.opts.Dialect)
	l.loaded[at.identity()] = p.file
	if err != nil {
		l.faults.Add(diag.FromError(err)...)
		return nil
	}
	file := p.file
	file.Origin = at.origin
	if example := file.Contents.Input.Example; example != nil {
		example.Open = at.beside(example.Path).open
	}
	l.files = append(l.files, file)
	l.active = append(l.active, file)
	for _, ref := range file.Imports {
		l.follow(at, ref, l.library())
	}
	for _, ref := range file.Includes {
		l.follow(at, ref, l.models())
	}
	if file.Extend != nil {
		l.follow(at, file.Extend, l.models())
	}
	l.active = l.active[:len(l.active)-1]
	return file
}

func (l *loader) follow(from location, ref *ast.Reference, builtIn location) {
	at, found := l.find(from, ref.Path, builtIn)
	if !found {
		l.faults.Add(l.notFound(ref.At, from, ref.Path, builtIn))
		return
	}
	if file, seen := l.loaded[at.identity()]; seen {
		if start := slices.Index(l.active, file); start >= 0 {
			cycle := append(slices.Clone(l.active[start:]), file)
			names := lists.Map(cycle, func(f *ast.File) string { return f.Contents.Source.Name })
			l.faults.Errorf(ref.At, "these files refer to each other in a cycle: %s", strings.Join(names, " -> ")).
				WithCure("Remove this line, and move what the files share into one that refers to neither.")
		}
		ref.File = file
		return
	}
	if len(l.loaded) >= maxFiles {
		l.faults.Errorf(ref.At, "this model is spread over more than %d files", maxFiles).WithCure("Join some of them.")
		return
	}
	source, fault := at.read(ref.At)
	if fault != nil {
		l.faults.Add(fault)
		return
	}
	ref.File = l.load(at, source)
}

// find looks for name beside from, then among the built-in files, with ".bm" added if need be.
// A file can have the name of the built-in one that it refers to.
func (l *loader) find(from location, name string, builtIn location) (location, bool) {
	var itself *location
	for _, base := range []location{from, builtIn} {
		for _, at := range []location{base.beside(name), base.beside(name + ".bm")} {
			switch {
			case !at.exists():
			case from.path == "" || at.identity() != from.identity():
				return at, true
			default:
				itself = &at
			}
		}
	}
	if itself != nil {
		return *itself, true
	}
	return location{}, false
}

func (l *loader) notFound(at diag.Pos, from location, name string, builtIn location) *diag.Diagnostic {
	missing, builtIns := from.beside(name), builtIn.neighbours()
	d := diag.Errorf(at, "there is no file %s", missing.path).WithCure("Check its name and folder.")
	switch {
	case builtIn.origin == ast.Shipped && l.library().beside(name).exists():
		return d.WithCure("That is a library of definitions, not a model. Use it with: import %q", name)
	case builtIn.origin == ast.InLibrary && l.models().beside(name).exists():
		return d.WithCure("That is a model, not a library of definitions. Build on it with: extend %q", name)
	case len(builtIns) > 0:
		d.Cure += " The built-in ones are " + strings.Join(builtIns, ", ") + "."
	}
	base := filepath.Base(name)
	if path.Ext(base) == "" {
		base += ".bm"
	}
	return d.WithSuggestion(base, append(missing.neighbours(), builtIns...))
}
