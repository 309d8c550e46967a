package result

import (
	"errors"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
	"github.com/bmodel/bmodel/lang/data"
)

// A Diagnostic is one message to the user.
type Diagnostic struct {
	Kind  Kind  `json:"kind"`
	Place Place `json:"place,omitzero"`
	// Cause says what is the matter, and Cure, in whole sentences, what to do.
	Cause string `json:"cause"`
	Cure  string `json:"cure,omitempty"`
	// Check is equal in the messages that one check gives about one place, whatever names and counts are in them.
	Check string `json:"check,omitempty"`
	// Text is the whole message with its marked line, safe for a terminal. Body is the same without the word for its Kind.
	Text string `json:"text"`
	Body string `json:"body"`
}

// A Kind says how grave a diagnostic is.
type Kind string

// The kinds.
const (
	Error   Kind = "error"
	Warning Kind = "warning"
	Note    Kind = "note"
	Doubt   Kind = "doubt"
)

// A Place is in a model or a data file. Line and Column count from 1, and Heading names a table's column.
type Place struct {
	File    string `json:"file"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Heading string `json:"heading,omitempty"`
}

// Diagnostics converts the messages of the compiler and the runtime.
func Diagnostics(list ...*diag.Diagnostic) (converted []Diagnostic) {
	for _, d := range list {
		converted = append(converted, Diagnostic{
			Kind: Kind(d.Severity.String()), Place: Place{File: d.Pos.File(), Line: d.Pos.Line, Column: d.Pos.Column},
			Cause: d.Message, Cure: d.Cure, Check: d.Kind(), Text: d.Error(), Body: d.Render(""),
		})
	}
	return converted
}

// Explain returns the diagnostics that an error carries.
func Explain(err error) []Diagnostic {
	if internal, ok := errors.AsType[*diag.InternalError](err); ok {
		err = diag.Errorf(diag.Pos{}, "%v", internal).WithCure("This is a fault in bmodel %s, not in your files. "+
			"Please report it with the model and the command; BMODEL_TRACE=1 shows where it arose.", version.String())
	}
	if damage, ok := errors.AsType[*runfolder.DamageError](err); ok {
		err = diag.Errorf(diag.Pos{}, "%v", damage).WithCure("%s", damage.Cure())
	}
	list := Diagnostics(diag.FromError(err)...)
	if fault, ok := errors.AsType[*data.Error](err); ok && len(list) == 1 && list[0].Cause == fault.Error() {
		list[0].Place, list[0].Cause = Place{File: fault.File, Line: fault.Line, Heading: fault.Column}, fault.Message
	}
	return list
}

// Only returns the diagnostics of one kind.
func Only(kind Kind, list []Diagnostic) []Diagnostic {
	return lists.Filter(list, func(d Diagnostic) bool { return d.Kind == kind })
}

// Texts returns the Text of each diagnostic. It is never nil.
func Texts(list []Diagnostic) []string {
	return lists.Map(list, func(d Diagnostic) string { return d.Text })
}
