package job

import (
	"embed"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/models"
	"github.com/bmodel/bmodel/stdlib"
)

// command gives the shell command that fits another model to the source's data, read in the same way.
func (s *Source) command(other *ast.Alternative) string {
	r := s.Recipe
	words := []string{"bmodel", "run", diag.ShellWord(other.Model)}
	flag := func(name string, values ...string) {
		for _, value := range values {
			if strings.HasPrefix(value, "-") {
				words = append(words, "--"+name+"="+diag.ShellWord(value))
			} else if value != "" {
				words = append(words, "--"+name, diag.ShellWord(value))
			}
		}
	}
	flag("data", r.Data...)
	if example := s.Tree.Input.Example; len(r.Data) == 0 && example != nil {
		flag("data", example.Path)
		if s.Tree.Files[0].Origin == ast.Shipped {
			words = slices.Insert(words, 0, "bmodel", "new", s.Tree.Source.Name, "&&")
		}
	}
	maps, settings := s.bindingsFor(other)
	flag("map", maps...)
	flag("set", settings...)
	flag("where", r.Where...)
	if r.DropMissing {
		words = append(words, "--drop-missing")
	}
	flag("reference", r.Reference...)
	flag("time-unit", r.TimeUnit)
	flag("by", strings.Join(s.By, ","))
	flag("sheet", r.Sheet)
	flag("encoding", r.Encoding)
	flag("decimal", r.Decimal)
	flag("date-order", r.DateOrder)
	flag("suppressed", r.Suppressed)
	flag("missing", r.Missing...)
	flag("factor", r.Factor...)
	flag("zero", r.Zero...)
	flag("wide", r.Wide...)
	if r.KeepPartial {
		words = append(words, "--keep-partial")
	}
	return strings.Join(words, " ")
}

// bindingsFor returns the run's --map and --set as another model takes them: renamed as the
// alternative says, and without those that a shipped model does not declare.
func (s *Source) bindingsFor(other *ast.Alternative) (maps, settings []string) {
	columns := map[string]string{}
	for _, mapping := range s.Options.Maps {
		columns[mapping.Name] = strings.Join(mapping.Columns, ",")
		maps = append(maps, mapping.Name+"="+columns[mapping.Name])
	}
	for _, setting := range s.Options.Settings {
		settings = append(settings, setting.Name+"="+strings.Join(settingTexts(setting), ","))
	}
	without := func(list []string, names ...string) []string {
		return slices.DeleteFunc(list, func(text string) bool { return slices.Contains(names, boundName(text)) })
	}
	for _, binding := range other.With {
		if len(binding.Values) == 0 {
			continue
		}
		own, isName := binding.Values[0].(*ast.Name)
		if !isName {
			settings = append(without(settings, binding.Name), binding.Name+"="+strings.Join(binding.Columns, ","))
			continue
		}
		column, isMapped := columns[own.Name]
		if !isMapped {
			array, _ := s.Data.Match(own.Name)
			if array == nil {
				continue
			}
			column = array.Name
		}
		maps = append(without(maps, binding.Name, own.Name), binding.Name+"="+column)
	}
	tree, err := lang.Load(other.Model, lang.Options{Library: stdlib.Files(), Models: models.FS, ReadFile: embed.FS{}.ReadFile})
	if err != nil {
		return maps, settings
	}
	isUndeclared := func(text string) bool {
		return !slices.ContainsFunc(inputs.Declared(tree), func(in inputs.Input) bool { return in.Name == boundName(text) })
	}
	return slices.DeleteFunc(maps, isUndeclared), slices.DeleteFunc(settings, isUndeclared)
}

func boundName(binding string) string {
	name, _, _ := strings.Cut(binding, "=")
	return name
}
