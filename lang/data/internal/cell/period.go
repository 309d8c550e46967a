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

var (
	// R's read.csv puts an X before a year, and the World Bank repeats it in brackets.
	yearHeading  = parsed.Pattern(`(?i)^(?:X|Y|YR)?((?:1[6-9]|2[01])\d\d)(?: \[YR\d{4}\]| \(provisional\))?$`)
	monthHeading = parsed.Pattern(`^(\d{4})-?M(\d\d)$`)
)

// PeriodHeading reports whether a heading names a year, month, day or other period. It returns
// a spelling that a column of a table can be read from, and that sorts in order of time.
func PeriodHeading(heading string) (period string, ok bool) {
	if m := yearHeading().FindStringSubmatch(heading); m != nil {
		return m[1], true
	}
	if m := monthHeading().FindStringSubmatch(heading); m != nil {
		return m[1] + "-" + m[2], true
	}
	if m := yearLast().FindStringSubmatch(heading); m != nil {
		heading = m[3] + m[1] + m[2]
	}
	if _, ok := ParsePeriod(heading); ok {
		return heading, true
	}
	date, ok := ParseDate(heading)
	if !ok || date.DayFirst != date.MonthFirst {
		return "", false
	}
	// 2008-01 must be spelled alike whether or not it could also be a span of years.
	if len(heading) == len("2008-01") && IsDigits(heading[:4]) {
		return heading, true
	}
	return FormatDate(date.DayFirst), true
}

// ArePeriods reports whether the labels are spans of one length, as 2000-04 and 2005-09 are, although each could be a month.
func ArePeriods(labels []string) bool {
	lengths := map[float64]bool{}
	for _, label := range labels {
		midpoint, ok := ParsePeriod(label)
		if !ok {
			return false
		}
		lengths[midpoint-float64(atoi(label[:4]))] = true
	}
	return len(labels) > 1 && len(lengths) == 1
}
