package data

import (
	"cmp"
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// dictionary is the .dic file that names and labels the columns of a SEER*Stat export.
type dictionary struct {
	file      File
	options   map[string]string // by lower-case name
	variables []string
	formats   map[string]*format // by variable
}

// format lists the labels of a variable's codes.
type format struct {
	labels []string
	byCode map[string]string
}

var (
	exportSection = parsed.Pattern(`(?im)^\[Export Options\]`)
	variableKey   = parsed.Pattern(`(?i)^Var(\d+)Name$`)
)

func isDictionary(text string) bool {
	return strings.Contains(text, "[") && exportSection().MatchString(text)
}

func readDictionary(fsys fs.FS, path string, opts Options) (*dictionary, error) {
	file, err := fsys.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := textfile.Decode(file, textfile.Options{Encoding: opts.Encoding})
	if err != nil {
		return nil, err
	}
	d := &dictionary{options: map[string]string{}, formats: map[string]*format{}}
	section := ""
	for line := range strings.Lines(text.Content) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]") {
			section = line[1 : len(line)-1]
		} else if key, value, ok := strings.Cut(line, "="); ok {
			d.add(section, strings.TrimSpace(key), cell.Clean(strings.Trim(value, ` "`)))
		}
	}
	if len(d.options) == 0 || len(d.variables) == 0 {
		return nil, errors.New("this is not a SEER*Stat dictionary, which has [Export Options] and [Variables]; export the matrix again")
	}
	d.file = File{Name: path, Format: "SEER*Stat dictionary", Encoding: text.Encoding}
	return d, nil
}

func (d *dictionary) add(section, key, value string) {
	if variable, ok := strings.CutPrefix(section, "Format="); ok {
		variable = strings.Join(strings.Fields(cell.Clean(variable)), " ")
		if d.formats[variable] == nil {
			d.formats[variable] = &format{byCode: map[string]string{}}
		}
		f := d.formats[variable]
		f.labels, f.byCode[plainCode(key)] = append(f.labels, value), value
	} else if strings.EqualFold(section, "Export Options") {
		d.options[strings.ToLower(key)] = value
	} else if number := variableKey().FindStringSubmatch(key); number != nil && number[1] == strconv.Itoa(len(d.variables)+1) {
		d.variables = append(d.variables, strings.Join(strings.Fields(value), " "))
	}
}

// plainCode makes 007 and 7 one code.
func plainCode(code string) string {
	return cmp.Or(strings.TrimLeft(code, "0"), code[:min(1, len(code))])
}

func (d *dictionary) option(name string) string { return strings.ToLower(d.options[name]) }

func isDictionaryPath(path string) bool { return strings.EqualFold(filepath.Ext(path), ".dic") }

func stem(path string) string {
	path = strings.TrimSuffix(path, ".gz")
	return strings.TrimSuffix(path, filepath.Ext(path))
}

// pairDictionaries replaces each dictionary by its data file, and finds the dictionary beside a data file.
// It returns the data files, and the dictionaries of those that have one.
func pairDictionaries(fsys fs.FS, paths []string, opts Options) ([]string, map[string]*dictionary, error) {
	others := slices.DeleteFunc(slices.Clone(paths), isDictionaryPath)
	dictionaries := map[string]*dictionary{}
	var files []string
	for _, path := range paths {
		if isDictionaryPath(path) {
			d, err := readDictionary(fsys, path, opts)
			if err != nil {
				return nil, nil, locate(path, err)
			}
			path = d.dataFile(fsys, others)
			if path == "" && len(others) == 1 {
				path = others[0]
			} else if path == "" {
				return nil, nil, errorAt(Position{File: d.file.Name},
					"its data file %s is not beside it; put it there, or name both files", parsed.Quote(d.dataName()))
			}
			dictionaries[path] = d
		}
		files = lists.Include(files, path)
	}
	for _, path := range files {
		for _, ending := range []string{".dic", ".DIC"} {
			if dictionaries[path] != nil {
				break
			}
			// A file of that name that is no dictionary, or describes another file, is not ours to judge.
			d, err := readDictionary(fsys, stem(path)+ending, opts)
			if err == nil && d.dataFile(fsys, []string{path}) == path {
				dictionaries[path] = d
			}
		}
	}
	return files, dictionaries, nil
}

func baseName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

// dataName is the data file's name at export, without the folder of the exporting machine.
func (d *dictionary) dataName() string { return baseName(d.options["data file name"]) }

// dataFile finds the data among the given paths, else beside the dictionary; the pair may have been renamed.
func (d *dictionary) dataFile(fsys fs.FS, given []string) string {
	own, folder := stem(d.file.Name), strings.TrimSuffix(d.file.Name, baseName(d.file.Name))
	ending := strings.TrimPrefix(d.dataName(), stem(d.dataName()))
	candidates := []string{own + ending, own + ".txt", own + ".gz", own + ".txt.gz", folder + d.dataName()}
	if at := slices.IndexFunc(given, func(path string) bool { return slices.Contains(candidates, path) }); at >= 0 {
		return given[at]
	}
	for _, path := range candidates {
		if info, err := fs.Stat(fsys, path); err == nil && !info.IsDir() && !isDictionaryPath(path) {
			return path
		}
	}
	return ""
}

func (r *reading) seer(text string) ([]*Array, error) {
	d := r.dictionary
	r.file.Format, r.mark = "SEER*Stat export", '.'
	separators := map[string]grid.Separator{"tab": '\t', "comma": ',', "semi-colon": ';', "semicolon": ';', "space": grid.Spaces}
	var known bool
	r.separator, known = separators[d.option("field delimiter")]
	if !known {
		r.separator, _ = grid.Detect(text)
	}
	rows, err := grid.Split(text, r.separator)
	if err != nil {
		return nil, err
	}
	table := &grid.Table{Header: grid.Row{Cells: d.variables}, Rows: rows, Separator: r.separator}
	if d.option("variable names included") == "true" && rows.Len() > 0 {
		table.Rows = rows.From(1)
	}
	for _, row := range table.Rows.All() {
		if len(row.Cells) != len(d.variables) {
			return nil, parsed.Errorf(row.Line, "this row has %s, but %s lists %s; export again with tabs as the delimiter, and keep the two files together",
				diag.Count(len(row.Cells), "cell"), d.file.Name, diag.Count(len(d.variables), "variable"))
		}
	}
	if d.option("variable format") == "numeric" {
		table.Rows, err = table.Rows.Rewrite(d.label)
		if err != nil {
			return nil, err
		}
	}
	for j, name := range d.variables {
		if f := d.formats[name]; f != nil {
			allYears := f.span()
			table.Drop(&r.Remarks, "total row", func(row grid.Row) bool { return row.Cells[j] == allYears })
		}
	}
	if table.Rows.Len() == 0 {
		return nil, errors.New("the export has no rows")
	}
	return r.fromTable(table, func(c *column) {
		c.absent = []string{"~", "+", d.options["missing character"]}
		if f := d.formats[c.name]; f != nil {
			if c.numbers == 0 {
				c.levels = f.labels
			}
			return
		}
		r.dropFlags(c)
		isCount := strings.EqualFold(c.name, "Count")
		c.isRate, c.hidesMissing = !isCount, isCount
	}), nil
}

// dropFlags reads 0.93100# as 0.93100. SEER*Stat so marks a statistic that it has adjusted, or found significant.
func (r *reading) dropFlags(c *column) {
	bare := func(text string) string {
		if number := strings.TrimRight(text, "#*@!?&†‡ "); cell.IsNumber(number) {
			return number
		}
		return text
	}
	for _, text := range c.texts.All() {
		if bare(text) != text {
			r.Note("the column %s is read without SEER*Stat's flags: %s is %s", parsed.Quote(c.name), parsed.Quote(text), bare(text))
			c.rewrite(bare)
			return
		}
	}
}

// label turns a row's codes into labels, since the code of 1975 may be 1.
func (d *dictionary) label(row grid.Row) error {
	for j, name := range d.variables {
		f := d.formats[name]
		if f == nil {
			continue
		}
		label, ok := f.byCode[plainCode(row.Cells[j])]
		if !ok && !cell.IsMissing(row.Cells[j]) {
			return parsed.Errorf(row.Line, "%s has the code %s, which %s does not list; check that the two files come from one export",
				parsed.Quote(name), parsed.Quote(row.Cells[j]), d.file.Name)
		}
		row.Cells[j] = label
	}
	return nil
}

// span is the label of the rows that sum all the format's years.
func (f *format) span() string {
	first, last := math.MaxInt, math.MinInt
	for _, label := range f.labels {
		if year, err := strconv.Atoi(label); err == nil {
			first, last = min(first, year), max(last, year)
		}
	}
	return strconv.Itoa(first) + "-" + strconv.Itoa(last)
}
