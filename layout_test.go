package bmodel_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/bmodel/bmodel/"

// stages lists the folders in the order of the pipeline. Each may import only those before it.
var stages = []string{"internal", "models", "lang", "stdlib", "internal/pipeline", "compiler", "runtime", "fit", "cmd"}

func stageOf(name string) int {
	for i, stage := range slices.Backward(stages) {
		if strings.HasPrefix(name+"/", stage+"/") {
			return i
		}
	}
	return len(stages)
}

// eachImport visits what each Go file imports from this module.
func eachImport(t *testing.T, visit func(file, imported string)) {
	err := filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if imported, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); own {
				visit(filepath.ToSlash(name), imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// A stage's tests may use a later stage to try their subject. Those of the shared packages may not.
func TestImportsNeverPointToALaterStage(t *testing.T) {
	eachImport(t, func(file, imported string) {
		isExempt := strings.HasSuffix(file, "_test.go") && !strings.HasPrefix(file, "internal/")
		if !isExempt && stageOf(imported) > stageOf(file) {
			t.Errorf("%s imports %s, which comes later in the pipeline", file, imported)
		}
	})
}

func TestTheCommandFitsOnlyThroughPackageFit(t *testing.T) {
	below := []string{"internal/graph", "internal/engine", "internal/pipeline/chains", "internal/pipeline/program", "compiler", "runtime"}
	eachImport(t, func(file, imported string) {
		isBelow := slices.ContainsFunc(below, func(name string) bool { return strings.HasPrefix(imported+"/", name+"/") })
		if path.Dir(file) == "cmd/bmodel" && isBelow {
			t.Errorf("%s imports %s", file, imported)
		}
	})
}
