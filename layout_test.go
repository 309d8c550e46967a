package bmodel_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/bmodel/bmodel/"

// later lists, for each top-level folder, the stages that its code may not import.
var later = map[string][]string{
	"internal": {"stdlib", "compiler", "runtime", "cmd"},
	"lang":     {"stdlib", "compiler", "runtime", "cmd"},
	"stdlib":   {"compiler", "runtime", "cmd"},
	"compiler": {"runtime", "cmd"},
	"runtime":  {"cmd"},
}

// A stage's tests may use a later stage to try their subject. Those of the shared packages may not.
func TestImportsNeverPointToALaterStage(t *testing.T) {
	for folder, forbidden := range later {
		err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || folder != "internal" && strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			for _, spec := range file.Imports {
				imported, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
				stage, _, _ := strings.Cut(imported, "/")
				if own && slices.Contains(forbidden, stage) {
					t.Errorf("%s imports %s, which comes later in the pipeline", path, imported)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
