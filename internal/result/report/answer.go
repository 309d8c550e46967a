// Package report holds the answer that a model's report block gives, and shows it as text.
//
// Every string in these types may come from a user's file: whatever shows one must escape it.
package report

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// Answer is an evaluated report block.
type Answer struct {
	Title  string  `json:"title,omitempty"` // from the input block
	Items  []Item  `json:"items"`           // in the order written
	Doubts []Doubt `json:"doubts,omitempty"`
}

// Tables lists the tables of an answer, which may be nil.
func (a *Answer) Tables() (tables []*Table) {
	if a == nil {
		return nil
	}
	for _, item := range a.Items {
		if item.Table != nil {
			tables = append(tables, item.Table)
		}
	}
	return tables
}

// A Doubt says that the data contradict the model.
type Doubt struct {
	Text string `json:"text"`
	// Command runs a model that suits the data better, if the doubt names one.
	Command string `json:"command,omitempty"`
	// Try is that model, for whoever knows the data's flags and can complete Command.
	Try *ast.Alternative `json:"-"`
}

func (d Doubt) String() string {
	if d.Command == "" {
		return d.Text
	}
	return d.Text + " Try: " + d.Command
}

// DoubtTexts returns each doubt with its command. It is never nil.
func DoubtTexts(doubts []Doubt) []string {
	return lists.Map(doubts, Doubt.String)
}

// Item is one part of an answer. Exactly one field is set.
type Item struct {
	Table    *Table  `json:"table,omitempty"`
	Figure   *Figure `json:"figure,omitempty"`
	Sentence string  `json:"sentence,omitempty"`
	Advice   string  `json:"advice,omitempty"`
}

// Table is rows of cells under headings.
type Table struct {
	Title string `json:"title"`
	// Pattern is the title as written, if it has values in it. It is the same in every group's fit.
	Pattern string   `json:"pattern,omitempty"`
	Detail  bool     `json:"detail,omitempty"`  // left out of the terminal's one screen
	Summary bool     `json:"summary,omitempty"` // it stands for its fit among those of many groups
	Columns []Column `json:"columns"`
	Rows    [][]Cell `json:"rows"` // each as long as Columns
}

// Column is a heading, and how the numbers under it are shown.
type Column struct {
	Heading string `json:"heading"`
	Format  Format `json:"format,omitzero"`
}

// Cell is text, a number, or a posterior mean or median with its 95% interval. The zero Cell is blank.
type Cell struct {
	Text     string    `json:"text,omitempty"`
	Value    *Number   `json:"value,omitempty"`
	Interval *Interval `json:"interval,omitempty"`
	// Estimated marks a probability of 0 or 1 that is a share of the draws, and not certain.
	Estimated bool `json:"estimated,omitempty"`
}

// UnmarshalJSON keeps a null value, which is undefined, apart from an absent one, which is blank.
func (c *Cell) UnmarshalJSON(text []byte) error {
	type plainCell Cell
	fields := struct {
		*plainCell
		Value json.RawMessage `json:"value"`
	}{plainCell: (*plainCell)(c)}
	if err := json.Unmarshal(text, &fields); err != nil || fields.Value == nil {
		return err
	}
	c.Value = new(Number)
	return c.Value.UnmarshalJSON(fields.Value)
}

// Interval is a central 95% credible interval.
type Interval struct {
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
}

// TextCell makes a cell of text.
func TextCell(text string) Cell { return Cell{Text: text} }

// NumberCell makes a cell of one number. NaN stands for one that is undefined.
func NumberCell(value float64) Cell { return Cell{Value: new(Number(value))} }

// EstimateCell makes a cell of a posterior mean and its 95% interval.
func EstimateCell(mean, lower, upper float64) Cell {
	return Cell{Value: new(Number(mean)), Interval: &Interval{Number(lower), Number(upper)}}
}

// Figure is marks drawn on a pair of axes.
type Figure struct {
	Title  string `json:"title"`
	Detail bool   `json:"detail,omitempty"`
	X      Axis   `json:"x"`
	Y      Axis   `json:"y"`
	Marks  []Mark `json:"marks"`
}

// Axis is the label and scale of one direction.
type Axis struct {
	Label  string `json:"label"`
	Log    bool   `json:"log,omitempty"`
	Format Format `json:"format,omitzero"` // only Percent counts
	Ticks  []Tick `json:"ticks,omitempty"` // named places, such as a factor's levels; else chosen when drawn
}

// Tick is a named place on an axis.
type Tick struct {
	At    Number `json:"at"`
	Label string `json:"label"`
}

// MarkKind is a way to draw a series, named as in the language.
type MarkKind string

// The kinds of mark.
const (
	Band     MarkKind = "band"     // a line through Y, in a band from Lower to Upper
	Line     MarkKind = "line"     // a line through Y
	Points   MarkKind = "points"   // dots, with whiskers if there are intervals
	Bars     MarkKind = "bars"     // from zero, centred on X
	Steps    MarkKind = "steps"    // Y[i] holds from X[i] to X[i+1]
	StepBand MarkKind = "stepband" // as Steps, in a band
	Heat     MarkKind = "heat"     // a tile at each X, Y, coloured by Z
	Rules    MarkKind = "rules"    // a dashed vertical line at X
	Labels   MarkKind = "labels"   // the mark's label, above the panel at X
	Counts   MarkKind = "counts"   // a row of the numbers Y, beneath the axis at X
	Forest   MarkKind = "forest"   // row X of a forest plot, whose Y, Lower and Upper lie along the x axis
)

// IsAnnotation reports whether the mark has only places along x, and no heights.
func (k MarkKind) IsAnnotation() bool { return k == Rules || k == Labels }

// Mark is one series. Its slices are equally long, or nil if unused; a point with a NaN is left out.
// Where outer for clauses repeat a mark, each pass is a Mark of its own, except for Heat.
// Marks with one label share a colour and an entry in the legend.
type Mark struct {
	Kind  MarkKind `json:"kind"`
	Label string   `json:"label"`
	X     Numbers  `json:"x"`
	Y     Numbers  `json:"y"`
	Lower Numbers  `json:"lower,omitempty"` // with Upper, the 95% interval of a per-draw value
	Upper Numbers  `json:"upper,omitempty"`
	Z     Numbers  `json:"z,omitempty"`
	Look  Look     `json:"look,omitempty"`
}

// Look is how much a mark stands out. The zero Look is the usual one.
type Look string

// The other looks.
const (
	Thin  Look = "thin"  // one of several that overlap, such as chains
	Faint Look = "faint" // grey: a reference, or one of a crowd
)

// Number is a float64 that is null in JSON when it is not finite.
type Number float64

// MarshalJSON writes n, or null.
func (n Number) MarshalJSON() ([]byte, error) {
	if !isFinite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		*n = Number(math.NaN())
		return nil
	}
	x, err := strconv.ParseFloat(string(text), 64)
	*n = Number(x)
	return err
}

// Numbers is a []float64 whose elements are written in JSON as a Number is.
type Numbers []float64

// MarshalJSON writes an array.
func (ns Numbers) MarshalJSON() ([]byte, error) {
	return json.Marshal(lists.Map(ns, func(x float64) Number { return Number(x) }))
}

// UnmarshalJSON reads an array.
func (ns *Numbers) UnmarshalJSON(text []byte) error {
	var numbers []Number
	err := json.Unmarshal(text, &numbers)
	*ns = lists.Map(numbers, func(n Number) float64 { return float64(n) })
	return err
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
