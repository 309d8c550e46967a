package assemble

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/bmodel/bmodel/lang"
)

// FuzzCompile checks that any model that parses either compiles or is refused, without a panic.
func FuzzCompile(f *testing.F) {
	paths, _ := filepath.Glob("testdata/messages/*.txtar")
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for _, file := range archive.Files {
			if strings.HasSuffix(file.Name, ".bm") {
				f.Add(string(file.Data), false)
			}
		}
	}
	f.Add(regression, true)
	set := readData(f, "data.R", `n <- 2; x <- c(1, 2, 3); y <- c(1, NA, 0); time <- c(3, 1, 2); S <- structure(c(2, 1, 1, 2), .Dim = c(2, 2))`)
	// Large models are slow rather than interesting.
	large := regexp.MustCompile(`\d{3}|\d[eE]|\^ *\d\d`)
	f.Fuzz(func(t *testing.T, text string, priorOnly bool) {
		tree, err := lang.Parse("fuzz.bm", text, lang.Options{ReadFile: func(string) ([]byte, error) { return nil, fs.ErrNotExist }})
		if err != nil || large.MatchString(text) {
			return
		}
		p, err := Compile(tree, set, Options{PriorOnly: priorOnly})
		if (p == nil) == (err == nil) {
			t.Fatalf("Compile gave %v and %v", p, err)
		}
		if p != nil {
			if answer, _ := p.Report(func(int) []float64 { return []float64{1, 2} }, true); answer == nil {
				t.Fatal("Report gave no answer")
			}
		}
	})
}
