package main

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/models"
)

type newCommand struct {
	Name string `arg:"" help:"A shipped model; see bmodel models."`
	Dir  string `arg:"" optional:"" default:"." help:"The folder to write in (default: this one)."`
}

func (newCommand) Help() string {
	return `It writes the model, any models that it extends, and its example data. It never overwrites a file.

Examples:

  bmodel new joinpoint
  bmodel new hazard trial`
}

func (n *newCommand) Run(c *console) error {
	tree, err := loadShipped(n.Name)
	if err != nil {
		return err
	}
	var files []outputFile
	for i, name := range filesOf(tree) {
		content, err := fs.ReadFile(models.FS, name)
		if err != nil {
			return err
		}
		target := filepath.Join(n.Dir, filepath.FromSlash(name))
		if _, err := os.Lstat(target); errors.Is(err, fs.ErrNotExist) {
			files = append(files, outputFile{filepath.FromSlash(name), outfile.Bytes(content)})
		} else if present, _ := os.ReadFile(target); i == 0 || !bytes.Equal(present, content) {
			// An equal copy of a supporting file, left by an earlier `new`, will do.
			return diag.UsageError{Err: diag.Errorf(diag.Pos{}, "%s exists, so nothing was written", target).
				WithCure("Name another folder, as in `bmodel new %s my-copy`.", n.Name)}
		}
	}
	if err := c.outputAll(n.Dir, false, files); err != nil {
		return err
	}
	c.notef("edit it, then try `bmodel run %s`", diag.ShellWord(filepath.Join(n.Dir, tree.Source.Name)))
	return nil
}

// filesOf lists a shipped model, then the shipped files that it needs.
func filesOf(tree *ast.Model) (names []string) {
	for _, file := range tree.Files {
		if name := file.Contents.Source.Name; file.Origin == ast.Shipped {
			names = lists.Include(names, name)
			if file.Contents.Input.Example != nil {
				names = lists.Include(names, path.Join(path.Dir(name), file.Contents.Input.Example.Path))
			}
		}
	}
	return names
}
