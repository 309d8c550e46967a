// Package inputs reads what a model file says of its own data: the columns and settings that it declares,
// its example, and the lists that follow the model in a WinBUGS document.
package inputs

import (
	"strings"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/lang/data"
)

// An Input describes one column, matrix or setting that a model declares.
type Input struct {
	Kind ast.InputKind
	Name string
	// Default is the expression that stands in for it, or "".
	Default string
	Help    string
}

// Declared lists what a model's input block declares.
func Declared(tree *ast.Model) []Input {
	var inputs []Input
	for _, decl := range tree.Input.Decls {
		input := Input{Kind: decl.Kind, Name: decl.Name, Help: decl.Help}
		if decl.Default != nil {
			input.Default = ast.String(decl.Default)
		}
		inputs = append(inputs, input)
	}
	return inputs
}

// Lists reads the data or the starting values that follow a model in a WinBUGS file.
func Lists(tree *ast.Model, inits bool) (sets []*data.Set, err error) {
	for _, list := range tree.Lists {
		if list.Inits != inits {
			continue
		}
		onItsOwnLine := strings.Repeat("\n", max(list.At.Line-1, 0)) + list.Text
		set, err := data.Read(list.At.File(), strings.NewReader(onItsOwnLine), data.Options{})
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
	}
	return sets, nil
}
