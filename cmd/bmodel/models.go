package main

import (
	"bufio"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/models"
	"github.com/bmodel/bmodel/stdlib"
)

type modelsCommand struct {
	Names []string `arg:"" optional:"" name:"name" help:"Describe the columns and settings of these shipped models."`
}

func (modelsCommand) Help() string {
	return `A column or matrix comes from --data, under another name with --map. A setting is changed with --set.

Examples:

  bmodel models
  bmodel models trend`
}

func (m *modelsCommand) Run(c *console) error {
	return outfile.Buffered(func(w *bufio.Writer) error {
		if len(m.Names) == 0 {
			return listShipped(w)
		}
		for _, name := range m.Names {
			tree, err := loadShipped(name)
			if err != nil {
				return err
			}
			if err := describeShipped(w, tree); err != nil {
				return err
			}
		}
		_, err := w.WriteString("Try it with `bmodel run NAME`, or get a copy to edit with `bmodel new NAME`.\n")
		return err
	})(c.out)
}

// listShipped gives each model a line. A variant's name starts with another model's and a hyphen. Of the
// rest, those that extend a model give it the defaults that real data need, and so come first.
func listShipped(w *bufio.Writer) error {
	var starters, papers, variants [][]string
	names := shippedModels()
	for _, name := range names {
		tree, err := loadShipped(name)
		if err != nil {
			return err
		}
		row := []string{name, tree.Input.Title}
		switch {
		case slices.ContainsFunc(names, func(base string) bool { return strings.HasPrefix(name, strings.TrimSuffix(base, ".bm")+"-") }):
			variants = append(variants, row)
		case tree.Files[0].Extend != nil:
			starters = append(starters, row)
		default:
			papers = append(papers, row)
		}
	}
	err := cmp.Or(table.Section(w, "To start with, for your own data", starters), table.Section(w, "The papers' models", papers), table.Section(w, "Variants", variants))
	fmt.Fprintln(w, "See a model's columns and settings with `bmodel models NAME`, and try it with `bmodel run NAME`.")
	return err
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
		return nil, diag.UsageError{Err: diag.Errorf(diag.Pos{}, "no model named %s is shipped", name).
			WithCure("The shipped models are %s.", strings.Join(all, ", ")).WithSuggestion(file, all)}
	}
	return lang.Load(file, lang.Options{Library: stdlib.Files(), Models: models.FS, ReadFile: embed.FS{}.ReadFile})
}

// describeShipped lists a model's inputs.
func describeShipped(w *bufio.Writer, tree *ast.Model) error {
	var rows [][]string
	for _, in := range inputs.Declared(tree) {
		const longestShown = 12
		if len(in.Default) > longestShown {
			in.Help += " (default: " + in.Default + ")"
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
	return table.Section(w, fmt.Sprintf("%s: %s", tree.Source.Name, tree.Input.Title), rows)
}
