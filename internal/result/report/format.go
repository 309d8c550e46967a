package report

import (
	"math"
	"strconv"
	"strings"
)

// Format is how a number is shown. The zero Format gives whole numbers in full, and others to about
// three significant digits. It converts to and from the syntax tree's Format.
type Format struct {
	Percent  bool `json:"percent,omitempty"`
	Fixed    bool `json:"fixed,omitempty"` // Decimals is set
	Decimals int  `json:"decimals,omitempty"`
	Median   bool `json:"median,omitempty"` // an estimate is the posterior median, not the mean
}

// Number shows one value, as in a sentence.
func (f Format) Number(value float64) string {
	return f.Suiting(NumberCell(value)).show(value)
}

// Estimate shows a posterior mean and its interval, as in a sentence: "2.31 (1.90 to 2.74)".
func (f Format) Estimate(mean, lower, upper float64) string {
	f = f.Suiting(EstimateCell(mean, lower, upper))
	return f.show(mean) + " (" + f.show(lower) + " to " + f.show(upper) + ")"
}

// Cell shows a number or an estimate, as in a sentence.
func (f Format) Cell(c Cell) string {
	if c.Interval != nil {
		return f.Estimate(float64(*c.Value), float64(c.Interval.Lower), float64(c.Interval.Upper))
	}
	return f.Number(c.shownValue(f))
}

// shownValue keeps an estimated percentage off 0 and 100, so that it reads <0.1% or >99.9%.
func (c Cell) shownValue(f Format) float64 {
	const margin = 1e-10
	if c.Estimated && f.Percent {
		return min(max(float64(*c.Value), margin), 1-margin)
	}
	return float64(*c.Value)
}

// maxDecimals is the most that are chosen unasked. Smaller numbers get an exponent.
const maxDecimals = 6

// Suiting chooses one number of decimals for cells, if none was asked for and one suits them all.
func (f Format) Suiting(cells ...Cell) Format {
	if f.Fixed {
		return f
	}
	if f.Percent {
		return Format{Percent: true, Fixed: true, Decimals: 1}
	}
	fewest, most := math.MaxInt, 0
	for _, c := range cells {
		if decimals, matters := c.decimals(); matters {
			fewest, most = min(fewest, decimals), max(most, decimals)
		}
	}
	if most > maxDecimals || most-fewest > 2 {
		return f
	}
	return Format{Fixed: true, Decimals: most}
}

// decimals gives three significant digits, or more if the interval's width needs them to show two.
// Exact whole numbers, such as years, ask for none.
func (c Cell) decimals() (decimals int, matters bool) {
	if c.Value == nil || !isFinite(float64(*c.Value)) {
		return 0, false
	}
	value := float64(*c.Value)
	if c.Interval != nil {
		lower, upper := float64(c.Interval.Lower), float64(c.Interval.Upper)
		if width := upper - lower; isFinite(width) && width > 1e-9*math.Abs(value) {
			decimals = max(decimalsFor(max(math.Abs(lower), math.Abs(upper)), 3), decimalsFor(width, 2))
			if lower > 0 { // the lower end of a skewed ratio or scale should not read as zero
				decimals = max(decimals, min(decimalsFor(lower, 1), decimals+2))
			}
			return decimals, true
		}
	}
	if value == math.Round(value) {
		return 0, false
	}
	// A year with a fraction keeps one decimal, and 0.25 gains no zeros.
	decimals = decimalsFor(value, 3)
	if math.Abs(value) < 1e4 {
		decimals = max(decimals, 1)
	}
	_, fraction, _ := strings.Cut(strconv.FormatFloat(value, 'f', -1, 64), ".")
	return min(decimals, len(fraction)), true
}

func decimalsFor(value float64, digits int) int {
	return max(digits-1-int(math.Floor(math.Log10(math.Abs(value)))), 0)
}

func (f Format) show(value float64) string {
	switch {
	case math.IsNaN(value):
		return "NA"
	case math.IsInf(value, 0):
		return strings.TrimPrefix(strconv.FormatFloat(value, 'f', 0, 64), "+")
	case !f.Fixed || math.Abs(value) >= 1e15:
		return strconv.FormatFloat(value, 'g', 3, 64)
	case f.Percent:
		return Format{Fixed: true, Decimals: f.Decimals}.percent(100 * value)
	}
	text := strconv.FormatFloat(value, 'f', f.Decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// percent never rounds a chance to impossibility or certainty.
func (f Format) percent(value float64) string {
	switch least := math.Pow(10, -float64(f.Decimals)); {
	case 0 < value && value <= least/2:
		return "<" + f.show(least) + "%"
	case 100-least/2 <= value && value < 100-1e-9:
		return ">" + f.show(100-least) + "%"
	}
	return f.show(value) + "%"
}

// Shown is a cell as text. Lower and Upper are empty unless it has an interval.
type Shown struct {
	Value, Lower, Upper string
}

// ShownColumn is a column as text, its numbers with equal decimals where their sizes allow.
type ShownColumn struct {
	Heading     string
	Cells       []Shown
	IsText      bool // it holds no number
	HasInterval bool
}

// Shown formats the table column by column.
func (t *Table) Shown() []ShownColumn {
	columns := make([]ShownColumn, len(t.Columns))
	for j, column := range t.Columns {
		cells := make([]Cell, len(t.Rows))
		for i, row := range t.Rows {
			if j < len(row) {
				cells[i] = row[j]
			}
		}
		columns[j] = column.shown(cells)
	}
	return columns
}

func (c Column) shown(cells []Cell) ShownColumn {
	column := ShownColumn{Heading: c.Heading, Cells: make([]Shown, len(cells)), IsText: true}
	shared := c.Format.Suiting(cells...)
	for i, cell := range cells {
		if cell.Value == nil {
			column.Cells[i].Value = cell.Text
			continue
		}
		f := shared.Suiting(cell)
		column.IsText, column.Cells[i].Value = false, f.show(cell.shownValue(f))
		if cell.Interval != nil && !math.IsNaN(float64(*cell.Value)) {
			column.HasInterval = true
			column.Cells[i].Lower, column.Cells[i].Upper = f.show(float64(cell.Interval.Lower)), f.show(float64(cell.Interval.Upper))
		}
	}
	return column
}
