package data

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Options settles what a file leaves open. The zero value detects everything.
// Messages call each field by its command-line flag, such as --date-order.
type Options struct {
	Sheet      string   // of a workbook: its name, or its number from 1
	Encoding   string   // of text that is not Unicode, such as "windows-1250"
	Decimal    string   // the decimal mark: "point" or "comma"
	DateOrder  string   // of dates such as 01/02/2024: "dmy" or "mdy"
	Suppressed string   // the range of a suppressed count, such as "1-9"
	Missing    []string // further ways that a table writes a missing value, such as "-99"
	Factors    []string // columns to read as labels although they hold numbers or dates
	Zero       []string // ways that a table writes 0, such as "-"
	// Wide names what the cells hold, in each table that has a column for each year or month, in the order of the files.
	Wide []string
	// KeepPartial keeps the rows for part of a period, and those of a CDC WONDER export that have no population.
	KeepPartial bool
}

// Validate reports an option that is wrong whatever the files hold.
func (o Options) Validate() error {
	for _, name := range o.Wide {
		if name == "" || fold(name) == "year" {
			return fmt.Errorf("--wide takes a name for what the cells hold, such as count, not %q", name)
		}
	}
	if at := slices.IndexFunc(o.Zero, func(text string) bool { return slices.Contains(o.Missing, text) }); at >= 0 {
		return fmt.Errorf("%q is given to both --zero and --missing; choose one", o.Zero[at])
	}
	if !slices.Contains([]string{"", "point", "comma"}, o.Decimal) {
		return fmt.Errorf("--decimal takes point or comma, not %q", o.Decimal)
	}
	if !slices.Contains([]string{"", "dmy", "mdy"}, o.DateOrder) {
		return fmt.Errorf("--date-order takes dmy or mdy, not %q", o.DateOrder)
	}
	if o.Suppressed != "" && o.suppressedRange() == nil {
		return fmt.Errorf("--suppressed takes a range of counts such as 1-9, not %q", o.Suppressed)
	}
	return nil
}

func (o Options) wantsFactor(heading string) bool {
	return slices.ContainsFunc(o.Factors, func(name string) bool { return fold(name) == fold(heading) })
}

// countRange is the least and the greatest count that a suppressed cell may hide.
type countRange struct{ lower, upper int }

func (o Options) suppressedRange() *countRange {
	from, to, _ := strings.Cut(o.Suppressed, "-")
	lower, lowerErr := strconv.Atoi(from)
	upper, upperErr := strconv.Atoi(to)
	if lowerErr != nil || upperErr != nil || lower > upper {
		return nil
	}
	return &countRange{lower, upper}
}
