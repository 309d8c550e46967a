// Package diag describes faults in a user's files: where they are, what they are and what to do.
package diag

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Source is the text of one file, in UTF-8 with "\n" line ends.
type Source struct {
	Name string // as messages show it
	Text string
}

// Line returns line n, counted from 1, or "" if there is none.
func (s *Source) Line(n int) string {
	if s == nil || n < 1 {
		return ""
	}
	for line := range strings.SplitSeq(s.Text, "\n") {
		if n == 1 {
			return line
		}
		n--
	}
	return ""
}

// Pos is a place in a file. The zero Pos is no place. Line and Column count from 1, Column in
// characters, and either is 0 when unknown.
type Pos struct {
	Source *Source
	Line   int
	Column int
	Width  int // characters to underline; 0 marks one
}

// IsValid reports whether p names a file.
func (p Pos) IsValid() bool { return p.Source != nil }

// File returns the name of p's file, or "".
func (p Pos) File() string {
	if p.Source == nil {
		return ""
	}
	return p.Source.Name
}

// String gives file:line:column, or as much of it as is known.
func (p Pos) String() string {
	switch {
	case p.Source == nil:
		return ""
	case p.Line == 0:
		return p.Source.Name
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.Source.Name, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.Source.Name, p.Line, p.Column)
}

// Severity says whether a diagnostic stops the run.
type Severity int

// The severities, gravest first.
const (
	Error Severity = iota
	Warning
	Note
)

func (s Severity) String() string {
	return [...]string{Error: "error", Warning: "warning", Note: "note"}[s]
}

// Related is a second place that helps to explain a diagnostic.
type Related struct {
	Pos     Pos
	Message string
}

// Diagnostic is one message to the user. Message starts in lower case and has no full stop;
// Cure is whole sentences.
type Diagnostic struct {
	Pos      Pos
	Severity Severity
	Message  string
	Cure     string
	Related  []Related
	// Pattern is the format that a warning's Message was made from.
	Pattern string
	// Spoils marks a sampler's warning that no draw of the run can be trusted.
	Spoils bool
	// Verbatim marks a Message that a run folder kept already rendered, with its place and cure in it.
	Verbatim bool
}

// Kind is the same for the warnings that one check gives about one place, whatever names and counts are in them.
func (d *Diagnostic) Kind() string {
	hasWords := strings.ContainsFunc(verb.ReplaceAllString(d.Pattern, ""), unicode.IsLetter)
	if !hasWords {
		return d.Pos.String() + " " + d.Message
	}
	return d.Pos.String() + " " + d.Pattern
}

var verb = regexp.MustCompile(`%[^a-zA-Z%]*[a-zA-Z%]`)

// Errorf makes an error at pos.
func Errorf(pos Pos, format string, args ...any) *Diagnostic {
	return &Diagnostic{Pos: pos, Severity: Error, Message: fmt.Sprintf(format, args...)}
}

// Warningf makes a warning at pos.
func Warningf(pos Pos, format string, args ...any) *Diagnostic {
	return &Diagnostic{Pos: pos, Severity: Warning, Message: fmt.Sprintf(format, args...), Pattern: format}
}

// Notef makes a note at pos.
func Notef(pos Pos, format string, args ...any) *Diagnostic {
	return &Diagnostic{Pos: pos, Severity: Note, Message: fmt.Sprintf(format, args...)}
}

// Saved returns the warnings that a run folder kept as text.
func Saved(texts ...string) (list List) {
	for _, text := range texts {
		list.Add(&Diagnostic{Severity: Warning, Message: text, Verbatim: true})
	}
	return list
}

// A UsageError is a fault in a request or a command line, whatever the files hold.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }
func (e UsageError) Unwrap() error { return e.Err }

// Usagef makes a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// Distrust marks d as spoiling the run, says so before the cure, and returns d.
func (d *Diagnostic) Distrust(cure string) *Diagnostic {
	d.Spoils = true
	return d.WithCure("Do not trust this run. %s", cure)
}

// WithCure says what to do, and returns d.
func (d *Diagnostic) WithCure(format string, args ...any) *Diagnostic {
	d.Cure = fmt.Sprintf(format, args...)
	return d
}

// WithRelated adds a second place, and returns d.
func (d *Diagnostic) WithRelated(pos Pos, format string, args ...any) *Diagnostic {
	d.Related = append(d.Related, Related{Pos: pos, Message: fmt.Sprintf(format, args...)})
	return d
}

// WithSuggestion puts "Did you mean ...?" before the cure if a candidate is close to name, and returns d.
func (d *Diagnostic) WithSuggestion(name string, candidates []string) *Diagnostic {
	if best := Suggest(name, candidates); best != "" {
		d.Cure = strings.TrimSpace("Did you mean " + best + "? " + d.Cure)
	}
	return d
}

// List is a series of diagnostics. As an error, its text is all of them in full.
type List []*Diagnostic

// Add appends diagnostics.
func (l *List) Add(ds ...*Diagnostic) { *l = append(*l, ds...) }

// Errorf appends an error and returns it, so that a cure can be added.
func (l *List) Errorf(pos Pos, format string, args ...any) *Diagnostic {
	return l.added(Errorf(pos, format, args...))
}

// Warningf appends a warning and returns it.
func (l *List) Warningf(pos Pos, format string, args ...any) *Diagnostic {
	return l.added(Warningf(pos, format, args...))
}

// Notef appends a note and returns it.
func (l *List) Notef(pos Pos, format string, args ...any) *Diagnostic {
	return l.added(Notef(pos, format, args...))
}

func (l *List) added(d *Diagnostic) *Diagnostic {
	l.Add(d)
	return d
}

// HasErrors reports whether anything in l stops the run.
func (l List) HasErrors() bool {
	return slices.ContainsFunc(l, func(d *Diagnostic) bool { return d.Severity == Error })
}

// Err returns l, warnings included, if it holds an error, and otherwise nil.
func (l List) Err() error {
	if !l.HasErrors() {
		return nil
	}
	return l
}

// Only returns the diagnostics of one severity.
func (l List) Only(s Severity) List {
	return slices.DeleteFunc(slices.Clone(l), func(d *Diagnostic) bool { return d.Severity != s })
}

// Sorted returns l in reading order, without repeats.
func (l List) Sorted() List {
	sorted := slices.Clone(l)
	slices.SortStableFunc(sorted, func(a, b *Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Pos.File(), b.Pos.File()),
			cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
	seen := map[[2]string]bool{}
	return slices.DeleteFunc(sorted, func(d *Diagnostic) bool {
		key := [2]string{d.Pos.String(), d.Message}
		repeat := seen[key]
		seen[key] = true
		return repeat
	})
}

// FromError returns the diagnostics that err carries, or else err as one error without a place.
func FromError(err error) List {
	if err == nil {
		return nil
	}
	if list, ok := errors.AsType[List](err); ok {
		return list
	}
	if d, ok := errors.AsType[*Diagnostic](err); ok {
		return List{d}
	}
	return List{Errorf(Pos{}, "%v", err)}
}
