package main

import (
	"bufio"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/job"
	"github.com/bmodel/bmodel/cmd/bmodel/internal/outfile"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/source/inputs"
	"github.com/bmodel/bmodel/models"
)

type modelsCommand struct {
	Names []string `arg:"" optional:"" name:"name" help:"Describe only these shipped models."`
}

func (modelsCommand) Help() string {
	return `A column or matrix comes from --data, under another name with --map. A setting is changed with --set.

Examples:

  bmodel models
  bmodel models joinpoint`
}

func (m *modelsCommand) Run(c *console) error {
	names := m.Names
	if len(names) == 0 {
		names = shippedModels()
	}
	return outfile.Buffered(func(w *bufio.Writer) error {
		for _, name := range names {
			tree, err := loadShipped(name)
			if err != nil {
				return err
			}
			if err := describeShipped(w, tree, len(m.Names) == 0); err != nil {
				return err
			}
		}
		_, err := w.WriteString("Try one with `bmodel run NAME`, or get a copy to edit with `bmodel new NAME`.\n")
		return err
	})(c.out)
}

func shippedModels() []string {
	names, _ := fs.Glob(models.FS, "*.bm") // only a bad pattern can fail
	// Without the ending, a model sorts before its variants.
	slices.SortFunc(names, func(a, b string) int {
		return strings.Compare(strings.TrimSuffix(a, ".bm"), strings.TrimSuffix(b, ".bm"))
	})
	return names
}

// loadShipped reads a shipped model, whatever files lie in the present folder.
func loadShipped(name string) (*ast.Model, error) {
	file, all := strings.TrimSuffix(name, ".bm")+".bm", shippedModels()
	if _, err := fs.Stat(models.FS, file); err != nil {
		return nil, usageError{diag.Errorf(diag.Pos{}, "no model named %s is shipped", name).
			WithCure("The shipped models are %s.", strings.Join(all, ", ")).WithSuggestion(file, all)}
	}
	return job.LoadShipped(file)
}

// describeShipped lists a model's inputs; if brief, only those that it adds to the model that it extends.
func describeShipped(w *bufio.Writer, tree *ast.Model, brief bool) error {
	var rows [][]string
	base := tree.Files[0].Extend
	if brief && base != nil {
		rows = append(rows, []string{"extends", base.Path, "Takes its inputs and settings"})
	}
	for i, in := range inputs.Declared(tree) {
		if brief && base != nil && tree.Input.Decls[i].At.Source != tree.Source {
			continue
		}
		const longestShown = 12
		if len(in.Default) > longestShown && !brief {
			in.Help += " (default: " + in.Default + ")"
		} else if len(in.Default) > longestShown {
			in.Help += " (default: from the data)"
		} else if in.Default != "" {
			in.Name += " = " + in.Default
		}
		rows = append(rows, []string{string(in.Kind), in.Name, in.Help})
	}
	if example := tree.Input.Example; example != nil {
		rows = append(rows, []string{"example", example.Path})
	}
	if len(rows) == 0 {
		rows = [][]string{{"no inputs"}}
	}
	return section(w, fmt.Sprintf("%s: %s", tree.Source.Name, tree.Input.Title), rows)
}
