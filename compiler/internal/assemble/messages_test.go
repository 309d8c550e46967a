package assemble

import (
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

var update = flag.Bool("update", false, "rewrite the expected messages")

// TestMessages compiles each NAME.bm in the archives, with NAME.R or NAME.csv as data, NAME.inits as
// starting values and the options in NAME.flags, and compares all that it is told with NAME.want.
func TestMessages(t *testing.T) {
	paths, _ := filepath.Glob("testdata/messages/*.txtar")
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files := map[string]string{}
		for _, file := range archive.Files {
			files[file.Name] = string(file.Data)
		}
		var rewritten []txtar.File
		for _, file := range archive.Files {
			name, isModel := strings.CutSuffix(file.Name, ".bm")
			if !strings.HasSuffix(file.Name, ".want") {
				rewritten = append(rewritten, file)
			}
			if !isModel {
				continue
			}
			got := messagesOf(t, name, files)
			rewritten = append(rewritten, txtar.File{Name: name + ".want", Data: []byte(got)})
			if diff := cmp.Diff(files[name+".want"], got); diff != "" && !*update {
				t.Errorf("%s in %s (-want +got):\n%s", name, path, diff)
			}
		}
		archive.Files = rewritten
		if *update {
			if err := os.WriteFile(path, txtar.Format(archive), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func messagesOf(t *testing.T, name string, files map[string]string) string {
	tree, err := lang.Load(name+".bm", lang.Options{ReadFile: func(path string) ([]byte, error) {
		if text, ok := files[path]; ok {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	}})
	if err != nil {
		t.Fatal(err)
	}
	var set *data.Set
	for _, file := range []string{name + ".R", name + ".csv"} {
		if text, ok := files[file]; ok {
			set = readData(t, file, text)
		}
	}
	options, monitors := optionsOf(t, files[name+".flags"])
	p, err := Compile(tree, set, options)
	if err != nil {
		return err.Error() + "\n"
	}
	list := slices.Concat(p.Warnings(), p.Advice())
	if text, ok := files[name+".inits"]; ok {
		_, more := p.Inits(readData(t, name+".inits", text))
		list.Add(more...)
	}
	for _, spec := range monitors {
		_, err := program.Select(p, spec)
		list.Add(diag.FromError(err)...)
	}
	_, err = p.Report(func(int) []float64 { return []float64{1, 2, 3} }, true)
	list.Add(diag.FromError(err)...)
	return list.Error() + "\n"
}

func optionsOf(t *testing.T, flags string) (options Options, monitors []string) {
	for line := range strings.Lines(flags) {
		flag, argument, _ := strings.Cut(strings.TrimSpace(line), " ")
		name, value, _ := strings.Cut(argument, "=")
		switch flag {
		case "--map":
			options.Maps = append(options.Maps, data.Mapping{Name: name, Columns: strings.Split(value, ",")})
		case "--set":
			setting, err := data.Parse(name, value)
			if err != nil {
				t.Fatal(err)
			}
			options.Settings = append(options.Settings, setting)
		case "--given":
			options.Given = readData(t, "given.R", argument)
		case "--prior-only":
			options.PriorOnly = true
		case "--monitor":
			monitors = append(monitors, argument)
		}
	}
	return options, monitors
}
