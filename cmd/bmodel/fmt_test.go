package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFmtKeepsTextThatItCannotDecode(t *testing.T) {
	for _, text := range []string{"model{x~dnorm(0,1)} # \xcf\xf0\xe8\x81\n", "\xff\xfem\x00o\x00d\x00e\x00l\x00{\x00}\x00#\x00\x00\xd8\n\x00"} {
		path := filepath.Join(t.TempDir(), "m.bm")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		var said strings.Builder
		err := execute(&console{out: &said, err: &said}, []string{"fmt", "--write", path})
		if after, _ := os.ReadFile(path); err == nil || string(after) != text || !strings.Contains(said.String(), "save it as UTF-8") {
			t.Errorf("%q became %q: %s", text, after, &said)
		}
	}
}
