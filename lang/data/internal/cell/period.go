package cell

import (
	"strings"

	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

var (
	yearSpan = parsed.Pattern(`^(\d{4}) ?(?:[-–—/_]|to|a) ?(\d{4}|\d\d)$`)
	// Quarters are Q or T (trimestre), and half-years H or S (semester).
	yearFirst = parsed.Pattern(`(?i)^(\d{4})[-/ ]?([QTHS])([1-4])$`)
	yearLast  = parsed.Pattern(`(?i)^([QTHS])([1-4])[-/ ]?(\d{4})$`)
)

// ParsePeriod returns the midpoint of a span of years, a quarter or a half-year. A span is on the scale of
// whole years, so 1990-1994 is 1992 and 2000/01 is 2000.5. A part of a year is on that of dates, so 2000Q1 is 2000.125.
func ParsePeriod(text string) (midpoint float64, ok bool) {
	if m := yearSpan().FindStringSubmatch(text); m != nil {
		first, last := atoi(m[1]), atoi(m[2])
		if len(m[2]) == 2 {
			last = first + (last-first%100+100)%100
		}
		const earliest, longest = 1500, 50
		return float64(first+last) / 2, first >= earliest && first < 2500 && last > first && last-first <= longest
	}
	var year, letter, part string
	if m := yearFirst().FindStringSubmatch(text); m != nil {
		year, letter, part = m[1], m[2], m[3]
	} else if m := yearLast().FindStringSubmatch(text); m != nil {
		year, letter, part = m[3], m[1], m[2]
	} else {
		return 0, false
	}
	parts := 4
	if strings.ContainsAny(letter, "HhSs") {
		parts = 2
	}
	return float64(atoi(year)) + (float64(atoi(part))-0.5)/float64(parts), atoi(part) <= parts
}
