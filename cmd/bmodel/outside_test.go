//go:build unix

package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAnotherModuleReproducesARunByGroups(t *testing.T) {
	t.Parallel()
	module := t.TempDir()
	must(t, os.CopyFS(module, os.DirFS("testdata/outside")))
	root, err := filepath.Abs("../..")
	must(t, err)
	// With this module's own requirements, nothing need be fetched.
	for name, more := range map[string]string{
		"go.mod": "require github.com/bmodel/bmodel v0.0.0\nreplace github.com/bmodel/bmodel => \"" + root + "\"\n", "go.sum": "",
	} {
		text, err := os.ReadFile(filepath.Join(root, name))
		must(t, err)
		own := strings.Replace(string(text), "module github.com/bmodel/bmodel", "module example.com/outside", 1)
		must(t, os.WriteFile(filepath.Join(module, name), []byte(own+more), 0o600))
	}
	if said, err := exec.Command("go", "build", "-C", module, "-buildvcs=false", "-o", "outside").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	want := outputsOf(t, "bmodel", strings.Fields("run sites.bm --data sites.csv --by site,sex --draws 300 --report sites.html --tables tables")...)
	if diff := cmp.Diff(want, outputsOf(t, filepath.Join(module, "outside"))); diff != "" {
		t.Error(diff)
	}
	for _, name := range []string{"sites.html", "sites-groups/index.html", "tables/posterior-summary.csv"} {
		if !strings.Contains(want[name], "Lung") {
			t.Errorf("%s lacks its groups", name)
		}
	}
}

// outputsOf runs a program among the test files, and returns what it printed and each file, by name.
func outputsOf(t *testing.T, program string, args ...string) map[string]string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/files")))
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	printed, _ := cmd.CombinedOutput() // one group fails, and only the command has an exit status for that
	outputs := map[string]string{"": string(printed)}
	// A PDF holds the time, which then reaches the page's checksum. Only some builds know their commit.
	varying := regexp.MustCompile(`data-pdf="[^"]*"|<!-- crc32 .*|\+[0-9a-f]{12}(\.modified)?|&#43;[0-9a-f]{12}(\.modified)?`)
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		outputs[name] = varying.ReplaceAllString(string(content), "")
		return err
	}))
	return outputs
}
