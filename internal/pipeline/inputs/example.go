package inputs

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// An Example is the data that a model runs on when it is given none.
type Example struct {
	// Path is the file's name as the model writes it.
	Path     string
	Data     *data.Set
	Maps     []data.Mapping
	Settings []*data.Array
}

// LoadExample reads a model's example data. It returns nil if the model names none.
func LoadExample(tree *ast.Model) (*Example, error) {
	syntax := tree.Input.Example
	if syntax == nil {
		return nil, nil
	}
	file, err := syntax.Open()
	if err != nil {
		if fault, ok := err.(*fs.PathError); ok { //nolint:errorlint // only the outermost repeats the name
			err = fault.Err
		}
		return nil, diag.List{diag.Errorf(syntax.At, "the example data %s cannot be opened: %v", syntax.Path, err).
			WithCure("Put the file beside the model, or give other data with --data FILE.")}
	}
	defer file.Close()
	example := &Example{Path: syntax.Path}
	example.Data, err = data.Read(path.Base(syntax.Path), file, data.Options{})
	if err != nil {
		return nil, err
	}
	for _, binding := range syntax.With {
		if d := tree.Input.Decl(binding.Name); len(binding.Columns) > 0 && (d == nil || d.Kind != ast.SettingInput) {
			example.Maps = append(example.Maps, data.Mapping{Name: binding.Name, Columns: binding.Columns})
			continue
		}
		texts := lists.Map(binding.Values, func(value ast.Expr) string { return ast.String(value) })
		setting, err := data.Parse(binding.Name, strings.Join(texts, ","))
		if err != nil {
			return nil, diag.List{diag.Errorf(binding.At, "%v", err).WithCure("An example gives a setting plain numbers.")}
		}
		example.Settings = append(example.Settings, setting)
	}
	return example, nil
}

// Under adds the example's maps and settings to a user's, for the names that those leave alone.
func (e *Example) Under(maps []data.Mapping, settings []*data.Array) ([]data.Mapping, []*data.Array) {
	chosen := map[string]bool{}
	for _, mapping := range maps {
		chosen[mapping.Name] = true
	}
	for _, setting := range settings {
		chosen[setting.Name] = true
	}
	ownMaps := slices.DeleteFunc(slices.Clone(e.Maps), func(m data.Mapping) bool { return chosen[m.Name] })
	ownSettings := slices.DeleteFunc(slices.Clone(e.Settings), func(a *data.Array) bool { return chosen[a.Name] })
	return append(ownMaps, maps...), append(ownSettings, settings...)
}
