package data

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/jsondata"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
	"github.com/bmodel/bmodel/lang/data/internal/rdump"
)

// ReadFiles reads and merges the files at the paths. A SEER*Stat export may be named by
// its dictionary, its data file or both.
func ReadFiles(paths []string, opts Options) (*Set, error) { return ReadFS(osFiles{}, paths, opts) }

// osFiles takes any path of the operating system, which os.DirFS does not.
type osFiles struct{}

func (osFiles) Open(name string) (fs.File, error) { return os.Open(name) }

// ReadFS is like ReadFiles, for files in fsys. It reports the faults of all the files.
func ReadFS(fsys fs.FS, paths []string, opts Options) (*Set, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	paths, dictionaries, err := pairDictionaries(fsys, paths, opts)
	if err != nil {
		return nil, err
	}
	sets, faults := make([]*Set, len(paths)), make([]error, len(paths))
	for i, path := range paths {
		r := &reading{Options: opts, file: File{Name: path}, dictionary: dictionaries[path]}
		sets[i], faults[i] = r.open(fsys)
		opts.Wide = r.Wide
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	if len(opts.Wide) > 0 {
		return nil, noWideTable(opts.Wide[0])
	}
	return Merge(sets...)
}

// Read reads one file from source. The name is only for messages.
func Read(name string, source io.Reader, opts Options) (*Set, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	r := &reading{Options: opts, file: File{Name: name}}
	set, err := r.read(source)
	if err == nil && len(r.Wide) > 0 {
		return nil, noWideTable(r.Wide[0])
	}
	return set, err
}

func noWideTable(name string) error {
	return fmt.Errorf("--wide %s needs a table with a column for each year or month, in order, and there is none left to read so", name)
}

// Parse reads a value typed on a command line: 3, 1e-3, TRUE, 1:5, c(1, 2) or 1,2.
func Parse(name, text string) (*Array, error) {
	v, err := rdump.Value("c(" + text + ")")
	if whole, wholeErr := rdump.Value(text); wholeErr == nil {
		v, err = whole, nil
	}
	if err != nil || len(v.Numbers) == 0 {
		return nil, fmt.Errorf("%s is not a value for %s; write a number such as 2.5, or several as 1,2,3", parsed.Quote(text), name)
	}
	return &Array{Name: name, Dims: v.Dims, Values: v.Numbers}, nil
}

// reading is the state of reading one file. A wide table uses up the first of Options.Wide.
type reading struct {
	Options
	parsed.Remarks
	file       File
	dictionary *dictionary
	isTable    bool
	inArchive  bool
	separator  grid.Separator // the zero value, Workbook, unless the file is delimited text
	mark       byte           // the decimal mark that the file's columns agree on, or 0
}

func (r *reading) open(fsys fs.FS) (*Set, error) {
	file, err := fsys.Open(r.file.Name)
	if err != nil {
		return nil, locate(r.file.Name, err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, errorAt(Position{File: r.file.Name}, "this is a folder; name a data file in it")
	}
	return r.read(file)
}

// locate turns any failure into an *Error in the named file.
func locate(name string, err error) error {
	at := Position{File: name}
	if fault, ok := errors.AsType[*parsed.Error](err); ok {
		at.Line = fault.Line
	}
	if errors.Is(err, fs.ErrNotExist) {
		return errorAt(at, "there is no such file; check its name and folder")
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return errorAt(at, "the file cannot be read: %v", fault.Err)
	}
	return errorAt(at, "%v", err)
}

func (r *reading) read(source io.Reader) (*Set, error) {
	arrays, err := r.arrays(source)
	if err != nil {
		return nil, locate(r.file.Name, err)
	}
	set := &Set{}
	for _, a := range arrays {
		if first := set.exact(a.Name); first != nil {
			a.fault = errorAt(a.Position(), "two columns have this heading; rename one of them")
		}
		if a.IsColumn {
			r.file.Rows = a.Dims[0]
		}
		set.put(a)
	}
	for _, name := range r.Factors {
		if a, err := set.loose(name); a == nil && err == nil && r.file.Rows > 0 {
			r.Warn("--factor names %s, which is not a column of this file; %s", parsed.Quote(name), offer(name, set.Names()))
		}
	}
	r.file.Names, r.file.Notes, r.file.Warnings = set.Names(), r.Notes, r.Warnings
	set.files = []File{r.file}
	if r.dictionary != nil {
		set.files = append(set.files, r.dictionary.file)
	}
	return set, nil
}

// rewindable returns a function that opens the text of source afresh on each call.
func rewindable(source io.Reader, opts textfile.Options) (func() (*textfile.Stream, error), error) {
	seeker, ok := source.(io.ReadSeeker)
	var start int64
	if ok {
		var err error
		start, err = seeker.Seek(0, io.SeekCurrent)
		ok = err == nil // a pipe has the method, but fails
	}
	if !ok {
		content, err := textfile.ReadAll(source)
		if err != nil {
			return nil, err
		}
		seeker, start = strings.NewReader(content), 0
	}
	return func() (*textfile.Stream, error) {
		if _, err := seeker.Seek(start, io.SeekStart); err != nil {
			return nil, err
		}
		return textfile.Open(seeker, opts)
	}, nil
}

var (
	jsonStart = parsed.Pattern(`^(?:\s*//.*\n)*\s*(?:\{[^\\]|\[\s*(?:[\[\]{"\d-]|null))`)
	codeFence = parsed.Pattern("(?s)^(\\s*)```\\w*(\n.*\n)```\\s*$")
	htmlStart = parsed.Pattern(`(?i)^\s*<(?:!doctype|html|\?xml|table)`)
	// Western languages seldom have three accented letters in a row.
	otherScript = parsed.Pattern(`[^[:ascii:]]{3}`)
	modelStart  = parsed.Pattern(`(?m)^\s*model\s*\{`)
)

func (r *reading) arrays(source io.Reader) ([]*Array, error) {
	open, err := rewindable(source, textfile.Options{Encoding: r.Encoding})
	if err != nil {
		return nil, err
	}
	stream, err := open()
	if err != nil {
		return nil, err
	}
	r.describe(stream.Form)
	const enough = 4096
	head, _ := stream.Peek(enough) // an error recurs when the stream is read
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return r.zipped(stream)
	case jsonStart().Match(head):
		return r.json(func() (io.Reader, error) { return open() })
	}
	text, err := stream.Text()
	if err != nil {
		return nil, err
	}
	r.describe(text.Form)
	if text.Guessed {
		remark := r.Note
		if otherScript().MatchString(text.Content) {
			remark = r.Warn
		}
		remark("the file is not Unicode and is read as %s; if its text looks wrong, name its code page with --encoding", text.Encoding)
	}
	return r.text(text.Content)
}

func (r *reading) describe(form textfile.Form) {
	r.file.Encoding = form.Encoding
	if form.Gzip {
		r.file.Encoding += ", gzip"
	}
}

func (r *reading) text(content string) ([]*Array, error) {
	if fenced := codeFence().FindStringSubmatch(content); fenced != nil {
		content = fenced[1] + fenced[2]
	}
	head := content[:min(len(content), 1<<16)]
	switch {
	case r.dictionary != nil:
		return r.seer(content)
	case jsonStart().MatchString(head):
		return r.json(func() (io.Reader, error) { return strings.NewReader(content), nil })
	case isDictionary(head):
		return nil, errors.New("this is a SEER*Stat dictionary; give it the ending .dic, and keep it beside its data file")
	case strings.Contains(head, "{") && modelStart().MatchString(head):
		return nil, errors.New("this file holds a model; put the data in a file of their own")
	case htmlStart().MatchString(head):
		return nil, errors.New("this is a web page or XML, not data; download or export the table as CSV")
	case rdump.Detect(content):
		values, format, err := rdump.Read(content, &r.Remarks)
		r.file.Format = format
		return r.fromValues(values), err
	}
	r.separator, content = grid.Detect(content)
	r.file.Format = r.separator.Format()
	rows, err := grid.Split(content, r.separator)
	if err != nil {
		return nil, err
	}
	return r.table(rows)
}

func (r *reading) json(open func() (io.Reader, error)) ([]*Array, error) {
	r.file.Format = "JSON"
	values, err := jsondata.Read(open, &r.Remarks)
	return r.fromValues(values), err
}
