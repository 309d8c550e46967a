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
	reportItem()
}

// Table has a row for each pass of Loops that meets Filter.
type Table struct {
	At        diag.Pos
	Detail    bool
	Summary   bool // it stands for the fit among those of many groups
	Title     *Text
	Loops     []Loop
	Filter    Expr // or nil
	Columns   []*Column
	Inherited bool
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
	At        diag.Pos
	Detail    bool
	Title     *Text
	Loops     []Loop
	Filter    Expr  // or nil
	X, Y      *Axis // or nil
	Marks     []*Mark
	Inherited bool
}

// Axis is x "Label" = Value, or the same for y, with an optional "log".
type Axis struct {
	At    diag.Pos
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
	Kind   string // band, line, points, bars, steps, stepband, heat, rules or labels
	Label  *Text
	Loops  []Loop // its own, or none
	Filter Expr   // or nil
	Value  Expr
	Given  Expr // or nil
	X      Expr // or nil
	Format Format
}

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

// Sentence is say "Text" if (Cond), or the same with advise or doubt.
type Sentence struct {
	At        diag.Pos
	Tone      Tone
	Text      *Text
	Loops     []Loop       // a sentence for each pass; usually none
	Cond      Expr         // or nil
	Try       *Alternative // or nil
	Inherited bool
}

// Pos returns the place of the title.
func (t *Table) Pos() diag.Pos { return t.At }

// Pos returns the place of the title.
func (f *Figure) Pos() diag.Pos { return f.At }

// Pos returns the place of the text.
func (s *Sentence) Pos() diag.Pos { return s.At }

func (*Table) reportItem()    {}
func (*Figure) reportItem()   {}
func (*Sentence) reportItem() {}
