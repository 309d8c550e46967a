package job

import (
	"slices"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// simulatedPrefix sets a column's simulated values apart from its data. No name in a model has a space.
const simulatedPrefix = "simulated "

// withSimulatedColumns returns the model with a relation for each simulate line of its input block.
func withSimulatedColumns(tree *ast.Model, supplied *data.Set) (*ast.Model, error) {
	extended := *tree
	extended.Relations = slices.Clone(tree.Relations)
	for _, line := range tree.Input.Simulated {
		name := line.Target.Name
		decl := tree.Input.Decl(name)
		if decl == nil || decl.Kind != ast.ColumnInput {
			return nil, diag.Errorf(line.Target.At, "%s is not a column of this model", name).WithCure("Declare it with: column %s", name)
		}
		if array, _ := supplied.Match(name); array != nil || decl.Default == nil {
			relation := *line
			relation.Target.Name = simulatedPrefix + name
			extended.Relations = append(extended.Relations, &relation)
		}
	}
	return &extended, nil
}

// isWrittenAsColumns reports whether name is computed data that the simulate lines stand in for.
func isWrittenAsColumns(tree *ast.Model, name string) bool {
	return len(tree.Input.Simulated) > 0 && isComputedData(tree, name)
}
