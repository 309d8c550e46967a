package stdlib

import (
	"embed"
	"io/fs"
	"strings"

	"github.com/bmodel/bmodel/internal/graph/library"
)

//go:embed *.bm
var files embed.FS

// Files returns the files of definitions that a model may import, such as priors.bm.
func Files() fs.FS { return files }

// addImportable records which file defines each distribution, for the message to a model that has not imported it.
func addImportable(l *library.Library) {
	entries, _ := files.ReadDir(".") // embedded files are always readable
	for _, entry := range entries {
		text, _ := files.ReadFile(entry.Name())
		for line := range strings.Lines(string(text)) {
			if _, call, ok := strings.Cut(line, " ~ "); ok && strings.HasPrefix(line, "distribution ") {
				name, _, _ := strings.Cut(call, "(")
				l.AddImportable(name, entry.Name())
			}
		}
	}
}
