package job

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/models"
	"github.com/bmodel/bmodel/stdlib"
)

// A Recipe is all that decides a run's draws, given its files.
type Recipe = runfolder.Recipe

// A Source is a recipe with its files read. Fitting does not change it, so goroutines may
// share one, or copy it and put in other Data or another Seed.
type Source struct {
	Recipe Recipe
	Tree   *ast.Model
	// Data are the rows that the recipe keeps.
	Data *data.Set
	// By names the columns that the rows are split by, if Data are one group's.
	By      []string
	Options compiler.Options
	Inits   []*data.Set
	// Inputs lists every file that was read.
	Inputs []runfolder.Input
	// Messages are the notes and warnings of reading.
	Messages diag.List
}

// Load reads the files that a recipe names, from the disk if files is nil.
func Load(recipe Recipe, files fs.FS) (*Source, error) {
	places := map[string]fs.FS{onDisk: Files(files), inLibrary: stdlib.Files(), shipped: models.FS}
	s := &Source{Recipe: recipe}
	return s, s.read(func(origin string) fs.FS { return recorder{places[origin], origin, &s.Inputs} })
}

// Reload reads a saved run's recipe and files from its folder alone.
func Reload(folder *runfolder.Folder) (*Source, error) {
	s := &Source{Recipe: folder.Recipe, Inputs: folder.Inputs}
	return s, s.read(func(origin string) fs.FS { return copies{folder, origin} })
}

func (s *Source) read(from place) (err error) {
	r := s.Recipe
	s.Options, err = CompileOptions(r)
	if err != nil {
		return err
	}
	s.Tree, err = lang.Load(r.Model, lang.Options{
		Dialect: lang.Dialect(r.Dialect), Library: from(inLibrary), Models: from(shipped), ReadFile: limitedReader(from(onDisk)),
	})
	if err != nil {
		return err
	}
	if err := s.refuseStrayLabels(); err != nil {
		return err
	}
	if s.Tree.Files[0].Origin == ast.Shipped {
		s.Messages.Notef(diag.Pos{}, "there is no file %s here, so this is the shipped model of that name", r.Model)
	}
	if err := errors.Join(s.readData(from(onDisk)), s.readInits(from(onDisk))); err != nil {
		return err
	}
	// What is worth saying of the files depends on the rows that are left, but is said first.
	before := len(s.Messages)
	whole := s.Data
	err = s.prepareRows()
	for _, set := range append(slices.Clone(s.Inits), cmp.Or(s.Data, whole)) {
		s.Messages = slices.Insert(s.Messages, before, remarks(set)...)
	}
	return err
}

func limitedReader(files fs.FS) func(string) ([]byte, error) {
	return func(name string) ([]byte, error) {
		file, err := files.Open(name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(io.LimitReader(file, textfile.DefaultLimit+2))
	}
}

// ReadOptions returns how a recipe's data files are to be read.
func ReadOptions(r Recipe) data.Options {
	return data.Options{
		Sheet: r.Sheet, Encoding: r.Encoding, Decimal: r.Decimal, DateOrder: r.DateOrder,
		Suppressed: r.Suppressed, Missing: r.Missing, Factors: r.Factor, Zero: r.Zero, Wide: r.Wide, KeepPartial: r.KeepPartial,
	}
}

// readData takes the files given, or else the data within the model's file, or else its example.
func (s *Source) readData(files fs.FS) (err error) {
	if len(s.Recipe.Data) > 0 {
		s.Data, err = data.ReadFS(files, s.Recipe.Data, ReadOptions(s.Recipe))
		return err
	}
	if sets, err := inputs.Lists(s.Tree, false); err != nil {
		return err
	} else if len(sets) > 0 {
		s.Messages.Notef(diag.Pos{}, "using the data that follow the model in %s", s.Tree.Source.Name)
		s.Data, err = data.Merge(sets...)
		return err
	}
	example, err := inputs.LoadExample(s.Tree)
	if example != nil {
		s.Messages.Notef(diag.Pos{}, "using the example data %s; give your own with --data FILE", example.Path)
		s.Data = example.Data
		s.Options.Maps, s.Options.Settings = example.Under(s.Options.Maps, s.Options.Settings)
	}
	return err
}

func (s *Source) readInits(files fs.FS) (err error) {
	if len(s.Recipe.Inits) == 0 && len(s.Recipe.Data) == 0 {
		s.Inits, err = inputs.Lists(s.Tree, true)
	}
	for _, path := range s.Recipe.Inits {
		set, fault := data.ReadFS(files, []string{path}, data.Options{Encoding: s.Recipe.Encoding})
		s.Inits, err = append(s.Inits, set), errors.Join(err, fault)
	}
	if extra := s.Recipe.Inits[min(s.Recipe.Chains, len(s.Recipe.Inits)):]; len(extra) > 0 {
		s.Messages.Warningf(diag.Pos{}, "there are more --inits files than chains, so no chain starts from %s", strings.Join(extra, " or "))
	}
	return err
}

func remarks(set *data.Set) (list diag.List) {
	for _, file := range set.Files() {
		at := diag.Pos{Source: &diag.Source{Name: file.Name}}
		for _, note := range file.Notes {
			list.Notef(at, "%s", note)
		}
		for _, warning := range file.Warnings {
			list.Warningf(at, "%s", warning)
		}
	}
	return list
}

// CompileOptions reads a recipe's --map and --set, and checks the form of its --where and --reference.
func CompileOptions(r Recipe) (compiler.Options, error) {
	options := compiler.Options{Seed: r.Seed, PriorOnly: r.PriorOnly, Plain: r.Plain}
	var bound []string
	split := func(flag, form, text string) (name, value string, err error) {
		name, value, found := strings.Cut(text, "=")
		name = strings.TrimSpace(name)
		if !found || name == "" {
			return "", "", fmt.Errorf("%s takes %s, not %q", flag, form, text)
		}
		if slices.Contains(bound, name) {
			return "", "", fmt.Errorf("%s is given twice by --map or --set; give it once", name)
		}
		bound = append(bound, name)
		return name, value, nil
	}
	for _, text := range r.Map {
		name, columns, err := split("--map", "NAME=COLUMN or NAME=COLUMN,COLUMN", text)
		if err != nil {
			return options, err
		}
		mapping := data.Mapping{Name: name}
		if columns != "" {
			mapping.Columns = strings.Split(columns, ",")
		}
		options.Maps = append(options.Maps, mapping)
	}
	for _, text := range r.Set {
		name, value, err := split("--set", "NAME=VALUE", text)
		if err != nil {
			return options, err
		}
		setting, err := parseSetting(name, value)
		if err != nil {
			return options, err
		}
		options.Settings = append(options.Settings, setting)
	}
	for _, text := range r.Where {
		if _, err := parseCondition(text, nil); err != nil {
			return options, err
		}
	}
	var factors []string
	for _, text := range r.Reference {
		column, label, _ := strings.Cut(text, "=")
		if column == "" || label == "" || slices.Contains(factors, column) {
			return options, fmt.Errorf("--reference takes COLUMN=LABEL, once for each column, not %q", text)
		}
		factors = append(factors, column)
	}
	return options, nil
}
