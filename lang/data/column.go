package data

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
	"github.com/bmodel/bmodel/lang/data/internal/xlsx"
)

// column is cells of text on their way to becoming numbers, dates or a factor.
type column struct {
	name  string
	texts cell.Texts
	census

	// What a registry's export adds:
	levels       []string    // the column is a factor with these levels
	suppressed   *countRange // what a suppressed cell hides
	hidesMissing bool        // a suppressed cell is written as a missing one
	isWhole      bool        // it holds whole numbers
	isRate       bool        // its suppressed cells are not counts
	absent       []string    // words that mean a missing number
	cure         string      // for a word among its numbers
}

func newColumn(name string, texts cell.Texts) *column {
	return &column{name: name, texts: texts, census: takeCensus(texts)}
}

// rewrite changes each cell as it is read.
func (c *column) rewrite(change func(string) string) {
	written := c.texts
	c.texts.At = func(i int) string { return change(written.At(i)) }
	c.census = takeCensus(c.texts)
}

func (c *column) flaw(i int, cause string) flaw { return flaw{i, strings.Clone(c.texts.At(i)), cause} }

// isSuppressed recognises the ways that agencies hide a small count.
func isSuppressed(text string) bool {
	bound, isBound := strings.CutPrefix(text, "<")
	return strings.EqualFold(text, "suppressed") || text == "^" || text == "*" || isBound && cell.IsDigits(strings.TrimSpace(bound)) && !isOpenYears(text)
}

// interpret decides what a column holds. Text is never turned into factor codes when any of it
// is a number: a mistyped count would otherwise be analysed as a category, and look fine.
func (r *reading) interpret(c *column) *Array {
	if len(r.Missing) > 0 || len(r.Zero) > 0 {
		r.applyMarkers(c)
	}
	a := &Array{Name: c.name, Dims: []int{c.texts.Len}}
	if c.levels != nil || r.wantsFactor(c.name) {
		r.fillFactor(a, c)
		return a
	}
	if c.numbers > 0 || c.words == 0 {
		r.fillNumbers(a, c)
		return a
	}
	labels := c.distinct()
	switch {
	case slices.Equal(labels, []string{"F", "T"}) || slices.Equal(labels, []string{"T"}):
		a.Values = cell.Codes(c.texts, []string{"F", "T"})
		for i := range a.Values {
			a.Values[i]--
		}
	case areDates(labels):
		r.fillDates(a, c)
	case cell.TextsOf(labels).Every(func(s string) bool {
		return cell.IsDecoratedNumber(s) || isSuppressed(s) || cell.IsSpreadsheetError(s) || s[0] == '=' || r.isBroken(s) || s == "Unreliable" || slices.Contains(c.absent, s)
	}):
		r.fillNumbers(a, c)
	default:
		r.fillFactor(a, c)
	}
	return a
}

// applyMarkers reads the texts of --missing as missing, and those of --zero as 0 unless the column holds labels.
func (r *reading) applyMarkers(c *column) {
	isZero := func(text string) bool { return slices.Contains(r.Zero, text) }
	takesZeros := c.numbers > 0 || c.texts.Every(func(text string) bool { return isZero(text) || cell.IsMissing(text) })
	c.rewrite(func(text string) string {
		switch {
		case r.isDeclaredMissing(text):
			return ""
		case takesZeros && isZero(text):
			return "0"
		}
		return text
	})
}

func (r *reading) isDeclaredMissing(text string) bool {
	x, isNumber := cell.Plain(text)
	return slices.ContainsFunc(r.Missing, func(marker string) bool {
		y, ok := cell.Plain(marker)
		return text == marker || isNumber && ok && x == y
	})
}

// distinct returns the column's labels in their order as levels.
func (c *column) distinct() []string {
	labels := slices.DeleteFunc(cell.Levels(c.texts), cell.IsMissing)
	if c.levels != nil {
		place := map[string]int{}
		for i, level := range c.levels {
			place[level] = i - len(c.levels) // unknown labels go last
		}
		slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(place[a], place[b]) })
	} else if c.words == 0 {
		slices.SortStableFunc(labels, func(a, b string) int {
			x, _ := cell.Plain(a)
			y, _ := cell.Plain(b)
			return cmp.Compare(x, y)
		})
	}
	return labels
}

// shown returns a label as its author sees it: without the mark of a workbook's stored number,
// and without the apostrophe that stops a spreadsheet from taking it for a formula.
func (r *reading) shown(text string) string {
	if len(text) > 1 && text[0] == '\'' && strings.ContainsRune("=+-@", rune(text[1])) && r.isTable {
		return text[1:]
	}
	if number, isMarked := strings.CutSuffix(text, xlsx.StoredMark); isMarked && r.separator == grid.Workbook && cell.MayBeThousands(number) {
		return number
	}
	return text
}

// isBroken reports whether a cell holds a spreadsheet's error, or a workbook's formula in place of its result.
func (r *reading) isBroken(text string) bool {
	return cell.IsSpreadsheetError(text) || r.isTable && r.separator == grid.Workbook && strings.HasPrefix(text, xlsx.FormulaMark)
}

func (r *reading) fillFactor(a *Array, c *column) {
	if c.texts.Any(func(text string) bool { return r.shown(text) != text }) {
		c.rewrite(r.shown)
	}
	levels := slices.DeleteFunc(c.distinct(), r.isBroken)
	a.Values, a.Levels = cell.Codes(c.texts, levels), levels
	for i, text := range c.texts.All() {
		if r.isBroken(text) {
			a.flaws = append(a.flaws, c.flaw(i, c.explain(text, notANumber)))
		}
	}
	seen := map[string]string{}
	for _, level := range levels {
		gist := strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(strings.TrimRight(level, ".,;"))), ""))
		if twin, ok := seen[gist]; ok {
			r.Warn("the column %s has both %s and %s, which count as different labels; spell them alike if they are one",
				parsed.Quote(c.name), parsed.Quote(twin), parsed.Quote(level))
			return
		}
		seen[gist] = level
	}
}

func (r *reading) fillNumbers(a *Array, c *column) {
	a.Values, a.digits = make([]float64, c.texts.Len), paddedWidth(c.texts)
	style := r.numberStyle(c)
	example := -1 // of a number with thousands separators
	var hidden []int
	for i, text := range c.texts.All() {
		x, grouped, cause := style.read(text)
		switch {
		case cause == "":
			a.Values[i] = x
			if grouped && example < 0 {
				example = i
			}
			continue
		case isSuppressed(text) || c.hidesMissing && cell.IsMissing(text):
			hidden = append(hidden, i)
		case !cell.IsMissing(text) && !slices.Contains(c.absent, text):
			a.flaws = append(a.flaws, c.flaw(i, c.explain(text, cause)))
		}
		a.Values[i] = math.NaN()
	}
	if example >= 0 {
		r.Note("the column %s has thousands separators: %s is read as %s", parsed.Quote(c.name), parsed.Quote(c.texts.At(example)), a.text(example))
	}
	if len(hidden) > 0 {
		r.censor(a, c, hidden)
	}
}

func (c *column) explain(text, cause string) string {
	switch {
	case cause != notANumber:
		return cause
	case text[0] == '=' || strings.HasPrefix(text, xlsx.FormulaMark):
		return "is a formula saved without its result; open the file in a spreadsheet program, recalculate it, and save it again"
	case cell.IsSpreadsheetError(text):
		return "is a spreadsheet's error; repair the cell, or empty it if the value is missing"
	case text == "-" || text == "–":
		return notANumber + "; add --zero " + text + " if it means 0, as in DATASUS TabNet, or --missing " + text + " if it means no value"
	case isOpenYears(text):
		return notANumber + "; leave its rows out, as with --where " + parsed.Quote(c.name+"!="+text)
	case c.cure != "":
		return notANumber + "; " + c.cure
	case cell.IsDecoratedNumber(text):
		return "is not a plain number; correct it or remove its unit, or read the column as labels with --factor"
	}
	return notANumber + "; correct it, name it with --missing if it means no value, or read the column as labels with --factor"
}

// censor gives suppressed counts their range. Where none is known they make the column
// unusable: they are not missing at random, and they are not zero.
func (r *reading) censor(a *Array, c *column, hidden []int) {
	bounds := cmp.Or(r.suppressedRange(), c.suppressed)
	cause := "is a suppressed count of unknown range; give the range, as in --suppressed 1-9"
	if c.isRate || slices.ContainsFunc(a.Values, func(x float64) bool { return x < 0 || x > math.Trunc(x) }) {
		bounds, cause = nil, "hides a value that is not a count, so its range is unknown; model the counts instead, or name it with --missing"
	}
	if bounds == nil {
		for _, i := range hidden {
			a.flaws = append(a.flaws, c.flaw(i, cause))
		}
		slices.SortFunc(a.flaws, func(a, b flaw) int { return cmp.Compare(a.index, b.index) })
		return
	}
	for _, i := range hidden {
		a.Censored = append(a.Censored, Censored{i, float64(bounds.lower), float64(bounds.upper)})
	}
	r.Note("the column %s has %s, each taken to lie between %d and %d; --suppressed gives another range",
		parsed.Quote(c.name), diag.Count(len(hidden), "suppressed count"), bounds.lower, bounds.upper)
}

// paddedWidth returns the width of codes written with leading zeros, such as 06001, or 0.
func paddedWidth(texts cell.Texts) int {
	padded := false
	for _, text := range texts.All() {
		if len(text) != len(texts.At(0)) || !cell.IsDigits(text) {
			return 0
		}
		padded = padded || text[0] == '0'
	}
	if !padded {
		return 0
	}
	return len(texts.At(0))
}

func areDates(labels []string) bool {
	dates, spans := 0, 0
	for _, label := range labels {
		if _, ok := cell.ParseDate(label); ok {
			dates++
		}
		if cell.IsYearSpan(label) {
			spans++
		}
	}
	return 2*dates >= len(labels) && spans < dates && !cell.ArePeriods(labels)
}

func (r *reading) fillDates(a *Array, c *column) {
	dates, isDate := make([]cell.Date, c.texts.Len), make([]bool, c.texts.Len)
	someDayFirst, someMonthFirst := false, false
	for i, text := range c.texts.All() {
		dates[i], isDate[i] = cell.ParseDate(text)
		if d := dates[i]; math.IsNaN(d.MonthFirst) && !math.IsNaN(d.DayFirst) {
			someDayFirst = true
		} else if math.IsNaN(d.DayFirst) && !math.IsNaN(d.MonthFirst) {
			someMonthFirst = true
		}
	}
	isOrderKnown := r.DateOrder != "" || someDayFirst != someMonthFirst
	isMonthFirst := r.DateOrder == "mdy" || r.DateOrder == "" && someMonthFirst && !someDayFirst
	a.Values, a.IsDate = slices.Repeat([]float64{math.NaN()}, len(dates)), true
	example := -1
	for i, d := range dates {
		x, cause := d.DayFirst, ""
		if isMonthFirst {
			x = d.MonthFirst
		}
		switch {
		case cell.IsMissing(c.texts.At(i)):
			continue
		case d.ShortYear:
			cause = "is a date without its century; write dates as 2024-01-31"
		case isDate[i] && !isOrderKnown && cmp.Compare(d.DayFirst, d.MonthFirst) != 0:
			cause = "could have the day or the month first; say which with --date-order dmy or --date-order mdy"
		case !isDate[i] || math.IsNaN(x):
			cause = "is not a valid date; correct it, name it with --missing if it means no value, or read the column as labels with --factor"
		default:
			a.Values[i] = x
			if example < 0 || d.DayFirst != d.MonthFirst {
				example = i
			}
			continue
		}
		a.flaws = append(a.flaws, c.flaw(i, cause))
	}
	if example >= 0 {
		r.Note("the column %s holds dates, read as decimal years: %s is %.4f", parsed.Quote(c.name), parsed.Quote(c.texts.At(example)), a.Values[example])
	}
}
