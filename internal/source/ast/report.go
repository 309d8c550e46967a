package ast

import "github.com/bmodel/bmodel/internal/source/diag"

// Report is the report block. Its zero value stands for none.
type Report struct {
	Monitors  []*Monitor
	Relations []Stmt       // *Deterministic and *For only
	Items     []ReportItem // in the order written
}

// Monitor is one name after "monitor".
type Monitor struct {
	Target
	Inherited bool
}

// ReportItem is one of *Table, *Figure and *Sentence.
type ReportItem interface {
	Node
	Head() *Header
}

// Header is what every report item starts with: "Title" for (...) if (Filter).
type Header struct {
	At        diag.Pos
	Title     *Text // of a sentence, all its text
	Loops     []Loop
	Filter    Expr // or nil
	Inherited bool
}

// Pos returns the place of the title.
func (h *Header) Pos() diag.Pos { return h.At }

// Head returns the header of the item that embeds it.
func (h *Header) Head() *Header { return h }

// Table has a row for each pass of Loops that meets Filter.
type Table struct {
	Header
	Detail  bool
	Summary bool // it stands for the fit among those of many groups
	Columns []*Column
}

// Column is "Heading" = Value given Given as Format. Value may be a *Text.
type Column struct {
	Heading *Text
	Value   Expr
	Given   Expr // or nil
	Format  Format
}

// Figure draws Marks over Loops, the last of which runs along x.
type Figure struct {
	Header
	Detail bool
	X, Y   *Axis // or nil
	Marks  []*Mark
}

// Axis is x "Label" = Value, or the same for y, with an optional "log".
type Axis struct {
	Label *Text
	Value Expr // or nil
	Log   bool
	// Cond, if set, must hold for this axis to be used in place of Else.
	Cond Expr
	Else *Axis
}

// Mark is Kind "Label" for (...) if (Filter) = Value given Given at X.
type Mark struct {
	At     diag.Pos
	Kind   string // band, line, points, bars, steps, stepband, heat, rules, labels, counts or forest
	Label  *Text
	Loops  []Loop // its own, or none
	Filter Expr   // or nil
	Value  Expr
	Given  Expr // or nil
	X      Expr // or nil
	Format Format
}

// Pos returns the place of the word that starts the mark.
func (m *Mark) Pos() diag.Pos { return m.At }

// Tone is the word that starts a Sentence.
type Tone string

// The tones.
const (
	Say    Tone = "say"
	Advise Tone = "advise"
	Doubt  Tone = "doubt"
)

// Alternative is try "Model" with ...: the model that a doubt recommends. Each binding gives one of
// that model's inputs the column that an input of this model has, or gives a setting a number.
type Alternative struct {
	Model string
	With  []*Binding
}

// Sentence is say "Title" if (Filter), or the same with advise or doubt. It is said once for each pass of any Loops.
type Sentence struct {
	Header
	Tone Tone
	Try  *Alternative // or nil
}
